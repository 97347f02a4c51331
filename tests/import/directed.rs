//! `--directed`, and the inputs that say which way their edges lead.

use crate::support::{Folder, assert_contains, assert_quiet, build};

const HINT: &str = "it says that it is directed; --directed";
const MIRRORED: &str = "each edge is an arc both ways";

fn graphml(default: &str, edges: &str) -> String {
    format!("<graphml><graph edgedefault=\"{default}\">{edges}</graph></graphml>")
}

#[test]
fn each_row_is_an_arc_and_a_self_loop_is_kept() {
    let rows = "source,target,weight\na,b,1\nb,a,2\na,b,4\nc,c,3\nc,c,1\nd,a,0\n";
    assert_quiet(rows, "--directed", "a>b=5 b>a=2 c>c=4 d");
    assert_contains(&build(rows, "--directed").summary, &["read as directed", "2 kept", "2 merged"]);
    assert_quiet("target,source\na,b\n", "--directed", "b>a");
    assert_quiet("1 1\n2 1\n", "--directed --kinds user,item", "user:1>item:1 user:2>item:1");
    assert_quiet("1 2 3\n3 3\n4\n", "--directed --format adjacency --kinds none", "1>2 1>3 3>3 4");
    assert_quiet("a b\nb a\nb a\nc c\nc c\n", "--directed --count-repeats --min-weight 2", "b>a=2 c>c=2");
    assert_quiet("a b\nc b\nd d\n", "--directed --largest-component", "a>b c>b");
}

#[test]
fn an_input_that_says_that_it_is_directed_gets_a_hint_and_no_warning() {
    let inputs = [
        "# Directed graph: follows\n2 1\n".into(),
        "% asym unweighted\n2 1\n".into(),
        r#"{"directed": true, "nodes": [], "links": [{"source": 2, "target": 1}]}"#.into(),
        r#"{"options": {"type": "directed"}, "edges": [{"source": 2, "target": 1}], "nodes": []}"#.into(),
        graphml("directed", r#"<edge source="2" target="1"/>"#),
    ];
    for input in inputs {
        let [plain, directed] = ["--strict", "--strict --directed"].map(|flags| build(&input, flags));
        assert_eq!((&*plain.edges(), &*directed.edges()), ("1-2", "2>1"), "{input}");
        assert!(plain.summary.contains(HINT) && !directed.summary.contains("note"), "{input}");
    }
    assert!(!build("# Undirected graph\n2 1\n", "").summary.contains(HINT));
}

#[test]
fn an_input_that_says_that_it_is_undirected_gives_arcs_both_ways() {
    let inputs = [
        "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n".into(),
        "% sym unweighted\n2 1\n2 2\n".into(),
        r#"{"nodes": [], "links": [{"source": 2, "target": 1}, {"source": 2, "target": 2}], "directed": false}"#.into(),
        graphml("undirected", r#"<edge source="2" target="1"/><edge source="2" target="2"/>"#),
    ];
    for input in inputs {
        let built = build(&input, "--strict --directed");
        assert!(built.edges() == "1>2 2>1 2>2" && built.summary.contains(MIRRORED), "{input}");
    }
    assert_quiet("3 2 1\n2 5\n1 5 3 7\n2 7\n", "--directed --format metis", "1>2=5 2>1=5 2>3=7 3>2=7");
    let mixed = r#"<edge source="1" target="2" directed="false"/><edge source="3" target="1"/>"#;
    assert_quiet(graphml("directed", mixed), "--directed", "1>2 2>1 3>1");
}

#[test]
fn a_graph_file_is_read_with_or_without_its_direction() {
    let folder = Folder::with(&[("rows", b"source,target,weight\na,b,1\nb,a,2\nb,b,4\nc,a,8\n")]);
    for (flags, name) in [("--directed", "arcs"), ("", "edges")] {
        assert!(folder.run(&format!("build rows -o {name} {flags}")).status.success());
    }
    let version = |name: &str| aesp::Graph::open(folder.path(name)).unwrap().version();
    assert_eq!(folder.build("arcs --directed").graph.version(), version("arcs"));
    let merged = folder.build("arcs");
    assert_eq!(merged.edges(), "a-b=3 a-c=8");
    assert_contains(&merged.summary, &[HINT, "1 dropped"]);
    assert_eq!(folder.build("edges --directed").edges(), "a>b=3 a>c=8 b>a=3 c>a=8");
    let preview = String::from_utf8(folder.run("build rows --directed --preview").stdout).unwrap();
    assert_contains(&preview, &["c -> a, weight 8", "b -> b, weight 4"]);
}
