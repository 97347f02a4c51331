//! Shares the worker threads among tasks, a short slice at a time.
//!
//! Tasks run in order of arrival. One that proves heavy is set back behind the next in line by as long as it has
//! run. So light queries overtake heavy ones, which are delayed but never starved, and a long queue does not fill
//! with half-done work. Tasks that are about to be due go first, early enough for all of them to finish in time.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

/// A task keeps its place until it has run this long. Pausing costs a second workspace and a cold cache.
const HEAVY: Duration = Duration::from_millis(10);
/// However long a task has run, it has its turn within this.
const LONGEST_SETBACK: Duration = Duration::from_millis(250);

/// How long a task runs before the pool looks at the line again. Most queries need less.
pub const SLICE: Duration = Duration::from_millis(2);
/// A task that is due later than this is not planned for yet.
const HORIZON: Duration = Duration::from_secs(2);

pub trait Task: Send + 'static {
    /// Does a slice of work, and returns whether there is more. With `hurry`, it delivers what is due next now.
    fn run_slice(&mut self, hurry: bool) -> bool;
    /// When it must next deliver something, and how long that takes.
    fn due(&self, now: Instant) -> (Instant, Duration);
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
        self.line.lock().push(Queued { task, turn: Instant::now() + setback, ran_for: Duration::ZERO });
        let line = Arc::clone(&self.line);
        let threads = self.threads.current_num_threads() as u32;
        self.threads.spawn(move || work(&line, threads));
    }
}

/// Runs slices, of whichever tasks are next, until one task ends. There is one such call for each task.
fn work<T: Task>(line: &Line<T>, threads: u32) {
    let mut waiting = line.lock();
    loop {
        let now = Instant::now();
        let in_turn = || (0..waiting.len()).min_by_key(|&at| waiting[at].turn).map(|at| (at, false));
        let Some((next, hurry)) = most_urgent(&waiting, now, threads).or_else(in_turn) else {
            return;
        };
        let mut queued = waiting.swap_remove(next);
        drop(waiting);
        if !queued.task.run_slice(hurry) {
            return;
        }
        let ended = Instant::now();
        queued.ran_for += ended - now;
        waiting = line.lock();
        if queued.ran_for >= HEAVY {
            let new = waiting.iter().filter(|other| other.ran_for.is_zero());
            let next_in_line = new.map(|other| other.turn).fold(ended, Instant::min);
            queued.turn = queued.turn.max(next_in_line + queued.ran_for.min(LONGEST_SETBACK));
        }
        waiting.push(queued);
    }
}

/// The task that is due first, if any would be late after one more slice, and whether others wait behind it.
fn most_urgent<T: Task>(waiting: &[Queued<T>], now: Instant, threads: u32) -> Option<(usize, bool)> {
    let dues = waiting.iter().map(|queued| queued.task.due(now)).zip(0..);
    let mut soon: Vec<_> = dues.filter(|&((due, _), _)| due < now + HORIZON).collect();
    soon.sort_unstable();
    let (mut ahead, mut last_at_risk) = (Duration::ZERO, None);
    for (place, &((due, takes), _)) in soon.iter().enumerate() {
        if now + SLICE + ahead / threads + takes >= due {
            last_at_risk = Some(place);
        }
        ahead += takes;
    }
    last_at_risk.map(|place| (soon[0].1, place > 0))
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    struct Named {
        name: &'static str,
        due_in: Duration,
        log: mpsc::Sender<&'static str>,
        /// If there is one, the task waits for it and then asks for a second slice.
        gate: Option<mpsc::Receiver<()>>,
    }

    impl Task for Named {
        fn run_slice(&mut self, _: bool) -> bool {
            self.log.send(self.name).unwrap();
            self.gate.take().is_some_and(|gate| gate.recv().is_ok())
        }

        fn due(&self, now: Instant) -> (Instant, Duration) {
            (now + self.due_in, Duration::from_millis(10))
        }
    }

    #[test]
    fn urgent_tasks_go_first_then_new_ones_then_those_that_have_run_or_were_set_back() {
        let (pool, (log, order), (open, gate)) = (Pool::new(1).unwrap(), mpsc::channel(), mpsc::channel());
        let task = |name, due_in, gate| Named { name, due_in, log: log.clone(), gate };
        pool.submit(task("heavy", HOUR, Some(gate)), Duration::ZERO);
        assert_eq!(order.recv(), Ok("heavy"));
        pool.submit(task("batch", HOUR, None), HOUR);
        pool.submit(task("light", HOUR, None), Duration::ZERO);
        pool.submit(task("urgent", Duration::ZERO, None), 2 * HOUR);
        std::thread::sleep(HEAVY);
        open.send(()).unwrap();
        assert_eq!(order.iter().take(4).collect::<Vec<_>>(), ["urgent", "light", "heavy", "batch"]);
    }

    #[test]
    fn tasks_that_fall_due_together_are_hurried_in_time_for_the_last() {
        let now = Instant::now();
        let queued = |millis| {
            let task =
                Named { name: "", due_in: Duration::from_millis(millis), log: mpsc::channel().0, gate: None };
            Queued { task, turn: now, ran_for: Duration::ZERO }
        };
        let crowd = [53, 52, 50, 51, 54, 55].map(queued);
        assert_eq!(most_urgent(&crowd, now, 1), Some((2, true)));
        assert_eq!(most_urgent(&crowd, now, 2), None);
        assert_eq!(most_urgent(&[500, 11].map(queued), now, 1), Some((1, false)));
    }
}
