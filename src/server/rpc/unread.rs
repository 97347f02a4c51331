//! Counts the calls that end before their message is decoded, which the service never sees.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use prometheus::IntCounter;
use tonic::{Request, Status, service::Interceptor};
use tracing::debug;

/// Travels with a request, and counts it if it is dropped on the way.
struct Receipt {
    is_read: AtomicBool,
    unread: IntCounter,
}

impl Drop for Receipt {
    fn drop(&mut self) {
        if !*self.is_read.get_mut() {
            self.unread.inc();
            debug!("a call ended before its message was read");
        }
    }
}

/// Counts each call in `unread` unless [`mark_read`] sees it.
pub fn watch(unread: IntCounter) -> impl Interceptor + Clone {
    move |mut request: Request<()>| -> Result<_, Status> {
        let receipt = Receipt { is_read: AtomicBool::new(false), unread: unread.clone() };
        request.extensions_mut().insert(Arc::new(receipt));
        Ok(request)
    }
}

pub fn mark_read<T>(request: &Request<T>) {
    if let Some(receipt) = request.extensions().get::<Arc<Receipt>>() {
        receipt.is_read.store(true, Relaxed);
    }
}
