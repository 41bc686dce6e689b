"""The downloader, against a server on loopback."""

import hashlib
import socket
import ssl
import threading
import time
from contextlib import nullcontext
from dataclasses import replace
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pandas as pd
import pytest
import trustme
from click.testing import CliRunner

from experiments.datasets import catalogue, download
from experiments.datasets.__main__ import command as needed_packages
from experiments.datasets.download import Downloader, Unavailable

BODY = b"a,b\n1,2\n1,2\n3,4\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, kind = self.server, self.path.split("/")[1]
        server.asked.append(self.path)
        if kind == "silent":
            server.released.wait()
            return
        if kind.startswith("busy") and (len(server.asked) == 1 or "always" in kind):
            _, status, wait, *_ = kind.split("-")
            self.send_response(int(status))
            self.send_header("Retry-After", server.date if wait == "date" else wait)
            self.end_headers()
            return
        failing = kind == "flaky" and len(server.asked) == 1
        self.send_response(404 if kind == "absent" else 503 if failing else 200)
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        self.wfile.write({"truncated": BODY[:5], "wrong": BODY[::-1]}.get(kind, BODY))

    def do_CONNECT(self):
        self.server.asked.append(self.path)
        self.send_error(403, "Forbidden")

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setattr(download, "RETRY", download.RETRY.new(backoff_factor=0))
    monkeypatch.setattr(catalogue, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.delenv("SOFIA_DATA_MIRROR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    for variable in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        monkeypatch.delenv(variable, raising=False)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.released = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


def entry(server, kind):
    url, sha256 = f"{server.url}/{kind}/t.csv", hashlib.sha256(BODY).hexdigest()
    return catalogue.Entry("XX", "Test", "", "t.csv", url, sha256, 0.3)


@pytest.mark.parametrize(("kind", "requests"), [("good", 1), ("flaky", 2)])
def test_a_download_is_checked_and_cached(server, kind, requests):
    first, second = (catalogue.load(entry(server, kind), Downloader()) for _ in range(2))
    assert (first.source, second.source, len(server.asked)) == ("download", "cache", requests)
    assert second.frame["b"].tolist() == [2, 2, 4]


@pytest.mark.parametrize(
    ("kind", "cause", "requests"),
    [
        ("absent", "absent/t.csv.*404 Client Error", 1),
        ("truncated", "IncompleteRead", 1),
        ("wrong", "wrong sha256", 1),
    ],
)
def test_a_bad_download_is_named_and_leaves_no_file(server, tmp_path, kind, cause, requests):
    with pytest.raises(Unavailable, match=cause):
        catalogue.load(entry(server, kind), Downloader())
    assert len(server.asked) == requests
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_silent_host_times_out_and_is_not_asked_again(server, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUTS", (5, 0.05))
    downloader = Downloader()
    for kind in ("silent", "good"):
        with pytest.raises(Unavailable, match="timed out"):
            catalogue.load(entry(server, kind), downloader)
    assert set(server.asked) == {"/silent/t.csv"}


def test_a_damaged_cache_is_replaced(server):
    path, _ = catalogue.locate(entry(server, "good"), Downloader())
    path.write_text("damaged")
    assert catalogue.load(entry(server, "good"), Downloader()).source == "download"
    assert path.read_bytes() == BODY


def test_a_mirror_comes_first_and_is_checked_too(server, monkeypatch, tmp_path):
    monkeypatch.setenv("SOFIA_DATA_MIRROR", str(tmp_path))
    (tmp_path / "t.csv").write_bytes(BODY)
    assert catalogue.load(entry(server, "absent"), Downloader()).source == "mirror"
    (tmp_path / "t.csv").write_bytes(BODY + b"5,6\n")
    with pytest.raises(Unavailable, match=r"mirror's copy has the wrong sha256.*404"):
        catalogue.load(entry(server, "absent"), Downloader())
    monkeypatch.setenv("SOFIA_DATA_MIRROR", f"{server.url}/mirror/")
    assert catalogue.load(entry(server, "absent"), Downloader()).source == "mirror"
    assert server.asked == ["/absent/t.csv", "/mirror/t.csv"]


@pytest.mark.compiled
@pytest.mark.parametrize(("code", "expected"), [("AB", (46, 3, 1400)), ("AU", (7, 17, 234))])
def test_shipped_copies_need_no_network(server, code, expected):
    shipped = catalogue.load(replace(catalogue.MANIFEST[code], url=server.url), Downloader())
    best = shipped.mine()
    assert (shipped.source, server.asked) == ("shipped", [])
    assert (best[0].delta, len(best), best[-1].support) == expected


@pytest.fixture
def waits(monkeypatch):
    waits = []
    monkeypatch.setattr(
        "urllib3.util.retry.time", SimpleNamespace(sleep=waits.append, time=time.time)
    )
    return waits


@pytest.mark.parametrize(
    ("kind", "wait"), [("429-7", 7), ("503-60", 60), ("503-date", 30), ("429-999", 60)]
)
def test_retry_after_is_waited_for(server, waits, kind, wait):
    server.date = formatdate(time.time() + 30, usegmt=True)
    assert catalogue.load(entry(server, f"busy-{kind}"), Downloader()).source == "download"
    assert waits == [pytest.approx(wait, rel=0.5 if "date" in kind else 0)]


def test_waiting_has_an_end(server, waits):
    downloader = Downloader()
    for asked in ("busy-503-5-always", "good"):
        with pytest.raises(Unavailable, match="too many 503"):
            catalogue.load(entry(server, asked), downloader)
    assert waits == [5, 5]


@pytest.fixture
def secure(server, tmp_path):
    """A server with TLS, and the file of the authority that signed its certificate."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as secure:
        secure.socket = context.wrap_socket(secure.socket, server_side=True)
        secure.asked, secure.url = [], f"https://127.0.0.1:{secure.server_port}"
        threading.Thread(target=secure.serve_forever, args=(0.01,), daemon=True).start()
        yield secure
        secure.shutdown()


@pytest.mark.parametrize(
    ("bundle", "cause"),
    [
        (None, "certificate verify failed"),
        ("absent.pem", "invalid path: .*absent.pem"),
        ("prose.pem", "SSLError"),
    ],
)
def test_certificate_faults_are_named(secure, monkeypatch, tmp_path, bundle, cause):
    (tmp_path / "prose.pem").write_text("no certificate")
    if bundle:
        monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / bundle))
    with pytest.raises(Unavailable, match=cause):
        catalogue.load(entry(secure, "good"), Downloader())
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "authority.pem"))
    assert catalogue.load(entry(secure, "good"), Downloader()).source == "download"


def test_proxy_faults_are_named_without_the_password(server, secure, monkeypatch):
    for variable in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(variable, raising=False)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        causes = {
            server.server_port: "403 Forbidden",
            deaf.getsockname()[1]: "Unable to connect to proxy",
            "no port": "Failed to parse",
        }
        for port, cause in causes.items():
            monkeypatch.setenv("https_proxy", f"http://user:secret@127.0.0.1:{port}")
            with pytest.raises(Unavailable, match=cause) as raised:
                catalogue.load(entry(secure, "good"), Downloader())
            assert "secret" not in str(raised.value.args)


def test_a_cache_that_cannot_be_written_is_named(server, tmp_path):
    (tmp_path / "cache").write_text("a file, where a folder should be")
    with pytest.raises(Unavailable, match=r"cache"):
        catalogue.load(entry(server, "good"), Downloader())


def test_a_package_is_a_source_and_is_never_imported(server, monkeypatch, tmp_path):
    absent = entry(server, "absent")
    package = catalogue.Package("some-data", "1.0", "some_data/t.csv", absent.sha256, ["x", "y"])
    entries = {code: replace(absent, code=code, package=package) for code in ("AA", "BB")}
    monkeypatch.setattr(catalogue, "MANIFEST", entries)
    installing, downloading = catalogue.messages(catalogue.load_all(["AA", "BB"], False)[1])
    assert installing.startswith("Missing AA, BB: the package some-data")
    assert "pip install --no-deps some-data==1.0" in installing
    assert "404" in downloading and "SOFIA_DATA_MIRROR" in downloading

    for name, content in {
        "some_data-1.0.dist-info/METADATA": b"Name: some-data\nVersion: 1.0\n",
        "some_data/__init__.py": b"raise SystemExit('imported')",
        "some_data/t.csv": BODY,
    }.items():
        (tmp_path / "site" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "site" / name).write_bytes(content)
    monkeypatch.syspath_prepend(tmp_path / "site")
    loaded = catalogue.load(entries["AA"])
    assert (loaded.source, loaded.frame["y"].tolist()) == ("package", [2, 2, 4])
    (tmp_path / "site" / package.file).write_bytes(BODY + b"5,6\n")
    with pytest.raises(Unavailable, match="lacks the right file"):
        catalogue.load(entries["AA"])


@pytest.mark.compiled
@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("BA", (4, 1802, 38)),
        ("HO", (10, 1, 340)),
        ("QU", (40, 1, 659)),
        ("CA", (85, 6, 2568)),
        ("FF", (6, 3, 48)),
        ("CU", (5, 4, 27)),
    ],
)
def test_the_copies_in_packages_give_the_rows(server, code, expected):
    try:
        data = catalogue.load(catalogue.MANIFEST[code])
    except Unavailable as error:
        pytest.skip(error.args[0])
    best = data.mine()
    assert (data.source, best[0].delta, len(best), best[-1].support) == ("package", *expected)


def test_a_pickle_is_opened_only_if_it_has_the_hash(tmp_path, monkeypatch):
    pd.DataFrame({"id": [7], "b": [2], "a": [1]}).to_pickle(
        path := tmp_path / "t", compression="xz"
    )
    sha256 = hashlib.sha256(path.read_bytes()).hexdigest()
    package = catalogue.Package("copies", "1", "t", sha256, pickled_columns=["a", "b"])
    assert package.unpickled(path).to_numpy().tolist() == [[1, 2]]
    monkeypatch.setattr(pd, "read_pickle", pytest.fail)
    with pytest.raises(Unavailable, match="has changed"):
        replace(package, sha256="0" * 64).unpickled(path)


@pytest.mark.parametrize(("kind", "printed"), [("good", ""), ("absent", "needs large==2\n")])
def test_a_large_package_is_asked_for_only_if_the_web_fails(server, monkeypatch, kind, printed):
    package = catalogue.Package("large", "2", "t", "", last_resort=True)
    monkeypatch.setattr(
        catalogue, "MANIFEST", {"XX": replace(entry(server, kind), package=package)}
    )
    said = CliRunner().invoke(needed_packages, ["--datasets", "xx", "--time-limit", "1"])
    assert (said.exit_code, said.stdout) == (0, printed)


@pytest.mark.parametrize("content", [b"right", b"other"])
def test_a_copy_in_a_system_package_is_used_if_it_has_the_hash(content, tmp_path, monkeypatch):
    monkeypatch.delenv("SOFIA_DATA_MIRROR", raising=False)
    (copy := tmp_path / "electric.sav").write_bytes(content)
    sha256 = hashlib.sha256(b"right").hexdigest()
    entry = replace(catalogue.MANIFEST["EL"], system_copy=str(copy), sha256=sha256)
    with nullcontext() if content == b"right" else pytest.raises(catalogue.Unavailable):
        assert catalogue.locate(entry, None) == (copy, "system")
