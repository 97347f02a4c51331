//! The graph of `aesp serve --demo`.

use std::{
    fmt::Write as _,
    fs,
    io::{self, Write},
    net::{Ipv4Addr, SocketAddr},
    path::PathBuf,
};

use aesp::Import;
use tempfile::TempDir;

const USERS: u32 = 5000;
const TASTES: u32 = 40;
const ITEMS_PER_TASTE: u32 = 50;

/// Keeps the graph's file, so that it can be reloaded like any other.
pub struct Demo {
    _folder: TempDir,
}

impl Demo {
    /// Each user mostly picks the popular items of one taste.
    pub fn build() -> anyhow::Result<(Self, PathBuf)> {
        let mut random = fastrand::Rng::with_seed(1);
        let mut rows = String::new();
        for user in 0..USERS {
            for _ in 0..random.u32(4..20) {
                let taste = if random.f64() < 0.85 { user % TASTES } else { random.u32(..TASTES) };
                let rank = (random.f64().powi(2) * f64::from(ITEMS_PER_TASTE)) as u32;
                writeln!(rows, "{user} {}", taste * ITEMS_PER_TASTE + rank)?;
            }
        }
        let folder = tempfile::tempdir()?;
        let (edges, graph) = (folder.path().join("demo.txt"), folder.path().join("demo.aesp"));
        fs::write(&edges, rows)?;
        Import::new([edges]).kinds("user", "item").write(&graph)?;
        Ok((Self { _folder: folder }, graph))
    }

    /// Prints a call to paste into another terminal, and the console's address. That is a comment, so both can be pasted.
    pub fn invite(&self, mut address: SocketAddr, has_tls: bool, has_token: bool) {
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        // Not the README's user, whose answer may be cached by now and would then come in one message.
        let request =
            r#"{"source": "user:2", "k": 5, "filter": {"kinds": ["item"], "exclude_seed_neighbors": true}}"#;
        let scheme = if has_tls { "https" } else { "http" };
        let caveat = if has_tls || has_token {
            "\n# It has the flags that grpcurl needs for TLS or a token."
        } else {
            ""
        };
        let _ = writeln!(
            io::stdout(),
            "grpcurl -plaintext -d '{request}' {address} aesp.v1.PageRankService/StreamTopK\n\
             # Open the console in a browser: {scheme}://{address}/{caveat}"
        );
    }
}
