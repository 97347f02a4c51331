//! `aesp update`, which must read whatever `aesp build` reads, and in the same way.

use std::{
    fs,
    io::Write,
    process::{Child, Command, Output, Stdio},
};

use aesp::Graph;

use crate::{
    decoy_table::{Table, table},
    harness::{BINARY, Server, aesp, eventually},
    listing::listing,
};

const KINDS: &str = "--kinds user,item";
const WEIGHTED: &str = "--weight 3";

/// Its standard output and standard error, as an error if it failed.
fn said(output: Output) -> Result<String, String> {
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    if output.status.success() { Ok(text) } else { Err(text) }
}

/// A server whose graph has no nodes.
struct Target(Server);

impl Target {
    async fn new(build_flags: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("rows"), "a b 2\n").unwrap();
        said(aesp(folder.path(), &format!("build rows -o graph.aesp {build_flags}"))).unwrap();
        let target = Self(Server::start_in(folder, "--data-dir data").await);
        let ids = if build_flags.contains(KINDS) { "user:a\nitem:b" } else { "a\nb" };
        target.update(ids, "--remove --strict").unwrap();
        target
    }

    fn update(&self, content: impl AsRef<[u8]>, flags: &str) -> Result<String, String> {
        fs::write(self.0.folder.path().join("rows"), content).unwrap();
        said(self.0.run(&format!("update rows {flags}")))
    }

    fn pipe(&self, flags: &str) -> Child {
        let mut command = Command::new(BINARY);
        command.args(["update", "--server", &self.0.address]).args(flags.split_whitespace());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Leaves the pipe open, and waits until the server has applied something more.
    async fn feed(&self, pipe: &Child, bytes: impl AsRef<[u8]>) {
        let before = self.0.metric("aesp_sequence");
        pipe.stdin.as_ref().unwrap().write_all(bytes.as_ref()).unwrap();
        eventually("the row", async || (self.0.metric("aesp_sequence") > before).then_some(())).await;
    }

    async fn listing(&self) -> String {
        let folds = "aesp_folds_total{result=\"ok\"}";
        let before = self.0.metric(folds);
        self.0.signal(libc::SIGUSR1);
        self.0.reaches(folds, before + 1.0).await;
        self.file("data/folded.aesp")
    }

    fn file(&self, name: &str) -> String {
        listing(&Graph::open(self.0.folder.path().join(name)).unwrap())
    }

    /// Sends `content` through both commands. `update` must stop where `build` warns, and in its words.
    async fn agrees_with_build(&self, content: impl AsRef<[u8]>, flags: &str) -> Option<String> {
        let sent = self.update(content, flags);
        let built = aesp(self.0.folder.path(), &format!("build rows -o built.aesp {flags}"));
        let complaints = String::from_utf8(built.stderr).unwrap();
        if complaints.is_empty() {
            sent.unwrap();
            assert_eq!(self.listing().await, self.file("built.aesp"));
            return Some(self.file("built.aesp"));
        }
        assert!(sent.clone().unwrap_err().starts_with(&complaints), "{sent:?} against {complaints}");
        assert_eq!(self.0.metric("aesp_sequence"), 1.0, "something was sent");
        None
    }
}

#[tokio::test]
async fn each_decoy_table_gives_the_same_graph_or_the_same_doubt_in_both_commands() {
    let mut doubted = 0;
    for seed in 0..200 {
        let Table { text, edges, ends: [source, target] } = table(&mut fastrand::Rng::with_seed(seed));
        let server = Target::new("").await;
        let mut graph = server.agrees_with_build(&text, "").await;
        if graph.is_none() {
            doubted += 1;
            graph = server.agrees_with_build(&text, &format!("--columns {source},{target}")).await;
        }
        assert!(graph.is_none_or(|graph| graph == edges), "seed {seed}");
    }
    assert!((1..100).contains(&doubted));
}

