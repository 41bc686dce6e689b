"""Fetches a file by URL into the cache, and checks its hash."""

import hashlib
import logging
import tempfile
import time
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

import requests
from requests import exceptions
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from experiments.datasets import failures
from experiments.datasets.failures import USE_A_MIRROR, Cause, Unavailable

TRIES = 3
TIMEOUTS = (3.05, 20.0)  # Seconds to connect, and to wait for more of the body.
PAUSE = 0.3
LONGEST_WAIT = 60  # The most seconds of one Retry-After.

_log = logging.getLogger(__name__)


class _Failure(NamedTuple):
    cause: Cause
    tries: int = 1  # How many attempts it is worth, in all.
    whole_host: bool = False  # Whether the host's other files would fail alike.
    wait: float | None = None  # What the server asked for.


def has_hash(path: Path, sha256: str) -> bool:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == sha256
    except OSError:
        return False


def _refusal(response: requests.Response, host: str) -> _Failure:
    status = response.status_code
    cause = failures.of_status(status, host)
    if status in (429, 503) and "Retry-After" in response.headers:
        try:
            wait = Retry().parse_retry_after(response.headers["Retry-After"])
        except InvalidHeader:
            return _Failure(cause, TRIES)
        if wait <= LONGEST_WAIT:
            return _Failure(cause, TRIES, whole_host=True, wait=wait)
        what = f"{host} asks for a wait of {wait:,.0f} s, and at most {LONGEST_WAIT} s are waited"
        return _Failure(cause._replace(what=what), whole_host=True)
    return _Failure(cause, TRIES if status >= 500 or status == 429 else 1)


def _download(url: str, sha256: str, target: Path) -> bool:
    """Whether the file has that hash. Only then does it replace `target`."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as folder:
        scratch = Path(folder, target.name)
        with requests.get(url, stream=True, timeout=TIMEOUTS) as response:
            response.raise_for_status()
            with scratch.open("wb") as out:
                out.writelines(response.iter_content(1 << 16))
        if not has_hash(scratch, sha256):
            return False
        scratch.replace(target)
    return True


def _attempt(url: str, host: str, sha256: str, target: Path) -> _Failure | None:
    later = f"Try again, or {USE_A_MIRROR}"
    try:
        if not _download(url, sha256, target):
            return _Failure(Cause(f"the file from {host} has the wrong sha256", later), TRIES)
    except exceptions.HTTPError as error:
        assert error.response is not None
        return _refusal(error.response, host)
    except exceptions.SSLError as error:
        return _Failure(failures.of_tls(error, host), whole_host=True)
    except (exceptions.ProxyError, exceptions.InvalidProxyURL) as error:
        return _Failure(failures.of_proxy(error, host), 2, whole_host=True)
    except (exceptions.ConnectionError, exceptions.Timeout) as error:
        tries = 2 if isinstance(error, exceptions.ConnectTimeout) else TRIES
        return _Failure(failures.of_connection(error, host), tries, whole_host=True)
    except (exceptions.InvalidURL, exceptions.InvalidSchema) as error:
        what = f"the address of {host} or of its proxy cannot be used ({type(error).__name__})"
        return _Failure(Cause(what, "Check SOFIA_DATA_MIRROR, HTTPS_PROXY and HTTP_PROXY"))
    except exceptions.RequestException as error:
        what = f"the download from {host} broke off ({type(error).__name__})"
        return _Failure(Cause(what, later), TRIES)
    except ValueError:  # As for a redirect to a malformed address.
        return _Failure(Cause(f"the answer of {host} cannot be understood", later), TRIES)
    except OSError as error:
        # requests reports a missing bundle as a plain OSError, with no number.
        if error.errno is None and (cause := failures.bad_ca_bundle()):
            return _Failure(cause, whole_host=True)
        what = f"the cache {target.parent} cannot be written ({error.strerror or error})"
        return _Failure(Cause(what, "Set SOFIA_CACHE_DIR to a writable folder with room"))
    return None


class Downloader:
    """Remembers hosts that fail, so that a run without a network ends in seconds."""

    def __init__(self) -> None:
        self._failed: dict[str, Cause] = {}

    def fetch(self, url: str, sha256: str, target: Path) -> Path:
        host = urlsplit(url).netloc.rpartition("@")[2]  # Without a password.
        if host in self._failed:
            raise Unavailable(self._failed[host])
        attempts = 0
        while not has_hash(target, sha256) and (failure := _attempt(url, host, sha256, target)):
            attempts += 1
            if attempts >= failure.tries:
                if failure.whole_host:
                    self._failed[host] = failure.cause
                raise Unavailable(failure.cause)
            if failure.wait is None:
                time.sleep(PAUSE * attempts)
            else:
                _log.warning("%s asks for a wait of %.0f s. Waiting.", host, failure.wait)
                time.sleep(failure.wait)
        return target
