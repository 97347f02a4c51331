//! Several inputs, pipes, and what becomes of the output.

use std::{
    fs,
    io::Write,
    process::Command,
    time::{Duration, UNIX_EPOCH},
};

use crate::support::{Folder, assert_contains, build, gzip};

#[test]
fn a_folder_of_parts_is_one_table() {
    let folder = Folder::with(&[
        ("parts/part-0.csv", b"weight,from,to\n2,a,b\n"),
        ("parts/part-1.csv.gz", &gzip(b"3,b,c\n")),
        ("parts/part-2.csv", b""),
        ("parts/year=2/part-0.csv", b"weight,from,to\n4,c,d\n"),
        ("parts/_SUCCESS", b"done"),
        ("parts/.part-0.csv.crc", b"\0\x01"),
    ]);
    assert_eq!(folder.build("parts").edges(), "a-b=2 b-c=3 c-d=4");
}

#[test]
fn kinds_join_several_relations() {
    let folder = Folder::with(&[
        ("likes", b"from,to,weight\n1,1,5\n"),
        ("tags", b"1 1\n"),
        ("friends", b"1 2\n2 2\n"),
    ]);
    let built = folder.build("likes tags friends --kinds user,item --kinds item,tag --kinds user,user");
    assert_eq!(built.edges(), "item:1-tag:1=1 item:1-user:1=5 user:1-user:2=1");
    assert_contains(&built.summary, &["each row weighs 1", "  user         2"]);
    assert_eq!(folder.build("tags friends --kinds a,b").edges(), "a:1-b:1 a:1-b:2 a:2-b:2");
    folder.refuses("tags friends -o graph --kinds a,b --kinds none", 1, &["friends: some inputs have kinds"]);
}

#[test]
fn a_dash_is_standard_input_or_output() {
    let folder = Folder::new();
    assert_eq!(folder.built(folder.pipe("build - -o graph", &gzip(b"a b\n"))).edges(), "a-b");
    assert_eq!(folder.pipe("build - -o -", b"a b\n").stdout, fs::read(folder.path("graph")).unwrap());
    let refused = folder.pipe("build - -o graph", b"a b\nc\n");
    assert_contains(&String::from_utf8_lossy(&refused.stderr), &["standard input, line 2"]);
}

#[test]
fn the_largest_component_can_be_kept_alone() {
    let built = build("x y\ny x\nx y\na b\nb c\nz z\n", "--largest-component");
    assert_eq!(built.edges(), "a-b b-c");
    assert_contains(&built.summary, &["3, the largest with 3 nodes", "3 nodes and 3 rows"]);
    assert_eq!(build("c d\na b\n", "--largest-component").edges(), "a-b");
}

#[test]
fn nodes_are_numbered_by_rows_and_then_by_id() {
    let graph = build("a hub\n10 hub\n9 hub\nz z\nz z\n", "").graph;
    assert_eq!(Vec::from_iter((0..5).map(|node| graph.id(node))), ["hub", "9", "10", "a", "z"]);
}

#[test]
fn the_time_of_the_export_is_recorded_only_if_given() {
    let as_of = |flags: &str| build("a b\n", flags).graph.provenance().as_of;
    assert_eq!(as_of(""), None);
    for when in ["1700000000.5", "1700000000500", "2023-11-14T22:13:20.5", "2023-11-14T23:13:20.5+01:00"] {
        let flags = format!("--as-of {when}");
        assert_eq!(as_of(&flags), Some(UNIX_EPOCH + Duration::from_millis(1_700_000_000_500)));
    }
    Folder::new().refuses("input -o graph --as-of 01/02/2024", 2, &["ambiguous"]);
}

#[test]
fn paths_that_cannot_work_are_refused() {
    let folder = Folder::with(&[("input", b"a b\n"), ("empty/_SUCCESS", b"")]);
    folder.refuses("missing -o graph", 1, &["cannot read missing"]);
    folder.refuses("empty -o graph", 1, &["no data files"]);
    folder.refuses("input -o input", 1, &["also an input"]);
    folder.refuses("input -o empty", 1, &["not a regular file"]);
    folder.refuses("input -o missing/graph", 1, &["cannot write to missing"]);
    folder.refuses("input -o graph --temp-dir missing", 1, &["cannot write to missing"]);
}

fn folder_with_old_graph() -> Folder {
    let ring: String = (0..20_000).map(|node| format!("{node} {}\n", (node + 1) % 20_000)).collect();
    Folder::with(&[("bad", b"a b\nc\n"), ("graph", b"old"), ("ring", ring.as_bytes())])
}

#[track_caller]
fn assert_untouched(folder: &Folder) {
    assert_eq!(fs::read(folder.path("graph")).unwrap(), b"old");
    assert_eq!(folder.names(), ["bad", "graph", "ring"]);
}

/// Builds the ring where no file may grow past 100 blocks.
fn build_with_little_room(folder: &Folder, prelude: &str) -> std::process::Output {
    let script = format!("{prelude} ulimit -c 0; ulimit -f 100; exec \"$0\" build ring -o graph");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_aesp")]).current_dir(folder.path(""));
    shell.output().unwrap()
}

#[test]
fn a_failure_or_a_full_disk_leaves_the_old_graph() {
    let folder = folder_with_old_graph();
    folder.refuses("ring bad -o graph", 1, &["bad, line 2"]);
    let output = build_with_little_room(&folder, "trap '' XFSZ;");
    assert_eq!(output.status.code(), Some(1));
    assert_contains(&String::from_utf8_lossy(&output.stderr), &["cannot write to graph"]);
    assert_untouched(&folder);
}

#[test]
fn a_kill_while_spilling_leaves_nothing_behind() {
    let folder = folder_with_old_graph();
    let mut child = folder.command("build - -o graph --memory 64K").spawn().unwrap();
    // A pipe holds far less than this, so the child has read and spilled most of it.
    child.stdin.as_mut().unwrap().write_all("1 2\n".repeat(250_000).as_bytes()).unwrap();
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());
    assert_untouched(&folder);
}

#[test]
#[cfg(target_os = "linux")]
fn a_kill_while_writing_leaves_nothing_behind() {
    let folder = folder_with_old_graph();
    // Unless it is ignored, the signal for a file that grows too large ends the process on the spot.
    assert_eq!(build_with_little_room(&folder, "").status.code(), None);
    assert_untouched(&folder);
}
