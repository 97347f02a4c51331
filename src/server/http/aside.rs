//! Keeps the translation of a large message from holding up the other calls on its async thread.

use std::{sync::LazyLock, thread::available_parallelism};

use tokio::{sync::Semaphore, task::block_in_place};

const MOST_INLINE_BYTES: usize = 16 << 10;

/// One for each core. More at once would be no faster, and each takes many times its size in memory.
static TURNS: LazyLock<Semaphore> =
    LazyLock::new(|| Semaphore::new(available_parallelism().map_or(1, usize::from)));

pub async fn aside_if_large<T>(bytes: usize, translate: impl FnOnce() -> T) -> T {
    if bytes <= MOST_INLINE_BYTES {
        return translate();
    }
    let _turn = TURNS.acquire().await;
    block_in_place(translate)
}
