//! A call's result as a response: one message, a line for each of many, or an error.

use std::convert::Infallible;

use axum::{
    body::Body,
    http::{
        StatusCode,
        header::{CONTENT_TYPE, WWW_AUTHENTICATE},
    },
    response::{IntoResponse, Response},
};
use futures_util::{StreamExt, stream};
use prost::{Message, Name};
use tonic::{Code, Status};

use super::{aside::aside_if_large, json};
use crate::server::calls::Messages;

const JSON: &str = "application/json";
const JSON_LINES: &str = "application/x-ndjson";

pub async fn one<M: Message + Name>(result: Result<tonic::Response<M>, Status>) -> Result<Response, Refusal> {
    let line = line(result.map(tonic::Response::into_inner)).await.map_err(Refusal)?;
    Ok(([(CONTENT_TYPE, JSON)], line).into_response())
}

/// Waits for the first message, so that an error until then has its HTTP status. A later one is the last line.
pub async fn lines<M: Message + Name + 'static>(
    result: Result<tonic::Response<Messages<M>>, Status>,
) -> Result<Response, Refusal> {
    let mut lines = result.map_err(Refusal)?.into_inner().then(line).boxed().fuse();
    let first = lines.next().await.transpose().map_err(Refusal)?;
    let rest = lines.map(|line| line.unwrap_or_else(|status| error_line(&status)));
    let body = Body::from_stream(stream::iter(first).chain(rest).map(Ok::<_, Infallible>));
    // nginx would otherwise hold the lines back.
    Ok(([(CONTENT_TYPE.as_str(), JSON_LINES), ("x-accel-buffering", "no")], body).into_response())
}

async fn line<M: Message + Name>(result: Result<M, Status>) -> Result<Vec<u8>, Status> {
    let message = result?;
    aside_if_large(message.encoded_len(), || json::write(&message)).await
}

pub struct Refusal(pub Status);

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let code = self.0.code();
        let challenge = (code == Code::Unauthenticated).then_some([(WWW_AUTHENTICATE, "Bearer")]);
        (http_status(code), [(CONTENT_TYPE, JSON)], challenge, error_line(&self.0)).into_response()
    }
}

fn error_line(status: &Status) -> Vec<u8> {
    format!("{}\n", serde_json::json!({ "code": i32::from(status.code()), "message": status.message() }))
        .into()
}

/// As `google.rpc.Code` has them.
fn http_status(code: Code) -> StatusCode {
    match code {
        Code::Ok => StatusCode::OK,
        Code::InvalidArgument | Code::FailedPrecondition | Code::OutOfRange => StatusCode::BAD_REQUEST,
        Code::Unauthenticated => StatusCode::UNAUTHORIZED,
        Code::PermissionDenied => StatusCode::FORBIDDEN,
        Code::NotFound => StatusCode::NOT_FOUND,
        Code::AlreadyExists | Code::Aborted => StatusCode::CONFLICT,
        Code::ResourceExhausted => StatusCode::TOO_MANY_REQUESTS,
        Code::Cancelled => StatusCode::from_u16(499).unwrap_or(StatusCode::BAD_REQUEST),
        Code::Unknown | Code::Internal | Code::DataLoss => StatusCode::INTERNAL_SERVER_ERROR,
        Code::Unimplemented => StatusCode::NOT_IMPLEMENTED,
        Code::Unavailable => StatusCode::SERVICE_UNAVAILABLE,
        Code::DeadlineExceeded => StatusCode::GATEWAY_TIMEOUT,
    }
}
