//! Reaching NATS.

use std::{
    error::Error,
    future::ready,
    io,
    path::PathBuf,
    time::{Duration, Instant},
};

use anyhow::{bail, ensure};
use async_nats::{AuthError, Client, ConnectError, ConnectErrorKind, ConnectOptions, Event, ServerAddr};
use parking_lot::Mutex;
use tokio::time::sleep;
use tokio_rustls::rustls;
use tracing::{error, info, warn};

use super::login::Login;

const RETRY_PAUSE: Duration = Duration::from_millis(500);
/// A refusal comes again at each retry, and is logged this often.
const REPEAT_AFTER: Duration = Duration::from_secs(60);

pub struct Broker {
    /// Without users or passwords, so that they can be logged.
    pub servers: Vec<ServerAddr>,
    pub login: Login,
    pub authorities: Option<PathBuf>,
    /// A client certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
    pub stream: String,
    pub copies: Option<usize>,
    pub max_bytes: Option<u64>,
    pub keep: Duration,
    /// A replica that is further behind reports itself unready.
    pub max_lag: Option<Duration>,
}

impl Broker {
    /// Waits for a broker that is away, but not for one that refuses us. The client then reconnects by itself.
    pub(super) async fn connect(&self) -> anyhow::Result<Client> {
        let mut has_warned = false;
        loop {
            let error = match self.options().connect(&self.servers[..]).await {
                Ok(client) => {
                    let version = client.server_info().version;
                    ensure!(
                        client.is_server_compatible(2, 10, 0),
                        "the broker is NATS {version}, and must be 2.10 or later"
                    );
                    info!(version, server = client.server_info().server_name, "connected to the broker");
                    return Ok(client);
                }
                Err(error) => error,
            };
            match error.kind() {
                ConnectErrorKind::Authentication | ConnectErrorKind::AuthorizationViolation => {
                    bail!("the broker refused the login: {error}; check the --nats-* credentials")
                }
                _ if is_about_tls(&error) => {
                    bail!("cannot use TLS with the broker: {error}; check the --nats-tls-* flags")
                }
                _ if has_warned => {}
                _ => warn!(%error, "cannot reach the broker; not ready until it answers"),
            }
            has_warned = true;
            sleep(RETRY_PAUSE).await;
        }
    }

    fn options(&self) -> ConnectOptions {
        let (login, logged, last_flaw) = (self.login.clone(), Mutex::default(), Mutex::new(String::new()));
        let answer = move |nonce: Vec<u8>| {
            // The client would drop the cause.
            ready(login.answer(&nonce).map_err(|error| {
                let reason = format!("{error:#}");
                if std::mem::replace(&mut *last_flaw.lock(), reason.clone()) != reason {
                    error!(reason, "cannot log in to the broker");
                }
                AuthError::new(reason)
            }))
        };
        let mut options = ConnectOptions::with_auth_callback(answer)
            .event_callback(move |event| {
                log_refusal(event, &mut logged.lock());
                ready(())
            })
            .name("aesp")
            .ping_interval(Duration::from_secs(3))
            .reconnect_delay_callback(|attempts| {
                RETRY_PAUSE.min(Duration::from_millis(20) * attempts.min(100) as u32)
            });
        if let Some(authorities) = &self.authorities {
            options = options.add_root_certificates(authorities.clone()).require_tls(true);
        }
        if let Some((certificate, key)) = &self.identity {
            options = options.add_client_certificate(certificate.clone(), key.clone()).require_tls(true);
        }
        options
    }

    pub(super) fn subject(&self) -> String {
        format!("{}.changes", self.stream)
    }
}

/// To the request that it refuses, the broker gives no answer at all.
fn log_refusal(event: Event, logged: &mut Vec<(String, Instant)>) {
    let reason = match event {
        Event::ServerError(error) => error.to_string(),
        Event::ClientError(error) => error.to_string(),
        _ => return,
    };
    logged.retain(|(_, at)| at.elapsed() < REPEAT_AFTER);
    let is_refusal = ["auth", "permission"].iter().any(|word| reason.to_lowercase().contains(word));
    if logged.iter().all(|(earlier, _)| *earlier != reason) {
        if is_refusal {
            error!(reason, "the broker refuses this replica; check its login and its permissions");
        } else {
            warn!(reason, "trouble with the broker");
        }
        logged.push((reason, Instant::now()));
    }
}

/// The client reports a certificate that is not trusted as a failure of input and output.
fn is_about_tls(error: &ConnectError) -> bool {
    let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>()?.get_ref());
    error.kind() == ConnectErrorKind::Tls || cause.is_some_and(|cause| cause.is::<rustls::Error>())
}
