//! The flags of `aesp serve` that let the graph change.

use std::{net::ToSocketAddrs, path::PathBuf, time::Duration};

use aesp::{LiveOptions, Residency};
use async_nats::ServerAddr;
use clap::value_parser;
use percent_encoding::percent_decode_str;

use crate::{
    cli::{Usage, parse_duration, parse_period, parse_size},
    server::{Broker, Changes, Login, Writers, read_token},
};

/// The shortest retention that JetStream takes. Zero would mean for ever.
const LEAST_RETENTION: Duration = Duration::from_millis(100);

#[derive(clap::Args)]
#[command(next_help_heading = "Changes")]
pub struct ChangeArgs {
    /// Take changes, and keep them in this folder
    #[arg(long, env = "AESP_DATA_DIR", value_name = "FOLDER")]
    pub data_dir: Option<PathBuf>,
    /// Require the bearer token in this file for changes. It is a must beyond loopback
    #[arg(long, env = "AESP_WRITE_TOKEN_FILE", value_name = "FILE")]
    write_token_file: Option<PathBuf>,
    /// Fold the changes into a new file in the data folder once there are this many
    #[arg(long, env = "AESP_FOLD_AFTER", value_name = "N", default_value = "5M", value_parser = parse_count)]
    fold_after: u64,
    /// The memory for a fold, as --memory of `aesp build`
    #[arg(long, env = "AESP_FOLD_MEMORY", value_name = "SIZE", default_value = "4G", value_parser = parse_size)]
    fold_memory: u64,
    /// Refuse changes while those in memory take this much, and fold at half of it
    #[arg(long, env = "AESP_MAX_CHANGE_MEMORY", value_name = "SIZE", default_value = "1G", value_parser = parse_size)]
    max_change_memory: u64,
    /// Keep changes in the log for this long, to replay them onto a new graph file
    #[arg(long, env = "AESP_KEEP_CHANGES", value_name = "TIME", default_value = "48h", value_parser = parse_duration)]
    keep_changes: Duration,
    #[command(flatten)]
    broker: BrokerArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Replicas")]
struct BrokerArgs {
    /// Share changes through NATS JetStream; commas separate servers [env: AESP_NATS=]
    // The help would otherwise print the variable's value, which may hold a password.
    #[arg(long, env = "AESP_NATS", value_name = "URL", hide_env = true)]
    nats: Option<String>,
    /// The stream, whose subject is NAME.changes
    #[arg(long, env = "AESP_NATS_STREAM", value_name = "NAME", default_value = "aesp", value_parser = parse_stream)]
    nats_stream: String,
    /// The copies of a stream that this server makes [default: 3 in a cluster, or else 1]
    #[arg(long, env = "AESP_NATS_COPIES", value_name = "N", value_parser = value_parser!(u8).range(1..=5))]
    nats_copies: Option<u8>,
    /// The most that the stream may hold; a full one refuses writes [default: 8G for a new one, if the broker has room]
    #[arg(long, env = "AESP_NATS_MAX_BYTES", value_name = "SIZE", value_parser = parse_limit)]
    nats_max_bytes: Option<u64>,
    /// Log in with the JWT and key in this .creds file
    #[arg(long, env = "AESP_NATS_CREDS", value_name = "FILE", group = "login")]
    nats_creds: Option<PathBuf>,
    /// Log in with the token in this file
    #[arg(long, env = "AESP_NATS_TOKEN_FILE", value_name = "FILE", group = "login")]
    nats_token_file: Option<PathBuf>,
    /// Log in as this user
    #[arg(
        long,
        env = "AESP_NATS_USER",
        value_name = "NAME",
        group = "login",
        requires = "nats_password_file"
    )]
    nats_user: Option<String>,
    /// The user's password
    #[arg(long, env = "AESP_NATS_PASSWORD_FILE", value_name = "FILE", requires = "nats_user")]
    nats_password_file: Option<PathBuf>,
    /// Require TLS, trusting the authorities in this PEM file
    #[arg(long, env = "AESP_NATS_TLS_CA", value_name = "FILE")]
    nats_tls_ca: Option<PathBuf>,
    /// Show the broker this PEM client certificate
    #[arg(long, env = "AESP_NATS_TLS_CERT", value_name = "FILE", requires = "nats_tls_key")]
    nats_tls_cert: Option<PathBuf>,
    /// The client certificate's PEM private key
    #[arg(long, env = "AESP_NATS_TLS_KEY", value_name = "FILE", requires = "nats_tls_cert")]
    nats_tls_key: Option<PathBuf>,
    /// Report NOT_SERVING while this far behind the stream, or out of touch with it for this long
    #[arg(long, env = "AESP_MAX_LAG", value_name = "TIME", value_parser = parse_period)]
    max_lag: Option<Duration>,
}

impl ChangeArgs {
    pub fn has_broker(&self) -> bool {
        self.broker.nats.is_some()
    }

