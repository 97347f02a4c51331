//! The gRPC side: connections, who may call, and the services.

mod access;
mod call;
mod health;
mod page_rank;
mod relay;
mod tls;
mod transport;
mod unread;
mod update;

use std::sync::Arc;

use tonic::{
    codec::CompressionEncoding::Gzip,
    service::{InterceptorLayer, Routes},
};
use tonic_health::pb::health_server::HealthServer;
use tower::ServiceBuilder;

use self::{access::Gate, page_rank::PageRank, update::Update};
pub use self::{
    access::read_token,
    health::Health,
    tls::{Tls, with_remedy},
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

/// Every service accepts gzip, but none sends it: nearly all clients offer it, and it would slow their answers.
pub fn routes(
    admission: &Admission,
    engine: &Arc<Engine>,
    log: LogSlot,
    health: &Health,
) -> anyhow::Result<Routes> {
    let metrics = engine.metrics();
    let guarded = |token, name| {
        ServiceBuilder::new()
            .layer(InterceptorLayer::new(Gate::new(token, name, metrics.unauthenticated.clone())))
            .layer(InterceptorLayer::new(deadline::stamp))
            .layer(InterceptorLayer::new(unread::count(metrics.unread.clone())))
    };
    let page_rank = PageRankServiceServer::new(PageRank(Arc::clone(engine)))
        .accept_compressed(Gzip)
        .max_decoding_message_size(admission.max_request_bytes);
    let write_token = if let Writers::Bearers(token) = &admission.writers { Some(&**token) } else { None };
    let update = UpdateServiceServer::new(Update {
        engine: Arc::clone(engine),
        log,
        writers: admission.writers.clone(),
    })
    .accept_compressed(Gzip)
    .max_decoding_message_size(admission.max_request_bytes);
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(wire::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    Ok(Routes::new(guarded(admission.token.as_deref(), "token").service(page_rank))
        .add_service(guarded(write_token, "write token").service(update))
        .add_service(HealthServer::new(health.clone()).accept_compressed(Gzip))
        .add_service(reflection().build_v1()?.accept_compressed(Gzip))
        .add_service(reflection().build_v1alpha()?.accept_compressed(Gzip))
        .prepare())
}
