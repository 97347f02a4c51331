//! The gRPC door: the calls, with health and reflection.

mod health;

use tonic::{
    Code, Status,
    body::Body,
    codec::CompressionEncoding::Gzip,
    service::{Routes, interceptor::InterceptedService},
};
use tonic_health::pb::health_server::HealthServer;
use tower::ServiceExt;

pub use self::health::Health;
use super::calls::{Calls, Receipt};
use crate::wire::{
    self, page_rank_service_server::PageRankServiceServer, update_service_server::UpdateServiceServer,
};

/// Every service accepts gzip, but none sends it: nearly all clients offer it, and it would slow their answers.
pub fn routes(calls: &Calls, health: &Health) -> anyhow::Result<Routes> {
    let page_rank = PageRankServiceServer::new(calls.page_rank.clone())
        .accept_compressed(Gzip)
        .max_decoding_message_size(calls.max_request_bytes);
    let update = UpdateServiceServer::new(calls.update.clone())
        .accept_compressed(Gzip)
        .max_decoding_message_size(calls.max_request_bytes);
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(wire::DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    Ok(Routes::new(InterceptedService::new(page_rank, calls.read_gate.clone()))
        .add_service(InterceptedService::new(update, calls.write_gate.clone()))
        .add_service(HealthServer::new(health.clone()).accept_compressed(Gzip))
        .add_service(reflection().build_v1()?.accept_compressed(Gzip))
        .add_service(reflection().build_v1alpha()?.accept_compressed(Gzip))
        .prepare())
}

pub async fn answer(
    routes: Routes,
    mut request: http::Request<hyper::body::Incoming>,
) -> http::Response<Body> {
    let receipt = Receipt::attach(request.extensions_mut());
    let Ok(response) = routes.oneshot(request).await;
    if receipt.is_read() { response } else { blame_the_message(response) }
}

/// Where tonic would report a bug of the server's, or an overload that is worth a retry.
fn blame_the_message(response: http::Response<Body>) -> http::Response<Body> {
    let restated = Status::from_header_map(response.headers()).and_then(|status| match status.code() {
        Code::Internal => Some(wire::malformed(status.message())),
        Code::ResourceExhausted => Some(Status::out_of_range(status.message())),
        _ => None,
    });
    restated.map_or(response, Status::into_http)
}
