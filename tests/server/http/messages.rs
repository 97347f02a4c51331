//! What is read as a message, and what is refused.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use super::{CHANGE, QUERY, Reply, ask, connect, post};
use crate::harness::Server;

#[tokio::test]
async fn every_standard_spelling_is_one_request() {
    let server = Server::start("--http").await;
    let plain = r#"{"source": "user:1", "k": 3, "degreePenalty": 0.5, "solver": "SOLVER_AESP"}"#;
    let expected = &post(&server, "top-k", plain).json()["neighbors"];
    assert_eq!(expected.as_array().unwrap().len(), 3);
    for body in [
        r#"{"source": "user:1", "k": "3", "degree_penalty": "0.5", "solver": 1, "minSequence": "0"}"#,
        r#"{"seeds": [{"id": "user:1"}], "source": null, "k": 3e0, "degreePenalty": 5e-1, "filter": {"kinds": null}}"#,
        &format!("\u{feff} {plain}\n"),
    ] {
        assert_eq!(&post(&server, "top-k", body).json()["neighbors"], expected, "{body}");
    }
    assert_eq!(ask(&server, "GET /v1/graph-info", &[], "").json(), post(&server, "graph-info", "{}").json());
    for empty in ["", "{}", r#"{"requests": []}"#, r#"{"requests": null}"#] {
        let reply = post(&server, "batch-top-k", empty);
        assert_eq!((reply.status, &*reply.body), (200, ""));
    }
}

