//! The stream: how it is made, what identifies it, and how far back it reaches.

use std::{
    error::Error,
    time::{Duration, SystemTime},
};

use aesp::BATCH_MEMORY;
use async_nats::jetstream::{
    Context, ErrorCode,
    context::CreateStreamErrorKind,
    stream::{Config, DiscardPolicy, Info, StorageType, Stream},
};
use serde_json::{Value, json};
use tracing::{info, warn};

use super::{broker::Broker, seal::Seal};

const IDENTITY: &str = "aesp.id";
/// Is in the metadata, beside the identity, if the changes are arcs.
const DIRECTED: &str = "aesp.directed";
/// Without `--nats-max-bytes`, a new stream gets the first of these that the broker has room for. The last is no limit.
const SIZES: [i64; 5] = [8 << 30, 2 << 30, 512 << 20, 64 << 20, -1];

type Failure = Box<dyn Error + Send + Sync>;

/// A new stream counts on from `sequence`, which a folded graph file may hold.
pub async fn create(context: &Context, broker: &Broker, sequence: u64) -> Result<Stream, Failure> {
    let is_cluster = context.client().server_info().cluster.is_some();
    let copies = broker.copies.unwrap_or(if is_cluster { 3 } else { 1 });
    let mut smaller = SIZES[1..].iter().filter(|_| broker.max_bytes.is_none());
    let mut max_bytes = broker.max_bytes.map_or(Ok(SIZES[0]), i64::try_from)?;
    loop {
        let config = Config {
            name: broker.stream.clone(),
            subjects: vec![broker.subject()],
            storage: StorageType::File,
            num_replicas: copies,
            max_age: broker.keep,
            // A store that fills up takes the cluster down, where a full stream only refuses.
            max_bytes,
            // It must refuse a new batch, and not drop an old one.
            discard: DiscardPolicy::New,
            first_sequence: (sequence > 0).then_some(sequence + 1),
            ..Config::default()
        };
        match context.create_stream(config).await {
            Ok(stream) => {
                info!(stream = broker.stream, copies, max_bytes, "made the stream");
                return Ok(stream);
            }
            Err(error) => max_bytes = *smaller.next().filter(|_| lacks_room(error.kind())).ok_or(error)?,
        }
    }
}

fn lacks_room(error: CreateStreamErrorKind) -> bool {
    let CreateStreamErrorKind::JetStream(error) = error else { return false };
    // A cluster says so among the reasons why it found no peers.
    error.error_code() == ErrorCode::STORAGE_RESOURCES_EXCEEDED
        || ["insufficient storage", "max bytes"].iter().any(|words| error.to_string().contains(words))
}

/// A key of the stream's settings, its value, and what follows if it cannot be set.
type Setting = (&'static str, Value, &'static str);

/// Gives the stream its identity, a memory for batch ids, and any size that was asked for, and returns whether it
/// has them all. A broker with limits may refuse one and take the others.
///
/// It edits the broker's own JSON, since the client's type would drop the settings that it does not know.
pub async fn complete(context: &Context, broker: &Broker, is_directed: bool) -> bool {
    let Ok((info, _, mut config)) = describe(context, &broker.stream).await else { return false };
    let mut is_complete = true;
    for (key, value, cost) in settings(&info, &config, broker, is_directed) {
        let mut wanted = config.clone();
        wanted[key] = value;
        if wanted == config {
            continue;
        }
        match request(context, format!("STREAM.UPDATE.{}", broker.stream), &wanted).await {
            Ok(_) => config = wanted,
            Err(error) => {
                warn!(%error, "cannot set the stream's {key}, so {cost}");
                is_complete = false;
            }
        }
    }
    is_complete
}

