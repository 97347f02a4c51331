//! Random graphs, written as tables among columns that are not ids. None may give a wrong graph in silence.

use std::fs;

use aesp::{Graph, Import};
use fastrand::Rng;

use crate::{
    decoy_table::{Table, table},
    support::{Built, Folder},
};

/// Whether `message` offers the flag for these columns, by their numbers or by their names in `text`.
fn offers(message: &str, text: &str, ends: [usize; 2]) -> bool {
    let names: Vec<_> = text.lines().next().unwrap().split([',', '\t', ';', ' ']).collect();
    let flags = [ends.map(|at| at.to_string()), ends.map(|at| names[at - 1].into())];
    flags.iter().any(|[source, target]| message.contains(&format!("--columns {source},{target}")))
}

/// `DECOY_SEEDS=1000..6000` tries other tables, and `--nocapture` shows the shares.
#[test]
fn a_table_gives_the_right_graph_or_a_message() {
    let seeds = std::env::var("DECOY_SEEDS").map_or(0..200, |seeds| {
        let (first, end) = seeds.split_once("..").unwrap();
        first.parse().unwrap()..end.parse().unwrap()
    });
    let folder = Folder::new();
    let (input, output) = (folder.path("input"), folder.path("graph"));
    let (mut right, mut advised, mut unhelped, mut wrong) = (0, 0, 0, Vec::new());
    for seed in seeds {
        let Table { text, edges, ends } = table(&mut Rng::with_seed(seed));
        fs::write(&input, &text).unwrap();
        let is_right =
            || Built { graph: Graph::open(&output).unwrap(), summary: String::new() }.edges() == edges;
        let message = match Import::new([&input]).write(&output) {
            Ok(summary) => summary.warnings.join("\n"),
            Err(error) => error.to_string(),
        };
        if offers(&message, &text, ends) {
            let summary = Import::new([&input]).columns(ends[0], ends[1]).write(&output).unwrap();
            assert!(
                is_right() || !summary.warnings.is_empty(),
                "seed {seed}: the advice misleads: {message}"
            );
            advised += 1;
        } else if !message.is_empty() {
            unhelped += 1;
        } else if is_right() {
            right += 1;
        } else {
            let start: Vec<_> = text.lines().take(3).collect();
            wrong.push(format!("seed {seed}, ids in {ends:?}: {start:?}"));
        }
    }
    println!(
        "{right} right with no flags, {advised} were offered the right columns, {unhelped} another message"
    );
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(right > 2 * (advised + unhelped) && advised > unhelped);
}
