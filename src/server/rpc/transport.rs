//! Accepts connections and runs HTTP/2 on them.
//!
//! This takes the place of tonic's own server loop, which spins when descriptors run out and reports a missed
//! deadline as `CANCELLED`.

use std::{
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use futures_util::TryFutureExt;
use http::Request;
use hyper::{body::Incoming, server::conn::http2, service::service_fn};
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream},
    time::{sleep, timeout},
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tonic::service::Routes;
use tower::ServiceExt;
use tracing::{debug, warn};

use super::{
    tls::{Acceptor, Tls},
    unread::Receipt,
};

const ACCEPT_PAUSE: Duration = Duration::from_millis(100);
pub const HANDSHAKE_TIME: Duration = Duration::from_secs(10);
/// More than the queue of most servers, so that overload is refused here and does not pile up unseen in the client.
const STREAMS_PER_CONNECTION: u32 = 2048;

pub struct Connections {
    pub tls: Option<Tls>,
    pub max_age: Duration,
    pub keepalive: Duration,
}

#[derive(Clone)]
pub struct Transport {
    routes: Routes,
    http2: http2::Builder<TokioExecutor>,
    tls: Option<Acceptor>,
    max_age: Duration,
    keepalive: Duration,
    closing: CancellationToken,
    connections: TaskTracker,
}

impl Transport {
    pub fn start(listener: TcpListener, routes: Routes, config: &Connections) -> anyhow::Result<Self> {
        let mut http2 = http2::Builder::new(TokioExecutor::new());
        http2
            .timer(TokioTimer::new())
            .auto_date_header(false)
            .keep_alive_interval(config.keepalive)
            .keep_alive_timeout(config.keepalive)
            .max_concurrent_streams(STREAMS_PER_CONNECTION)
            // The default of 20 drops the connection of a client that merely cancels a burst of calls.
            .max_pending_accept_reset_streams(STREAMS_PER_CONNECTION as usize);
        let transport = Self {
            routes,
            http2,
            tls: config.tls.as_ref().map(Tls::acceptor).transpose()?,
            max_age: config.max_age,
            keepalive: config.keepalive,
            closing: CancellationToken::new(),
            connections: TaskTracker::new(),
        };
        let accepting = transport.clone();
        tokio::spawn(async move {
            while let Some(socket) = accepting.closing.run_until_cancelled(accept(&listener)).await {
                accepting.connections.spawn(accepting.clone().connect(socket));
            }
        });
        Ok(transport)
    }

    /// Tells every client to go away, and waits for their calls to end.
    pub async fn close(self) {
        self.closing.cancel();
        self.connections.close();
        self.connections.wait().await;
    }

    async fn connect(self, socket: TcpStream) {
        let _ = socket.set_nodelay(true);
        let Some(tls) = &self.tls else {
            return self.converse(socket).await;
        };
        match timeout(HANDSHAKE_TIME, tls.accept(socket)).await {
            Ok(Some(stream)) => self.converse(stream).await,
            Ok(None) => {}
            Err(_) => debug!("TLS handshake timed out"),
        }
    }

    async fn converse(&self, stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static) {
        let was_used = Arc::new(AtomicBool::new(false));
        let (used, routes) = (Arc::clone(&was_used), self.routes.clone());
        let service = service_fn(move |mut request: Request<Incoming>| {
            used.store(true, Relaxed);
            let receipt = Receipt::attach(&mut request);
            routes.clone().oneshot(request).map_ok(move |response| receipt.restate(response))
        });
        let mut connection = pin!(self.http2.serve_connection(TokioIo::new(stream), service));
        // Jitter keeps clients that connected together from reconnecting together.
        let age = self.max_age.mul_f64(1.0 - 0.1 * fastrand::f64());
        let result = tokio::select! {
            result = &mut connection => result,
            _ = timeout(age, self.closing.cancelled()) => {
                connection.as_mut().graceful_shutdown();
                match timeout(self.keepalive, &mut connection).await {
                    Ok(result) => result,
                    Err(_) if was_used.load(Relaxed) => connection.await,
                    // A peer that never finished its greeting is neither pinged nor sent away.
                    Err(_) => return,
                }
            }
        };
        if let Err(error) = result {
            debug!(%error, "connection failed");
        }
    }
}

/// The next connection. An error here usually means that descriptors have run out, so retrying at once is futile.
pub async fn accept(listener: &TcpListener) -> TcpStream {
    loop {
        match listener.accept().await {
            Ok((socket, _)) => return socket,
            Err(error) => {
                warn!(%error, "cannot accept a connection");
                sleep(ACCEPT_PAUSE).await;
            }
        }
    }
}
