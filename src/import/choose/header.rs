//! Finds where the rows of delimited text start: below a header, a line of counts, or nothing.

use super::{
    plan::{Condition, Doubt},
    profile::{FEW_ROWS, is_date},
};
use crate::import::{
    choices::{Column, Delimiter, Weights},
    error::quoted,
    formats::table::{MAX_TITLE_ROWS, Outline, SampledRow as Row},
    names::{
        are_directed, are_numbered, find_ends, has_digits, is_id_name, is_null_word, is_weight_name,
        may_be_an_id, stem,
    },
    number::is_number,
    options::Import,
};

/// The first rows of a file, parted into what stands above the data, and the data.
pub(super) struct Top<'a> {
    pub header: Option<&'a Row>,
    /// The header is a comment that only its values tell from any other.
    pub is_guessed: bool,
    /// How many rows above the header are skipped.
    pub titles: usize,
    /// Rows of sizes, which name no columns.
    pub counts: &'a [Row],
    pub data: &'a [Row],
}

impl<'a> Top<'a> {
    pub fn new(outline: &'a Outline, options: &Import) -> Self {
        let rows = &outline.head[..];
        let bare = Self { header: None, is_guessed: false, titles: 0, counts: &[], data: rows };
        if rows.first().is_none_or(|row| options.rules_out_a_header(&row.cells)) {
            return bare;
        }
        if let Some(at) = find_header(outline, options) {
            return Self { header: Some(&rows[at]), titles: at, data: &rows[at + 1..], ..bare };
        }
        let is_count = |row: &&Row| {
            integers(row).is_some() && row.padded_width != outline.width && row.cells.len() != outline.width
        };
        let counts = rows.iter().take(2).take_while(is_count).count();
        let is_regular = rows[counts..].iter().all(|row| row.padded_width == outline.width);
        let could_count = |number: u64| {
            let (found, is_whole) = ((rows.len() - counts) as u64, rows.len() < MAX_TITLE_ROWS * 10);
            number == found || number > found && !is_whole
        };
        let is_counted = is_regular && rows[..counts].iter().filter_map(integers).flatten().any(could_count);
        if is_counted || options.header == Some(true) && integers(&rows[0]).is_some() {
            let (counts, data) = rows.split_at(counts.max(1));
            return Self { counts, data, ..bare };
        }
        if options.header == Some(true) {
            return Self { header: Some(&rows[0]), data: &rows[1..], ..bare };
        }
        let Some(caption) = outline.caption.as_ref().filter(|caption| {
            outline.width >= 2
                && caption.cells.len() == outline.width
                && caption.cells.iter().all(|cell| !numeric(cell) && !cell.ends_with(':'))
        }) else {
            return bare;
        };
        let is_named =
            names_its_columns(caption, options) || caption.cells[..2].iter().all(|cell| is_id_name(cell));
        let is_guessed = !is_named
            && outline.width > 2
            && outline.delimiter != Some(Delimiter::Blanks)
            && stands_out(caption, rows);
        Self { header: (is_named || is_guessed).then_some(caption), is_guessed, ..bare }
    }

    /// The header, if it may be an edge for all that the options and its names say.
    pub fn guess(&self, options: &Import) -> Option<String> {
        let header = self.header.filter(|row| self.data.is_empty() || !names_its_columns(row, options))?;
        options.header.is_none().then(|| header.cells.join(" "))
    }

    /// The last line that is not data.
    pub fn line(&self) -> Option<u64> {
        self.header.or(self.counts.last()).map(|row| row.line)
    }

    pub fn stated_counts(&self) -> Vec<u64> {
        self.counts.iter().filter_map(integers).flatten().collect()
    }

    /// The name of each column. Empty without a header.
    pub fn names(&self) -> Vec<String> {
        let Some(header) = self.header else { return Vec::new() };
        // R leaves the column of row names out of the header.
        let is_no_chance = self.data.len() >= FEW_ROWS && !self.counts_up(1) || !self.column(1).any(numeric);
        let lacks_one = self.data.iter().all(|row| row.cells.len() == header.cells.len() + 1);
        let lacks_first = lacks_one && self.counts_up(0) && is_no_chance;
        lacks_first.then(String::new).into_iter().chain(header.cells.iter().cloned()).collect()
    }

