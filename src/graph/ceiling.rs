//! The ceilings of a directed graph: how much of a residual can end up at each node.
//!
//! Let each node with arcs out have an *outflow*, which it shares among them by weight, and call what arrives at a node
//! its *ceiling*. Suppose that every outflow is at least `a` for each arc out, plus `c` times the node's own ceiling.
//! Then by induction no residual of up to `ρ` for each arc out, pushed to the end at damping `c`, adds more than
//! `c ρ` times its ceiling to any node. On an undirected graph the degrees do just that.
//!
//! A build and a change both get there by [`corrected_outflow`], node by node until none is wrong.

/// The `c` above. The [bounds](crate::solver) derive those of other dampings from it.
pub(crate) const CEILING_DAMPING: f64 = 0.85;
/// Covers the rounding of a sum over any number of arcs, and of storing it.
pub(super) const MARGIN: f64 = 1.0 + 1e-4;
/// A new outflow has this much to spare, so that most changes upstream stop here. Times the damping it is below 1, so
/// corrections die out.
const SPARE: f64 = 1.04;
/// One that has come to spare more than this is lowered, to keep the bounds tight. Times the damping it is below 1 too,
/// or a cycle would keep up any flow.
const MOST_SPARE: f64 = 1.1;

/// Of a node with this ceiling and so many arcs out.
#[inline]
pub(crate) fn least_outflow(ceiling: f64, arcs: u32) -> f64 {
    (1.0 - CEILING_DAMPING) * f64::from(arcs) + CEILING_DAMPING * ceiling
}

/// The outflow that such a node should have instead, if `outflow` will not do.
#[inline]
pub(crate) fn corrected_outflow(outflow: f64, ceiling: f64, arcs: u32) -> Option<f64> {
    let least = MARGIN * least_outflow(ceiling, arcs);
    (arcs > 0 && !(least..=MOST_SPARE * least).contains(&outflow)).then_some(SPARE * least)
}

/// About how much of a node's ceiling has passed through the ceilings of its sources, and did not start at their arcs.
pub(crate) fn relayed_share(ceiling: f64, arcs_in: usize) -> f64 {
    ((1.0 / SPARE - (1.0 - CEILING_DAMPING) * arcs_in as f64 / ceiling) / CEILING_DAMPING).max(0.0)
}
