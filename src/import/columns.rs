//! Chooses the id and weight columns of a table, from the options and the names in its header.

use super::{Column, Import, Reading, Weights, error::quoted, loader::Sides};

const SOURCE_WORDS: &[&str] = &["source", "src", "from", "start", "origin", "head", "subject"];
const TARGET_WORDS: &[&str] = &["target", "tgt", "dst", "dest", "destination", "to", "end", "tail", "object"];
/// Words that say nothing about what an id stands for.
const FILLER_WORDS: &[&str] = &["id", "ids", "idx", "index", "key", "name", "node", "vertex", "no", "nr"];
/// Parts that nodes of one kind play for each other.
const ROLE_WORDS: &[&str] = &[
    "first",
    "second",
    "left",
    "right",
    "other",
    "parent",
    "child",
    "friend",
    "follower",
    "followee",
    "followed",
    "following",
    "follows",
    "neighbor",
    "neighbour",
    "citing",
    "cited",
    "sender",
    "receiver",
    "recipient",
    "caller",
    "callee",
];
const THING_WORDS: &[&str] = &[
    "user",
    "item",
    "movie",
    "book",
    "product",
    "customer",
    "person",
    "author",
    "paper",
    "page",
    "tag",
    "artist",
    "track",
    "song",
    "actor",
    "character",
    "gene",
    "protein",
    "account",
    "group",
    "article",
    "word",
];
const INDEX_NAMES: &[&str] = &["", "unnamed: 0", "index", "#", "row", "rowid", "no.", "__index_level_0__"];

/// The lower-case words of a name such as `userId`, `from_node2` or `:START_ID(User)`.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lowercase = false;
    for letter in name.chars() {
        spaced.extend((after_lowercase && letter.is_uppercase()).then_some(' '));
        spaced.extend(if letter.is_alphabetic() { letter } else { ' ' }.to_lowercase());
        after_lowercase = letter.is_lowercase();
    }
    spaced.split_whitespace().flat_map(split_compound).map(String::from).collect()
}

/// Parts `userid` and `fromnodeid` as their camel-case spellings would be parted.
fn split_compound(word: &str) -> Vec<&str> {
    let split = ["nodeid", "node", "id"].into_iter().find_map(|suffix| {
        word.strip_suffix(suffix).filter(|stem| is_known(stem)).map(|stem| vec![stem, "id"])
    });
    split.unwrap_or_else(|| vec![word])
}

fn is_in(list: &[&str], word: &str) -> bool {
    list.contains(&word)
}

fn is_known(word: &str) -> bool {
    [SOURCE_WORDS, TARGET_WORDS, FILLER_WORDS, ROLE_WORDS, THING_WORDS].iter().any(|list| is_in(list, word))
}

/// The words of a name that say what its ids stand for.
fn subject(name: &str) -> Vec<String> {
    let mut words = words(name);
    words.retain(|word| {
        word.chars().count() > 1
            && ![SOURCE_WORDS, TARGET_WORDS, FILLER_WORDS].iter().any(|list| is_in(list, word))
    });
    words
}

/// A name to suggest for the kind of node in a column.
pub(super) fn kind_of(name: &str) -> String {
    subject(name).join("_")
}

/// Whether `name` is the sort of word that heads an id column.
pub(super) fn is_id_name(name: &str) -> bool {
    let words = words(name);
    let is_letter = |word: &String| word.len() == 1;
    words.last().is_some_and(|last| last == "id")
        || (words.iter().any(|word| is_known(word))
            && words.iter().all(|word| is_known(word) || is_letter(word)))
}

pub(super) fn is_index_name(name: &str) -> bool {
    is_in(INDEX_NAMES, &name.to_lowercase())
}

/// Neo4j adds a type, as in `weight:float`.
pub(super) fn is_weight_name(name: &str) -> bool {
    let name = name.split(':').next().unwrap_or(name);
    matches!(words(name).concat().as_str(), "weight" | "weights" | "edgeweight")
}

/// The columns whose names say source and target, such as `src` and `dst` or `from_user` and `to_user`.
pub(super) fn find_ends(names: &[String]) -> Option<[usize; 2]> {
    let matching = |list: &[&str]| -> Vec<(usize, Vec<String>)> {
        let says = |name: &String| words(name).iter().any(|word| is_in(list, word));
        (0..names.len()).filter(|&at| says(&names[at])).map(|at| (at, subject(&names[at]))).collect()
    };
    let (sources, targets) = (matching(SOURCE_WORDS), matching(TARGET_WORDS));
    // `start_date` and `end_date` are no ids, and `source_id` is a likelier one than `source_name`.
    let best = |candidates: Vec<(usize, Vec<String>)>| {
        let ids =
            candidates.into_iter().filter(|&(at, _)| is_id_name(&names[at]) || names[at].contains("_ID"));
        let rank = |&(at, ref subject): &(usize, Vec<String>)| {
            let words = words(&names[at]);
            let is_weak =
                words.iter().any(|word| is_in(&["start", "end", "subject", "object", "name"], word));
            (!names[at].contains(':'), is_weak, subject.len())
        };
        ids.min_by_key(rank).map(|(at, _)| at)
    };
    Some([best(sources)?, best(targets)?]).filter(|[source, target]| source != target)
}

