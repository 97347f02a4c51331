//! What `aesp build` and `aesp update` share: the flags that say how a file is read, and what is said of it.

mod args;
pub mod summary;

use std::{
    io::{self, Write},
    panic, thread,
};

use aesp::ImportError;

pub use self::args::Reading;
use super::Usage;

pub fn explain(error: ImportError) -> anyhow::Error {
    match error {
        ImportError::Options { problem, .. } => Usage(problem).into(),
        ImportError::Strict { ref warnings, .. } | ImportError::Doubt { ref warnings, .. } => {
            warn(warnings);
            error.into()
        }
        error => error.into(),
    }
}

pub fn warn(warnings: &[String]) {
    for warning in warnings {
        // A closed log is no reason to fail.
        let _ = writeln!(io::stderr(), "warning: {warning}");
    }
}

/// The import reports a panic of the Parquet decoder as the damaged file that it stands for.
pub fn hush_parquet_panics() {
    let print_panic = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if thread::current().name() != Some("parquet") {
            print_panic(panic);
        }
    }));
}
