"""Turns seeds and keyword arguments into a `TopKRequest`, and its response into an `Answer`."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeAlias, TypedDict, Unpack

from ._ids import Id, Ids, each_id, to_id, to_ids
from ._results import Answer, Outcome, Solver
from ._tables import starts_with_index
from ._warnings import warn
from .v1 import aesp_pb2 as pb


class Seed(NamedTuple):
    """A node that walks start from or, with `expand`, whose neighbours they start from."""

    id: Id
    weight: float = 1.0
    expand: bool = False


Seeds: TypeAlias = Id | Seed | Iterable[Id | Seed | tuple[Id, float]] | Mapping[Any, float]


class Filter(TypedDict, total=False):
    """Which nodes may be returned. Each part can also be given as a keyword argument of its own."""

    include_seeds: bool
    exclude_seed_neighbors: bool
    exclude: Ids | None
    only: Ids | None
    kinds: str | Iterable[str] | None


class Options(Filter, total=False):
    """The fields of `TopKRequest`, which the proto file explains. `None` leaves a field unset."""

    source: Id
    k: int
    damping: float | None
    alpha: float | None
    epsilon: float | None
    precision: float | None
    filter: Filter | None
    degree_penalty: float
    time_budget_ms: int | None
    stop_when_certified: bool
    skip_unknown_seeds: bool
    solver: Solver | str
    min_sequence: int | None
    seed_degree_power: float
    reasons: int
    cut_at_cluster: bool
    expand: bool
    """Expands every seed."""


class Query:
    """One query of a batch, with options that replace the batch's own."""

    def __init__(self, seeds: Seeds | None = None, **options: Unpack[Options]) -> None:
        self.seeds = seeds
        self.options = options

    def __repr__(self) -> str:
        return f"Query({self.seeds!r}{''.join(f', {name}={value!r}' for name, value in self.options.items())})"


ID_LISTS = ("exclude", "only", "kinds")
DEFAULT_K = 10


def flatten(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options with the filter's parts among them, and lists that can be read more than once."""
    nested = options.get("filter") or {}
    for name in nested.keys() - Filter.__optional_keys__:
        raise TypeError(f"a filter has no {name!r}; it has {', '.join(Filter.__annotations__)}")
    for name in options.keys() - Options.__optional_keys__:
        raise TypeError(f"a query has no option {name!r}; it has {', '.join(Options.__annotations__)}")
    flat = {name: value for name, value in {**nested, **options}.items() if name != "filter"}
    for name in ID_LISTS:
        if flat.get(name) is not None:
            with naming(name):
                flat[name] = to_ids(flat[name])
    if flat.get("only") == []:
        warn("an empty `only` is no filter, so any node may be returned; skip the query, or pass only=None")
    return flat


def to_request(seeds: Seeds | None, flat: Mapping[str, Any], min_sequence: int) -> pb.TopKRequest:
    """`flat` comes from `flatten`, and `min_sequence` is the default for that field."""
    request = pb.TopKRequest(min_sequence=min_sequence)
    fields = {name: value for name, value in flat.items() if value is not None}
    source, expand = fields.pop("source", None), bool(fields.pop("expand", False))
    if (seeds is None) == (source is None):
        raise TypeError("give either seeds or source")
    with naming("seeds"):
        for node, weight, is_expanded in read_seeds(seeds if source is None else to_id(source)):
            request.seeds.add(id=to_id(node), weight=weight, expand=expand or bool(is_expanded))
    for name, value in fields.items():
        with naming(name):
            if name in ID_LISTS:
                getattr(request.filter, name).extend(value)
            else:
                owner = request.filter if name in Filter.__optional_keys__ else request
                setattr(owner, name, read_solver(value) if name == "solver" else value)
    return request


def to_answer(message: pb.TopKResponse, request: pb.TopKRequest) -> Answer:
    """Warns where the answer shows that the request was not what was meant."""
    answer = Answer._read(message)
    if answer.outcome is Outcome.RUNNING:
        return answer
    if answer.filter_hint:
        warn(answer.filter_hint)
    found = len(answer.neighbors)
    is_short = found < (request.k or DEFAULT_K) and not request.filter.include_seeds
    if is_short and sum(seed.weight == 0 for seed in request.seeds) > found:
        warn("a seed of weight 0 is left out of the list, like any seed; drop such seeds, or pass include_seeds=True")
    return answer


def read_seeds(seeds: object) -> Iterator[Seed]:
    entries: Iterable[Any] = seeds.items() if isinstance(seeds, Mapping) else each_id(seeds)
    for entry in [seeds] if isinstance(seeds, Seed) else entries:
        if starts_with_index(entry) and len(entry) > 2:
            raise ValueError(f"{entry!r} starts with the frame's index; pass frame.itertuples(index=False)")
        yield Seed(*entry) if isinstance(entry, tuple) else Seed(entry)


def read_solver(solver: Solver | str) -> Solver:
    if not isinstance(solver, str):
        return Solver(solver)
    name = solver.upper().replace("-", "_").removeprefix("SOLVER_")
    if name not in Solver.__members__:
        raise ValueError(f"{solver!r} is none of {', '.join(Solver.__members__)}")
    return Solver[name]


@contextmanager
def naming(field: str) -> Iterator[None]:
    """Protobuf's own complaints do not say which field they mean."""
    try:
        yield
    except TypeError as error:
        raise TypeError(f"{field}: {error}") from None
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{field}: {error}") from None
