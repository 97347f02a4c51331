//! Reads lines that each hold a node and then its neighbours.

use crate::import::{
    choices::Delimiter,
    error::{Fault, quoted},
    formats::{
        lines::chunks::{Text, lines},
        row::{Place, Value},
        table::{Edges, Rows, Sides, Values},
    },
    number::is_number,
    options::Import,
    report::Reading,
};

pub(in crate::import::formats) fn open(
    Text { chunks, spellings }: Text,
    options: &Import,
    reading: &mut Reading,
) -> Edges {
    let has_comments = options.comments != Some(false);
    let is_comment = move |line: &[u8]| has_comments && matches!(line, [b'#' | b'%', ..]);
    let sample = || lines(chunks.sample(), 1).map(|(_, line)| line).filter(|line| !is_comment(line));
    let separators = match options.given_delimiter() {
        Some(Delimiter::Blanks) => b" \t".to_vec(),
        Some(Delimiter::Byte(byte)) => vec![byte],
        Some(Delimiter::DoubleColon) => b":".to_vec(),
        None => separators(sample),
    };
    let shown: Vec<_> = separators.iter().map(|&byte| format!("{:?}", char::from(byte))).collect();
    reading.note(format!("adjacency lines separated by {}", shown.join(" or ")));
    let doubts_comments = options.comments.is_none()
        && !sample().flat_map(|line| ids(line, &separators).take(1)).all(is_number);
    let skipped_lines = u64::from(options.header == Some(true));

    let rows = Rows::alone(spellings, move |sink| {
        for chunk in chunks {
            let chunk = chunk?;
            for (number, line) in
                lines(&chunk.bytes, chunk.first_line).filter(|&(number, _)| number > skipped_lines)
            {
                let here = |problem| Fault::at(number, problem);
                if is_comment(line) {
                    if doubts_comments && line.get(1).is_some_and(u8::is_ascii_alphanumeric) {
                        let remedy = "pass --comments to skip such lines, or --no-comments to read them";
                        return Err(here(format!("{} could be a comment or a node; {remedy}", quoted(line))));
                    }
                    continue;
                }
                let mut ids = ids(line, &separators).map(|id| unquote(id).map(Value::text).map_err(here));
                let Some(node) = ids.next().transpose()? else { continue };
                sink.node(Place::Line(number), 0, &node)?;
                for neighbor in ids {
                    sink.row(Place::Line(number), &[node.borrowed(), neighbor?])?;
                }
            }
        }
        Ok(())
    });
    Edges::new("an adjacency list", Values::None, Sides::Listed, rows)
}

/// Numbers may be set off by any punctuation, as in `1: 2, 3`. Names may hold spaces, if something else parts them.
fn separators<'a, Lines: Iterator<Item = &'a [u8]>>(sample: impl Fn() -> Lines) -> Vec<u8> {
    let occurs = |byte: &u8| sample().any(|line| line.contains(byte));
    let has_plain_colons = sample().all(|line| line.iter().filter(|&&byte| byte == b':').count() <= 1);
    let punctuation: &[u8] = if has_plain_colons { b" \t,;|:" } else { b" \t,;|" };
    if sample().flatten().all(|byte| byte.is_ascii_digit() || punctuation.contains(byte)) {
        return punctuation.iter().copied().filter(|byte| *byte == b' ' || occurs(byte)).collect();
    }
    let marks: Vec<_> = b"\t,;|".iter().copied().filter(occurs).collect();
    // In `a<tab>b c`, no node's own id has a space, so the spaces part its neighbours.
    let own_ids_have_spaces =
        sample().flat_map(|line| ids(line, &marks).take(1)).any(|id| id.contains(&b' '));
    if marks.is_empty() || marks == b"\t" && !own_ids_have_spaces { b" \t".to_vec() } else { marks }
}

fn ids<'a>(line: &'a [u8], separators: &[u8]) -> impl Iterator<Item = &'a [u8]> {
    // `a: b c` and `a: b, c` end the node's own id with a colon.
    let colon = line.iter().position(|byte| *byte == b':' || separators.contains(byte));
    let colon = colon.filter(|&at| matches!(line[at..], [b':'] | [b':', b' ' | b'\t', ..]));
    let (own, rest) = colon.map_or((&[][..], line), |at| (&line[..at], &line[at + 1..]));
    let ids = std::iter::once(own).chain(rest.split(|byte| separators.contains(byte)));
    ids.map(<[u8]>::trim_ascii).filter(|id| !id.is_empty())
}

fn unquote(id: &[u8]) -> Result<&[u8], String> {
    match id {
        [b'"', inner @ .., b'"'] => Ok(inner),
        [b'"', ..] => {
            Err(format!("the quoted id {} holds a separator; name another with --delimiter", quoted(id)))
        }
        _ => Ok(id),
    }
}