    /// Whether the first row, which is read as an edge, might be none.
    pub fn doubt(&self, ends: [usize; 2]) -> Option<Doubt> {
        let [first, below @ ..] = self.data else { return None };
        (self.line().is_none() && below.len() >= 2).then_some(())?;
        let row = quoted(first.cells.join(" "));
        let doubt = |what: &str, more: &str, holds_if| {
            let message = format!(
                "the first row, {row}, is read as an edge, but {what}; pass --header{more} if it is no edge, or --no-header if it is one"
            );
            Some(Doubt { message, holds_if })
        };
        let fits =
            |at: usize, size: u64| column(below, at).all(|id| id.parse().is_ok_and(|id: u64| id <= size));
        match integers(first).as_deref() {
            Some(&[nodes, edges]) if nodes.min(edges) >= 3 && fits(0, nodes) && fits(1, nodes) => {
                doubt("it may count the nodes and the rows", "", Condition::Rows(edges + 1))
            }
            Some(&[rows, columns, entries])
                if entries >= 2 && fits(0, rows) && fits(1, columns) && (rows == columns || entries >= 3) =>
            {
                let more = if rows == columns { "" } else { " --kinds row,col" };
                doubt("it may give the size of a matrix", more, Condition::Rows(entries + 1))
            }
            _ => {
                let ids = [first.cells.get(ends[0])?.clone(), first.cells.get(ends[1])?.clone()];
                let is_name = |cell: &String| cell.contains(char::is_alphabetic) && !numeric(cell);
                let is_like_the_rest =
                    |at: usize| has_digits(&first.cells[at]) && column(below, at).any(has_digits);
                (first.cells.iter().all(is_name) && !ends.into_iter().any(is_like_the_rest)).then_some(())?;
                doubt("no other row has its ids, as if it named the columns", "", Condition::Isolated(ids))
            }
        }
    }

    pub fn column(&self, at: usize) -> impl Iterator<Item = &'a str> + use<'a> {
        column(self.data, at)
    }

    /// Whether a column goes 0, 1, 2 or the like. For the first column, it must start at 0 or 1.
    fn counts_up(&self, at: usize) -> bool {
        let Some(Ok(first)) = self.column(at).next().map(str::parse::<u32>) else { return false };
        let in_step =
            self.column(at).zip(u64::from(first)..).filter(|(cell, count)| cell.parse() == Ok(*count));
        // The last row of a ring wraps round.
        (at > 0 || first <= 1) && in_step.count() + usize::from(at > 0) >= self.data.len()
    }
}

fn column(rows: &[Row], at: usize) -> impl Iterator<Item = &str> {
    rows.iter().filter_map(move |row| row.cells.get(at)).map(String::as_str).filter(|cell| !cell.is_empty())
}

fn numeric(cell: &str) -> bool {
    is_number(cell.as_bytes())
}

fn integers(row: &Row) -> Option<Vec<u64>> {
    row.cells.iter().map(|cell| cell.parse::<u32>().ok().map(u64::from)).collect()
}

fn find_header(outline: &Outline, options: &Import) -> Option<usize> {
    let rows = &outline.head;
    // What stands above a header is a title, unless it could be a row of the table.
    let is_title = |title: &Row, header: &Row, below: &[Row]| {
        let is_text = !title.cells.iter().take(2).any(|cell| numeric(cell));
        let has_gaps = title.cells.iter().any(String::is_empty) && !header.cells.iter().any(String::is_empty);
        (title.cells.len() != header.cells.len() || has_gaps && is_text)
            && !title.cells.iter().all(|cell| numeric(cell))
            || is_text && !below.is_empty() && column(below, 0).all(numeric)
    };
    let candidates = || {
        (0..rows.len().min(MAX_TITLE_ROWS)).filter(|&at| {
            rows[at].cells.len() >= 2
                && rows[..at].iter().all(|title| is_title(title, &rows[at], &rows[at + 1..]))
        })
    };
    let fits = |&at: &usize| rows[at].cells.len() + 1 >= outline.width;
    let spans = |&at: &usize| rows[at].cells.len() == outline.width;
    let is_named = |&at: &usize| names_its_columns(&rows[at], options);
    let is_odd = |&at: &usize| stands_out(&rows[at], &rows[at + 1..]);
    (candidates().filter(spans).find(is_named))
        .or_else(|| candidates().find(is_named))
        .or_else(|| candidates().filter(spans).find(is_odd))
        .or_else(|| candidates().take(1).filter(fits).find(is_odd))
}

