"""An exception for each status that a caller would handle."""

from collections.abc import Iterator
from contextlib import contextmanager

from grpc import RpcError, StatusCode


class AespError(Exception):
    """A call failed. A status with no class of its own, such as `INTERNAL`, raises this one."""

    applied = 0
    """From `update_graph`: how many changes the earlier parts had applied."""
    batch_id = ""
    """From `update_graph`: what to pass when the rest are sent again."""

    def __init__(self, code: StatusCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code.name}: {self.message}"


class InvalidArgument(AespError):
    """The request breaks a rule, which the message names."""


class NotFound(AespError):
    """The graph does not have a seed."""


class ResourceExhausted(AespError):
    """The queue or the disk is full. Back off."""


class DeadlineExceeded(AespError):
    """The deadline passed before there was anything to answer with."""


class Unavailable(AespError):
    """No replica could take the call, even after retries."""


class Unauthenticated(AespError):
    """The token or the write token is missing or wrong."""


class FailedPrecondition(AespError):
    """The server takes no changes."""


class OutOfRange(AespError):
    """The message is larger than the server allows."""


class Aborted(AespError):
    """A stream went unread for too long."""


CLASSES = {
    StatusCode.INVALID_ARGUMENT: InvalidArgument,
    StatusCode.NOT_FOUND: NotFound,
    StatusCode.RESOURCE_EXHAUSTED: ResourceExhausted,
    StatusCode.DEADLINE_EXCEEDED: DeadlineExceeded,
    StatusCode.UNAVAILABLE: Unavailable,
    StatusCode.UNAUTHENTICATED: Unauthenticated,
    StatusCode.FAILED_PRECONDITION: FailedPrecondition,
    StatusCode.OUT_OF_RANGE: OutOfRange,
    StatusCode.ABORTED: Aborted,
}
CODES = {code.value[0]: code for code in StatusCode}


def from_status(code: StatusCode, message: str) -> AespError:
    return CLASSES.get(code, AespError)(code, message)


def from_code(code: int, message: str) -> AespError:
    return from_status(CODES.get(code, StatusCode.UNKNOWN), message)


@contextmanager
def translated() -> Iterator[None]:
    """Turns gRPC's one exception into ours."""
    try:
        yield
    except RpcError as error:
        raise from_status(error.code(), error.details() or "") from None
