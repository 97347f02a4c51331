//! TLS and client certificates, and what to do when they fail.

use std::{
    collections::HashMap,
    fmt::Display,
    io,
    net::SocketAddr,
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, anyhow, ensure};
use parking_lot::Mutex;
use tokio::net::TcpStream;
use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        RootCertStore, ServerConfig,
        crypto::ring,
        pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
        server::WebPkiClientVerifier,
    },
    server::TlsStream,
};
use tracing::{debug, warn};

/// A client that fails tries again and again, so each cause is a warning only this often.
const QUIET_TIME: Duration = Duration::from_secs(10);

/// By a word of the error. Only its text has the cause, once it has passed through the layers above rustls.
const REMEDIES: [(&str, &str); 6] = [
    (
        "CaUsedAsEndEntity",
        "the certificate is marked as an authority, as a plain `openssl req -x509` marks it; make it again with \
         `-addext basicConstraints=critical,CA:FALSE`",
    ),
    (
        "UnsupportedCertVersion",
        "the certificate is of version 1, as `openssl x509 -req` makes one that has no extensions; sign it again \
         with `-extfile` and a file that holds `basicConstraints=CA:FALSE`",
    ),
    ("not valid for name", "the certificate's subjectAltName must have the host, or give --tls-server-name"),
    ("UnknownIssuer", "no authority in --tls-ca, or in a server's --tls-client-ca, signed the certificate"),
    ("peer sent no certificates", "--tls-client-ca requires every client to show a certificate"),
    ("InvalidContentType", "the other side does not use TLS"),
];

/// A TLS error in one line, with its remedy if one is known.
pub fn with_remedy(error: impl Display) -> String {
    let text = error.to_string();
    remedy(&text).map_or_else(|| text.clone(), |remedy| format!("{text}: {remedy}"))
}

fn remedy(error: &str) -> Option<&'static str> {
    REMEDIES.iter().find(|(word, _)| error.contains(word)).map(|&(_, remedy)| remedy)
}

/// PEM files.
pub struct Tls {
    pub certificate: PathBuf,
    pub key: PathBuf,
    /// If given, clients must show a certificate signed by one of these.
    pub client_authorities: Option<PathBuf>,
}

impl Tls {
    pub(super) fn acceptor(&self, speaks_http1: bool) -> anyhow::Result<Acceptor> {
        #[allow(
            deprecated,
            reason = "ring lacks post-quantum key exchange, but builds in a fraction of the time"
        )]
        let provider = Arc::new(ring::default_provider());
        let verifier = match &self.client_authorities {
            None => WebPkiClientVerifier::no_client_auth(),
            Some(path) => {
                let mut roots = RootCertStore::empty();
                roots.add_parsable_certificates(certificates(path)?);
                let verifier =
                    WebPkiClientVerifier::builder_with_provider(roots.into(), Arc::clone(&provider)).build();
                verifier.with_context(|| format!("cannot verify clients with {}", path.display()))?
            }
        };
        let key = PrivateKeyDer::from_pem_file(&self.key)
            .with_context(|| format!("cannot read a PEM private key from {}", self.key.display()))?;
        let mut config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_client_cert_verifier(verifier)
            .with_single_cert(certificates(&self.certificate)?, key)
            .map_err(|error| anyhow!(with_remedy(error)))
            .with_context(|| {
                format!("cannot use {} with {}", self.certificate.display(), self.key.display())
            })?;
        config.alpn_protocols = vec![b"h2".to_vec()];
        config.alpn_protocols.extend(speaks_http1.then(|| b"http/1.1".to_vec()));
        Ok(Acceptor { tls: Arc::new(config).into(), warned: Arc::default() })
    }
}

fn certificates(path: &Path) -> anyhow::Result<Vec<CertificateDer<'static>>> {
    let certificates: Vec<_> = CertificateDer::pem_file_iter(path)
        .and_then(Iterator::collect)
        .with_context(|| format!("cannot read PEM certificates from {}", path.display()))?;
    ensure!(!certificates.is_empty(), "{} holds no PEM certificate", path.display());
    Ok(certificates)
}

#[derive(Clone)]
pub struct Acceptor {
    tls: TlsAcceptor,
    /// When each remedy was last logged.
    warned: Arc<Mutex<HashMap<Option<&'static str>, Instant>>>,
}

impl Acceptor {
    /// Shakes hands, or logs why not.
    pub async fn accept(&self, socket: TcpStream) -> Option<TlsStream<TcpStream>> {
        let peer = socket.peer_addr().ok()?;
        self.tls.accept(socket).await.inspect_err(|error| self.log(peer, error)).ok()
    }

    fn log(&self, peer: SocketAddr, error: &io::Error) {
        // Any other kind is a peer that hung up, as a balancer's probe does.
        let is_refusal = error.kind() == io::ErrorKind::InvalidData;
        if is_refusal && self.is_news(remedy(&error.to_string())) {
            warn!(%peer, error = with_remedy(error), "TLS handshake failed");
        } else {
            debug!(%peer, %error, "TLS handshake failed");
        }
    }

    fn is_news(&self, remedy: Option<&'static str>) -> bool {
        let mut warned = self.warned.lock();
        warned.retain(|_, when| when.elapsed() < QUIET_TIME);
        let is_news = !warned.contains_key(&remedy);
        warned.entry(remedy).or_insert_with(Instant::now);
        is_news
    }
}