    /// Writing is never easier than reading, and never open to other hosts.
    pub fn writers(
        &self,
        listen: &str,
        read_token_value: Option<&str>,
        is_demo: bool,
    ) -> anyhow::Result<Writers> {
        let is_asked_for = self.data_dir.is_some() || self.has_broker();
        if !is_asked_for && !is_demo {
            return Ok(Writers::Nobody("this server is read-only; start it with --data-dir to take changes"));
        }
        // An address that does not resolve is reported when it is bound.
        let is_exposed =
            listen.to_socket_addrs().into_iter().flatten().any(|at| !at.ip().to_canonical().is_loopback());
        let problem = match self.write_token_file.as_deref().map(read_token).transpose()? {
            Some(token) if Some(&*token) != read_token_value => return Ok(Writers::Bearers(token)),
            Some(_) => {
                "--write-token-file and --token-file hold the same token, so every reader could write".into()
            }
            None if !is_exposed && read_token_value.is_none() => return Ok(Writers::Anybody),
            None if !is_asked_for => {
                return Ok(Writers::Nobody(
                    "beyond loopback or with a token, the demo takes changes only with --write-token-file",
                ));
            }
            None if is_exposed => {
                format!("any host could change the graph at {listen}; give --write-token-file")
            }
            None => "reading needs a token, so changes need one too; give --write-token-file".into(),
        };
        Err(Usage(problem).into())
    }

    pub fn configure(self, folder: PathBuf, residency: Residency) -> anyhow::Result<Changes> {
        let mut options = LiveOptions::default();
        options.fold_after = self.fold_after;
        options.fold_bytes = self.fold_memory;
        options.max_change_bytes = usize::try_from(self.max_change_memory).unwrap_or(usize::MAX);
        options.keep_changes = self.keep_changes;
        options.residency = residency;
        Ok(Changes { folder, options, broker: self.broker.configure(self.keep_changes)? })
    }
}

impl BrokerArgs {
    fn configure(self, keep: Duration) -> anyhow::Result<Option<Broker>> {
        let Some(urls) = &self.nats else {
            return Ok(None);
        };
        let (servers, logins): (_, Vec<_>) = urls.split(',').map(parse_server).collect::<Result<_, _>>()?;
        let login = match (self.nats_creds, self.nats_token_file, self.nats_user.zip(self.nats_password_file))
        {
            (Some(path), ..) => Login::Credentials(path),
            (_, Some(path), _) => Login::TokenFile(path),
            (.., Some((user, path))) => Login::PasswordFile { user, path },
            _ => logins.into_iter().flatten().next().unwrap_or(Login::Anonymous),
        };
        // A file that cannot be read is reported before the graph is loaded.
        login.answer(&[])?;
        Ok(Some(Broker {
            servers,
            login,
            authorities: self.nats_tls_ca,
            identity: self.nats_tls_cert.zip(self.nats_tls_key),
            stream: self.nats_stream,
            copies: self.nats_copies.map(usize::from),
            max_bytes: self.nats_max_bytes,
            keep: keep.max(LEAST_RETENTION),
            max_lag: self.max_lag,
        }))
    }
}

/// Parts an address from the login in it. No error repeats the text, which may hold a password.
fn parse_server(url: &str) -> Result<(ServerAddr, Option<Login>), Usage> {
    let (scheme, rest) = url.trim().split_once("://").unwrap_or(("nats", url.trim()));
    let (secret, host) = rest.rsplit_once('@').map_or((None, rest), |(secret, host)| (Some(secret), host));
    let decode = |text| percent_decode_str(text).decode_utf8_lossy().into_owned();
    let login = secret.map(|secret| match secret.split_once(':') {
        Some((user, password)) => Login::Password { user: decode(user), password: decode(password) },
        None => Login::Token(decode(secret)),
    });
    let is_plain = matches!(scheme, "nats" | "tls") && !host.is_empty();
    let server = format!("{scheme}://{host}").parse().ok().filter(|_| is_plain);
    Ok((
        server.ok_or_else(|| Usage("--nats must be like nats://127.0.0.1:4222 or tls://host:4222".into()))?,
        login,
    ))
}

/// To the broker, zero means no limit.
fn parse_limit(text: &str) -> Result<u64, String> {
    parse_size(text).ok().filter(|&bytes| bytes > 0).ok_or_else(|| "expected a size like 512M or 8G".into())
}

fn parse_count(text: &str) -> Result<u64, String> {
    parse_size::parse_size(text)
        .ok()
        .filter(|&count| count > 0)
        .ok_or_else(|| "expected a count like 5000 or 5M".into())
}

fn parse_stream(name: &str) -> Result<String, String> {
    let is_valid =
        !name.is_empty() && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte));
    if is_valid { Ok(name.into()) } else { Err("expected letters, digits, - and _".into()) }
}
