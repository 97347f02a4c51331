//! Answers requests from a server or from a file, in the same messages either way.

use std::{
    error::Error,
    io,
    path::{Path, PathBuf},
    time::Duration,
};

use aesp::{Graph, QueryError, Revision};
use anyhow::{Context, ensure};
use futures_util::TryStreamExt;
use prost::Message;
use rayon::prelude::*;
use tokio::runtime::Runtime;
use tonic::{Code, Response};

use super::{
    Usage,
    client::{self, Access, Client, explain},
};
use crate::{
    local::{Local, News},
    wire::{
        BatchTopKRequest, FindNodesRequest, FindNodesResponse, GetEdgesRequest, GetEdgesResponse,
        TopKRequest, TopKResponse, batch_top_k_response,
    },
};

/// Well within the server's default limit on a message.
const BATCH_BYTES: usize = 2 << 20;
/// A long job waits out a full queue or a restart, with pauses that double.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LAST_PAUSE: Duration = Duration::from_secs(30);

#[derive(clap::Args)]
#[group(required = true, multiple = false)]
pub struct Place {
    /// Ask the server at this address
    #[arg(long, value_name = "ADDR")]
    server: Option<String>,
    /// Read this graph file, with no server
    #[arg(long, value_name = "GRAPH", conflicts_with = "Access")]
    graph: Option<PathBuf>,
}

impl Place {
    pub fn open(self, access: &Access, min_sequence: u64) -> anyhow::Result<Backend> {
        match self.graph {
            Some(path) => Backend::open(&path, min_sequence),
            None => Backend::connect(&self.server.unwrap_or_default(), access),
        }
    }
}

#[expect(clippy::large_enum_variant, reason = "a command has one")]
pub enum Backend {
    File(Revision),
    Server { runtime: Runtime, client: Client },
}

/// An answer, or why this one request has none.
pub type Item = Result<TopKResponse, String>;

impl Backend {
    /// A file takes no changes, so one that lacks the batch `min_sequence` is refused and not waited for.
    fn open(path: &Path, min_sequence: u64) -> anyhow::Result<Self> {
        let graph = Revision::from(Graph::open(path)?);
        let sequence = graph.sequence;
        ensure!(
            sequence >= min_sequence,
            "--min-sequence is {min_sequence}, but {} is at sequence {sequence}; ask a server that takes the changes",
            path.display()
        );
        Ok(Self::File(graph))
    }

    fn connect(server: &str, access: &Access) -> anyhow::Result<Self> {
        let runtime = client::runtime()?;
        let client = runtime.block_on(access.client(server))?;
        Ok(Self::Server { runtime, client })
    }

    /// Shows each answer as it comes, and returns the last.
    pub fn ask(
        &mut self,
        request: TopKRequest,
        stream: bool,
        mut show: impl FnMut(&TopKResponse) -> io::Result<()>,
    ) -> anyhow::Result<TopKResponse> {
        let mut show = |response| show(&response).map(|()| response);
        match self {
            Self::File(graph) => {
                let mut local = Local::begin(graph, request.try_into()?)?;
                while let News::Estimate(estimate) = local.advance(stream, || false) {
                    show(estimate)?;
                }
                Ok(show(local.finish())?)
            }
            Self::Server { runtime, client } => runtime.block_on(async {
                if !stream {
                    return Ok(show(client.top_k(request).await.map_err(explain)?.into_inner())?);
                }
                let mut estimates = client.stream_top_k(request).await.map_err(explain)?.into_inner();
                let mut last = None;
                while let Some(estimate) = estimates.message().await.map_err(explain)? {
                    last = Some(show(estimate)?);
                }
                last.context("the server ended the stream with no answer")
            }),
        }
    }

    pub fn find_nodes(&mut self, request: FindNodesRequest) -> anyhow::Result<FindNodesResponse> {
        match self {
            Self::File(graph) => request.answer(&graph.snapshot),
            Self::Server { runtime, client } => {
                runtime.block_on(client.find_nodes(request)).map(Response::into_inner)
            }
        }
        .map_err(explain_lookup)
    }

    pub fn get_edges(&mut self, request: GetEdgesRequest) -> anyhow::Result<GetEdgesResponse> {
        match self {
            Self::File(graph) => request.answer(&graph.snapshot),
            Self::Server { runtime, client } => {
                runtime.block_on(client.get_edges(request)).map(Response::into_inner)
            }
        }
        .map_err(explain_lookup)
    }

    /// Answers requests of about equal size in parallel, and returns them in order.
    pub fn ask_all(&mut self, requests: Vec<TopKRequest>) -> anyhow::Result<Vec<Item>> {
        match self {
            Self::File(graph) => {
                let answer = |request: TopKRequest| -> Result<_, QueryError> {
                    let mut local = Local::begin(graph, request.try_into()?)?;
                    local.advance(false, || false);
                    Ok(local.finish())
                };
                Ok(requests.into_par_iter().map(|it| answer(it).map_err(|error| error.to_string())).collect())
            }
            Self::Server { runtime, client } => {
                let largest = requests.iter().map(Message::encoded_len).max().unwrap_or(0);
                let mut items = Vec::new();
                for batch in requests.chunks(BATCH_BYTES.div_ceil(largest + 1)) {
                    items.extend(runtime.block_on(ask_batch(client, batch))?);
                }
                Ok(items)
            }
        }
    }
}

async fn ask_batch(
    client: &mut Client,
    requests: &[TopKRequest],
) -> anyhow::Result<impl Iterator<Item = Item> + use<>> {
    let mut attempt = async || {
        client
            .batch_top_k(BatchTopKRequest { requests: requests.to_vec() })
            .await?
            .into_inner()
            .try_collect()
            .await
    };
    let mut pause = FIRST_PAUSE;
    let mut messages: Vec<_> = loop {
        match attempt().await {
            Err(status) if pause <= LAST_PAUSE && is_passing(&status) => tokio::time::sleep(pause).await,
            result => break result.map_err(explain)?,
        }
        pause *= 2;
    };
    let asked = requests.len();
    ensure!(messages.len() == asked, "the server answered {} of {asked} requests", messages.len());
    messages.sort_unstable_by_key(|message| message.index);
    Ok(messages.into_iter().map(|message| match message.result {
        Some(batch_top_k_response::Result::Response(response)) => Ok(response),
        Some(batch_top_k_response::Result::Failure(failure)) => Err(failure.message),
        None => Err("the server sent neither an answer nor a failure".into()),
    }))
}

/// All that a lookup can get wrong is in its flags.
fn explain_lookup(status: tonic::Status) -> anyhow::Error {
    if status.code() == Code::InvalidArgument {
        Usage(status.message().into()).into()
    } else {
        explain(status)
    }
}

fn is_passing(status: &tonic::Status) -> bool {
    matches!(status.code(), Code::ResourceExhausted | Code::Unavailable) || status.source().is_some()
}
