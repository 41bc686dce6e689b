"""Every task of the project. `python3 noxfile.py` works like `nox`, and installs nox if need be."""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ON_WINDOWS = os.name == "nt"


def _create_environment(home: Path) -> None:
    """On macOS, a copy of a Python from uv or mise would not find its library."""
    venv.create(home, with_pip=True, symlinks=not ON_WINDOWS)


def _program(home: Path, name: str) -> Path:
    return home.absolute() / (f"Scripts/{name}.exe" if ON_WINDOWS else f"bin/{name}")


if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit("Sofia needs Python 3.11 or later.")

if __name__ == "__main__":
    home = ROOT / ".nox" / "_nox"
    if not _program(home, "nox").exists():
        _create_environment(home)
        subprocess.run([_program(home, "python"), "-m", "pip", "install", "-q", "nox"], check=True)
    with subprocess.Popen([_program(home, "nox"), "-f", __file__, *sys.argv[1:]]) as child:
        try:
            sys.exit(child.wait())
        except KeyboardInterrupt:
            sys.exit(child.wait())  # nox heard it too, and cleans up.

import nox  # noqa: E402
import nox.command  # noqa: E402

nox.options.sessions = ["tests", "lint"]
nox.options.reuse_existing_virtualenvs = True
PYFIM, PREFIXSPAN, NIAARM = "pyfim==6.28", "prefixspan==0.5.2", "niaarm==0.4.7"
OPTIKON = "optikon==0.4.0"
QUICK_TESTS = (
    "tests/miners/test_specification.py",
    "tests/miners/test_miners.py",
    "tests/miners/test_adjusting.py",
    "tests/miners/test_ranges.py",
    "tests/miners/test_itemsets.py",
    "tests/miners/test_sequences.py",
    "tests/theory",
    "tests/discovery/test_exactness.py",
    "tests/discovery/test_associations.py",
    "tests/encoding",
    "tests/patterns/test_measures.py",
    "tests/experiments/test_paper.py",
    "tests/test_docs.py",
)
MINERS = ROOT / "experiments" / "miners" / "files"


def _peers() -> dict[str, str]:
    """The package that each built-in miner's file says that it needs."""
    return {
        path.name.removesuffix("_miner.py"): pin
        for path in MINERS.glob("*_miner.py")
        for pin in re.findall(r'^REQUIRES = "(.*)"', path.read_text("utf-8"), re.MULTILINE)
    }


def _peers_apart() -> dict[str, list[str]]:
    """Peers that pin an older NumPy get a Python of their own. By its variable: the packages."""
    packages: dict[str, list[str]] = {}
    for path in sorted(MINERS.glob("*_rules.py")):
        declared = dict(re.findall(r'^(\w+) = "\$?(.*)"', path.read_text("utf-8"), re.MULTILINE))
        if "PYTHON" in declared:
            packages.setdefault(declared["PYTHON"], []).extend(declared["REQUIRES"].split())
    return packages


def _small_packages() -> list[str]:
    entries = nox.project.load_toml(ROOT / "data" / "manifest.toml")["datasets"].values()
    packages = [entry["package"] for entry in entries if "package" in entry]
    return sorted({f"{p['name']}=={p['version']}" for p in packages if not p.get("last_resort")})


def _large_packages(session: nox.Session) -> Iterator[str]:
    """Those that are needed because the web has failed."""
    said = session.run("python", "-m", "experiments.datasets", *session.posargs, silent=True)
    yield from re.findall(r"^needs (\S+)", str(said), re.MULTILINE)


def _install_data_packages(
    session: nox.Session, install: Callable[..., object], pins: Iterable[str]
) -> bool:
    """Packages that hold copies of datasets. One that fails to install costs only its rows."""
    if "--offline" in session.posargs:
        return False
    whole = True
    for pin in pins:
        try:
            install("--no-deps", "--only-binary=:all:", pin)
        except nox.command.CommandFailed:
            session.warn(f"Could not install {pin}. Going on without the datasets in it.")
            whole = False
    return whole


def _experiment(session: nox.Session, module: str, *packages: str) -> None:
    session.install("-e", ".", *packages)
    _install_data_packages(session, session.install, _small_packages())
    if module in ("reproduce", "rivals", "studies"):
        _install_data_packages(session, session.install, _large_packages(session))
    session.run("python", "-m", f"experiments.{module}", *session.posargs)


def _install_apart(session: nox.Session, variable: str) -> None:
    home, packages = session.cache_dir / variable.lower(), _peers_apart()[variable]
    if not home.exists():
        _create_environment(home)
    python = _program(home, "python")
    try:
        session.run(python, "-m", "pip", "install", "-q", *packages, external=True)
    except nox.command.CommandFailed:
        session.warn(f"Could not install {', '.join(packages)}. Going on without.")
    else:
        session.env[variable] = str(python)


