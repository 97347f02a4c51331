//! Shows how far a long job has come: a bar on a terminal, and an occasional line anywhere else.

use std::{
    io::{self, Write},
    time::{Duration, Instant},
};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use parking_lot::Mutex;

const LINE_INTERVAL: Duration = Duration::from_secs(10);

pub enum Progress {
    Bar(ProgressBar),
    Lines { last: Mutex<Instant> },
}

impl Progress {
    pub fn new() -> Self {
        let bar = ProgressBar::no_length().with_finish(ProgressFinish::AndClear);
        if bar.is_hidden() {
            return Self::Lines { last: Instant::now().into() };
        }
        let style = ProgressStyle::with_template("{elapsed_precise} {wide_bar} {msg:45}");
        Self::Bar(bar.with_style(style.expect("the template is valid")))
    }

    pub fn show(&self, done: u64, total: Option<u64>, describe: impl FnOnce() -> String) {
        match self {
            Self::Bar(bar) => {
                bar.update(|state| {
                    state.set_len(total.unwrap_or(u64::MAX));
                    state.set_pos(done);
                });
                bar.set_message(describe());
            }
            Self::Lines { last } => {
                let mut last = last.lock();
                if last.elapsed() >= LINE_INTERVAL {
                    *last = Instant::now();
                    // A closed log is no reason to stop the job.
                    let _ = writeln!(io::stderr(), "{}", describe());
                }
            }
        }
    }
}
