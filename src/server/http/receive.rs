//! Takes a request through its gate and reads its message, within the limits that gRPC has.

use std::{io::Read, sync::Arc, time::Duration};

use axum::{
    body::BodyDataStream,
    extract::{FromRequest, Request},
    http::{HeaderValue, header::CONTENT_ENCODING, request::Parts},
};
use flate2::read::MultiGzDecoder;
use futures_util::StreamExt;
use prost::{Message, Name};
use tokio::time::timeout;
use tonic::{Status, metadata::MetadataMap, service::Interceptor};

use super::{aside::aside_if_large, json, reply::Refusal};
use crate::{
    server::{
        calls::{Calls, Gate, Receipt},
        scheduling::deadline::parse_timeout,
    },
    wire::{
        self, BatchTopKRequest, FindNodesRequest, GetEdgesRequest, GetGraphInfoRequest, TopKRequest,
        UpdateGraphRequest,
    },
};

/// The rest of a refused body is read for this long. A client that is cut off while it sends never sees why.
const LINGER: Duration = Duration::from_secs(5);

pub trait Question: Message + Name + Default {
    fn gate(calls: &Calls) -> &Gate {
        &calls.read_gate
    }

    fn read(json: &[u8]) -> Result<Self, Status> {
        json::read(json)
    }
}

impl Question for TopKRequest {}
impl Question for GetGraphInfoRequest {}
impl Question for FindNodesRequest {}
impl Question for GetEdgesRequest {}

impl Question for BatchTopKRequest {
    fn read(json: &[u8]) -> Result<Self, Status> {
        json::read_batch(json)
    }
}

impl Question for UpdateGraphRequest {
    fn gate(calls: &Calls) -> &Gate {
        &calls.write_gate
    }
}

/// The request as it would have come by gRPC.
pub struct Received<M>(pub tonic::Request<M>);

impl<M: Question> FromRequest<Arc<Calls>> for Received<M> {
    type Rejection = Refusal;

    async fn from_request(request: Request, calls: &Arc<Calls>) -> Result<Self, Refusal> {
        let (head, body) = request.into_parts();
        let mut body = body.into_data_stream();
        receive(head, &mut body, calls).await.map(Self).map_err(|status| {
            tokio::spawn(timeout(LINGER, async move { while let Some(Ok(_)) = body.next().await {} }));
            Refusal(status)
        })
    }
}

async fn receive<M: Question>(
    Parts { uri, headers, mut extensions, .. }: Parts,
    body: &mut BodyDataStream,
    calls: &Calls,
) -> Result<tonic::Request<M>, Status> {
    let encoding = headers.get(CONTENT_ENCODING).filter(|&encoding| encoding != "identity").cloned();
    Receipt::attach(&mut extensions);
    let request = tonic::Request::from_parts(MetadataMap::from_headers(headers), extensions, ());
    let request = M::gate(calls).clone().call(request)?;
    if uri.query().is_some_and(|query| !query.is_empty()) {
        return Err(Status::invalid_argument(
            "the URL has a query, but fields go in the JSON body of a POST",
        ));
    }
    // No gRPC library gets this wrong, but here it is typed by hand.
    if let Some(text) = request.metadata().get("grpc-timeout")
        && text.to_str().ok().and_then(parse_timeout).is_none()
    {
        let remedy = "must be a whole number and a unit, like 200m for milliseconds or 3S for seconds";
        return Err(Status::invalid_argument(format!("grpc-timeout is {text:?}, but {remedy}")));
    }
    let limit = calls.max_request_bytes;
    let bytes = collect(body, limit, calls.engine.limits().max_stall).await?;
    let most_bytes = if encoding.is_some() { limit } else { bytes.len() };
    let read = || {
        let json = unpack(bytes, encoding, limit)?;
        M::read(json.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&json))
    };
    let message = aside_if_large(most_bytes, read).await?;
    Ok(request.map(|()| message))
}

async fn collect(body: &mut BodyDataStream, limit: usize, max_stall: Duration) -> Result<Vec<u8>, Status> {
    let stalled = |_| Status::aborted(format!("the client sent nothing for {max_stall:?}"));
    let mut bytes = Vec::new();
    while let Some(part) = timeout(max_stall, body.next()).await.map_err(stalled)? {
        bytes.extend_from_slice(&part.map_err(wire::malformed)?);
        within(limit, &bytes)?;
    }
    Ok(bytes)
}

fn unpack(bytes: Vec<u8>, encoding: Option<HeaderValue>, limit: usize) -> Result<Vec<u8>, Status> {
    match encoding {
        None => Ok(bytes),
        Some(encoding) if encoding.as_bytes().eq_ignore_ascii_case(b"gzip") => {
            let mut packed = MultiGzDecoder::new(&*bytes).take((limit as u64).saturating_add(1));
            let mut unpacked = Vec::new();
            packed.read_to_end(&mut unpacked).map_err(wire::malformed)?;
            within(limit, &unpacked).map(|()| unpacked)
        }
        Some(other) => {
            Err(Status::unimplemented(format!("the Content-Encoding is {other:?}, but only gzip is read")))
        }
    }
}

fn within(limit: usize, bytes: &[u8]) -> Result<(), Status> {
    if bytes.len() > limit {
        return Err(Status::out_of_range(format!(
            "the body is over the {limit} bytes of --max-request-size"
        )));
    }
    Ok(())
}
