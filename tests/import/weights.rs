//! Shaping the weights, and graph files as inputs.

use crate::support::{Folder, assert_advice, assert_contains, assert_edges, assert_refused, build};

#[test]
fn repeats_are_counted_if_asked_or_if_the_format_says_so() {
    let visits = "a x\na x\nx a\na y\n";
    assert_edges(visits, "--count-repeats", "a-x=3 a-y=1");
    assert_edges("% sym positive\n1 2\n1 2\n", "", "1-2=2");
    let built = build(visits, "--count-repeats --min-weight 2");
    assert_eq!(built.edges(), "a-x=3 y");
    assert_contains(&built.summary, &["rows           4", "too light    1", "repeats      2"]);
    assert_refused(visits, "--min-weight 2", &["--count-repeats"]);
}

#[test]
fn light_and_negative_rows_are_dropped() {
    let trust = "from,to,weight\na,b,3\nb,c,1\nc,d,-2\n";
    assert_advice(trust, "", &["error", "--min-weight 0"], "a-b=3 b-c=1 d");
    assert_edges(trust, "--min-weight 3", "a-b=3 c d");
    assert_advice("1 2 0.25\n2 3 0.5\n", "", &["warning", "--weight 3"], "1-2=0.25 2-3=0.5");
}

#[test]
fn weights_halve_with_age() {
    let flags = "--time at --half-life 2d";
    for [old, new] in [
        ["1700000000", "1700345600"],
        ["1700000000000", "1700345600000"],
        ["2024-02-27", "2024-03-02"],
        ["20240227", "20240302"],
        ["2024-12-27 09:00:00 +0900", "2024-12-31"],
        ["2024-12-27T09:00:00[Asia/Tokyo]", "2024-12-31T00:00:00Z"],
        ["2024-01-01 01:00:00+01:00", "2024-01-05T00:00:00Z"],
    ] {
        assert_edges(format!("at,from,to,weight\n{old},a,b,2\n{new},b,c,3\n"), flags, "a-b=0.5 b-c=3");
    }
    assert_edges("from,to,at\na,b,2024-01-01\n", &format!("{flags} --as-of 2024-01-03"), "a-b=0.5");
    assert_refused("from,to,at\na,b,2024-01-01T00:00[Asia/Tokio]\n", flags, &["line 2", "unknown zone"]);
    assert_refused("from,to,at\na,b,03/04/2024\n", flags, &["line 2", "ambiguous"]);
}

#[test]
fn a_graph_file_is_an_input_and_each_input_has_its_scale() {
    let folder = Folder::with(&[("old", b"from,to,weight\n1,1,4\n2,2,0\n"), ("today", b"1 1\n3 1\n")]);
    folder.build("old --kinds u,i");
    let built = folder.build("graph today --kinds u,i --scale 0.5 --scale 3");
    assert_eq!(built.edges(), "i:1-u:1=5 i:1-u:3=3 i:2 u:2");
    folder.refuses("old today -o graph --scale 1 --scale 2 --scale 3", 2, &["once for each"]);
}
