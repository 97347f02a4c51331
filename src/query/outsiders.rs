//! Estimates how many nodes belong in the top k that are not even on the shortlist. None of this affects a bound.

use super::{
    guess::Guess,
    readout::{Entry, Readout},
};
use crate::{graph::Node, solver::UNTOUCHED};

/// Each time that a shortlist is too short its runners-up are tripled, until they are this many times the usual
/// or it has read this share of its allowance.
const MOST_WIDENING: f64 = 8.0;
const MOST_READ: f64 = 0.25;
/// A few moves do not show how large the largest are, so each is blurred by this share of their spread.
const BLUR: f64 = 0.7;
/// An untouched hub counts if the even spread would take it this share of the way to the cut.
const HUB_MARGIN: f64 = 0.8;
/// A spot check looks at about this many nodes that could be lifted past the cut, by this share of the crest.
const SPOTS: usize = 32;
const LIFT: f64 = 0.5;
/// It glances at this many neighbours of each, and expects this share of the density there to persist.
const GLANCES: u32 = 8;
const HOPE: f64 = 0.5;

/// Refines `shortlist`, and lengthens it while more than `allowed` nodes off it are expected to belong on top.
/// Returns the edges read, and that number.
pub(super) fn refine_and_widen(readout: &Readout, shortlist: &mut Vec<Entry>, allowed: f64) -> (usize, f64) {
    let (k, allowance, usual) = (readout.criteria.k, readout.allowance(), readout.usual_runners_up());
    let mut read = readout.refine(shortlist, allowance, f64::INFINITY);
    let mut runners_up = usual;
    while shortlist.len() == k + runners_up {
        let risers = risers(shortlist, k);
        let is_spent =
            read as f64 > MOST_READ * allowance as f64 || runners_up as f64 > MOST_WIDENING * usual as f64;
        if risers <= allowed || is_spent {
            return (read, risers);
        }
        runners_up *= 3;
        let known = shortlist.len();
        shortlist.extend(readout.shortlist_with(runners_up).into_iter().skip(known));
        read += readout.refine(shortlist, allowance - read, f64::INFINITY);
    }
    (read, 0.0)
}

/// How many nodes below a refined `shortlist` would rise past the cut, if they are as closely spaced as its own last
/// ones and would move as those did.
fn risers(shortlist: &[Entry], k: usize) -> f64 {
    let mut moves: Vec<_> =
        shortlist.iter().map(|entry| (entry.rough_score, entry.score() - entry.rough_score)).collect();
    let last = (moves.len() / 3).max(8).min(moves.len() - 1);
    let (lower, &mut (top, _), _) = moves.select_nth_unstable_by(last, |a, b| a.0.total_cmp(&b.0));
    let bottom = lower.iter().map(|&(rough, _)| rough).fold(top, f64::min);
    let (cut, count) = (shortlist[k - 1].score(), last as f64);
    let mean = lower.iter().map(|&(_, rise)| rise).sum::<f64>() / count;
    let spread = lower.iter().map(|&(_, rise)| (rise - mean).abs()).sum::<f64>() / count;
    if spread <= 1e-9 * cut {
        return 0.0;
    }
    let blur = BLUR * spread;
    // A smooth positive part.
    let overshoot = |excess: f64| excess.max(0.0) + 0.7 * blur / (1.0 + excess.abs() / (1.5 * blur)).powi(3);
    let overshoots: f64 = lower.iter().map(|&(_, rise)| overshoot(bottom + rise - cut)).sum();
    (overshoots / (top - bottom)).min(k as f64)
}

/// How many nodes that nothing has reached could rise to `bar` on their share of the even spread.
pub(super) fn untouched_hubs(readout: &Readout, bar: f64) -> f64 {
    let Readout { view, bounds, criteria, .. } = readout;
    if criteria.eligibility.candidates.is_some() || bounds.covers_component {
        return 0.0;
    }
    let lift = Guess::new(bounds).rough(0.0) / HUB_MARGIN;
    // A component's best-connected nodes come first.
    let may_rise = |&node: &Node| lift * view.degree(node) * criteria.penalty.factor(view.degree(node)) > bar;
    let hubs = bounds.state.reachable_nodes().take(2 * criteria.k + 16).take_while(may_rise);
    hubs.filter(|&node| {
        bounds.state.slot(node) == UNTOUCHED && criteria.eligibility.allows(readout.graph, node)
    })
    .count() as f64
}

/// Nodes with the same neighbours can all be overlooked together, and nothing on the list shows it. Where it has
/// such nodes, this looks at a spread of those with room to rise, and returns how many those that do stand for.
pub(super) fn spot_check(readout: &Readout, shortlist: &[Entry], cut: usize) -> f64 {
    let Readout { view, bounds, criteria, .. } = readout;
    let alike = shortlist.array_windows().filter(|[above, below]| look_alike(above, below)).count();
    if criteria.eligibility.candidates.is_some() || 8 * alike < shortlist.len() {
        return 0.0;
    }
    let (guess, bar) = (Guess::new(bounds), shortlist[cut - 1].score());
    let rises = |&(node, _): &(Node, usize)| {
        let (mut entry, list) = (readout.entry(node, bounds.state.slot(node)), view.list(node));
        let around = list.spread(GLANCES).map(|(neighbor, _)| bounds.state.density_at(neighbor));
        let density = guess.even + HOPE * (around.sum::<f64>() / f64::from(GLANCES) - guess.even);
        let is_hopeful = (entry.estimate + bounds.damping.follow * entry.degree * density) * entry.factor
            > bar
            && list.len() <= readout.allowance() / 16
            && shortlist.iter().all(|listed| listed.node != node)
            && criteria.eligibility.allows(readout.graph, node);
        if is_hopeful {
            readout.pull(&guess, &mut entry, list.len());
        }
        is_hopeful && entry.score() > bar * (1.0 + 1e-5)
    };
    spots(readout, &guess, shortlist, bar).into_iter().filter(rises).map(|(_, count)| count as f64).sum()
}

fn look_alike(above: &Entry, below: &Entry) -> bool {
    above.degree >= 8.0
        && (above.degree - below.degree).abs() < 0.02 * above.degree
        && below.score() > 0.998 * above.score()
}

/// The nodes to check, each with the number that it stands for.
fn spots(readout: &Readout, guess: &Guess, shortlist: &[Entry], bar: f64) -> Vec<(Node, usize)> {
    let (bounds, mut hopefuls) = (readout.bounds, Vec::new());
    bounds.for_each_notable(bounds.damping.follow * (guess.even + LIFT * guess.crest), usize::MAX, |slot| {
        hopefuls.push(slot);
        bar
    });
    let stride = hopefuls.len().div_ceil(SPOTS).max(1);
    let touched = hopefuls.iter().step_by(stride).map(|&slot| (bounds.state.node(slot), stride));

    // The neighbours of listed nodes that still hold their residual may not even have been touched.
    let holders =
        shortlist.iter().filter(|entry| bounds.state.residual(entry.slot) * entry.factor > bar / 2.0);
    let stride = holders.clone().count().div_ceil(SPOTS / 2).max(1);
    let next_door = holders.step_by(stride).zip(1u32..).filter_map(|(entry, turn)| {
        readout.view.list(entry.node).pick(turn.wrapping_mul(0x9e37_79b9)).map(|(node, _)| (node, stride))
    });
    touched.chain(next_door).collect()
}
