//! The standard health service. That of `tonic-health` fails the watcher of an unknown service, which the
//! protocol keeps waiting.

use futures_util::{StreamExt, stream};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tonic::{Request, Response, Status};
use tonic_health::pb::{
    HealthCheckRequest, HealthCheckResponse, health_check_response::ServingStatus, health_server,
};

use crate::server::calls::Messages;
use crate::wire::{page_rank_service_server, update_service_server};

/// The empty name stands for the whole server.
const NAMES: [&str; 3] = ["", page_rank_service_server::SERVICE_NAME, update_service_server::SERVICE_NAME];

/// Starts as not serving.
#[derive(Clone, Default)]
pub struct Health {
    is_ready: watch::Sender<bool>,
    closed: CancellationToken,
}

impl Health {
    pub fn set(&self, is_ready: bool) {
        self.is_ready.send_if_modified(|old| std::mem::replace(old, is_ready) != is_ready);
    }

    /// Ends the watchers' streams, which would hold their connections open.
    pub fn close(&self) {
        self.closed.cancel();
    }
}

#[tonic::async_trait]
impl health_server::Health for Health {
    type WatchStream = Messages<HealthCheckResponse>;

    async fn check(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<HealthCheckResponse>, Status> {
        if !is_known(&request) {
            return Err(Status::not_found(format!("the service must be one of {NAMES:?}")));
        }
        Ok(Response::new(readiness(*self.is_ready.borrow())))
    }

    async fn watch(
        &self,
        request: Request<HealthCheckRequest>,
    ) -> Result<Response<Self::WatchStream>, Status> {
        let (is_known, mut is_ready) = (is_known(&request), self.is_ready.subscribe());
        let first = if is_known {
            readiness(*is_ready.borrow_and_update())
        } else {
            HealthCheckResponse { status: ServingStatus::ServiceUnknown.into() }
        };
        let changes =
            stream::unfold((is_ready, self.closed.clone()), move |(mut is_ready, closed)| async move {
                tokio::select! {
                    // The last change is sent even if the end follows it at once.
                    biased;
                    Ok(()) = is_ready.changed(), if is_known => {}
                    () = closed.cancelled() => return None,
                }
                let next = readiness(*is_ready.borrow_and_update());
                Some((next, (is_ready, closed)))
            });
        Ok(Response::new(stream::iter([first]).chain(changes).map(Ok).boxed()))
    }
}

fn is_known(request: &Request<HealthCheckRequest>) -> bool {
    NAMES.contains(&request.get_ref().service.as_str())
}

fn readiness(is_ready: bool) -> HealthCheckResponse {
    let status = if is_ready { ServingStatus::Serving } else { ServingStatus::NotServing };
    HealthCheckResponse { status: status.into() }
}
