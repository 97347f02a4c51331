//! One spelling of an id, in changes and in queries.

use aesp::{Change, IdForm, LiveGraph, Request, Workspace};

use crate::site::{Site, cut, edges, remove, set};

fn missed(graph: &LiveGraph, changes: Vec<Change>) -> Vec<usize> {
    graph.apply_once("", changes).unwrap().missed
}

#[test]
fn a_change_is_spelled_as_the_graph_is_through_a_restart_and_a_fold() {
    let site = Site::new();
    site.build("Ann Tea\nBo tea\n", |import| import.kinds("User", "Item").ids(IdForm::Lowercase));
    let graph = site.open();
    graph.apply(vec![set("User:ANN", "Item: Jam "), set("User:Zoe\u{308}", "Item:JAM")]).unwrap();
    let expected = edges(&graph.current());
    assert_eq!(expected, "Item:jam-User:ann Item:jam-User:zoë Item:tea-User:ann Item:tea-User:bo");
    drop(graph);
    let graph = site.open();
    assert_eq!(edges(&graph.current()), expected);
    graph.fold().unwrap();
    assert_eq!(missed(&graph, vec![cut("User:BO", "Item:TEA"), remove("User:ZOË"), remove("User:Cy")]), [2]);
    assert_eq!(edges(&graph.current()), "Item:jam-User:ann Item:tea-User:ann");
}

#[test]
fn padding_goes_unless_the_node_has_it() {
    let site = Site::new();
    site.build("from,to\n\" a\",b\n", |import| import);
    let graph = site.open();
    graph.apply(vec![set(" a", "c "), set("b ", "c"), set("c", " c")]).unwrap();
    assert_eq!(edges(&graph.current()), " a-b  a-c b-c");
}

#[test]
fn exact_ids_stay_apart() {
    let site = Site::new();
    site.build("a b\n", |import| import.ids(IdForm::Exact));
    let graph = site.open();
    assert_eq!(missed(&graph, vec![remove("a "), remove("A"), set("a ", "b")]), [0, 1]);
    assert_eq!(edges(&graph.current()), "a -b a-b");
}

#[test]
fn seeds_and_filters_are_respelled_and_what_they_miss_is_counted() {
    let site = Site::new();
    site.build("ann tea\nann jam\nbo jam\n", |import| import.kinds("user", "item").ids(IdForm::Lowercase));
    let revision = site.open().current();
    let ask = |source: &str, exclude: &[&str]| {
        let mut request = Request::from_source(source);
        request.filter.exclude = exclude.iter().map(|id| id.to_string()).collect();
        Workspace::default().top_k_on_snapshot(&revision.snapshot, &request.validate().unwrap()).unwrap()
    };
    let plain = ask("user:ann", &["item:tea"]);
    assert_eq!((plain.neighbors.len(), plain.unknown_filter_ids, &plain.filter_hint), (2, 0, &None));
    assert_eq!(ask("user:Ann", &["item:TEA", "item:Tea"]).neighbors, plain.neighbors);
    let missing = ask("user:ann", &["item:pie", "Tea"]);
    assert_eq!((missing.neighbors.len(), missing.unknown_filter_ids), (3, 2));
    assert!(missing.filter_hint.unwrap().contains("\"item:Tea\""));
}
