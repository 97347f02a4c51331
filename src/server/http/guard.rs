//! Keeps a page on another site from using the server through a browser.

use std::net::IpAddr;

use axum::{
    extract::{Request, State},
    http::{
        HeaderValue, Method,
        header::{HOST, ORIGIN},
        uri::Authority,
    },
    middleware::Next,
    response::{IntoResponse, Response},
};
use prometheus::IntCounter;
use tonic::Status;
use tracing::debug;

use super::reply::Refusal;

const POLICIES: [(&str, &str); 6] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; base-uri 'none'; \
         form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
    ),
    ("cross-origin-resource-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

#[derive(Clone)]
pub struct Guard {
    /// Another site can point its own name at loopback, and is then its own origin here.
    pub wants_loopback_name: bool,
    pub refused: IntCounter,
}

pub async fn check(State(guard): State<Guard>, request: Request, next: Next) -> Response {
    let mut response = match guard.objection(&request) {
        None => next.run(request).await,
        Some(reason) => {
            guard.refused.inc();
            debug!(reason, "refused a request from another site");
            Refusal(Status::permission_denied(reason)).into_response()
        }
    };
    for (name, policy) in POLICIES {
        response.headers_mut().insert(name, HeaderValue::from_static(policy));
    }
    response
}

impl Guard {
    fn objection(&self, request: &Request) -> Option<String> {
        let header =
            |name: &str| request.headers().get(name).map(|value| String::from_utf8_lossy(value.as_bytes()));
        let host =
            request.uri().authority().map(|host| host.as_str().into()).or_else(|| header(HOST.as_str()));
        if let Some(host) = host.as_ref().filter(|host| self.wants_loopback_name && !is_loopback(host)) {
            return Some(format!(
                "the Host is {host:?}, but a server on loopback with no --token-file answers only to a name such as \
                 localhost or 127.0.0.1"
            ));
        }
        let host = host.unwrap_or_default();
        if let Some(origin) = header(ORIGIN.as_str()).filter(|origin| !is_origin_of(origin, &host)) {
            return Some(format!(
                "the Origin is {origin:?}, but only pages from {host:?} may call; a proxy must pass the Host on"
            ));
        }
        // A script or an image is fetched with no Origin. A link from elsewhere is welcome.
        let is_link = request.method() == Method::GET
            && header("sec-fetch-mode").is_some_and(|mode| mode == "navigate");
        let is_foreign = matches!(header("sec-fetch-site").as_deref(), Some("cross-site" | "same-site"));
        (is_foreign && !is_link).then(|| "a page on another site may not call this server".into())
    }
}

fn is_loopback(host: &str) -> bool {
    let Ok(host) = host.to_ascii_lowercase().parse::<Authority>() else {
        return false;
    };
    let name = host.host().trim_end_matches('.');
    let address = name.trim_matches(['[', ']']).parse::<IpAddr>();
    name == "localhost"
        || name.ends_with(".localhost")
        || address.is_ok_and(|it| it.to_canonical().is_loopback())
}

/// Either scheme will do, since a proxy may have ended TLS.
fn is_origin_of(origin: &str, host: &str) -> bool {
    let (site, usual_port) = match origin.split_once("://") {
        Some(("http", site)) => (site, ":80"),
        Some(("https", site)) => (site, ":443"),
        _ => return false,
    };
    [host, host.trim_end_matches(usual_port)].iter().any(|host| site.eq_ignore_ascii_case(host))
}
