//! The console's files, which are in the binary. They hold nothing of the graph, and so need no token.

use axum::{Router, http::header::CONTENT_TYPE, routing::get};
use serde_json::json;

macro_rules! files {
    ($($name:literal),* $(,)?) => {
        &[$((concat!("/console/", $name), include_str!(concat!("../console/", $name)))),*]
    };
}

const PAGE: &str = include_str!("../console/index.html");
const FILES: &[(&str, &str)] = files![
    "api.js",
    "card.js",
    "changes.js",
    "chart.js",
    "commands.js",
    "completion.js",
    "copy.js",
    "dom.js",
    "drawing.js",
    "explain.js",
    "figures.css",
    "form.js",
    "format.js",
    "icon.svg",
    "kinds.js",
    "layout.js",
    "main.js",
    "page.css",
    "query.js",
    "quoting.js",
    "ranking.js",
    "replay.js",
    "subgraph.js",
    "summary.js",
    "token.js",
];

/// What the page could otherwise learn only by being refused, or not at all.
pub struct Facts {
    pub takes_changes: bool,
    pub wants_client_certificates: bool,
}

pub fn routes(facts: Facts) -> Router {
    let facts = json!({ "takesChanges": facts.takes_changes, "wantsClientCertificates": facts.wants_client_certificates });
    let first = Router::new()
        .route("/", get(([(CONTENT_TYPE, "text/html; charset=utf-8")], PAGE)))
        .route("/console/server.json", get(([(CONTENT_TYPE, "application/json")], facts.to_string())));
    FILES
        .iter()
        .fold(first, |routes, &(path, text)| routes.route(path, get(([(CONTENT_TYPE, type_of(path))], text))))
}

fn type_of(path: &str) -> &'static str {
    match path.rsplit('.').next() {
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/javascript; charset=utf-8",
    }
}
