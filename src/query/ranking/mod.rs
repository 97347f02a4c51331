//! Turns a solver's state into a ranked list, and says when that list is good enough.
//!
//! The popular nodes that fill a top k have the worst estimates, as errors grow with degree. So [`walks`] from the
//! residual measure what each node lacks, and a [`guess`] pools them. The best by that go on a [`shortlist`] and get
//! a [`reading`] of their neighbours, [`blend`] weighs what that shows, and [`stopping`] acts on the [`doubt`] that is left.
//! A guess only ever moves a score inside its proven interval.

mod best;
mod blend;
mod criteria;
mod doubt;
mod eligibility;
mod entry;
mod guess;
mod penalty;
mod probe;
mod profile;
mod reading;
mod readout;
mod runner;
mod shortlist;
mod stopping;
mod walks;

pub(super) use self::{
    best::Best, criteria::Criteria, entry::Entry, guess::Guess, readout::Readout, shortlist::Shortlist,
    stopping::Rule,
};
