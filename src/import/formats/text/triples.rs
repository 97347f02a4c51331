//! Reads the two formats that put a relation between a node and its neighbour: RDF's N-Triples, and SIF.

use std::{borrow::Cow, collections::HashSet};

use crate::import::{
    error::{Fault, quoted},
    formats::{
        lines::{
            chunks::{Text, lines, words},
            decode::lenient,
        },
        row::{Place, Value},
        table::{Edges, Rows, Sides, Values},
    },
    names::find_ends,
    number::is_number,
    report::Reading,
};

fn content(text: &[u8], first_line: u64) -> impl Iterator<Item = (u64, &[u8])> {
    lines(text, first_line).filter(|(_, line)| !matches!(line, [] | [b'#', ..]))
}

pub(in crate::import::formats) fn is_rdf(sample: &[u8]) -> bool {
    content(sample, 1).next().is_some_and(|(_, line)| statement(line).is_some())
}

/// `ordinal` counts the RDF files from 1. A blank node's label holds only within its file.
pub(in crate::import::formats) fn open_rdf(
    Text { chunks, spellings }: Text,
    ordinal: u32,
    reading: &mut Reading,
) -> Edges {
    reading.note("N-Triples, ids from subjects and objects");
    // No label has a tilde of its own.
    let suffix = if ordinal > 1 { format!("~{ordinal}") } else { String::new() };
    let rows = Rows::chunked(chunks, spellings, move |chunk, sink| {
        let has_escapes = chunk.bytes.contains(&b'\\');
        let id = |term| match <[u8]>::first(term) {
            Some(b'_') if !suffix.is_empty() => Value::Text([term, suffix.as_bytes()].concat().into()),
            _ if has_escapes => Value::Text(unescaped(term)),
            _ => Value::text(term),
        };
        for (number, line) in content(&chunk.bytes, chunk.first_line) {
            match statement(line) {
                Some([_, [b'"', ..]]) => sink.literal(),
                Some(ends) => sink.row(Place::Line(number), &ends.map(id))?,
                None => sink.broken(Fault::at(
                    number,
                    format!(
                        "{} is not a subject, a predicate, an object and a full stop; correct it",
                        quoted(line)
                    ),
                ))?,
            }
        }
        Ok(())
    });
    Edges { is_open_ended: true, ..Edges::new("an N-Triples file", Values::None, Sides::Alike, rows) }
}

/// The subject and the object. N-Quads name a graph after them.
fn statement(line: &[u8]) -> Option<[&[u8]; 2]> {
    let (subject, rest) = resource(line)?;
    let (_, rest) = resource(rest)?;
    if rest.starts_with(b"\"") {
        return rest.contains(&b'.').then_some([subject, rest]);
    }
    let (object, rest) = resource(rest)?;
    let after = resource(rest).map_or(rest, |(_, rest)| rest).strip_prefix(b".")?;
    matches!(after.trim_ascii_start(), [] | [b'#', ..]).then_some([subject, object])
}

/// The `<address>` or `_:blank` node that `text` starts with, and the rest.
fn resource(text: &[u8]) -> Option<(&[u8], &[u8])> {
    let length = match text {
        [b'<', ..] => memchr::memchr(b'>', text)? + 1,
        [b'_', b':', ..] => words(text).next().map(|word| word.strip_suffix(b".").unwrap_or(word))?.len(),
        _ => return None,
    };
    Some((&text[..length], text[length..].trim_ascii_start()))
}

/// Spells out `\u00E9` and `\U000000E9`. An escape stays if no id could hold what it stands for.
fn unescaped(term: &[u8]) -> Cow<'_, [u8]> {
    if memchr::memchr(b'\\', term).is_none() {
        return term.into();
    }
    let (mut spelled, mut rest) = (Vec::new(), term);
    while let [byte, after @ ..] = rest {
        rest = match escaped_letter(rest).filter(|(letter, _)| !letter.is_control()) {
            Some((letter, after)) => {
                spelled.extend(letter.encode_utf8(&mut [0; 4]).as_bytes());
                after
            }
            None => {
                spelled.push(*byte);
                after
            }
        };
    }
    spelled.into()
}

