//! One query, from Python's objects to its answers.

use std::time::Instant;

use prost::Message;
use pyo3::{
    prelude::*,
    types::{PyBytes, PyList},
};
use tonic::Status;

use super::{answer, failure, ids, threads::SIGNAL_INTERVAL};
use crate::{
    Revision,
    local::{Local, News},
    query::Names,
    wire::{self, Order, TopKRequest, TopKResponse},
};

/// A step takes a few microseconds, so the clock need not be read at each.
const STEPS_PER_LOOK: u32 = 32;

/// A `TopKRequest` without its ids, then the seeds with their weights and flags, the ids to exclude, and the only ones
/// to rank. Last is the function that spells out an id.
#[derive(FromPyObject)]
pub struct Arguments<'py>(
    Bound<'py, PyBytes>,
    Bound<'py, PyList>,
    Option<Bound<'py, PyList>>,
    Option<Vec<bool>>,
    Option<Bound<'py, PyList>>,
    Option<Bound<'py, PyList>>,
    Bound<'py, PyAny>,
);

/// Those, in a form that needs no GIL.
pub struct Question {
    settings: TopKRequest,
    names: Names,
    expand: Vec<bool>,
}

impl Question {
    pub fn read(
        Arguments(settings, seeds, weights, expand, exclude, only, to_id): Arguments,
    ) -> PyResult<Self> {
        let read = |field, ids: Option<_>| ids.map_or(Ok(Vec::new()), |ids| ids::read(field, &ids, &to_id));
        Ok(Self {
            settings: TopKRequest::decode(settings.as_bytes()).map_err(failure::of_value)?,
            names: Names {
                seeds: ids::read_seeds(&seeds, weights.as_ref(), &to_id)?,
                exclude: read("exclude", exclude)?,
                only: read("only", only)?,
            },
            expand: expand.unwrap_or_default(),
        })
    }

    pub fn begin(self, graph: &Revision) -> Result<Local, Status> {
        require_sequence(graph, self.settings.min_sequence)?;
        let order = Order::new(self.settings, |mut request| {
            request.expand = self.expand;
            request.validate_with(self.names)
        });
        order.and_then(|order| Local::begin(graph, order)).map_err(|error| wire::status(&error))
    }
}

/// The answers to one query, as an iterator. It works only while it is asked for the next.
#[pyclass(module = "aesp._engine")]
pub struct Stream {
    stage: Stage,
    gives_estimates: bool,
    from_id: Py<PyAny>,
}

#[expect(clippy::large_enum_variant, reason = "each stream has one")]
enum Stage {
    Asked(Revision, Question),
    Searching(Local),
    Ended,
}

impl Stream {
    pub fn new(graph: &Revision, question: Question, gives_estimates: bool, from_id: Py<PyAny>) -> Self {
        Self { stage: Stage::Asked(graph.clone(), question), gives_estimates, from_id }
    }

    /// Works until it is time to look for signals.
    fn work(&mut self) -> Result<Option<TopKResponse>, Status> {
        let started = Instant::now();
        let mut local = match std::mem::replace(&mut self.stage, Stage::Ended) {
            Stage::Asked(graph, question) => question.begin(&graph)?,
            Stage::Searching(local) => local,
            Stage::Ended => return Ok(None),
        };
        let mut steps = 0u32;
        let is_time = || {
            steps += 1;
            steps.is_multiple_of(STEPS_PER_LOOK) && started.elapsed() > SIGNAL_INTERVAL
        };
        let estimate = match local.advance(self.gives_estimates, is_time) {
            News::Paused => None,
            News::Estimate(estimate) => Some(estimate),
            News::Ended => return Ok(Some(local.finish())),
        };
        self.stage = Stage::Searching(local);
        Ok(estimate)
    }
}

#[pymethods]
impl Stream {
    fn __iter__(this: Py<Self>) -> Py<Self> {
        this
    }

    pub fn __next__<'py>(&mut self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        while !matches!(self.stage, Stage::Ended) {
            if let Some(response) = py.detach(|| self.work()).map_err(failure::of_status)? {
                return answer::make(response, self.from_id.bind(py)).map(Some);
            }
            py.check_signals()?;
        }
        Ok(None)
    }
}

/// A server would wait for it.
pub fn require_sequence(Revision { sequence, .. }: &Revision, wanted: u64) -> Result<(), Status> {
    if wanted > *sequence {
        return Err(Status::failed_precondition(format!(
            "min_sequence is {wanted}, but the graph is at sequence {sequence}, and takes no changes"
        )));
    }
    Ok(())
}
