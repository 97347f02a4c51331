//! Reads a JSON object or array on each line. A nested object gives columns such as `user.id`.

use std::{borrow::Cow, collections::HashMap, fmt};

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::import::{
    error::{Fault, quoted},
    formats::{
        lines::chunks::{Text, lines},
        row::{Place, Value},
        table::{Framing, Opened, Outline, Rows, Sample, SampledRow, Table, sample_rows},
    },
    report::Reading,
};

const MAX_COLUMNS: usize = 1000;
const MAX_DEPTH: usize = 4;

/// A whole document may be on one line too, but then its edges are in a list.
pub(in crate::import::formats) fn recognises(sample: &[u8]) -> bool {
    let mut lines =
        sample.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let Some(first) = lines.next() else { return false };
    let has_more = lines.next().is_some();
    let is_row = |row: &serde_json::Value| match row {
        serde_json::Value::Object(fields) => has_more || !fields.values().any(serde_json::Value::is_array),
        serde_json::Value::Array(cells) => {
            cells.iter().take(2).all(|cell| cell.is_string() || cell.is_number())
        }
        _ => false,
    };
    serde_json::from_slice(first).is_ok_and(|row| is_row(&row))
}

struct JsonLines {
    text: Text,
    outline: Outline,
    columns: HashMap<String, usize>,
}

pub(in crate::import::formats) fn open(mut text: Text, reading: &mut Reading) -> Result<Opened, Fault> {
    reading.note("JSON Lines");
    text.chunks.look_further()?;
    let (mut names, mut columns) = (Vec::new(), HashMap::new());
    let mut content = lines(text.chunks.sample(), 1).filter(|(_, line)| !line.is_empty()).peekable();
    let Some(&(_, first)) = content.peek() else { return Ok(Opened::Empty) };
    for (_, line) in content {
        // A broken line is reported when it is read.
        let _ = fields(line, &mut |name, _| {
            if !columns.contains_key(name) && names.len() < MAX_COLUMNS {
                columns.insert(name.to_owned(), names.len());
                names.push(name.to_owned());
            }
        });
    }
    let width = names.len();
    let outline =
        Outline { names: if first[0] == b'[' { Vec::new() } else { names }, width, ..Outline::default() };
    Ok(Opened::Table(Box::new(JsonLines { text, outline, columns })))
}

impl Table for JsonLines {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn sample(&mut self) -> Result<Sample, Fault> {
        let rows = lines(self.text.chunks.sample(), 1).filter_map(|(number, line)| {
            let mut cells = vec![String::new(); self.outline.width];
            let mut keep = |name: &str, value: Value| {
                if let Some(&at) = self.columns.get(name) {
                    cells[at] = value.spelled();
                }
            };
            fields(line, &mut keep).ok().map(|()| SampledRow::new(number, cells))
        });
        Ok(Sample { rows: rows.take(sample_rows(self.outline.width)).collect() })
    }

    fn rows(self: Box<Self>, framing: Framing) -> Result<Rows, Fault> {
        let Self { text: Text { chunks, spellings }, outline, columns } = *self;
        let wanted: Vec<_> = columns.into_iter().filter(|(_, at)| framing.wanted.contains(at)).collect();
        Ok(Rows::chunked(chunks, spellings, move |chunk, sink| {
            let mut cells = vec![Value::MISSING; outline.width];
            for (number, line) in lines(&chunk.bytes, chunk.first_line).filter(|(_, line)| !line.is_empty()) {
                wanted.iter().for_each(|&(_, at)| cells[at] = Value::MISSING);
                let mut keep = |name: &str, value| {
                    if let Some(&(_, at)) = wanted.iter().find(|(wanted, _)| wanted == name) {
                        cells[at] = value;
                    }
                };
                match fields(line, &mut keep) {
                    Ok(()) => sink.row(Place::Line(number), &cells)?,
                    Err(cause) => {
                        let (line, column) = (quoted(line), cause.column());
                        let problem =
                            format!("{line} is no JSON object or array, by column {column}; correct it");
                        sink.broken(Fault::at(number, problem))?;
                    }
                }
            }
            Ok(())
        }))
    }
}

/// Visits each string and number of a line with its name, or with its position in an array.
fn fields<'a>(line: &'a [u8], visit: &mut dyn FnMut(&str, Value<'a>)) -> serde_json::Result<()> {
    // Files joined with `cat` keep their marks.
    let mut parser =
        serde_json::Deserializer::from_slice(line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line));
    parser.deserialize_any(Fields { prefix: "", depth: 0, visit })?;
    parser.end()
}

struct Fields<'v, 'a> {
    prefix: &'v str,
    depth: usize,
    visit: &'v mut dyn FnMut(&str, Value<'a>),
}

impl<'a> Fields<'_, 'a> {
    /// A number stays as spelled, so that a long id loses no digits.
    fn field(&mut self, key: &str, raw: &'a RawValue) -> serde_json::Result<()> {
        let name = if self.depth == 0 { Cow::from(key) } else { format!("{}.{key}", self.prefix).into() };
        match raw.get().as_bytes() {
            [b'{', ..] if self.depth < MAX_DEPTH => {
                raw.deserialize_map(Fields { prefix: &name, depth: self.depth + 1, visit: self.visit })?;
            }
            [b'{' | b'[', ..] => {}
            b"null" => (self.visit)(&name, Value::MISSING),
            _ => (self.visit)(
                &name,
                match unquoted(raw)? {
                    Cow::Borrowed(text) => Value::text(text.as_bytes()),
                    Cow::Owned(text) => Value::Text(text.into_bytes().into()),
                },
            ),
        }
        Ok(())
    }
}

fn unquoted(raw: &RawValue) -> serde_json::Result<Cow<'_, str>> {
    match raw.get().strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
        Some(text) if text.contains('\\') => serde_json::from_str(raw.get()).map(Cow::Owned),
        text => Ok(text.unwrap_or(raw.get()).into()),
    }
}

impl<'a> Visitor<'a> for Fields<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<(), M::Error> {
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            unquoted(key).and_then(|key| self.field(&key, value)).map_err(serde::de::Error::custom)?;
        }
        Ok(())
    }

    fn visit_seq<S: SeqAccess<'a>>(mut self, mut cells: S) -> Result<(), S::Error> {
        let mut position = 0;
        while let Some(value) = cells.next_element()? {
            position += 1;
            self.field(itoa::Buffer::new().format::<usize>(position), value)
                .map_err(serde::de::Error::custom)?;
        }
        Ok(())
    }
}
