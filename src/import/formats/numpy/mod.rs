//! The files of NumPy and SciPy.

mod array;
pub(super) mod dense;
pub(super) mod sparse;
