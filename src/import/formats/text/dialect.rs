//! Finds the delimiter of a table from its first lines.

use std::cmp::Reverse;

use crate::import::{
    choices::Delimiter,
    error::Fault,
    formats::{
        lines::{
            decode::lenient,
            records::{Dialect, Record, Records},
        },
        row::Value,
        table::{MAX_TITLE_ROWS, SampledRow},
    },
    names::find_ends,
    number::is_number,
    options::Import,
};

/// Earlier ones win a tie, because their cells often hold the later ones.
const CANDIDATES: [Delimiter; 6] = [
    Delimiter::Byte(b'\t'),
    Delimiter::Byte(b';'),
    Delimiter::Byte(b'|'),
    Delimiter::Byte(b','),
    Delimiter::DoubleColon,
    Delimiter::Blanks,
];
const MAX_ROWS: usize = 1000;

/// The first rows of a file, split in one dialect.
pub(in crate::import::formats) struct Head {
    pub dialect: Dialect,
    /// The line after any `sep=` line.
    pub first_line: u64,
    pub rows: Vec<SampledRow>,
    /// The last comment above the rows, split without its marker. It may be their header.
    pub caption: Option<SampledRow>,
    /// The commonest number of cells, among rows that have two or more.
    pub width: usize,
    rows_of_that_width: usize,
}

impl Head {
    pub fn detect(text: &[u8], options: &Import) -> Result<Self, Fault> {
        let comments = options.comments.unwrap_or(!options.lists_nodes());
        // Excel reads the delimiter from a first line such as `sep=;`.
        let first_line = text.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        let declared = str::from_utf8(first_line).ok().and_then(|line| {
            let (key, name) = line.trim_matches(['"', '\n']).split_once('=')?;
            Delimiter::named(name.get(..1)?).filter(|_| key.eq_ignore_ascii_case("sep"))
        });
        let (text, line) = if declared.is_some() { (&text[first_line.len()..], 2) } else { (text, 1) };
        let split = |delimiter| Self::split(text, line, Dialect { delimiter, comments });
        if let Some(delimiter) = options.given_delimiter().or(declared) {
            return Ok(split(delimiter));
        }
        let mut samples = Vec::from(CANDIDATES.map(split));
        // `std::fs std::io` has two cells.
        let has_paths = samples.iter().any(Self::splits_between_paths);
        samples.retain(|sample| !has_paths || sample.dialect.delimiter != Delimiter::DoubleColon);
        samples.sort_by_cached_key(|sample| Reverse(sample.fitness()));
        let (best, next) = (&samples[0], &samples[1]);
        // Among nodes to remove, `std::fs` and `fe80::1` are one id each.
        if options.removes()
            && best.dialect.delimiter == Delimiter::DoubleColon
            && !best.is_numeric()
            && next.width < 2
        {
            return Ok(split(Delimiter::LINES));
        }
        if best.width >= 2 && best.fitness() == next.fitness() && !best.is_numeric() && are_rivals(best, next)
        {
            let (best, next, line) = (best.dialect.delimiter, next.dialect.delimiter, best.rows[0].line);
            return Err(Fault::at(
                line,
                format!("both {best} and {next} could separate the cells; pass --delimiter"),
            ));
        }
        // A few short rows must not make `Ann Lee,Bob` into `Ann` and `Lee,Bob`.
        let is_doubtful =
            best.dialect.delimiter == Delimiter::Blanks && !best.is_numeric() && !best.has_header();
        let yields = is_doubtful && 2 * next.regular_rows() > next.rows.len();
        Ok(samples.swap_remove(yields.into()))
    }

    fn split(text: &[u8], first_line: u64, dialect: Dialect) -> Self {
        let (mut records, mut cells) = (Records::new(text, first_line, dialect), Vec::new());
        let (mut rows, mut comment) = (Vec::new(), None);
        // An error is met again, and reported, when the file is read.
        while let Ok(Some((line, record))) = records.next(&mut cells)
            && rows.len() < MAX_ROWS
        {
            match record {
                Record::Row { padded_width } => rows.push(sampled(line, &cells, padded_width)),
                Record::Comment(text) if rows.is_empty() => comment = Some((line, text)),
                Record::Comment(_) => {}
            }
        }
        let caption = comment.and_then(|(line, text)| {
            let marker = text.iter().take_while(|byte| b"#%".contains(byte)).count();
            Records::new(&text[marker..], line, dialect).next(&mut cells).ok()??;
            Some(sampled(line, &cells, cells.len()))
        });
        let widths = || rows.iter().map(|row| row.cells.len()).filter(|&width| width >= 2);
        let mut frequencies = vec![0; widths().max().unwrap_or(0) + 1];
        widths().for_each(|width| frequencies[width] += 1);
        let width = widths().min_by_key(|&width| Reverse(frequencies[width])).unwrap_or(0);
        Self { dialect, first_line, rows_of_that_width: frequencies[width], rows, caption, width }
    }

    fn splits_between_paths(&self) -> bool {
        let is_path = |cell: &String| cell.contains("::");
        let has_paths = |row: &SampledRow| matches!(&row.cells[..], [a, b, rest @ ..] if is_path(a) && is_path(b) && rest.len() < 2);
        self.width >= 2 && self.rows.iter().all(has_paths)
    }

    /// Whether the text may have more rows than these.
    pub fn is_full(&self) -> bool {
        self.rows.len() == MAX_ROWS
    }

    /// Greater for the likelier delimiter.
    fn fitness(&self) -> (bool, usize, bool) {
        // Blanks also split `source , target`, and the words of a title.
        let has_header = self.has_header() && self.dialect.delimiter != Delimiter::Blanks;
        (has_header, self.regular_rows(), self.is_numeric())
    }

    fn has_header(&self) -> bool {
        self.rows.iter().take(MAX_TITLE_ROWS).any(|row| {
            let is_one_word = |&at: &usize| !row.cells[at].contains([',', ';', '|', '\t']);
            row.cells.len() >= self.width
                && find_ends(&row.cells).is_some_and(|ends| ends.iter().all(is_one_word))
        })
    }

    /// A row that leaves its last cells empty is still split rightly, unless blanks split it.
    fn regular_rows(&self) -> usize {
        if self.dialect.delimiter != Delimiter::Blanks {
            return self.rows.iter().filter(|row| row.cells.len() >= 2).count();
        }
        self.rows_of_that_width
    }

    fn is_numeric(&self) -> bool {
        let is_plain =
            |cell: &String| is_number(cell.as_bytes()) && !cell.ends_with(',') && !cell.starts_with(',');
        self.rows.iter().skip(usize::from(self.rows.len() > 1)).flat_map(|row| &row.cells).all(is_plain)
    }
}

/// Whether custom leaves it open which of two equally fit delimiters is meant.
fn are_rivals(best: &Head, next: &Head) -> bool {
    match (best.dialect.delimiter, next.dialect.delimiter) {
        (Delimiter::Byte(b'\t'), _) | (Delimiter::Byte(_), Delimiter::Blanks) => false,
        // Semicolons go with decimal commas, and with names such as `Doe, Jane`.
        (Delimiter::Byte(b';'), Delimiter::Byte(b',')) => {
            let has_bare_comma =
                |cell: &String| cell.replace(", ", "").contains(',') && !is_number(cell.as_bytes());
            best.rows.iter().all(|row| row.cells.iter().any(has_bare_comma))
        }
        _ => true,
    }
}

pub(super) fn sampled(line: u64, cells: &[Value], padded_width: usize) -> SampledRow {
    SampledRow { line, cells: cells.iter().map(|cell| lenient(cell.bytes())).collect(), padded_width }
}
