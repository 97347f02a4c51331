//! What the name of a column suggests. The values have the last word: see [`super::choose`].

const SOURCE_WORDS: &[&str] =
    &["source", "src", "from", "start", "orig", "origin", "origine", "origen", "head", "subject"];
const TARGET_WORDS: &[&str] =
    &["target", "tgt", "dst", "dest", "destination", "destino", "to", "end", "tail", "object"];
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
    "manager",
    "supervisor",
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
    "username",
    "reviewer",
    "business",
    "asin",
    "isbn",
    "sku",
];
/// What programs call a column that nobody has named.
const PLACEHOLDERS: &[&str] = &["col", "column", "field", "var", "unnamed"];
const NULL_WORDS: &[&str] = &[
    "NULL",
    "null",
    "Null",
    "(null)",
    "NA",
    "N/A",
    "n/a",
    "#N/A",
    "<NA>",
    "NaN",
    "nan",
    "None",
    "NaT",
    "nil",
    "undefined",
    "-",
    "?",
    "\\N",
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

/// Whether a cell that is made of usual words may be an id all the same, as `user7` may and `node1` may not.
pub(super) fn may_be_an_id(cell: &str) -> bool {
    has_digits(cell) && !words(cell).iter().any(|word| word == "node")
}

pub(super) fn has_digits(cell: &str) -> bool {
    cell.bytes().any(|byte| byte.is_ascii_digit())
}

/// What an id has in common with its fellows: `user` for `user7`, and `user:` for `user:ann`.
pub(super) fn stem(id: &str) -> &str {
    id.find(':')
        .filter(|&at| at > 0)
        .map_or(id.trim_end_matches(|letter: char| letter.is_ascii_digit()), |at| &id[..=at])
}

pub(super) fn is_index_name(name: &str) -> bool {
    is_in(INDEX_NAMES, &name.to_lowercase())
}

/// Neo4j adds a type, as in `weight:float`.
pub(super) fn is_weight_name(name: &str) -> bool {
    let name = name.split(':').next().unwrap_or(name);
    !name.contains(['{', '\''])
        && matches!(words(name).concat().as_str(), "weight" | "weights" | "edgeweight")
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

/// Whether two names differ only in a direction, as `from_address` and `to_address` do.
pub(super) fn are_directed(source: &str, target: &str) -> bool {
    difference(source, target).is_some_and(|[a, b]| is_in(SOURCE_WORDS, &a) && is_in(TARGET_WORDS, &b))
}

/// Whether two names differ only in a count, as `entity1` and `entity2` or `Gene A` and `Gene B` do.
pub(super) fn are_numbered(first: &str, second: &str) -> bool {
    difference(first, second).is_some_and(|[a, b]| {
        matches!((a.as_bytes(), b.as_bytes()), (&[a], &[b]) if a + 1 == b)
            && words(first).iter().any(|word| word.len() > 1)
    })
}

/// The one word or number in which two names differ.
fn difference(first: &str, second: &str) -> Option<[String; 2]> {
    let parts = |name: &str| {
        let digits = name.split(|letter: char| !letter.is_ascii_digit()).filter(|run| !run.is_empty());
        words(name).into_iter().chain(digits.map(String::from)).collect::<Vec<_>>()
    };
    let (first, second) = (parts(first), parts(second));
    (first.len() == second.len()).then_some(())?;
    let mut differences = first.into_iter().zip(second).filter(|(a, b)| a != b);
    differences.next().filter(|_| differences.next().is_none()).map(Into::into)
}

/// Whether two names speak of different things, as `userId` and `movieId` do.
pub(super) fn name_two_things(names: [&str; 2]) -> bool {
    let subjects = names.map(subject);
    let says_nothing =
        |subject: &Vec<String>| subject.is_empty() || subject.iter().any(|word| is_in(ROLE_WORDS, word));
    subjects[0] != subjects[1] && !subjects.iter().any(says_nothing)
}

/// Whether two names speak of the same thing, as `aDocId` and `bDocId` do.
pub(super) fn name_one_thing(names: [&str; 2]) -> bool {
    let [first, second] = names.map(subject);
    first == second && first.iter().any(|word| !is_in(PLACEHOLDERS, word))
}

pub(super) fn share_a_word(names: [&str; 2]) -> bool {
    let [first, second] = names.map(subject);
    first.iter().any(|word| second.contains(word))
}

/// Whether `name` is that of something which many rows may refer to, as `user_id` is and `review_id` is not.
pub(super) fn names_a_thing(name: &str) -> bool {
    is_id_name(name) && subject(name).last().is_some_and(|word| is_in(THING_WORDS, word))
}

/// Whether a column called `label` only names what the column `id` numbers, as `shop_name` does beside `shop_id`.
pub(super) fn is_label_of(label: &str, id: &str) -> bool {
    let (own, other) = (subject(label), subject(id));
    // A bare `name` beside `movie_id` may be an actor's.
    let is_about_it =
        if own.is_empty() { other == ["user"] } else { own.iter().all(|word| other.contains(word)) };
    ends_in(label, &["name"]) && ends_in(id, &["id"]) && is_about_it
}

/// Whether one name only qualifies the other, as `counterparty_account` does `account_id`.
pub(super) fn share_a_subject(names: [&str; 2]) -> bool {
    let [first, second] = names.map(subject);
    let qualifies = |long: &[String], short: &[String]| {
        !short.is_empty() && long.len() >= short.len() && short.iter().all(|word| long.contains(word))
    };
    qualifies(&first, &second) || qualifies(&second, &first)
}

/// Whether a column called `name` would hold nodes of this kind.
pub(super) fn names_kind(name: &str, kind: &str) -> bool {
    let stem = |name: &str| kind_of(name).trim_end_matches("id").trim_end_matches('s').to_owned();
    !stem(kind).is_empty() && stem(name) == stem(kind)
}

/// Looser than [`is_id_name`]: `visitorid` counts, and so does `paid`.
pub(super) fn may_be_id_name(name: &str) -> bool {
    is_id_name(name) || words(name).iter().any(|word| word.ends_with("id"))
}

/// A bare `id`, which beside two others is the row's own.
pub(super) fn is_bare_id(name: &str) -> bool {
    words(name) == ["id"]
}

pub(super) fn is_amount_name(name: &str) -> bool {
    ends_in(name, &["rating", "score", "amount", "price", "count", "quantity", "value"])
}

pub(super) fn is_time_name(name: &str) -> bool {
    ends_in(name, &["time", "timestamp", "date", "year"])
        || words(name).first().is_some_and(|word| word == "date")
}

pub(super) fn is_type_name(name: &str) -> bool {
    words(name).iter().any(|word| is_in(&["type", "kind", "label", "class"], word))
}

fn ends_in(name: &str, list: &[&str]) -> bool {
    words(name.split(':').next().unwrap_or(name)).last().is_some_and(|last| is_in(list, last))
}

pub(super) fn is_truth_value(cell: &str) -> bool {
    ["true", "false", "yes", "no", "t", "f"].iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Whether exports write `cell` for a value that is missing.
pub(super) fn is_null_word(cell: &str) -> bool {
    is_in(NULL_WORDS, cell)
}
