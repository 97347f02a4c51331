//! Tests of `aesp build`, `aesp generate` and the library under them, on small files made here.

mod binary;
mod command;
#[path = "../common/decoy_table.rs"]
mod decoy_table;
mod decoys;
mod directed;
mod documents;
mod doubts;
mod formats;
mod generate;
#[path = "../common/listing.rs"]
mod listing;
mod refusals;
mod reviews;
mod spilling;
mod support;
mod text;
mod weights;
