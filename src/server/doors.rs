//! The two doors on one port, and which of them a request is for.

use std::sync::Arc;

use ::http::{
    Request, Response, Version,
    header::{CONTENT_TYPE, ORIGIN},
};
use axum::Router;
use futures_util::{FutureExt, future::Either};
use hyper::body::Incoming;
use tonic::{body::Body, service::Routes};
use tower::ServiceExt;

use super::{
    calls::Calls,
    http::{self, Site},
    rpc::{self, Health},
};

#[derive(Clone)]
pub struct Doors {
    grpc: Routes,
    http: Router,
    pub is_http_open: bool,
}

impl Doors {
    /// Without a `site`, the HTTP door is shut.
    pub fn new(calls: Calls, health: &Health, site: Option<Site>) -> anyhow::Result<Self> {
        Ok(Self {
            grpc: rpc::routes(&calls, health)?,
            is_http_open: site.is_some(),
            http: site.map_or_else(http::shut, |site| http::routes(Arc::new(calls), site)),
        })
    }

    pub fn answer(&self, request: Request<Incoming>) -> impl Future<Output = Response<Body>> + use<> {
        // tonic looks at neither the version nor the type, and would take a call from a page on another site.
        let is_grpc = request.version() == Version::HTTP_2
            && request
                .headers()
                .get(CONTENT_TYPE)
                .is_some_and(|kind| kind.as_bytes().starts_with(b"application/grpc"));
        if is_grpc || !(self.is_http_open || request.headers().contains_key(ORIGIN)) {
            return Either::Left(rpc::answer(self.grpc.clone(), request));
        }
        Either::Right(self.http.clone().oneshot(request).map(|Ok(response)| response.map(Body::new)))
    }
}
