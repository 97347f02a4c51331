//! The bounded queue, and fairness among those in it.

use tonic::{Code, transport::Channel};

use crate::{
    harness::{Client, Server, collect, endless, from},
    wire::{BatchTopKRequest, Outcome, TopKRequest},
};

#[tokio::test]
async fn running_calls_of_every_kind_fill_the_queue_until_they_end() {
    let server = Server::start("--max-queue 3").await;
    let mut client = server.client().await;
    let _unary = server.begin(endless(1)).await;
    let _stream = client.stream_top_k(endless(2)).await.unwrap();
    let batch = client.batch_top_k(BatchTopKRequest { requests: vec![endless(3)] }).await.unwrap();

    assert_eq!(server.top_k(from(4)).await.unwrap_err().code(), Code::ResourceExhausted);
    assert_eq!(client.stream_top_k(from(4)).await.unwrap_err().code(), Code::ResourceExhausted);
    assert_eq!(
        client.batch_top_k(BatchTopKRequest::default()).await.unwrap_err().code(),
        Code::ResourceExhausted
    );
    assert!(server.run("health").status.success());

    drop(batch);
    server.reaches("aesp_calls_in_flight", 2.0).await;
    assert_eq!(server.top_k(from(4)).await.unwrap().outcome(), Outcome::Converged);
}

#[tokio::test]
async fn heavy_queries_and_batches_do_not_block_a_light_one() {
    let server = Server::start("").await;
    let mut heavy = Vec::new();
    for user in 0..4 {
        heavy.push(server.begin(endless(user)).await);
    }
    let batch = BatchTopKRequest { requests: (10..1000).map(endless).collect() };
    let _batch = server.client().await.batch_top_k(batch).await.unwrap();
    assert_eq!(server.top_k(from(5)).await.unwrap().outcome(), Outcome::Converged);
    assert!(heavy.iter().all(|call| !call.is_finished()));
    // Only a window of the batch has been started.
    assert!(server.metric("aesp_cache_lookups_total{result=\"miss\"}") <= 9.0);
}

#[tokio::test]
async fn a_reader_that_stalls_holds_no_worker_and_loses_its_place() {
    let server = Server::start("--max-stall 1s").await;
    let narrow =
        Channel::from_shared(format!("http://{}", server.address)).unwrap().initial_stream_window_size(1024);
    let mut client = Client::new(narrow.connect().await.unwrap());
    let requests = (0..1000).map(|user| TopKRequest { k: 2000, ..from(user) }).collect();
    let unread = client.batch_top_k(BatchTopKRequest { requests }).await.unwrap();

    assert_eq!(server.top_k(from(5)).await.unwrap().outcome(), Outcome::Converged);
    server.reaches("aesp_calls_in_flight", 0.0).await;
    assert!(
        server.metric("aesp_cache_lookups_total{result=\"miss\"}") < 100.0,
        "unread answers must not pile up"
    );
    assert_eq!(collect(unread.into_inner()).await.unwrap_err().code(), Code::Aborted);
}
