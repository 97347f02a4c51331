//! Reads what `networkx.write_edgelist` writes: two nodes and a Python dictionary, whose keys are columns.

use crate::import::{
    error::{Fault, quoted},
    formats::{
        lines::{
            chunks::{Text, lines},
            decode::lenient,
        },
        row::{Place, Value},
        table::{Edges, Rows, Sides, Values},
    },
    report::Reading,
};

const MAX_COLUMNS: usize = 100;

fn content(text: &[u8], first_line: u64) -> impl Iterator<Item = (u64, &[u8])> {
    lines(text, first_line).filter(|(_, line)| !matches!(line, [] | [b'#', ..]))
}

pub(in crate::import::formats) fn recognises(sample: &[u8]) -> bool {
    content(sample, 1).next().is_some_and(|(_, line)| {
        // Spaces inside the ids hide where one ends, and any other reading of such a line is wrong.
        let is_blurred = !line.contains(&b'\t')
            && (line.ends_with(b" {}")
                || line.ends_with(b"}") && memchr::memmem::find(line, b" {'").is_some());
        let has_other_marks = line.iter().take_while(|&&byte| byte != b'{').any(|byte| b",;|".contains(byte));
        split(line).is_some_and(|(_, items)| attributes(items).all(|item| item.is_some()))
            || is_blurred && !has_other_marks
    })
}

pub(in crate::import::formats) fn open(Text { chunks, spellings }: Text, reading: &mut Reading) -> Edges {
    reading.note("NetworkX edge list");
    // An edge far down may be the first to have a weight.
    let mut names = Vec::from(["source", "target", "weight"].map(String::from));
    for (_, items) in content(chunks.sample(), 1).filter_map(|(_, line)| split(line)) {
        for name in attributes(items).flatten().map(|(key, _)| lenient(key)) {
            if !names.contains(&name) && names.len() < MAX_COLUMNS {
                names.push(name);
            }
        }
    }
    let keys = names.clone();
    let rows = Rows::chunked(chunks, spellings, move |chunk, sink| {
        let mut cells = Vec::new();
        for (number, line) in content(&chunk.bytes, chunk.first_line) {
            if fill(&mut cells, line, &keys).is_some() {
                sink.row(Place::Line(number), &cells)?;
            } else {
                let problem = format!(
                    "{} is not two ids and a dictionary; if ids hold spaces, write the list with delimiter='\\t'",
                    quoted(line)
                );
                sink.broken(Fault::at(number, problem))?;
            }
        }
        Ok(())
    });
    Edges {
        names,
        is_open_ended: true,
        ..Edges::new("a NetworkX edge list", Values::UnlessAllOnes(2), Sides::Alike, rows)
    }
}

fn fill<'a>(cells: &mut Vec<Value<'a>>, line: &'a [u8], keys: &[String]) -> Option<()> {
    let ([source, target], items) = split(line)?;
    cells.clear();
    cells.extend([Value::text(source), Value::text(target), Value::Integer(1)]);
    cells.resize(keys.len(), Value::MISSING);
    for item in attributes(items) {
        let (key, value) = item?;
        if let Some(at) = keys[2..].iter().position(|name| name.as_bytes() == key) {
            cells[2 + at] = Value::text(value);
        }
    }
    Some(())
}

/// The two ids, and what is between the braces.
fn split(line: &[u8]) -> Option<([&[u8]; 2], &[u8])> {
    let brace = memchr::memchr(b'{', line)?;
    let (delimiter, ids) =
        line[..brace].split_last().filter(|(delimiter, _)| b" \t,;|".contains(delimiter))?;
    // The nodes of a grid are tuples, with the delimiter inside them.
    let mut ids = outside_brackets(ids, *delimiter, false).filter(|id| !id.is_empty());
    let ends = [ids.next()?, ids.next()?];
    ids.next().is_none().then_some((ends, line[brace + 1..].strip_suffix(b"}")?))
}

/// Each key with its value, or `None` for an item that is not such a pair.
fn attributes(items: &[u8]) -> impl Iterator<Item = Option<(&[u8], &[u8])>> {
    outside_brackets(items, b',', true).filter(|item| !item.is_empty()).map(|item| {
        let mut parts = outside_brackets(item, b':', true);
        Some((plain(parts.next()?), plain(parts.next()?)))
    })
}

/// Takes off the quotes of a string, or the `np.float64()` around a number.
fn plain(value: &[u8]) -> &[u8] {
    match value {
        [b'\'', inner @ .., b'\''] | [b'"', inner @ .., b'"'] => inner,
        [b'n', b'p', b'.', call @ .., b')'] => call.splitn(2, |&byte| byte == b'(').last().unwrap_or(call),
        _ => value,
    }
}

/// Splits at each `separator` that is in no bracket and, if the text `has_strings`, in no string.
fn outside_brackets(text: &[u8], separator: u8, has_strings: bool) -> impl Iterator<Item = &[u8]> {
    let (mut depth, mut quote, mut is_escaped) = (0usize, None, false);
    let parts = text.split(move |&byte| {
        match (quote, byte) {
            (Some(_), _) if std::mem::take(&mut is_escaped) => {}
            (Some(_), b'\\') => is_escaped = true,
            (Some(open), _) => quote = (byte != open).then_some(open),
            (None, b'\'' | b'"') if has_strings => quote = Some(byte),
            (None, b'(' | b'[' | b'{') => depth += 1,
            (None, b')' | b']' | b'}') => depth = depth.saturating_sub(1),
            (None, _) => return byte == separator && depth == 0,
        }
        false
    });
    parts.map(<[u8]>::trim_ascii)
}
