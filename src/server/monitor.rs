//! Plain HTTP for monitoring: `/metrics`, and `/ready` for probes that cannot speak gRPC or TLS.

use std::{convert::Infallible, sync::Arc};

use http::{HeaderValue, Response, StatusCode, header::CONTENT_TYPE};
use hyper::{server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::TcpListener;

use super::{
    scheduling::Engine,
    transport::{HANDSHAKE_TIME, accept},
};

pub async fn serve(listener: TcpListener, engine: Arc<Engine>) {
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(HANDSHAKE_TIME);
    loop {
        let engine = Arc::clone(&engine);
        let service = service_fn(move |request| {
            std::future::ready(Ok::<_, Infallible>(respond(&engine, request.uri().path())))
        });
        tokio::spawn(http.serve_connection(TokioIo::new(accept(&listener).await), service));
    }
}

fn respond(engine: &Engine, path: &str) -> Response<String> {
    let metrics = engine.metrics();
    let (status, body) = match path {
        "/metrics" => {
            engine.update_gauges();
            metrics.render().map_or_else(
                |error| (StatusCode::INTERNAL_SERVER_ERROR, error.to_string()),
                |text| (StatusCode::OK, text),
            )
        }
        "/ready" if metrics.ready.get() == 1 => (StatusCode::OK, "ready\n".into()),
        "/ready" => (StatusCode::SERVICE_UNAVAILABLE, "starting, behind or draining\n".into()),
        _ => (StatusCode::NOT_FOUND, "try /metrics or /ready\n".into()),
    };
    let mut response = Response::new(body);
    *response.status_mut() = status;
    response.headers_mut().insert(CONTENT_TYPE, HeaderValue::from_static(prometheus::TEXT_FORMAT));
    response
}
