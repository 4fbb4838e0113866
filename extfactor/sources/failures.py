"""Why a request failed, and whether to try again."""

import ssl
from collections.abc import Iterator

import requests

from extfactor.errors import InputError

PROXY_LOGIN = (
    "the proxy wants a login (HTTP status 407). Put it into HTTPS_PROXY or HTTP_PROXY, as in "
    "http://name:password@proxy:8080."
)


class Unavailable(InputError):
    """A source cannot be had now. A file that arrives damaged is a plain InputError."""


class Unreachable(Unavailable):
    """Nothing can be had from this host. ``cause`` names no address."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(f"{place}: {cause}")
        self.cause = cause


class TryAgain(Exception):
    """``answered`` if the host is there. ``connected`` if it at least took the connection."""

    def __init__(
        self, cause: str, pause: float = 0, answered: bool = True, connected: bool = True
    ) -> None:
        super().__init__(cause)
        self.pause, self.answered, self.connected = pause, answered, connected


def failure_of(
    error: requests.RequestException, place: str, answered: bool, seconds: float
) -> Exception:
    causes = list(_causes(error))
    for cause in causes:
        if isinstance(cause, ssl.SSLCertVerificationError):
            return Unreachable(
                place,
                f"its certificate is not trusted ({cause.verify_message.rstrip('.')}). Behind a "
                "proxy, set REQUESTS_CA_BUNDLE to your organisation's certificates.",
            )
    if isinstance(error, requests.exceptions.ProxyError) and "failed: 407" in str(error):
        return Unreachable(place, PROXY_LOGIN)
    if answered:
        return TryAgain("the transfer stalled or broke off")
    if isinstance(error, requests.ReadTimeout):
        return TryAgain(f"no reply in {seconds:g} s", answered=False)
    if isinstance(error, requests.exceptions.SSLError):
        return TryAgain("the secure connection was dropped")
    if any(
        isinstance(cause, ConnectionResetError | ConnectionAbortedError | BrokenPipeError)
        for cause in causes
    ):
        return TryAgain("the connection was dropped")
    return TryAgain("no connection", answered=False, connected=False)


def _causes(error: BaseException, depth: int = 0) -> Iterator[BaseException]:
    """requests and urllib3 wrap the real error, now as a cause and now as an argument."""
    yield error
    inner = (error.__cause__, error.__context__, getattr(error, "reason", None), *error.args)
    for cause in {id(item): item for item in inner if isinstance(item, BaseException)}.values():
        if depth < 5:
            yield from _causes(cause, depth + 1)
