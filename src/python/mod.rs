//! `aesp._engine`, under the Python package's `Graph`.
//!
//! Settings cross as the server's own message, so the package writes them as its client does. Ids, edges and scores,
//! which can be many, cross by themselves. `_engine.pyi` has the types.

mod answer;
mod failure;
mod graph;
mod ids;
mod query;
mod threads;

use std::{ffi::OsString, io::Write};

use pyo3::prelude::*;

#[pymodule(name = "_engine")]
mod engine {
    #[pymodule_export]
    use super::{failure::Failure, graph::Engine, ids::unfit_ids, query::Stream, run_command};
}

/// Runs the `aesp` command, and returns its exit status.
#[pyfunction]
fn run_command(py: Python, arguments: Vec<OsString>) -> u8 {
    let status = py.detach(|| crate::cli::run(arguments));
    // As the end of Rust's own `main` would.
    let _ = std::io::stdout().flush();
    status
}
