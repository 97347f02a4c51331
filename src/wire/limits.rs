//! How large messages may be.

use tonic::{Code, Status};

/// The most requests or changes in a batch, and the most ids in a sample.
pub const MAX_BATCH: usize = 10_000;
/// A status's message travels percent-encoded in a header, and clients allow 8 KiB of those.
const MAX_MESSAGE_BYTES: usize = 2000;

pub fn at_most_a_batch(what: &str, count: usize) -> Result<(), Status> {
    if count > MAX_BATCH {
        return Err(Status::invalid_argument(format!("{what} is {count}, but must be at most {MAX_BATCH}")));
    }
    Ok(())
}

pub(super) fn brief_status(code: Code, error: &impl ToString) -> Status {
    let mut message = error.to_string();
    message.truncate(message.floor_char_boundary(MAX_MESSAGE_BYTES));
    Status::new(code, message)
}
