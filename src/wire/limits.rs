//! How large messages may be, and the statuses of those that are refused.

use std::fmt::Display;

use tonic::{Code, Status};

/// The most requests or changes in a batch, and the most ids in a sample.
pub const MAX_BATCH: usize = 10_000;
/// More than any valid message has: the most is an answer with 100,000 skipped seeds and 10,000 neighbours. Up to
/// here, validation gives the better error.
const MAX_ENTRIES: usize = 150_000;
/// A status's message travels percent-encoded in a header, and clients allow 8 KiB of those.
const MAX_MESSAGE_BYTES: usize = 2000;

pub fn at_most_a_batch(what: &str, count: usize) -> Result<(), Status> {
    at_most(MAX_BATCH, what, count)
}

pub(super) fn at_most(most: usize, what: &str, count: usize) -> Result<(), Status> {
    if count > most {
        return Err(Status::invalid_argument(format!("{what} is {count}, but must be at most {most}")));
    }
    Ok(())
}

/// For a message that has not been decoded. An empty request in a batch is two bytes on the wire and 200 in memory,
/// so a limit on bytes is not enough.
pub fn refuse_a_flood(bytes: usize, count_entries: impl FnOnce() -> usize) -> Result<(), Status> {
    if bytes > 2 * MAX_ENTRIES
        && let entries = count_entries()
        && entries > MAX_ENTRIES
    {
        return Err(Status::invalid_argument(format!(
            "the message has {entries} entries, but may have at most 100000 seeds, or {MAX_BATCH} requests or changes"
        )));
    }
    Ok(())
}

pub fn malformed(cause: impl Display) -> Status {
    brief_status(Code::InvalidArgument, &format_args!("the message is malformed: {cause}"))
}

pub(super) fn brief_status(code: Code, error: &impl ToString) -> Status {
    let mut message = error.to_string();
    message.truncate(message.floor_char_boundary(MAX_MESSAGE_BYTES));
    Status::new(code, message)
}
