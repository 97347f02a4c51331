//! The calls that end before their message is decoded, which the service never sees.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use prometheus::IntCounter;
use tonic::{Code, Request, Status, body::Body, service::Interceptor};
use tracing::debug;

/// Travels with a request, to tell whether it reached its method.
#[derive(Default)]
pub struct Receipt {
    is_read: AtomicBool,
    unread: OnceLock<IntCounter>,
}

impl Receipt {
    pub fn attach<B>(request: &mut http::Request<B>) -> Arc<Self> {
        let receipt = Arc::<Self>::default();
        request.extensions_mut().insert(Arc::clone(&receipt));
        receipt
    }

    /// Blames the message where tonic would report a bug of the server's, or an overload that is worth a retry.
    pub fn restate(&self, response: http::Response<Body>) -> http::Response<Body> {
        if self.is_read.load(Relaxed) {
            return response;
        }
        let restated = Status::from_header_map(response.headers()).and_then(|status| match status.code() {
            Code::Internal => {
                Some(Status::invalid_argument(format!("the message is malformed: {}", status.message())))
            }
            Code::ResourceExhausted => Some(Status::out_of_range(status.message())),
            _ => None,
        });
        restated.map_or(response, Status::into_http)
    }
}

impl Drop for Receipt {
    fn drop(&mut self) {
        if let Some(unread) = self.unread.get().filter(|_| !self.is_read.load(Relaxed)) {
            unread.inc();
            debug!("a call ended before its message was read");
        }
    }
}

/// Counts each call in `unread` unless [`mark_read`] sees it.
pub fn count(unread: IntCounter) -> impl Interceptor + Clone {
    move |request: Request<()>| -> Result<_, Status> {
        if let Some(receipt) = request.extensions().get::<Arc<Receipt>>() {
            receipt.unread.get_or_init(|| unread.clone());
        }
        Ok(request)
    }
}

pub fn mark_read<T>(request: &Request<T>) {
    if let Some(receipt) = request.extensions().get::<Arc<Receipt>>() {
        receipt.is_read.store(true, Relaxed);
    }
}
