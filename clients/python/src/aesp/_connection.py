"""What `Client` and `AsyncClient` share: the channel's settings, credentials, deadlines and the last write."""

import math
import threading
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import grpc

from ._queries import Seeds, flatten, to_request
from .v1 import aesp_pb2 as pb
from .v1 import aesp_pb2_grpc

Pem: TypeAlias = str | PathLike[str] | bytes

CHANNEL_OPTIONS = {
    "grpc.service_config": files(__package__).joinpath("service-config.json").read_text(),
    # The default lets a server that is back wait two minutes to be noticed.
    "grpc.max_reconnect_backoff_ms": 2000,
    # The default of 30 s can outlast a quick rollout, and leave only addresses that are gone.
    "grpc.dns_min_time_between_resolutions_ms": 1000,
    # Or a new client would inherit an older one's wait before reconnecting.
    "grpc.use_local_subchannel_pool": 1,
    # Finds a replica that vanished without closing its connection.
    "grpc.keepalive_time_ms": 30_000,
    "grpc.http2.max_pings_without_data": 0,
    "grpc.max_receive_message_length": -1,
    # A request over the default of 256 KiB would not be tried again. This is the most that a server takes by default.
    "grpc.per_rpc_retry_buffer_size": 17 << 20,
}
# Waiting for a write for ever would not survive a server that starts afresh, and counts from zero again.
WRITE_MEMORY_SECONDS = 60
# A `HealthCheckResponse` of `SERVING`. The package with that message would be a dependency for two bytes.
SERVING = b"\x08\x01"


@dataclass(frozen=True, slots=True)
class Tls:
    """Each file is PEM, given as its path or its bytes."""

    ca: Pem | None = None
    """The authorities to trust. By default, the public ones."""
    cert: Pem | None = None
    """A client certificate to show."""
    key: Pem | None = None
    """Its private key."""
    server_name: str | None = None
    """The name in the server's certificate, if it is not the host in the address."""

    def _read(self) -> tuple[bytes | None, bytes | None, bytes | None]:
        """The arguments of `grpc.ssl_channel_credentials`, whose result cannot be pickled."""
        if (self.cert is None) != (self.key is None):
            raise ValueError("a client certificate needs both cert and key")
        return read_pem(self.ca), read_pem(self.key), read_pem(self.cert)


def read_pem(pem: Pem | None) -> bytes | None:
    return pem if pem is None or isinstance(pem, bytes) else Path(pem).read_bytes()


class Stubs:
    def __init__(self, channel: Any) -> None:
        services: Any = aesp_pb2_grpc
        self.channel = channel
        self.methods = vars(services.PageRankServiceStub(channel)) | vars(services.UpdateServiceStub(channel))
        self.check_health = channel.unary_unary("/grpc.health.v1.Health/Check")


