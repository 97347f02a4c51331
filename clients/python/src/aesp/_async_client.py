"""The client for asyncio."""

import asyncio
from collections.abc import AsyncGenerator, AsyncIterator
from typing import Self, Unpack

import grpc.aio

from ._batches import BatchItem, Part, Queries, batch_parts
from ._changes import Changes, Update, after, update_parts
from ._connection import SERVING, Connection
from ._errors import AespError, DeadlineExceeded, Unavailable, translated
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
        for loop in [loop for loop in self._opened if loop.is_closed()]:
            closing = asyncio.ensure_future(self._opened.pop(loop).channel.close())
            CLOSING.add(closing)
            closing.add_done_callback(CLOSING.discard)

    async def top_k(
        self, seeds: Seeds | None = None, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> Answer:
        """The k nodes that rank highest from `seeds`; see `Client.top_k`."""
        request = self._request(seeds, options)
        with translated():
            return to_answer(await self._stubs.page_rank.TopK(request, **self._reading(timeout)), request)

    async def stream_top_k(
        self, seeds: Seeds | None = None, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> AsyncGenerator[Answer, None]:
        """Better and better estimates; see `Client.stream_top_k`."""
        request = self._request(seeds, options)
        call = self._stubs.page_rank.StreamTopK(request, **self._reading(timeout))
        try:
            with translated():
                async for message in call:
                    yield to_answer(message, request)
        finally:
            call.cancel()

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
        call = self._stubs.page_rank.BatchTopK(request, **self._reading(timeout, len(request.requests)))
        try:
            with translated():
                async for message in call:
                    part.receive(message)
        except AespError as error:
            if not part.can_resume(error):
                raise
            return False
        finally:
            call.cancel()
        return True

    async def get_graph_info(
        self, sample_size: int = 0, *, sample_by_degree: bool = False, timeout: float | None = None
    ) -> GraphInfo:
        """The graph's counts, kinds and version, with `sample_size` random ids."""
        request = pb.GetGraphInfoRequest(sample_size=sample_size, sample_by_degree=sample_by_degree)
        with translated():
            return GraphInfo._read(await self._stubs.page_rank.GetGraphInfo(request, **self._reading(timeout)))

    async def update_graph(self, changes: Changes, *, timeout: float | None = None) -> Update:
        """Applies any number of changes in order; see `Client.update_graph`."""
        update = Update(sequence=0, applied=0)
        for part in update_parts(changes, self._part_bytes):
            with after(update.applied), translated():
                update = update._then(part, await self._stubs.updates.UpdateGraph(part, **self._writing(timeout)))
            self._note_write(update.sequence)
        return update

    async def is_ready(self, *, timeout: float | None = None) -> bool:
        """Waits for a replica that is ready, and says whether there was one in time."""
        try:
            with translated():
                status = await self._stubs.check_health(b"", wait_for_ready=True, **self._reading(timeout))
        except (DeadlineExceeded, Unavailable):
            return False
        return bool(status == SERVING)

    async def close(self) -> None:
        """Ends the running calls and the connection of this event loop."""
        await self._stubs.channel.close()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()
