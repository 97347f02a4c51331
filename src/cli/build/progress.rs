//! Shows how far a build has come: a bar on a terminal, and an occasional line anywhere else.

use std::{
    io::{self, Write},
    time::{Duration, Instant},
};

use aesp::{ImportProgress, ImportStage};
use indicatif::{BinaryBytes, HumanCount, ProgressBar, ProgressFinish, ProgressStyle};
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

    pub fn show(&self, progress: ImportProgress) {
        match self {
            Self::Bar(bar) => {
                bar.update(|state| {
                    state.set_len(progress.total.unwrap_or(u64::MAX));
                    state.set_pos(progress.done);
                });
                bar.set_message(describe(progress));
            }
            Self::Lines { last } => {
                let mut last = last.lock();
                if last.elapsed() >= LINE_INTERVAL {
                    *last = Instant::now();
                    // A closed log is no reason to stop the build.
                    let _ = writeln!(io::stderr(), "{}", describe(progress));
                }
            }
        }
    }
}

fn describe(ImportProgress { stage, done, total, .. }: ImportProgress) -> String {
    let share = total.map(|total| format!(" ({}%)", 100 * done / total.max(1))).unwrap_or_default();
    let verb = match stage {
        ImportStage::Reading => return format!("reading: {}{share}", BinaryBytes(done)),
        ImportStage::Numbering => "numbering",
        ImportStage::Sorting => "sorting",
        _ => "writing",
    };
    format!("{verb}: {} rows{share}", HumanCount(done))
}
