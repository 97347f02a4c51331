//! Reads one message of the stream.

use aesp::Delivery;
use async_nats::jetstream;
use prost::{Message, bytes::Bytes};

use super::{progress::Trouble, seal};
use crate::wire::UpdateGraphRequest;

/// A batch whose changes are not decoded, which would drop the kinds that this release does not know.
#[derive(Message)]
struct RawBatch {
    #[prost(bytes = "bytes", repeated, tag = "1")]
    changes: Vec<Bytes>,
}

/// With the id of its batch, which may be empty.
pub fn read(
    message: &jetstream::Message,
    info: &jetstream::message::Info,
) -> Result<(Delivery, String), Trouble> {
    let (sequence, time, headers) = (info.stream_sequence, info.published.into(), message.headers.as_ref());
    let mut id = String::new();
    let changes = match UpdateGraphRequest::decode(&message.payload[..]) {
        _ if headers.is_some_and(|headers| seal::is_late(headers, time)) => {
            Err("it reached the stream after its sender had given up".into())
        }
        Ok(batch) if batch.changes.is_empty() => Err("it has no changes".into()),
        Ok(batch) if is_newer(&batch, &message.payload) => {
            let problem = "has a kind of change that is newer than this release; upgrade aesp";
            return Err(Trouble::Unfit(format!("batch {sequence} {problem}")));
        }
        Ok(batch) => {
            id.clone_from(&batch.batch_id);
            batch.into_changes().map_err(|status| status.message().into())
        }
        Err(error) => Err(error.to_string()),
    };
    let was_checked = headers.and_then(seal::Seal::find).is_some();
    Ok((Delivery { sequence, time, changes, was_checked }, id))
}

fn is_newer(batch: &UpdateGraphRequest, payload: &Bytes) -> bool {
    let unread = || batch.changes.iter().map(|change| change.change.is_none());
    unread().any(|is_unread| is_unread)
        && RawBatch::decode(payload.clone()).is_ok_and(|raw| {
            unread().zip(raw.changes).any(|(is_unread, bytes)| is_unread && !bytes.is_empty())
        })
}
