//! Reads GraphML as a stream. The attributes of its edges are their columns.

mod parts;

use quick_xml::{Reader, events::Event};

use self::parts::{Key, Part, Parts};
use super::{
    lines::decode::Spellings,
    row::{Place, Sink, Value},
    table::{Edges, Rows, Sides, Values},
};
use crate::import::{
    error::Fault,
    input::stream::Stream,
    names::is_weight_name,
    report::{Direction, Reading},
};

/// Bounds the work for each edge.
const MAX_KEYS: usize = 1000;

pub(super) fn recognises(start: &[u8]) -> bool {
    let mut reader = Reader::from_reader(start);
    loop {
        match reader.read_event() {
            Ok(Event::Start(root) | Event::Empty(root)) => return root.local_name().as_ref() == "graphml",
            Ok(Event::Text(text)) if text.trim().is_empty() => {}
            Ok(Event::Decl(_) | Event::Comment(_) | Event::DocType(_) | Event::PI(_)) => {}
            _ => return false,
        }
    }
}

pub(super) fn open(stream: Stream, reading: &mut Reading) -> Result<Edges, Fault> {
    reading.note("GraphML");
    let mut parts = Parts::new(stream);
    let keys = edge_keys(&mut parts, reading)?;
    let names: Vec<_> =
        ["source", "target"].into_iter().chain(keys.iter().map(|key| &*key.name)).map(String::from).collect();
    let values = names.iter().position(|name| is_weight_name(name)).map_or(Values::None, Values::Weights);
    let usual = reading.direction;
    let rows = Rows::alone(Spellings::utf8(), move |sink| read(&mut parts, &keys, usual, sink));
    Ok(Edges { names, ..Edges::new("a GraphML file", values, Sides::Alike, rows) })
}

/// Reads up to the start of the graph.
fn edge_keys(parts: &mut Parts, reading: &mut Reading) -> Result<Vec<Key>, Fault> {
    let (mut keys, mut is_kept) = (Vec::<Key>::new(), false);
    loop {
        match parts.next()?.ok_or("the document holds no graph; check --format")? {
            Part::Key(mut key) => {
                key.default.extend(is_weight_name(&key.name).then_some('1'));
                // igraph numbers its nodes n0, n1 and so on, whatever they are called.
                if key.owner == "node" && ["name", "label"].contains(&&*key.name) && reading.notes.is_empty()
                {
                    reading.pass_over_node_names(&key.name);
                }
                is_kept = matches!(&*key.owner, "edge" | "all" | "");
                keys.extend(is_kept.then_some(key));
                if keys.len() > MAX_KEYS {
                    return Err(format!("the edges have over {MAX_KEYS} attributes; export fewer").into());
                }
            }
            Part::Default(default) => {
                if let Some(key) = keys.last_mut().filter(|_| is_kept && !default.is_empty()) {
                    key.default = default;
                }
            }
            Part::Graph(direction) => {
                reading.direction = direction;
                return Ok(keys);
            }
            _ => {}
        }
    }
}

fn read(parts: &mut Parts, keys: &[Key], usual: Direction, sink: &mut dyn Sink) -> Result<(), Fault> {
    let mut edges = 0;
    while let Some(part) = parts.next()? {
        match part {
            Part::Node(id) => sink.node(Place::Edge(edges), 0, &Value::text(id.as_bytes()))?,
            Part::Edge(ends, own) => {
                sink.expect(if own == Direction::Unstated { usual } else { own });
                edges += 1;
                let data = data(parts, keys)?;
                let cells: Vec<_> =
                    ends.iter().chain(&data).map(|cell| Value::text(cell.as_bytes())).collect();
                sink.row(Place::Edge(edges), &cells)?;
            }
            _ => {}
        }
    }
    Ok(())
}

/// The value of each key in the edge that has just started.
fn data(parts: &mut Parts, keys: &[Key]) -> Result<Vec<String>, Fault> {
    // NetworkX declares `weight` twice if some weights are whole numbers, so a name's first key takes all.
    let column = |key: &Key| keys.iter().position(|first| first.name == key.name);
    let (mut values, depth): (Vec<_>, _) =
        (keys.iter().map(|key| key.default.clone()).collect(), parts.depth);
    while let Some(part) = parts.next()? {
        match part {
            Part::Data { key: id, text } => {
                if let Some(at) = keys.iter().find(|key| key.id == id).and_then(column) {
                    values[at] = text;
                }
            }
            Part::Graph(_) => {
                return Err("a graph inside an edge is not read; export the edges as CSV".into());
            }
            Part::End(ended) if ended == depth => break,
            _ => {}
        }
    }
    Ok(values)
}
