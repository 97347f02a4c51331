//! HTTP/2 and the listener, seen through bare frames.

use std::{
    io::{Read, Write},
    net::TcpStream,
    time::Duration,
};

use crate::harness::{PATIENCE, Server, folder_with_graph, from};

const HEADERS: u8 = 1;
const RESET: u8 = 3;
const SETTINGS: u8 = 4;
const PING: u8 = 6;
const GO_AWAY: u8 = 7;

fn frame(kind: u8, flags: u8, stream: u32, payload: &[u8]) -> Vec<u8> {
    [&(payload.len() as u32).to_be_bytes()[1..], &[kind, flags], &stream.to_be_bytes(), payload].concat()
}

/// Opens a connection, sends `frames`, and yields the kind of each frame that comes back.
fn converse(server: &Server, frames: &[u8]) -> impl Iterator<Item = u8> {
    let mut socket = TcpStream::connect(&server.address).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
        .write_all(&[b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", &frame(SETTINGS, 0, 0, &[])[..], frames].concat())
        .unwrap();
    std::iter::from_fn(move || {
        let mut header = [0; 9];
        let closed = socket.read_exact(&mut header).err();
        assert!(
            closed.as_ref().is_none_or(|error| error.kind() != std::io::ErrorKind::WouldBlock),
            "nothing came"
        );
        let length = u32::from_be_bytes([0, header[0], header[1], header[2]]) as usize;
        socket.read_exact(&mut vec![0; length]).ok().filter(|()| closed.is_none()).map(|()| header[3])
    })
}

#[tokio::test]
async fn a_silent_peer_is_pinged_and_then_dropped() {
    let server = Server::start("--keepalive 100ms").await;
    assert!(converse(&server, &[]).collect::<Vec<_>>().contains(&PING));
}

#[tokio::test]
async fn an_old_connection_is_told_to_go_away_without_losing_a_call() {
    let server = Server::start("--max-connection-age 200ms --keepalive 1h").await;
    assert!(converse(&server, &[]).any(|kind| kind == GO_AWAY));
    let outliving = crate::wire::TopKRequest { time_budget_ms: 700, ..crate::harness::endless(1) };
    assert!(server.top_k(outliving).await.is_ok());
}

#[tokio::test]
async fn a_burst_of_cancellations_does_not_close_the_connection() {
    let server = Server::start("").await;
    // `POST`, `http` and `/` from HPACK's static table.
    let cancelled = |stream| {
        [frame(HEADERS, 4, stream, &[0x83, 0x86, 0x84]), frame(RESET, 0, stream, &8u32.to_be_bytes())]
    };
    let mut frames: Vec<_> = (1..400).step_by(2).flat_map(cancelled).collect();
    frames.push(frame(PING, 0, 0, &[0; 8]));
    assert_eq!(converse(&server, &frames.concat()).find(|kind| matches!(*kind, PING | GO_AWAY)), Some(PING));
}

#[tokio::test]
async fn running_out_of_descriptors_neither_spins_nor_lasts() {
    let server = Server::launch(folder_with_graph(100), "ulimit -n 32;", "graph.aesp").await;
    server.logged("ready").await;
    let started = std::time::Instant::now();
    let crowd: Vec<_> = (0..40).map(|_| TcpStream::connect(&server.address).unwrap()).collect();
    server.logged("cannot accept").await;
    tokio::time::sleep(Duration::from_millis(300)).await;
    let attempts = server.log().iter().filter(|line| line.contains("cannot accept")).count();
    assert!(
        attempts as u128 <= 2 + started.elapsed().as_millis() / 100,
        "each failure must be followed by a pause"
    );
    drop(crowd);
    assert!(server.top_k(from(1)).await.is_ok());
}

#[tokio::test]
async fn a_peer_that_never_greets_is_dropped() {
    let server = Server::start("--max-connection-age 100ms --keepalive 100ms").await;
    let mut socket = TcpStream::connect(&server.address).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    assert!(socket.read_to_end(&mut Vec::new()).is_ok());
}
