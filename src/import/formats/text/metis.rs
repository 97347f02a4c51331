//! Reads a METIS graph file: `nodes edges [format [constraints]]`, then a line of neighbours for each node.

use std::collections::HashSet;

use xxhash_rust::xxh3::xxh3_64;

use crate::import::{
    error::{Fault, quoted},
    formats::{
        declared::check_count,
        lines::chunks::{Text, integer, lines, node_number, words},
        row::{Place, Value},
        table::{Edges, Rows, Sides, Values},
    },
    report::{Direction, Reading},
};

#[derive(Clone, Copy)]
struct Header {
    line: u64,
    nodes: u64,
    edges: u64,
    /// How many values on each line describe the node itself.
    node_values: usize,
    has_edge_weights: bool,
}

impl Header {
    fn find(sample: &[u8]) -> Option<Self> {
        let (line, text) = lines(sample, 1).find(|(_, line)| !matches!(line, [] | [b'%', ..]))?;
        let numbers: Vec<_> = words(text).take(5).map(integer).collect::<Option<_>>()?;
        let (nodes, edges, format, constraints) = match numbers[..] {
            [nodes, edges] => (nodes, edges, 0, 1),
            [nodes, edges, format] => (nodes, edges, format, 1),
            [nodes, edges, format, constraints] => (nodes, edges, format, constraints.max(1)),
            _ => return None,
        };
        let [sizes, node_weights, edge_weights] = [format / 100, format / 10 % 10, format % 10];
        (sizes.max(node_weights).max(edge_weights) <= 1).then_some(())?;
        let node_values = usize::try_from(sizes + node_weights * constraints).ok()?;
        Some(Self { line, nodes, edges, node_values, has_edge_weights: edge_weights == 1 })
    }

    /// Each neighbour on a node's line, with the spelling of its weight.
    fn neighbors(self, line: &[u8]) -> impl Iterator<Item = Result<(u64, &[u8]), String>> {
        let mut words = words(line).skip(self.node_values);
        std::iter::from_fn(move || {
            let neighbor = node_number(words.next()?, self.nodes);
            let weight = if self.has_edge_weights { words.next().unwrap_or_default() } else { b"1" };
            Some(neighbor.map(|neighbor| (neighbor, weight)))
        })
    }
}

/// METIS has no banner, and may look like an edge list. But it lists each edge on the lines of both its ends,
/// which no edge list does by chance for long.
pub(in crate::import::formats) fn recognises(sample: &[u8], is_everything: bool) -> bool {
    let Some(header) = Header::find(sample) else { return false };
    let body = lines(sample, 1).filter(|(number, line)| *number > header.line && !line.starts_with(b"%"));
    let (mut arcs, mut widths, mut listed) = (HashSet::new(), HashSet::new(), 0);
    for (node, (_, line)) in (1..).zip(body) {
        for neighbor in header.neighbors(line) {
            match neighbor {
                Ok((neighbor, [_, ..])) if node <= header.nodes => arcs.insert((node, neighbor)),
                _ => return false,
            };
        }
        widths.extend((!line.is_empty()).then(|| words(line).count()));
        listed = node;
    }
    let visible = || arcs.iter().filter(|&&(node, neighbor)| neighbor <= listed && node != neighbor);
    let is_symmetric = visible().all(|&(node, neighbor)| arcs.contains(&(neighbor, node)));
    let has_pairs = visible().next().is_some();
    let is_ragged = widths.len() > 1;
    if is_everything {
        // A cut-off file is recognised too, so that it is refused for the right reason.
        let adds_up = listed >= header.nodes && arcs.len() as u64 == 2 * header.edges;
        is_symmetric && has_pairs && (adds_up || is_ragged && visible().count() > 2)
    } else {
        is_symmetric && (visible().count() > 16 || widths.len() > 2)
    }
}

pub(in crate::import::formats) fn open(
    Text { mut chunks, spellings }: Text,
    compares_weights: bool,
    reading: &mut Reading,
) -> Result<Edges, Fault> {
    let header = Header::find(chunks.sample())
        .ok_or("expected a first line of `nodes edges [format [constraints]]`; check --format")?;
    reading.note("METIS");
    reading.direction = Direction::Undirected;
    reading.unused_columns.extend((header.node_values > 0).then(|| "the node weights".into()));
    chunks.skip_to(header.line + 1);

    let rows = Rows::alone(spellings, move |sink| {
        let (mut node, mut arcs, mut imbalance) = (0, 0, 0u64);
        for chunk in chunks {
            let chunk = chunk?;
            for (number, line) in lines(&chunk.bytes, chunk.first_line) {
                let here = |problem| Fault::at(number, problem);
                if line.starts_with(b"%") || line.is_empty() && node == header.nodes {
                    continue;
                }
                node += 1;
                if node > header.nodes {
                    let (line, nodes) = (quoted(line), header.nodes);
                    return Err(here(format!(
                        "{line} follows the {nodes} nodes that the header declares; correct it"
                    )));
                }
                let (place, own) = (Place::Line(number), Value::Integer(node as i64));
                sink.node(place, 0, &own)?;
                for neighbor in header.neighbors(line) {
                    let (neighbor, weight) = neighbor.map_err(here)?;
                    if weight.is_empty() {
                        return Err(here("the last weight is missing; complete the line".into()));
                    }
                    let value: Option<f64> =
                        str::from_utf8(weight).ok().and_then(|weight| weight.parse().ok());
                    // Each edge is taken from its first listing, and its second must cancel the fingerprint.
                    let edge = [
                        node.min(neighbor),
                        node.max(neighbor),
                        value.filter(|_| compares_weights).unwrap_or(1.0).to_bits(),
                    ];
                    let fingerprint = xxh3_64(bytemuck::bytes_of(&edge));
                    imbalance = imbalance.wrapping_add(fingerprint.wrapping_mul(node.cmp(&neighbor) as u64));
                    arcs += if node == neighbor { 2 } else { 1 };
                    if node <= neighbor {
                        sink.row(
                            place,
                            &[own.clone(), Value::Integer(neighbor as i64), Value::text(weight)],
                        )?;
                    }
                }
            }
        }
        let here = |problem| Fault::at(header.line, problem);
        check_count("nodes", header.nodes, node).map_err(here)?;
        if imbalance != 0 {
            return Err(
                "an edge is not listed alike by both its ends, as METIS requires; check --format".into()
            );
        }
        check_count("edges", header.edges, arcs / 2).map_err(here)
    });
    let values = if header.has_edge_weights { Values::Weights(2) } else { Values::None };
    let one_kind = Some("a METIS file has one kind of node; drop --kinds, or name the same kind twice");
    Ok(Edges { one_kind, ..Edges::new("a METIS file", values, Sides::Alike, rows) })
}
