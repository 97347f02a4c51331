//! A data folder that is torn, damaged, in use, newer, or from the first release of its format.

use std::{fs, path::Path};

use aesp::{Graph, LiveGraph};

use crate::{
    model::Model,
    site::{Site, cut, edges, remove, set, weigh},
};

/// `data-1` is `version-1.aesp` with one batch folded in and one after it. Never remake it: it stands for users' folders.
const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures");

fn site_with_batches(ids: &[&str]) -> Site {
    let site = Site::new();
    let graph = site.open();
    for id in ids {
        graph.apply(vec![set("a", id), set("b", id)]).unwrap();
    }
    site
}

#[test]
fn a_write_torn_at_any_byte_is_dropped_whole_and_the_log_goes_on() {
    let site = site_with_batches(&["d"]);
    let segment = &site.segments()[0];
    let acknowledged = fs::read(segment).unwrap();
    site.open().apply(vec![set("a", "e"), set("b", "e")]).unwrap();
    let next = fs::read(segment).unwrap().split_off(acknowledged.len());
    for written in 0..next.len() {
        // A power cut may also leave the file longer than what reached it.
        let zeros = vec![0; if written % 2 == 0 { 0 } else { 200 }];
        fs::write(segment, [&acknowledged, &next[..written], &zeros].concat()).unwrap();
        assert_eq!(edges(&site.open().current()), "a-b a-d b-c b-d");
        assert_eq!(site.open().apply(vec![remove("d")]).unwrap(), 2);
        assert_eq!(edges(&site.open().current()), "a-b b-c");
    }
}

#[test]
fn no_changed_byte_and_no_truncation_is_taken_for_the_end() {
    let site = site_with_batches(&["d", "e", "f"]);
    let segment = &site.segments()[0];
    let good = fs::read(segment).unwrap();
    for at in 0..good.len() {
        let (mut flipped, mut zeroed) = (good.clone(), good.clone());
        flipped[at] ^= 0x10;
        zeroed[at..].fill(0);
        for bad in [&flipped, &zeroed, &good[..at]] {
            fs::write(segment, bad).unwrap();
            assert!(site.refusal().contains("is damaged"), "at byte {at}");
            assert_eq!(fs::read(segment).unwrap(), bad, "the evidence was touched");
        }
    }
    fs::write(segment, good).unwrap();
    assert_eq!(site.open().current().sequence, 3);
}

#[test]
fn a_missing_or_foreign_file_is_noticed() {
    let [site, other] = [(); 2].map(|()| {
        let site = site_with_batches(&["d"]);
        for id in ["e", "f"] {
            let graph = site.open();
            graph.fold().unwrap();
            graph.apply(vec![set("a", id)]).unwrap();
        }
        site
    });
    let swap = |own: &Path, foreign: &Path, expected: [&str; 2]| {
        let good = fs::read(own).unwrap();
        fs::copy(foreign, own).unwrap();
        assert!(site.refusal().contains(expected[0]), "{}", site.refusal());
        fs::remove_file(own).unwrap();
        assert!(site.refusal().contains(expected[1]), "{}", site.refusal());
        fs::write(own, good).unwrap();
    };
    swap(
        &site.at("data/manifest.json"),
        &other.at("data/manifest.json"),
        ["another folder's", "it is missing"],
    );
    fs::copy(other.at("data/folded.aesp"), site.at("data/folded.aesp")).unwrap();
    assert!(site.refusal().contains("not folded from this folder's log"));
    fs::remove_file(site.at("data/folded.aesp")).unwrap();
    let missing = ["does not reach back", "batches 2 to 2 are missing", "is missing"];
    for ((own, foreign), missing) in site.segments().iter().zip(other.segments()).zip(missing) {
        swap(own, &foreign, ["not of the same log", missing]);
    }
    assert_eq!(edges(&site.open().current()), "a-b a-d a-e a-f b-c b-d");
    fs::remove_dir_all(site.at("data/log")).unwrap();
    assert!(site.refusal().contains("its files are missing"));
}

#[test]
fn a_damaged_fold_and_a_damaged_or_newer_manifest_are_refused() {
    let site = Site::new();
    drop(site.open_trimmed(vec![set("a", "c")]));
    fs::write(site.at("data/folded.aesp"), &fs::read(site.at("data/folded.aesp")).unwrap()[..300]).unwrap();
    assert!(site.refusal().contains("folded.aesp is damaged"));
    fs::remove_file(site.at("data/folded.aesp")).unwrap();
    assert!(site.refusal().contains("does not reach back"));
    let manifest = fs::read_to_string(site.at("data/manifest.json")).unwrap();
    for (old, new, expected) in
        [("graph.aesp", "grape.aesp", "checksum"), ("\"format\": 2", "\"format\": 4", "upgrade")]
    {
        fs::write(site.at("data/manifest.json"), manifest.replace(old, new)).unwrap();
        assert!(site.refusal().contains(expected));
    }
}

#[test]
fn a_folder_takes_one_server_at_a_time() {
    let site = Site::new();
    let first = site.open();
    assert!(site.refusal().contains("in use by another server"));
    first.apply(vec![set("a", "c")]).unwrap();
    drop(first);
    assert_eq!(site.open().current().sequence, 1);
}

#[test]
fn a_folder_of_format_3_opens_whole() {
    let (site, fixtures) = (Site::new(), Path::new(FIXTURES));
    copy_fixture("data-3", &site);
    let original = fixtures.join("version-4.aesp");
    let mut expected = Model::of(&Graph::open(&original).unwrap().into());
    expected.apply(&[weigh("di", "ann", 2.0), weigh("di", "di", 0.5), cut("cy", "bo")]);
    let now = LiveGraph::open(original, site.at("data")).unwrap().current();
    assert_eq!((now.sequence, now.snapshot.change_count(), Model::of(&now.snapshot)), (3, 2, expected));
}

fn copy_fixture(folder: &str, site: &Site) {
    fs::create_dir_all(site.at("data/log")).unwrap();
    for name in
        ["manifest.json", "folded.aesp", "log/00000000000000000000.log", "log/00000000000000000001.log"]
    {
        fs::copy(Path::new(FIXTURES).join(folder).join(name), site.at("data").join(name)).unwrap();
    }
}

#[test]
fn a_folder_of_format_1_and_a_graph_file_of_version_2_open_whole() {
    let (site, fixtures) = (Site::new(), Path::new(FIXTURES));
    let folded = Graph::open(fixtures.join("data-1/folded.aesp")).unwrap();
    assert!(folded.provenance().sequence() == Some(1) && folded.provenance().as_of.is_some());
    copy_fixture("data-1", &site);
    let original = fixtures.join("version-1.aesp");
    let mut expected = Model::of(&Graph::open(&original).unwrap().into());
    expected.apply(&[weigh("user:ann", "item:early", 8.0)]);
    expected.apply(&[weigh("user:cy", "item:7", 2.5), set("user:bo", "item:new"), remove("user:1")]);
    expected.apply(&[cut("user:ann", "item:007")]);
    let now = LiveGraph::open(original, site.at("data")).unwrap().current();
    assert_eq!((now.sequence, now.snapshot.change_count(), Model::of(&now.snapshot)), (2, 4, expected));
}
