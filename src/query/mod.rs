//! From a request to a ranked answer: validation, filters, read-out, certificate and the decision to stop.

mod answer;
mod best;
mod certificate;
mod cluster;
mod contest;
mod eligibility;
mod error;
mod guess;
mod outsiders;
mod penalty;
mod proof;
mod readout;
mod reasons;
mod request;
mod sampling;
mod search;
mod seeds;
mod sorting;
mod stopping;
mod ties;
mod twins;

pub(crate) use self::seeds::Seeds;
pub use self::{
    answer::{Answer, Neighbor, Outcome, Reason, Work},
    error::QueryError,
    request::{Filter, Query, Request},
    search::{Search, Status, Workspace},
};
