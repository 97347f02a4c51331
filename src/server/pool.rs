//! Shares the worker threads among tasks, a short slice at a time.
//!
//! After a slice, a task goes back in line as if it arrived as much later as it has already run. So a new query
//! overtakes the heavy ones, and they are delayed but never starved.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

/// However long a task has run, it has its turn within this.
const LONGEST_SETBACK: Duration = Duration::from_millis(250);

pub trait Task: Send + 'static {
    /// Does a slice of work, and returns whether there is more.
    fn run_slice(&mut self) -> bool;
    /// Whether it must run next, out of turn.
    fn is_urgent(&self, now: Instant) -> bool;
}

struct Queued<T> {
    task: T,
    turn: Instant,
    ran_for: Duration,
}

pub struct Pool<T> {
    threads: rayon::ThreadPool,
    line: Arc<Line<T>>,
}

/// Admission keeps this short, so that searching it beats keeping it sorted by two keys.
type Line<T> = Mutex<Vec<Queued<T>>>;

impl<T: Task> Pool<T> {
    pub fn new(threads: usize) -> Result<Self, rayon::ThreadPoolBuildError> {
        let threads = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .thread_name(|index| format!("aesp-worker-{index}"));
        Ok(Self { threads: threads.build()?, line: Arc::default() })
    }

    /// Runs `task` as if it arrived after `setback`.
    pub fn submit(&self, task: T, setback: Duration) {
        self.line.lock().push(Queued { task, turn: Instant::now() + setback, ran_for: setback });
        let line = Arc::clone(&self.line);
        self.threads.spawn(move || work(&line));
    }
}

/// Runs slices, of whichever tasks are next, until one task ends. There is one such call for each task.
fn work<T: Task>(line: &Line<T>) {
    let mut waiting = line.lock();
    loop {
        let now = Instant::now();
        let next = (0..waiting.len()).min_by_key(|&at| (!waiting[at].task.is_urgent(now), waiting[at].turn));
        let Some(mut queued) = next.map(|at| waiting.swap_remove(at)) else {
            return;
        };
        drop(waiting);
        if !queued.task.run_slice() {
            return;
        }
        let ended = Instant::now();
        queued.ran_for += ended - now;
        queued.turn = ended + queued.ran_for.min(LONGEST_SETBACK);
        waiting = line.lock();
        waiting.push(queued);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    struct Named(&'static str, mpsc::Sender<&'static str>, Option<mpsc::Receiver<()>>);

    impl Task for Named {
        fn run_slice(&mut self) -> bool {
            self.1.send(self.0).unwrap();
            self.2.take().is_some_and(|gate| gate.recv().is_ok())
        }

        fn is_urgent(&self, _: Instant) -> bool {
            self.0 == "urgent"
        }
    }

    #[test]
    fn urgent_tasks_go_first_then_new_ones_then_those_that_have_run_or_were_set_back() {
        let (pool, (log, order), (open, gate)) = (Pool::new(1).unwrap(), mpsc::channel(), mpsc::channel());
        pool.submit(Named("heavy", log.clone(), Some(gate)), Duration::ZERO);
        assert_eq!(order.recv(), Ok("heavy"));
        pool.submit(Named("batch", log.clone(), None), Duration::from_secs(3600));
        pool.submit(Named("light", log.clone(), None), Duration::ZERO);
        pool.submit(Named("urgent", log, None), Duration::from_secs(7200));
        open.send(()).unwrap();
        assert_eq!(order.iter().collect::<Vec<_>>(), ["urgent", "light", "heavy", "batch"]);
    }
}