class Connection:
    _grpc: Any
    """`grpc` or `grpc.aio`."""

    def __init__(
        self,
        address: str = "127.0.0.1:50051",
        *,
        timeout: float = 10.0,
        token: str | None = None,
        write_token: str | None = None,
        tls: Tls | bool = False,
        read_own_writes: bool = True,
        gzip: bool = False,
        part_bytes: int = 1_000_000,
        channel_options: Mapping[str, int | str] | None = None,
    ) -> None:
        """Connects at the first call, so a client can be made before a fork or an event loop, and be pickled.

        Args:
            address: `host:port`, or any target of gRPC. Calls are spread over all its addresses.
            timeout: The deadline of a call that sets none, in seconds. `math.inf` is no deadline.
            token: The content of the server's `--token-file`.
            write_token: The content of its `--write-token-file`.
            tls: `True` trusts the public authorities.
            read_own_writes: For a minute after an update, queries wait until their replica has it.
            gzip: Compresses requests.
            part_bytes: Batches and updates are split at this size. The default fits a message of NATS.
            channel_options: gRPC's channel arguments, added to the client's own.
        """
        if address.startswith(("http://", "https://")):
            raise ValueError(f"the address is {address!r}, but must be like 'host:50051'; for TLS, give tls=")
        tls = Tls() if tls is True else tls
        self._address = address
        self._pems = tls._read() if tls else None
        self._options = CHANNEL_OPTIONS | dict(channel_options or {})
        if tls and tls.server_name:
            self._options["grpc.ssl_target_name_override"] = tls.server_name
        elif address.startswith(("ipv4:", "ipv6:")):
            # gRPC would send the whole list as the host's name, which the server's HTTP/2 refuses.
            self._options.setdefault("grpc.default_authority", address[5:].lstrip("/").split(",")[0])
        self._compression = grpc.Compression.Gzip if gzip else None
        self._timeout = timeout
        self._reader, self._writer = bearer(token), bearer(write_token)
        self._part_bytes = part_bytes
        self._read_own_writes = read_own_writes
        self._last_write = (0, -math.inf)
        self._lock = threading.Lock()
        self._opened: dict[tuple[Any, bool], Stubs] = {}

    def __repr__(self) -> str:
        return f"aesp.{type(self).__name__}({self._address!r})"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_lock", "_opened")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock(), _opened={})

    def _owner(self) -> object:
        """What a channel belongs to, beside this client."""
        return None

    def _tidy(self) -> None:
        """Closes the channels whose owners are gone."""

    def _route(self, checks_health: bool = True) -> Stubs:
        """Without the check, calls also go to replicas that lag, which is better than none when all do."""
        key = self._owner(), checks_health
        with self._lock:
            if key not in self._opened:
                self._tidy()
                self._opened[key] = Stubs(self._channel(checks_health))
            return self._opened[key]

    def _channels(self) -> list[Any]:
        """Those of this owner. A client that has none gets one, so that closing it holds."""
        owner, _ = self._owner(), self._route()
        with self._lock:
            return [stubs.channel for (own, _), stubs in self._opened.items() if own is owner]

    def _channel(self, checks_health: bool) -> Any:
        options = self._options | ({} if checks_health else {"grpc.inhibit_health_checking": 1})
        settings = {"options": list(options.items()), "compression": self._compression}
        if self._pems is None:
            return self._grpc.insecure_channel(self._address, **settings)
        return self._grpc.secure_channel(self._address, grpc.ssl_channel_credentials(*self._pems), **settings)

    def _request(self, seeds: Seeds | None, options: Mapping[str, Any]) -> pb.TopKRequest:
        return to_request(seeds, flatten(options), self._min_sequence())

    def _reading(self, timeout: float | None, queries: int = 1) -> dict[str, Any]:
        return call_settings(self._timeout * max(queries, 1) if timeout is None else timeout, self._reader)

    def _writing(self, timeout: float | None) -> dict[str, Any]:
        return call_settings(self._timeout if timeout is None else timeout, self._writer)

    def _min_sequence(self, given: int | None = None) -> int:
        if given is not None:
            return given
        sequence, when = self._last_write
        return sequence if time.monotonic() - when < WRITE_MEMORY_SECONDS else 0

    def _note_write(self, sequence: int) -> None:
        with self._lock:
            if self._read_own_writes and sequence >= self._min_sequence():
                self._last_write = (sequence, time.monotonic())


def found_no_replica(error: Any) -> bool:
    """Whether gRPC failed a call by itself, which only its words tell from a server's refusal."""
    is_unavailable = error.code() == grpc.StatusCode.UNAVAILABLE
    return is_unavailable and any(words in error.details() for words in ("all backends", "backend unhealthy"))


def bearer(token: str | None) -> tuple[tuple[str, str], ...]:
    if token is None:
        return ()
    # As the server reads its file.
    token = token.removeprefix("\ufeff").strip()
    if not token or not all("!" <= character <= "~" for character in token):
        raise ValueError("a token must be one word of visible ASCII characters")
    return (("authorization", f"Bearer {token}"),)


def call_settings(timeout: float, metadata: Iterable[tuple[str, str]]) -> dict[str, Any]:
    return {"timeout": None if timeout == math.inf else timeout, "metadata": metadata}
