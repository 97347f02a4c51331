//! Names the formats that are known but not read, each with a way to convert it.

use crate::import::error::Fault;

const BINARY: &[(&[u8], &str, &str)] = &[
    (b"\xfd7zXZ", "xz", "pipe it in: xzcat FILE | aesp build -"),
    (b"\x04\x22\x4d\x18", "LZ4", "pipe it in: lz4cat FILE | aesp build -"),
    (b"7z\xbc\xaf", "a 7z archive", "pipe a member in: 7z e -so FILE MEMBER | aesp build -"),
    (b"Rar!\x1a", "a RAR archive", "pipe a member in: unrar p -inul FILE MEMBER | aesp build -"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet", "save it as CSV"),
    (b"ARROW1\0", "Arrow or Feather", "convert it with pandas.read_feather(FILE).to_parquet(OUT)"),
    (b"\xff\xff\xff\xff", "an Arrow stream", "load it with pyarrow.ipc.open_stream, and save it as Parquet"),
    (b"\x1f\x9d", "a .Z file", "pipe it in: zcat FILE | aesp build -"),
    (b"\xff\x06\0\0sNaPpY", "Snappy", "pipe it in: snzip -dc FILE | aesp build -"),
    (b"PGDMP", "a PostgreSQL dump", "restore it, and export the edges as CSV"),
    (b"<stata_dta>", "Stata data", "convert it with pandas.read_stata(FILE).to_parquet(OUT)"),
    (b"$FL2@", "SPSS data", "convert it with pandas.read_spss(FILE).to_parquet(OUT)"),
    (b"\xe2\x9b\xbe gt", "a graph-tool file", "load it with graph_tool.load_graph, and save it as GraphML"),
    (b"%PDF-", "a PDF document", "export the edges as CSV"),
    (b">>graph6<<", "graph6", "convert it with networkx.write_graphml(networkx.read_graph6(FILE), OUT)"),
    (b">>sparse6<<", "sparse6", "convert it with networkx.write_graphml(networkx.read_sparse6(FILE), OUT)"),
    (b"Obj\x01", "Avro", "convert it with polars.read_avro(FILE).write_parquet(OUT)"),
    (b"ORC\n\x06", "ORC", ORC),
    (b"ORC\x11", "ORC", ORC),
    (b"\x89HDF", "HDF5", "load it with h5py or pandas.read_hdf, and save the edges as Parquet"),
    (b"MATLAB 5.0 MAT", "a MATLAB file", "load it with scipy.io.loadmat, and save the matrix with save_npz"),
    (
        b"SQLite format 3\0",
        "an SQLite database",
        "pipe a table in: sqlite3 -csv -header FILE QUERY | aesp build -",
    ),
    (b"\x80\x02", "a Python pickle", PICKLE),
    (b"\x80\x03", "a Python pickle", PICKLE),
    (b"\x80\x04", "a Python pickle", PICKLE),
    (b"\x80\x05", "a Python pickle", PICKLE),
    (b"X\n\0\0\0", "R data", R),
    (b"RDX2\nX\n", "R data", R),
    (b"RDX3\nX\n", "R data", R),
];
const ORC: &str = "convert it with pandas.read_orc(FILE).to_parquet(OUT)";
const PICKLE: &str = "load it in Python, and save the edges as CSV or Parquet";
const R: &str = "load it in R, and save the edges with write.csv";

pub(super) fn refuse_binary(magic: &[u8]) -> Result<(), Fault> {
    let found = match magic {
        [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] => {
            Some(("bzip2", "pipe it in: bzcat FILE | aesp build -"))
        }
        _ if magic.get(8..12) == Some(b"DUCK") && magic.contains(&0) => {
            Some(("a DuckDB database", "pipe a table in: duckdb -csv FILE QUERY | aesp build -"))
        }
        [b'O', b'R', b'C', rest @ ..] if rest.contains(&0) => Some(("ORC", ORC)),
        _ => BINARY
            .iter()
            .find(|(start, ..)| magic.starts_with(start))
            .map(|&(_, name, remedy)| (name, remedy)),
    };
    found.map_or(Ok(()), |(name, remedy)| Err(refusal(name, remedy).into()))
}

/// These formats split into cells too, and would give a graph of nonsense.
pub(in crate::import) fn refuse_text(start: &[u8]) -> Result<(), Fault> {
    let text = String::from_utf8_lossy(start).to_lowercase();
    let is_remark = |line: &str| line.is_empty() || line.starts_with(['#', '%']) || line.starts_with("//");
    let lines: Vec<_> = text.lines().map(str::trim).filter(|line| !is_remark(line)).take(200).collect();
    text_format(&lines).map_or(Ok(()), |(name, remedy)| Err(refusal(name, &remedy).into()))
}

fn text_format(lines: &[&str]) -> Option<(&'static str, String)> {
    let first = *lines.first()?;
    let starts = |starts: &[&str]| starts.iter().any(|start| first.starts_with(start));
    let holds = |part: &str| lines.iter().any(|line| line.contains(part));
    let opens = |line: &[&str], bracket: &str| line[0].ends_with(bracket) || line.get(1) == Some(&bracket);
    let is_gml_graph = |at: usize| {
        lines[at].replace(' ', "").starts_with("graph[") || lines[at] == "graph" && opens(&lines[at..], "[")
    };
    let networkx = |read: &str| format!("convert it with networkx.write_graphml(networkx.{read}(FILE), OUT)");
    let problem_line = lines.iter().find(|line| **line != "c" && !line.starts_with("c "));
    let is_dimacs = problem_line.is_some_and(|line| {
        matches!(line.split_whitespace().collect::<Vec<_>>()[..], ["p", kind, nodes, edges]
            if kind.parse::<u64>().is_err() && nodes.parse::<u64>().is_ok() && edges.parse::<u64>().is_ok())
    });
    Some(if starts(&["{\"", "{ \"", "[{", "[ {", "[[", "[\""]) || first == "{" || first == "[" {
        (
            "a JSON document",
            "put one edge on each line: jq -c '.[]' FILE, or '.KEY[]' if the edges are under a key".into(),
        )
    } else if starts(&["<?xml", "<gexf"]) && holds("<gexf") {
        ("GEXF, a kind of XML", networkx("read_gexf"))
    } else if starts(&["@prefix ", "@base ", "prefix "]) && first.contains('<')
        || starts(&["<"]) && holds("<rdf:rdf")
    {
        ("RDF as Turtle or XML", "pipe it in as N-Triples: riot --output=nt FILE | aesp build -".into())
    } else if starts(&["<?xml", "<!doctype", "<html"]) {
        ("XML or HTML", "export the edges as CSV or GraphML".into())
    } else if starts(&["*vertices", "*network", "*arcs", "*edges"]) {
        ("Pajek", networkx("read_pajek"))
    } else if (0..lines.len().min(6)).any(is_gml_graph) {
        ("GML", networkx("read_gml"))
    } else if starts(&["graph", "digraph", "strict "]) && opens(lines, "{")
        || starts(&["digraph ", "graph "])
            && first.contains(" {")
            && !first.contains("{'")
            && !first.contains("{}")
    {
        ("DOT", networkx("nx_pydot.read_dot"))
    } else if starts(&["@relation"]) && holds("@attribute") {
        ("ARFF", "pipe its rows in: sed '/^@/d' FILE | aesp build -".into())
    } else if is_dimacs {
        ("DIMACS", "pipe its edges in: grep '^[ae] ' FILE | aesp build - --columns 2,3".into())
    } else if starts(&["nodedef>", "(tlp ", "dl n=", "dl n ="]) || first == "dl" {
        ("GDF, Tulip or UCINET DL", "open it in Gephi, and export it as GraphML".into())
    } else if starts(&["leda.graph"]) {
        ("LEDA", networkx("read_leda"))
    } else if starts(&["--", "/*", "create ", "insert ", "pragma ", "begin"])
        && (holds("create table ") || holds("insert into "))
    {
        ("an SQL dump", "load it into its database, and export the edges as CSV".into())
    } else if starts(&["create (", "merge (", "unwind ["]) {
        ("Cypher", "run it in Neo4j, and export the relationships as CSV".into())
    } else if first.contains('|') && lines.get(1).is_some_and(|line| is_rule(line)) {
        ("a table drawn for people", "export it as CSV, as psql --csv does".into())
    } else if starts(&["format-version:"]) {
        ("OBO", "convert it with networkx.write_edgelist(obonet.read_obo(FILE), OUT)".into())
    } else if lines.get(2).is_some_and(|line| is_harwell_boeing(line)) {
        ("Harwell-Boeing", "convert it with scipy.io.mmwrite(OUT, scipy.io.hb_read(FILE))".into())
    } else if starts(&["version https://git-lfs"]) {
        ("a Git LFS pointer", "fetch the file itself with git lfs pull".into())
    } else {
        return None;
    })
}

fn is_rule(line: &str) -> bool {
    line.contains("---") && line.chars().all(|mark| "-+|: ".contains(mark))
}

/// The third line gives the type of the matrix in three letters, such as `rua`, and then its sizes.
fn is_harwell_boeing(line: &str) -> bool {
    let mut words = line.split_whitespace();
    let is_type = |word: &str| {
        matches!(word.as_bytes(), [b'r' | b'c' | b'p' | b'i', b's' | b'u' | b'h' | b'z' | b'r', b'a'])
    };
    line.len() > 50 && words.next().is_some_and(is_type) && words.all(|size| size.parse::<u64>().is_ok())
}

fn refusal(name: &str, remedy: &str) -> String {
    format!("this looks like {name}, which is not read; {remedy}")
}
