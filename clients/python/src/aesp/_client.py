"""The client that blocks."""

import uuid
from collections.abc import Generator, Iterator
from contextlib import closing
from typing import Any, Self, Unpack

import grpc

from ._batches import BatchItem, Part, Queries, batch_parts
from ._changes import Changes, Update, after, update_parts
from ._connection import SERVING, Connection, found_no_replica
from ._errors import AespError, DeadlineExceeded, Unavailable, translated
from ._ids import Id, Ids
from ._lookups import Node, Subgraph, edges_request, nodes_request, to_nodes, to_subgraph
from ._queries import Options, Seeds, to_answer
from ._results import Answer, GraphInfo
from .v1 import aesp_pb2 as pb


class Client(Connection):
    """A connection to a server or its replicas. Keep one for the life of the process; threads can share it."""

    _grpc = grpc

    def top_k(self, seeds: Seeds | None = None, *, timeout: float | None = None, **options: Unpack[Options]) -> Answer:
        """The k nodes that rank highest from `seeds`: an id, a list of ids or `Seed`s, or a dict of weights.

        A query that runs out of time returns its best list, with the outcome `BUDGET_SPENT`.
        """
        request = self._request(seeds, options)
        return to_answer(self._call("TopK", request, self._reading(timeout)), request)

    def stream_top_k(
        self, seeds: Seeds | None = None, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> Generator[Answer, None, None]:
        """Better and better estimates, and last the answer of `top_k`. Closing the generator ends the query."""
        request = self._request(seeds, options)
        with closing(self._stream("StreamTopK", request, self._reading(timeout))) as messages:
            for message in messages:
                yield to_answer(message, request)

    def batch_top_k(
        self, queries: Queries, *, timeout: float | None = None, **options: Unpack[Options]
    ) -> Iterator[BatchItem]:
        """An item for each of any number of queries, in their order. Each is seeds, or a `Query` with options.

        They are sent in parts as the result is read. `timeout` is for each part, and defaults to the client's
        timeout for each query in it.
        """
        for part in batch_parts(queries, options, self._min_sequence(), self._part_bytes):
            while not self._ask(part, timeout):
                pass
            yield from part.items()

    def _ask(self, part: Part, timeout: float | None) -> bool:
        """Whether the call came to its end. If not, another can go on from there."""
        request = part.request()
        try:
            with closing(self._stream("BatchTopK", request, self._reading(timeout, len(request.requests)))) as messages:
                for message in messages:
                    part.receive(message)
        except AespError as error:
            if not part.can_resume(error):
                raise
            return False
        return True

    def get_graph_info(
        self, sample_size: int = 0, *, sample_by_degree: bool = False, timeout: float | None = None
    ) -> GraphInfo:
        """The graph's counts, kinds and version, with `sample_size` random ids."""
        request = pb.GetGraphInfoRequest(sample_size=sample_size, sample_by_degree=sample_by_degree)
        return GraphInfo._read(self._call("GetGraphInfo", request, self._reading(timeout)))

    def find_nodes(
        self, prefix: Id = "", limit: int = 10, *, min_sequence: int | None = None, timeout: float | None = None
    ) -> list[Node]:
        """The first `limit` nodes whose ids start with `prefix`: by kind, then numbers by value, then text."""
        request = nodes_request(prefix, limit, self._min_sequence(min_sequence))
        return to_nodes(self._call("FindNodes", request, self._reading(timeout)))

    def get_edges(self, ids: Ids, *, min_sequence: int | None = None, timeout: float | None = None) -> Subgraph:
        """The edges among up to 1,000 nodes. Ids that the graph lacks are ignored."""
        request = edges_request(ids, self._min_sequence(min_sequence))
        return to_subgraph(self._call("GetEdges", request, self._reading(timeout)))

    def update_graph(self, changes: Changes, *, batch_id: str | None = None, timeout: float | None = None) -> Update:
        """Applies any number of changes in order. A plain `(source, target[, weight])` is a `SetEdge`, and so is
        each row of a frame or an array.

        They are sent in parts of at most 10,000 changes and `part_bytes`. Each part is applied whole or not at
        all, and has `timeout` to itself. After a failure, send `changes[error.applied:]` within ten minutes
        with `batch_id=error.batch_id`, and no part is applied twice.
        """
        update, batch_id = Update(sequence=0, applied=0), batch_id or uuid.uuid4().hex
        for part in update_parts(changes, self._part_bytes, batch_id):
            with after(update.applied, part.batch_id):
                update = update._then(part, self._call("UpdateGraph", part, self._writing(timeout)))
            self._note_write(update.sequence)
        return update

    def is_ready(self, *, timeout: float | None = None) -> bool:
        """Waits for a replica that is ready, and says whether there was one in time."""
        try:
            with translated():
                return bool(self._route().check_health(b"", wait_for_ready=True, **self._reading(timeout)) == SERVING)
        except (DeadlineExceeded, Unavailable):
            return False

    def close(self) -> None:
        """Ends the running calls and the connection."""
        for channel in self._channels():
            channel.close()

    def _call(self, method: str, request: object, settings: dict[str, Any]) -> Any:
        with translated():
            try:
                return self._route().methods[method](request, **settings)
            except grpc.RpcError as error:
                if not found_no_replica(error):
                    raise
            return self._route(checks_health=False).methods[method](request, **settings)

    def _stream(self, method: str, request: object, settings: dict[str, Any]) -> Generator[Any, None, None]:
        for checks_health in (True, False):
            call = self._route(checks_health).methods[method](request, **settings)
            with translated():
                try:
                    yield from call
                    return
                except grpc.RpcError as error:
                    if not (checks_health and found_no_replica(error)):
                        raise
                finally:
                    call.cancel()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
