//! The signals that stop the server.

use std::{
    io,
    time::{Duration, Instant},
};

use tokio::signal::unix::{Signal, SignalKind, signal};

/// A wrapper such as `timeout` signals its child and then its whole group, so one request can arrive twice.
const ECHO_TIME: Duration = Duration::from_millis(200);

pub struct Shutdown {
    terminate: Signal,
    interrupt: Signal,
    first: Option<(SignalKind, Instant)>,
}

impl Shutdown {
    pub fn listen() -> io::Result<Self> {
        let (terminate, interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        Ok(Self { terminate, interrupt, first: None })
    }

    pub async fn requested(&mut self) {
        self.first = Some((self.next().await, Instant::now()));
    }

    /// Waits for a second request that is no echo of the first.
    pub async fn insisted(&mut self) {
        loop {
            let kind = self.next().await;
            if self.first.is_none_or(|(first, when)| kind != first || when.elapsed() > ECHO_TIME) {
                return;
            }
        }
    }

    async fn next(&mut self) -> SignalKind {
        tokio::select! {
            _ = self.terminate.recv() => SignalKind::terminate(),
            _ = self.interrupt.recv() => SignalKind::interrupt(),
        }
    }
}
