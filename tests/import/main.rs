//! Tests of `aesp build`, `aesp generate` and the library under them, on small files made here.

mod binary;
mod command;
mod decoys;
mod doubts;
mod formats;
mod generate;
mod refusals;
mod spilling;
mod support;
mod text;
mod weights;
