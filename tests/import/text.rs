//! Delimited text, as it is really saved.

use crate::support::{assert_contains, assert_edges, build, gzip, zstd};

const CLEAN: &str = "source,target,weight\nZoë,Bob,1.5\nBob,Cy,2\n";
const EDGES: &str = "Bob-Cy=2 Bob-Zoë=1.5";

#[test]
fn every_delimiter_is_found() {
    for delimiter in [",", ";", "\t", "|", "::", " ", "   ", " , ", "; ", " | ", " \t"] {
        assert_edges(CLEAN.replace(',', delimiter), "", EDGES);
        assert_edges("1,2\n2,3\n".replace(',', delimiter), "", "1-2 2-3");
    }
    assert_edges("1 2\t7\n2\t3 7\n", "", "1-2 2-3");
    assert_edges("New York,Los Angeles\nSan Jose,New York\n", "", "Los Angeles-New York New York-San Jose");
    assert_edges("Doe, J;Roe, R\n", "", "Doe, J-Roe, R");
    assert_edges("a~b\n", "--delimiter ~", "a-b");
}

#[test]
fn every_encoding_gives_the_same_graph() {
    let utf16 =
        |text: &str, to_bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>();
    let marked = format!("\u{feff}{CLEAN}");
    assert_edges(&marked, "", EDGES);
    for text in [CLEAN, &marked] {
        assert_edges(utf16(text, u16::to_le_bytes), "", EDGES);
        assert_edges(utf16(text, u16::to_be_bytes), "", EDGES);
    }
    let legacy = build(encoding_rs::WINDOWS_1252.encode(CLEAN).0, "");
    assert_eq!(legacy.edges(), EDGES);
    assert_contains(&legacy.summary, &["Windows-1252"]);
    assert_edges(encoding_rs::SHIFT_JIS.encode("東京,ポ\n").0, "--encoding shift_jis", "ポ-東京");
}

#[test]
fn every_compression_gives_the_same_graph() {
    let (start, end) = CLEAN.as_bytes().split_at(25);
    for pack in [gzip, zstd] {
        assert_edges(pack(CLEAN.as_bytes()), "", EDGES);
        assert_edges([pack(start), pack(end)].concat(), "", EDGES);
    }
}

#[test]
fn every_layout_gives_the_same_graph() {
    for text in [
        &CLEAN.replace('\n', "\r\n"),
        &CLEAN.replace('\n', "\r"),
        &CLEAN.replace('\n', "\n\n,,\n \n"),
        &CLEAN.replace('\n', ",,\n"),
        &CLEAN.replace('\n', "\n# a note, with, commas\n% another\n"),
        CLEAN.trim_end(),
        &format!("Who knows whom\n{CLEAN}"),
        &format!("Who knows whom,,\nExported 1 May, 2024\n\n{CLEAN}"),
        &format!("People,,Values\n{CLEAN}"),
        &format!("sep=;\n{}", CLEAN.replace(',', ";")),
        &format!("# {CLEAN}"),
        "SOURCE,Target,WEIGHT\nZoë,Bob,1.5\nBob,Cy,2\n",
        "weight,to,note,from\n1.5,Bob,x,Zoë\n2,Cy,,Bob\n",
        "dst,src,weight\nZoë,Bob,1.5\nBob,Cy,2\n",
        ":START_ID,weight:float,:END_ID,:TYPE\nZoë,1.5,Bob,KNOWS\nBob,2,Cy,KNOWS\n",
        "start_date,end_date,source_id,target_id,weight\n1,2,Zoë,Bob,1.5\n1,2,Bob,Cy,2\n",
        ",a,b,weight\n0,Zoë,Bob,1.5\n1,Bob,Cy,2\n",
        "Unnamed: 0,a,b,weight\n5,Zoë,Bob,1.5\n9,Bob,Cy,2\n",
        "\"from\" \"to\" \"weight\"\n\"1\" \"Zoë\" \"Bob\" 1.5\n\"2\" \"Bob\" \"Cy\" 2\n",
        " source , target , weight \n Zoë\u{a0}, \"Bob\" ,\t1.5\nBob  ,Cy,2 \n",
        "source;target;weight\nZoë;Bob;1,5\nBob;Cy;2\n",
        "source,target,weight\nZoë,Bob,\"1,5\"\nBob,Cy,2\n",
        "source,target,weight\nZoë,Bob,1.5\n\u{feff}source,target,weight\nBob,Cy,2\n",
        "source,target,weight,note\nZoë,Bob,1.5,\"two\nlines, \"\"quoted\"\"\"\nBob,Cy,2\n",
    ] {
        assert_edges(text, "", EDGES);
    }
    assert_edges("Zoë;Bob;1,5\nBob;Cy;2\n", "--weight 3", EDGES);
    assert_edges("0,Zoë,Bob\n1,Bob,Cy\n", "", "Bob-Cy Bob-Zoë");
}

