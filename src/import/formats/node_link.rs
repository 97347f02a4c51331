//! Reads a JSON document with a list of nodes and a list of edges, as NetworkX, D3 and Cytoscape write it.

use std::io::Read;

use hashbrown::{HashMap, HashSet};
use serde_json::value::RawValue;

use super::{
    json::{self, Field},
    lines::decode::Spellings,
    row::{Place, Sink, Value},
    table::{Edges, Rows, Sides, Values},
};
use crate::import::{
    budget::Budget,
    error::{Fault, damaged, quoted},
    input::stream::Stream,
    names::{find_ends, is_weight_name},
    report::{Direction, Reading},
};

/// Bounds the work for each edge.
const MAX_ATTRIBUTES: usize = 1000;
/// The fields that may name a node, best first. Edges are sure to refer to the first two, if nodes have them.
const NAMING_FIELDS: [&str; 4] = ["id", "key", "name", "label"];
const SURE_FIELDS: usize = 2;

pub(super) fn may_be(start: &[u8]) -> bool {
    start.trim_ascii_start().starts_with(b"{")
}

/// `None` if the document has no list of edges.
pub(super) fn open(stream: Stream, budget: Budget, reading: &mut Reading) -> Result<Option<Edges>, Fault> {
    // The nodes may come last, so the text is held whole, and their names beside it.
    let (limit, mut text) = (budget.reader_bytes() / 4, Vec::new());
    if stream.take(limit).read_to_end(&mut text)? as u64 == limit {
        return Err(
            "a JSON document may take an eighth of --memory; raise that, or put one edge on each line".into(),
        );
    }
    let text = json::standard(&text).into_owned();
    let Some(document) = Document::parse(&text)? else { return Ok(None) };
    let Some(names) = document.attributes() else { return Ok(None) };
    reading.direction = document.direction;
    let nodes = Nodes::new(&document, &names, reading)?;
    let values = names.iter().position(|name| is_weight_name(name)).map_or(Values::None, Values::Weights);
    let columns = names.clone();
    let rows = Rows::alone(Spellings::utf8(), move |sink| {
        Document::parse(&text)?.map_or(Ok(()), |document| document.read(&columns, &nodes, sink))
    });
    Ok(Some(Edges { names, ..Edges::new("a node-link document", values, Sides::Alike, rows) }))
}

struct Document<'a> {
    nodes: Vec<&'a RawValue>,
    edges: Vec<&'a RawValue>,
    direction: Direction,
}

impl<'a> Document<'a> {
    fn parse(text: &'a [u8]) -> Result<Option<Self>, Fault> {
        let (mut nodes, mut edges, mut direction) = (None, Vec::new(), Direction::Unstated);
        json::fields(text, &mut |name, field| match (name.rsplit('.').next(), field.0.get()) {
            (Some("nodes"), _) if field.is_list() => nodes = Some(field),
            (Some("links" | "edges"), _) if field.is_list() => edges.push(field),
            (Some("directed"), flag @ ("true" | "false")) => direction = (flag == "true").into(),
            // As Graphology has it.
            (_, kind @ ("\"directed\"" | "\"undirected\"")) if name == "options.type" => {
                direction = (kind == "\"directed\"").into();
            }
            _ => {}
        })
        .map_err(damaged)?;
        let list = |field: Field<'a>| serde_json::from_str::<Vec<_>>(field.0.get()).map_err(damaged);
        let mut lists: Vec<_> = edges.into_iter().map(list).collect::<Result<_, _>>()?;
        if lists.iter().filter(|list| !list.is_empty()).count() > 1 {
            return Err("the document has several lists of links or edges; keep one".into());
        }
        lists.sort_by_key(Vec::len);
        let nodes = nodes.map(list).transpose()?.unwrap_or_default();
        Ok(lists.pop().map(|edges| Self { nodes, edges, direction }))
    }

    /// The names of what the edges have, with those of the two ends first.
    fn attributes(&self) -> Option<Vec<String>> {
        let mut names = Vec::<String>::new();
        for edge in &self.edges {
            attributes(edge, |name, _| {
                if names.len() < MAX_ATTRIBUTES && !names.iter().any(|known| known == name) {
                    names.push(name.into());
                }
            });
        }
        if self.edges.is_empty() {
            names = vec!["source".into(), "target".into()];
        }
        let ends = find_ends(&names).or(names.starts_with(&["1".into(), "2".into()]).then_some([0, 1]))?;
        let others = (0..names.len()).filter(|at| !ends.contains(at));
        Some(ends.into_iter().chain(others).map(|at| names[at].clone()).collect())
    }

