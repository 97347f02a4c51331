//! Reaching NATS, and the stream that is made there.

use std::{error::Error, io, path::PathBuf, time::Duration};

use anyhow::{Context, bail};
use async_nats::{
    Client, ConnectError, ConnectErrorKind, ConnectOptions, ServerAddr,
    jetstream::stream::{Config, DiscardPolicy, StorageType},
};
use tokio::time::sleep;
use tokio_rustls::rustls;
use tracing::{info, warn};

const RETRY_PAUSE: Duration = Duration::from_millis(500);

/// It holds secrets, and so has no `Debug`.
pub enum Login {
    Anonymous,
    Token(String),
    Password {
        user: String,
        password: String,
    },
    /// A file with a JWT and its key.
    Credentials(PathBuf),
}

pub struct Broker {
    /// Without users or passwords, so that they can be logged.
    pub servers: Vec<ServerAddr>,
    pub login: Login,
    pub authorities: Option<PathBuf>,
    /// A client certificate and its key.
    pub identity: Option<(PathBuf, PathBuf)>,
    pub stream: String,
    pub copies: Option<usize>,
    pub keep: Duration,
    /// A replica that is further behind reports itself unready.
    pub max_lag: Option<Duration>,
}

impl Broker {
    /// Waits for a broker that is away, but not for one that refuses us. The client then reconnects by itself.
    pub(super) async fn connect(&self) -> anyhow::Result<Client> {
        let mut has_warned = false;
        loop {
            let error = match self.options().await?.connect(&self.servers[..]).await {
                Ok(client) => {
                    info!(server = client.server_info().server_name, "connected to the broker");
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

    async fn options(&self) -> anyhow::Result<ConnectOptions> {
        let mut options = ConnectOptions::new()
            .name("aesp")
            .ping_interval(Duration::from_secs(3))
            .reconnect_delay_callback(|attempts| {
                RETRY_PAUSE.min(Duration::from_millis(20) * attempts.min(100) as u32)
            });
        options = match &self.login {
            Login::Anonymous => options,
            Login::Token(token) => options.token(token.clone()),
            Login::Password { user, password } => options.user_and_password(user.clone(), password.clone()),
            Login::Credentials(path) => options
                .credentials_file(path)
                .await
                .with_context(|| format!("cannot read NATS credentials from {}", path.display()))?,
        };
        if let Some(authorities) = &self.authorities {
            options = options.add_root_certificates(authorities.clone()).require_tls(true);
        }
        if let Some((certificate, key)) = &self.identity {
            options = options.add_client_certificate(certificate.clone(), key.clone()).require_tls(true);
        }
        Ok(options)
    }

    pub(super) fn subject(&self) -> String {
        format!("{}.changes", self.stream)
    }

    /// A new stream counts on from `sequence`, which a folded graph file may hold.
    pub(super) fn new_stream(&self, client: &Client, sequence: u64) -> Config {
        let is_cluster = client.server_info().cluster.is_some();
        Config {
            name: self.stream.clone(),
            subjects: vec![self.subject()],
            storage: StorageType::File,
            num_replicas: self.copies.unwrap_or(if is_cluster { 3 } else { 1 }),
            max_age: self.keep,
            // A full stream must refuse a new batch, and not drop an old one.
            discard: DiscardPolicy::New,
            first_sequence: (sequence > 0).then_some(sequence + 1),
            ..Config::default()
        }
    }
}

/// The client reports a certificate that is not trusted as a failure of input and output.
fn is_about_tls(error: &ConnectError) -> bool {
    let cause = error.source().and_then(|cause| cause.downcast_ref::<io::Error>()?.get_ref());
    error.kind() == ConnectErrorKind::Tls || cause.is_some_and(|cause| cause.is::<rustls::Error>())
}
