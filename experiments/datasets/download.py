"""Fetches a file by URL into the cache, and checks its hash."""

import hashlib
import re
from pathlib import Path
from urllib.parse import urlsplit

import requests
from requests.adapters import HTTPAdapter
from urllib3.util import Retry

from sofia.common.files import replacing

USE_A_MIRROR = "set SOFIA_DATA_MIRROR to a folder or URL with the manifest's files"
RETRY = Retry(2, backoff_factor=0.3, status_forcelist=(429, 500, 502, 503, 504), retry_after_max=60)
TIMEOUTS = (3.05, 20.0)  # Seconds to connect, and to wait for more of the body.
_PASSWORD = re.compile(r"(?<=//)[^/\s]*@")


class Unavailable(Exception):
    """Each argument is a cause, with its remedy."""


def has_hash(path: Path, sha256: str) -> bool:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == sha256
    except OSError:
        return False


def _download(url: str, sha256: str, target: Path) -> None:
    with requests.Session() as session:
        for scheme in ("http://", "https://"):
            session.mount(scheme, HTTPAdapter(max_retries=RETRY))
        response = session.get(url, timeout=TIMEOUTS)
    response.raise_for_status()
    if hashlib.sha256(response.content).hexdigest() != sha256:
        raise ValueError("it has the wrong sha256")
    target.parent.mkdir(parents=True, exist_ok=True)
    with replacing(target) as scratch:
        scratch.write_bytes(response.content)


class Downloader:
    """Remembers hosts that fail, so that a run without a network ends in seconds."""

    def __init__(self) -> None:
        self._failed: dict[str, str] = {}

    def fetch(self, url: str, sha256: str, target: Path) -> Path:
        host = urlsplit(url).netloc
        if host in self._failed:
            raise Unavailable(self._failed[host])
        try:
            if not has_hash(target, sha256):
                _download(url, sha256, target)
        except (OSError, ValueError) as error:
            cause = _PASSWORD.sub("", f"cannot fetch {url} ({error}). Try again, or {USE_A_MIRROR}")
            if isinstance(error, requests.ConnectionError | requests.exceptions.RetryError):
                self._failed[host] = cause
            raise Unavailable(cause) from None
        return target