/// Whether `row` has the names that the options ask for, or else the usual ones.
fn names_its_columns(row: &Row, options: &Import) -> bool {
    let weight = if let Weights::Column(column) = &options.weights { Some(column) } else { None };
    let is_asked_for = |column: &Column| matches!(column, Column::Name(name) if row.cells.iter().any(|cell| cell.to_lowercase() == name.to_lowercase()));
    // `src1` and `dst1` are ids, not names.
    let is_plain = |&at: &usize| !has_digits(&row.cells[at]);
    options.columns.iter().flatten().chain(weight).any(is_asked_for)
        || find_ends(&row.cells).is_some_and(|ends| ends.iter().all(is_plain))
}

/// Whether `row` is unlike the rows `below` it, in the way that a header is.
fn stands_out(row: &Row, below: &[Row]) -> bool {
    if row.cells[0].is_empty() && row.cells.len() >= 3 {
        return !below.is_empty() && column(below, 0).count() == below.len();
    }
    // pandas numbers the columns that have no name.
    if let [names @ .., last] = &row.cells[..]
        && last == "0"
        && names.len() >= 2
    {
        return stands_out(&Row::new(row.line, names.into()), below);
    }
    if row.cells.iter().any(|cell| numeric(cell)) {
        let is_numbered =
            integers(row).is_some_and(|numbers| numbers.into_iter().eq(0..row.cells.len() as u64));
        return is_numbered && below.len() >= 2 && !column(below, 0).chain(column(below, 1)).any(numeric);
    }
    let stems: Vec<_> = row.cells[..2].iter().map(|cell| stem(cell)).collect();
    let others = || below.iter().filter(|other| other.cells != row.cells);
    let recurs =
        others().flat_map(|other| other.cells.iter().take(2)).any(|cell| stems.contains(&stem(cell)));
    let heads_numbers = |at: usize| {
        let (cells, numbers) =
            others().filter_map(|other| other.cells.get(at)).fold((0, 0), |(cells, numbers), cell| {
                (cells + 1, numbers + usize::from(numeric(cell) || is_date(cell)))
            });
        // A few ids may be text, but a missing weight in the first row is no header.
        let is_gap = is_null_word(&row.cells[at])
            || ["na", "none", "inf", "-inf"].contains(&&*row.cells[at].to_lowercase());
        10 * numbers > 9 * cells && !is_gap && !is_date(&row.cells[at])
    };
    // Only the rows below could show that `user1` is a name.
    let is_usual = |cell: &&String| is_id_name(cell) && !(below.is_empty() && may_be_an_id(cell));
    let has_usual_names = row.cells.iter().filter(is_usual).count() >= 2;
    let are_twins = |pair: [&String; 2]| are_directed(pair[0], pair[1]) || are_numbered(pair[0], pair[1]);
    let firsts = &row.cells[..row.cells.len().min(32)];
    let is_new = |name: &String| {
        !others().flat_map(|other| &other.cells).any(|cell| first_word(cell) == first_word(name))
    };
    let has_twins = !below.is_empty()
        && firsts.iter().any(|a| firsts.iter().any(|b| are_twins([a, b]) && is_new(a) && is_new(b)));
    let heads_codes = |&at: &usize| {
        below.len() >= 3
            && !has_digits(&row.cells[at])
            && column(below, at).filter(|cell| has_digits(cell)).count() == below.len()
    };
    let heads_two_codes = (0..row.cells.len()).filter(heads_codes).count() >= 2;
    row.cells.iter().skip(2).any(|cell| is_weight_name(cell))
        || !recurs
            && (has_usual_names || has_twins || heads_two_codes || (0..row.cells.len()).any(heads_numbers))
}

fn first_word(cell: &str) -> &str {
    cell.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or(cell)
}
