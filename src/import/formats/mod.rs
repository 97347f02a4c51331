//! The formats. Each yields [`row`]s, and knows nothing of which columns are wanted for what, or of kinds.

pub(super) mod declared;
mod graphml;
mod json;
pub(super) mod lines;
mod node_link;
mod numpy;
mod parquet;
pub(super) mod row;
pub(super) mod table;
mod text;

use self::{
    lines::{
        chunks::{Text, lines, words},
        decode::decode,
    },
    table::Opened,
    text::{
        adjacency, delimited::Delimited, dense, dialect::Head, json_lines, konect, matrix_market, metis,
        networkx, triples,
    },
};
pub(super) use self::{
    numpy::dense::open as open_npy, numpy::sparse::open as open_npz, parquet::open as open_parquet,
};
use super::{
    budget::Budget,
    choices::{Column, Format, Weights},
    error::Fault,
    input::{
        foreign,
        stream::{BUFFER_BYTES, Stream, peek},
    },
    options::Import,
    report::{Direction, Reading},
};

/// `rdf_files` counts those that the import has opened.
pub(super) fn open_text(
    stream: Stream,
    name: &str,
    options: &Import,
    budget: Budget,
    rdf_files: &mut u32,
    reading: &mut Reading,
) -> Result<Opened, Fault> {
    let (mut stream, spellings) = decode(stream, options.given_encoding(), reading)?;
    // A document may be one endless line, so it is looked for before any lines are.
    let start = peek(&mut stream, BUFFER_BYTES)?;
    if options.format.map_or_else(|| graphml::recognises(&start), |format| format == Format::GraphMl) {
        return graphml::open(stream, reading).map(Opened::Edges);
    }
    let is_unknown =
        options.format.is_none() && options.given_delimiter().is_none() && !json_lines::recognises(&start);
    let refusal = if is_unknown { foreign::refuse_text(&start) } else { Ok(()) };
    if options.format == Some(Format::NodeLink) || refusal.is_err() && node_link::may_be(&start) {
        let edges = node_link::open(stream, budget, reading)?;
        return edges.map(Opened::Edges).ok_or_else(|| {
            refusal.err().unwrap_or("the document has no list of links or edges; check --format".into())
        });
    }
    refusal?;
    let text = Text::open(stream, spellings, budget)?;
    if is_called_directed(text.chunks.sample()) {
        reading.direction = Direction::Directed;
    }
    let edges = match options.format.or_else(|| detect(&text, name, options)) {
        Some(Format::JsonLines) => return json_lines::open(text, &options.weights, reading),
        Some(Format::Adjacency) => adjacency::open(text, options, reading),
        Some(Format::Sif) => triples::open_sif(text, reading),
        Some(Format::NTriples) => {
            *rdf_files += 1;
            triples::open_rdf(text, *rdf_files, reading)
        }
        Some(Format::Konect) => konect::open(text, options, reading)?,
        Some(Format::MatrixMarket) => matrix_market::open(text, options, reading)?,
        Some(Format::Metis) => metis::open(text, options.weights != Weights::Ignored, reading)?,
        format => return open_delimited(text, format, options, reading),
    };
    Ok(Opened::Edges(edges))
}

/// Whether a comment at the top says so, as those of SNAP and of SuiteSparse do.
fn is_called_directed(sample: &[u8]) -> bool {
    let comments =
        lines(sample, 1).map_while(|(_, line)| line.strip_prefix(b"#").or(line.strip_prefix(b"%")));
    comments.flat_map(words).any(|word| word.eq_ignore_ascii_case(b"directed"))
}

fn detect(text: &Text, name: &str, options: &Import) -> Option<Format> {
    let sample = text.chunks.sample();
    if matrix_market::recognises(sample) {
        Some(Format::MatrixMarket)
    } else if konect::recognises(sample) {
        Some(Format::Konect)
    } else if options.delimiter.is_none() && json_lines::recognises(sample) {
        Some(Format::JsonLines)
    } else if options.columns.is_some() || options.lists_nodes() {
        None
    } else if metis::recognises(sample, text.chunks.sample_is_everything()) {
        Some(Format::Metis)
    } else if options.chooses_columns() {
        None
    } else if triples::is_rdf(sample) {
        Some(Format::NTriples)
    } else {
        triples::is_sif(sample, name).then_some(Format::Sif)
    }
}

fn open_delimited(
    text: Text,
    format: Option<Format>,
    options: &Import,
    reading: &mut Reading,
) -> Result<Opened, Fault> {
    let names_attribute =
        matches!(options.weights, Weights::Column(Column::Name(_))) || options.decay.is_some();
    if format.is_none()
        && !options.lists_nodes()
        && (options.columns.is_none() || names_attribute)
        && networkx::recognises(text.chunks.sample())
    {
        return Ok(Opened::Edges(networkx::open(text, reading)));
    }
    let head = Head::detect(text.chunks.sample(), options)?;
    let is_whole = text.chunks.sample_is_everything() && !head.is_full();
    let layout = match format {
        Some(Format::Matrix) => {
            Some(dense::Layout::of(&head, is_whole).ok_or("there is no row of numbers; check --format")?)
        }
        None if !options.chooses_columns() => {
            dense::Layout::of(&head, is_whole).filter(|layout| layout.is_evident)
        }
        _ => None,
    };
    match layout {
        Some(layout) => Ok(Opened::Edges(dense::open(text, &head, layout, reading))),
        None => Delimited::open(text, head, options, reading),
    }
}
