//! Bad and ambiguous text stops the build with the file, the line, the value and the remedy.

use crate::support::{Folder, assert_edges, assert_refused, build, gzip, zstd};

#[test]
fn a_row_must_have_its_cells() {
    assert_refused("1 2\n3\n4 5\n", "", &["input, line 2", "\"3\" has 1 cell", "complete or remove"]);
    assert_refused("3\n1 2\n4 5\n", "", &["line 1", "\"3\" has 1 cell"]);
    assert_refused("Ann Lee,Bob\nCy Ng,Dee\nEd Wu\n", "", &["line 3", "has 1 cell"]);
    assert_refused("from,to\n1,2,5\n2,7,1\n", "", &["line 2", "3 cells where 2"]);
    assert_refused("a\nb\n", "", &["line 1", "--delimiter"]);
    assert_refused("from,to\n,b\n", "", &["line 2", "an id is missing"]);
    assert_refused("from,to\nDoe, J,b\n", "", &["line 2", "3 cells where 2", "quotes"]);
    assert_refused("from,to\na,b\n\"c,d\ne,f\n", "", &["line 3", "never closed"]);
    assert_refused("from,to\n\"c,d\ne,\"f\"\n", "", &["line 2", "closing quote"]);
    assert_refused("from,to\n\"a\nb\",c\n", "", &["line 2", "line break"]);
}

#[test]
fn the_first_bad_line_is_named_whatever_the_chunks() {
    let text = format!("{}3\r\n{}4\r\n", "1 2\r\n".repeat(50_000), "1 2\r\n".repeat(100));
    for memory in ["8K", "1G"] {
        assert_refused(&text, &format!("--memory {memory}"), &["line 50001:"]);
    }
}

#[test]
fn a_weight_must_be_a_positive_number_in_range() {
    for (weight, flaw) in [
        ("-1", "is negative"),
        ("NaN", "is not a number"),
        ("heavy", "is not a number"),
        ("", "is missing"),
        ("inf", "is outside 1e-100 to 1e100"),
        ("1e101", "is outside"),
        ("1e-999", "is outside"),
    ] {
        let message = format!("line 3: the weight \"{weight}\" {flaw}");
        assert_refused(format!("from,to,weight\na,b,1\nb,c,{weight}\n"), "", &[&message, "--no-weights"]);
    }
    assert_refused("a b 1\nb c\n", "--weight 3", &["line 2", "the weight is missing"]);
    assert_refused("a b heavy\nb c 1\n", "--weight 3", &["line 1", "\"heavy\""]);
    assert_refused("a b\n", "--weight 3", &["no column 3"]);
}

#[test]
fn what_could_mean_two_things_is_refused() {
    assert_refused("userId,movieId\n1,2\n2,3\n", "", &["\"2\"", "--kinds user,movie", "--kinds none"]);
    assert_refused("userId,movieId\n1,1\n2,3\n", "", &["--kinds user,movie"]);
    assert_refused(":START_ID(User),:END_ID(Film)\n1,1\n", "", &["--kinds user,film"]);
    assert_refused("a\tb\t1,234\n", "--weight 3", &["1.234 or 1234", "--decimal"]);
    assert_refused("1,2\n#N/A,3\n", "", &["line 2", "--comments"]);
    assert_refused("a|b,c|d\n", "", &["--delimiter"]);
    assert_refused("#rust,#go\nzig,#go\n", "", &["line 1", "--no-comments"]);
    assert_refused(b"caf\xc3\xa9,a\ncaf\xe9,b\n", "", &["line 2", "--encoding"]);
    let indexed: String = (0..20).map(|row| format!("{row},{},{}\n", row * 7 % 11, row * 5 % 13)).collect();
    assert_refused(indexed, "", &["--columns 2,3"]);
}

#[test]
fn a_cut_off_archive_is_refused() {
    let text: String = (0..5000).map(|row| format!("{row} {}\n", row * row)).collect();
    for packed in [gzip(text.as_bytes()), zstd(text.as_bytes())] {
        for length in [12, packed.len() / 2, packed.len() - 1] {
            assert_refused(&packed[..length], "", &["input: the file is cut off"]);
        }
    }
}

#[test]
fn a_graph_needs_an_edge() {
    for text in ["", "\n", "# nothing\n", "source,target\n", "a a\n", "from,to,weight\na,b,0\n"] {
        assert_refused(text, "", &["input: there are no edges"]);
    }
}

#[test]
fn lines_and_ids_have_limits() {
    let longest = "x".repeat(1024);
    assert_eq!(build(format!("a {longest}\n"), "").graph.edge_count(), 1);
    assert_refused(format!("a b\na x{longest}\n"), "", &["line 2", "1025 bytes"]);
    assert_refused(format!("a {longest}\n"), "--kinds u,i", &["1026 bytes"]);
    let line = |bytes: usize| format!("a,b,{}\n", "x".repeat(bytes - 4));
    let start = "a,b,c\n".repeat(5);
    assert_edges(format!("{start}{}", line(16 << 20)), "", "a-b");
    assert_refused(format!("{start}{}", line((16 << 20) + 1)), "", &["line 6", "over 16 MiB"]);
    assert_refused(line(17 << 20), "", &["line 1", "over 16 MiB"]);
}

#[test]
fn other_formats_are_named() {
    assert_refused("{\"name\": \"net\", \"rows\": [{\"from\": 1, \"to\": 2}]}\n", "", &["JSON", "jq"]);
    assert_refused("Version 1\ngraph\n[\n]\n", "", &["GML", "read_gml"]);
    assert_refused("% data\n@relation r\n@attribute a string\n", "", &["ARFF"]);
    assert_refused("<?xml version=\"1.0\"?>\n", "", &["XML"]);
    assert_refused("| a | b |\n|---|---|\n| 1 | 2 |\n", "", &["drawn", "CSV"]);
    assert_refused("digraph g {\na -> b\n}\n", "", &["DOT"]);
    assert_refused(b"BZh91AY&SY", "", &["bzcat"]);
    assert_refused(b"\x7fELF\x02\x01\0\0\0\0", "", &["not text"]);
}

#[test]
fn ids_that_do_not_fit_say_what_they_need() {
    let text: String = (0..30_000).map(|row| format!("{row} {}\n", row + 30_000)).collect();
    assert_refused(&text, "--memory 1M", &["ids met so far need --memory 2M or more", "40 bytes each"]);
    assert!(build(&text, "--memory 4M").summary.contains("the ids need --memory 4M"));
}

#[test]
fn wrong_usage_has_its_own_status() {
    let folder = Folder::with(&[("input", b"a b\n")]);
    for (flags, part) in [
        ("--kinds a", "two kinds"),
        ("--kinds a:b,c", "no colon"),
        ("--kinds a,b --kinds b,c", "once for each"),
        ("--columns 0,1", "from 1"),
        ("--weight 3 --no-weights", "cannot be used with"),
        ("--format gml", "the formats are"),
        ("--encoding klingon", "unknown"),
        ("--memory lots", "256M"),
    ] {
        folder.refuses(&format!("input -o graph {flags}"), 2, &[part]);
    }
}
