import warnings

import pytest

import sofia


@pytest.fixture
def read(tmp_path):
    """Reads content, and checks that it gives exactly the expected warning, or none."""

    def read(content, name="table.csv", warns=None, **given):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        with pytest.warns(sofia.DataWarning, match=warns) if warns else warnings.catch_warnings():
            return sofia.read_table(path, **given)

    return read
