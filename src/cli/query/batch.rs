//! A query for each of many sources, printed in order as CSV or JSON Lines.

use std::io::{self, BufWriter, Write};

use anyhow::{bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;

use super::print;
use crate::{
    cli::{backend::Backend, settings::Template, spreadsheet::as_text},
    wire::{Outcome, TopKRequest, TopKResponse},
};

/// Sources are answered about this many neighbours at a time, so memory does not grow with their number.
const CHUNK_NEIGHBORS: usize = 100_000;
const MAX_CHUNK: usize = 1000;

pub fn run(
    backend: &mut Backend,
    template: &Template,
    mut sources: impl Iterator<Item = anyhow::Result<String>>,
    total: Option<u64>,
    json: bool,
) -> anyhow::Result<()> {
    let progress = progress_bar(total)?;
    let mut out = BufWriter::new(io::stdout().lock());
    let request = &template.request;
    if !json {
        writeln!(out, "{}", csv_header(request))?;
    }
    let listed = request.filter.as_ref().map_or(0, |filter| filter.exclude.len() + filter.only.len());
    let chunk_size = (CHUNK_NEIGHBORS / (request.k as usize + listed + 1)).clamp(16, MAX_CHUNK);
    let (mut failed, mut cut_short, mut unknown_ids) = (0, 0, None);
    loop {
        let chunk: Vec<String> = sources.by_ref().take(chunk_size).collect::<Result<_, _>>()?;
        if chunk.is_empty() {
            break;
        }
        let items = backend.ask_all(chunk.iter().map(|source| template.with_source(source)).collect())?;
        // An error that two different sources share is about the settings, and would only repeat.
        if let [Err(first), Err(second), ..] = &items[..]
            && first == second
            && chunk[0] != chunk[1]
        {
            bail!("{first}");
        }
        for (source, item) in chunk.iter().zip(items) {
            cut_short +=
                u64::from(item.as_ref().is_ok_and(|response| response.outcome() == Outcome::BudgetSpent));
            unknown_ids = unknown_ids.or_else(|| print::unknown_ids(item.as_ref().ok()?));
            failed += u64::from(item.is_err());
            match item {
                Ok(response) if json => writeln!(out, "{}", print::json(Some(source), &response))?,
                Ok(response) => out.write_all(&csv_rows(source, request, &response)?)?,
                Err(message) if json => writeln!(out, "{}", json!({ "source": source, "error": message }))?,
                Err(message) => progress.suspend(|| writeln!(io::stderr(), "{source:?}: {message}"))?,
            }
        }
        progress.suspend(|| out.flush())?;
        progress.inc(chunk.len() as u64);
    }
    out.flush()?;
    progress.finish_and_clear();
    if let Some(note) = unknown_ids {
        writeln!(io::stderr(), "note: {note}")?;
    }
    if cut_short > 0 {
        writeln!(io::stderr(), "{cut_short} answers were cut short by a budget")?;
    }
    ensure!(failed == 0, "{failed} of {} sources failed", progress.position());
    Ok(())
}

fn progress_bar(total: Option<u64>) -> anyhow::Result<ProgressBar> {
    let (bar, template) = match total {
        Some(total) => (ProgressBar::new(total), "{wide_bar} {human_pos}/{human_len} sources, {eta} left"),
        None => (ProgressBar::no_length(), "{spinner} {human_pos} sources"),
    };
    Ok(bar.with_style(ProgressStyle::with_template(template)?))
}

fn csv_header(request: &TopKRequest) -> String {
    let conductance = if request.cut_at_cluster { ",conductance" } else { "" };
    let reasons: String = (1..=request.reasons).map(|n| format!(",reason_{n},share_{n}")).collect();
    format!("source,rank,id,score,lower,upper{conductance}{reasons}")
}

fn csv_rows(source: &str, request: &TopKRequest, response: &TopKResponse) -> anyhow::Result<Vec<u8>> {
    let mut rows = csv::WriterBuilder::new().has_headers(false).from_writer(Vec::new());
    for (rank, neighbor) in (1u32..).zip(&response.neighbors) {
        let (source, id) = (as_text(source), as_text(&neighbor.id));
        let reasons: Vec<_> = (0..request.reasons as usize)
            .map(|at| neighbor.reasons.get(at).map(|reason| (as_text(&reason.id), reason.share)).unzip())
            .collect();
        let scores = [neighbor.score, neighbor.lower, neighbor.upper];
        rows.serialize((source, rank, id, scores, response.conductance.as_slice(), reasons))?;
    }
    Ok(rows.into_inner()?)
}
