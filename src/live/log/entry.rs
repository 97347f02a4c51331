//! One batch in the log, and its bytes. See `docs/file-format.md`.

use std::io::{self, Read};

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128};

use crate::Change;

/// A place in the log. Neither part ever falls from one entry to the next.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(in crate::live) struct Stamp {
    pub sequence: u64,
    /// Microseconds since 1970.
    pub time: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::live) enum Kind {
    /// It was valid when it arrived, so no later file may do without it.
    Accepted,
    /// A broker's message that did not fit the graph. A later file takes it if it fits, as a new replica would.
    Skipped,
    /// Stands for all batches up to its stamp that this log never had.
    Gap,
}

/// The hash of a batch's id.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub(in crate::live) struct BatchKey([u8; 16]);

impl BatchKey {
    /// An empty id is none.
    pub fn of(id: &str) -> Option<Self> {
        (!id.is_empty()).then(|| Self(xxh3_128(id.as_bytes()).to_le_bytes()))
    }
}

pub(in crate::live) struct Entry {
    pub stamp: Stamp,
    pub kind: Kind,
    pub key: Option<BatchKey>,
    pub changes: Vec<Change>,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Head {
    /// Of the rest of the entry.
    checksum: u64,
    stamp: Stamp,
    kind: u32,
    payload_bytes: u32,
}

const HEAD_BYTES: usize = size_of::<Head>();
const CHECKSUM_BYTES: usize = size_of::<u64>();

const SET_EDGE: u8 = 0;
const SET_WEIGHTED_EDGE: u8 = 1;
const REMOVE_EDGE: u8 = 2;
const REMOVE_NODE: u8 = 3;
const ADD_WEIGHT: u8 = 4;
/// It comes before the changes.
const KEY: u8 = 255;

impl Entry {
    pub fn follows(&self, previous: Stamp) -> bool {
        let step = self.stamp.sequence.saturating_sub(previous.sequence);
        step == 1 || (step > 1 && self.kind == Kind::Gap)
    }

    /// Appends the entry to `bytes`. Seeding the checksum with the `log`'s identity exposes another log's entries.
    pub fn encode(&self, log: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
        let start = bytes.len();
        bytes.resize(start + HEAD_BYTES, 0);
        bytes.extend(self.key.iter().flat_map(|key| [KEY].into_iter().chain(key.0)));
        self.changes.iter().for_each(|change| encode_change(change, bytes));
        let entry = &mut bytes[start..];
        let payload_bytes = u32::try_from(entry.len() - HEAD_BYTES)
            .map_err(|_| io::Error::other("a batch must be smaller than 4 GiB"))?;
        let head = Head { checksum: 0, stamp: self.stamp, kind: self.kind as u32, payload_bytes };
        entry[..HEAD_BYTES].copy_from_slice(bytemuck::bytes_of(&head));
        let (checksum, rest) = entry.split_at_mut(CHECKSUM_BYTES);
        checksum.copy_from_slice(&xxh3_64_with_seed(rest, log).to_le_bytes());
        Ok(())
    }

    /// The next entry of `input`, or `None` if what follows is not a whole and sound one.
    pub fn read(log: u64, input: &mut io::Take<impl Read>) -> io::Result<Option<Self>> {
        if input.limit() < HEAD_BYTES as u64 {
            return Ok(None);
        }
        let mut head = Head::zeroed();
        input.read_exact(bytemuck::bytes_of_mut(&mut head))?;
        if input.limit() < head.payload_bytes.into() {
            return Ok(None);
        }
        let mut bytes = bytemuck::bytes_of(&head).to_vec();
        bytes.resize(HEAD_BYTES + head.payload_bytes as usize, 0);
        input.read_exact(&mut bytes[HEAD_BYTES..])?;
        let is_sound = xxh3_64_with_seed(&bytes[CHECKSUM_BYTES..], log) == head.checksum;
        Ok(is_sound.then(|| Self::decode(head, &bytes[HEAD_BYTES..])).flatten())
    }

    fn decode(head: Head, mut payload: &[u8]) -> Option<Self> {
        let kind = *[Kind::Accepted, Kind::Skipped, Kind::Gap].get(head.kind as usize)?;
        let (mut key, mut changes) = (None, Vec::new());
        if let Some(rest) = payload.strip_prefix(&[KEY]) {
            payload = rest;
            key = Some(BatchKey(take(&mut payload)?));
        }
        while !payload.is_empty() {
            changes.push(decode_change(&mut payload)?);
        }
        Some(Self { stamp: head.stamp, kind, key, changes })
    }
}

fn encode_change(change: &Change, bytes: &mut Vec<u8>) {
    let (tag, ids, weight): (_, &[&String], _) = match change {
        Change::SetEdge { source, target, weight: None } => (SET_EDGE, &[source, target], None),
        Change::SetEdge { source, target, weight } => (SET_WEIGHTED_EDGE, &[source, target], *weight),
        Change::AddWeight { source, target, weight } => (ADD_WEIGHT, &[source, target], Some(*weight)),
        Change::RemoveEdge { source, target } => (REMOVE_EDGE, &[source, target], None),
        Change::RemoveNode { id } => (REMOVE_NODE, &[id], None),
    };
    bytes.push(tag);
    for id in ids {
        // Only a skipped batch has so long an id, and with an empty one it stays invalid.
        let length = u16::try_from(id.len()).unwrap_or(0);
        bytes.extend(length.to_le_bytes());
        bytes.extend(&id.as_bytes()[..length.into()]);
    }
    bytes.extend(weight.into_iter().flat_map(f64::to_le_bytes));
}

fn decode_change(bytes: &mut &[u8]) -> Option<Change> {
    Some(match take(bytes)? {
        [REMOVE_NODE] => Change::RemoveNode { id: take_id(bytes)? },
        [REMOVE_EDGE] => Change::RemoveEdge { source: take_id(bytes)?, target: take_id(bytes)? },
        [tag @ (SET_EDGE | SET_WEIGHTED_EDGE)] => Change::SetEdge {
            source: take_id(bytes)?,
            target: take_id(bytes)?,
            weight: if tag == SET_EDGE { None } else { Some(f64::from_le_bytes(take(bytes)?)) },
        },
        [ADD_WEIGHT] => Change::AddWeight {
            source: take_id(bytes)?,
            target: take_id(bytes)?,
            weight: f64::from_le_bytes(take(bytes)?),
        },
        _ => return None,
    })
}

fn take<const N: usize>(bytes: &mut &[u8]) -> Option<[u8; N]> {
    bytes.split_off(..N)?.try_into().ok()
}

fn take_id(bytes: &mut &[u8]) -> Option<String> {
    let length = usize::from(u16::from_le_bytes(take(bytes)?));
    str::from_utf8(bytes.split_off(..length)?).ok().map(String::from)
}
