"""The downloader, against a server on loopback."""

import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from experiments import datasets, download
from experiments.download import Downloader, Unavailable

BODY = b"a,b\n1,2\n1,2\n3,4\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, kind = self.server, self.path.split("/")[1]
        server.asked.append(self.path)
        if kind == "silent":
            server.released.wait()
            return
        failing = kind == "flaky" and len(server.asked) == 1
        self.send_response(404 if kind == "absent" else 503 if failing else 200)
        self.send_header("Content-Length", str(len(BODY)))
        self.end_headers()
        self.wfile.write({"truncated": BODY[:5], "wrong": BODY[::-1]}.get(kind, BODY))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    monkeypatch.setattr(download, "PAUSE", 0)
    monkeypatch.setattr(datasets, "cache_folder", lambda: tmp_path / "cache")
    monkeypatch.delenv("SOFIA_DATA_MIRROR", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.released = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.released.set()
        server.shutdown()


def entry(server, kind):
    url, sha256 = f"{server.url}/{kind}/t.csv", hashlib.sha256(BODY).hexdigest()
    return datasets.Entry("XX", "Test", "", "t.csv", url, sha256, 0.3)


@pytest.mark.parametrize(("kind", "requests"), [("good", 1), ("flaky", 2)])
def test_a_download_is_checked_and_cached(server, kind, requests):
    first, second = (datasets.load(entry(server, kind), Downloader()) for _ in range(2))
    assert (first.source, second.source, len(server.asked)) == ("download", "cache", requests)
    assert second.frame["b"].tolist() == [2, 2, 4]


@pytest.mark.parametrize(
    ("kind", "cause", "requests"),
    [
        ("absent", "status 404", 1),
        ("truncated", "broke off|wrong sha256", 3),
        ("wrong", "wrong sha256", 3),
    ],
)
def test_a_bad_download_is_named_and_leaves_no_file(server, tmp_path, kind, cause, requests):
    with pytest.raises(Unavailable, match=cause):
        datasets.load(entry(server, kind), Downloader())
    assert len(server.asked) == requests
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_silent_host_times_out_and_is_not_asked_again(server, monkeypatch):
    monkeypatch.setattr(download, "TIMEOUTS", (5, 0.05))
    downloader = Downloader()
    for kind in ("silent", "good"):
        with pytest.raises(Unavailable, match="cannot be reached"):
            datasets.load(entry(server, kind), downloader)
    assert set(server.asked) == {"/silent/t.csv"}


def test_a_damaged_cache_is_replaced(server):
    path, _ = datasets.locate(entry(server, "good"), Downloader())
    path.write_text("damaged")
    assert datasets.load(entry(server, "good"), Downloader()).source == "download"
    assert path.read_bytes() == BODY


def test_a_mirror_comes_first_and_is_checked_too(server, monkeypatch, tmp_path):
    monkeypatch.setenv("SOFIA_DATA_MIRROR", str(tmp_path))
    (tmp_path / "t.csv").write_bytes(BODY)
    assert datasets.load(entry(server, "absent"), Downloader()).source == "mirror"
    (tmp_path / "t.csv").write_bytes(BODY + b"5,6\n")
    with pytest.raises(Unavailable, match=r"mirror's copy has the wrong sha256.*404"):
        datasets.load(entry(server, "absent"), Downloader())
    monkeypatch.setenv("SOFIA_DATA_MIRROR", f"{server.url}/mirror/")
    assert datasets.load(entry(server, "absent"), Downloader()).source == "mirror"
    assert server.asked == ["/absent/t.csv", "/mirror/t.csv"]


@pytest.mark.compiled
@pytest.mark.parametrize(("code", "expected"), [("AB", (46, 3, 1400)), ("AU", (7, 17, 234))])
def test_shipped_copies_need_no_network(server, code, expected):
    shipped = datasets.load(replace(datasets.MANIFEST[code], url=server.url), Downloader())
    best = shipped.mine()
    assert (shipped.source, server.asked) == ("shipped", [])
    assert (best[0].delta, len(best), best[-1].support) == expected
