//! A JetStream stream as the log. Every replica publishes to it, and applies what it hands back.

mod broker;
mod follower;
mod progress;
mod seal;

use std::{
    error::Error,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use aesp::{LiveError, Receipt, Replica};
use async_nats::{
    connection::State,
    jetstream::{
        self, Context, ContextBuilder, ErrorCode,
        context::{PublishError, PublishErrorKind},
    },
};
use parking_lot::Mutex;
use prost::Message;
use tokio::time::sleep;
use tonic::Status;

pub use self::broker::{Broker, Login};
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
const REPORT_EVERY: Duration = Duration::from_millis(100);

pub struct JetStream {
    context: Context,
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
    let subject = broker.subject();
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
    Ok(JetStream { context, subject, replica, progress, engine })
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

    fn status(&self, error: &PublishError, bytes: usize) -> Status {
        let refusal = error.source().and_then(|cause| cause.downcast_ref::<jetstream::Error>());
        let too_large =
            |limit| Status::invalid_argument(format!("the batch has {bytes} bytes, and {limit}; split it"));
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
                "the broker did not confirm the batch, which is safe to repeat: {error}"
            )),
        }
    }
}

#[tonic::async_trait]
impl Log for JetStream {
    async fn append(&'static self, batch: UpdateGraphRequest) -> Result<Receipt, Status> {
        let (payload, before) = (batch.encode_to_vec(), self.replica.current());
        before.snapshot.check(&batch.into_changes()?).map_err(|error| wire::write_status(&error.into()))?;
        self.check_room()?;
        let (bytes, headers) = (payload.len(), Seal::headers_for(&before));
        let publish = async {
            self.context.publish_with_headers(self.subject.clone(), headers, payload.into()).await?.await
        };
        let sequence = publish.await.map_err(|error| self.status(&error, bytes))?.sequence;
        if sequence <= before.sequence {
            return Err(Status::unavailable("the stream is not the one that this replica has followed"));
        }
        drop(before);
        self.engine.stage.reach(sequence, Instant::now() + ECHO_TIME).await.map_err(|status| {
            Status::unavailable(format!(
                "the broker has the batch, but this replica has not applied it: {}",
                status.message()
            ))
        })?;
        Ok(self.replica.receipt(sequence))
    }

    fn reload(&self) -> Result<(), LiveError> {
        self.replica.reload()
    }

    fn fold(&self) -> Result<(), LiveError> {
        self.replica.fold()
    }
}
