"""Turns seeds and keyword arguments into a `TopKRequest`, and its response into an `Answer`."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import repeat
from typing import Any, NamedTuple, TypeAlias, TypedDict, Unpack

from ._ids import AS_TEXT, Id, Ids, Naming, to_id
from ._results import Answer, NodeId, Outcome, Solver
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


ID_LISTS = ("exclude", "only")
OPTIONS, FILTER_PARTS = Options.__optional_keys__, Filter.__optional_keys__
NOT_SETTINGS = frozenset(("source", "expand", *ID_LISTS))
DEFAULT_K = 10


class Start(NamedTuple):
    """A query's seeds, as they were given. `None` is a weight of 1 for each, or none that is expanded."""

    ids: list[Any]
    weights: list[Any] | None
    expand: list[bool] | None


def flatten(options: Mapping[str, Any], naming: Naming = AS_TEXT) -> dict[str, Any]:
    """The options with the filter's parts among them, and lists that can be read more than once."""
    flat = dict(options)
    if nested := flat.pop("filter", None):
        for name in nested.keys() - FILTER_PARTS:
            raise TypeError(f"a filter has no {name!r}; it has {', '.join(Filter.__annotations__)}")
        flat = {**nested, **flat}
    for name, value in flat.items():
        if name not in OPTIONS:
            raise TypeError(f"a query has no option {name!r}; it has {', '.join(Options.__annotations__)}")
        if value is not None and name in ("kinds", *ID_LISTS):
            own = AS_TEXT if name == "kinds" else naming
            with blaming(name):
                flat[name] = own.to_ids(own.listed(value))
    if flat.get("only") == []:
        warn("an empty `only` is no filter, so any node may be returned; skip the query, or pass only=None")
    return flat


def to_request(seeds: Seeds | None, flat: Mapping[str, Any], min_sequence: int) -> pb.TopKRequest:
    """`flat` comes from `flatten`, and `min_sequence` is the default for that field."""
    ids, weights, expand = to_start(seeds, flat, AS_TEXT)
    request = to_settings({"min_sequence": min_sequence} | {n: v for n, v in flat.items() if v is not None})
    with blaming("seeds"):
        for node, weight, is_expanded in zip(ids, weights or repeat(1.0), expand or repeat(False), strict=False):
            request.seeds.add(id=to_id(node), weight=weight, expand=is_expanded)
    for name in ID_LISTS:
        if flat.get(name):
            with blaming(name):
                getattr(request.filter, name).extend(flat[name])
    return request


def to_settings(flat: Mapping[str, Any]) -> pb.TopKRequest:
    """A request with all but its ids."""
    request = pb.TopKRequest()
    for name, value in flat.items():
        if value is None or name in NOT_SETTINGS:
            continue
        with blaming(name):
            if name == "kinds":
                request.filter.kinds.extend(value)
            else:
                owner = request.filter if name in FILTER_PARTS else request
                setattr(owner, name, read_solver(value) if name == "solver" else value)
    return request


def to_start(seeds: Seeds | None, flat: Mapping[str, Any], naming: Naming) -> Start:
    source = flat.get("source")
    if (seeds is None) == (source is None):
        raise TypeError("give either seeds or source")
    with blaming("seeds"):
        start = read_seeds(seeds, naming) if source is None else Start([source], None, None)
    return start._replace(expand=[True] * len(start.ids)) if flat.get("expand") else start


def read_seeds(seeds: Any, naming: Naming) -> Start:
    if naming.is_id(seeds):
        return Start([seeds], None, None)
    if isinstance(seeds, Mapping):
        return Start(list(seeds), list(seeds.values()), None)
    entries = [seeds] if isinstance(seeds, Seed) else naming.listed(seeds)
    if not any(issubclass(kind, tuple) for kind in set(map(type, entries))):
        return Start(entries, None, None)
    ids, weights, expand = zip(*(read_seed(entry, naming) for entry in entries), strict=True)
    return Start(list(ids), list(weights), list(map(bool, expand)))


def read_seed(entry: Any, naming: Naming) -> Seed:
    if starts_with_index(entry) and len(entry) > 2:
        raise ValueError(f"{entry!r} starts with the frame's index; pass frame.itertuples(index=False)")
    return Seed(*entry) if isinstance(entry, tuple) and not naming.is_id(entry) else Seed(entry)


def to_answer(message: pb.TopKResponse, request: pb.TopKRequest) -> Answer:
    return checked(Answer._read(message), request, (seed.weight for seed in request.seeds))


def checked(answer: Answer[NodeId], settings: pb.TopKRequest, seed_weights: Iterable[float]) -> Answer[NodeId]:
    """Warns where the answer shows that the request was not what was meant."""
    if answer.outcome is Outcome.RUNNING:
        return answer
    if answer.filter_hint:
        warn(answer.filter_hint)
    found = len(answer.neighbors)
    is_short = seed_weights and found < (settings.k or DEFAULT_K) and not settings.filter.include_seeds
    if is_short and sum(weight == 0 for weight in seed_weights) > found:
        warn("a seed of weight 0 is left out of the list, like any seed; drop such seeds, or pass include_seeds=True")
    return answer


def read_solver(solver: Solver | str) -> Solver:
    if not isinstance(solver, str):
        return Solver(solver)
    name = solver.upper().replace("-", "_").removeprefix("SOLVER_")
    if name not in Solver.__members__:
        raise ValueError(f"{solver!r} is none of {', '.join(Solver.__members__)}")
    return Solver[name]


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Protobuf's own complaints do not say which field they mean."""
    try:
        yield
    except TypeError as error:
        raise TypeError(f"{field}: {error}") from None
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{field}: {error}") from None
