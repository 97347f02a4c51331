//! Who may use the HTTP door.

use std::{fs, io::Read};

use tonic::body::Body;
use tower::ServiceExt;

use super::{CHANGE, QUERY, ask, begin, post};
use crate::harness::{Server, folder_with_graph, from};

const READING: [&str; 6] = ["top-k", "stream-top-k", "batch-top-k", "graph-info", "find-nodes", "edges"];

async fn start_with_tokens(flags: &str) -> Server {
    let folder = folder_with_graph(100);
    ["reader", "writer"]
        .iter()
        .for_each(|name| fs::write(folder.path().join(name), format!("{name}-secret")).unwrap());
    Server::start_in(folder, &format!("--http --data-dir data --write-token-file writer {flags}")).await
}

#[tokio::test]
async fn another_site_can_neither_read_nor_change_the_graph() {
    let server = Server::start("--http --data-dir data").await;
    let own = &server.address;
    let foreign = [
        "Origin: http://other.example",
        "Origin: null",
        "Origin: http://127.0.0.1:1",
        "Origin: http://127.0.0.1",
        &format!("Origin: http://{own}.other.example"),
        &format!("Origin: ftp://{own}"),
        "Sec-Fetch-Site: cross-site",
        "Sec-Fetch-Site: same-site",
        "Sec-Fetch-Site: cross-site\r\nSec-Fetch-Mode: no-cors",
        "Host: other.example\r\nOrigin: http://other.example",
        "Host: localhost.other.example",
        "Host: 127.0.0.1.other.example",
        "Host: localhost@other.example",
        "Host: otherlocalhost",
        "Host: 0.0.0.0",
    ];
    let targets = [
        "POST /v1/update",
        "OPTIONS /v1/update",
        "GET /v1/graph-info",
        "GET /",
        "POST /aesp.v1.UpdateService/UpdateGraph",
    ];
    for (header, target) in foreign.iter().flat_map(|header| targets.map(|target| (header, target))) {
        let reply = ask(&server, target, &[header, "Content-Type: application/grpc"], CHANGE);
        reply.assert_error(403, 7, "");
        assert!(!reply.head.contains("access-control"));
    }
    assert_eq!(server.metric("aesp_forbidden_requests_total"), (foreign.len() * targets.len()) as f64);
    assert_eq!(server.metric("aesp_sequence"), 0.0);

    for header in [
        &format!("Origin: http://{own}\r\nSec-Fetch-Site: same-origin"),
        "Host: LocalHost:8\r\nOrigin: http://localhost:8",
        "Host: localhost:443\r\nOrigin: https://localhost",
        "Host: aesp.localhost",
        "Host: 127.1.2.3",
        "Host: [::1]:8\r\nOrigin: http://[::1]:8",
    ] {
        assert_eq!(ask(&server, "POST /v1/update", &[header], CHANGE).status, 200, "{header}");
    }
    let link = ["Sec-Fetch-Site: cross-site", "Sec-Fetch-Mode: navigate"];
    assert_eq!(
        [ask(&server, "GET /", &link, "").status, ask(&server, "POST /v1/update", &link, CHANGE).status],
        [200, 403]
    );
}

#[tokio::test]
async fn a_token_for_reading_allows_any_host_but_no_other_origin() {
    let only_writes_guarded = start_with_tokens("").await;
    ask(&only_writes_guarded, "POST /v1/top-k", &["Host: graph.example"], QUERY).assert_error(
        403,
        7,
        "the Host is",
    );

    let server = start_with_tokens("--token-file reader").await;
    let from = |origin| {
        ask(
            &server,
            "POST /v1/top-k",
            &["Host: graph.example", "Authorization: Bearer reader-secret", origin],
            QUERY,
        )
    };
    assert_eq!(from("Origin: https://graph.example").status, 200);
    from("Origin: https://other.example").assert_error(403, 7, "the Origin is");
}

#[tokio::test]
async fn each_token_opens_its_own_routes_and_is_never_logged() {
    let server = start_with_tokens("--token-file reader --log trace").await;
    let with = |route: &str, token: &str| {
        let body = if route.ends_with("top-k") && !route.starts_with("batch") { QUERY } else { "{}" };
        ask(&server, &format!("POST /v1/{route}"), &[&format!("Authorization: Bearer {token}-secret")], body)
    };
    for (route, right, wrong) in
        READING.map(|route| (route, "reader", "writer")).into_iter().chain([("update", "writer", "reader")])
    {
        assert_eq!(with(route, right).status, 200, "{route}");
        for refusal in [with(route, wrong), post(&server, route, "not even JSON")] {
            refusal.assert_error(401, 16, "token");
            assert!(refusal.head.contains("www-authenticate: Bearer"));
        }
    }
    assert_eq!(server.metric("aesp_unauthenticated_calls_total"), 14.0);
    assert!(server.log().iter().all(|line| !line.contains("-secret")));
}

#[tokio::test]
async fn the_console_needs_no_token_and_has_a_strict_policy_and_every_file() {
    let server = start_with_tokens("--token-file reader").await;
    let page = ask(&server, "GET /", &[], "");
    for words in ["text/html", "default-src 'none'", "frame-ancestors 'none'", "nosniff"] {
        assert!(page.head.contains(words), "{words}");
    }
    assert!(!page.head.contains("unsafe"));
    for file in
        fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/src/server/console")).unwrap().map(Result::unwrap)
    {
        let path = format!("GET /console/{}", file.file_name().display()).replace("console/index.html", "");
        assert!(ask(&server, &path, &[], "").body == fs::read_to_string(file.path()).unwrap(), "{path}");
    }
}

#[tokio::test]
async fn without_the_flag_only_grpc_is_spoken() {
    let server = Server::start("").await;
    let mut reply = Vec::new();
    let _ = begin(&server, "GET /", &[], "").read_to_end(&mut reply);
    assert!(!reply.starts_with(b"HTTP") && server.top_k(from(1)).await.is_ok());
}

/// Over TLS a browser speaks HTTP/2, and can post any bytes as `text/plain` without asking first.
#[tokio::test]
async fn a_browser_cannot_reach_grpc_with_or_without_the_flag() {
    for flags in ["", "--http"] {
        let server = Server::start(flags).await;
        for (kind, status) in [("text/plain", 403), ("application/grpc", 200)] {
            let request = ::http::Request::post("/aesp.v1.PageRankService/GetGraphInfo")
                .header("content-type", kind)
                .header("origin", "https://other.example")
                .body(Body::new("\0".repeat(5)));
            assert_eq!(server.channel().await.oneshot(request.unwrap()).await.unwrap().status(), status);
        }
    }
}
