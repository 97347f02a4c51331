//! Reads a decimal number eight digits at a time, with no branch on its length.

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
const POWERS_OF_TEN: [u64; 9] = [1, 10, 100, 1_000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];

/// The number that `text` starts with, and the rest. `None` if it has a leading zero or over 16 digits, and
/// near the end of `text`.
#[inline(always)]
pub(super) fn leading_number(text: &[u8]) -> Option<(u64, &[u8])> {
    let (mut number, mut length) = leading_digits(*text.first_chunk()?);
    if length == 8 {
        let (low, more) = leading_digits(*text[8..].first_chunk()?);
        (number, length) = (number * POWERS_OF_TEN[more] + low, length + more);
    }
    let rest = &text[length..];
    let is_whole = length > 0 && !rest.first()?.is_ascii_digit();
    (is_whole && (text[0] != b'0' || length == 1)).then_some((number, rest))
}

/// The value and the count of the digits at the start of `bytes`.
#[inline]
fn leading_digits(bytes: [u8; 8]) -> (u64, usize) {
    let values = u64::from_le_bytes(bytes) ^ (EACH_BYTE * u64::from(b'0'));
    let over_nine = (values | values.wrapping_add(EACH_BYTE * (0x80 - 10))) & (EACH_BYTE * 0x80);
    let count = over_nine.trailing_zeros() / 8;
    // The shift pads the number with leading zeros. Then neighbouring groups merge: ones, twos and fours.
    let ones = values.unbounded_shl(64 - 8 * count);
    let twos = ones.wrapping_mul(10).wrapping_add(ones >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = twos.wrapping_mul(100).wrapping_add(twos >> 16) & 0x0000_ffff_0000_ffff;
    (fours.wrapping_mul(10_000).wrapping_add(fours >> 32) & 0xffff_ffff, count as usize)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::Id;

    #[test]
    fn agrees_with_the_parser_of_ids() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let digits: Vec<_> = (0..rng.usize(..20)).map(|_| rng.u8(b'0'..=b'9')).collect();
            let rest = [if rng.bool() { rng.u8(..b'0') } else { rng.u8(b':'..) }; 8];
            let expected = match Id::parse(&digits) {
                Id::Number(number) if digits.len() <= 16 => Some((number, &rest[..])),
                _ => None,
            };
            assert_eq!(leading_number(&[&digits[..], &rest].concat()), expected);
        }
    }
}