def _pytest(
    session: nox.Session,
    *arguments: str,
    packages: Sequence[str] = (),
    jit: bool = True,
    extra: str = "test",
) -> None:
    """Run pytest in the one environment that all sessions with this extra share."""
    home = session.cache_dir / ("testing" if extra == "test" else extra)
    python, done = _program(home, "python"), home / "installed"
    settings = (ROOT / "pyproject.toml").read_bytes() + (ROOT / "data/manifest.toml").read_bytes()
    if not done.exists() or done.read_bytes() != settings:
        _create_environment(home)
        install = partial(session.run, python, "-m", "pip", "install", silent=True)
        install("-e", f".[{extra}]")
        if _install_data_packages(session, install, _small_packages()):
            done.write_bytes(settings)
    if packages:
        session.run(python, "-m", "pip", "install", *packages, silent=True)
    session.run(python, "-m", "pytest", *arguments, env={} if jit else {"NUMBA_DISABLE_JIT": "1"})


@nox.session(python=False)
def tests(session: nox.Session) -> None:
    """Run the tests once, with compiled kernels, on all cores."""
    _pytest(session, "--numprocesses=auto", *session.posargs)


@nox.session(python=False)
def quick(session: nox.Session) -> None:
    """Run the tests that matter most: the oracles, the paper's answers and the docs' examples."""
    _pytest(session, "--numprocesses=auto", *QUICK_TESTS, *session.posargs)


@nox.session(python=False)
def coverage(session: nox.Session) -> None:
    """Run the tests compiled and again with the JIT off, which sees into the kernels.

    `-- --after-tests` takes the first pass from `nox -s tests -- --cov`.
    """
    if "--after-tests" not in session.posargs:
        _pytest(session, "--cov", "--cov-report=", *session.posargs)
    arguments = [argument for argument in session.posargs if argument != "--after-tests"]
    _pytest(session, "--cov", "--cov-append", *arguments, jit=False)


@nox.session(python=False)
def compat(session: nox.Session) -> None:
    """Open what each released commit stores."""
    _pytest(session, "tests/compat/test_releases.py", *session.posargs)


@nox.session
def lint(session: nox.Session) -> None:
    """Check style, types and the direction of imports."""
    session.install("-e", ".[lint]", "nox")
    session.run("ruff", "check")
    session.run("ruff", "format", "--check")
    session.run("mypy")
    session.run("mypy", "--warn-unused-ignores", "tests/typing/user_program.py")
    session.run("lint-imports")


@nox.session
def lowest(session: nox.Session) -> None:
    """Run the tests with the lowest versions that pyproject.toml allows."""
    project = nox.project.load_toml("pyproject.toml")["project"]
    extras = project["optional-dependencies"]
    floors = [*project["dependencies"], *extras["sklearn"], *extras["dask"]]
    session.install("-e", ".[test]", *(floor.replace(">=", "==") for floor in floors))
    session.run("pytest", *session.posargs)


@nox.session
def reproduce(session: nox.Session) -> None:
    """Recompute the paper's worked example and its runtime table."""
    _experiment(session, "reproduce")


@nox.session
def example(session: nox.Session) -> None:
    """Recompute the paper's Figures 1 and 2 and Table 1."""
    _experiment(session, "example")


@nox.session
def studies(session: nox.Session) -> None:
    """Run the studies, or those named after `--`."""
    _install_apart(session, "SOFIA_PYSUBGROUP_PYTHON")
    _experiment(session, "studies", "scikit-learn", NIAARM)


@nox.session
def peers(session: nox.Session) -> None:
    """Time other Python miners, which are installed into this session only."""
    for variable in _peers_apart():
        _install_apart(session, variable)
    try:
        session.install(PYFIM)
    except nox.command.CommandFailed:
        session.warn("Could not build pyfim. Going on without it.")
    _experiment(session, "peers", PREFIXSPAN, *_peers().values())


@nox.session
def rivals(session: nox.Session) -> None:
    """Time the authors' own programs, whose folders SOFIA_FCAPS and SOFIA_MININTCHANGE name."""
    _experiment(session, "rivals")


@nox.session
def docs(session: nox.Session) -> None:
    """Write the figures of results/reference into the docs."""
    _experiment(session, "documents")


