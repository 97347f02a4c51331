//! The gRPC side: connections, who may call, and the services.

mod access;
mod call;
mod page_rank;
mod relay;
mod transport;
mod unread;

use std::sync::Arc;

use tonic::service::{InterceptorLayer, Routes};
use tonic_health::server::{HealthReporter, HealthService};
use tower::ServiceBuilder;

use self::{access::Gate, page_rank::PageRank};
pub use self::{
    access::{Tls, read_token},
    transport::{Connections, HANDSHAKE_TIME, Transport, accept},
};
use super::scheduling::{Engine, deadline};
use crate::wire::{self, page_rank_service_server::PageRankServiceServer};

/// What a call must meet.
pub struct Admission {
    pub max_request_bytes: usize,
    pub token: Option<String>,
}

pub fn routes(
    admission: &Admission,
    engine: &Arc<Engine>,
    health: &HealthReporter,
) -> anyhow::Result<Routes> {
    let metrics = engine.metrics();
    let page_rank = ServiceBuilder::new()
        .layer(InterceptorLayer::new(Gate::new(admission.token.as_deref(), metrics.unauthenticated.clone())))
        .layer(InterceptorLayer::new(deadline::stamp))
        .layer(InterceptorLayer::new(unread::watch(metrics.unread.clone())))
        .service(
            PageRankServiceServer::new(PageRank(Arc::clone(engine)))
                .max_decoding_message_size(admission.max_request_bytes),
        );
    let health = HealthService::from_health_reporter(health.clone());
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(wire::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    Ok(Routes::new(page_rank)
        .add_service(tonic_health::pb::health_server::HealthServer::new(health))
        .add_service(reflection().build_v1()?)
        .add_service(reflection().build_v1alpha()?)
        .prepare())
}
