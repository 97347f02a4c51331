//! A graph that changes while it is served, and loses no change. `docs/updates.md` is the manual.
//!
//! The [`intake`] groups batches. The [`writer`] applies a group to a [`state`], syncs it to the [`log`] and publishes
//! a [`Revision`]. A restart, a reload and a [`fold`] are all the same step in the [`store`]: take a graph file,
//! [`replay`] what it does not hold yet, and swap it in.

mod clock;
mod disk;
mod error;
mod fold;
mod folder;
mod graph;
mod intake;
mod log;
mod options;
mod receipt;
mod replay;
mod replica;
mod revision;
mod state;
mod store;
mod upkeep;
mod writer;

pub use self::{
    error::LiveError,
    graph::LiveGraph,
    options::{LiveEvent, LiveOptions},
    receipt::{BATCH_MEMORY, Receipt},
    replica::{Delivery, Replica},
    revision::Revision,
};