/// The letter whose escape `text` starts with, and the rest. Java writes a large one as two halves.
fn escaped_letter(text: &[u8]) -> Option<(char, &[u8])> {
    fn code(text: &[u8]) -> Option<(u32, &[u8])> {
        let (digits, rest) = match text {
            [b'\\', b'u', rest @ ..] => rest.split_at_checked(4)?,
            [b'\\', b'U', rest @ ..] => rest.split_at_checked(8)?,
            _ => return None,
        };
        Some((
            digits.iter().try_fold(0, |sum, &digit| Some(16 * sum + char::from(digit).to_digit(16)?))?,
            rest,
        ))
    }
    let (first, rest) = code(text)?;
    char::from_u32(first).map(|letter| (letter, rest)).or_else(|| {
        let (second, rest) = code(rest)?;
        Some((char::decode_utf16([first.try_into().ok()?, second.try_into().ok()?]).next()?.ok()?, rest))
    })
}

/// With one neighbour on every line, SIF is a table like any other. With more, its second words give it away.
pub(in crate::import::formats) fn is_sif(sample: &[u8], name: &str) -> bool {
    let has_tabs = sample.contains(&b'\t');
    let rows: Vec<Vec<_>> = content(sample, 1).map(|(_, line)| cells(line, has_tabs).collect()).collect();
    let relations: HashSet<_> = rows.iter().filter_map(|row| row.get(1)).collect();
    let owners: HashSet<_> = rows.iter().filter_map(|row| row.first()).collect();
    let neighbors: HashSet<_> = rows.iter().flat_map(|row| row.iter().skip(2)).collect();
    let has_header = rows
        .first()
        .is_some_and(|row| find_ends(&row.iter().map(|cell| lenient(cell)).collect::<Vec<_>>()).is_some());
    let could_be = !has_header && rows.iter().all(|row| row.len() != 2) && !relations.is_empty();
    let is_ragged = rows.iter().any(|row| row.len() == 3) && rows.iter().skip(1).any(|row| row.len() != 3);
    let has_gaps = sample.windows(2).any(|pair| matches!(pair, b"\t\t" | b"\t\n"));
    let lists_nodes = |at: usize| rows.iter().filter_map(|row| row.get(at)).any(|cell| owners.contains(cell));
    could_be
        && (name.split('.').skip(1).any(|extension| extension.eq_ignore_ascii_case("sif"))
            || is_ragged
                && !has_gaps
                && relations.len() < rows.len()
                && relations
                    .iter()
                    .all(|word| !is_number(word) && !owners.contains(word) && !neighbors.contains(word))
                && lists_nodes(2)
                && lists_nodes(3))
}

fn cells(line: &[u8], has_tabs: bool) -> impl Iterator<Item = &[u8]> {
    line.split(move |&byte| byte == if has_tabs { b'\t' } else { b' ' })
        .map(<[u8]>::trim_ascii)
        .filter(|cell| !cell.is_empty())
}

pub(in crate::import::formats) fn open_sif(Text { chunks, spellings }: Text, reading: &mut Reading) -> Edges {
    reading.note("SIF, ids from before and after the relation");
    let has_tabs = chunks.sample().contains(&b'\t');
    let rows = Rows::chunked(chunks, spellings, move |chunk, sink| {
        for (number, line) in content(&chunk.bytes, chunk.first_line) {
            let place = Place::Line(number);
            match &cells(line, has_tabs).map(Value::text).collect::<Vec<_>>()[..] {
                [node] => sink.node(place, 0, node)?,
                [node, _, neighbors @ ..] if !neighbors.is_empty() => {
                    neighbors
                        .iter()
                        .try_for_each(|neighbor| sink.row(place, &[node.borrowed(), neighbor.borrowed()]))?;
                }
                _ => sink.broken(
                    place.fault(format!("{} names no node after its relation; complete it", quoted(line))),
                )?,
            }
        }
        Ok(())
    });
    Edges { is_open_ended: true, ..Edges::new("a SIF file", Values::None, Sides::Alike, rows) }
}
