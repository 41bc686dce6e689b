"""Where Sofia writes: its cache folder, and result files, atomically."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import platformdirs

from sofia.errors import InputError

PathLike = str | os.PathLike[str]


def cache_folder() -> Path:
    """Where kernels and downloads are kept. Nothing is ever written into the package."""
    return Path(os.environ.get("SOFIA_CACHE_DIR") or platformdirs.user_cache_dir("sofia-patterns"))


def source_digest(*folders: Path) -> str:
    """Of the Python files in and below the folders, whatever their line ends."""
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted(folder.rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()[:16]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch path that replaces `path` only if the block succeeds."""
    target = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises for an unknown user)
    if target.is_dir():
        raise InputError(f"Cannot write {path}: it is a folder. Give a file name.")
    if target.is_char_device() or target.is_fifo():
        yield target  # Renaming over a device or a pipe would destroy it.
        return
    target = target.resolve()
    scratch = target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
    try:
        scratch.touch()
        if target.exists():
            shutil.copymode(target, scratch)
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that its folder exists, is writable and has room."
        ) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def write_pieces(path: PathLike, pieces: Iterable[str]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as out:
        out.writelines(pieces)


def write_text(path: PathLike, text: str) -> None:
    write_pieces(path, [text])
