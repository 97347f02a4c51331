//! Replacing the graph under a running server.

use std::{
    fs,
    os::unix::fs::{MetadataExt, chown, symlink},
    time::Duration,
};

use crate::{
    harness::{Server, collect, endless, eventually, folder_with_graph, from, write_graph},
    wire::{Outcome, TopKRequest},
};

const RELOADED: &str = "aesp_reloads_total{result=\"ok\"}";

async fn version(server: &Server) -> String {
    server.top_k(from(1)).await.unwrap().graph_version
}

fn version_on_disk(server: &Server) -> String {
    aesp::Graph::open(server.graph_path()).unwrap().version()
}

#[tokio::test]
async fn sighup_swaps_the_graph_while_a_stream_stays_on_its_version() {
    let server = Server::start("--max-query-time 3s").await;
    let old = version(&server).await;
    let stream = server.client().await.stream_top_k(endless(1)).await.unwrap().into_inner();
    write_graph(&server.graph_path(), 2000, 2);
    assert_eq!(version(&server).await, old, "nothing happens without a signal or --watch");
    server.signal(libc::SIGHUP);
    server.reaches(RELOADED, 1.0).await;

    let fresh = server.top_k(from(1)).await.unwrap();
    assert_eq!((&fresh.graph_version, fresh.stats.unwrap().cached), (&version_on_disk(&server), false));
    let info = |version| server.metric(&format!("aesp_graph_info{{version=\"{version}\"}}"));
    assert_eq!((info(&old), info(&fresh.graph_version)), (0.0, 1.0));
    assert!(collect(stream).await.unwrap().iter().all(|message| message.graph_version == old));
    #[cfg(target_os = "linux")]
    {
        let folder = server.folder.path().to_str().unwrap();
        eventually("the old map to go", async || {
            (server.proc("maps").matches(folder).count() == 1).then_some(())
        })
        .await;
    }
}

#[tokio::test]
async fn no_query_fails_through_many_reloads() {
    let server = Server::start("--load lazy").await;
    let mut client = server.client().await;
    let queries = tokio::spawn(async move {
        for user in (0..2000).cycle() {
            client.top_k(from(user)).await.unwrap();
        }
    });
    for reloads in 1..=10 {
        write_graph(&server.graph_path(), 2000, reloads);
        server.signal(libc::SIGHUP);
        server.reaches(RELOADED, reloads as f64).await;
        assert_eq!(version(&server).await, version_on_disk(&server));
    }
    assert!(!queries.is_finished());
}

#[tokio::test]
async fn watching_follows_a_symlink_swap_and_a_rename() {
    // The layout of a Kubernetes volume: the file is a link through a link to a folder.
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    for (seed, name) in [(1, "old"), (2, "new")] {
        fs::create_dir(at(name)).unwrap();
        write_graph(&at(name).join("graph.aesp"), 100, seed);
    }
    symlink("old", at("..data")).unwrap();
    symlink("new", at("..next")).unwrap();
    symlink("..data/graph.aesp", at("graph.aesp")).unwrap();
    let (data, next) = (at("..data"), at("..next"));
    let server = Server::start_in(folder, "--watch").await;

    fs::rename(next, &data).unwrap();
    server.reaches(RELOADED, 1.0).await;
    assert_eq!(version(&server).await, version_on_disk(&server));
    write_graph(&data.join("graph.aesp"), 100, 3);
    eventually("the rename", async || (version(&server).await == version_on_disk(&server)).then_some(()))
        .await;
}

#[tokio::test]
async fn a_bad_file_leaves_the_old_graph_serving_and_says_so() {
    let server = Server::start("--watch --cache-size 0").await;
    let (old, bad) = (version(&server).await, server.folder.path().join("bad"));
    fs::write(&bad, &fs::read(server.graph_path()).unwrap()[..5000]).unwrap();
    fs::rename(bad, server.graph_path()).unwrap();
    assert!(server.logged("reload failed").await["error"].as_str().unwrap().contains("is damaged"));
    assert!(server.metric("aesp_reloads_total{result=\"failed\"}") >= 1.0);
    assert_eq!(version(&server).await, old);
    write_graph(&server.graph_path(), 2000, 2);
    eventually("the good file", async || (version(&server).await != old).then_some(())).await;
}

#[tokio::test]
async fn watching_ignores_a_change_of_owner() {
    let server = Server::start("--watch").await;
    let owner = fs::metadata(server.graph_path()).unwrap().uid();
    chown(server.graph_path(), Some(owner), None).unwrap();
    // Three looks at the file.
    tokio::time::sleep(Duration::from_millis(1500)).await;
    assert_eq!(server.metric(RELOADED), 0.0);
}

#[tokio::test]
async fn a_private_copy_survives_being_written_over() {
    let server = Server::start_in(folder_with_graph(2000), "--load copy --cache-size 0").await;
    let request = TopKRequest { epsilon: Some(1e-8), ..from(1) };
    let before = server.top_k(request.clone()).await.unwrap();
    fs::write(server.graph_path(), "cut short").unwrap();
    let after = server.top_k(request).await.unwrap();
    assert_eq!((after.outcome(), after.neighbors), (Outcome::Converged, before.neighbors));
}
