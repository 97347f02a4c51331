//! The interface to whatever orders and keeps the batches. Another broker needs only another [`Log`].

use std::time::Instant;

use aesp::{LiveError, Receipt};
use tonic::Status;

use crate::wire::UpdateGraphRequest;

#[tonic::async_trait]
pub trait Log: Send + Sync {
    /// Returns once the batch is durable, and this server's queries see it. Its caller waits until `deadline`.
    async fn append(
        &'static self,
        batch: UpdateGraphRequest,
        deadline: Option<Instant>,
    ) -> Result<Receipt, Status>;

    /// Takes in a new graph file. It blocks.
    fn reload(&self) -> Result<(), LiveError>;

    /// Folds now. It blocks.
    fn fold(&self) -> Result<(), LiveError>;
}
