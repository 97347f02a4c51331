//! `UpdateGraph` and `min_sequence`.

use std::{fs, time::Duration};

use tonic::{Code, IntoRequest, Request, Status};

use crate::{
    harness::{Server, aesp, collect, endless, folder_with_graph, from, write_graph},
    wire::{batch_top_k_response::Result as Item, update_service_client::UpdateServiceClient, *},
};

fn set(source: &str, target: &str, weight: Option<f64>) -> Change {
    Change {
        change: Some(change::Change::SetEdge(Edge { source: source.into(), target: target.into(), weight })),
    }
}

fn remove(id: &str) -> Change {
    Change { change: Some(change::Change::RemoveNode(id.into())) }
}

fn batch(changes: impl IntoIterator<Item = Change>) -> UpdateGraphRequest {
    UpdateGraphRequest { changes: changes.into_iter().collect(), batch_id: String::new() }
}

async fn update(server: &Server, batch: impl IntoRequest<UpdateGraphRequest>) -> Result<u64, Status> {
    Ok(UpdateServiceClient::new(server.channel().await).update_graph(batch).await?.get_ref().sequence)
}

async fn info(server: &Server) -> GetGraphInfoResponse {
    server
        .client()
        .await
        .get_graph_info(GetGraphInfoRequest { sample_size: 10_000, sample_by_degree: false })
        .await
        .unwrap()
        .into_inner()
}

async fn restart(mut server: Server, flags: &str) -> Server {
    server.process.kill().unwrap();
    server.exit().await;
    Server::start_in(std::mem::replace(&mut server.folder, tempfile::tempdir().unwrap()), flags).await
}

#[tokio::test]
async fn a_change_is_seen_past_the_cache_and_through_a_kill_a_fold_and_a_reload() {
    let server = Server::start("--data-dir data").await;
    let (before, old) = (server.top_k(from(1)).await.unwrap(), info(&server).await);
    let best = &before.neighbors[0].id;
    assert_eq!(update(&server, batch([remove(best), set("user:1", "item:new", None)])).await.unwrap(), 1);
    let after = server.top_k(from(1)).await.unwrap();
    assert!(after.sequence == 1 && after.graph_version != before.graph_version);
    assert!(
        after.neighbors.iter().any(|n| n.id == "item:new") && after.neighbors.iter().all(|n| n.id != *best)
    );
    let gone = server.top_k(TopKRequest { source: best.clone(), ..from(1) }).await;
    assert_eq!(gone.unwrap_err().code(), Code::NotFound);
    let new = info(&server).await;
    assert!(new.sequence == 1 && new.nodes == old.nodes && !new.sample_ids.contains(best));
    for (series, value) in
        [("changes_total", 2.0), ("changes_in_memory", 2.0), ("log_sync_seconds_count", 1.0)]
    {
        assert_eq!(server.metric(&format!("aesp_{series}")), value, "{series}");
    }

    let server = restart(server, "--data-dir data").await;
    assert_eq!(server.top_k(from(1)).await.unwrap().neighbors, after.neighbors);
    server.signal(libc::SIGUSR1);
    server.reaches("aesp_folds_total{result=\"ok\"}", 1.0).await;
    assert_eq!((server.metric("aesp_changes_in_memory"), info(&server).await.edges), (0.0, new.edges));
    write_graph(&server.graph_path(), 2000, 2);
    server.signal(libc::SIGHUP);
    server.reaches("aesp_reloads_total{result=\"ok\"}", 1.0).await;
    assert!(server.top_k(from(1)).await.unwrap().neighbors.iter().any(|n| n.id == "item:new"));
    assert_eq!(update(&server, batch([remove("user:1")])).await.unwrap(), 2);
}

#[tokio::test]
async fn a_stream_and_a_batch_each_stay_on_one_snapshot() {
    let server = Server::start("--data-dir data --max-query-time 1s").await;
    let mut client = server.client().await;
    let stream = client.stream_top_k(endless(1)).await.unwrap().into_inner();
    let requests = (0..1000).map(|user| TopKRequest { k: 1000, ..from(user % 2) }).collect();
    let answers = client.batch_top_k(BatchTopKRequest { requests }).await.unwrap().into_inner();
    update(&server, batch([remove("user:1")])).await.unwrap();
    let (stream, answers) = tokio::join!(collect(stream), collect(answers));
    assert!(stream.unwrap().iter().all(|message| message.sequence == 0));
    assert!(
        answers
            .unwrap()
            .iter()
            .all(|item| matches!(&item.result, Some(Item::Response(r)) if r.sequence == 0))
    );
}

