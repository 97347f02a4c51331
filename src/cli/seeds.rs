//! The weighted seeds of one query, from the command line or from a file.

use std::{io::Read, path::Path};

use anyhow::{Context, bail, ensure};

use super::{Usage, sources};

/// An id, and its weight if one was given.
pub type Weighted = (String, Option<f64>);

/// Those in the `file`, if there is one.
pub fn read(file: Option<&Path>, ids: Vec<String>, weights: &[f64]) -> anyhow::Result<Vec<Weighted>> {
    file.map_or_else(|| Ok(from_flags(ids, weights)?), from_file)
}

fn from_flags(ids: Vec<String>, weights: &[f64]) -> Result<Vec<Weighted>, Usage> {
    if !weights.is_empty() && weights.len() != ids.len() {
        return Err(Usage(format!("--weights has {} numbers for {} sources", weights.len(), ids.len())));
    }
    Ok(ids.into_iter().enumerate().map(|(at, id)| (id, weights.get(at).copied())).collect())
}

fn from_file(path: &Path) -> anyhow::Result<Vec<Weighted>> {
    let mut text = String::new();
    sources::open(path)?
        .read_to_string(&mut text)
        .with_context(|| format!("cannot read {} as UTF-8 text", path.display()))?;
    parse(text.trim_start_matches('\u{feff}')).with_context(|| format!("--seeds {}", path.display()))
}

/// Rows of CSV, or of TSV if the first has a tab: an id, and perhaps a weight.
fn parse(text: &str) -> anyhow::Result<Vec<Weighted>> {
    let has_tabs = text.trim_start().lines().next().is_some_and(|line| line.contains('\t'));
    let mut rows = csv::ReaderBuilder::new()
        .delimiter(if has_tabs { b'\t' } else { b',' })
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let mut seeds = Vec::new();
    for (number, row) in (1u64..).zip(rows.records()) {
        match row?.iter().collect::<Vec<_>>()[..] {
            [""] => {}
            [id] | [id, ""] => seeds.push((id.to_owned(), None)),
            [_, name] if number == 1 && matches!(&*name.to_lowercase(), "weight" | "score") => {}
            [id, weight] => match weight.parse() {
                Ok(weight) => seeds.push((id.to_owned(), Some(weight))),
                Err(_) => bail!(
                    "the weight {weight:?} in row {number} is not a number; quote an id that holds a comma"
                ),
            },
            ref fields => bail!("row {number} has {} fields, but a seed is an id and a weight", fields.len()),
        }
    }
    ensure!(!seeds.is_empty(), "there is no seed in it");
    Ok(seeds)
}

#[cfg(test)]
mod tests {
    use super::parse;

    #[test]
    fn a_seed_is_an_id_and_perhaps_a_weight() {
        let expected = [("a,1".to_owned(), Some(0.5)), ("b c".to_owned(), None)];
        for text in
            ["\"a,1\",0.5\nb c", "id,Weight\r\n\"a,1\", .5\r\n\r\n \r\nb c,\r\n", "\na,1\t5e-1\nb c\n"]
        {
            assert_eq!(parse(text).unwrap(), expected, "{text:?}");
        }
        for (text, message) in
            [("a,1\nb,x", "\"x\" in row 2"), ("a,1,2", "3 fields"), ("id,weight", "no seed")]
        {
            assert!(parse(text).unwrap_err().to_string().contains(message), "{text:?}");
        }
    }
}