#[test]
fn a_header_is_told_from_an_edge() {
    assert_edges("a b\nb c\n", "", "a-b b-c");
    assert_edges("a b\n1 2\n", "", "1-2");
    assert_edges("root 1\n1 2\n", "", "1-2 1-root");
    assert_edges("node1,node2\nann,bob\n", "", "ann-bob");
    assert_edges("node1,node2\nnode2,node3\n", "", "node1-node2 node2-node3");
    assert_edges("user1,item1\nuser2,item2\n", "", "item1-user1 item2-user2");
    assert_edges("go on\nfrom to\n", "", "from-to go-on");
    assert_edges("wer,wen\nann,bob\n", "--header", "ann-bob");
    assert_edges("source,target\n", "--no-header", "source-target");
}

#[test]
fn ids_keep_their_spelling() {
    assert_edges("007 7\n7.0 -7\n18446744073709551616 7\n", "", "-7-7.0 007-7 18446744073709551616-7");
    assert_edges("\"a, b\",\"say \"\"hi\"\"\"\n", "", "a, b-say \"hi\"");
    assert_edges("\"Weird\" Al\t5\" disk\n", "", "\"Weird\" Al-5\" disk");
    assert_edges("#a,#b\nc,#a\n", "--no-comments", "#a-#b #a-c");
    assert_edges("#a,#b\nc,#a\n", "--comments", "#a-c");
    assert_edges("1 2\n01 2\n2 01\n".repeat(9), "", "01-2 1-2");
    assert_edges("1 2\n#2 3\n", "", "1-2");
    assert_edges("1,2\n#2,3\n", "", "1-2");
    assert_contains(&build("1,2.0\n", "").summary, &["1.0 is not 1"]);
}

#[test]
fn an_id_may_stop_being_a_number_a_million_rows_in() {
    let built = build(["1 2\n".repeat(1_000_000).as_bytes(), b"2 caf\xe9\n"].concat(), "");
    assert_eq!(built.edges(), "1-2 2-café");
}

#[test]
fn a_quoted_line_break_may_fall_anywhere_in_a_chunk() {
    let rows: String =
        (0..3000).map(|row| format!("{},x,\"{}\ny,z,\"\n", row % 3, "-".repeat(row % 90))).collect();
    assert_edges(format!("from,to,note\n{rows}"), "--memory 16K", "0-x 1-x 2-x");
}

#[test]
fn weights_are_used_only_when_named_or_asked_for() {
    let ratings = "from,to,rating\na,b,4\n";
    let built = build(ratings, "");
    assert_eq!(built.edges(), "a-b");
    assert_contains(&built.summary, &["not used     \"rating\""]);
    assert_edges(ratings, "--weight Rating", "a-b=4");
    assert_edges(CLEAN, "--no-weights", "Bob-Cy Bob-Zoë");
    assert_contains(&build("1 2 5\n", "").summary, &["not used     column 3"]);
    assert_edges("p,q,r\nx,y,z\n", "--columns r,p", "x-z");
    assert_edges("1 2 {}\n2 3 {'weight': 2}\n", "--columns 1,2", "1-2 2-3");
}

#[test]
fn thousands_follow_the_decimal_mark() {
    assert_edges("a\tb\t1,234\n", "--weight 3 --decimal comma", "a-b=1.234");
    assert_edges("a\tb\t1,234\n", "--weight 3 --decimal point", "a-b=1234");
    assert_edges("a;b;1.234\nb;c;0,5\n", "--weight 3", "a-b=1234 b-c=0.5");
    assert_edges("a;b;1,234\nb;c;0.5\n", "--weight 3", "a-b=1234 b-c=0.5");
}

#[test]
fn loops_and_zero_weights_leave_their_nodes_and_repeats_add() {
    let built = build("source,target,weight\na,b,1\nb,a,2\nc,c,1\nd,e,0\n", "");
    assert_eq!(built.edges(), "a-b=3 c d e");
    let counts =
        ["4, read as undirected", "self-loops   1", "zero weights 1", "repeats      1", "components     4"];
    assert_contains(&built.summary, &counts);
}

#[test]
fn a_header_of_two_things_needs_kinds_only_if_they_share_an_id() {
    let ratings = "userId,movieId\n1,2\n2,2\n";
    assert_edges(ratings, "--kinds user,movie", "movie:2-user:1 movie:2-user:2");
    assert_edges(ratings, "--kinds none", "1-2");
    assert_edges("userId,movieId\nu1,m1\n", "", "m1-u1");
    for header in ["user_id,friend_id", "follower,followee", "from_user,to_user", "user1,user2", "u,v"] {
        assert_edges(format!("{header}\n1,2\n2,3\n"), "", "1-2 2-3");
    }
}
