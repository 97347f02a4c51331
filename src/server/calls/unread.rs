//! The calls that end before their message is decoded, which the service never sees.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use prometheus::IntCounter;
use tonic::{Extensions, Request};
use tracing::debug;

/// Travels with a request, to tell whether it reached its method.
#[derive(Default)]
pub struct Receipt {
    is_read: AtomicBool,
    unread: OnceLock<IntCounter>,
}

impl Receipt {
    pub fn attach(extensions: &mut Extensions) -> Arc<Self> {
        let receipt = Arc::<Self>::default();
        extensions.insert(Arc::clone(&receipt));
        receipt
    }

    pub fn is_read(&self) -> bool {
        self.is_read.load(Relaxed)
    }
}

impl Drop for Receipt {
    fn drop(&mut self) {
        if let Some(unread) = self.unread.get().filter(|_| !self.is_read()) {
            unread.inc();
            debug!("a call ended before its message was read");
        }
    }
}

/// Counts the call in `unread` unless [`mark_read`] sees it.
pub fn count_unless_read(request: &Request<()>, unread: &IntCounter) {
    if let Some(receipt) = request.extensions().get::<Arc<Receipt>>() {
        receipt.unread.get_or_init(|| unread.clone());
    }
}

pub fn mark_read<T>(request: &Request<T>) {
    if let Some(receipt) = request.extensions().get::<Arc<Receipt>>() {
        receipt.is_read.store(true, Relaxed);
    }
}
