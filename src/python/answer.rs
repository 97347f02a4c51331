//! Makes the package's `Answer`. Reading the message in Python, as the client does, would add tens of microseconds.

use pyo3::{
    IntoPyObjectExt, ffi, intern,
    prelude::*,
    sync::PyOnceLock,
    types::{PyInt, PyList, PyString, PyTuple},
};

use crate::wire::{Neighbor, Reason, Stats, TopKResponse};

/// The classes of `aesp._results`, and the ways to fill them that pass over their own constructors.
struct Classes {
    answer: Py<PyAny>,
    stats: Py<PyAny>,
    neighbor: Py<PyAny>,
    reason: Py<PyAny>,
    /// By number.
    outcomes: Vec<Py<PyAny>>,
    solvers: Vec<Py<PyAny>>,
    new_tuple: Py<PyAny>,
    new_object: Py<PyAny>,
}

impl Classes {
    fn find(py: Python) -> PyResult<Self> {
        let (results, object) = (py.import("aesp._results")?, py.get_type::<PyAny>());
        let class = |name| results.getattr(name).map(Bound::unbind);
        let members =
            |name| results.getattr(name)?.try_iter()?.map(|it| Ok(it?.unbind())).collect::<PyResult<_>>();
        Ok(Self {
            answer: class("Answer")?,
            stats: class("Stats")?,
            neighbor: class("Neighbor")?,
            reason: class("Reason")?,
            outcomes: members("Outcome")?,
            solvers: members("Solver")?,
            new_tuple: py.get_type::<PyTuple>().getattr("__new__")?.unbind(),
            new_object: object.getattr("__new__")?.unbind(),
        })
    }
}

/// `from_id` gives the caller's object for an id.
pub fn make<'py>(response: TopKResponse, from_id: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
    static CLASSES: PyOnceLock<Classes> = PyOnceLock::new();
    let py = from_id.py();
    let classes = CLASSES.get_or_try_init(py, || Classes::find(py))?;
    /// A frozen dataclass with these fields.
    macro_rules! frozen {
        ($class:expr, $($field:ident $(: $value:expr)?),*) => {{
            let object = classes.new_object.bind(py).call1((&$class,))?;
            $(
                $(let $field = $value;)?
                fill(&object, intern!(py, stringify!($field)), $field)?;
            )*
            object
        }};
    }
    let new_tuple = classes.new_tuple.bind(py);
    let is_numbered = from_id.is(py.get_type::<PyInt>());
    let from_id = |id: String| match is_numbered.then(|| id.parse::<i64>()) {
        Some(Ok(number)) => number.into_bound_py_any(py),
        _ => from_id.call1((id,)),
    };
    let reason = |Reason { id, share }| new_tuple.call1((&classes.reason, (from_id(id)?, share)));
    let neighbor = |Neighbor { id, score, lower, upper, reasons }| {
        let reasons = PyTuple::new(py, reasons.into_iter().map(reason).collect::<PyResult<Vec<_>>>()?)?;
        new_tuple.call1((&classes.neighbor, (from_id(id)?, score, lower, upper, reasons)))
    };
    // Taken apart in full, so that a new field cannot be forgotten.
    let TopKResponse {
        neighbors,
        outcome,
        epsilon,
        certified,
        skipped_seeds,
        graph_version,
        stats,
        sequence,
        conductance,
        exhausted,
        unknown_filter_ids,
        filter_hint,
    } = response;
    let Stats { solver, rounds, edge_visits, nodes_touched, queue_micros, solve_micros, cached } =
        stats.unwrap_or_default();
    let stats = frozen!(
        classes.stats, solver: &classes.solvers[solver as usize],
        rounds, edge_visits, nodes_touched, queue_micros, solve_micros, cached
    );
    let neighbors = PyList::new(py, neighbors.into_iter().map(neighbor).collect::<PyResult<Vec<_>>>()?)?;
    Ok(frozen!(
        classes.answer, neighbors, outcome: &classes.outcomes[outcome as usize], epsilon, certified, skipped_seeds,
        graph_version, stats, sequence, conductance, exhausted, unknown_filter_ids, filter_hint
    ))
}

/// `object.__setattr__`, which a frozen class cannot refuse. Calling that through Python takes several times as long.
fn fill<'py>(
    object: &Bound<'py, PyAny>,
    name: &Bound<PyString>,
    value: impl IntoPyObject<'py>,
) -> PyResult<()> {
    let value = value.into_bound_py_any(object.py())?;
    // SAFETY: the GIL is held, and the call only borrows the three objects.
    let status = unsafe { ffi::PyObject_GenericSetAttr(object.as_ptr(), name.as_ptr(), value.as_ptr()) };
    if status == 0 { Ok(()) } else { Err(PyErr::fetch(object.py())) }
}
