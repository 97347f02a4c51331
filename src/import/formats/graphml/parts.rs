//! Reads the XML of a GraphML document as a series of the parts that matter.

use std::{
    borrow::Cow,
    io::{BufReader, Read, Take},
};

use quick_xml::{
    Reader, XmlVersion,
    events::{BytesStart, Event},
    name::{NamespaceResolver, ResolveResult},
};

use crate::import::{
    error::{Fault, Pause, damaged},
    formats::lines::chunks::MAX_LINE_BYTES,
    input::stream::{BUFFER_BYTES, Stream},
    report::Direction,
};

/// What the names of all versions of the namespace start with.
const NAMESPACE: &str = "http://graphml.graphdrawing.org/";
const TOO_LONG: &str = "a tag or a text is over 16 MiB long; export the graph without that attribute";

/// An attribute that nodes or edges may have.
pub(super) struct Key {
    pub id: String,
    pub name: String,
    pub default: String,
    /// `node`, `edge` or `all`, among others.
    pub owner: String,
}

pub(super) enum Part {
    Key(Key),
    Default(String),
    Graph(Direction),
    Node(String),
    Edge([String; 2], Direction),
    Data {
        key: String,
        text: String,
    },
    Text(String),
    Other,
    /// Of the element that took the document to this depth.
    End(usize),
}

pub(super) struct Parts {
    /// The limit is renewed for each event, which the reader holds whole.
    reader: Reader<Take<BufReader<Stream>>>,
    /// `NsReader` would parse the attributes of every element once more.
    namespaces: NamespaceResolver,
    buffer: Vec<u8>,
    pub depth: usize,
    /// Some writers use a namespace of their own for all of GraphML.
    root_namespace: String,
}

impl Parts {
    pub fn new(stream: Stream) -> Self {
        let mut reader = Reader::from_reader(BufReader::with_capacity(BUFFER_BYTES, stream).take(0));
        reader.config_mut().expand_empty_elements = true;
        let namespaces = NamespaceResolver::default();
        Self { reader, namespaces, buffer: Vec::new(), depth: 0, root_namespace: String::new() }
    }

    /// A value comes with its text. Whatever elements it holds are not the graph's.
    pub fn next(&mut self) -> Result<Option<Part>, Fault> {
        let mut part = self.event()?;
        if let Some(Part::Default(text) | Part::Data { text, .. }) = &mut part {
            *text = self.text()?;
        }
        Ok(part)
    }

    /// The text of the element that has just started.
    fn text(&mut self) -> Result<String, Fault> {
        let (mut text, depth) = (String::new(), self.depth);
        while let Some(part) = self.event()? {
            match part {
                Part::Text(more) if text.len() + more.len() > MAX_LINE_BYTES => return Err(TOO_LONG.into()),
                Part::Text(more) if text.is_empty() => text = more,
                Part::Text(more) => text.push_str(&more),
                Part::End(ended) if ended == depth => break,
                _ => {}
            }
        }
        Ok(if text.trim().len() < text.len() { text.trim().into() } else { text })
    }

    fn event(&mut self) -> Result<Option<Part>, Fault> {
        self.buffer.clear();
        self.reader.get_mut().set_limit(MAX_LINE_BYTES as u64);
        let event = self.reader.read_event_into(&mut self.buffer);
        if self.reader.get_mut().limit() == 0 {
            return Err(TOO_LONG.into());
        }
        Ok(Some(match event.map_err(fault)? {
            Event::Start(element) => {
                self.depth += 1;
                let bare = BytesStart::new("");
                self.namespaces
                    .push(if element.contains("xmlns") { &element } else { &bare })
                    .map_err(damaged)?;
                let namespace = match self.namespaces.resolve_element(element.name()).0 {
                    ResolveResult::Bound(namespace) => namespace.0.into(),
                    ResolveResult::Unknown(prefix) => Cow::from(prefix),
                    ResolveResult::Unbound => NAMESPACE.into(),
                };
                if self.depth == 1 {
                    self.root_namespace = namespace.to_string();
                }
                let is_ours = namespace == self.root_namespace || namespace.starts_with(NAMESPACE);
                if is_ours { start(&element)? } else { Part::Other }
            }
            Event::End(_) => {
                self.namespaces.pop();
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

fn fault(error: quick_xml::Error) -> Fault {
    match error {
        quick_xml::Error::Io(cause) if Pause::is(&cause) => Fault::Enough,
        error => damaged(error).into(),
    }
}

/// The value of each of `names`, or `""`.
fn attributes<const N: usize>(element: &BytesStart, names: [&str; N]) -> Result<[String; N], Fault> {
    let mut values = [const { String::new() }; N];
    for attribute in element.attributes().with_checks(false) {
        let attribute = attribute.map_err(damaged)?;
        if let Some(at) = names.iter().position(|&name| name == attribute.key.as_ref()) {
            values[at] = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(damaged)?.into();
        }
    }
    Ok(values)
}

fn direction(word: &str) -> Direction {
    match word {
        "directed" | "true" | "1" => Direction::Directed,
        "undirected" | "false" | "0" => Direction::Undirected,
        _ => Direction::Unstated,
    }
}

fn start(element: &BytesStart) -> Result<Part, Fault> {
    let attribute = |name| attributes(element, [name]).map(|[value]| value);
    Ok(match element.local_name().as_ref() {
        "key" => {
            let [id, name, owner] = attributes(element, ["id", "attr.name", "for"])?;
            let name = if name.is_empty() { id.clone() } else { name };
            Part::Key(Key { id, name, default: String::new(), owner })
        }
        "default" => Part::Default(String::new()),
        "graph" => Part::Graph(direction(&attribute("edgedefault")?)),
        "node" => Part::Node(attribute("id")?),
        "edge" => {
            let [source, target, directed] = attributes(element, ["source", "target", "directed"])?;
            Part::Edge([source, target], direction(&directed))
        }
        "data" => Part::Data { key: attribute("key")?, text: String::new() },
        "hyperedge" => return Err("hyperedges are not read; make each a node, joined to its ends".into()),
        _ => Part::Other,
    })
}
