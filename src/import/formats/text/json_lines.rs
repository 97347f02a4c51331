//! Reads a JSON object or array on each line.

use hashbrown::HashMap;

use crate::import::{
    choices::{Column, Weights},
    error::{Fault, argument, quoted},
    formats::{
        json::{Field, fields, standard},
        lines::chunks::{Chunk, Text, lines},
        row::{Place, Sink, Value},
        table::{Framing, Opened, Outline, Rows, Sample, SampledRow, Table, sample_rows},
    },
    names::{is_id_name, is_weight_name},
    report::Reading,
};

const MAX_COLUMNS: usize = 1000;

/// A whole document may be on one line too, but then its edges are in a list.
pub(in crate::import::formats) fn recognises(sample: &[u8]) -> bool {
    let mut lines =
        sample.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).filter(|line| !line.is_empty());
    let Some(first) = lines.next().map(standard) else { return false };
    let (mut cells, mut lists, mut has_records) = (Vec::new(), 0, false);
    let parsed = fields(&first, &mut |name, field| {
        let items = field.0.get().strip_prefix('[').map(str::trim_start);
        // pandas writes each column as an object, from the row "0" on.
        has_records |= items.is_some_and(|items| items.starts_with(['{', '['])) || name.ends_with(".0");
        lists += usize::from(field.is_list());
        cells.extend((!field.is_list()).then(|| name.to_owned()));
    });
    let has_ids = || cells.iter().filter(|name| is_id_name(name)).count() >= 2;
    parsed.is_ok()
        && match first[0] {
            b'[' => cells.starts_with(&["1".into(), "2".into()]) || cells == ["1"] && lists == 0,
            _ => lines.next().is_some() || !has_records && (lists == 0 || has_ids()),
        }
}

struct JsonLines {
    text: Text,
    outline: Outline,
    columns: HashMap<String, usize>,
    /// The column of weights that was asked for, if the sample lacks it.
    late_weight: Option<usize>,
    /// Whether a field named weight would be read, and the sample has none.
    watches_for_weights: bool,
}

pub(in crate::import::formats) fn open(
    mut text: Text,
    weights: &Weights,
    reading: &mut Reading,
) -> Result<Opened, Fault> {
    reading.note("JSON Lines");
    text.chunks.look_further()?;
    let (mut names, mut columns) = (Vec::new(), HashMap::new());
    let sample = standard(text.chunks.sample());
    let mut content = lines(&sample, 1).filter(|(_, line)| !line.is_empty()).peekable();
    let Some(has_names) = content.peek().map(|(_, first)| first[0] != b'[') else { return Ok(Opened::Empty) };
    for (_, line) in content {
        // A broken line is reported when it is read.
        let _ = fields(line, &mut |name, field| {
            if !field.is_list() && !columns.contains_key(name) && names.len() < MAX_COLUMNS {
                columns.insert(name.to_owned(), names.len());
                names.push(name.to_owned());
            }
        });
    }
    let may_follow =
        has_names && !text.chunks.sample_is_everything() && !names.iter().any(|name| is_weight_name(name));
    let mut late_weight = None;
    if let Weights::Column(Column::Name(name)) = weights
        && may_follow
        && is_weight_name(name)
    {
        reading.note("a row with no weight weighs 1");
        late_weight = Some(names.len());
        columns.insert(name.clone(), names.len());
        names.push(name.clone());
    }
    let outline = Outline {
        width: names.len(),
        names: if has_names { names } else { Vec::new() },
        ..Outline::default()
    };
    let watches_for_weights = may_follow && *weights == Weights::Declared;
    Ok(Opened::Table(Box::new(JsonLines { text, outline, columns, late_weight, watches_for_weights })))
}

impl Table for JsonLines {
    fn outline(&self) -> &Outline {
        &self.outline
    }

    fn sample(&mut self) -> Result<Sample, Fault> {
        let sample = standard(self.text.chunks.sample());
        let rows = lines(&sample, 1).filter_map(|(number, line)| {
            let mut cells = vec![String::new(); self.outline.width];
            let mut keep = |name: &str, field: Field| {
                if let Some(&at) = self.columns.get(name).filter(|_| !field.is_list()) {
                    cells[at] = field.lossy().into();
                }
            };
            fields(line, &mut keep).ok().map(|()| SampledRow::new(number, cells))
        });
        Ok(Sample { rows: rows.take(sample_rows(self.outline.width)).collect() })
    }

    fn rows(self: Box<Self>, framing: Framing) -> Result<Rows, Fault> {
        let Self { text: Text { chunks, spellings }, outline, columns, late_weight, watches_for_weights } =
            *self;
        let wanted = columns.into_iter().filter(|(_, at)| framing.wanted.contains(at)).collect();
        let parser = Parser { wanted, width: outline.width, late_weight, watches_for_weights };
        Ok(Rows::chunked(chunks, spellings, move |chunk, sink| parser.parse(chunk, sink)))
    }
}

struct Parser {
    wanted: Vec<(String, usize)>,
    width: usize,
    late_weight: Option<usize>,
    watches_for_weights: bool,
}

impl Parser {
    fn parse(&self, chunk: &Chunk, sink: &mut dyn Sink) -> Result<(), Fault> {
        let (text, mut cells) = (standard(&chunk.bytes), vec![Value::MISSING; self.width]);
        for (number, line) in lines(&text, chunk.first_line).filter(|(_, line)| !line.is_empty()) {
            for &(_, at) in &self.wanted {
                cells[at] = if Some(at) == self.late_weight { Value::Integer(1) } else { Value::MISSING };
            }
            let (mut undecoded, mut weight) = (None, None);
            let parsed = fields(line, &mut |name, field| match self.column(name) {
                _ if field.is_list() => {}
                Some(at) => field.value().map_or_else(|_| undecoded = Some(field), |value| cells[at] = value),
                None if self.is_unexpected_weight(name) && field.0.get() != "null" => {
                    weight = Some(name.to_owned());
                }
                None => {}
            });
            let problem = match (parsed, undecoded, weight) {
                (Err(cause), ..) => {
                    format!("{} is no JSON object or array, by column {}", quoted(line), cause.column())
                }
                (_, Some(field), _) => format!("{} holds half a character", quoted(field.0.get())),
                (.., Some(name)) => return Err(Fault::at(number, unexpected_weight(&name))),
                _ => {
                    sink.row(Place::Line(number), &cells)?;
                    continue;
                }
            };
            sink.broken(Fault::at(number, problem + "; correct it"))?;
        }
        Ok(())
    }

    fn column(&self, name: &str) -> Option<usize> {
        self.wanted.iter().find(|(wanted, _)| wanted == name).map(|&(_, at)| at)
    }

    /// Most names fail the first test, which is the cheap one.
    fn is_unexpected_weight(&self, name: &str) -> bool {
        self.watches_for_weights
            && name.as_bytes().windows(6).any(|part| part.eq_ignore_ascii_case(b"weight"))
            && is_weight_name(name)
    }
}

fn unexpected_weight(name: &str) -> String {
    format!(
        "this row has a {}, and the first rows have none; pass --weight {} to let those weigh 1, or --no-weights",
        quoted(name),
        argument(name)
    )
}
