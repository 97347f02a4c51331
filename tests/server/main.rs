//! The real binary over real sockets. Nothing here is timed: waits are generous, and only end a hung test.

mod access;
mod api;
mod budgets;
mod cache;
mod commands;
mod completions;
mod connections;
mod harness;
mod life_cycle;
mod overload;
mod reload;
mod updates;
mod visibility;

#[allow(clippy::all, missing_docs)]
mod wire {
    pub use tonic_prost::ProstCodec as Codec;
    tonic::include_proto!("aesp.v1");
}
