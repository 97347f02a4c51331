//! What the sampled values of each column are like, alone and beside another.

use hashbrown::HashMap;

use crate::import::{
    names::{has_digits, is_null_word, is_truth_value, names_a_thing},
    number::is_number,
};

/// With fewer rows, values are all different, or count upwards, by chance too often.
pub(super) const FEW_ROWS: usize = 8;
/// With fewer rows, the number of different values says little.
pub(super) const SOME_ROWS: usize = 30;
const MISSING: u32 = 0;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Form {
    Text,
    Integers,
    Fractions,
    Dates,
    Flags,
}

/// Numbers each spelling, so that columns can be compared cheaply.
pub(super) type Codes<'a> = HashMap<&'a str, u32>;

pub(super) struct Profile {
    pub name: String,
    pub form: Form,
    /// The least and the greatest, if it holds numbers.
    pub range: Option<[f64; 2]>,
    /// The writer used it as an index or to partition the table.
    pub is_key: bool,
    /// Its values are one for each file, and not one for each row.
    pub is_partition: bool,
    pub has_digits: bool,
    /// The mean number of words in a cell.
    pub words: f64,
    pub filled: usize,
    pub is_full: bool,
    codes: Vec<u32>,
    counts: HashMap<u32, f64>,
    pub is_monotonic: bool,
    /// A quarter of its numbers are 0 or 1, as counts are.
    pub is_mostly_least: bool,
    /// The first value, if each is one more than the last.
    pub counts_from: Option<f64>,
}

pub(super) fn is_date(cell: &str) -> bool {
    let digits = |part: &str| (1..=4).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit());
    let day = cell.split([' ', 'T']).next().unwrap_or(cell);
    let is_day = |mark: char| {
        day.matches(mark).count() == 2
            && day.split(mark).all(digits)
            && (mark == '/' || day.split(mark).filter(|part| part.len() == 4 && part < &"2200").count() == 1)
    };
    let is_clock = |word: &str| {
        (1..=2).contains(&word.matches(':').count())
            && word.split(':').all(|part| digits(part) && part.len() == 2)
    };
    day.starts_with(char::is_numeric) && ['-', '/', '.'].into_iter().any(is_day)
        || cell.split(' ').any(is_clock)
}

/// A number that is padded with zeros, or too long to be an amount, is a code.
fn number(cell: &str) -> Option<f64> {
    let cell = cell.trim_matches(['$', '€', '£', '%']);
    let is_code = cell.len() > 24 || matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let starts_well = cell.starts_with(|letter: char| letter.is_ascii_digit() || "-+.".contains(letter));
    (!is_code && starts_well).then_some(())?;
    let finite = cell.parse().ok().filter(|number: &f64| number.is_finite());
    finite.or_else(|| is_number(cell.as_bytes()).then_some(0.5))
}

