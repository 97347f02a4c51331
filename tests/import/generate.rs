//! `aesp generate`

use aesp::Node;

use crate::support::Folder;

#[test]
fn the_seed_alone_decides_the_edges() {
    let folder = Folder::new();
    let generate = |seed: u64, threads: &str| {
        let mut command = folder.command(&format!("generate --edges 150001 --seed {seed} -o -"));
        command.env("RAYON_NUM_THREADS", threads).output().unwrap().stdout
    };
    let edges = generate(1, "1");
    assert_eq!(edges.iter().filter(|&&byte| byte == b'\n').count(), 150_001);
    assert!(edges == generate(1, "3"));
    assert!(edges != generate(2, "1"));
}

#[test]
fn degrees_follow_a_power_law_that_the_ids_do_not_show() {
    let folder = Folder::new();
    assert!(folder.run("generate --edges 500K -o edges").status.success());
    let graph = folder.build("edges").graph;
    assert!((49_000..=50_000).contains(&graph.node_count()));
    assert!(graph.edge_count() > 475_000);

    // Hill's estimator.
    let degrees = (0..graph.node_count() as Node).map(|node| graph.degree(node));
    let tail: Vec<_> = degrees.filter(|&degree| degree >= 20.0).map(|degree| (degree / 19.5).ln()).collect();
    let exponent = 1.0 + tail.len() as f64 / tail.iter().sum::<f64>();
    assert!((2.3..2.8).contains(&exponent), "{exponent}");

    let mean_hub_id = (0..500).map(|node| graph.id(node).parse::<f64>().unwrap()).sum::<f64>() / 500.0;
    assert!((22_000.0..28_000.0).contains(&mean_hub_id), "{mean_hub_id}");
}

#[test]
fn the_smallest_graphs_build() {
    let folder = Folder::new();
    for edges in 1..12 {
        assert!(folder.run(&format!("generate --edges {edges} -o edges")).status.success());
        assert!(folder.build("edges").summary.contains(&format!("rows           {edges},")));
    }
    assert_eq!(folder.run("generate --edges 0 -o edges").status.code(), Some(2));
}
