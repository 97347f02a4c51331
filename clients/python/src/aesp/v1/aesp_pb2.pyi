from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Solver(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
    SOLVER_UNSPECIFIED: _ClassVar[Solver]
    SOLVER_AESP: _ClassVar[Solver]
    SOLVER_AESP_LOC_APPR: _ClassVar[Solver]
    SOLVER_AESP_LOC_GD: _ClassVar[Solver]
    SOLVER_APPR: _ClassVar[Solver]
    SOLVER_APPR_OPT: _ClassVar[Solver]
    SOLVER_LOC_GD: _ClassVar[Solver]

class Outcome(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = []
    OUTCOME_UNSPECIFIED: _ClassVar[Outcome]
    OUTCOME_RUNNING: _ClassVar[Outcome]
    OUTCOME_CONVERGED: _ClassVar[Outcome]
    OUTCOME_CERTIFIED: _ClassVar[Outcome]
    OUTCOME_BUDGET_SPENT: _ClassVar[Outcome]
SOLVER_UNSPECIFIED: Solver
SOLVER_AESP: Solver
SOLVER_AESP_LOC_APPR: Solver
SOLVER_AESP_LOC_GD: Solver
SOLVER_APPR: Solver
SOLVER_APPR_OPT: Solver
SOLVER_LOC_GD: Solver
OUTCOME_UNSPECIFIED: Outcome
OUTCOME_RUNNING: Outcome
OUTCOME_CONVERGED: Outcome
OUTCOME_CERTIFIED: Outcome
OUTCOME_BUDGET_SPENT: Outcome

class TopKRequest(_message.Message):
    __slots__ = ["source", "seeds", "k", "damping", "alpha", "epsilon", "filter", "degree_penalty", "time_budget_ms", "stop_when_certified", "skip_unknown_seeds", "solver", "precision", "min_sequence", "seed_degree_power", "reasons", "cut_at_cluster"]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    SEEDS_FIELD_NUMBER: _ClassVar[int]
    K_FIELD_NUMBER: _ClassVar[int]
    DAMPING_FIELD_NUMBER: _ClassVar[int]
    ALPHA_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    FILTER_FIELD_NUMBER: _ClassVar[int]
    DEGREE_PENALTY_FIELD_NUMBER: _ClassVar[int]
    TIME_BUDGET_MS_FIELD_NUMBER: _ClassVar[int]
    STOP_WHEN_CERTIFIED_FIELD_NUMBER: _ClassVar[int]
    SKIP_UNKNOWN_SEEDS_FIELD_NUMBER: _ClassVar[int]
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    PRECISION_FIELD_NUMBER: _ClassVar[int]
    MIN_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    SEED_DEGREE_POWER_FIELD_NUMBER: _ClassVar[int]
    REASONS_FIELD_NUMBER: _ClassVar[int]
    CUT_AT_CLUSTER_FIELD_NUMBER: _ClassVar[int]
    source: str
    seeds: _containers.RepeatedCompositeFieldContainer[Seed]
    k: int
    damping: float
    alpha: float
    epsilon: float
    filter: Filter
    degree_penalty: float
    time_budget_ms: int
    stop_when_certified: bool
    skip_unknown_seeds: bool
    solver: Solver
    precision: float
    min_sequence: int
    seed_degree_power: float
    reasons: int
    cut_at_cluster: bool
    def __init__(self, source: _Optional[str] = ..., seeds: _Optional[_Iterable[_Union[Seed, _Mapping]]] = ..., k: _Optional[int] = ..., damping: _Optional[float] = ..., alpha: _Optional[float] = ..., epsilon: _Optional[float] = ..., filter: _Optional[_Union[Filter, _Mapping]] = ..., degree_penalty: _Optional[float] = ..., time_budget_ms: _Optional[int] = ..., stop_when_certified: bool = ..., skip_unknown_seeds: bool = ..., solver: _Optional[_Union[Solver, str]] = ..., precision: _Optional[float] = ..., min_sequence: _Optional[int] = ..., seed_degree_power: _Optional[float] = ..., reasons: _Optional[int] = ..., cut_at_cluster: bool = ...) -> None: ...

class Seed(_message.Message):
    __slots__ = ["id", "weight", "expand"]
    ID_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    EXPAND_FIELD_NUMBER: _ClassVar[int]
    id: str
    weight: float
    expand: bool
    def __init__(self, id: _Optional[str] = ..., weight: _Optional[float] = ..., expand: bool = ...) -> None: ...

class Filter(_message.Message):
    __slots__ = ["include_seeds", "exclude_seed_neighbors", "exclude", "only", "kinds"]
    INCLUDE_SEEDS_FIELD_NUMBER: _ClassVar[int]
    EXCLUDE_SEED_NEIGHBORS_FIELD_NUMBER: _ClassVar[int]
    EXCLUDE_FIELD_NUMBER: _ClassVar[int]
    ONLY_FIELD_NUMBER: _ClassVar[int]
    KINDS_FIELD_NUMBER: _ClassVar[int]
    include_seeds: bool
    exclude_seed_neighbors: bool
    exclude: _containers.RepeatedScalarFieldContainer[str]
    only: _containers.RepeatedScalarFieldContainer[str]
    kinds: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, include_seeds: bool = ..., exclude_seed_neighbors: bool = ..., exclude: _Optional[_Iterable[str]] = ..., only: _Optional[_Iterable[str]] = ..., kinds: _Optional[_Iterable[str]] = ...) -> None: ...

class TopKResponse(_message.Message):
    __slots__ = ["neighbors", "outcome", "epsilon", "certified", "skipped_seeds", "graph_version", "stats", "sequence", "conductance", "exhausted", "unknown_filter_ids", "filter_hint"]
    NEIGHBORS_FIELD_NUMBER: _ClassVar[int]
    OUTCOME_FIELD_NUMBER: _ClassVar[int]
    EPSILON_FIELD_NUMBER: _ClassVar[int]
    CERTIFIED_FIELD_NUMBER: _ClassVar[int]
    SKIPPED_SEEDS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_VERSION_FIELD_NUMBER: _ClassVar[int]
    STATS_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    CONDUCTANCE_FIELD_NUMBER: _ClassVar[int]
    EXHAUSTED_FIELD_NUMBER: _ClassVar[int]
    UNKNOWN_FILTER_IDS_FIELD_NUMBER: _ClassVar[int]
    FILTER_HINT_FIELD_NUMBER: _ClassVar[int]
    neighbors: _containers.RepeatedCompositeFieldContainer[Neighbor]
    outcome: Outcome
    epsilon: float
    certified: int
    skipped_seeds: _containers.RepeatedScalarFieldContainer[str]
    graph_version: str
    stats: Stats
    sequence: int
    conductance: float
    exhausted: bool
    unknown_filter_ids: int
    filter_hint: str
    def __init__(self, neighbors: _Optional[_Iterable[_Union[Neighbor, _Mapping]]] = ..., outcome: _Optional[_Union[Outcome, str]] = ..., epsilon: _Optional[float] = ..., certified: _Optional[int] = ..., skipped_seeds: _Optional[_Iterable[str]] = ..., graph_version: _Optional[str] = ..., stats: _Optional[_Union[Stats, _Mapping]] = ..., sequence: _Optional[int] = ..., conductance: _Optional[float] = ..., exhausted: bool = ..., unknown_filter_ids: _Optional[int] = ..., filter_hint: _Optional[str] = ...) -> None: ...

class Neighbor(_message.Message):
    __slots__ = ["id", "score", "lower", "upper", "reasons"]
    ID_FIELD_NUMBER: _ClassVar[int]
    SCORE_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    REASONS_FIELD_NUMBER: _ClassVar[int]
    id: str
    score: float
    lower: float
    upper: float
    reasons: _containers.RepeatedCompositeFieldContainer[Reason]
    def __init__(self, id: _Optional[str] = ..., score: _Optional[float] = ..., lower: _Optional[float] = ..., upper: _Optional[float] = ..., reasons: _Optional[_Iterable[_Union[Reason, _Mapping]]] = ...) -> None: ...

class Reason(_message.Message):
    __slots__ = ["id", "share"]
    ID_FIELD_NUMBER: _ClassVar[int]
    SHARE_FIELD_NUMBER: _ClassVar[int]
    id: str
    share: float
    def __init__(self, id: _Optional[str] = ..., share: _Optional[float] = ...) -> None: ...

class Stats(_message.Message):
    __slots__ = ["solver", "rounds", "edge_visits", "nodes_touched", "queue_micros", "solve_micros", "cached"]
    SOLVER_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    EDGE_VISITS_FIELD_NUMBER: _ClassVar[int]
    NODES_TOUCHED_FIELD_NUMBER: _ClassVar[int]
    QUEUE_MICROS_FIELD_NUMBER: _ClassVar[int]
    SOLVE_MICROS_FIELD_NUMBER: _ClassVar[int]
    CACHED_FIELD_NUMBER: _ClassVar[int]
    solver: Solver
    rounds: int
    edge_visits: int
    nodes_touched: int
    queue_micros: int
    solve_micros: int
    cached: bool
    def __init__(self, solver: _Optional[_Union[Solver, str]] = ..., rounds: _Optional[int] = ..., edge_visits: _Optional[int] = ..., nodes_touched: _Optional[int] = ..., queue_micros: _Optional[int] = ..., solve_micros: _Optional[int] = ..., cached: bool = ...) -> None: ...

class BatchTopKRequest(_message.Message):
    __slots__ = ["requests"]
    REQUESTS_FIELD_NUMBER: _ClassVar[int]
    requests: _containers.RepeatedCompositeFieldContainer[TopKRequest]
    def __init__(self, requests: _Optional[_Iterable[_Union[TopKRequest, _Mapping]]] = ...) -> None: ...

class BatchTopKResponse(_message.Message):
    __slots__ = ["index", "response", "failure"]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    RESPONSE_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    index: int
    response: TopKResponse
    failure: Failure
    def __init__(self, index: _Optional[int] = ..., response: _Optional[_Union[TopKResponse, _Mapping]] = ..., failure: _Optional[_Union[Failure, _Mapping]] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ["code", "message"]
    CODE_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    code: int
    message: str
    def __init__(self, code: _Optional[int] = ..., message: _Optional[str] = ...) -> None: ...

class GetGraphInfoRequest(_message.Message):
    __slots__ = ["sample_size", "sample_by_degree"]
    SAMPLE_SIZE_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_BY_DEGREE_FIELD_NUMBER: _ClassVar[int]
    sample_size: int
    sample_by_degree: bool
    def __init__(self, sample_size: _Optional[int] = ..., sample_by_degree: bool = ...) -> None: ...

class GetGraphInfoResponse(_message.Message):
    __slots__ = ["nodes", "edges", "weighted", "kinds", "graph_version", "sample_ids", "sequence", "directed"]
    class KindsEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: int
        def __init__(self, key: _Optional[str] = ..., value: _Optional[int] = ...) -> None: ...
    NODES_FIELD_NUMBER: _ClassVar[int]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    WEIGHTED_FIELD_NUMBER: _ClassVar[int]
    KINDS_FIELD_NUMBER: _ClassVar[int]
    GRAPH_VERSION_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_IDS_FIELD_NUMBER: _ClassVar[int]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    DIRECTED_FIELD_NUMBER: _ClassVar[int]
    nodes: int
    edges: int
    weighted: bool
    kinds: _containers.ScalarMap[str, int]
    graph_version: str
    sample_ids: _containers.RepeatedScalarFieldContainer[str]
    sequence: int
    directed: bool
    def __init__(self, nodes: _Optional[int] = ..., edges: _Optional[int] = ..., weighted: bool = ..., kinds: _Optional[_Mapping[str, int]] = ..., graph_version: _Optional[str] = ..., sample_ids: _Optional[_Iterable[str]] = ..., sequence: _Optional[int] = ..., directed: bool = ...) -> None: ...

class FindNodesRequest(_message.Message):
    __slots__ = ["prefix", "limit", "min_sequence"]
    PREFIX_FIELD_NUMBER: _ClassVar[int]
    LIMIT_FIELD_NUMBER: _ClassVar[int]
    MIN_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    prefix: str
    limit: int
    min_sequence: int
    def __init__(self, prefix: _Optional[str] = ..., limit: _Optional[int] = ..., min_sequence: _Optional[int] = ...) -> None: ...

class FindNodesResponse(_message.Message):
    __slots__ = ["nodes"]
    NODES_FIELD_NUMBER: _ClassVar[int]
    nodes: _containers.RepeatedCompositeFieldContainer[Node]
    def __init__(self, nodes: _Optional[_Iterable[_Union[Node, _Mapping]]] = ...) -> None: ...

class Node(_message.Message):
    __slots__ = ["id", "degree"]
    ID_FIELD_NUMBER: _ClassVar[int]
    DEGREE_FIELD_NUMBER: _ClassVar[int]
    id: str
    degree: float
    def __init__(self, id: _Optional[str] = ..., degree: _Optional[float] = ...) -> None: ...

class GetEdgesRequest(_message.Message):
    __slots__ = ["ids", "min_sequence"]
    IDS_FIELD_NUMBER: _ClassVar[int]
    MIN_SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    ids: _containers.RepeatedScalarFieldContainer[str]
    min_sequence: int
    def __init__(self, ids: _Optional[_Iterable[str]] = ..., min_sequence: _Optional[int] = ...) -> None: ...

class GetEdgesResponse(_message.Message):
    __slots__ = ["edges", "truncated"]
    EDGES_FIELD_NUMBER: _ClassVar[int]
    TRUNCATED_FIELD_NUMBER: _ClassVar[int]
    edges: _containers.RepeatedCompositeFieldContainer[Edge]
    truncated: bool
    def __init__(self, edges: _Optional[_Iterable[_Union[Edge, _Mapping]]] = ..., truncated: bool = ...) -> None: ...

class UpdateGraphRequest(_message.Message):
    __slots__ = ["changes", "batch_id"]
    CHANGES_FIELD_NUMBER: _ClassVar[int]
    BATCH_ID_FIELD_NUMBER: _ClassVar[int]
    changes: _containers.RepeatedCompositeFieldContainer[Change]
    batch_id: str
    def __init__(self, changes: _Optional[_Iterable[_Union[Change, _Mapping]]] = ..., batch_id: _Optional[str] = ...) -> None: ...

class Change(_message.Message):
    __slots__ = ["set_edge", "remove_edge", "remove_node", "add_weight"]
    SET_EDGE_FIELD_NUMBER: _ClassVar[int]
    REMOVE_EDGE_FIELD_NUMBER: _ClassVar[int]
    REMOVE_NODE_FIELD_NUMBER: _ClassVar[int]
    ADD_WEIGHT_FIELD_NUMBER: _ClassVar[int]
    set_edge: Edge
    remove_edge: Edge
    remove_node: str
    add_weight: Edge
    def __init__(self, set_edge: _Optional[_Union[Edge, _Mapping]] = ..., remove_edge: _Optional[_Union[Edge, _Mapping]] = ..., remove_node: _Optional[str] = ..., add_weight: _Optional[_Union[Edge, _Mapping]] = ...) -> None: ...

class Edge(_message.Message):
    __slots__ = ["source", "target", "weight"]
    SOURCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    WEIGHT_FIELD_NUMBER: _ClassVar[int]
    source: str
    target: str
    weight: float
    def __init__(self, source: _Optional[str] = ..., target: _Optional[str] = ..., weight: _Optional[float] = ...) -> None: ...

class UpdateGraphResponse(_message.Message):
    __slots__ = ["sequence", "missed", "repeated", "missed_positions", "schema"]
    SEQUENCE_FIELD_NUMBER: _ClassVar[int]
    MISSED_FIELD_NUMBER: _ClassVar[int]
    REPEATED_FIELD_NUMBER: _ClassVar[int]
    MISSED_POSITIONS_FIELD_NUMBER: _ClassVar[int]
    SCHEMA_FIELD_NUMBER: _ClassVar[int]
    sequence: int
    missed: int
    repeated: bool
    missed_positions: _containers.RepeatedScalarFieldContainer[int]
    schema: Schema
    def __init__(self, sequence: _Optional[int] = ..., missed: _Optional[int] = ..., repeated: bool = ..., missed_positions: _Optional[_Iterable[int]] = ..., schema: _Optional[_Union[Schema, _Mapping]] = ...) -> None: ...

class Schema(_message.Message):
    __slots__ = ["kinds", "weighted", "ids", "directed"]
    KINDS_FIELD_NUMBER: _ClassVar[int]
    WEIGHTED_FIELD_NUMBER: _ClassVar[int]
    IDS_FIELD_NUMBER: _ClassVar[int]
    DIRECTED_FIELD_NUMBER: _ClassVar[int]
    kinds: _containers.RepeatedScalarFieldContainer[str]
    weighted: bool
    ids: str
    directed: bool
    def __init__(self, kinds: _Optional[_Iterable[str]] = ..., weighted: bool = ..., ids: _Optional[str] = ..., directed: bool = ...) -> None: ...