/// The columns of one table that are read.
#[derive(Clone)]
pub(super) struct Selection {
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    /// Empty without a header.
    pub names: Vec<String>,
    pub width: usize,
}

impl Selection {
    /// `has_index` says that the first column only numbers the rows.
    pub fn new(options: &Import, names: Vec<String>, width: usize, has_index: bool) -> Result<Self, String> {
        let mut selection = Self { ends: [0; 2], weight: None, names, width };
        let named_weight = selection.names.iter().position(|name| is_weight_name(name));
        let given_ends = match &options.columns {
            Some([source, target]) => Some([selection.find(source)?, selection.find(target)?]),
            None => None,
        };
        selection.weight = match &options.weights {
            Weights::Declared => named_weight.filter(|at| !given_ends.is_some_and(|ends| ends.contains(at))),
            Weights::Column(column) => Some(selection.find(column)?),
            Weights::Ignored => None,
        };
        selection.ends = given_ends
            .or_else(|| find_ends(&selection.names))
            .map_or_else(|| selection.likeliest_ends(has_index, named_weight), Ok)?;
        let [source, target] = selection.ends;
        if source == target || selection.weight.is_some_and(|at| at == source || at == target) {
            return Err("one column is chosen twice; check --columns and --weight".into());
        }
        Ok(selection)
    }

    fn likeliest_ends(&self, has_index: bool, named_weight: Option<usize>) -> Result<[usize; 2], String> {
        let is_free = |&at: &usize| Some(at) != self.weight && Some(at) != named_weight;
        let free: Vec<_> = (usize::from(has_index)..self.width).filter(is_free).collect();
        let is_id = |&at: &usize| self.names.get(at).is_some_and(|name| is_id_name(name));
        let ids: Vec<_> = free.iter().copied().filter(is_id).collect();
        // Before two more ids, a bare `id` is the row's own.
        let is_own = |at: usize| words(&self.names[at]) == ["id"];
        match (&ids[..], &free[..]) {
            (&[own, source, target, ..], _) if is_own(own) => Ok([source, target]),
            (&[source, target], _) | (_, &[source, target, ..]) => Ok([source, target]),
            _ => Err("there are not two columns of ids; check --delimiter, --columns and --weight".into()),
        }
    }

    fn find(&self, column: &Column) -> Result<usize, String> {
        match column {
            Column::Number(number) if (1..=self.width).contains(number) => Ok(number - 1),
            Column::Number(number) => {
                Err(format!("there is no column {number}; they are numbered from 1 to {}", self.width))
            }
            Column::Name(wanted) if self.names.is_empty() => {
                Err(format!("no header names a column {}; give its number, from 1", quoted(wanted)))
            }
            Column::Name(wanted) => {
                let exact = self.names.iter().position(|name| name == wanted);
                let loose =
                    || self.names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase());
                exact.or_else(loose).ok_or_else(|| {
                    let names: Vec<_> = self.names.iter().take(20).map(quoted).collect();
                    format!("there is no column {}; choose among {}", quoted(wanted), names.join(", "))
                })
            }
        }
    }

    pub fn sides(&self) -> Sides {
        let [Some(source), Some(target)] = self.ends.map(|at| self.names.get(at)) else {
            return Sides::Alike;
        };
        let subjects = [subject(source), subject(target)];
        let says_nothing =
            |subject: &Vec<String>| subject.is_empty() || subject.iter().any(|word| is_in(ROLE_WORDS, word));
        if subjects[0] == subjects[1] || subjects.iter().any(says_nothing) {
            Sides::Alike
        } else {
            Sides::Doubtful([source.clone(), target.clone()])
        }
    }

    pub fn describe(&self, reading: &mut Reading) {
        let label = |at: usize| match self.names.get(at) {
            Some(name) if !name.is_empty() => quoted(name),
            _ => format!("column {}", at + 1),
        };
        reading.note(format!("ids from {} and {}", label(self.ends[0]), label(self.ends[1])));
        if let Some(weight) = self.weight {
            reading.note(format!("weights from {}", label(weight)));
        }
        reading.weighted = self.weight.is_some();
        let is_unused = |at: &usize| !self.ends.contains(at) && self.weight != Some(*at);
        reading.unused_columns = (0..self.width).filter(is_unused).map(label).collect();
    }
}
