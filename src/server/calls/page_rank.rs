//! The calls of `PageRankService`.

use std::{sync::Arc, time::Instant};

use aesp::{Revision, Snapshot};
use futures_util::{StreamExt, stream};
use tokio::task::{block_in_place, spawn_blocking};
use tonic::{Code, Request, Response, Status};
use tracing::Instrument;

use super::{
    call::{Call, QueryLog},
    relay::{Messages, relay},
};
use crate::server::scheduling::{Delivery, Engine, Ticket, Wait, deadline::Timing};
use crate::wire::{
    self, BatchTopKRequest, BatchTopKResponse, Failure, FindNodesRequest, FindNodesResponse, GetEdgesRequest,
    GetEdgesResponse, GetGraphInfoRequest, GetGraphInfoResponse, Order, Outcome, TopKRequest, TopKResponse,
    at_most_a_batch, batch_top_k_response, page_rank_service_server::PageRankService,
};

/// A batch keeps this many queries in line for each worker: enough that none idles, and no more in memory.
const BATCH_WINDOW: usize = 4;
/// Sorting and hashing more ids than this would hold up the other calls on the same async thread.
const MOST_INLINE_IDS: usize = 1000;

#[derive(Clone)]
pub struct PageRank(pub Arc<Engine>);

#[tonic::async_trait]
impl PageRankService for PageRank {
    type StreamTopKStream = Messages<TopKResponse>;
    type BatchTopKStream = Messages<BatchTopKResponse>;

    async fn top_k(&self, request: Request<TopKRequest>) -> Result<Response<TopKResponse>, Status> {
        let mut call = Call::begin(&self.0, "TopK", &request);
        let answer = async {
            let (_place, graph) = self.0.admit(&[Wait::of(request.get_ref())], call.timing).await?;
            Pending::submit(&self.0, &graph, request.into_inner(), call.timing, Delivery::Unary)?.next().await
        };
        let result = answer.instrument(call.span.clone()).await;
        call.end(result).map(Response::new)
    }

    async fn stream_top_k(
        &self,
        request: Request<TopKRequest>,
    ) -> Result<Response<Self::StreamTopKStream>, Status> {
        let mut call = Call::begin(&self.0, "StreamTopK", &request);
        let (place, graph) = call.check(self.0.admit(&[Wait::of(request.get_ref())], call.timing).await)?;
        let delivery = if refuses_the_cache(&request) { Delivery::WholeStream } else { Delivery::Stream };
        let submit = || Pending::submit(&self.0, &graph, request.into_inner(), call.timing, delivery);
        let pending = call.check(call.span.in_scope(submit))?;
        let estimates = stream::try_unfold(Some(pending), async |pending| {
            let Some(mut pending) = pending else {
                return Ok(None);
            };
            let response = pending.next().await?;
            let is_running = response.outcome() == Outcome::Running;
            Ok(Some((response, is_running.then_some(pending))))
        });
        Ok(Response::new(relay(call, place, estimates)))
    }

    async fn batch_top_k(
        &self,
        request: Request<BatchTopKRequest>,
    ) -> Result<Response<Self::BatchTopKStream>, Status> {
        let mut call = Call::begin(&self.0, "BatchTopK", &request);
        let requests = request.into_inner().requests;
        call.check(at_most_a_batch("the number of requests", requests.len()))?;
        let waits: Vec<_> = requests.iter().map(Wait::of).collect();
        let (place, graph) = call.check(self.0.admit(&waits, call.timing).await)?;
        let (engine, deadline) = (Arc::clone(&self.0), call.timing.deadline);
        let answer = move |(index, request)| {
            let pending = Pending::submit(
                &engine,
                &graph,
                request,
                Timing { arrived: Instant::now(), deadline },
                Delivery::Batch,
            );
            async move { batch_item(index, async { pending?.next().await }.await) }
        };
        let answers = stream::iter((0..).zip(requests))
            .map(answer)
            .buffer_unordered(BATCH_WINDOW * self.0.limits().threads);
        Ok(Response::new(relay(call, place, answers)))
    }

