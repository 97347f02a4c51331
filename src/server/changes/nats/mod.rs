//! A JetStream stream as the log. Every replica publishes to it, and applies what it hands back.

mod broker;
mod follower;
mod login;
mod message;
mod progress;
mod seal;
mod stream;

use std::{
    error::Error,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use aesp::{LiveError, Receipt, Replica};
use async_nats::{
    connection::State,
    header::NATS_MESSAGE_ID,
    jetstream::{
        self, Context, ContextBuilder, ErrorCode,
        context::{PublishError, PublishErrorKind},
        publish::PublishAck,
    },
};
use parking_lot::Mutex;
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use prost::{Message, bytes::Bytes};
use tokio::time::sleep;
use tonic::Status;

pub use self::{broker::Broker, login::Login};
use self::{
    follower::Follower,
    progress::{Progress, Trouble},
    seal::Seal,
};
use super::log::Log;
use crate::{
    server::scheduling::Engine,
    wire::{self, UpdateGraphRequest},
};

/// The wait for any one answer of the broker's.
const BROKER_TIME: Duration = Duration::from_secs(3);
/// The wait for a stored batch to come back and be applied.
const ECHO_TIME: Duration = Duration::from_secs(10);
/// What a header cannot hold, and the mark that [`JetStream::append`] adds.
const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b'@');
const REPORT_EVERY: Duration = Duration::from_millis(100);

pub struct JetStream {
    context: Context,
    stream: String,
    subject: String,
    replica: &'static Replica,
    progress: Arc<Mutex<Progress>>,
    engine: Arc<Engine>,
}

/// Connects, and has `replica` follow the stream. The engine is told when it has caught up.
pub async fn follow(
    broker: Broker,
    replica: &'static Replica,
    engine: Arc<Engine>,
) -> anyhow::Result<JetStream> {
    let progress = Arc::new(Mutex::new(Progress::new(Arc::clone(&engine), broker.max_lag)));
    let context = ContextBuilder::new().timeout(BROKER_TIME).build(broker.connect().await?);
    let (stream, subject) = (broker.stream.clone(), broker.subject());
    let follower = Follower { broker, context: context.clone(), replica, progress: Arc::clone(&progress) };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_time().build()?;
    thread::Builder::new().name("aesp-follower".into()).spawn(move || runtime.block_on(follower.run()))?;
    // Lag also grows while the follower waits.
    let reported = Arc::clone(&progress);
    tokio::spawn(async move {
        loop {
            sleep(REPORT_EVERY).await;
            reported.lock().report();
        }
    });
    Ok(JetStream { context, stream, subject, replica, progress, engine })
}

impl JetStream {
    /// Refuses a batch that this replica could not then apply.
    fn check_room(&self) -> Result<(), Status> {
        match &self.progress.lock().trouble {
            Some(Trouble::Disk { reason, is_full: true }) => Err(Status::resource_exhausted(reason)),
            Some(Trouble::Disk { reason, .. } | Trouble::Doubt(reason)) => Err(Status::unavailable(reason)),
            _ if self.replica.is_full() => Err(wire::write_status(&LiveError::Full)),
            // The client would hold the batch back, and send it after others that the caller has written since.
            _ if self.context.client().connection_state() != State::Connected => {
                Err(Status::unavailable("the broker cannot be reached"))
            }
            _ => Ok(()),
        }
    }

    /// An empty `message_id` is none.
    async fn publish(
        &self,
        payload: Bytes,
        message_id: &str,
        deadline: Option<Instant>,
    ) -> Result<PublishAck, Status> {
        self.check_room()?;
        let give_up = deadline.into_iter().fold(Instant::now() + BROKER_TIME, Instant::min);
        let (before, bytes) = (self.replica.current(), payload.len());
        let mut headers = Seal::headers_for(&before, self.progress.lock().broker_time(give_up));
        if !message_id.is_empty() {
            headers.insert(NATS_MESSAGE_ID, message_id);
        }
        let known = before.sequence;
        drop(before);
        let publish =
            async { self.context.publish_with_headers(self.subject.clone(), headers, payload).await?.await };
        let ack = publish.await.map_err(|error| self.status(&error, bytes))?;
        if ack.sequence == 0 || ack.sequence <= known && !ack.duplicate {
            return Err(Status::unavailable("the stream is not the one that this replica has followed"));
        }
        Ok(ack)
    }

