"""Every miner that can be named: our methods, the files beside them, and a user's file."""

import ast
import hashlib
import os
import re
import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from experiments.harness.children import START_SECONDS, Program
from experiments.miners.files import FOLDER
from experiments.miners.methods import METHODS
from sofia import InputError

_FILES = {path.name.removesuffix("_miner.py"): path for path in sorted(FOLDER.glob("*_miner.py"))}
NAMES = (*METHODS, *_FILES)
_CONSTANTS: dict[str, tuple[Any, str]] = {
    "NAME": (str, '"Beam search"'),
    "SETTINGS": (dict, '{"wide": {"beam": 100}}'),
    "PYTHON": (str, '"env/bin/python"'),
    "FILES": (list | tuple, '["miner.cpp"]'),
    "START_SECONDS": (int | float, "60"),
    "REQUIRES": (str, '"package==1.0"'),
}


class BenchMiner(NamedTuple):
    family: str
    setting: str  # Empty if it has none.
    program: Program
    digest: str
    requires: str = ""
    printed_family: str = ""

    @property
    def printed_name(self) -> str:
        """For tables and figures. It is empty if the miner has no other than its `name`."""
        setting = f" ({self.setting})" if self.setting else ""
        return self.printed_family and self.printed_family + setting

    @property
    def name(self) -> str:
        return f"{self.family}[{self.setting}]" if self.setting else self.family


def _statements(path: Path) -> ast.Module:
    try:
        return ast.parse(path.read_bytes())
    except (SyntaxError, ValueError):  # The child will report it, and the other miners go on.
        return ast.Module([], [])


def _is_plain(name: str, value: Any) -> bool:
    if name == "SETTINGS":
        return all(isinstance(keywords, dict) for keywords in value.values())
    return name != "FILES" or all(isinstance(each, str) for each in value)


def constants_of(path: Path, known: dict[str, tuple[Any, str]] = _CONSTANTS) -> dict[str, Any]:
    """They are read without running the file, which may need another interpreter."""
    found: dict[str, Any] = {}
    for statement in _statements(path).body:
        if not isinstance(statement, ast.Assign | ast.AnnAssign) or statement.value is None:
            continue
        target = statement.targets[0] if isinstance(statement, ast.Assign) else statement.target
        if isinstance(target, ast.Name) and (name := target.id) in known:
            found[name] = None
            with suppress(ValueError, TypeError):
                found[name] = ast.literal_eval(statement.value)
            if not isinstance(found[name], known[name][0]) or not _is_plain(name, found[name]):
                raise InputError(
                    f"{name} in {path.name} is read without running the file. "
                    f"Write it out, as in {name} = {known[name][1]}."
                )
    return found


def _with_local_imports(path: Path, seen: set[Path]) -> set[Path]:
    """The file, and the modules and packages of its folder that it imports."""
    seen.add(path)
    for node in ast.walk(_statements(path)):
        if isinstance(node, ast.Import | ast.ImportFrom):
            modules = [getattr(node, "module", None) or alias.name for alias in node.names]
            for top in (path.parent / module.partition(".")[0] for module in modules):
                if (top / "__init__.py").is_file():
                    seen.update(top.rglob("*.py"))
                elif (beside := top.with_suffix(".py")).is_file() and beside not in seen:
                    _with_local_imports(beside, seen)
    return seen


def _named_files(path: Path, name: str) -> list[Path]:
    """One entry of FILES. It may start with a variable of the environment, and may be a folder."""
    expanded = os.path.expanduser(os.path.expandvars(name))  # noqa: PTH111 (it never raises)
    if unset := re.match(r"\$(\w+)/", expanded):
        raise InputError(
            f"{path.name} runs a program that is installed apart. Set {unset[1]} to its folder."
        )
    named = path.parent / expanded
    return [each for each in named.rglob("*") if each.is_file()] if named.is_dir() else [named]


def digest_of(path: Path, further: Sequence[str] = ()) -> str:
    """Return a digest of a file, the modules beside it that it imports, and further files."""
    others = _with_local_imports(path, set()).union(*(_named_files(path, name) for name in further))
    parts = [path, *sorted(others - {path})]
    return hashlib.sha256(b"".join(part.read_bytes() for part in parts)).hexdigest()


def _interpreter(named: str, folder: Path) -> str:
    expanded = os.path.expanduser(os.path.expandvars(named))  # noqa: PTH111 (it never raises)
    return (Path(expanded).name == expanded and shutil.which(expanded)) or str(folder / expanded)


def from_file(family: str, path: Path) -> list[BenchMiner]:
    try:
        constants = constants_of(path)
        digest = digest_of(path, constants.get("FILES", ()))
    except OSError as error:
        raise InputError(
            f"Cannot read {error.filename}, for the miner {family}: {error.strerror}. "
            "Check the name."
        ) from error
    program = Program(path, start_seconds=constants.get("START_SECONDS", START_SECONDS))
    if "PYTHON" in constants:
        program = program._replace(python=_interpreter(constants["PYTHON"], path.parent))
    details = digest, constants.get("REQUIRES", ""), constants.get("NAME", "")
    return [
        BenchMiner(family, str(setting), program._replace(setting=keywords), *details)
        for setting, keywords in (constants.get("SETTINGS") or {"": {}}).items()
    ]


def short_names(paths: Sequence[str]) -> dict[str, str]:
    """By each path, the name of its file, or the whole path if another file has that name."""
    names = {path: Path(path).name for path in paths}
    taken = list(names.values())
    return {path: name if taken.count(name) == 1 else path for path, name in names.items()}


def _all_settings(given: str, family: str) -> list[BenchMiner]:
    if given in METHODS:
        (own,) = from_file(given, FOLDER / "own_methods.py")
        program = own.program._replace(setting={"method": given})
        return [own._replace(program=program, printed_family=METHODS[given])]
    if given in _FILES:
        return from_file(given, _FILES[given])
    if given.endswith(".py"):
        return from_file(family, Path(given).expanduser().absolute())
    raise InputError(f"There is no miner {given!r}. Name a .py file, or one of {', '.join(NAMES)}.")


def _name_and_setting(given: str) -> tuple[str, str | None]:
    chosen = re.fullmatch(r"(.+?\.py|\w+)\[(.+)\]", given)
    return (chosen[1], chosen[2]) if chosen else (given, None)


def find(named: Sequence[str]) -> list[BenchMiner]:
    """A miner for each setting of each name or file. `NAME[SETTING]` gives just that one."""
    asked, miners = list(map(_name_and_setting, named)), dict[str, BenchMiner]()
    families = short_names([given for given, _ in asked])
    for given, setting in asked:
        every = _all_settings(given, families[given])
        chosen = [miner for miner in every if setting in (None, miner.setting)]
        if not chosen:
            known = ", ".join(filter(None, (miner.setting for miner in every))) or "none"
            raise InputError(f"{given} has no setting {setting!r}. Its settings are: {known}.")
        miners |= {miner.name: miner for miner in chosen}
    return list(miners.values())


def peers() -> list[BenchMiner]:
    """The built-in miners that pip can install."""
    return find([name for name, path in _FILES.items() if "REQUIRES" in constants_of(path)])
