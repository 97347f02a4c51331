//! What each RPC returns, and the status for each kind of bad request.

use tonic::Code;

use crate::{
    harness::{Server, collect, endless, from},
    wire::{batch_top_k_response::Result as Item, *},
};

#[tokio::test]
async fn every_field_reaches_the_library() {
    let server = Server::start("").await;
    let ids = |range: std::ops::Range<u32>| {
        range.flat_map(|id| [format!("user:{id}"), format!("item:{id}")]).collect()
    };
    let seeds = [("user:1", None), ("item:5", Some(3.0)), ("nobody", None)];
    let message = TopKRequest {
        seeds: seeds.map(|(id, weight)| Seed { id: id.into(), weight, expand: false }).into(),
        k: 7,
        damping: Some(0.6),
        epsilon: Some(1e-7),
        filter: Some(Filter {
            include_seeds: true,
            exclude_seed_neighbors: true,
            exclude: ids(0..3),
            only: ids(0..900),
            kinds: vec!["item".into()],
        }),
        degree_penalty: 0.3,
        stop_when_certified: true,
        skip_unknown_seeds: true,
        solver: Solver::AespLocGd.into(),
        ..TopKRequest::default()
    };
    let mut request = aesp::Request::default();
    request.seeds = seeds.map(|(id, weight)| (id.into(), weight.unwrap_or(1.0))).into();
    (request.k, request.damping, request.epsilon, request.degree_penalty) = (7, Some(0.6), Some(1e-7), 0.3);
    (request.stop_when_certified, request.skip_unknown_seeds, request.solver) =
        (true, true, aesp::Solver::AespLocGd);
    let filter = &mut request.filter;
    (filter.include_seeds, filter.exclude_seed_neighbors) = (true, true);
    (filter.exclude, filter.only, filter.kinds) = (ids(0..3), ids(0..900), vec!["item".into()]);
    let graph = aesp::Graph::open(server.graph_path()).unwrap();
    let expected = aesp::Workspace::default().top_k(&graph, &request.validate().unwrap()).unwrap();

    let response = server.top_k(message).await.unwrap();
    let listed: Vec<_> = response.neighbors.iter().map(|n| (&n.id, n.score, n.lower, n.upper)).collect();
    assert_eq!(
        listed,
        expected.neighbors.iter().map(|n| (&n.id, n.score, n.lower, n.upper)).collect::<Vec<_>>()
    );
    assert_eq!(
        (response.outcome(), response.certified, response.epsilon),
        (Outcome::Certified, 7, expected.epsilon)
    );
    assert_eq!((response.skipped_seeds, response.graph_version), (vec!["nobody".into()], graph.version()));
    let stats = response.stats.unwrap();
    assert_eq!((stats.solver(), stats.edge_visits), (Solver::AespLocGd, expected.work.edge_visits));
}

#[tokio::test]
async fn a_stream_improves_and_ends_with_the_unary_answer() {
    let server = Server::start("--cache-size 0").await;
    let request = TopKRequest { epsilon: Some(1e-11), ..from(1) };
    let messages = collect(server.client().await.stream_top_k(request.clone()).await.unwrap().into_inner())
        .await
        .unwrap();
    let (last, estimates) = messages.split_last().unwrap();
    assert!((3..40).contains(&estimates.len()), "{}", estimates.len());
    assert!(
        estimates
            .iter()
            .all(|estimate| estimate.outcome() == Outcome::Running && !estimate.neighbors.is_empty())
    );
    assert!(messages.is_sorted_by(|a, b| a.epsilon > b.epsilon));
    assert_eq!(
        (last.outcome(), &last.neighbors),
        (Outcome::Converged, &server.top_k(request).await.unwrap().neighbors)
    );
}

#[tokio::test]
async fn estimates_arrive_while_the_solver_runs_and_leaving_stops_it() {
    let server = Server::start("").await;
    let mut stream = server.client().await.stream_top_k(endless(1)).await.unwrap().into_inner();
    assert_eq!(stream.message().await.unwrap().unwrap().outcome(), Outcome::Running);
    let unary = server.begin(endless(2)).await;
    assert!(server.metric("aesp_query_memory_bytes") > 0.0);
    drop(stream);
    unary.abort();
    server.reaches("aesp_query_memory_bytes", 0.0).await;
    server.reaches("aesp_calls_in_flight", 0.0).await;
    for method in ["TopK", "StreamTopK"] {
        server.reaches(&format!("aesp_calls_total{{code=\"CANCELLED\",method=\"{method}\"}}"), 1.0).await;
    }
}

#[tokio::test]
async fn a_batch_answers_each_request_once_and_a_bad_one_fails_alone() {
    let server = Server::start("").await;
    let mut requests: Vec<_> = (0..300).map(from).collect();
    (requests[7].source, requests[9].k) = ("nobody".into(), 99_999);
    let stream = server.client().await.batch_top_k(BatchTopKRequest { requests }).await.unwrap();
    let mut messages = collect(stream.into_inner()).await.unwrap();
    messages.sort_by_key(|message| message.index);
    assert!(messages.iter().map(|message| message.index).eq(0..300));
    let code = |message: &BatchTopKResponse| match &message.result {
        Some(Item::Failure(failure)) => Some((message.index, Code::from(failure.code))),
        _ => None,
    };
    assert_eq!(
        messages.iter().filter_map(code).collect::<Vec<_>>(),
        [(7, Code::NotFound), (9, Code::InvalidArgument)]
    );
    let Some(Item::Response(batched)) = &messages[42].result else { panic!() };
    assert_eq!(batched.neighbors, server.top_k(from(42)).await.unwrap().neighbors);
}

