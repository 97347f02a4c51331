//! An answer as a table for people, or as JSON with the proto's field names.

use std::io::{self, StdoutLock, Write};

use indicatif::HumanCount;
use serde_json::{Map, Value, json};

use crate::wire::{Neighbor, Outcome, Reason, TopKResponse};

pub fn table(out: &mut StdoutLock, response: &TopKResponse) -> io::Result<()> {
    let ids: Vec<String> = response.neighbors.iter().map(|neighbor| printable(&neighbor.id)).collect();
    let width = ids.iter().map(|id| id.chars().count()).fold(2, usize::max).min(60);
    writeln!(out, "rank  {:width$}  {:>11}  {:>11}  {:>11}", "id", "score", "lower", "upper")?;
    for ((rank, id), neighbor) in (1u32..).zip(&ids).zip(&response.neighbors) {
        let [score, lower, upper] = [neighbor.score, neighbor.lower, neighbor.upper].map(number);
        let mark = if rank <= response.certified { "  certified" } else { "" };
        writeln!(out, "{rank:>4}  {id:width$}  {score:>11}  {lower:>11}  {upper:>11}{mark}")?;
        if !neighbor.reasons.is_empty() {
            writeln!(out, "      because of {}", reasons(&neighbor.reasons))?;
        }
    }
    if let Some(conductance) = response.conductance {
        writeln!(out, "a cluster of {} with conductance {}", ids.len(), number(conductance))?;
    }
    if !response.skipped_seeds.is_empty() {
        writeln!(out, "skipped unknown seeds: {:?}", response.skipped_seeds)?;
    }
    let (outcome, gap) = match response.outcome() {
        Outcome::Running => ("running", "\n"),
        Outcome::Converged => ("converged", ""),
        Outcome::Certified => ("certified", ""),
        _ => ("budget spent", ""),
    };
    let stats = response.stats.unwrap_or_default();
    let cost = if stats.cached {
        "from the cache".into()
    } else {
        format!("{:.2} ms", stats.solve_micros as f64 / 1e3)
    };
    let sequence = match response.sequence {
        0 => String::new(),
        sequence => format!(", at sequence {sequence}"),
    };
    writeln!(
        out,
        "{outcome}: epsilon {:.1e}, {} edge visits, {cost}{sequence}{gap}",
        response.epsilon,
        HumanCount(stats.edge_visits)
    )
}

/// What to say of the filter's ids that the graph lacks.
pub fn unknown_ids(response: &TopKResponse) -> Option<String> {
    let hint = if response.filter_hint.is_empty() { "" } else { ": " };
    let count = Some(response.unknown_filter_ids).filter(|&count| count > 0)?;
    let ids = if count == 1 { "id" } else { "ids" };
    Some(format!("{count} {ids} in --exclude or --only matched nothing{hint}{}", response.filter_hint))
}

pub fn json_line(out: &mut StdoutLock, response: &TopKResponse) -> io::Result<()> {
    writeln!(out, "{}", json(None, response))
}

pub fn json(source: Option<&str>, response: &TopKResponse) -> Value {
    let stats = response.stats.unwrap_or_default();
    let is_explained = response.neighbors.iter().any(|neighbor| !neighbor.reasons.is_empty());
    let neighbors = response.neighbors.iter().map(|neighbor| neighbor_json(neighbor, is_explained));
    let fields = [
        ("neighbors", neighbors.collect()),
        ("outcome", response.outcome().as_str_name().into()),
        ("epsilon", response.epsilon.into()),
        ("certified", response.certified.into()),
        ("skipped_seeds", json!(response.skipped_seeds)),
        ("graph_version", json!(response.graph_version)),
        (
            "stats",
            json!({
                "solver": stats.solver().as_str_name(),
                "rounds": stats.rounds,
                "edge_visits": stats.edge_visits,
                "nodes_touched": stats.nodes_touched,
                "queue_micros": stats.queue_micros,
                "solve_micros": stats.solve_micros,
                "cached": stats.cached,
            }),
        ),
        ("sequence", response.sequence.into()),
        ("exhausted", response.exhausted.into()),
        ("unknown_filter_ids", response.unknown_filter_ids.into()),
    ];
    let source = source.map(|source| ("source", source.into()));
    source
        .into_iter()
        .chain(fields)
        .chain(response.conductance.map(|conductance| ("conductance", conductance.into())))
        .chain((!response.filter_hint.is_empty()).then(|| ("filter_hint", json!(response.filter_hint))))
        .map(|(name, value)| (name.to_owned(), value))
        .collect::<Map<_, _>>()
        .into()
}

fn neighbor_json(Neighbor { id, score, lower, upper, reasons }: &Neighbor, is_explained: bool) -> Value {
    let mut neighbor = json!({ "id": id, "score": score, "lower": lower, "upper": upper });
    if is_explained {
        neighbor["reasons"] =
            reasons.iter().map(|Reason { id, share }| json!({ "id": id, "share": share })).collect();
    }
    neighbor
}

fn reasons(reasons: &[Reason]) -> String {
    let describe = |Reason { id, share }: &Reason| format!("{} ({:.0}%)", printable(id), 100.0 * share);
    reasons.iter().map(describe).collect::<Vec<_>>().join(", ")
}

fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e3).contains(&value) { format!("{value:.6}") } else { format!("{value:.3e}") }
}

/// An id must not break the table or drive the terminal.
fn printable(id: &str) -> String {
    if id.contains(char::is_control) { id.escape_debug().to_string() } else { id.to_owned() }
}
