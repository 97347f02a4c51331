//! Parallel work whose results are taken in order, with a bounded number of items in flight.

use rayon::prelude::*;

/// How many items are worked on at once.
pub(super) fn wave_size() -> usize {
    2 * rayon::current_num_threads().min(32)
}

/// Maps `items` through `work` on the thread pool, and passes the results to `take` in their order.
///
/// While the pool works on one wave of items, this thread takes the results of the last and fetches the next.
/// The error returned is that of the earliest item, so it does not depend on timing.
pub(super) fn map_in_order<Item: Send, Output: Send, Error: Send>(
    items: impl Iterator<Item = Result<Item, Error>>,
    work: impl Fn(Item) -> Result<Output, Error> + Sync,
    mut take: impl FnMut(Output) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut items =
        items.scan(false, |failed, item| (!std::mem::replace(failed, item.is_err())).then_some(item)).fuse();
    let mut waiting: Vec<Result<Item, Error>> = Vec::new();
    let mut finished: Vec<Result<Output, Error>> = Vec::new();
    loop {
        let mut results = Vec::new();
        waiting = rayon::in_place_scope(|scope| {
            scope.spawn(|_| results = waiting.into_par_iter().map(|item| work(item?)).collect());
            finished.drain(..).try_for_each(|result| take(result?))?;
            Ok(items.by_ref().take(wave_size()).collect())
        })?;
        if waiting.is_empty() && results.is_empty() {
            return Ok(());
        }
        finished = results;
    }
}
