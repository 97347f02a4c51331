//! The one spelling that a graph gives to the variants of an id, in its file, its queries and its changes.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

const NO_BREAK_SPACE: &[u8] = "\u{a0}".as_bytes();

/// Which spellings of an id are one node. A graph file records it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IdForm {
    /// Each spelling is a node, and none draws a warning.
    Exact,
    /// Ids are trimmed and put in Unicode's form NFC, and `7.0` becomes `7`.
    Normalized,
    /// Ids are normalized and put in lower case.
    Lowercase,
    /// Ids lose the spaces around them. A graph has this form unless it is given another.
    Trimmed,
}

impl IdForm {
    /// In the order of their numbers in a file, where older files have a zero.
    pub(super) const ALL: [Self; 4] = [Self::Exact, Self::Trimmed, Self::Normalized, Self::Lowercase];

    /// As `--ids` spells it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Trimmed => "trimmed",
            Self::Normalized => "normalized",
            Self::Lowercase => "lowercase",
        }
    }

    /// The form with this [`Self::name`].
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|form| form.name() == name)
    }

    /// Whether it changes more than padding.
    pub(crate) fn rewrites(self) -> bool {
        matches!(self, Self::Normalized | Self::Lowercase)
    }

    /// The spelling of `id`, which is UTF-8 and has no kind.
    pub(crate) fn respell(self, id: &[u8]) -> Cow<'_, [u8]> {
        let id = if self == Self::Exact { id } else { unpadded(id) };
        if !self.rewrites() {
            return id.into();
        }
        let id = id
            .strip_suffix(b".0")
            .filter(|whole| !whole.is_empty() && whole.iter().all(u8::is_ascii_digit))
            .unwrap_or(id);
        let lowers = self == Self::Lowercase;
        if !id.is_ascii() {
            let text = String::from_utf8_lossy(id);
            let text = if lowers { text.to_lowercase().into() } else { text };
            text.nfc().collect::<String>().into_bytes().into()
        } else if lowers && id.iter().any(u8::is_ascii_uppercase) {
            id.to_ascii_lowercase().into()
        } else {
            id.into()
        }
    }

    /// The spelling of a whole id, if that is another. A kind keeps its own.
    pub(super) fn respell_whole(self, id: &str, has_kinds: bool) -> Option<String> {
        let whole = if self == Self::Exact { return None } else { unpadded(id.as_bytes()) };
        let colon = whole.iter().position(|&byte| byte == b':').filter(|_| has_kinds);
        let (kind, own) = whole.split_at(colon.map_or(0, |at| at + 1));
        let respelled = self.respell(own);
        (whole.len() != id.len() || *respelled != *own)
            .then(|| String::from_utf8_lossy(&[kind, &respelled].concat()).into())
    }
}

/// Without the blanks around it, among which web pages and spreadsheets leave no-break spaces.
#[inline]
pub(crate) fn unpadded(text: &[u8]) -> &[u8] {
    let mut text = text.trim_ascii();
    while let Some(rest) = text.strip_prefix(NO_BREAK_SPACE).or_else(|| text.strip_suffix(NO_BREAK_SPACE)) {
        text = rest.trim_ascii();
    }
    text
}