@nox.session
def site(session: nox.Session) -> None:
    """Build the docs as a site, in build/site. A broken link fails it."""
    session.install("-e", ".[site]")
    source = ROOT / "build" / "site-source"  # Laid out as the repository is, so that links hold.
    shutil.rmtree(source, ignore_errors=True)
    for folder in ("docs", "results/reference", "experiments/miners/files"):
        shutil.copytree(ROOT / folder, source / folder)
    (source / "data").mkdir()
    for file in [*ROOT.glob("*.md"), ROOT / "CITATION.cff", *ROOT.glob("data/*.*")]:
        shutil.copy(file, source / file.relative_to(ROOT))
    session.run("zensical", "build", "--clean", "--strict")


@nox.session(python=False)
def bench(session: nox.Session) -> None:
    """Run pytest-benchmark. After `--` it takes its own flags, and `--data` and `--miner`."""
    shown = ("--benchmark-columns=median,iqr,rounds", "--benchmark-sort=mean")
    # Or pytest would take a miner's path for a place to look for its settings.
    arguments = ("-c", "pyproject.toml", "tests/benchmarks", *shown, *session.posargs)
    folder = f"--invoked-from={session.invoked_from}"
    packages = _named_peers(session)
    if "optikon" in " ".join(session.posargs):  # It pins older libraries, but runs on ours.
        packages = ["--no-deps", OPTIKON]
    _pytest(session, *arguments, folder, packages=packages, extra="bench")


def _named_peers(session: nox.Session) -> list[str]:
    named = {argument.removeprefix("--miner=") for argument in session.posargs}
    return [pin for name, pin in _peers().items() if name in named]


@nox.session
def benchmark(session: nox.Session) -> None:
    """Run `sofia-bench` with what follows `--`, as in `-- run --data AB --miner my_miner.py`."""
    session.install("-e", ".", *_named_peers(session))
    _install_data_packages(session, session.install, _small_packages())
    with session.chdir(session.invoked_from):
        session.run("sofia-bench", *(session.posargs or ["--help"]))


def _try_install(session: nox.Session, source: str, folder: Path) -> None:
    """Each source takes the place of the one before, so that dependencies and kernels stay."""
    environment, empty = folder / "environment", folder / "empty"
    session.run(_program(environment, "pip"), "install", "-q", source, external=True)
    site = next(environment.rglob("sofia_patterns-*.dist-info")).parent

    def installed() -> dict[Path, int]:
        packages = (site / name for name in ("sofia", "baselines", "experiments"))
        return {p: p.stat().st_mtime_ns for top in packages for p in (top, *top.rglob("*"))}

    before = installed()
    for path in before:
        path.chmod(path.stat().st_mode & ~0o222)
    clean = {
        "SOFIA_CACHE_DIR": str(folder / "cache"),
        "SOFIA_DATA_MIRROR": None,
        "PYTHONPATH": None,
    }
    mine = ("sofia", "mine", str(site / "experiments" / "data" / "abalone.csv"), "--gamma=0.3")
    reproduce = ("sofia-reproduce", "--datasets=AB,AU", "--offline", "--strict", "--time-limit=1")
    own = shutil.copyfile(site / "experiments/miners/files/example_miner.py", empty / "my_miner.py")
    race = ("sofia-bench", "run", "--data=AU", "--miner=peel", f"--miner={own}", "--rounds=1")
    commands = {
        mine: "3 patterns",
        reproduce: "46 / 3 / 1400",
        (*race, "--fresh", "--offline", "--out=raced"): "| my_miner.py | exact",
        ("sofia-bench", "compare", "raced", "raced"): "1.00 ×",
    }
    with session.chdir(empty):
        for (command, *arguments), expected in commands.items():
            output = session.run(
                _program(environment, command), *arguments, env=clean, external=True, silent=True
            )
            if expected not in str(output):
                session.error(f"{command} from {source} did not print {expected!r}:\n{output}")
    if not (site / "sofia" / "py.typed").exists():
        session.error(f"{source} lacks py.typed.")
    if installed() != before:  # Permissions do not bind root, so look for changes too.
        session.error(f"Running {source} wrote into the installed package.")
    for path in before:
        path.chmod(path.stat().st_mode | 0o200)
    session.run(_program(environment, "pip"), "uninstall", "-qy", "sofia-patterns", external=True)


@nox.session
def package(session: nox.Session) -> None:
    """Install a wheel, an sdist and the last commit, each read-only, and run the commands."""
    session.install("build")
    with tempfile.TemporaryDirectory() as scratch:
        session.run("python", "-m", "build", "--outdir", scratch, silent=True)
        sources = [*map(str, sorted(Path(scratch).iterdir())), f"git+{ROOT.as_uri()}"]
        _create_environment(Path(scratch, "environment"))
        Path(scratch, "empty").mkdir()
        for source in sources:
            _try_install(session, source, Path(scratch))
