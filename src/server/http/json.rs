//! Protobuf's standard JSON.

use std::sync::LazyLock;

use prost::{Message, Name};
use prost_reflect::{DescriptorPool, DynamicMessage, MessageDescriptor};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_path_to_error::Track;
use tokio::task::block_in_place;
use tonic::Status;

use crate::wire::{self, BatchTopKRequest, TopKRequest};

/// Translating more would hold up the other calls on the same async thread.
const MOST_INLINE_BYTES: usize = 16 << 10;

pub fn write<M: Message + Name>(message: &M) -> Result<Vec<u8>, Status> {
    let bytes = message.encode_to_vec();
    let mut line = aside_if_large(bytes.len(), || {
        let message = DynamicMessage::decode(descriptor::<M>(), &*bytes).map_err(bug)?;
        serde_json::to_vec(&message).map_err(bug)
    })?;
    line.push(b'\n');
    Ok(line)
}

/// An empty body is an empty message.
pub fn read<M: Message + Name + Default>(json: &[u8]) -> Result<M, Status> {
    let json = json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(json);
    if json.trim_ascii().is_empty() { Ok(M::default()) } else { read_at(json, "") }
}

/// A request at a time, since a message of any type takes ten times the memory of one whose type is known.
pub fn read_batch(json: &[u8]) -> Result<BatchTopKRequest, Status> {
    #[derive(Deserialize)]
    #[serde(deny_unknown_fields)]
    struct Batch<'a> {
        #[serde(borrow)]
        requests: Vec<&'a RawValue>,
    }
    let (b'{', Ok(Batch { requests })) =
        (json.trim_ascii().first().unwrap_or(&0), serde_json::from_slice(json))
    else {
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

pub fn aside_if_large<T>(bytes: usize, work: impl FnOnce() -> T) -> T {
    if bytes > MOST_INLINE_BYTES { block_in_place(work) } else { work() }
}

/// `place` is where the message lies in a larger one.
fn read_at<M: Message + Name + Default>(json: &[u8], place: &str) -> Result<M, Status> {
    wire::refuse_a_flood(json.len(), || count_objects(json))?;
    let (mut reader, mut track) = (serde_json::Deserializer::from_slice(json), Track::new());
    let tracked = serde_path_to_error::Deserializer::new(&mut reader, &mut track);
    let message = DynamicMessage::deserialize(descriptor::<M>(), tracked);
    let message = message.and_then(|message| reader.end().map(|()| message)).map_err(|error| {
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
