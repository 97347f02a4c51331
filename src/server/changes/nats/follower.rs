//! Reads the stream into the replica, in order and without a hole, for as long as the server runs.

use std::{
    convert::Infallible,
    fmt::Display,
    sync::Arc,
    time::{Duration, Instant, SystemTime},
};

use aesp::{Delivery, Replica};
use async_nats::jetstream::{
    self, Context, ErrorCode,
    consumer::{AckPolicy, DeliverPolicy, PullConsumer, pull},
    context::GetStreamErrorKind,
    stream::{Info, RawMessageErrorKind, RetentionPolicy, Stream},
};
use futures_util::StreamExt;
use parking_lot::Mutex;
use prost::Message;
use tokio::time::sleep;
use tracing::info;

use super::{
    broker::Broker,
    progress::{Progress, Trouble},
    seal::Seal,
};
use crate::wire::UpdateGraphRequest;

const POLL: Duration = Duration::from_millis(500);
/// A consumer that delivers nothing for this many polls while there is more has died with its server.
const MOST_IDLE_POLLS: u32 = 3;
const DOUBT_LASTS: Duration = Duration::from_secs(5);
/// What may be on its way from the broker at once.
const WINDOW_MESSAGES: usize = 4096;
const WINDOW_BYTES: usize = 8 << 20;

pub struct Follower {
    pub broker: Broker,
    pub context: Context,
    pub replica: &'static Replica,
    pub progress: Arc<Mutex<Progress>>,
}

impl Follower {
    /// It blocks on the disk, so it needs a thread of its own.
    pub async fn run(&self) -> ! {
        let mut doubted_since = None;
        loop {
            let Err(trouble) = self.session().await;
            let trouble = match trouble {
                Trouble::Doubt(reason)
                    if doubted_since.get_or_insert_with(Instant::now).elapsed() > DOUBT_LASTS =>
                {
                    Trouble::Unfit(reason)
                }
                doubt @ Trouble::Doubt(_) => doubt,
                other => {
                    doubted_since = None;
                    other
                }
            };
            self.progress.lock().stopped(trouble);
            sleep(POLL / 2).await;
        }
    }

