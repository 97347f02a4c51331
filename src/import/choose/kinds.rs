//! What a table shows about the kinds of node at its two ends.

use hashbrown::HashMap;

use super::{columns::Columns, pairs::Pair, plan::Nodes, profile::Profile};
use crate::import::{
    formats::table::Sides,
    names::{
        are_directed, is_id_name, is_type_name, name_one_thing, name_two_things, names_kind, share_a_subject,
        share_a_word,
    },
};

const MAX_TYPES: usize = 64;

/// Puts first the column that `kinds` name first or, failing that, the one that its writer made an index.
pub(super) fn order(table: &[Profile], [first, second]: [usize; 2], kinds: &[String]) -> [usize; 2] {
    let agrees = |columns: [usize; 2]| {
        kinds.iter().zip(columns).filter(|&(kind, at)| names_kind(&table[at].name, kind)).count()
    };
    let is_reversed = are_directed(&table[second].name, &table[first].name)
        || table[second].is_key
            && !table[first].is_key
            && !are_directed(&table[first].name, &table[second].name);
    match (agrees([first, second]), agrees([second, first])) {
        (0, 1..) => [second, first],
        (0, 0) if is_reversed => [second, first],
        _ => [first, second],
    }
}

/// `trusts_names` is false for names that may be only a comment.
pub(super) fn nodes(columns: &Columns, table: &[Profile], ends: [usize; 2], trusts_names: bool) -> Nodes {
    let pair = Pair::new(table, ends);
    if let Some(types) = type_columns(table, &pair) {
        let is_named = types.both(|side| is_type_name(&side.name));
        let mut seen = HashMap::new();
        let mut typed = (0..2).flat_map(|side| pair.sides[side].beside(types.sides[side]));
        let clashes = typed.any(|(id, kind)| *seen.entry(id).or_insert(kind) != kind);
        if clashes && is_named {
            return Nodes::Typed(types.at);
        }
        if clashes || is_named {
            let advice = format!(
                "has two values in {}; pass --kind-columns {} if those are kinds of node, or --kinds none if not",
                columns.labels(types.at),
                columns.arguments(types.at)
            );
            return Nodes::MaybeTyped(types.at, advice);
        }
    }
    let names = pair.names();
    let shares_names = pair.both(Profile::is_text) && 5 * pair.common >= pair.fewer()
        || pair.both(Profile::is_code) && share_a_word(names);
    let shares_most = share_a_subject(names) && 5 * pair.common >= 4 * pair.more();
    let looks_like_one_set = !pair.has_loops && (shares_names || shares_most);
    let is_one_set = if names.into_iter().all(is_id_name) {
        pair.avoids_loops && pair.both(Profile::is_text)
    } else {
        pair.avoids_loops || looks_like_one_set
    };
    if trusts_names && name_two_things(names) && !is_one_set && !pair.is_twins() {
        Nodes::Named(names.map(String::from))
    } else {
        Nodes::Sides(if trusts_names && name_one_thing(names) { Sides::Alike } else { Sides::Unknown })
    }
}

/// Two columns of a few words, which lie beside the ends in the same way.
fn type_columns<'a>(table: &'a [Profile], ends: &Pair) -> Option<Pair<'a>> {
    let is_label = |at: usize| {
        let column = table.get(at).filter(|_| !ends.at.contains(&at));
        column.is_some_and(|column| {
            column.is_text() && !column.has_gaps() && !column.is_partition && column.distinct() <= MAX_TYPES
        })
    };
    let beside = [1, -1, 2, -2, 3].into_iter().map(|offset| ends.at.map(|at| at.wrapping_add_signed(offset)));
    beside.filter(|at| at.iter().all(|&at| is_label(at))).map(|at| Pair::new(table, at)).find(|types| {
        let is_unnamed = types.names() == ["", ""]
            && !ends.either(Profile::is_text)
            && ends.at[0].abs_diff(ends.at[1]) > 1;
        is_unnamed
            || types.both(|side| is_type_name(&side.name)) && ends.at[0].abs_diff(ends.at[1]) > 1
            || types.is_twins() && types.both(|side| is_type_name(&side.name))
    })
}
