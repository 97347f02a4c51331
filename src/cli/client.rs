//! The flags and the connection of the commands that call a server.

use std::{
    error::Error,
    fs,
    path::{Path, PathBuf},
    time::Duration,
};

use anyhow::{Context, anyhow};
use tokio::runtime::Runtime;
use tonic::{
    Request, Status,
    metadata::AsciiMetadataValue,
    service::{Interceptor, interceptor::InterceptedService},
    transport::{Certificate, Channel, ClientTlsConfig, Endpoint, Identity},
};

use super::Usage;
use crate::{
    server::{read_token, with_remedy},
    wire::page_rank_service_client::PageRankServiceClient,
};

const CONNECT_TIME: Duration = Duration::from_secs(5);
const KEEPALIVE: Duration = Duration::from_secs(10);
/// The largest answer has 10,000 neighbours with ten reasons each and 100,000 skipped seeds, all of 1,024 bytes.
const MAX_RESPONSE_BYTES: usize = 256 << 20;

pub type Connection = InterceptedService<Channel, Bearer>;
pub type Client = PageRankServiceClient<Connection>;

#[derive(clap::Args)]
#[command(next_help_heading = "Access to the server")]
pub struct Access {
    /// Use TLS, trusting the authorities in this PEM file
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    /// The name in the server's certificate, if it is not the host in --server
    #[arg(long, value_name = "NAME", requires = "tls_ca")]
    tls_server_name: Option<String>,
    /// Show this PEM client certificate
    #[arg(long, value_name = "FILE", requires_all = ["tls_key", "tls_ca"])]
    tls_cert: Option<PathBuf>,
    /// The client certificate's PEM private key
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// Send the bearer token in this file
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
}

impl Access {
    pub async fn client(&self, server: &str) -> anyhow::Result<Client> {
        Ok(PageRankServiceClient::new(self.connect(server).await?)
            .max_decoding_message_size(MAX_RESPONSE_BYTES))
    }

    pub async fn connect(&self, server: &str) -> anyhow::Result<Connection> {
        let token = self.token_file.as_deref().map(read_token).transpose()?;
        let mut header: Option<AsciiMetadataValue> =
            token.map(|token| format!("Bearer {token}").parse()).transpose()?;
        header.iter_mut().for_each(|header| header.set_sensitive(true));
        let channel = self.endpoint(server)?.connect().await;
        let channel =
            channel.map_err(|error| anyhow!("cannot connect to {server}: {}", root_cause(&error)))?;
        Ok(InterceptedService::new(channel, Bearer(header)))
    }

    fn endpoint(&self, server: &str) -> anyhow::Result<Endpoint> {
        if server.starts_with("https://") && self.tls_ca.is_none() {
            return Err(Usage("an https server needs --tls-ca, with the authorities to trust".into()).into());
        }
        let address = server.trim_start_matches("http://").trim_start_matches("https://");
        let scheme = if self.tls_ca.is_some() { "https" } else { "http" };
        let endpoint = Endpoint::from_shared(format!("{scheme}://{address}"))
            .map_err(|_| Usage(format!("--server is {server:?}, but must be like 127.0.0.1:50051")))?
            .connect_timeout(CONNECT_TIME)
            // So that a server that has hung ends the command.
            .http2_keep_alive_interval(KEEPALIVE);
        let Some(authorities) = &self.tls_ca else {
            return Ok(endpoint);
        };
        let read = |path: &Path| fs::read(path).with_context(|| format!("cannot read {}", path.display()));
        let mut tls = ClientTlsConfig::new()
            .ca_certificate(Certificate::from_pem(read(authorities)?))
            .timeout(CONNECT_TIME);
        if let Some(name) = &self.tls_server_name {
            tls = tls.domain_name(name);
        }
        if let (Some(certificate), Some(key)) = (&self.tls_cert, &self.tls_key) {
            tls = tls.identity(Identity::from_pem(read(certificate)?, read(key)?));
        }
        endpoint
            .tls_config(tls)
            .map_err(|error| anyhow!("cannot use the --tls-* files: {}", root_cause(&error)))
    }
}

#[derive(Clone)]
pub struct Bearer(Option<AsciiMetadataValue>);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        if let Some(header) = &self.0 {
            request.metadata_mut().insert("authorization", header.clone());
        }
        Ok(request)
    }
}

pub fn runtime() -> std::io::Result<Runtime> {
    tokio::runtime::Builder::new_current_thread().enable_all().build()
}

/// Whether the call was never sent, because its connection was closing.
pub fn was_not_sent(status: &Status) -> bool {
    let mut causes = std::iter::successors(status.source(), |&cause| cause.source());
    causes.any(|cause| cause.downcast_ref().is_some_and(hyper::Error::is_canceled))
}

/// A failed call in one line.
pub fn explain(status: Status) -> anyhow::Error {
    match status.source() {
        Some(cause) => {
            anyhow!("the connection failed: {}; do the --tls-* flags match the server's?", root_cause(cause))
        }
        None => anyhow!("{} ({:?})", status.message(), status.code()),
    }
}

fn root_cause(error: &dyn Error) -> String {
    error.source().map_or_else(|| with_remedy(error), root_cause)
}
