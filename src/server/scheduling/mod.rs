//! Which query runs when: admission, the cache, shared computations and the workers.

mod cache;
pub mod deadline;
mod engine;
mod flight;
mod job;
mod pool;
mod shared;
mod stage;

pub use self::{
    engine::{Engine, Wait},
    flight::{Delivery, Ticket},
    shared::Limits,
    stage::Standing,
};
