//! Reads the stream into the replica, in order and without a hole, for as long as the server runs.

use std::{
    convert::Infallible,
    fmt::Display,
    sync::Arc,
    time::{Duration, Instant},
};

use aesp::{Delivery, Replica};
use async_nats::jetstream::{
    Context, ErrorCode,
    consumer::{AckPolicy, DeliverPolicy, PullConsumer, pull},
    context::GetStreamErrorKind,
    stream::{Info, RawMessageErrorKind, RetentionPolicy, Stream},
};
use futures_util::StreamExt;
use parking_lot::Mutex;
use tokio::time::sleep;

use super::{
    broker::Broker,
    message,
    progress::{Progress, Trouble},
    stream::{self, begun_after, dropped_by, identity},
};

const POLL: Duration = Duration::from_millis(500);
/// A consumer that delivers nothing for this many polls while there is more has died with its server.
const MOST_IDLE_POLLS: u32 = 3;
/// The broker drops a consumer that nobody has pulled from for this long, should we fail to delete it.
const CONSUMER_LINGERS: Duration = Duration::from_secs(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(4);
const COMPLETE_EVERY: Duration = Duration::from_secs(60);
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
        let (mut doubted_since, mut failed_to_complete, mut pause) = (None, None, POLL / 2);
        loop {
            let (began, mut consumer) = (Instant::now(), None);
            let Err(trouble) = self.session(&mut consumer, &mut failed_to_complete).await;
            // A failure that comes back at once must not use up the account's consumers.
            let is_hasty = consumer.is_some() && began.elapsed() < LONGEST_PAUSE;
            if let Some((stream, name)) = consumer {
                tokio::spawn(async move { stream.delete_consumer(&name).await });
            }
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
            pause = if is_hasty { pause } else { POLL / 2 };
            sleep(pause).await;
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    /// Follows with one consumer. The replica's own log is the only record of how far it has come.
    ///
    /// `made` gets the consumer's name, for it to be deleted.
    async fn session(
        &self,
        made: &mut Option<(Stream, String)>,
        failed_to_complete: &mut Option<Instant>,
    ) -> Result<Infallible, Trouble> {
        let stream = self.find_stream().await?;
        self.reconcile(&stream).await?;
        if failed_to_complete.is_none_or(|at| at.elapsed() > COMPLETE_EVERY)
            && !stream::complete(&self.context, &self.broker, self.is_directed()).await
        {
            *failed_to_complete = Some(Instant::now());
        }
        let consumer = stream.create_consumer(pull::Config {
            deliver_policy: DeliverPolicy::ByStartSequence { start_sequence: self.applied() + 1 },
            ack_policy: AckPolicy::None,
            inactive_threshold: CONSUMER_LINGERS,
            num_replicas: 1,
            memory_storage: true,
            ..pull::Config::default()
        });
        let consumer = consumer.await.map_err(away)?;
        *made = Some((stream, consumer.cached_info().name.clone()));
        // Now that the consumer exists, this shows that it is of the same stream.
        self.look().await?;
        tokio::select! {
            stopped = self.consume(&consumer) => stopped,
            stopped = self.watch() => stopped,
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
        let made = stream::create(&self.context, &self.broker, self.applied()).await;
        made.map_err(|error| away(format!("cannot make the stream {name}: {error}")))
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
        self.join(info)?;
        let dropped = state.first_sequence.saturating_sub(1);
        if dropped > self.applied() {
            self.replica.skip_to(dropped, dropped_by(stream).await.map_err(away)?)?;
        }
        let applied = self.applied();
        if (state.first_sequence.max(1)..=state.last_sequence).contains(&applied) {
            match stream.get_raw_message(applied).await {
                Ok(message) if self.replica.is_misdated(message.time.into()) => {}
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

    /// Every change would mean something else on a graph of the other direction.
    fn join(&self, info: &Info) -> Result<(), Trouble> {
        let (graph, remedy) = match (stream::direction(info), self.is_directed()) {
            (Some(true), false) => ("a directed", "with"),
            (Some(false), true) => ("an undirected", "without"),
            _ => return Ok(self.replica.join(identity(info), begun_after(info))?),
        };
        Err(Trouble::Unfit(format!(
            "the stream {} holds the changes of {graph} graph; build the graph file {remedy} --directed and clear \
             --data-dir, or name another stream with --nats-stream",
            info.config.name
        )))
    }

    fn is_directed(&self) -> bool {
        self.replica.current().snapshot.is_directed()
    }

    /// Notes where the stream ends, and returns whether that is beyond the replica.
    async fn look(&self) -> Result<bool, Trouble> {
        let (asked, applied) = (Instant::now(), self.applied());
        let (info, time, _) = stream::describe(&self.context, &self.broker.stream).await.map_err(away)?;
        time.into_iter().for_each(|time| self.progress.lock().read_clock(asked, time));
        self.join(&info)?;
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

    async fn watch(&self) -> Result<Infallible, Trouble> {
        let mut idle_polls = 0;
        while idle_polls < MOST_IDLE_POLLS {
            let before = self.applied();
            sleep(POLL).await;
            let is_idle = self.look().await? && self.applied() == before && !self.replica.is_full();
            idle_polls = if is_idle { idle_polls + 1 } else { 0 };
        }
        Err(away("the broker has stopped delivering"))
    }

    async fn consume(&self, consumer: &PullConsumer) -> Result<Infallible, Trouble> {
        // The broker refuses every pull that asks for more than its limits, of which zero is none.
        let limits = &consumer.cached_info().config;
        let within = |wanted: usize, limit: i64| if limit > 0 { wanted.min(limit as usize) } else { wanted };
        let expires =
            if limits.max_expires.is_zero() { 20 * POLL } else { limits.max_expires.min(20 * POLL) };
        let window = consumer
            .stream()
            .max_messages_per_batch(within(WINDOW_MESSAGES, limits.max_batch))
            .max_bytes_per_batch(within(
                WINDOW_BYTES.max(4 * self.context.client().max_payload()),
                limits.max_bytes,
            ))
            .heartbeat(expires / 5)
            .expires(expires);
        let mut groups = window.messages().await.map_err(away)?.ready_chunks(WINDOW_MESSAGES);
        let mut delivered = 0;
        while let Some(messages) = groups.next().await {
            let (mut deliveries, mut obstacle) = (Vec::new(), Ok(()));
            for message in messages {
                let message = message.map_err(away)?;
                let info = message.info().map_err(away)?;
                delivered += 1;
                if info.consumer_sequence != delivered {
                    return Err(away("a message was lost on its way from the broker"));
                }
                obstacle = message::read(&message, &info).map(|delivery| deliveries.push(delivery));
                if obstacle.is_err() {
                    break;
                }
            }
            while self.replica.is_full() {
                sleep(POLL / 10).await;
            }
            if !deliveries.is_empty() {
                self.apply(deliveries)?;
            }
            obstacle?;
        }
        Err(away("the broker ended the subscription"))
    }

    fn apply(&self, mut deliveries: Vec<(Delivery, String)>) -> Result<(), Trouble> {
        let changes: usize =
            deliveries.iter().flat_map(|(delivery, _)| &delivery.changes).map(Vec::len).sum();
        let changes_per_batch = changes as f64 / deliveries.len() as f64;
        while let Some((first, _)) = deliveries.first() {
            // Whatever was deleted before this message is older than it.
            self.replica.skip_to(first.sequence - 1, first.time)?;
            let unbroken = deliveries
                .iter()
                .zip(first.sequence..)
                .take_while(|((next, _), expected)| next.sequence == *expected);
            let rest = deliveries.split_off(unbroken.count());
            self.replica.follow_with_ids(std::mem::replace(&mut deliveries, rest))?;
        }
        self.progress.lock().followed(self.applied(), changes_per_batch);
        Ok(())
    }

    fn applied(&self) -> u64 {
        self.replica.current().sequence
    }
}

fn away(reason: impl Display) -> Trouble {
    Trouble::Away(reason.to_string())
}
