//! Finds the input files and unwraps them, down to text or a binary format.

mod compression;
mod delta;
pub(super) mod files;
pub(super) mod foreign;
pub(super) mod open;
pub(super) mod pipe;
pub(super) mod stream;
mod zip;
