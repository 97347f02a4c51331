//! The bearer token.

use std::{fs, path::Path, sync::Arc};

use anyhow::{Context, ensure};
use prometheus::IntCounter;
use subtle::ConstantTimeEq;
use tonic::{Request, Status, service::Interceptor};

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
