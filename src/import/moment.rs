//! Reads a Unix time or an ISO 8601 date.

use std::{str::FromStr, time::SystemTime};

use jiff::{Timestamp, ZonedDateTime, civil::DateTime, tz::Offset};

use super::error::{ImportError, quoted};

/// As seconds this is in the year 5138, and as milliseconds in 1973. So a Unix time shows its unit.
const MAX_SECONDS: i128 = 100_000_000_000;
const NANOSECONDS: i128 = 1_000_000_000;

/// A point in time, from a [`SystemTime`] or parsed from a Unix time or an ISO 8601 date.
///
/// A Unix time may be in seconds, milliseconds, microseconds or nanoseconds. A date with no offset and no
/// zone, as in `2024-12-31T23:59:00[Asia/Tokyo]`, is in UTC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment(pub(super) SystemTime);

impl From<SystemTime> for Moment {
    fn from(time: SystemTime) -> Self {
        Self(time)
    }
}

impl FromStr for Moment {
    type Err = ImportError;

    fn from_str(text: &str) -> Result<Self, ImportError> {
        let time = compact_date(text).map_or_else(|| parse(text), Ok);
        let time = time.and_then(|time| time.try_into().map_err(|_| "the time is out of range".into()));
        time.map(Self).map_err(|problem| ImportError::Options { problem })
    }
}

pub(super) fn parse(text: &str) -> Result<Timestamp, String> {
    unix_time(text).or_else(|| iso_date(text)).ok_or_else(|| {
        let is_date =
            text.split(['/', '.', '-']).take_while(|part| part.starts_with(char::is_numeric)).count() >= 3;
        let flaw = match text {
            "" => "is missing",
            _ if text.ends_with(']') => "is not understood, or names an unknown zone",
            _ if is_date && !text.bytes().take(4).all(|byte| byte.is_ascii_digit()) => {
                "is ambiguous, since the day or the month may come first"
            }
            _ => "is not understood",
        };
        format!(
            "the time {} {flaw}; write it like 2024-12-31, 2024-12-31T23:59:00Z or as a Unix time",
            quoted(text)
        )
    })
}

/// Reads `20241231` or `20241231235900`, which could also be taken for a Unix time.
pub(super) fn compact_date(text: &str) -> Option<Timestamp> {
    let is_recent = text.starts_with("19") || text.starts_with("20");
    (is_recent && matches!(text.len(), 8 | 14) && text.bytes().all(|byte| byte.is_ascii_digit()))
        .then_some(())?;
    iso_date(&format!("{}T{:0<6}", &text[..8], &text[8..]))
}

fn unix_time(text: &str) -> Option<Timestamp> {
    let mut nanoseconds = match text.parse::<i64>() {
        Ok(whole) => i128::from(whole) * NANOSECONDS,
        Err(_) => {
            let number = text.parse::<f64>().ok().filter(|number| number.abs() < 1e20)?;
            number.trunc() as i128 * NANOSECONDS + (number.fract() * 1e6).round() as i128 * 1000
        }
    };
    while nanoseconds.abs() >= MAX_SECONDS * NANOSECONDS {
        nanoseconds /= 1000;
    }
    Timestamp::from_nanosecond(nanoseconds).ok()
}

fn iso_date(text: &str) -> Option<Timestamp> {
    // BigQuery names the zone, and a date that starts with its year is clear with slashes too.
    let text = text.strip_suffix(" UTC").unwrap_or(text);
    // Git and Ruby set the offset apart.
    if let Some((time, offset)) = text.rsplit_once(' ').filter(|(_, offset)| offset.starts_with(['+', '-'])) {
        return format!("{time}{offset}").parse().ok();
    }
    if text.as_bytes().get(4) == Some(&b'/') {
        return iso_date(&text.replacen('/', "-", 2));
    }
    text.parse().ok().or_else(|| match text.contains('[') {
        true => text.parse::<ZonedDateTime>().ok().map(|time| time.timestamp()),
        false => Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok(),
    })
}