#[tokio::test]
async fn graph_info_describes_the_file() {
    let server = Server::start("").await;
    let graph = aesp::Graph::open(server.graph_path()).unwrap();
    let info = server
        .client()
        .await
        .get_graph_info(GetGraphInfoRequest { sample_size: 3, sample_by_degree: false })
        .await
        .unwrap()
        .into_inner();
    assert_eq!((info.nodes, info.edges, info.weighted), (graph.node_count(), graph.edge_count(), false));
    assert_eq!(
        (info.kinds["user"], info.kinds.values().sum::<u64>(), info.graph_version),
        (2000, info.nodes, graph.version())
    );
    assert_eq!(info.sample_ids.iter().filter_map(|id| graph.node(id)).count(), 3);
}

#[tokio::test]
async fn bad_requests_get_their_status() {
    let server = Server::start("--max-request-size 1M").await;
    let filter = |filter| TopKRequest { filter: Some(filter), ..from(1) };
    for (request, code, message) in [
        (TopKRequest { source: "1".into(), ..from(1) }, Code::NotFound, "\"user:1\""),
        (TopKRequest { source: "\u{1}".repeat(1024), ..from(1) }, Code::NotFound, "seed"),
        (TopKRequest::default(), Code::InvalidArgument, "no seed"),
        (TopKRequest { seeds: vec![Seed::default()], ..from(1) }, Code::InvalidArgument, "source and seeds"),
        (TopKRequest { solver: 7, ..from(1) }, Code::InvalidArgument, "solver is 7"),
        (TopKRequest { epsilon: Some(0.0), ..from(1) }, Code::InvalidArgument, "epsilon is 0.0"),
        (filter(Filter { kinds: vec!["tag".into()], ..Filter::default() }), Code::InvalidArgument, "\"tag\""),
        (
            filter(Filter { only: vec!["x".repeat(1000); 2000], ..Filter::default() }),
            Code::OutOfRange,
            "too large",
        ),
    ] {
        let streamed = match server.client().await.stream_top_k(request.clone()).await {
            Ok(stream) => collect(stream.into_inner()).await.unwrap_err(),
            Err(status) => status,
        };
        for status in [server.top_k(request).await.unwrap_err(), streamed] {
            assert!(status.code() == code && status.message().contains(message), "{status}");
        }
    }
    let flood = BatchTopKRequest { requests: vec![TopKRequest::default(); 400_000] };
    let status = server.client().await.batch_top_k(flood).await.unwrap_err();
    assert!(
        status.code() == Code::InvalidArgument && status.message().contains("400000 entries"),
        "{status}"
    );
    let too_many = BatchTopKRequest { requests: vec![from(1); 10_001] };
    assert_eq!(server.client().await.batch_top_k(too_many).await.unwrap_err().code(), Code::InvalidArgument);
}

#[tokio::test]
async fn random_requests_cause_no_panic() {
    const NUMBERS: [f64; 14] = [
        0.0,
        -0.0,
        -1.0,
        5e-324,
        1e-300,
        1e-12,
        1e-5,
        0.3,
        0.5,
        1.0 - 1e-16,
        1.0,
        1e308,
        f64::NAN,
        f64::INFINITY,
    ];
    const IDS: [&str; 10] =
        ["user:1", "user:2", "user:1999", "item:0", "item:1", "item:77", "user:", ":", "", "é\0\n"];
    let server = Server::start("--max-query-time 15ms").await;
    let mut client = server.client().await;
    fastrand::seed(5);
    let number = || fastrand::choice(NUMBERS).filter(|_| fastrand::u8(..4) == 0);
    let id = || fastrand::choice(IDS).unwrap().to_owned();
    let ids = || (0..fastrand::u8(..12).saturating_sub(7)).map(|_| id()).collect();
    let mut answered = 0;
    for _ in 0..3000 {
        let request = TopKRequest {
            seeds: (0..fastrand::u8(1..4))
                .map(|_| Seed { id: id(), weight: number(), expand: false })
                .collect(),
            k: fastrand::choice([0, 1, 3, 50, 10_000]).unwrap(),
            damping: number(),
            alpha: number(),
            epsilon: number(),
            filter: Some(Filter {
                include_seeds: fastrand::bool(),
                exclude_seed_neighbors: fastrand::bool(),
                exclude: ids(),
                only: ids(),
                kinds: vec![],
            }),
            degree_penalty: number().unwrap_or(0.0),
            time_budget_ms: fastrand::choice([0, 1, u32::MAX]).unwrap(),
            stop_when_certified: fastrand::bool(),
            skip_unknown_seeds: true,
            solver: fastrand::i32(0..8),
            ..TopKRequest::default()
        };
        match client.top_k(request.clone()).await.map(tonic::Response::into_inner) {
            Ok(response) => {
                let is_sound = |n: &Neighbor| {
                    0.0 <= n.lower && n.lower <= n.score && n.score <= n.upper && n.upper <= 1.0
                };
                assert!(response.neighbors.iter().all(is_sound) && response.epsilon >= 0.0, "{request:?}");
                answered += 1;
            }
            Err(status) => assert!(
                matches!(status.code(), Code::InvalidArgument | Code::NotFound),
                "{request:?}: {status}"
            ),
        }
    }
    assert!(answered > 400, "{answered}");
}
