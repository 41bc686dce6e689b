"""The cache of compiled kernels never decides whether a run works, or what it finds."""

import ast
import os
import subprocess
import sys
from pathlib import Path

import pytest

import sofia
from sofia.common.files import source_digest

PROGRAM = """
import numpy
from sofia.encoding.kernels import distinct
print(distinct(numpy.array([1.0, 1.0, 2.0])), sum(distinct.stats.cache_hits.values()))
"""
KERNELS = {"kernel", "lean_kernel", "inlined", "called"}


def run(cache, before=""):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    command = [sys.executable, "-B", "-c", before + PROGRAM]
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


@pytest.mark.compiled
@pytest.mark.parametrize(("suffix", "kept"), [("nbi", 0), ("nbi", 40), ("nbc", 100)])
def test_a_damaged_file_is_a_miss_and_is_replaced(tmp_path, suffix, kept):
    run(tmp_path)
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[:kept])
    assert [run(tmp_path).stdout for _ in range(2)] == ["[1. 2.] 0\n", "[1. 2.] 1\n"]


@pytest.mark.compiled
@pytest.mark.skipif(sys.platform == "win32", reason="needs a limit on file sizes")
def test_a_failed_save_is_ignored(tmp_path):
    small_files = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))"
    said = run(tmp_path, f"{small_files}; {ANNOUNCING}").stdout
    assert "cannot be kept" in said and said.endswith("[1. 2.] 0\n")
    assert not list(tmp_path.rglob("*.nb?"))


def test_the_digest_sees_into_subfolders(tmp_path):
    (kernel := tmp_path / "histograms" / "search.py").parent.mkdir()
    digests = set()
    for source in ("STEP = 1", "STEP = 2"):
        kernel.write_text(source)
        digests.add(source_digest(tmp_path))
    assert len(digests) == 2


def names_in(node):
    return {part.id for part in ast.walk(node) if isinstance(part, ast.Name)}


def undigested_names(source, package="sofia.engine"):
    """What the kernels of a module would freeze from files that the digest does not cover."""
    foreign, used = set(), set()
    for node in ast.parse(source).body:
        if isinstance(node, ast.ImportFrom) and node.module.startswith("sofia"):
            if not node.module.startswith(("sofia.engine", package)):
                foreign |= {alias.asname or alias.name for alias in node.names}
        elif isinstance(node, ast.Assign) and names_in(node.value) & foreign:
            foreign |= names_in(node.targets[0])
        elif isinstance(node, ast.FunctionDef) and KERNELS & {
            name for decorator in node.decorator_list for name in names_in(decorator)
        }:
            used |= {name for part in node.body + node.args.defaults for name in names_in(part)}
    return used & foreign


def test_kernels_use_only_their_own_folder_and_the_engine():
    faulty = (
        "from sofia.execution.monitor import W\nHALF = W // 2\n@kernel\ndef f():\n    return HALF"
    )
    assert undigested_names(faulty) == {"HALF"}
    for path in Path(sofia.__file__).parent.rglob("*.py"):
        package = ".".join(path.parent.relative_to(Path(sofia.__file__).parents[1]).parts)
        assert not undigested_names(path.read_text(encoding="utf-8"), package), path


@pytest.mark.compiled
def test_damaged_machine_code_is_compiled_again(tmp_path):
    run(tmp_path)
    (file,) = tmp_path.rglob("*.nbc")
    content = bytearray(file.read_bytes())
    content[1200:1712] = bytes(512)
    file.write_bytes(content)
    assert [run(tmp_path).stdout for _ in range(2)] == ["[1. 2.] 0\n", "[1. 2.] 1\n"]


ANNOUNCING = "from sofia.engine.compiling import compiler; compiler.announce = print"


@pytest.mark.compiled
def test_nothing_is_promised_of_a_cache_that_cannot_be_written(tmp_path):
    (tmp_path / "file").touch()
    said = run(tmp_path / "file", ANNOUNCING).stdout
    assert "cannot be kept" in said and "are kept" not in said and "[1. 2.]" in said


CTRL_C = """
import signal, sys
from llvmlite.binding.executionengine import ExecutionEngine as Engine
signal.signal(signal.SIGINT, signal.default_int_handler)
find = Engine._find_module_ptr
def interrupted(self, pointer):
    if sys._getframe(1).f_code.co_name == {!r}:
        Engine._find_module_ptr = find
        signal.raise_signal(signal.SIGINT)
    return find(self, pointer)
Engine._find_module_ptr = interrupted
"""


@pytest.mark.compiled
@pytest.mark.parametrize("callback", ["_raw_object_cache_notify", "_raw_object_cache_getbuffer"])
def test_ctrl_c_in_a_callback_from_llvm_is_not_lost(tmp_path, callback):
    with pytest.raises(subprocess.CalledProcessError) as raised:
        run(tmp_path, CTRL_C.format(callback))
    assert raised.value.stderr.endswith("KeyboardInterrupt\n")
    assert "ignored" not in raised.value.stderr