fn settings(
    info @ Info { config, state, .. }: &Info,
    written: &Value,
    broker: &Broker,
    is_directed: bool,
) -> Vec<Setting> {
    let mut metadata = written["metadata"].clone();
    metadata[IDENTITY] = identity(info).to_string().into();
    if is_directed && direction(info).is_none() {
        metadata[DIRECTED] = "true".into();
    }
    let window = if config.max_age.is_zero() { BATCH_MEMORY } else { BATCH_MEMORY.min(config.max_age) };
    let window = window.max(config.duplicate_window).as_nanos() as u64;
    let mut settings = vec![
        ("metadata", metadata, "it will pass for another once it is restored from a backup"),
        ("duplicate_window", window.into(), "the broker forgets a batch id early"),
    ];
    match broker.max_bytes {
        // Either would delete the oldest batches.
        Some(bytes) if bytes < state.bytes || config.discard != DiscardPolicy::New => {
            warn!(
                "--nats-max-bytes is not applied: the stream holds more already, or its discard policy is not `new`"
            )
        }
        Some(bytes) => settings.push(("max_bytes", bytes.into(), "--nats-max-bytes is not applied")),
        None if config.max_bytes < 0 => warn!("the stream may fill the broker's disk; give --nats-max-bytes"),
        None => {}
    }
    settings
}

/// With the broker's time, and the settings as it wrote them.
pub async fn describe(context: &Context, name: &str) -> Result<(Info, Option<SystemTime>, Value), Failure> {
    let answer = request(context, format!("STREAM.INFO.{name}"), &json!({})).await?;
    let time = answer["ts"].as_str().and_then(|time| time.parse::<jiff::Timestamp>().ok()?.try_into().ok());
    let config = answer["config"].clone();
    Ok((serde_json::from_value(answer)?, time, config))
}

async fn request(context: &Context, subject: String, body: &Value) -> Result<Value, Failure> {
    let answer: Value = context.request(subject, body).await?;
    match answer["error"]["description"].as_str() {
        Some(refusal) => Err(refusal.into()),
        None => Ok(answer),
    }
}

/// Tells a stream from an earlier one of the same name. It is the moment that it was first made, in nanoseconds,
/// and is kept in the metadata because a restore changes `created`.
pub fn identity(info: &Info) -> u64 {
    let kept = info.config.metadata.get(IDENTITY).and_then(|identity| identity.parse().ok());
    kept.unwrap_or(info.created.unix_timestamp_nanos() as u64).max(1)
}

/// Whether the changes are arcs, once a replica has [completed](complete) the stream.
pub fn direction(Info { config, .. }: &Info) -> Option<bool> {
    config.metadata.contains_key(IDENTITY).then(|| config.metadata.contains_key(DIRECTED))
}

pub fn begun_after(info: &Info) -> u64 {
    info.config.first_sequence.unwrap_or(0).saturating_sub(1)
}

/// A time by which every message before the stream's first had been published.
///
/// The stream's `max_age` is the last resort, since a purge also drops messages that are younger.
pub async fn dropped_by(stream: &Stream) -> Result<SystemTime, Failure> {
    let info @ Info { state, config, .. } = stream.cached_info();
    let made = SystemTime::UNIX_EPOCH + Duration::from_nanos(identity(info));
    if state.first_sequence <= begun_after(info) + 1 {
        return Ok(made);
    }
    if state.messages > 0 {
        // After a quiet spell, the first message is far later than the one before it.
        let first = stream.get_raw_message(state.first_sequence).await?;
        let seal = Seal::find(&first.headers).filter(|seal| seal.sequence == state.first_sequence - 1);
        return Ok(seal.map_or(first.time.into(), |seal| seal.time));
    }
    if state.last_timestamp >= made {
        return Ok(state.last_timestamp.into());
    }
    // A broker that has copied an empty stream onto a new disk does not know when it was last written to.
    let now = SystemTime::now();
    let expired = now.checked_sub(config.max_age).filter(|&expired| expired > made && expired < now);
    if expired.is_some() {
        warn!("the broker does not know the time of its last batch; taking it that the batch expired");
    }
    Ok(expired.unwrap_or(now))
}
