//! `FindNodes` and `GetEdges`, with `aesp nodes` and `aesp edges`.

use std::{fs, time::Duration};

use tonic::{Code, Request};

use crate::{
    harness::{Server, aesp, endless},
    wire::{FindNodesRequest, GetEdgesRequest},
};

async fn serve(rows: &str, build_flags: &str, flags: &str) -> Server {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("edges.txt"), rows).unwrap();
    assert!(aesp(folder.path(), &format!("build edges.txt -o graph.aesp {build_flags}")).status.success());
    Server::start_in(folder, flags).await
}

fn among(ids: impl IntoIterator<Item = impl ToString>) -> GetEdgesRequest {
    GetEdgesRequest { ids: ids.into_iter().map(|id| id.to_string()).collect(), min_sequence: 0 }
}

#[tokio::test]
async fn the_commands_print_the_same_from_a_file_and_from_a_server_until_it_changes() {
    let server =
        serve("ann bo 1\nann 007 3\nbo ann 2\nabe ann 2\n", "--weight 3 --directed", "--data-dir data").await;
    let printed = |output: std::process::Output| String::from_utf8(output.stdout).unwrap();
    for (command, expected) in [
        ("nodes a", "id,degree\nabe,1\nann,2\n"),
        ("nodes --limit 1 --json", "{\"id\":\"007\",\"degree\":0.0}\n"),
        ("edges 007 ann nobody bo ann", "source,target,weight\nann,'007,3\nann,bo,1\nbo,ann,2\n"),
        ("edges abe ann --json", "{\"source\":\"abe\",\"target\":\"ann\",\"weight\":2.0}\n"),
    ] {
        assert_eq!(printed(server.run(command)), expected);
        assert_eq!(printed(aesp(server.folder.path(), &format!("{command} --graph graph.aesp"))), expected);
    }
    fs::write(server.folder.path().join("more.txt"), "al ann 2\n").unwrap();
    assert!(server.run("update more.txt --weight 3").status.success());
    assert_eq!(printed(server.run("nodes a --min-sequence 1")), "id,degree\nabe,1\nal,1\nann,2\n");
    assert_eq!(printed(server.run("edges ann al")), "source,target,weight\nal,ann,2\n");
    assert_eq!(aesp(server.folder.path(), "nodes a").status.code(), Some(2));
    assert_eq!(server.run("nodes --limit 1001").status.code(), Some(2));
}

#[tokio::test]
async fn lookups_have_limits_and_wait_in_the_queue_and_for_a_sequence() {
    let server = Server::start("--max-queue 1").await;
    let mut client = server.client().await;
    let first = |limit| FindNodesRequest { prefix: "user:".into(), limit, min_sequence: 0 };
    for (limit, count) in [(0, 10), (1000, 1000)] {
        assert_eq!(client.find_nodes(first(limit)).await.unwrap().get_ref().nodes.len(), count);
    }
    assert!(client.get_edges(among(0..1000)).await.is_ok());
    for refusal in [
        client.find_nodes(first(1001)).await.unwrap_err(),
        client.get_edges(among(0..1001)).await.unwrap_err(),
    ] {
        assert_eq!(refusal.code(), Code::InvalidArgument);
        assert!(refusal.message().ends_with("is 1001, but must be at most 1000"));
    }

    let mut early = Request::new(GetEdgesRequest { min_sequence: 1, ..among(0..2) });
    early.set_timeout(Duration::from_millis(200));
    assert!(client.get_edges(early).await.is_err());
    server.reaches("aesp_calls_total{code=\"DEADLINE_EXCEEDED\",method=\"GetEdges\"}", 1.0).await;

    let _running = server.begin(endless(1)).await;
    assert_eq!(client.find_nodes(first(1)).await.unwrap_err().code(), Code::ResourceExhausted);
}

#[tokio::test]
async fn too_many_edges_are_cut_to_those_among_the_first_ids_and_to_what_a_client_takes() {
    for (nodes, width, kept) in
        [(316, 1, 49_770..=49_770), (320, 1, 50_000..=50_000), (80, 1000, 1900..=2000)]
    {
        let id = |node: usize| format!("{node:x>width$}");
        let pairs: Vec<_> = (0..nodes).flat_map(|b| (0..b).map(move |a| (id(a), id(b)))).collect();
        let rows: String = pairs.iter().map(|(a, b)| format!("{a} {b}\n")).collect();
        let server = serve(&rows, "--no-header", "").await;
        let found = server.client().await.get_edges(among((0..nodes).map(id))).await.unwrap().into_inner();
        assert!(kept.contains(&found.edges.len()), "{}", found.edges.len());
        assert_eq!(found.truncated, found.edges.len() < pairs.len());
        assert!(
            found
                .edges
                .into_iter()
                .zip(pairs)
                .all(|(edge, pair)| (edge.source, edge.target) == pair && edge.weight.is_none())
        );
    }
}
