//! A graph as Python holds it.

use std::path::PathBuf;

use prost::Message;
use pyo3::{
    buffer::PyBuffer,
    prelude::*,
    types::{PyByteArray, PyList},
};
use rayon::prelude::*;

use super::{
    answer, failure, ids,
    query::{Arguments, Question, Stream, require_sequence},
    threads::on_all_cores,
};
use crate::{
    EdgeList, Graph, Node, PageRankRequest, Residency, Revision,
    wire::{FindNodesRequest, GetEdgesRequest, GetGraphInfoRequest, GetGraphInfoResponse, at_most_a_batch},
};

#[pyclass(frozen, module = "aesp._engine")]
pub struct Engine(Revision);

#[derive(FromPyObject)]
enum Ids {
    Numbers(PyBuffer<i64>),
    Texts(Vec<String>),
}

#[pymethods]
impl Engine {
    #[new]
    fn from_bytes(py: Python, bytes: &[u8]) -> PyResult<Self> {
        Ok(Self(py.detach(|| Graph::from_bytes(bytes)).map_err(failure::of_value)?.into()))
    }

    /// For `pickle`.
    fn __getnewargs__(&self) -> (&[u8],) {
        (self.file().as_bytes(),)
    }

    #[staticmethod]
    fn open(py: Python, path: PathBuf, mmap: bool) -> PyResult<Self> {
        let residency = if mmap { Residency::Mapped } else { Residency::Copied };
        Ok(Self(py.detach(|| Graph::open_with(path, residency)).map_err(failure::of_opening)?.into()))
    }

    /// Also returns the node of each id.
    #[staticmethod]
    fn build<'py>(
        py: Python<'py>,
        ids: Ids,
        ends: [PyBuffer<u32>; 2],
        weights: Option<PyBuffer<f64>>,
        kinds: Vec<String>,
        directed: bool,
    ) -> PyResult<(Self, Bound<'py, PyByteArray>)> {
        let ids = match ids {
            Ids::Numbers(numbers) => numbers.to_vec(py)?.iter().map(i64::to_string).collect(),
            Ids::Texts(texts) => texts,
        };
        let mut list = EdgeList::new(ids, ends[0].to_vec(py)?, ends[1].to_vec(py)?);
        list.weights = weights.map(|weights| weights.to_vec(py)).transpose()?;
        (list.kinds, list.directed) = (kinds, directed);
        let (graph, nodes) = on_all_cores(py, move |_| list.build())?.map_err(failure::of_building)?;
        Ok((Self(graph.into()), PyByteArray::new(py, bytemuck::cast_slice(&nodes))))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.file().save(&path)).map_err(|cause| failure::of_file(&path, cause))
    }

    /// By node.
    fn ids<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, (0..self.file().node_count() as Node).map(|node| self.file().id(node)))
    }

    fn info(&self, request: &[u8]) -> PyResult<Vec<u8>> {
        let GetGraphInfoRequest { sample_size, sample_by_degree } =
            Message::decode(request).map_err(failure::of_value)?;
        at_most_a_batch("sample_size", sample_size as usize).map_err(failure::of_status)?;
        Ok(GetGraphInfoResponse::new(&self.0, sample_size as usize, sample_by_degree).encode_to_vec())
    }

    fn find_nodes(&self, py: Python, request: &[u8]) -> PyResult<Vec<u8>> {
        let request = FindNodesRequest::decode(request).map_err(failure::of_value)?;
        require_sequence(&self.0, request.min_sequence).map_err(failure::of_status)?;
        Ok(py.detach(|| request.answer(&self.0.snapshot)).map_err(failure::of_status)?.encode_to_vec())
    }

    fn get_edges(&self, py: Python, request: &[u8]) -> PyResult<Vec<u8>> {
        let request = GetEdgesRequest::decode(request).map_err(failure::of_value)?;
        require_sequence(&self.0, request.min_sequence).map_err(failure::of_status)?;
        Ok(py.detach(|| request.answer(&self.0.snapshot)).map_err(failure::of_status)?.encode_to_vec())
    }

    /// Here and in the next two, `from_id` gives the caller's object for an id.
    fn top_k<'py>(
        &self,
        py: Python<'py>,
        query: Arguments,
        from_id: Py<PyAny>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        Stream::new(&self.0, Question::read(query)?, false, from_id).__next__(py)
    }

    fn stream_top_k(&self, query: Arguments, from_id: Py<PyAny>) -> PyResult<Stream> {
        Ok(Stream::new(&self.0, Question::read(query)?, true, from_id))
    }

    /// An answer or a `Failure` for each.
    fn batch_top_k<'py>(
        &self,
        queries: Vec<Arguments>,
        from_id: Bound<'py, PyAny>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let py = from_id.py();
        let questions: Vec<_> = queries.into_iter().map(Question::read).collect::<Result<_, _>>()?;
        let graph = self.0.clone();
        let results: Vec<_> = on_all_cores(py, move |is_gone| {
            let ask = |question: Question| {
                let mut local = question.begin(&graph)?;
                local.advance(false, is_gone);
                Ok(local.finish())
            };
            questions.into_par_iter().with_max_len(1).filter(|_| !is_gone()).map(ask).collect()
        })?;
        let item = |result| match result {
            Ok(response) => answer::make(response, &from_id),
            Err(status) => Ok(failure::of_status(status).into_value(py).into_bound(py).into_any()),
        };
        results.into_iter().map(item).collect()
    }

    /// The scores by node, and the bound on their error. That is over `tolerance` only if `most_sweeps` ended the work.
    fn pagerank<'py>(
        &self,
        seeds: (Bound<'py, PyList>, Option<Bound<PyList>>, Bound<PyAny>),
        damping: f64,
        tolerance: f64,
        most_sweeps: Option<u64>,
    ) -> PyResult<(Bound<'py, PyByteArray>, f64)> {
        let (py, graph) = (seeds.0.py(), self.file().clone());
        let seeds = ids::read_seeds(&seeds.0, seeds.1.as_ref(), &seeds.2)?;
        let request =
            PageRankRequest { damping: Some(damping), tolerance: Some(tolerance), seeds: Vec::new() };
        let pagerank = on_all_cores(py, move |is_gone| {
            graph.pagerank_from(seeds, &request, |so_far| {
                !is_gone() && most_sweeps.is_none_or(|most| so_far.sweeps < most)
            })
        })?
        .map_err(failure::of_query)?;
        Ok((PyByteArray::new(py, bytemuck::cast_slice(&pagerank.scores)), pagerank.error))
    }
}

impl Engine {
    fn file(&self) -> &Graph {
        self.0.snapshot.file()
    }
}
