"""The record of what a run was measured on."""

import json
import platform
import re
import subprocess
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import baselines
import experiments
import sofia
from sofia.api.instruments import cpu_count
from sofia.common.files import source_digest

_OWN = (sofia, baselines, experiments)
_PACKAGES = (
    "numpy pandas numba llvmlite pyarrow matplotlib tabulate requests pyreadstat rich click "
    "python-calamine platformdirs caspailleur paspailleur fcapy pyfim"
)


def _processor() -> str:
    with suppress(OSError):
        if named := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return named[1]
    return platform.processor() or platform.machine()


@cache
def describe() -> dict[str, Any]:
    from llvmlite import binding

    versions = {}
    for package in _PACKAGES.split():
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    return {
        "processor": _processor(),
        "microarchitecture": binding.get_host_cpu_name(),
        "cores": cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "sofia": sofia.__version__,
        "source_digest": source_digest(*(Path(package.__path__[0]) for package in _OWN)),
        "versions": versions,
    }


def hardware(record: dict[str, Any]) -> dict[str, Any]:
    return {name: record[name] for name in ("processor", "microarchitecture", "cores", "system")}


def software(record: dict[str, Any]) -> dict[str, Any]:
    return {"python": record["python"], **record["versions"]}


@cache
def commit_of(file: Path) -> str:
    """The commit that the file comes from, with "+changes" if its checkout has any. Or empty."""

    def git(*arguments: str) -> str:
        command = ["git", "-C", str(file.parent), *arguments]
        return subprocess.run(command, capture_output=True, check=True).stdout.decode().strip()

    with suppress(OSError, ValueError, subprocess.CalledProcessError):
        git("ls-files", "--error-unmatch", file.name)
        changed = git("status", "--porcelain", "--untracked-files=no")
        return git("rev-parse", "HEAD") + ("+changes" if changed else "")
    if file.is_relative_to(experiments.__path__[0]):  # pip records a commit that it installs.
        with suppress(metadata.PackageNotFoundError, LookupError, TypeError):
            origin: Any = metadata.distribution("sofia-patterns").read_text("direct_url.json")
            return str(json.loads(origin)["vcs_info"]["commit_id"])
    return ""
