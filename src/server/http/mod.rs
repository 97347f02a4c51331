//! The HTTP door: each call as JSON under `/v1/`, and the console at `/`.

mod aside;
mod console;
mod guard;
mod json;
mod receive;
mod repeats;
mod reply;

use std::sync::Arc;

use axum::{
    Router,
    extract::State,
    http::{Method, StatusCode, Uri},
    middleware,
    routing::{get, post},
};
use tonic::Status;

use self::{
    guard::Guard,
    receive::Received,
    reply::{Refusal, lines, one},
};
use super::calls::{Calls, Writers};
use crate::wire::{page_rank_service_server::PageRankService, update_service_server::UpdateService};

/// How the port is reached.
#[derive(Clone, Copy)]
pub struct Site {
    pub is_loopback: bool,
    pub wants_client_certificates: bool,
}

type Shared = State<Arc<Calls>>;

pub fn routes(calls: Arc<Calls>, site: Site) -> Router {
    let guard = Guard {
        wants_loopback_name: site.is_loopback && calls.read_gate.is_open(),
        refused: calls.engine.metrics().forbidden.clone(),
    };
    let console = console::routes(console::Facts {
        takes_changes: !matches!(calls.update.writers, Writers::Nobody(_)),
        wants_client_certificates: site.wants_client_certificates,
    });
    let top_k = async |calls: Shared, Received(request)| one(calls.page_rank.top_k(request).await).await;
    let stream =
        async |calls: Shared, Received(request)| lines(calls.page_rank.stream_top_k(request).await).await;
    let batch =
        async |calls: Shared, Received(request)| lines(calls.page_rank.batch_top_k(request).await).await;
    let info =
        async |calls: Shared, Received(request)| one(calls.page_rank.get_graph_info(request).await).await;
    let nodes = async |calls: Shared, Received(request)| one(calls.page_rank.find_nodes(request).await).await;
    let edges = async |calls: Shared, Received(request)| one(calls.page_rank.get_edges(request).await).await;
    let update = async |calls: Shared, Received(request)| one(calls.update.update_graph(request).await).await;
    Router::new()
        .route("/v1/top-k", post(top_k))
        .route("/v1/stream-top-k", post(stream))
        .route("/v1/batch-top-k", post(batch))
        .route("/v1/graph-info", get(info).post(info))
        .route("/v1/find-nodes", post(nodes))
        .route("/v1/edges", post(edges))
        .route("/v1/update", post(update))
        .with_state(calls)
        .merge(console)
        .fallback(unknown_route)
        .method_not_allowed_fallback(wrong_method)
        .layer(middleware::from_fn_with_state(guard, guard::check))
}

/// For a browser that reaches a server with no `--http`.
pub fn shut() -> Router {
    Router::new()
        .fallback(async || Refusal(Status::permission_denied("this server speaks only gRPC; see --http")))
}

async fn unknown_route() -> Refusal {
    Refusal(Status::not_found(
        "there is no such route; POST to /v1/ and one of top-k, stream-top-k, batch-top-k, graph-info, find-nodes, \
         edges or update",
    ))
}

async fn wrong_method(method: Method, uri: Uri) -> (StatusCode, Refusal) {
    let remedy =
        if uri.path().starts_with("/v1/") { "POST a JSON body, as `curl -d` does" } else { "use GET" };
    let message = format!("{} does not take {method}; {remedy}", uri.path());
    (StatusCode::METHOD_NOT_ALLOWED, Refusal(Status::unimplemented(message)))
}
