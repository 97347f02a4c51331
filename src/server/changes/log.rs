//! The interface to whatever orders and keeps the batches. Another broker needs only another [`Log`].

use aesp::LiveError;
use tonic::Status;

use crate::wire::UpdateGraphRequest;

#[tonic::async_trait]
pub trait Log: Send + Sync {
    /// Returns the batch's sequence once it is durable, and this server's queries see it.
    async fn append(&'static self, batch: UpdateGraphRequest) -> Result<u64, Status>;

    /// Takes in a new graph file. It blocks.
    fn reload(&self) -> Result<(), LiveError>;

    /// Folds now. It blocks.
    fn fold(&self) -> Result<(), LiveError>;
}
