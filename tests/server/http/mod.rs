//! The HTTP door, by hand over a socket. `tests/checks/test_http.py` compares its answers with grpcurl's.

mod calls;
mod guards;
mod messages;

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::TcpStream,
};

use serde_json::Value;

use crate::harness::{PATIENCE, Server};

const QUERY: &str = r#"{"source": "user:1"}"#;
/// Only a budget can end it.
const ENDLESS: &str = r#"{"source": "user:1", "alpha": 1e-15, "epsilon": 1e-12, "solver": "SOLVER_APPR"}"#;
const CHANGE: &str = r#"{"changes": [{"setEdge": {"source": "user:1", "target": "item:new"}}]}"#;

struct Reply {
    status: u16,
    head: String,
    body: String,
}

impl Reply {
    fn read(socket: TcpStream) -> Self {
        let (mut socket, mut head, mut body) = (BufReader::new(socket), String::new(), Vec::new());
        while socket.read_line(&mut head).unwrap() > 2 {}
        if head.contains("chunked") {
            while let size @ 1.. = u64::from_str_radix(&line(&mut socket), 16).unwrap() {
                socket.by_ref().take(size).read_to_end(&mut body).unwrap();
                line(&mut socket);
            }
        } else {
            socket.read_to_end(&mut body).unwrap();
        }
        Self { status: head[9..12].parse().unwrap(), head, body: String::from_utf8(body).unwrap() }
    }

    fn lines(&self) -> Vec<Value> {
        self.body.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    #[track_caller]
    fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }

    #[track_caller]
    fn assert_error(&self, status: u16, code: i32, words: &str) {
        let error: Value = serde_json::from_str(&self.body).unwrap();
        assert_eq!((self.status, &error["code"]), (status, &code.into()), "{error}");
        assert!(error["message"].as_str().unwrap().contains(words), "{error}");
        assert!(self.head.contains("content-type: application/json"));
    }
}

fn line(socket: &mut impl BufRead) -> String {
    socket.lines().next().unwrap().unwrap()
}

fn connect(server: &Server) -> TcpStream {
    let socket = TcpStream::connect(&server.address).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

/// `target` is a method and a path. A `Host` is added unless `headers` has one.
fn begin(server: &Server, target: &str, headers: &[&str], body: impl AsRef<[u8]>) -> TcpStream {
    let (mut socket, body, host) = (connect(server), body.as_ref(), format!("Host: {}", server.address));
    let host = Some(&*host).filter(|_| !headers.iter().any(|header| header.starts_with("Host:")));
    let headers: String = headers.iter().copied().chain(host).map(|header| format!("{header}\r\n")).collect();
    let head =
        format!("{target} HTTP/1.1\r\nConnection: close\r\nContent-Length: {}\r\n{headers}\r\n", body.len());
    socket.write_all(&[head.as_bytes(), body].concat()).unwrap();
    socket
}

fn ask(server: &Server, target: &str, headers: &[&str], body: impl AsRef<[u8]>) -> Reply {
    Reply::read(begin(server, target, headers, body))
}

fn post(server: &Server, route: &str, body: &str) -> Reply {
    ask(server, &format!("POST /v1/{route}"), &[], body)
}
