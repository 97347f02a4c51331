//! The gRPC side: connections, who may call, and the services.

mod access;
mod call;
mod page_rank;
mod relay;
mod transport;
mod unread;
mod update;

use std::sync::Arc;

use tonic::service::{InterceptorLayer, Routes};
use tonic_health::server::{HealthReporter, HealthService};
use tower::ServiceBuilder;

use self::{access::Gate, page_rank::PageRank, update::Update};
pub use self::{
    access::{Tls, read_token},
    transport::{Connections, HANDSHAKE_TIME, Transport, accept},
    update::{LogSlot, Writers},
};
use super::scheduling::{Engine, deadline};
use crate::wire::{
    self, page_rank_service_server::PageRankServiceServer, update_service_server::UpdateServiceServer,
};

/// What a call must meet.
pub struct Admission {
    pub max_request_bytes: usize,
    pub token: Option<String>,
    pub writers: Writers,
}

pub fn routes(
    admission: &Admission,
    engine: &Arc<Engine>,
    log: LogSlot,
    health: &HealthReporter,
) -> anyhow::Result<Routes> {
    let metrics = engine.metrics();
    let guarded = |token, name| {
        ServiceBuilder::new()
            .layer(InterceptorLayer::new(Gate::new(token, name, metrics.unauthenticated.clone())))
            .layer(InterceptorLayer::new(deadline::stamp))
            .layer(InterceptorLayer::new(unread::watch(metrics.unread.clone())))
    };
    let page_rank = PageRankServiceServer::new(PageRank(Arc::clone(engine)))
        .max_decoding_message_size(admission.max_request_bytes);
    let write_token = if let Writers::Bearers(token) = &admission.writers { Some(&**token) } else { None };
    let update = UpdateServiceServer::new(Update {
        engine: Arc::clone(engine),
        log,
        writers: admission.writers.clone(),
    })
    .max_decoding_message_size(admission.max_request_bytes);
    let health = HealthService::from_health_reporter(health.clone());
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(wire::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    Ok(Routes::new(guarded(admission.token.as_deref(), "token").service(page_rank))
        .add_service(guarded(write_token, "write token").service(update))
        .add_service(tonic_health::pb::health_server::HealthServer::new(health))
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?)
        .prepare())
}
