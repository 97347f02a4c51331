//! The calls that both doors offer: who may make one, what each does, and its record.

mod call;
mod gate;
mod page_rank;
mod relay;
mod unread;
mod update;

use std::sync::Arc;

pub use self::{
    gate::{Gate, read_token},
    page_rank::PageRank,
    relay::Messages,
    unread::Receipt,
    update::{LogSlot, Update, Writers},
};
use super::scheduling::Engine;

/// What a call must meet.
pub struct Admission {
    pub max_request_bytes: usize,
    pub token: Option<String>,
    pub writers: Writers,
}

/// A door takes a call through the gate, reads its message, and hands it to the service.
pub struct Calls {
    pub engine: Arc<Engine>,
    pub max_request_bytes: usize,
    pub read_gate: Gate,
    pub page_rank: PageRank,
    pub write_gate: Gate,
    pub update: Update,
}

impl Calls {
    pub fn new(admission: Admission, engine: &Arc<Engine>, log: LogSlot) -> Self {
        let Admission { max_request_bytes, token, writers } = admission;
        let write_token = if let Writers::Bearers(token) = &writers { Some(&**token) } else { None };
        Self {
            engine: Arc::clone(engine),
            max_request_bytes,
            read_gate: Gate::new(token.as_deref(), "token", engine.metrics()),
            page_rank: PageRank(Arc::clone(engine)),
            write_gate: Gate::new(write_token, "write token", engine.metrics()),
            update: Update { engine: Arc::clone(engine), log, writers },
        }
    }
}
