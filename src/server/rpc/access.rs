//! Who may call: TLS, client certificates and the bearer token.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use anyhow::{Context, ensure};
use prometheus::IntCounter;
use subtle::ConstantTimeEq;
use tokio_rustls::{
    TlsAcceptor,
    rustls::{
        RootCertStore, ServerConfig,
        crypto::ring,
        pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
        server::WebPkiClientVerifier,
    },
};
use tonic::{Request, Status, service::Interceptor};

/// PEM files.
pub struct Tls {
    pub certificate: PathBuf,
    pub key: PathBuf,
    /// If given, clients must show a certificate signed by one of these.
    pub client_authorities: Option<PathBuf>,
}

impl Tls {
    pub(super) fn acceptor(&self) -> anyhow::Result<TlsAcceptor> {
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
            .with_context(|| {
                format!("cannot use {} with {}", self.certificate.display(), self.key.display())
            })?;
        config.alpn_protocols = vec![b"h2".to_vec()];
        Ok(Arc::new(config).into())
    }
}

fn certificates(path: &Path) -> anyhow::Result<Vec<CertificateDer<'static>>> {
    let certificates: Vec<_> = CertificateDer::pem_file_iter(path)
        .and_then(Iterator::collect)
        .with_context(|| format!("cannot read PEM certificates from {}", path.display()))?;
    ensure!(!certificates.is_empty(), "{} holds no PEM certificate", path.display());
    Ok(certificates)
}

/// The content of a token file, without the white space around it.
pub fn read_token(path: &Path) -> anyhow::Result<String> {
    let text =
        fs::read_to_string(path).with_context(|| format!("cannot read the token in {}", path.display()))?;
    let token = text.trim_start_matches('\u{feff}').trim();
    ensure!(
        !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic()),
        "{} must hold one token, of visible ASCII characters",
        path.display()
    );
    Ok(token.to_owned())
}

/// Refuses a call without the token, before its message is read.
#[derive(Clone)]
pub(super) struct Gate {
    token: Option<Arc<str>>,
    /// What the refusal calls the token.
    name: &'static str,
    refused: IntCounter,
}

impl Gate {
    pub fn new(token: Option<&str>, name: &'static str, refused: IntCounter) -> Self {
        Self { token: token.map(Arc::from), name, refused }
    }
}

impl Interceptor for Gate {
    fn call(&mut self, request: Request<()>) -> Result<Request<()>, Status> {
        let Some(token) = &self.token else {
            return Ok(request);
        };
        let header = request.metadata().get("authorization").and_then(|value| value.to_str().ok());
        if let Some((scheme, offered)) = header.and_then(|header| header.split_once(' '))
            && scheme.eq_ignore_ascii_case("bearer")
            && bool::from(offered.as_bytes().ct_eq(token.as_bytes()))
        {
            return Ok(request);
        }
        self.refused.inc();
        Err(Status::unauthenticated(format!(
            "the header `authorization: Bearer TOKEN` is missing or has the wrong {}",
            self.name
        )))
    }
}
