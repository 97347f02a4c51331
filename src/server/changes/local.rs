//! The data folder's own log.

use std::time::Instant;

use aesp::{LiveError, LiveGraph, Receipt};
use tokio::task::spawn_blocking;
use tonic::Status;
use tracing::error;

use super::log::Log;
use crate::wire::{self, UpdateGraphRequest};

#[tonic::async_trait]
impl Log for LiveGraph {
    async fn append(&'static self, batch: UpdateGraphRequest, _: Option<Instant>) -> Result<Receipt, Status> {
        let apply = move || {
            self.apply_once(&batch.batch_id.clone(), batch.into_changes()?).map_err(|error| {
                if matches!(error, LiveError::Io { .. }) {
                    error!(%error, "cannot write to the log");
                }
                wire::write_status(&error)
            })
        };
        spawn_blocking(apply)
            .await
            .map_err(|_| Status::internal("the write failed; the server's log says why"))?
    }

    fn reload(&self) -> Result<(), LiveError> {
        self.reload()
    }

    fn fold(&self) -> Result<(), LiveError> {
        self.fold()
    }
}
