//! Makes the graph file out of the interned ids and the spooled edges.
//!
//! The number of rows that name each node is known by now, so the edges need no merge sort: [`buckets`] deals
//! them out to ranges of nodes that fit in memory, and [`rows`] sorts each range alone.

mod buckets;
mod components;
mod job;
mod numbering;
mod rows;

use std::path::Path;

use self::{
    buckets::{Buckets, Weight},
    components::Components,
    job::{Job, Way},
    numbering::Numbering,
};
use super::{
    edges::{loader::Loaded, spool::Spool},
    error::ImportError,
    pipeline::map_in_order,
    report::{ImportStage, ImportSummary},
};
use crate::graph::{EdgeForm, GraphWriter, IdForm, Place, Staged, folder_of};

/// The summary lacks its inputs and its warnings.
pub(super) fn write(
    loaded: Loaded,
    largest_component: bool,
    output: &Path,
) -> Result<ImportSummary, ImportError> {
    let (staged, summary) = stage(loaded, largest_component, Place::Folder(folder_of(output)), output)?;
    staged.persist(output).map_err(|cause| ImportError::Write { path: output.into(), cause })?;
    Ok(summary)
}

/// Makes the file in `place`. Errors call it `output`.
pub(super) fn stage(
    loaded: Loaded,
    largest_component: bool,
    place: Place,
    output: &Path,
) -> Result<(Staged, ImportSummary), ImportError> {
    let Loaded { options, scratch, budget, mut entries, text, spool, tally, kind_names, memory_needed } =
        { loaded };
    let ids = entries.len();
    numbering::sort(&mut entries, &text);
    let components = Components::find(&entries, &spool, options)?;
    let census = components.census(&entries);
    if largest_component {
        entries.retain(|entry| components.root(entry.index) == census.largest_root);
    }
    numbering::group(&mut entries, &components, &text);
    drop(components);

    let (table, numbering) = numbering::split(entries, text, kind_names);
    let kinds = numbering::count_kinds(&table);
    let nodes = numbering.rows.len() as u64;
    let kept_rows = numbering.rows.iter().map(|&rows| u64::from(rows)).sum::<u64>() / 2;
    let (weighted, dropped_rows, spooled_bytes) =
        (spool.weighted, spool.edges - kept_rows, spool.spilled_bytes());
    let job = Job { options, scratch, budget, output, ids, kept_rows };
    let id_form = options.id_form.unwrap_or(IdForm::Trimmed);
    let form = EdgeForm { is_weighted: weighted, is_directed: options.directed };
    let mut writer = GraphWriter::create(place, table, form, id_form).map_err(|cause| job.error(cause))?;
    writer.provenance = options.provenance;
    let write_edges = if weighted { write_edges::<f64> } else { write_edges::<()> };
    let sorted_bytes = write_edges(&job, spool, numbering, &mut writer)?;
    let (staged, edges) = writer.finish().map_err(|cause| job.error(cause))?;

    let summary = ImportSummary {
        inputs: Vec::new(),
        warnings: Vec::new(),
        first_bad_rows: Vec::new(),
        bad_rows: tally.bad_rows,
        light_rows: tally.light_rows,
        null_rows: tally.null_rows,
        literal_rows: tally.literal_rows,
        rows: tally.rows,
        self_loops: tally.self_loops,
        kept_self_loops: tally.kept_self_loops,
        zero_weights: tally.zero_weights,
        repeats: kept_rows - edges,
        components: census.components,
        largest_component: census.largest_nodes,
        dropped_nodes: ids as u64 - nodes,
        dropped_rows,
        nodes,
        edges,
        weighted,
        directed: options.directed,
        kinds,
        memory_needed,
        spilled_bytes: spooled_bytes + sorted_bytes,
    };
    Ok((staged, summary))
}

/// Returns the number of bytes spilled.
fn write_edges<W: Weight>(
    job: &Job,
    spool: Spool,
    Numbering { indexes, mut rows }: Numbering,
    writer: &mut GraphWriter,
) -> Result<u64, ImportError> {
    let (mut last_way, mut spilled) = (Way::Both, 0);
    if job.options.directed {
        let sources = spool.count_sources(job.ids)?;
        let outs: Vec<_> = indexes.iter().map(|&index| sources[index as usize]).collect();
        drop(sources);
        let buckets = Buckets::<W>::fill(job, Way::Out, &spool, indexes.iter().copied(), &outs)?;
        (last_way, spilled) = (Way::In, write_lists(job, Way::Out, buckets, &outs, writer)?);
        rows.iter_mut().zip(outs).for_each(|(rows, out)| *rows -= out);
        writer.turn_inward().map_err(|cause| job.error(cause))?;
    }
    let buckets = Buckets::<W>::fill(job, last_way, &spool, indexes, &rows)?;
    drop(spool);
    Ok(spilled + write_lists(job, last_way, buckets, &rows, writer)?)
}

/// Returns the number of bytes spilled.
fn write_lists<W: Weight>(
    job: &Job,
    way: Way,
    buckets: Buckets<W>,
    rows: &[u32],
    writer: &mut GraphWriter,
) -> Result<u64, ImportError> {
    let mut arcs = 0;
    map_in_order(
        rows::tasks(&buckets, rows.len()).map(Ok),
        |task| task.run(&buckets, rows),
        |sorted| {
            arcs += sorted.arcs_read;
            job.report(way, ImportStage::Writing, arcs);
            sorted.append_to(writer).map_err(|cause| job.error(cause))
        },
    )?;
    Ok(buckets.spilled_bytes())
}
