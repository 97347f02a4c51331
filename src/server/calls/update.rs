//! The call of `UpdateService`.

use std::{
    sync::{Arc, OnceLock},
    time::Instant,
};

use tokio::time::timeout_at;
use tonic::{Request, Response, Status};
use tracing::Instrument;

use super::call::Call;
use crate::{
    server::{changes::Log, scheduling::Engine},
    wire::{UpdateGraphRequest, UpdateGraphResponse, update_service_server::UpdateService},
};

/// Who may change the graph.
#[derive(Clone)]
pub enum Writers {
    /// With the reason, for those who try.
    Nobody(&'static str),
    Anybody,
    Bearers(String),
}

/// It is filled once the graph has been opened.
pub type LogSlot = Arc<OnceLock<&'static dyn Log>>;

#[derive(Clone)]
pub struct Update {
    pub engine: Arc<Engine>,
    pub log: LogSlot,
    pub writers: Writers,
}

#[tonic::async_trait]
impl UpdateService for Update {
    async fn update_graph(
        &self,
        request: Request<UpdateGraphRequest>,
    ) -> Result<Response<UpdateGraphResponse>, Status> {
        let mut call = Call::begin(&self.engine, "UpdateGraph", &request);
        let deadline = call.timing.deadline.map(|deadline| deadline.passes);
        let write = self.write(request.into_inner(), deadline).instrument(call.span.clone());
        let result = match deadline {
            None => write.await,
            Some(deadline) => timeout_at(deadline.into(), write).await.unwrap_or_else(|_| {
                Err(Status::deadline_exceeded(
                    "the deadline passed; the batch may yet be applied, so send it again with the same batch_id",
                ))
            }),
        };
        call.end(result).map(Response::new)
    }
}

impl Update {
    async fn write(
        &self,
        batch: UpdateGraphRequest,
        deadline: Option<Instant>,
    ) -> Result<UpdateGraphResponse, Status> {
        if let Writers::Nobody(reason) = self.writers {
            return Err(Status::failed_precondition(reason));
        }
        let place = self.engine.admit_write()?;
        if batch.changes.is_empty() {
            return Ok(UpdateGraphResponse::to_empty_batch(&*self.engine.stage.revision()?));
        }
        let log =
            *self.log.get().ok_or_else(|| Status::unavailable("the server is still loading its graph"))?;
        // In a task of its own, so that a write whose caller has gone keeps its place until it ends.
        let append = async move {
            let _place = place;
            log.append(batch, deadline).await.map(Into::into)
        };
        tokio::spawn(append.in_current_span()).await.map_err(|_| Status::internal("the write failed"))?
    }
}
