//! JSON and XML.

use crate::support::{assert_advice, assert_contains, assert_edges, assert_quiet, assert_refused, build};

#[test]
fn json_lines_are_a_table() {
    let text = "{\"weight\": 2, \"to\": \"caf\\u00e9\", \"from\": 18446744073709551616}\n{\"from\": 1, \"to\": 2, \"weight\": 0.5}\n";
    assert_edges(text, "", "1-2=0.5 18446744073709551616-café=2");
    assert_edges("{\"tags\": [], \"start\": {\"id\": 1}, \"end\": {\"id\": 2}}\n".repeat(2), "", "1-2");
    assert_edges("{\"tags\": [\"x\"], \"user\": 1, \"item\": 2}\n", "", "1-2");
    assert_edges("[1, 2]\n[2, 3]\n", "", "1-2 2-3");
    assert_refused("{\"a\": 1, \"b\": 2}\n{\"a\": 1, \"b\"\n", "", &["line 2", "JSON"]);
    assert_refused("{\"a\": 1, \"b\": 2}\n{\"a\": 1, \"b\": null}\n", "", &["line 2", "missing"]);
    assert_refused(r#"{"source":{"0":"a","1":"b"},"target":{"0":"b","1":"c"}}"#, "", &["a JSON document"]);
}

#[test]
fn a_field_that_is_not_used_cannot_fail() {
    let text = r#"{"from": "NaN \"NaN", "to": "b", "text": "cut off \ud83d", "\udc00": NaN}
        {"from": "b", "to": "c\\", "text": -Infinity}"#;
    assert_quiet(text, "", "NaN \"NaN-b b-c\\");
    assert_refused(text, "--columns to,text", &["line 1", "half a character"]);
}

#[test]
fn a_weight_that_first_appears_late_is_not_passed_over() {
    let text = "{\"from\": 1, \"to\": 2}\n".repeat(60_000) + "{\"from\": 2, \"to\": 3, \"weight\": 0.5}\n";
    assert_advice(&text, "", &["line 60001", "--no-weights"], "1-2=60000 2-3=0.5");
    assert_quiet(&text, "--no-weights", "1-2 2-3");
    assert_refused("{\"from\": 1, \"to\": 2}\n", "--weight weight", &["no column"]);
}

#[test]
fn a_node_link_document_is_read_by_name() {
    let document = |nodes: &str, edges: &str| format!("{{\"nodes\": [{nodes}], \"links\": [{edges}]}}");
    let (named, first_two) =
        (r#"{"name": "a"}, {"name": "b"}, {"name": "c"}"#, r#"{"source": 0, "target": 1}"#);
    for (nodes, edges, expected) in [
        (named, first_two, "a-b c"),
        (named, r#"{"target": "c", "source": "a", "value": 2}"#, "a-c b"),
        (named, r#"[1, 2]"#, "a b-c"),
        (r#"{"id": "x"}, {"id": "y"}"#, first_two, "x-y"),
        (r#"{"id": 2}, {"id": 0}, {"id": 1}"#, first_two, "0-1 2"),
        (r#""a", "b", "a""#, r#"{"from": 0, "to": 2, "weight": 2}, {"from": 0, "to": 1}"#, "a-a~2=2 a-b=1"),
        (r#"{"group": 1}, {"group": NaN}"#, first_two, "0-1"),
        (r#"{"id": [0, 0]}, {"id": [0, 1]}"#, r#"{"source": [0, 1], "target": [0, 0]}"#, "[0, 0]-[0, 1]"),
        ("", first_two, "0-1"),
    ] {
        assert_quiet(document(nodes, edges), "", expected);
    }
    assert_quiet(document(named, "[0, 1]").replace("links", "edges").replace(", ", ",\n"), "", "a-b c");
    assert_quiet(document(named, r#"{"source": 0, "target": 1, "value": 3}"#), "--weight value", "a-b=3 c");
    let cytoscape = r#"{"elements": {"edges": [{"data": {"id": "e", "source": "n1", "target": "n2"}}],
        "nodes": [{"data": {"id": "n1", "name": "a"}}, {"data": {"id": "n2", "name": "b"}}]}}"#;
    let built = build(cytoscape, "");
    assert_eq!(built.edges(), "n1-n2");
    assert_contains(&built.summary, &["the nodes have a \"name\""]);
    assert_refused(document(named, "[1, 3]"), "", &["edge 1", "\"3\" is not"]);
    assert_refused(document(r#"{"name": 1}, {"name": 2}, {"name": 0}"#, first_two), "", &["or its position"]);
    assert_refused(document(r#"{"id": 1}, {"id": 2}"#, first_two), "", &["or its position"]);
    assert_refused(&document(named, first_two)[..60], "", &["cut off"]);
    assert_refused("{\"rows\": []}", "--format node-link", &["no list of links"]);
}

#[test]
fn graphml_keeps_its_nodes_and_weights() {
    let text = r#"<?xml version="1.0"?><graphml><key id="d0" for="edge" attr.name="weight"><default>3</default></key>
        <key id="d1" for="edge" attr.name="weight"/><graph><node id="lone"/><edge source="a&amp;b" target="c"/>
        <edge source="c" target="d"><data key="d1"> 1.5 </data></edge></graph></graphml>"#;
    assert_edges(text, "", "a&b-c=3 c-d=1.5 lone");
    assert_refused(&text[..text.len() - 18], "", &["cut off"]);
}

#[test]
fn graphml_takes_only_its_own_elements() {
    let text = r#"<g:graphml xmlns:g="http://graphml.graphdrawing.org/xmlns" xmlns:x="urn:other">
        <g:key id="v" for="node" attr.name="name"/><g:graph><x:edge source="p" target="q"/><y:node id="r"/>
        <g:node id="a"><g:data key="v"><edge source="s" target="t"/></g:data></g:node>
        <edge xmlns="urn:other" source="u" target="v"/><g:edge source="a" target="b"/></g:graph></g:graphml>"#;
    let built = build(text, "--strict");
    assert_eq!(built.edges(), "a-b");
    assert_contains(&built.summary, &["the nodes have a \"name\""]);
}

#[test]
fn a_text_in_graphml_has_the_limit_of_a_line() {
    let with = |text: String| {
        format!(
            "<graphml><graph><edge source='a' target='b'><data key='k'>{text}</data></edge></graph></graphml>"
        )
    };
    assert_edges(with("x".repeat(15 << 20)), "", "a-b");
    assert_refused(with("x".repeat(17 << 20)), "", &["over 16 MiB"]);
    assert_refused(with(("x".repeat(1 << 20) + "&amp;").repeat(17)), "", &["over 16 MiB"]);
}