#[tokio::test]
async fn each_format_and_flag_of_a_build_is_taken() {
    let utf16: Vec<_> =
        "\u{feff}von\tan\tweight\r\né\tb\t2\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let graphml = "<graphml><graph><node id='z'/><edge source='a' target='b'/></graph></graphml>";
    let cases: [(&str, &[u8], &str, &str); 12] = [
        (WEIGHTED, &utf16, "", "b-é=2"),
        (WEIGHTED, b"sep=;\nfrom;to;weight\n;;\ncaf\xe9;b;1,5\n", "", "b-café=1.5"),
        ("", b"My export\rsource,target\ra,b\r", "", "a-b"),
        ("", b"1::7::5::978300760\n2::7::3::978302109\n", "", "1-7 2-7"),
        ("", b"{\"source\":\"a\",\"target\":\"b\"}\n", "", "a-b"),
        ("", graphml.as_bytes(), "", "a-b z"),
        ("", b"a b c\nd\n", "--format adjacency", "a-b a-c d"),
        (WEIGHTED, b"%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 1 2\n", "", "1-2=3 3"),
        (WEIGHTED, b"a b\nb a\nc d\n", "--count-repeats --min-weight 2", "a-b=2 c d"),
        (WEIGHTED, b"a b 2024-01-01\na c 2024-01-02\n", "--time 3 --half-life 1d --scale 4", "a-b=2 a-c=4"),
        ("", b"a b\nb c\nx y\nNA c\nbad\n", "--largest-component --null NA --max-bad-rows 1", "a-b b-c"),
        (KINDS, b"when;Item_ID;User_ID\n5;\"x;y\";ann\n", KINDS, "item:x;y-user:ann"),
    ];
    for (build_flags, content, flags, expected) in cases {
        let graph = Target::new(build_flags).await.agrees_with_build(content, flags).await;
        assert_eq!(graph.as_deref(), Some(expected), "{}", String::from_utf8_lossy(content));
    }
}

