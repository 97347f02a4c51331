//! Reads GraphML as a stream. The attributes of its edges are their columns.

use std::io::{BufRead, BufReader};

use quick_xml::{
    Reader, XmlVersion,
    events::{BytesStart, Event},
};

use super::{
    lines::decode::Spellings,
    row::{Place, Sink, Value},
    table::{Edges, Rows, Sides, Values},
};
use crate::import::{
    error::{Fault, damaged},
    input::stream::{BUFFER_BYTES, Stream},
    names::is_weight_name,
    report::Reading,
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

/// An attribute that edges may have.
struct Key {
    id: String,
    name: String,
    default: String,
}

pub(super) fn open(stream: Stream, reading: &mut Reading) -> Result<Edges, Fault> {
    let mut reader = Reader::from_reader(BufReader::with_capacity(BUFFER_BYTES, stream));
    reader.config_mut().expand_empty_elements = true;
    let mut document = Document { reader, buffer: Vec::new(), depth: 0 };
    let keys = document.keys()?;
    reading.note("GraphML");
    let names: Vec<_> =
        ["source", "target"].into_iter().chain(keys.iter().map(|key| &*key.name)).map(String::from).collect();
    let values = names.iter().position(|name| is_weight_name(name)).map_or(Values::None, Values::Weights);
    let rows = Rows::alone(Spellings::utf8(), move |sink| document.read(&keys, sink));
    Ok(Edges { names, ..Edges::new("a GraphML file", values, Sides::Alike, rows) })
}

/// The parts of the document that matter.
enum Part {
    Key(Option<Key>),
    Default,
    Graph,
    Node(String),
    Edge([String; 2]),
    Data(String),
    Text(String),
    Other,
    /// Of the element that took the document to this depth.
    End(usize),
}

struct Document<R> {
    reader: Reader<R>,
    buffer: Vec<u8>,
    depth: usize,
}

impl<R: BufRead> Document<R> {
    /// Reads up to the start of the graph.
    fn keys(&mut self) -> Result<Vec<Key>, Fault> {
        let (mut keys, mut is_kept) = (Vec::<Key>::new(), false);
        loop {
            match self.next()?.ok_or("the document holds no graph; check --format")? {
                Part::Key(Some(_)) if keys.len() == MAX_KEYS => {
                    return Err(format!("the edges have over {MAX_KEYS} attributes; export fewer").into());
                }
                Part::Key(key) => {
                    is_kept = key.is_some();
                    keys.extend(key);
                }
                Part::Default => {
                    let default = self.text()?;
                    if let Some(key) = keys.last_mut().filter(|_| is_kept) {
                        key.default = default;
                    }
                }
                Part::Graph => return Ok(keys),
                _ => {}
            }
        }
    }

    fn read(&mut self, keys: &[Key], sink: &mut dyn Sink) -> Result<(), Fault> {
        let mut edges = 0;
        while let Some(part) = self.next()? {
            match part {
                Part::Node(id) => sink.node(Place::Edge(edges), 0, &Value::text(id.as_bytes()))?,
                Part::Edge(ends) => {
                    edges += 1;
                    let data = self.data(keys)?;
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
    fn data(&mut self, keys: &[Key]) -> Result<Vec<String>, Fault> {
        // NetworkX declares `weight` twice if some weights are whole numbers, so a name's first key takes all.
        let column = |key: &Key| keys.iter().position(|first| first.name == key.name);
        let default = |key: &Key| {
            if key.default.is_empty() && is_weight_name(&key.name) { "1".into() } else { key.default.clone() }
        };
        let (mut values, depth): (Vec<_>, _) = (keys.iter().map(default).collect(), self.depth);
        while let Some(part) = self.next()? {
            match part {
                Part::Data(id) => {
                    let text = self.text()?;
                    if let Some(at) = keys.iter().find(|key| key.id == id).and_then(column) {
                        values[at] = text;
                    }
                }
                Part::Graph => {
                    return Err("a graph inside an edge is not read; export the edges as CSV".into());
                }
                Part::End(ended) if ended == depth => break,
                _ => {}
            }
        }
        Ok(values)
    }

    /// The text of the element that has just started.
    fn text(&mut self) -> Result<String, Fault> {
        let (mut text, depth) = (String::new(), self.depth);
        while let Some(part) = self.next()? {
            match part {
                Part::Text(more) => text.push_str(&more),
                Part::End(ended) if ended == depth => break,
                _ => {}
            }
        }
        Ok(text.trim().into())
    }

    fn next(&mut self) -> Result<Option<Part>, Fault> {
        self.buffer.clear();
        Ok(Some(match self.reader.read_event_into(&mut self.buffer).map_err(damaged)? {
            Event::Start(element) => {
                self.depth += 1;
                start(&element)?
            }
            Event::End(_) => {
                let depth = self.depth;
                self.depth = depth.saturating_sub(1);
                Part::End(depth)
            }
            Event::Text(text) if text.trim().is_empty() => Part::Other,
            Event::Text(text) => Part::Text(text.xml10_content().into()),
            Event::CData(text) => Part::Text(text.xml10_content().into()),
            Event::GeneralRef(name) => {
                let reference = format!("&{};", name.xml10_content());
                Part::Text(quick_xml::escape::unescape(&reference).unwrap_or_default().into())
            }
            Event::Eof if self.depth > 0 => return Err(damaged("an element is never closed").into()),
            Event::Eof => return Ok(None),
            _ => Part::Other,
        }))
    }
}

fn start(element: &BytesStart) -> Result<Part, Fault> {
    let attribute = |name: &str| -> Result<String, Fault> {
        let Some(attribute) = element.try_get_attribute(name).map_err(damaged)? else {
            return Ok(String::new());
        };
        Ok(attribute.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?.into())
    };
    Ok(match element.local_name().as_ref() {
        "key" => {
            let (id, name) = (attribute("id")?, attribute("attr.name")?);
            let name = if name.is_empty() { id.clone() } else { name };
            let is_for_edges = matches!(&*attribute("for")?, "edge" | "all" | "");
            Part::Key(is_for_edges.then_some(Key { id, name, default: String::new() }))
        }
        "default" => Part::Default,
        "graph" => Part::Graph,
        "node" => Part::Node(attribute("id")?),
        "edge" => Part::Edge([attribute("source")?, attribute("target")?]),
        "data" => Part::Data(attribute("key")?),
        "hyperedge" => return Err("hyperedges are not read; make each a node, joined to its ends".into()),
        _ => Part::Other,
    })
}
