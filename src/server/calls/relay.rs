//! Carries a streaming call's messages to its client, for as long as the client keeps reading.

use futures_util::{
    Stream, StreamExt, future,
    stream::{self, BoxStream},
};
use tokio::sync::{OwnedSemaphorePermit, mpsc};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;
use tracing::Instrument;

use super::call::Call;

pub type Messages<T> = BoxStream<'static, Result<T, Status>>;

/// Pulls `messages` in a task of its own, which can give up the call's `place` when the client stalls. The
/// stream itself is not polled then, and so could not.
pub fn relay<T: Send + 'static>(
    mut call: Call,
    place: OwnedSemaphorePermit,
    messages: impl Stream<Item = Result<T, Status>> + Send + 'static,
) -> Messages<T> {
    let (sender, receiver) = mpsc::channel(1);
    let (span, max_stall) = (call.span.clone(), call.engine.limits().max_stall);
    let task = async move {
        let forward = async {
            let mut messages = std::pin::pin!(messages);
            while let Some(message) = messages.next().await {
                sender.send_timeout(Ok(message?), max_stall).await.map_err(|error| match error {
                    mpsc::error::SendTimeoutError::Timeout(_) => {
                        Status::aborted(format!("the client read nothing for {max_stall:?}"))
                    }
                    mpsc::error::SendTimeoutError::Closed(_) => gone(),
                })?;
            }
            Ok(())
        };
        let result = tokio::select! {
            biased;
            result = forward => result,
            () = sender.closed() => Err(gone()),
        };
        drop(place);
        call.end(result)
    };
    let ending = stream::once(tokio::spawn(task.instrument(span))).filter_map(|ended| {
        future::ready(ended.unwrap_or_else(|_| Err(Status::internal("the call failed"))).err().map(Err))
    });
    ReceiverStream::new(receiver).chain(ending).boxed()
}

fn gone() -> Status {
    Status::cancelled("the client went away")
}
