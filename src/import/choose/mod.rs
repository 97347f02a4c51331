//! Chooses the header, the ids and the weight of an input, from its values as well as its names.
//!
//! [`header`] finds the first row of data, and [`profile`] describes each column. Three tables do the rest:
//! [`flaws`] speak against a column, [`signs`] for a pair, and [`rules`] take the best pair, warn or refuse.

mod columns;
mod flaws;
mod framing;
mod header;
mod kinds;
mod leftovers;
mod pairs;
pub(super) mod plan;
mod profile;
mod rules;
mod signs;
pub(super) mod table;
