//! Protobuf's standard JSON.

use std::sync::LazyLock;

use prost::{Message, Name};
use prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_path_to_error::Track;
use tonic::Status;

use super::repeats::refuse_repeats;
use crate::wire::{self, BatchTopKRequest, TopKRequest};

/// As one line.
pub fn write<M: Message + Name>(message: &M) -> Result<Vec<u8>, Status> {
    let message = DynamicMessage::decode(descriptor::<M>(), &*message.encode_to_vec()).map_err(bug)?;
    let mut line = serde_json::to_vec(&message).map_err(bug)?;
    line.push(b'\n');
    Ok(line)
}

/// An empty body is an empty message.
pub fn read<M: Message + Name + Default>(json: &[u8]) -> Result<M, Status> {
    if json.trim_ascii().is_empty() { Ok(M::default()) } else { read_at(json, "") }
}

/// A request at a time, since a `DynamicMessage` takes over ten times the memory of a typed one.
pub fn read_batch(json: &[u8]) -> Result<BatchTopKRequest, Status> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Batch<'a> {
        #[serde(borrow)]
        requests: Vec<&'a RawValue>,
    }
    // serde would take an array for a struct too. `read` says what is wrong with anything else.
    let batch = serde_json::from_slice(json).ok().filter(|_| json.trim_ascii().starts_with(b"{"));
    let Some(Batch { requests }) = batch else {
        return read(json);
    };
    wire::at_most_a_batch("the number of requests", requests.len())?;
    let read_one = |(at, json): (usize, &RawValue)| {
        read_at::<TopKRequest>(json.get().as_bytes(), &format!("requests[{at}]"))
    };
    Ok(BatchTopKRequest {
        requests: requests.into_iter().enumerate().map(read_one).collect::<Result<_, _>>()?,
    })
}

/// `place` is where the message lies in a larger one.
fn read_at<M: Message + Name + Default>(json: &[u8], place: &str) -> Result<M, Status> {
    wire::refuse_a_flood(json.len(), || count_objects(json))?;
    let (mut reader, mut track) = (serde_json::Deserializer::from_slice(json), Track::new());
    let tracked = serde_path_to_error::Deserializer::new(&mut reader, &mut track);
    let message = DynamicMessage::deserialize(descriptor::<M>(), tracked);
    // The second reading also refuses whatever follows the message.
    let message = message.and_then(|message| refuse_repeats(json).map(|()| message)).map_err(|error| {
        let path = format!("{place}.{}", track.path());
        match path.trim_matches(['.', '?']) {
            "" => wire::malformed(error),
            path => wire::malformed(format_args!("{path}: {error}")),
        }
    })?;
    message.transcode_to().map_err(bug)
}

fn count_objects(json: &[u8]) -> usize {
    let (mut objects, mut is_text, mut bytes) = (0, false, json.iter());
    while let Some(byte) = bytes.next() {
        match byte {
            b'"' => is_text = !is_text,
            b'\\' => _ = bytes.next(),
            b'{' if !is_text => objects += 1,
            _ => {}
        }
    }
    objects
}

fn descriptor<M: Name>() -> MessageDescriptor {
    static POOL: LazyLock<DescriptorPool> =
        LazyLock::new(|| DescriptorPool::decode(wire::DESCRIPTORS).expect("the build wrote them"));
    POOL.get_message_by_name(&M::full_name()).expect("every message comes from these descriptors")
}

fn bug(error: impl ToString) -> Status {
    Status::internal(error.to_string())
}
