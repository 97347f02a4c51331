//! Reads a number as people write it, with either decimal mark.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

impl DecimalMark {
    /// The mark that `spelling` must be using, if it makes sense under only one.
    pub fn evident_in(spelling: &[u8]) -> Option<Self> {
        let spelling = str::from_utf8(spelling).ok()?;
        match (Self::Point.read(spelling), Self::Comma.read(spelling)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }

    /// Reads a number whose thousands may be set off by the other mark, an apostrophe or a space.
    pub fn read(self, spelling: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let (whole, fraction) = spelling.split_once(mark).unzip();
        let mut groups = whole.unwrap_or(spelling).split([other, '\'', ' ', '\u{a0}', '\u{202f}']);
        let mut plain = groups.next()?.to_owned();
        let may_lead = (1..=3).contains(&plain.len()) && !plain.starts_with('0');
        for group in groups {
            (may_lead && group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit())).then_some(())?;
            plain.push_str(group);
        }
        plain.extend(fraction.into_iter().flat_map(|fraction| [".", fraction]));
        plain.parse().ok()
    }
}

/// Whether `spelling` is a finite number, under either decimal mark.
pub(super) fn is_number(spelling: &[u8]) -> bool {
    let spelling = str::from_utf8(spelling).unwrap_or(" ");
    let is_finite = |mark: DecimalMark| mark.read(spelling).is_some_and(f64::is_finite);
    !spelling.contains(' ') && (is_finite(DecimalMark::Point) || is_finite(DecimalMark::Comma))
}
