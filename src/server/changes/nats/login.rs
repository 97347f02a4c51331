//! Who we are to the broker. Files are read at each connection, so that a secret can be changed without a restart.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Context;
use async_nats::Auth;

use crate::server::read_token;

/// It holds secrets, and so has no `Debug`.
#[derive(Clone)]
pub enum Login {
    Anonymous,
    Token(String),
    Password {
        user: String,
        password: String,
    },
    TokenFile(PathBuf),
    PasswordFile {
        user: String,
        path: PathBuf,
    },
    /// A file with a JWT and its key.
    Credentials(PathBuf),
}

impl Login {
    /// `nonce` is what the broker wants signed.
    pub fn answer(&self, nonce: &[u8]) -> anyhow::Result<Auth> {
        let mut auth = Auth::new();
        match self.clone() {
            Self::Anonymous => {}
            Self::Token(token) => auth.token = Some(token),
            Self::TokenFile(path) => auth.token = Some(read_token(&path)?),
            Self::Password { user, password } => {
                (auth.username, auth.password) = (Some(user), Some(password))
            }
            Self::PasswordFile { user, path } => {
                (auth.username, auth.password) = (Some(user), Some(read_password(&path)?));
            }
            Self::Credentials(path) => {
                let signed = sign(&path, nonce);
                let (jwt, signature) = signed
                    .with_context(|| format!("cannot read NATS credentials from {}", path.display()))?;
                (auth.jwt, auth.signature) = (Some(jwt), Some(signature));
            }
        }
        Ok(auth)
    }
}

fn read_password(path: &Path) -> anyhow::Result<String> {
    let text = fs::read_to_string(path)
        .with_context(|| format!("cannot read the password in {}", path.display()))?;
    Ok(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).into())
}

/// The JWT and the key each stand on the line after a `-----BEGIN` one.
fn sign(path: &Path, nonce: &[u8]) -> anyhow::Result<(String, Vec<u8>)> {
    let text = fs::read_to_string(path)?;
    let is_start = |line: &str| line.contains("---") && line.contains("BEGIN");
    let mut blocks =
        text.lines().zip(text.lines().skip(1)).filter(|(above, _)| is_start(above)).map(|it| it.1.trim());
    let (jwt, seed) = blocks.next().zip(blocks.next()).context("it needs a JWT and a seed")?;
    Ok((jwt.into(), nkeys::KeyPair::from_seed(seed)?.sign(nonce)?))
}