    /// Follows with one consumer. The replica's own log is the only record of how far it has come.
    async fn session(&self) -> Result<Infallible, Trouble> {
        let stream = self.find_stream().await?;
        self.reconcile(&stream).await?;
        let consumer = stream.create_consumer(pull::Config {
            deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: self.applied() + 1 },
            ack_policy: AckPolicy::None,
            inactive_threshold: Duration::from_secs(30),
            num_replicas: 1,
            memory_storage: true,
            ..pull::Config::default()
        });
        let consumer = consumer.await.map_err(away)?;
        // Now that the consumer exists, this shows that it is of the same stream.
        self.look(&stream).await?;
        tokio::select! {
            stopped = self.consume(&consumer) => stopped,
            stopped = self.watch(&stream) => stopped,
        }
    }

    async fn find_stream(&self) -> Result<Stream, Trouble> {
        let name = &self.broker.stream;
        let is_missing = |kind| matches!(kind, GetStreamErrorKind::JetStream(error) if error.error_code() == ErrorCode::STREAM_NOT_FOUND);
        match self.context.get_stream(name).await {
            Err(error) if is_missing(error.kind()) => {}
            found => return found.map_err(away),
        }
        if self.replica.stream().is_some() {
            return Err(Trouble::Doubt(format!("the stream {name} has been deleted")));
        }
        let config = self.broker.new_stream(&self.context.client(), self.applied());
        let copies = config.num_replicas;
        let made = self.context.create_stream(config).await;
        let made = made.map_err(|error| away(format!("cannot make the stream {name}: {error}")))?;
        info!(stream = name, copies, "made the stream");
        Ok(made)
    }

    /// Makes sure that the stream continues what the replica has.
    async fn reconcile(&self, stream: &Stream) -> Result<(), Trouble> {
        let info @ Info { config, state, .. } = stream.cached_info();
        if config.retention != RetentionPolicy::Limits || config.subjects != [self.broker.subject()] {
            return Err(Trouble::Unfit(format!(
                "the stream {} must have the one subject {} and the retention `limits`; or name another with --nats-stream",
                config.name,
                self.broker.subject()
            )));
        }
        self.replica.join(identity(info), begun_after(info))?;
        let dropped = state.first_sequence.saturating_sub(1);
        if dropped > self.applied() {
            self.replica.skip_to(dropped, dropped_by(stream).await?)?;
        }
        let applied = self.applied();
        if (state.first_sequence.max(1)..=state.last_sequence).contains(&applied) {
            match stream.get_raw_message(applied).await {
                Ok(message) if message.time >= self.replica.current().time + Duration::from_micros(1) => {
                    return Err(Trouble::Unfit(format!(
                        "the broker has lost batch {applied}, and has another in its place"
                    )));
                }
                Err(error) if error.kind() != RawMessageErrorKind::NoMessageFound => return Err(away(error)),
                _ => {}
            }
        }
        Ok(())
    }

    /// Notes where the stream ends, and returns whether that is beyond the replica.
    async fn look(&self, stream: &Stream) -> Result<bool, Trouble> {
        let (asked, applied) = (Instant::now(), self.applied());
        let info = stream.get_info().await.map_err(away)?;
        self.replica.join(identity(&info), begun_after(&info))?;
        let end = info.state.last_sequence;
        if info.cluster.is_some_and(|cluster| cluster.leader.is_none() && !cluster.replicas.is_empty()) {
            return Err(away("the stream has no leader"));
        }
        if end < applied {
            return Err(Trouble::Doubt(format!(
                "the broker has lost batches: it has {end}, and this replica {applied}"
            )));
        }
        self.progress.lock().sighted(asked, end, self.applied());
        Ok(end > self.applied())
    }

    async fn watch(&self, stream: &Stream) -> Result<Infallible, Trouble> {
        let mut idle_polls = 0;
        while idle_polls < MOST_IDLE_POLLS {
            let before = self.applied();
            sleep(POLL).await;
            let is_idle = self.look(stream).await? && self.applied() == before && !self.replica.is_full();
            idle_polls = if is_idle { idle_polls + 1 } else { 0 };
        }
        Err(away("the broker has stopped delivering"))
    }

    async fn consume(&self, consumer: &PullConsumer) -> Result<Infallible, Trouble> {
        let window = consumer
            .stream()
            .max_messages_per_batch(WINDOW_MESSAGES)
            .max_bytes_per_batch(WINDOW_BYTES.max(4 * self.context.client().max_payload()))
            .heartbeat(4 * POLL)
            .expires(20 * POLL);
        let mut groups = window.messages().await.map_err(away)?.ready_chunks(WINDOW_MESSAGES);
        let mut delivered = 0;
        while let Some(messages) = groups.next().await {
            let mut deliveries = Vec::new();
            for message in messages {
                let message = message.map_err(away)?;
                let info = message.info().map_err(away)?;
                delivered += 1;
                if info.consumer_sequence != delivered {
                    return Err(away("a message was lost on its way from the broker"));
                }
                deliveries.push(delivery(&message, &info));
            }
            while self.replica.is_full() {
                sleep(POLL / 10).await;
            }
            self.apply(deliveries)?;
        }
        Err(away("the broker ended the subscription"))
    }

    fn apply(&self, mut deliveries: Vec<Delivery>) -> Result<(), Trouble> {
        let changes: usize = deliveries.iter().flat_map(|delivery| &delivery.changes).map(Vec::len).sum();
        let changes_per_batch = changes as f64 / deliveries.len() as f64;
        while let Some(first) = deliveries.first() {
            // Whatever was deleted before this message is older than it.
            self.replica.skip_to(first.sequence - 1, first.time)?;
            let unbroken = deliveries
                .iter()
                .zip(first.sequence..)
                .take_while(|(next, expected)| next.sequence == *expected);
            let rest = deliveries.split_off(unbroken.count());
            self.replica.follow(std::mem::replace(&mut deliveries, rest))?;
        }
        self.progress.lock().followed(self.applied(), changes_per_batch);
        Ok(())
    }

    fn applied(&self) -> u64 {
        self.replica.current().sequence
    }
}

fn delivery(message: &jetstream::Message, info: &jetstream::message::Info) -> Delivery {
    let changes = match UpdateGraphRequest::decode(&message.payload[..]) {
        Ok(batch) if batch.changes.is_empty() => Err("it has no changes".into()),
        Ok(batch) => batch.into_changes().map_err(|status| status.message().into()),
        Err(error) => Err(error.to_string()),
    };
    let was_checked = message.headers.as_ref().and_then(Seal::find).is_some();
    Delivery { sequence: info.stream_sequence, time: info.published.into(), changes, was_checked }
}

/// The moment that it was made tells a stream from an earlier one of the same name.
fn identity(info: &Info) -> u64 {
    (info.created.unix_timestamp_nanos() as u64).max(1)
}

fn begun_after(info: &Info) -> u64 {
    info.config.first_sequence.unwrap_or(0).saturating_sub(1)
}

/// A time by which every message before the stream's first had been published.
///
/// The stream's `max_age` is no guide, since a purge also drops messages that are younger.
async fn dropped_by(stream: &Stream) -> Result<SystemTime, Trouble> {
    let info @ Info { state, created, .. } = stream.cached_info();
    if state.first_sequence <= begun_after(info) + 1 {
        return Ok((*created).into());
    }
    if state.messages == 0 {
        let is_known = state.last_timestamp >= *created;
        return Ok(if is_known { state.last_timestamp.into() } else { SystemTime::now() });
    }
    // After a quiet spell, the first message is far later than the one before it.
    let first = stream.get_raw_message(state.first_sequence).await.map_err(away)?;
    let seal = Seal::find(&first.headers).filter(|seal| seal.sequence == state.first_sequence - 1);
    Ok(seal.map_or(first.time.into(), |seal| seal.time))
}

fn away(reason: impl Display) -> Trouble {
    Trouble::Away(reason.to_string())
}
