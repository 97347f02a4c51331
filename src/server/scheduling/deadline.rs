//! The caller's deadline, from the `grpc-timeout` header.

use std::time::{Duration, Instant};

use tonic::{Request, Status};

/// When a call's headers arrived, and how long its caller will wait.
#[derive(Clone, Copy)]
pub struct Timing {
    pub arrived: Instant,
    pub deadline: Option<Deadline>,
}

#[derive(Clone, Copy)]
pub struct Deadline {
    pub passes: Instant,
    /// Early enough for an answer to travel back.
    pub answer_by: Instant,
}

/// Before the message is read, so that the time spent receiving a large one counts.
pub fn stamp(request: &mut Request<()>) {
    let arrived = Instant::now();
    let timeout =
        request.metadata().get("grpc-timeout").and_then(|value| parse_timeout(value.to_str().ok()?));
    let deadline = timeout.and_then(|timeout| {
        let passes = arrived.checked_add(timeout)?;
        Some(Deadline { passes, answer_by: passes - margin(timeout) })
    });
    request.extensions_mut().insert(Timing { arrived, deadline });
}

/// How long before the end of `timeout` to answer.
fn margin(timeout: Duration) -> Duration {
    let travel = (timeout / 8).clamp(Duration::from_millis(3), Duration::from_millis(25));
    // gRPC's C core rounds a timeout up by as much as 1%, and sends an earlier one again if it is up to 3% longer.
    let overstatement = timeout / 25;
    (travel + overstatement).min(timeout / 2)
}

pub fn passed_in_queue() -> Status {
    Status::deadline_exceeded("the deadline passed before work began")
}

pub fn parse_timeout(text: &str) -> Option<Duration> {
    let (digits, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(digits.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_every_unit_and_ignores_nonsense() {
        for text in ["1M", "60S", "60000m", "60000000u"] {
            assert_eq!(parse_timeout(text), Some(Duration::from_secs(60)));
        }
        assert_eq!(parse_timeout("99999999H"), Some(Duration::from_secs(99_999_999 * 3600)));
        assert_eq!(parse_timeout("7n"), Some(Duration::from_nanos(7)));
        assert_eq!(["", "S", "5", "-5S", "5s", "5é"].map(parse_timeout), [None; 6]);
    }
}
