//! Makes the package's `Answer`. Reading the message in Python, as the client does, would add tens of microseconds.

use pyo3::{
    intern,
    prelude::*,
    sync::PyOnceLock,
    types::{PyList, PyTuple},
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
    set_attribute: Py<PyAny>,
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
            set_attribute: object.getattr("__setattr__")?.unbind(),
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
                classes.set_attribute.bind(py).call1((&object, intern!(py, stringify!($field)), $field))?;
            )*
            object
        }};
    }
    let new_tuple = classes.new_tuple.bind(py);
    let reason = |Reason { id, share }| new_tuple.call1((&classes.reason, (from_id.call1((id,))?, share)));
    let neighbor = |Neighbor { id, score, lower, upper, reasons }| {
        let reasons = PyTuple::new(py, reasons.into_iter().map(reason).collect::<PyResult<Vec<_>>>()?)?;
        new_tuple.call1((&classes.neighbor, (from_id.call1((id,))?, score, lower, upper, reasons)))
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
