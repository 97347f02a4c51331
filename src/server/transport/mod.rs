//! Accepts connections and runs HTTP/2 on them, or also HTTP/1 if the HTTP door is open.
//!
//! This takes the place of tonic's own server loop, which spins when descriptors run out and reports a missed
//! deadline as `CANCELLED`.

mod tls;

use std::{
    convert::Infallible,
    pin::pin,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    time::Duration,
};

use futures_util::FutureExt;
use http::Request;
use hyper::{body::Incoming, service::service_fn};
use hyper_util::{
    rt::{TokioExecutor, TokioIo, TokioTimer},
    server::conn::auto,
};
use rustix::net::sockopt::set_tcp_user_timeout;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream},
    time::{sleep, timeout},
};
use tokio_util::{sync::CancellationToken, task::TaskTracker};
use tracing::{debug, warn};

use self::tls::Acceptor;
pub use self::tls::{Tls, with_remedy};
use super::doors::Doors;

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
    doors: Doors,
    protocols: auto::Builder<TokioExecutor>,
    /// HTTP/1 has no pings, so the system drops a peer that takes nothing for this long.
    max_silence: Option<Duration>,
    tls: Option<Acceptor>,
    max_age: Duration,
    keepalive: Duration,
    closing: CancellationToken,
    connections: TaskTracker,
}

impl Transport {
    pub fn start(
        listener: TcpListener,
        doors: Doors,
        config: &Connections,
        max_stall: Duration,
    ) -> anyhow::Result<Self> {
        let (mut protocols, speaks_http1) = (auto::Builder::new(TokioExecutor::new()), doors.is_http_open);
        protocols.http1().timer(TokioTimer::new()).header_read_timeout(config.keepalive);
        protocols
            .http2()
            .timer(TokioTimer::new())
            .auto_date_header(false)
            .keep_alive_interval(config.keepalive)
            .keep_alive_timeout(config.keepalive)
            .max_concurrent_streams(STREAMS_PER_CONNECTION)
            // The default of 20 drops the connection of a client that merely cancels a burst of calls.
            .max_pending_accept_reset_streams(STREAMS_PER_CONNECTION as usize);
        let transport = Self {
            doors,
            protocols: if speaks_http1 { protocols } else { protocols.http2_only() },
            max_silence: speaks_http1.then_some(max_stall + config.keepalive),
            tls: config.tls.as_ref().map(|tls| tls.acceptor(speaks_http1)).transpose()?,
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
        if let Some(time) = self.max_silence {
            let _ = set_tcp_user_timeout(&socket, time.as_millis().min(i32::MAX as u128) as u32);
        }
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
        let (used, doors) = (Arc::clone(&was_used), self.doors.clone());
        let service = service_fn(move |request: Request<Incoming>| {
            used.store(true, Relaxed);
            doors.answer(request).map(Ok::<_, Infallible>)
        });
        let mut connection = pin!(self.protocols.serve_connection(TokioIo::new(stream), service));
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