#[tokio::test]
async fn a_malformed_message_is_refused_by_its_field_and_counted() {
    let server = Server::start("--http --data-dir data").await;
    let cases = [
        ("top-k", r#"{"source": "user:1", "kk": 3}"#, "unrecognized field name 'kk'"),
        ("top-k", r#"{"filter": {"kind": []}}"#, "filter: unrecognized field name 'kind'"),
        ("top-k", r#"{"filter": {"kinds": "item"}}"#, "filter.kinds: invalid type: string"),
        ("top-k", r#"{"seeds": [{"id": "a"}, {"id": 7}]}"#, "seeds[1].id: invalid type: integer"),
        ("top-k", r#"{"k": -1}"#, "k: out of range"),
        ("top-k", r#"{"solver": "FAST"}"#, "solver: unrecognized enum value 'FAST'"),
        ("top-k", "source=user:1", "at line 1 column 1"),
        ("top-k", "{} {}", "trailing characters"),
        ("stream-top-k", "[]", "invalid type: sequence"),
        ("batch-top-k", "[[]]", "invalid type: sequence"),
        ("batch-top-k", r#"{"requests": [{}, {"kk": 1}]}"#, "requests[1]: unrecognized field name 'kk'"),
        ("batch-top-k", r#"{"requests": [], "k": 1}"#, "unrecognized field name 'k'"),
        ("update", r#"{"changes": [{"removeNode": "a", "setEdge": {}}]}"#, "multiple fields"),
        ("update", r#"{"changes": [{"removeNode": "user:1"}], "changes": []}"#, "'changes' is given twice"),
        ("top-k", r#"{"seeds": [{"id": "a", "i\u0064": "b"}]}"#, "'id' is given twice"),
        ("edges", r#"{"min_sequence": 1, "minSequence": 0}"#, "'minSequence' is given twice"),
        ("batch-top-k", r#"{"requests": [{}], "requests": []}"#, "'requests' is given twice"),
        ("batch-top-k", r#"{"requests": [{"k": 1, "k": 2}]}"#, "requests[0]: the field 'k' is given twice"),
        ("graph-info?sampleSize=3", "", "fields go in the JSON body"),
        ("edges", &format!("{{\"{}\": 1}}", "é".repeat(100_000)), "unrecognized field name 'éé"),
    ];
    for (route, body, words) in cases {
        let reply = post(&server, route, body);
        reply.assert_error(400, 3, words);
        assert!(reply.body.len() < 3000);
    }
    ask(&server, "POST /v1/top-k", &[], b"{\"source\": \"\xff\"}").assert_error(400, 3, "malformed");
    assert_eq!(server.metric("aesp_unread_calls_total"), cases.len() as f64 + 1.0);
}

#[tokio::test]
async fn an_error_has_its_grpc_code_and_the_usual_status() {
    let server = Server::start("--http").await;
    for route in ["top-k", "stream-top-k"] {
        post(&server, route, r#"{"source": "1"}"#).assert_error(404, 5, "user:1");
        post(&server, route, r#"{"source": "user:1", "damping": "NaN"}"#).assert_error(
            400,
            3,
            "damping is NaN",
        );
        let early = r#"{"source": "user:1", "minSequence": 5, "timeBudgetMs": 1}"#;
        post(&server, route, early).assert_error(504, 4, "sequence 5");
    }
    post(&server, "find-nodes", r#"{"limit": 1001}"#).assert_error(400, 3, "limit is 1001");
    post(&server, "update", CHANGE).assert_error(400, 9, "--data-dir");
    post(&server, "topk", QUERY).assert_error(404, 5, "top-k");
    let wrong_method = ask(&server, "GET /v1/update", &[], "");
    wrong_method.assert_error(405, 12, "POST a JSON body");
    assert!(wrong_method.head.contains("allow: POST"));
    ask(&server, "POST /", &[], "").assert_error(405, 12, "use GET");

    let batch = post(&server, "batch-top-k", &format!(r#"{{"requests": [{QUERY}, {{"source": "1"}}]}}"#));
    let failures: Vec<_> = batch.lines().into_iter().filter(|line| line["response"].is_null()).collect();
    assert_eq!((batch.status, batch.lines().len(), failures.len()), (200, 2, 1));
    assert_eq!((&failures[0]["index"], &failures[0]["failure"]["code"]), (&1.into(), &5.into()));
}

#[tokio::test]
async fn a_body_is_limited_in_size_packed_or_not_and_in_how_long_it_stalls() {
    let server = Server::start("--http --max-request-size 1K --max-stall 200ms").await;
    let padded = |bytes| format!("{QUERY:bytes$}");
    let packed = |text: String| {
        let mut packer = GzEncoder::new(Vec::new(), Compression::default());
        packer.write_all(text.as_bytes()).unwrap();
        ask(&server, "POST /v1/top-k", &["Content-Encoding: gzip"], packer.finish().unwrap())
    };
    assert_eq!([post(&server, "top-k", &padded(1024)).status, packed(padded(1024)).status], [200; 2]);
    for reply in [post(&server, "top-k", &padded(1025)), packed(padded(1025))] {
        reply.assert_error(400, 11, "1024 bytes of --max-request-size");
    }
    // Far more than the sockets hold, all sent before anything is read.
    post(&server, "top-k", &" ".repeat(30 << 20)).assert_error(400, 11, "--max-request-size");
    ask(&server, "POST /v1/top-k", &["Content-Encoding: gzip"], QUERY).assert_error(400, 3, "gzip");
    ask(&server, "POST /v1/top-k", &["Content-Encoding: br"], QUERY).assert_error(501, 12, "only gzip");

    let mut socket = connect(&server);
    write!(socket, "POST /v1/top-k HTTP/1.0\r\nContent-Length: 9\r\n\r\n{{").unwrap();
    Reply::read(socket).assert_error(409, 10, "sent nothing for 200ms");
}

#[tokio::test]
async fn a_flood_of_entries_is_refused_but_the_largest_valid_messages_are_not() {
    let server = Server::start("--http").await;
    let many = |field, entry: &str, count| format!(r#"{{"{field}": [{}]}}"#, vec![entry; count].join(","));
    let flood = many("seeds", "{}", 200_000);
    post(&server, "top-k", &flood).assert_error(400, 3, "200001 entries");
    post(&server, "batch-top-k", &many("requests", &flood, 1)).assert_error(400, 3, "200001 entries");
    post(&server, "batch-top-k", &many("requests", "{}", 10_001)).assert_error(400, 3, "requests is 10001");

    let seeds = many("seeds", r#"{"id": "user:1"}"#, 100_000);
    for mark in ["", "\u{feff}"] {
        let answers = post(&server, "batch-top-k", &format!("{mark}{}", many("requests", &seeds, 2))).lines();
        assert_eq!(answers.iter().filter(|line| line["response"]["neighbors"].is_array()).count(), 2);
    }
    let braces = format!(r#""\"{}""#, "{".repeat(1000));
    assert_eq!(post(&server, "edges", &many("ids", &braces, 1000)).status, 200);
}
