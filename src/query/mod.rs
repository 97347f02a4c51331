//! From a request to a ranked answer.
//!
//! A [`request`] is checked once, and a [`search`] drives the solver for it and [`looks`] at the result. Below those,
//! [`ranking`] makes the list
//! and says when it is good enough, [`proof`] says what is certain of it, and [`reasons`] and [`cluster`] add to it.

mod answer;
mod cluster;
mod error;
mod excursion;
mod looks;
mod proof;
mod ranking;
mod reasons;
mod report;
mod request;
mod scaling;
mod search;
mod seeds;

#[cfg(feature = "python")]
pub(crate) use self::request::Names;
pub use self::{
    answer::{Answer, Neighbor, Outcome, Reason, Work},
    error::QueryError,
    request::{Filter, Query, Request},
    search::{Search, Status, Workspace},
};
pub(crate) use self::{
    error::require,
    request::{Walk, normalized_seeds},
    seeds::Seeds,
};
