"""The client for asyncio."""

import asyncio
import uuid
from collections.abc import AsyncGenerator, AsyncIterator
from contextlib import aclosing
from typing import Any, Self, Unpack

import grpc.aio

from ._batches import BatchItem, Part, Queries, batch_parts
from ._changes import Changes, Update, after, update_parts
from ._connection import SERVING, Connection, found_no_replica
from ._errors import AespError, DeadlineExceeded, Unavailable, translated
from ._ids import Id, Ids
from ._lookups import Node, Subgraph, edges_request, nodes_request, to_nodes, to_subgraph
from ._queries import Options, Seeds, to_answer
from ._results import Answer, GraphInfo
from .v1 import aesp_pb2 as pb

# An event loop holds its tasks only weakly.
CLOSING: set[asyncio.Future[None]] = set()


class AsyncClient(Connection):
    """`Client` for asyncio. Each event loop gets a connection of its own, and cancelling a task ends its query."""

    _grpc = grpc.aio

    def _owner(self) -> asyncio.AbstractEventLoop:
        return asyncio.get_running_loop()

    def _tidy(self) -> None:
        for key in [key for key in self._opened if key[0].is_closed()]:
            closing = asyncio.ensure_future(self._opened.pop(key).channel.close())
            CLOSING.add(closing)
            closing.add_done_callback(CLOSING.discard)

    async def top_k(
        self, seeds: Seeds | None = None, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> Answer:
        """The k nodes that rank highest from `seeds`; see `Client.top_k`."""
        request = self._request(seeds, options)
        return to_answer(await self._call("TopK", request, self._reading(timeout)), request)

    async def stream_top_k(
        self, seeds: Seeds | None = None, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> AsyncGenerator[Answer, None]:
        """Better and better estimates; see `Client.stream_top_k`."""
        request = self._request(seeds, options)
        async with aclosing(self._stream("StreamTopK", request, self._reading(timeout))) as messages:
            async for message in messages:
                yield to_answer(message, request)

    async def batch_top_k(
        self, queries: Queries, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> AsyncIterator[BatchItem]:
        """An item for each of any number of queries, in their order; see `Client.batch_top_k`."""
        for part in batch_parts(queries, options, self._min_sequence(), self._part_bytes):
            while not await self._ask(part, timeout):
                pass
            for item in part.items():
                yield item

    async def _ask(self, part: Part, timeout: float | None) -> bool:
        request = part.request()
        try:
            async with aclosing(
                self._stream("BatchTopK", request, self._reading(timeout, len(request.requests)))
            ) as messages:
                async for message in messages:
                    part.receive(message)
        except AespError as error:
            if not part.can_resume(error):
                raise
            return False
        return True

    async def get_graph_info(
        self, sample_size: int = 0, *, sample_by_degree: bool = False, timeout: float | None = None
    ) -> GraphInfo:
        """The graph's counts, kinds and version, with `sample_size` random ids."""
        request = pb.GetGraphInfoRequest(sample_size=sample_size, sample_by_degree=sample_by_degree)
        return GraphInfo._read(await self._call("GetGraphInfo", request, self._reading(timeout)))

    async def find_nodes(
        self, prefix: Id = "", limit: int = 10, *, min_sequence: int | None = None, timeout: float | None = None
    ) -> list[Node]:
        """The nodes whose ids start with `prefix`; see `Client.find_nodes`."""
        request = nodes_request(prefix, limit, self._min_sequence(min_sequence))
        return to_nodes(await self._call("FindNodes", request, self._reading(timeout)))

    async def get_edges(self, ids: Ids, *, min_sequence: int | None = None, timeout: float | None = None) -> Subgraph:
        """The edges among some nodes; see `Client.get_edges`."""
        request = edges_request(ids, self._min_sequence(min_sequence))
        return to_subgraph(await self._call("GetEdges", request, self._reading(timeout)))

    async def update_graph(
        self, changes: Changes, *, batch_id: str | None = None, timeout: float | None = None
    ) -> Update:
        """Applies any number of changes in order; see `Client.update_graph`."""
        update, batch_id = Update(sequence=0, applied=0), batch_id or uuid.uuid4().hex
        for part in update_parts(changes, self._part_bytes, batch_id):
            with after(update.applied, part.batch_id):
                update = update._then(part, await self._call("UpdateGraph", part, self._writing(timeout)))
            self._note_write(update.sequence)
        return update

    async def is_ready(self, *, timeout: float | None = None) -> bool:
        """Waits for a replica that is ready, and says whether there was one in time."""
        try:
            with translated():
                status = await self._route().check_health(b"", wait_for_ready=True, **self._reading(timeout))
        except (DeadlineExceeded, Unavailable):
            return False
        return bool(status == SERVING)

    async def close(self) -> None:
        """Ends the running calls and the connection of this event loop."""
        for channel in self._channels():
            await channel.close()

    async def _call(self, method: str, request: object, settings: dict[str, Any]) -> Any:
        with translated():
            try:
                return await self._route().methods[method](request, **settings)
            except grpc.RpcError as error:
                if not found_no_replica(error):
                    raise
            return await self._route(checks_health=False).methods[method](request, **settings)

    async def _stream(self, method: str, request: object, settings: dict[str, Any]) -> AsyncGenerator[Any, None]:
        for checks_health in (True, False):
            call = self._route(checks_health).methods[method](request, **settings)
            with translated():
                try:
                    async for message in call:
                        yield message
                    return
                except grpc.RpcError as error:
                    if not (checks_health and found_no_replica(error)):
                        raise
                finally:
                    call.cancel()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
