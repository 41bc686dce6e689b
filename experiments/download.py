"""Fetches a file by URL into the cache, and checks its hash."""

import hashlib
import logging
import time
from pathlib import Path
from urllib.parse import urlsplit

import pooch
import requests

TRIES = 3
TIMEOUTS = (3.05, 20.0)  # Seconds to connect, and to wait for more of the body.
PAUSE = 0.3


class Unavailable(Exception):
    """A file cannot be had. The message says why."""


def has_hash(path: Path, sha256: str) -> bool:
    try:
        return hashlib.sha256(path.read_bytes()).hexdigest() == sha256
    except OSError:
        return False


class Downloader:
    """Remembers hosts that are down, so that a run without a network ends in seconds."""

    def __init__(self) -> None:
        self._down: set[str] = set()

    def fetch(self, url: str, sha256: str, target: Path) -> Path:
        host = urlsplit(url).netloc
        pooch.get_logger().setLevel(logging.WARNING)
        for attempt in range(TRIES):
            if host in self._down:
                break
            time.sleep(PAUSE * attempt)
            try:
                http = pooch.HTTPDownloader(timeout=TIMEOUTS)
                pooch.retrieve(url, f"sha256:{sha256}", target.name, target.parent, downloader=http)
            except requests.HTTPError as error:
                status = 0 if error.response is None else error.response.status_code
                cause = f"{host} answered with status {status}"
                if status < 500 and status != 429:
                    break
            except (requests.ConnectionError, requests.Timeout) as error:
                if attempt == TRIES - 1 or (isinstance(error, requests.ConnectTimeout) and attempt):
                    self._down.add(host)
            except requests.RequestException as error:
                cause = f"the download from {host} broke off ({type(error).__name__})"
            except ValueError:
                cause = f"the file from {host} has the wrong sha256"
            except OSError as error:
                raise Unavailable(f"the cache cannot be written ({error})") from error
            else:
                return target
        raise Unavailable(f"{host} cannot be reached" if host in self._down else cause)
