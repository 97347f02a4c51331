//! The real binary over real sockets. Nothing here is timed: waits are generous, and only end a hung test.

mod access;
mod api;
mod budgets;
mod cache;
mod commands;
mod completions;
mod connections;
#[path = "../common/decoy_table.rs"]
mod decoy_table;
mod harness;
mod http;
mod life_cycle;
#[path = "../common/listing.rs"]
mod listing;
mod lookups;
mod overload;
mod rank;
mod reload;
mod update_command;
mod updates;
mod visibility;

#[allow(clippy::all, missing_docs)]
mod wire {
    pub use tonic_prost::ProstCodec as Codec;
    tonic::include_proto!("aesp.v1");
}