    /// Asks the broker, since a replica that began from a later file has never seen the message.
    async fn was_late(&self, sequence: u64) -> Result<bool, Status> {
        let unsure = |error: &dyn Error| {
            Status::unavailable(format!("cannot tell whether batch {sequence} was applied: {error}"))
        };
        let stream = self.context.get_stream_no_info(&self.stream).await.map_err(|error| unsure(&error))?;
        match stream.get_raw_message(sequence).await {
            Ok(message) => Ok(seal::is_late(&message.headers, message.time.into())),
            Err(error) => Err(unsure(&error)),
        }
    }

    fn status(&self, error: &PublishError, bytes: usize) -> Status {
        let refusal = error.source().and_then(|cause| cause.downcast_ref::<jetstream::Error>());
        let too_large = |limit| {
            Status::invalid_argument(format!(
                "the batch has {bytes} bytes before its headers, and {limit}; split it"
            ))
        };
        match (error.kind(), refusal.map(jetstream::Error::error_code)) {
            (PublishErrorKind::MaxPayloadExceeded, _) => {
                too_large(format!("the broker's max_payload is {}", self.context.client().max_payload()))
            }
            (_, Some(ErrorCode::STREAM_MESSAGE_EXCEEDS_MAXIMUM)) => {
                too_large("the stream's max_msg_size is less".into())
            }
            (
                _,
                Some(
                    ErrorCode::STREAM_STORE_FAILED
                    | ErrorCode::INSUFFICIENT_RESOURCES
                    | ErrorCode::ACCOUNT_RESOURCES_EXCEEDED,
                ),
            ) => Status::resource_exhausted(format!("the broker cannot store the batch: {error}")),
            _ => Status::unavailable(format!(
                "the broker did not confirm the batch; send it again with the same batch_id: {error}"
            )),
        }
    }
}

#[tonic::async_trait]
impl Log for JetStream {
    /// The broker drops a message whose id it has seen. If that was on one which came too late to be applied, every
    /// attempt goes on to the same next id, so the batch is still stored once.
    async fn append(
        &'static self,
        batch: UpdateGraphRequest,
        deadline: Option<Instant>,
    ) -> Result<Receipt, Status> {
        let (payload, id) = (Bytes::from(batch.encode_to_vec()), batch.batch_id.clone());
        if let Some(receipt) = self.replica.receipt_for_id(&id) {
            return Ok(receipt);
        }
        let checked = self.replica.current().snapshot.check(&batch.into_changes()?);
        checked.map_err(|error| wire::write_status(&error.into()))?;
        let first_id = utf8_percent_encode(&id, ESCAPED).to_string();
        let mut message_id = first_id.clone();
        loop {
            let PublishAck { sequence, duplicate, .. } =
                self.publish(payload.clone(), &message_id, deadline).await?;
            self.engine.stage.reach(sequence, Instant::now() + ECHO_TIME).await.map_err(|status| {
                let problem = "the broker has the batch, but this replica has not applied it";
                Status::unavailable(format!("{problem}: {}", status.message()))
            })?;
            let mut receipt = self.replica.receipt(sequence);
            receipt.repeated = duplicate;
            if !duplicate && receipt.skipped {
                return Err(Status::unavailable(
                    "the batch reached the broker too late, and was not applied",
                ));
            }
            let is_known =
                !duplicate || self.replica.receipt_for_id(&id).is_some_and(|it| it.sequence == sequence);
            if is_known || !receipt.skipped && !self.was_late(sequence).await? {
                return Ok(receipt);
            }
            message_id = format!("{first_id}@{sequence}");
        }
    }

    fn reload(&self) -> Result<(), LiveError> {
        self.replica.reload()
    }

    fn fold(&self) -> Result<(), LiveError> {
        self.replica.fold()
    }
}
