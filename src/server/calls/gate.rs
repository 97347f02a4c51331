//! What a call passes before its message is read: the token, and the start of its clock and of its record.

use std::{fs, path::Path, sync::Arc};

use anyhow::{Context, ensure};
use prometheus::IntCounter;
use subtle::ConstantTimeEq;
use tonic::{Request, Status, service::Interceptor};

use super::unread;
use crate::server::{metrics::Metrics, scheduling::deadline};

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

#[derive(Clone)]
pub struct Gate(Arc<Rules>);

struct Rules {
    token: Option<String>,
    /// What a refusal calls the token.
    name: &'static str,
    unauthenticated: IntCounter,
    unread: IntCounter,
}

impl Gate {
    pub(super) fn new(token: Option<&str>, name: &'static str, metrics: &Metrics) -> Self {
        let (unauthenticated, unread) = (metrics.unauthenticated.clone(), metrics.unread.clone());
        Self(Arc::new(Rules { token: token.map(Into::into), name, unauthenticated, unread }))
    }

    pub fn is_open(&self) -> bool {
        self.0.token.is_none()
    }
}

impl Interceptor for Gate {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        let Rules { token, name, unauthenticated, unread } = &*self.0;
        if token.as_ref().is_some_and(|token| !bears(&request, token)) {
            unauthenticated.inc();
            return Err(Status::unauthenticated(format!(
                "the header `authorization: Bearer TOKEN` is missing or has the wrong {name}"
            )));
        }
        deadline::stamp(&mut request);
        unread::count_unless_read(&request, unread);
        Ok(request)
    }
}

fn bears(request: &Request<()>, token: &str) -> bool {
    let header = request.metadata().get("authorization").and_then(|value| value.to_str().ok());
    header.and_then(|header| header.split_once(' ')).is_some_and(|(scheme, offered)| {
        scheme.eq_ignore_ascii_case("bearer") && offered.as_bytes().ct_eq(token.as_bytes()).into()
    })
}