    fn read(&self, columns: &[String], nodes: &Nodes, sink: &mut dyn Sink) -> Result<(), Fault> {
        for id in &nodes.ids {
            sink.node(Place::Edge(0), 0, &Value::text(id.as_bytes()))?;
        }
        for (place, edge) in (1..).map(Place::Edge).zip(&self.edges) {
            let cells = cells(edge, columns);
            match [&cells[0], &cells[1]].map(|end| nodes.id(end).ok_or(end)) {
                [Ok(source), Ok(target)] => {
                    let cells = [source, target].into_iter().chain(cells[2..].iter().map(String::as_str));
                    sink.row(place, &cells.map(|cell| Value::text(cell.as_bytes())).collect::<Vec<_>>())?;
                }
                [Err(end), _] | [_, Err(end)] => sink.broken(place.fault(format!(
                    "{} is not the id, the name or the position from 0 of any node; correct it",
                    quoted(end)
                )))?,
            }
        }
        Ok(())
    }
}

/// Cytoscape keeps the attributes of a node or an edge under `data`, and Graphology under `attributes`.
fn attributes<'a>(record: &'a RawValue, mut visit: impl FnMut(&str, Field<'a>)) {
    if !record.get().starts_with(['{', '[']) {
        return visit("name", Field(record));
    }
    // The whole document has been parsed, so its parts can be.
    let _ = json::fields(record.get().as_bytes(), &mut |name, field| {
        visit(name.strip_prefix("data.").or(name.strip_prefix("attributes.")).unwrap_or(name), field);
    });
}

fn cells(record: &RawValue, columns: &[impl AsRef<str>]) -> Vec<String> {
    let mut cells = vec![None; columns.len()];
    attributes(record, |name, field| {
        if let Some(at) = columns.iter().position(|column| column.as_ref() == name) {
            // NetworkX writes a tuple as a list, and indents it by its depth.
            let text = field.lossy();
            cells[at] =
                Some(if field.is_list() { text.lines().map(str::trim).collect() } else { text.into() });
        }
    });
    let default = |name: &str| if is_weight_name(name) { "1".into() } else { String::new() };
    cells
        .into_iter()
        .zip(columns)
        .map(|(cell, name)| cell.unwrap_or_else(|| default(name.as_ref())))
        .collect()
}

/// The id of each node, and what the edges call it.
#[derive(Default)]
struct Nodes {
    ids: Vec<String>,
    positions: HashMap<String, usize>,
}

impl Nodes {
    /// Takes the way of referring to nodes that explains the most ends.
    fn new(document: &Document, names: &[String], reading: &mut Reading) -> Result<Self, Fault> {
        reading.note("node-link JSON");
        let rows: Vec<_> = document.nodes.iter().map(|node| cells(node, &NAMING_FIELDS)).collect();
        if rows.is_empty() {
            return Ok(Self::default());
        }
        let ends: HashSet<_> = document.edges.iter().flat_map(|edge| cells(edge, &names[..2])).collect();
        let values = |field: usize| rows.iter().map(move |row| row[field].clone());
        let fields: Vec<_> =
            (0..NAMING_FIELDS.len()).filter(|&field| values(field).any(|value| !value.is_empty())).collect();
        let numbers = || (0..rows.len()).map(|position| position.to_string());
        let fit = |keys: HashSet<String>| keys.intersection(&ends).count();
        let by_position = fit(numbers().collect());
        let best =
            fields.iter().rev().map(|&field| (field, fit(values(field).collect()))).max_by_key(|it| it.1);

        let (field, keys): (_, Vec<_>) = match best {
            Some((field, fit)) if fit > by_position || fit == by_position && field < SURE_FIELDS => {
                (Some(field), values(field).collect())
            }
            Some((field, fit))
                if fit > 0 && (fit == by_position || field < SURE_FIELDS) && !values(field).eq(numbers()) =>
            {
                let name = NAMING_FIELDS[field];
                return Err(format!(
                    "the edges may give the {name} of a node or its position; let each end be the id of a node"
                )
                .into());
            }
            _ => {
                reading.note("ends by position");
                (fields.first().copied(), numbers().collect())
            }
        };
        let by_field = field.map(|field| format!("nodes named by {:?}", NAMING_FIELDS[field]));
        reading.note(by_field.as_deref().unwrap_or("nodes numbered from 0"));
        if let Some(&unused) = fields.iter().find(|&&other| other >= SURE_FIELDS && field < Some(SURE_FIELDS))
            && field.is_some_and(|field| !values(field).eq(values(unused)))
        {
            reading.pass_over_node_names(NAMING_FIELDS[unused]);
        }
        let mut ids = field.map_or_else(|| keys.clone(), |field| values(field).collect());
        if ids != keys && tell_apart(&mut ids) {
            reading.notes.push(
                "some nodes share a name or have none, so their ids end in ~ and their position".into(),
            );
        }
        Ok(Self { ids, positions: keys.into_iter().zip(0..).collect() })
    }

    fn id<'a>(&'a self, end: &'a str) -> Option<&'a str> {
        if self.ids.is_empty() { Some(end) } else { self.positions.get(end).map(|&at| &*self.ids[at]) }
    }
}

/// Returns whether any id had to change.
fn tell_apart(ids: &mut [String]) -> bool {
    let (mut seen, mut has_changed) = (HashSet::<_>::from_iter([String::new()]), false);
    for (position, id) in ids.iter_mut().enumerate() {
        while !seen.insert(id.clone()) {
            *id += &format!("~{position}");
            has_changed = true;
        }
    }
    has_changed
}
