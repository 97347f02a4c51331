//! Batches: all or nothing, from many threads, within a limit on memory.

use std::{fs, thread};

use aesp::{Graph, LiveError};

use crate::site::{Site, edges, eventually, remove, set, weigh};

#[test]
fn an_invalid_change_keeps_its_whole_batch_out() {
    let site = Site::new();
    let graph = site.open();
    let error = graph.apply(vec![set("a", "c"), weigh("a", "d", 2.0)]).unwrap_err();
    assert!(matches!(&error, LiveError::Invalid(error) if error.position == 1), "{error}");
    drop(graph);
    let now = site.open().current();
    assert_eq!((now.sequence, &*edges(&now)), (0, "a-b b-c"));
    assert_eq!(now.version, Graph::open(site.at("graph.aesp")).unwrap().version());
}

#[test]
fn concurrent_writers_get_distinct_sequences_and_read_their_writes_through_folds() {
    let site = Site::new();
    let own_file = fs::read(site.at("graph.aesp")).unwrap();
    let graph = site.try_open(|options| options.fold_after = 50).unwrap();
    let write = |writer: u32, batch: u32| {
        let id = format!("{writer}/{batch}");
        assert!(graph.apply(vec![set(&id, &id)]).is_err());
        let sequence = graph.apply(vec![set("a", &id), set("b", &id)]).unwrap();
        let now = graph.current();
        assert!(now.sequence >= sequence && now.snapshot.node(&id).is_some());
        assert_eq!(now.snapshot.edge_count(), 2 + 2 * now.sequence);
        sequence
    };
    let mut sequences: Vec<_> = thread::scope(|scope| {
        let writers: Vec<_> = (0..8)
            .map(|writer| scope.spawn(move || (0..100).map(|batch| write(writer, batch)).collect::<Vec<_>>()))
            .collect();
        writers.into_iter().flat_map(|writer| writer.join().unwrap()).collect()
    });
    sequences.sort_unstable();
    assert_eq!(sequences, Vec::from_iter(1..=800));
    eventually("the last fold", || graph.current().snapshot.change_count() < 50);
    drop(graph);
    assert_eq!(site.open().current().snapshot.edge_count(), 1602);
    assert_eq!(fs::read(site.at("graph.aesp")).unwrap(), own_file);
}

#[test]
fn writers_are_held_back_until_a_fold_makes_room() {
    const LIMIT: usize = 100_000;
    let site = Site::new();
    let batch = |number: usize| (0..100).map(|at| set("a", &format!("{number}/{at}"))).collect();
    let graph = site.try_open(|options| (options.max_change_bytes, options.fold_bytes) = (LIMIT, 1)).unwrap();
    let taken = (0..1000).take_while(|&number| graph.apply(batch(number)).is_ok()).count();
    assert!(matches!(graph.apply(batch(taken)), Err(LiveError::Full)));
    assert!(graph.current().snapshot.bytes_in_use() < LIMIT * 5 / 4);
    assert!(graph.fold().unwrap_err().to_string().contains("--fold-memory"));
    drop(graph);

    let graph = site.try_open(|options| options.max_change_bytes = LIMIT).unwrap();
    eventually("room", || graph.apply(batch(taken)).is_ok());
    assert_eq!(graph.current().snapshot.edge_count() as usize, 2 + 100 * (taken + 1));
}

#[test]
fn a_replay_that_outgrows_memory_folds_on_the_way() {
    let site = Site::new();
    let graph = site.open();
    for number in 0..4 {
        graph.apply((0..10_000).map(|at| set("a", &format!("{number}/{at}"))).collect()).unwrap();
    }
    graph.apply(vec![remove("c")]).unwrap();
    drop(graph);
    for _ in 0..2 {
        let now = site.try_open(|options| options.max_change_bytes = 100_000).unwrap().current();
        assert_eq!((now.sequence, now.snapshot.edge_count(), now.snapshot.change_count()), (5, 40_001, 1));
    }
}

#[test]
fn a_graph_can_be_emptied_folded_and_filled_again() {
    let site = Site::new();
    site.build("source,target,weight\n1,1,2\n", |import| import.kinds("user", "item"));
    drop(site.open_trimmed(vec![remove("user:1"), remove("item:1")]));
    let graph = site.open();
    assert_eq!(graph.current().snapshot.node_count(), 0);
    graph.apply(vec![weigh("user:2", "item:3", 0.5)]).unwrap();
    assert_eq!(edges(&graph.current()), "item:3-user:2");
}

#[test]
fn a_removed_id_leaves_the_disk_with_a_fold_and_a_trim() {
    let site = Site::new();
    let on_disk = || {
        let files = site.segments().into_iter().chain([site.at("data/folded.aesp")]);
        files.flat_map(fs::read).any(|bytes| bytes.windows(9).any(|window| window == b"forget-me"))
    };
    drop(site.open_trimmed(vec![set("a", "forget-me")]));
    assert!(on_disk());
    drop(site.open_trimmed(vec![remove("forget-me")]));
    assert!(!on_disk());
}