#[tokio::test]
async fn nothing_of_a_file_is_sent_before_all_of_it_has_been_checked() {
    let target = Target::new(KINDS).await;
    let good: String = (0..5000).map(|user| format!("user:{user} item:1\n")).collect();
    for (text, flags, expected) in [
        (format!("{good}user:1 shop:1\n"), "", "line 5001: the row has the id \"shop:1\""),
        (format!("{good}user:1\n"), "", "line 5001"),
        (format!("{good}user:Ann item:1\nuser:ann item:2\n"), "", "--ids lowercase"),
        ("user:1 item:1 2\n".into(), WEIGHTED, "--no-weights"),
        ("1 2\n".into(), "", "--kinds"),
        ("cook,dish\nann,pie\nbo,pie\n".into(), KINDS, "--no-header"),
        ("shopper,day,product\n".into(), KINDS, "--header"),
        ("#rust,#go\nann,tea\n".into(), KINDS, "--no-comments"),
        ("user:bo,item:z\nuser:bo\n".into(), "--remove", "line 2"),
        ("user:ann\n\nuser:1,item:1\n".into(), "--remove", "line 1"),
    ] {
        let error = target.update(text, flags).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
    assert!(target.update(&good, "--preview").unwrap().contains("user:0 -- item:1"));
    assert!(target.update("user,item\n", "").unwrap().contains("there are no rows"));
    assert_eq!(target.0.metric("aesp_sequence"), 1.0);
    assert!(
        target.update("reader,book\n1,2\n", KINDS).unwrap().contains("took \"reader book\" for a header")
    );
}

#[tokio::test]
async fn a_third_number_is_a_weight_and_the_last_row_of_a_log_stands() {
    let target = Target::new(WEIGHTED).await;
    assert!(target.update("a b 4\nb c 0.5\nb a 3\n", "").unwrap().contains("--count-repeats"));
    assert_eq!(target.listing().await, "a-b=3 b-c=0.5");
}

#[tokio::test]
async fn a_removal_that_matches_nothing_is_named() {
    let target = Target::new("").await;
    target.update("from,to\nPort Ansel,Brel\nBrel,Cove\nCove,#rust\n", "").unwrap();
    let report = target.update("Port Ansel\n", "--remove").unwrap();
    assert!(
        report.contains("no edge between \"Port\" and \"Ansel\"") && report.contains("--nodes"),
        "{report}"
    );
    assert!(target.update("Nowhere\n", "--remove --json").unwrap().contains("\"missed\":1"));
    assert!(target.update("Nowhere\n", "--remove --strict").unwrap_err().contains("no node \"Nowhere\""));
    assert!(target.update("Walla Walla\n", "--remove --strict").unwrap_err().contains("--nodes"));
    assert!(target.update("Nowhere\n#rust\n", "--remove").unwrap_err().contains("--no-comments"));
    target.update("Port Ansel\n#rust\n", "--remove --nodes --strict").unwrap();
    assert_eq!(target.listing().await, "Brel-Cove");
}

#[tokio::test]
async fn each_row_of_a_pipe_goes_out_as_it_arrives() {
    let target = Target::new(KINDS).await;
    let json = |item| format!("{{\"item\": \"{item}\", \"user\": \"json\"}}\n");
    for (flags, rows) in [
        ("", ["user:1 item:1\n".into(), "user:1 item:2\n".into()]),
        (KINDS, ["item,user\n1,csv\n".to_owned(), "2,csv\n".into()]),
        (KINDS, [json(1), json(2)]),
    ] {
        let pipe = target.pipe(flags);
        for row in rows {
            target.feed(&pipe, row).await;
        }
        assert!(said(pipe.wait_with_output().unwrap()).unwrap().starts_with("applied 2 changes"));
    }
    let edges = ["1", "2"].map(|item| ["1", "csv", "json"].map(|user| format!("item:{item}-user:{user}")));
    assert_eq!(target.listing().await, edges.concat().join(" "));
}

#[tokio::test]
async fn a_bad_row_in_a_pipe_says_how_far_it_came() {
    let target = Target::new("").await;
    let pipe = target.pipe("");
    target.feed(&pipe, "a b\n").await;
    pipe.stdin.as_ref().unwrap().write_all(b"c\n").unwrap();
    let error = said(pipe.wait_with_output().unwrap()).unwrap_err();
    assert!(error.contains("line 2") && error.contains("before line 2 were applied"), "{error}");
    assert_eq!(target.listing().await, "a-b");
}

#[tokio::test]
async fn each_added_row_counts() {
    let target = Target::new(WEIGHTED).await;
    target.update("a b 9\n", "").unwrap();
    target.update("a b\nb a\nb c\n", "--add").unwrap();
    let pipe = target.pipe("--add --count-repeats");
    target.feed(&pipe, "b c 0.5\n").await;
    said(pipe.wait_with_output().unwrap()).unwrap();
    assert_eq!(target.listing().await, "a-b=11 b-c=1.5");
    assert!(Target::new("").await.update("a b\n", "--add").unwrap_err().contains("--count-repeats"));
}

#[tokio::test]
async fn rows_are_arcs_to_a_directed_graph() {
    let target = Target::new("--directed").await;
    target.update("a b\nb a\nc a\nc c\nd d\ne e\n", "--strict").unwrap();
    assert_eq!(target.listing().await, "a>b b>a c>a c>c d>d e>e");
    let said = target.update("a c\nc c\nb a\n", "--remove --directed").unwrap();
    assert!(said.contains(r#"no edge from "a" to "c""#) && said.contains("matched nothing: 1"), "{said}");
    target.update("d\n", "--remove --strict").unwrap();
    assert_eq!(target.listing().await, "a>b c>a e>e");
    let refusal = Target::new("").await.update("a b\n", "--directed").unwrap_err();
    assert!(refusal.contains("the graph is undirected"), "{refusal}");
}