    async fn get_graph_info(
        &self,
        request: Request<GetGraphInfoRequest>,
    ) -> Result<Response<GetGraphInfoResponse>, Status> {
        let sample_size = request.get_ref().sample_size as usize;
        let graph = at_most_a_batch("sample_size", sample_size).and_then(|()| self.0.stage.revision());
        let info = graph
            .map(|graph| GetGraphInfoResponse::new(&graph, sample_size, request.get_ref().sample_by_degree));
        Call::begin(&self.0, "GetGraphInfo", &request).end(info).map(Response::new)
    }

    async fn find_nodes(
        &self,
        request: Request<FindNodesRequest>,
    ) -> Result<Response<FindNodesResponse>, Status> {
        let (call, request) = (Call::begin(&self.0, "FindNodes", &request), request.into_inner());
        look_up(call, request.min_sequence, move |graph| request.answer(graph)).await
    }

    async fn get_edges(
        &self,
        request: Request<GetEdgesRequest>,
    ) -> Result<Response<GetEdgesResponse>, Status> {
        let (call, request) = (Call::begin(&self.0, "GetEdges", &request), request.into_inner());
        look_up(call, request.min_sequence, move |graph| request.answer(graph)).await
    }
}

fn refuses_the_cache<T>(request: &Request<T>) -> bool {
    let header = request.metadata().get("cache-control").and_then(|value| value.to_str().ok());
    header.is_some_and(|header| header.split(',').any(|word| word.trim().eq_ignore_ascii_case("no-cache")))
}

/// Holds a place in the queue, but is too brief to need a turn on the workers. It may wait for the disk, though.
async fn look_up<T: Send + 'static>(
    mut call: Call,
    min_sequence: u64,
    answer: impl FnOnce(&Snapshot) -> Result<T, Status> + Send + 'static,
) -> Result<Response<T>, Status> {
    let result = async {
        let (place, graph) = call.engine.admit(&[Wait { min_sequence, budget: None }], call.timing).await?;
        let answer = spawn_blocking(move || {
            let _place = place;
            answer(&graph.snapshot)
        });
        answer.await.map_err(|_| Status::internal("the call failed; the server's log says why"))?
    };
    let result = result.await;
    call.end(result).map(Response::new)
}

/// A query on its way.
struct Pending {
    ticket: Ticket,
    log: QueryLog,
}

impl Pending {
    fn submit(
        engine: &Arc<Engine>,
        graph: &Revision,
        request: TopKRequest,
        timing: Timing,
        delivery: Delivery,
    ) -> Result<Self, Status> {
        let log = QueryLog::new(engine, &request);
        let listed = request.seeds.len()
            + request.filter.as_ref().map_or(0, |filter| filter.exclude.len() + filter.only.len());
        let submit = || {
            let order = Order::try_from(request).map_err(|error| wire::status(&error))?;
            engine.submit(graph, order, timing, delivery)
        };
        let ticket = if listed > MOST_INLINE_IDS { block_in_place(submit) } else { submit() }?;
        Ok(Self { ticket, log })
    }

    async fn next(&mut self) -> Result<TopKResponse, Status> {
        let response = self.ticket.next().await?;
        if response.outcome() != Outcome::Running {
            self.log.answered(&response);
        }
        Ok(response)
    }
}

/// A bad request fails alone. What would fail every later one as well ends the batch.
fn batch_item(index: u32, result: Result<TopKResponse, Status>) -> Result<BatchTopKResponse, Status> {
    let result = match result {
        Ok(response) => batch_top_k_response::Result::Response(response),
        Err(status) if matches!(status.code(), Code::Unavailable | Code::DeadlineExceeded) => {
            return Err(status);
        }
        Err(status) => batch_top_k_response::Result::Failure(Failure {
            code: status.code().into(),
            message: status.message().into(),
        }),
    };
    Ok(BatchTopKResponse { index, result: Some(result) })
}