impl Profile {
    pub fn new<'a>(name: &str, cells: impl Iterator<Item = &'a str>, all_codes: &mut Codes<'a>) -> Self {
        let (mut codes, mut counts, mut numbers) = (Vec::new(), HashMap::new(), Vec::new());
        let (mut dates, mut flags, mut with_digits, mut words) = (0, 0, 0, 0);
        for cell in cells {
            if cell.is_empty() || is_null_word(cell) {
                codes.push(MISSING);
                continue;
            }
            let next = all_codes.len() as u32 + 1;
            let code = *all_codes.entry(cell).or_insert(next);
            codes.push(code);
            *counts.entry(code).or_insert(0.0) += 1.0;
            with_digits += usize::from(has_digits(cell));
            flags += usize::from(is_truth_value(cell));
            words += cell.split_whitespace().count();
            match number(cell) {
                Some(number) => numbers.push(number),
                None => dates += usize::from(is_date(cell)),
            }
        }
        let filled = codes.iter().filter(|&&code| code != MISSING).count();
        let is_most = |count: usize| 10 * count > 9 * filled;
        let form = if is_most(dates) || dates > 1 && dates + 1 == filled {
            Form::Dates
        } else if flags == filled && counts.values().any(|&count| count > 1.0) {
            Form::Flags
        } else if !is_most(numbers.len()) {
            Form::Text
        } else if 20 * numbers.iter().filter(|number| number.fract() != 0.0).count() > filled {
            Form::Fractions
        } else {
            Form::Integers
        };
        let is_numeric = matches!(form, Form::Integers | Form::Fractions);
        let widen = |[least, greatest]: [f64; 2], &number: &f64| [least.min(number), greatest.max(number)];
        let least_ones = numbers.iter().filter(|number| (0.0..=1.0).contains(*number)).count();
        let steps = || numbers.windows(2).map(|pair| pair[1] - pair[0]);
        let is_count = numbers.len() == codes.len() && steps().all(|step| step == 1.0);
        Self {
            name: name.into(),
            form,
            range: is_numeric.then(|| numbers.iter().fold([f64::MAX, f64::MIN], widen)),
            is_mostly_least: is_numeric && filled >= SOME_ROWS && 4 * least_ones >= filled,
            is_key: false,
            is_partition: false,
            has_digits: is_most(with_digits),
            words: words as f64 / filled.max(1) as f64,
            filled,
            is_full: filled == codes.len(),
            is_monotonic: steps().all(|step| step >= 0.0) || steps().all(|step| step <= 0.0),
            counts_from: numbers.first().copied().filter(|_| is_count),
            codes,
            counts,
        }
    }

    pub fn distinct(&self) -> usize {
        self.counts.len()
    }

    pub fn is_text(&self) -> bool {
        self.form == Form::Text
    }

    /// Such as `B0D75528`: made to be an id, and for nothing else.
    pub fn is_code(&self) -> bool {
        self.is_text() && self.has_digits && self.words < 1.1
    }

    pub fn is_numeric(&self) -> bool {
        self.range.is_some()
    }

    /// An export may hold a few rows twice.
    pub fn is_unique(&self) -> bool {
        !self.is_partition && self.filled > 1 && 50 * self.distinct() > 49 * self.filled
    }

    /// `review_id` is an id, but of the row. A `user_id` may be unique in a short sample too.
    pub fn may_be_own_id(&self) -> bool {
        self.is_unique() && self.filled >= FEW_ROWS && !names_a_thing(&self.name)
    }

    /// It counts the rows from 0 or 1.
    pub fn is_ordinal(&self) -> bool {
        self.counts_from.is_some_and(|first| first <= 1.0)
    }

    /// Few of its values repeat.
    pub fn is_scattered(&self) -> bool {
        !self.is_partition && 5 * self.distinct() > 4 * self.filled
    }

    pub fn is_constant(&self) -> bool {
        !self.is_partition && self.distinct() == 1 && self.filled > 1
    }

    pub fn has_gaps(&self) -> bool {
        5 * self.filled <= 4 * self.codes.len()
    }

    /// Stars, or a count: such numbers are also ids in every other column.
    pub fn is_small(&self) -> bool {
        !self.is_key
            && self.form == Form::Integers
            && self.range.is_some_and(|[_, greatest]| greatest <= 10.0)
    }

    /// The table is sorted by it, so the sample holds only its first values.
    pub fn is_clustered(&self) -> bool {
        self.codes.chunk_by(|a, b| a == b).count() == self.distinct()
    }

    /// The values of the two columns in each row that has both.
    pub fn beside<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = (u32, u32)> + 'a {
        let rows = if self.is_partition || other.is_partition { 0 } else { usize::MAX };
        let pairs = self.codes.iter().copied().zip(other.codes.iter().copied());
        pairs.take(rows).filter(|&(a, b)| a != MISSING && b != MISSING)
    }

    pub fn equal_rows(&self, other: &Self) -> usize {
        self.beside(other).filter(|(a, b)| a == b).count()
    }

    /// How many values both have, and how many rows would have the same in both by chance.
    pub fn overlap(&self, other: &Self) -> (usize, f64) {
        let product = |(code, count): (_, &f64)| Some(count * other.counts.get(code)?);
        let products: Vec<_> = self.counts.iter().filter_map(product).collect();
        (products.len(), products.iter().sum::<f64>() / self.codes.len().max(1) as f64)
    }

    /// Whether each of its values goes with one value of `other`, as an item does with its title.
    pub fn determines(&self, other: &Self) -> bool {
        let mut seen = HashMap::new();
        self.filled >= self.distinct() + FEW_ROWS.max(self.filled / 5)
            && self.beside(other).next().is_some()
            && self.beside(other).all(|(own, theirs)| *seen.entry(own).or_insert(theirs) == theirs)
    }

    /// The chance that two rows have the same value.
    pub fn collision_chance(&self) -> f64 {
        let pairs = |count: f64| count * (count - 1.0);
        self.counts.values().map(|&count| pairs(count)).sum::<f64>() / pairs(self.filled as f64).max(1.0)
    }
}
