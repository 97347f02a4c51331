//! Personalized PageRank (PPR) on large graphs, directed or not: the top k from any seeds, with proven error bounds.
//!
//! [`Import`] turns an edge list into a graph file, [`Graph`] maps that file, and a [`Workspace`] answers
//! queries on it. A [`Search`] does the same in steps, for streaming or for a deadline. A [`LiveGraph`] takes
//! changes meanwhile, and keeps them on disk. An [`EdgeList`] makes a graph in memory, and [`Graph::pagerank`]
//! scores every node.
//!
//! ```
//! use aesp::{Graph, Import, Request, Workspace};
//!
//! # let folder = tempfile::tempdir()?;
//! # std::env::set_current_dir(&folder)?;
//! std::fs::write("friends.txt", "ann bo\nbo cy\ncy di\n")?;
//! Import::new(["friends.txt"]).write("friends.aesp")?;
//! let graph = Graph::open("friends.aesp")?;
//!
//! let mut request = Request::from_source("ann");
//! request.k = 2;
//! let answer = Workspace::default().top_k(&graph, &request.validate()?)?;
//!
//! let ids: Vec<_> = answer.neighbors.iter().map(|neighbor| &neighbor.id).collect();
//! assert_eq!(ids, ["bo", "cy"]);
//! assert_eq!(answer.certified, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// The command's modules are written for a library whose types may grow, and with this feature they are inside it.
#![cfg_attr(feature = "python", allow(unreachable_patterns, clippy::field_reassign_with_default))]

mod compensated;
mod graph;
mod import;
mod live;
mod pagerank;
mod pages;
pub mod paper;
mod prefetch;
mod query;
mod snapshot;
mod solver;
mod vector;

// Python's extension module holds the command too, and so takes in the modules of `main.rs`.
#[cfg(feature = "python")]
extern crate self as aesp;
#[cfg(feature = "python")]
mod cli;
#[cfg(feature = "python")]
mod local;
#[cfg(feature = "python")]
mod python;
#[cfg(feature = "python")]
mod server;
#[cfg(feature = "python")]
mod spare;
#[cfg(feature = "python")]
mod tune;
#[cfg(feature = "python")]
mod wire;

pub use graph::{Defect, Graph, IdForm, Node, OpenError, Provenance, Residency, Schema};
pub use import::{
    Action, ChangeBatch, Column, EdgeList, Format, Import, ImportChanges, ImportError, ImportPreview,
    ImportProgress, ImportStage, ImportSummary, InputSummary, Moment,
};
pub use live::{
    BATCH_MEMORY, Delivery, LiveError, LiveEvent, LiveGraph, LiveOptions, Receipt, Replica, Revision,
};
pub use pagerank::{PageRank, PageRankProgress, PageRankRequest};
pub use query::{
    Answer, Filter, Neighbor, Outcome, Query, QueryError, Reason, Request, Search, Status, Work, Workspace,
};
pub use snapshot::{Change, ChangeError, Snapshot};
pub use solver::Solver;
