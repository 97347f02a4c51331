//! Opening graph files: old, damaged, foreign and newer ones.

use std::{fs, path::Path};

use aesp::{Defect, Graph, IdForm, OpenError, Residency};

use crate::{queries::ask, shapes::Shape};

/// Built from `version-1.csv` with `--kinds user,item`. Never rebuild it: it stands for users' files.
const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version-1.aesp");
/// Built from `version-1.csv` with `--kinds user,item --ids lowercase`.
const VERSION_3: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version-3.aesp");

/// Built from `version-4.csv` with `--directed`.
const VERSION_4: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/version-4.aesp");

fn defect(path: &Path, bytes: &[u8], residency: Residency) -> Defect {
    fs::write(path, bytes).unwrap();
    match Graph::open_with(path, residency) {
        Err(OpenError::Invalid { defect, .. }) => defect,
        other => panic!("not refused as invalid: {other:?}"),
    }
}

#[test]
fn a_version_1_file_opens_whole() {
    let graph = Graph::open(VERSION_1).unwrap();
    assert_eq!((graph.node_count(), graph.edge_count()), (7, 5));
    assert_eq!(graph.kinds().collect::<Vec<_>>(), [("user", 3), ("item", 4)]);
    let edges_of = |id| {
        let node = graph.node(id).unwrap();
        let neighbors = graph.neighbors(node).iter().map(|&neighbor| graph.id(neighbor));
        neighbors
            .zip(graph.weights(node).unwrap())
            .map(|(id, weight)| format!("{id}={weight}"))
            .collect::<Vec<_>>()
    };
    assert_eq!(edges_of("user:ann"), ["item:7=3", "item:007=0.5"]);
    assert_eq!(edges_of("user:1"), ["item:7=1", "item:café=4"]);
    assert_eq!(edges_of("user:bo"), ["item:1=1.5"]);
    assert_eq!(graph.degree(graph.node("user:1").unwrap()), 2.5);
    assert_eq!(ask(&graph, "user:ann", |_| ()).unwrap().neighbors.len(), 4);
}

#[test]
fn a_version_4_file_opens_whole() {
    let graph = Graph::open(VERSION_4).unwrap();
    assert!(graph.is_directed() && !Graph::open(VERSION_1).unwrap().is_directed());
    assert_eq!((graph.node_count(), graph.edge_count()), (5, 6));
    let (bo, ids) =
        (graph.node("bo").unwrap(), |nodes: &[u32]| Vec::from_iter(nodes.iter().map(|&it| graph.id(it))));
    assert_eq!(
        (ids(graph.neighbors(bo)), graph.weights(bo).unwrap()),
        (vec!["cy".into(), "di".into()], &[3.0, 1.0][..])
    );
    assert_eq!(
        (ids(graph.in_neighbors(bo)), graph.in_degree(bo)),
        (vec!["cy".into(), "ann".into(), "fan".into()], 2.5)
    );
    // `cy` keeps three quarters of its walks, and `di` starts them again.
    let answer =
        ask(&graph, "bo", |request| (request.damping, request.epsilon) = (Some(0.5), Some(1e-12))).unwrap();
    assert_eq!(answer.neighbors.len(), 2);
    for (neighbor, truth) in answer.neighbors.iter().zip([8.0 / 23.0, 5.0 / 69.0]) {
        assert!(
            (neighbor.lower..=neighbor.upper).contains(&truth) && neighbor.upper - neighbor.lower < 1e-10
        );
    }
}

#[test]
fn only_a_file_that_records_a_form_of_ids_respells_them() {
    let [old, new] = [VERSION_1, VERSION_3].map(|path| Graph::open(path).unwrap());
    assert_eq!((old.id_form(), new.id_form()), (IdForm::Exact, IdForm::Lowercase));
    assert_eq!((new.node_count(), new.edge_count()), (7, 5));
    for id in ["user:ANN", "user: ann ", "item:cafe\u{301}", "item:7.0"] {
        assert!(ask(&old, id, |_| ()).is_err() && ask(&new, id, |_| ()).is_ok(), "{id}");
    }
}

#[test]
fn every_truncation_and_every_changed_byte_is_refused() {
    [VERSION_1, VERSION_4].into_iter().for_each(refuses_any_damage);
}

fn refuses_any_damage(fixture: &str) {
    let (good, folder) = (fs::read(fixture).unwrap(), tempfile::tempdir().unwrap());
    let path = folder.path().join("graph.aesp");
    for (at, residency) in
        (0..good.len()).zip([Residency::Mapped, Residency::Copied, Residency::Lazy].into_iter().cycle())
    {
        assert_eq!(defect(&path, &good[..at], residency) == Defect::Foreign, at == 0);
        for flip in [0x01, 0x80, 0xff] {
            let mut changed = good.clone();
            changed[at] ^= flip;
            let defect = defect(&path, &changed, residency);
            assert!(
                if at < 8 { defect == Defect::Foreign } else { matches!(defect, Defect::Damaged(_)) },
                "{defect}"
            );
        }
    }
    assert!(matches!(
        defect(&path, &[&good[..], &[0]].concat(), Residency::Mapped),
        Defect::WrongLength { .. }
    ));
}

#[test]
fn foreign_and_newer_files_are_told_apart() {
    let (mut bytes, folder) = (fs::read(VERSION_1).unwrap(), tempfile::tempdir().unwrap());
    let path = folder.path().join("graph.aesp");
    assert_eq!(defect(&path, b"1 2\n2 3\n", Residency::Mapped), Defect::Foreign);
    bytes[8..16].copy_from_slice(&[9u32.to_le_bytes(), (!9u32).to_le_bytes()].concat());
    assert!(matches!(defect(&path, &bytes, Residency::Mapped), Defect::Newer { found: 9, supported: 4, .. }));
    assert!(Graph::open(folder.path()).unwrap_err().to_string().contains("not a regular file"));
}

#[test]
fn the_version_follows_the_content() {
    let [first, again, other] = [5, 5, 6].map(|nodes| Shape::path(nodes).graph().version());
    assert!(first == again && first != other);
}
