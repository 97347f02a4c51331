//! Runs long work without the GIL, where Ctrl-C can end it.

use std::{
    panic::{self, AssertUnwindSafe},
    process,
    sync::{
        Arc, Mutex, PoisonError,
        atomic::{AtomicBool, Ordering::Relaxed},
        mpsc,
    },
    time::Duration,
};

use pyo3::{exceptions::PyOSError, prelude::*};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// How often Python's signal handlers get to run. Each time may mean a wait for the GIL.
pub const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Runs `work` on all cores. If a signal handler raises, this returns at once, and `work` is told that nobody waits.
pub fn on_all_cores<T: Send + 'static>(
    py: Python,
    work: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> T + Send + 'static,
) -> PyResult<T> {
    let ((sender, mut receiver), gone) = (mpsc::channel(), Arc::new(AtomicBool::new(false)));
    let is_gone = gone.clone();
    pool(py)?.spawn(move || {
        let _ = sender.send(panic::catch_unwind(AssertUnwindSafe(|| work(&|| is_gone.load(Relaxed)))));
    });
    loop {
        let receiver = &mut receiver;
        if let Ok(result) = py.detach(move || receiver.recv_timeout(SIGNAL_INTERVAL)) {
            return Ok(result.unwrap_or_else(|panic| panic::resume_unwind(panic)));
        }
        py.check_signals().inspect_err(|_| gone.store(true, Relaxed))?;
    }
}

/// A fork has none of its parent's threads, and would wait for ever on rayon's own pool. So each process makes one.
///
/// The lock is taken only with the GIL, which a fork holds too.
fn pool(_: Python) -> PyResult<&'static ThreadPool> {
    static POOL: Mutex<Option<(u32, &'static ThreadPool)>> = Mutex::new(None);
    let mut kept = POOL.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, pool)) = kept.filter(|&(owner, _)| owner == process::id()) {
        return Ok(pool);
    }
    let pool = ThreadPoolBuilder::new()
        .thread_name(|_| "aesp".into())
        .build()
        .map_err(|error| PyOSError::new_err(format!("cannot start the engine's threads: {error}")))?;
    Ok(kept.insert((process::id(), Box::leak(Box::new(pool)))).1)
}