#[tokio::test]
async fn min_sequence_waits_for_its_batch_until_the_deadline_or_a_drain() {
    let server = Server::start("--data-dir data").await;
    let waiting = server.begin(TopKRequest { source: "user:new".into(), min_sequence: 1, ..from(1) }).await;
    update(&server, batch([set("user:new", "item:1", None)])).await.unwrap();
    assert_eq!(waiting.await.unwrap().unwrap().sequence, 1);

    let future = TopKRequest { min_sequence: 2, ..from(1) };
    let mut late = Request::new(BatchTopKRequest { requests: vec![from(1), future.clone()] });
    late.set_timeout(Duration::from_secs(1));
    let status = server.client().await.batch_top_k(late).await.unwrap_err();
    // The client's own timer may come first on a busy machine.
    assert!(matches!(status.code(), Code::DeadlineExceeded | Code::Cancelled), "{status}");
    server.reaches("aesp_calls_in_flight", 0.0).await;
    let waiting = server.begin(future).await;
    server.signal(libc::SIGTERM);
    assert_eq!(waiting.await.unwrap().unwrap_err().code(), Code::Unavailable);

    let hurried = Server::start("").await;
    let status =
        hurried.top_k(TopKRequest { min_sequence: 1, time_budget_ms: 50, ..from(1) }).await.unwrap_err();
    assert_eq!(status.code(), Code::DeadlineExceeded);

    let impatient = Server::start("--max-query-time 50ms").await;
    let status = impatient.top_k(TopKRequest { min_sequence: 1, ..from(1) }).await.unwrap_err();
    assert_eq!(status.code(), Code::DeadlineExceeded);
}

#[tokio::test]
async fn a_bad_change_is_named_by_its_position_and_nothing_is_applied() {
    let server = Server::start("--data-dir data").await;
    let good = set("user:1", "item:new", Some(1.0));
    let mut bad = vec![Change::default(), set("user:1", "user:1", None), set("user:1", "item:1", Some(2.0))];
    bad.extend(["", "1", "shop:1", "user:", "user:a\nb", &"user:long".repeat(200)].map(remove));
    for bad in bad {
        let status =
            update(&server, batch([good.clone(), bad.clone()])).await.expect_err(&format!("{bad:?}"));
        assert!(
            status.code() == Code::InvalidArgument && status.message().starts_with("changes[1] "),
            "{status}"
        );
    }
    let too_many = update(&server, batch(vec![good; 10_001])).await.unwrap_err();
    assert!(too_many.code() == Code::InvalidArgument && too_many.message().contains("10000"));
    assert_eq!(update(&server, batch([])).await.unwrap(), 0);
}

#[tokio::test]
async fn writing_needs_a_data_folder_and_a_token_of_its_own() {
    let read_only = Server::start("").await;
    let status = update(&read_only, batch([remove("user:1")])).await.unwrap_err();
    assert!(status.code() == Code::FailedPrecondition && status.message().contains("--data-dir"));
    assert_eq!(fs::read_dir(&read_only.folder).unwrap().count(), 2, "it wrote something");

    let folder = folder_with_graph(100);
    ["read", "write"].iter().for_each(|token| fs::write(folder.path().join(token), token).unwrap());
    for flags in ["--listen 0.0.0.0:0", "--token-file read", "--token-file read --write-token-file read"] {
        let refused = aesp(folder.path(), &format!("serve graph.aesp --data-dir data {flags}"));
        assert!(
            refused.status.code() == Some(2)
                && String::from_utf8_lossy(&refused.stderr).contains("--write-token-file")
        );
    }
    let server = Server::start_in(folder, "--data-dir data --token-file read --write-token-file write").await;
    for (token, expected) in
        [("", Err(Code::Unauthenticated)), ("read", Err(Code::Unauthenticated)), ("write", Ok(1))]
    {
        let mut request = Request::new(batch([remove("user:1")]));
        request.metadata_mut().insert("authorization", format!("Bearer {token}").parse().unwrap());
        assert_eq!(update(&server, request).await.map_err(|status| status.code()), expected);
    }
    assert!(server.run("update --write-token-file write").status.success());
    let second = aesp(server.folder.path(), "serve graph.aesp --data-dir data --listen 127.0.0.1:0");
    assert!(String::from_utf8_lossy(&second.stderr).contains("in use by another server"));
}

#[tokio::test]
async fn a_log_that_cannot_grow_refuses_writes_while_queries_go_on() {
    let flags = "graph.aesp --data-dir data";
    let server = Server::launch(folder_with_graph(100), "trap '' XFSZ; ulimit -f 16;", flags).await;
    server.logged("ready").await;
    let large = batch((0..2000).map(|item| set("user:new", &format!("item:{item}"), None)));
    assert_eq!(update(&server, large).await.unwrap_err().code(), Code::ResourceExhausted);
    assert_eq!(server.top_k(from(1)).await.unwrap().sequence, 0);
    assert_eq!(update(&server, batch([remove("user:2")])).await.unwrap(), 1);
    let before = info(&server).await;
    assert_eq!(info(&restart(server, "--data-dir data").await).await, before);
}

#[tokio::test]
async fn the_demo_takes_changes() {
    let server = Server::launch(tempfile::tempdir().unwrap(), "TMPDIR=.", "--demo").await;
    server.logged("ready").await;
    assert_eq!(update(&server, batch([set("user:new", "item:1", None)])).await.unwrap(), 1);
}

#[tokio::test]
async fn a_removal_that_finds_nothing_is_reported() {
    let server = Server::start("--data-dir data").await;
    let mut client = UpdateServiceClient::new(server.channel().await);
    let changes = [remove("user:1"), remove("user:1"), set("user:1", "item:1", None), remove("user:nobody")];
    let response = client.update_graph(batch(changes)).await.unwrap().into_inner();
    assert_eq!((response.missed, response.missed_positions), (2, vec![1, 3]));
    let schema = client.update_graph(batch([])).await.unwrap().into_inner().schema.unwrap();
    assert_eq!(
        schema,
        Schema {
            kinds: vec!["user".into(), "item".into()],
            weighted: false,
            directed: false,
            ids: "trimmed".into()
        }
    );
}
