//! A pipe that may never end. It is read as far as it has arrived, and then it pauses.

use std::{
    io::{self, Read},
    sync::{
        Arc,
        mpsc::{self, Receiver, RecvTimeoutError},
    },
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::stream::{BUFFER_BYTES, Stream};
use crate::import::error::Pause;

/// How long the first rows are gathered for. More make a surer judgement, and the first of them waits.
const MOMENT: Duration = Duration::from_millis(150);
/// The most that is gathered to be judged, and the most at a time after that.
const FIRST_BYTES: usize = 8 << 20;
const LATER_BYTES: usize = 1 << 20;

/// Clones share one position.
#[derive(Clone)]
pub(in crate::import) struct Pipe(Arc<Mutex<State>>);

struct State {
    pieces: Receiver<io::Result<Vec<u8>>>,
    arrived: Vec<u8>,
    position: usize,
    has_ended: bool,
    pauses: bool,
}

impl Pipe {
    pub fn new(mut stream: Stream) -> io::Result<Self> {
        let (sender, pieces) = mpsc::sync_channel(LATER_BYTES / BUFFER_BYTES);
        // Nothing interrupts a read, so the thread ends with the pipe or at the first piece that nobody wants.
        thread::Builder::new().name("aesp-pipe".into()).spawn(move || {
            let mut buffer = vec![0; BUFFER_BYTES];
            loop {
                match stream.read(&mut buffer) {
                    Ok(0) => break,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    read => {
                        let has_failed = read.is_err();
                        if sender.send(read.map(|length| buffer[..length].to_vec())).is_err() || has_failed {
                            break;
                        }
                    }
                }
            }
        })?;
        let state = State { pieces, arrived: Vec::new(), position: 0, has_ended: false, pauses: true };
        Ok(Self(Arc::new(state.into())))
    }

    /// Goes back to the start, once something more has arrived and a moment has passed.
    pub fn gather(&self) -> io::Result<()> {
        let mut state = self.0.lock();
        state.position = 0;
        state.receive(MOMENT, FIRST_BYTES)?;
        // Half a line would be taken for another format. Packed data has control bytes too.
        while !state.has_ended && state.arrived.len() < FIRST_BYTES && !state.arrived.iter().any(ends_a_line)
        {
            state.receive(MOMENT, FIRST_BYTES)?;
        }
        state.pauses = state.arrived.len() < 2 * FIRST_BYTES;
        Ok(())
    }

    /// Goes back to the start, and from now on waits for its bytes as a file would.
    pub fn stop_pausing(&self) {
        let mut state = self.0.lock();
        (state.position, state.pauses) = (0, false);
    }

    /// Whether it may stop short of its end.
    pub fn may_pause(&self) -> bool {
        let state = self.0.lock();
        state.pauses && !state.has_ended
    }

    /// Ends a pause, once something more has arrived. There is no going back after this.
    pub fn wait(&self) -> io::Result<()> {
        self.0.lock().advance()
    }
}

fn ends_a_line(byte: &u8) -> bool {
    *byte < b' ' && *byte != b'\t'
}

impl State {
    fn advance(&mut self) -> io::Result<()> {
        self.arrived.drain(..std::mem::take(&mut self.position));
        self.receive(Duration::ZERO, LATER_BYTES)
    }

    /// Waits for one piece, and adds those that follow within `moment`, up to `limit` bytes in all.
    fn receive(&mut self, moment: Duration, limit: usize) -> io::Result<()> {
        let mut next = self.pieces.recv().map_err(RecvTimeoutError::from);
        let deadline = Instant::now() + moment;
        while let Ok(piece) = next {
            self.arrived.extend(piece?);
            if self.arrived.len() >= limit {
                return Ok(());
            }
            next = self.pieces.recv_timeout(deadline.saturating_duration_since(Instant::now()));
        }
        self.has_ended = matches!(next, Err(RecvTimeoutError::Disconnected));
        Ok(())
    }
}

impl Read for Pipe {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut state = self.0.lock();
        if state.position == state.arrived.len() && !state.has_ended {
            if state.pauses {
                return Err(Pause.into());
            }
            state.advance()?;
        }
        let read = (&state.arrived[state.position..]).read(buffer)?;
        state.position += read;
        Ok(read)
    }
}
