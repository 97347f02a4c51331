//! An id as a request gives it, and which ids are numbers.

use std::{borrow::Cow, fmt};

/// No number that is an id has it.
pub(crate) const TEXT_BIT: u64 = 1 << 63;

/// Reads `spelling` as a number only if printing that number gives `spelling` back.
#[inline]
pub(super) fn number(spelling: &[u8]) -> Option<u64> {
    if !matches!(spelling, [b'0'] | [b'1'..=b'9', ..]) || spelling.len() > 19 {
        return None;
    }
    let number = spelling
        .iter()
        .try_fold(0, |sum: u64, byte| byte.is_ascii_digit().then(|| sum * 10 + u64::from(byte - b'0')));
    number.filter(|&number| number < TEXT_BIT)
}

/// A whole id, kind and all. A number is kept as one, so that many thousands are sorted and found with no text.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Name {
    Number(u64),
    /// Never the spelling of a number.
    Text(String),
}

impl Name {
    pub fn text(&self) -> Cow<'_, str> {
        match self {
            Self::Number(number) => number.to_string().into(),
            Self::Text(text) => text.into(),
        }
    }

    /// Empty for a number.
    pub fn letters(&self) -> &str {
        match self {
            Self::Number(_) => "",
            Self::Text(text) => text,
        }
    }
}

impl Default for Name {
    fn default() -> Self {
        Self::Number(0)
    }
}

impl From<Cow<'_, str>> for Name {
    fn from(id: Cow<str>) -> Self {
        number(id.as_bytes()).map_or_else(|| Self::Text(id.into()), Self::Number)
    }
}

impl From<String> for Name {
    fn from(id: String) -> Self {
        Cow::from(id).into()
    }
}

impl fmt::Debug for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.text().fmt(f)
    }
}
