"""Why a dataset cannot be had, and what to do about it."""

import os
import socket
import ssl
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import requests

USE_A_MIRROR = "set SOFIA_DATA_MIRROR to a folder or URL with the manifest's files"
_PROXY_REMEDY = f"Check HTTPS_PROXY and HTTP_PROXY, or {USE_A_MIRROR}"


class Cause(NamedTuple):
    """Neither part names the file, so that datasets which share a cause share a message."""

    what: str
    remedy: str


class Unavailable(Exception):
    def __init__(self, *causes: Cause) -> None:
        super().__init__("; ".join(cause.what for cause in causes))
        self.causes = causes


def messages(unavailable: Mapping[str, Sequence[Cause]]) -> list[str]:
    """One line per cause, with the datasets that it costs."""
    codes: dict[Cause, list[str]] = {}
    for code, causes in unavailable.items():
        for cause in dict.fromkeys(causes):
            codes.setdefault(cause, []).append(code)
    return [
        f"Missing {', '.join(lost)}: {cause.what}. {cause.remedy}." for cause, lost in codes.items()
    ]


def _underlying(error: BaseException | None) -> Iterator[BaseException]:
    """The error, and those that requests and urllib3 have wrapped in it."""
    while error is not None:
        yield error
        error = error.__cause__ or error.__context__


def bad_ca_bundle() -> Cause | None:
    for variable in ("REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE"):
        if bundle := os.environ.get(variable):
            try:
                if not Path(bundle).is_dir():
                    ssl.create_default_context(cafile=bundle)
            except OSError as error:
                why = (
                    "holds no certificate" if isinstance(error, ssl.SSLError) else "cannot be read"
                )
                what = f"{variable} names {bundle!r}, which {why}"
                return Cause(what, "Point it at a PEM file of certificates, or unset it")
            return None
    return None


def of_tls(error: Exception, host: str) -> Cause:
    for inner in _underlying(error):
        if isinstance(inner, ssl.SSLCertVerificationError):
            return Cause(
                f"the certificate of {host} is not trusted ({inner.verify_message})",
                "If your network signs its own, point REQUESTS_CA_BUNDLE at its authority's file",
            )
    what = f"no secure connection to {host} could be agreed"
    return bad_ca_bundle() or Cause(what, f"Check the address, or {USE_A_MIRROR}")


def of_proxy(error: Exception, host: str) -> Cause:
    """The proxy's address is left out, as it may hold a password."""
    for inner in _underlying(error):
        if str(inner).startswith("Tunnel connection failed: "):
            answer = str(inner).partition(": ")[2]
            return Cause(f"the proxy refuses to connect to {host} ({answer})", _PROXY_REMEDY)
    return Cause(f"the proxy for {host} cannot be used ({_detail(error)})", _PROXY_REMEDY)


def _detail(error: Exception) -> str:
    details = {
        socket.gaierror: "its name does not resolve",
        ConnectionRefusedError: "it refuses connections",
        TimeoutError: "it does not answer in time",
        requests.exceptions.InvalidProxyURL: "its address is malformed",
    }
    for inner in _underlying(error):
        for kind, detail in details.items():
            if isinstance(inner, kind):
                return detail
    return "the connection fails"


def of_connection(error: Exception, host: str) -> Cause:
    what = f"{host} cannot be reached ({_detail(error)})"
    return Cause(what, f"Connect to the network, or {USE_A_MIRROR}")


def of_status(status: int, host: str) -> Cause:
    if status == requests.codes.proxy_authentication_required:
        return Cause(f"the proxy asks for a password to connect to {host}", _PROXY_REMEDY)
    return Cause(f"{host} answered with status {status}", f"Try again later, or {USE_A_MIRROR}")
