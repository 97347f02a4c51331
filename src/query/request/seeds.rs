//! Checks a request's seeds, and merges the repeats among them.

use std::hash::{Hash, Hasher};

use super::sorting::sort_by_name;
use crate::{
    compensated::Wide,
    graph::{MAX_ID_BYTES, Name},
    query::{QueryError, error::require},
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Seed {
    pub id: Name,
    pub expand: bool,
    pub weight: Number,
}

/// A float that is not NaN, and so can be part of a key.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Number(pub f64);

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        // The sum turns -0, which equals 0, into 0.
        (self.0 + 0.0).to_bits().hash(state);
    }
}

/// Sorted and distinct, with the greatest weight before merging scaled to 1.
pub(crate) fn normalized_seeds(seeds: Vec<(Name, f64)>, expand: &[bool]) -> Result<Vec<Seed>, QueryError> {
    require!(!seeds.is_empty(), "there is no seed: give source or seeds");
    for (id, weight) in &seeds {
        check_length("source or seeds", id.letters())?;
        require!(!matches!(id, Name::Text(id) if id.is_empty()), "seeds has an entry with no id");
        require!(
            weight.is_finite() && *weight >= 0.0,
            "the weight of seed {id:?} is {weight:?}, but must be finite and not negative"
        );
    }
    // Scaling first keeps the sums finite.
    let greatest = seeds.iter().map(|&(_, weight)| weight).fold(0.0, f64::max);
    require!(greatest > 0.0, "every weight in seeds is 0, but at least one must be positive");
    let flags = expand.iter().copied().chain(std::iter::repeat(false));
    let mut seeds: Vec<_> =
        seeds.into_iter().zip(flags).map(|((id, weight), expand)| ((id, expand), weight)).collect();
    sort_by_name(&mut seeds, |((id, _), _)| id, |a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let merge = |repeats: &mut [((Name, bool), f64)]| {
        let total: Wide = repeats.iter().map(|(_, weight)| weight / greatest).collect();
        let (id, expand) = std::mem::take(&mut repeats[0].0);
        Seed { id, expand, weight: Number(total.rounded()) }
    };
    Ok(seeds.chunk_by_mut(|a, b| a.0 == b.0).map(merge).collect())
}

pub(super) fn check_length(field: &str, id: &str) -> Result<(), QueryError> {
    require!(
        id.len() <= MAX_ID_BYTES,
        "an id in {field}, starting {:?}, has {} bytes, but may have at most {MAX_ID_BYTES}",
        &id[..id.floor_char_boundary(32)],
        id.len()
    );
    Ok(())
}
