//! New graph files, other graphs' files and backups.

use std::{
    fs,
    time::{Duration, SystemTime},
};

use aesp::{Graph, LiveGraph};

use crate::site::{Site, cut, edges, moment, set, weigh};

#[test]
fn a_new_file_gets_the_changes_since_its_export_or_else_all() {
    let site = Site::new();
    let graph = site.open();
    graph.apply(vec![set("a", "early")]).unwrap();
    let exported = moment();
    graph.apply(vec![set("a", "late"), cut("x", "y")]).unwrap();
    graph.fold().unwrap();

    site.build("x y\ny z\n", |import| import.as_of(exported));
    graph.reload().unwrap();
    assert_eq!((graph.current().sequence, &*edges(&graph.current())), (2, "a-late y-z"));
    assert!(!site.at("data/folded.aesp").exists());
    site.build("x y\ny z\n", |import| import);
    graph.reload().unwrap();
    assert_eq!(edges(&graph.current()), "a-early a-late y-z");
}

#[test]
fn a_file_that_the_log_does_not_reach_back_to_is_refused_even_by_a_restart() {
    let (site, before) = (Site::new(), moment());
    let graph = site.open_trimmed(vec![set("a", "c")]);
    site.build("x y\n", |import| import);
    assert!(graph.reload().unwrap_err().to_string().contains("without --as-of"));
    site.build("x y\n", |import| import.as_of(before));
    assert!(graph.reload().unwrap_err().to_string().contains("does not reach back"));
    drop(graph);

    let graph = site.open();
    assert_eq!(edges(&graph.current()), "a-b a-c b-c");
    site.build("x y\n", |import| import.as_of(moment()));
    graph.reload().unwrap();
    assert_eq!((graph.apply(vec![set("y", "z")]).unwrap(), &*edges(&graph.current())), (2, "x-y y-z"));
}

#[test]
fn a_file_that_the_changes_do_not_fit_or_from_the_future_is_refused() {
    let site = Site::new();
    site.build("source,target,weight\na,b,2\n", |import| import);
    let graph = site.open();
    graph.apply(vec![weigh("a", "c", 3.0)]).unwrap();
    let version = graph.current().version.clone();
    site.build("a b\n", |import| import);
    assert!(graph.reload().unwrap_err().to_string().contains("has no weights"));
    site.build("source,target,weight\na,b,2\n", |import| import.kinds("user", "item"));
    assert!(graph.reload().unwrap_err().to_string().contains("start with their kind"));
    site.build("a b\n", |import| import.as_of(SystemTime::now() + Duration::from_secs(3600)));
    assert!(graph.reload().unwrap_err().to_string().contains("in the future"));
    assert_eq!(graph.current().version, version);
    drop(graph);
    assert_eq!(edges(&site.open().current()), "a-b a-c", "the old file is gone, but a copy was kept");
}

#[test]
fn a_folder_knows_its_graph_wherever_that_is_moved() {
    let (site, other) = (Site::new(), Site::new());
    site.open().apply(vec![set("a", "c")]).unwrap();
    other.build("x y\n", |import| import.as_of(moment()));
    let open = |path| LiveGraph::open(path, site.at("data"));
    assert!(open(other.at("graph.aesp")).err().unwrap().to_string().contains("belongs to another graph"));
    fs::rename(site.at("graph.aesp"), site.at("moved.aesp")).unwrap();
    let graph = open(site.at("moved.aesp")).unwrap();
    assert_eq!(edges(&graph.current()), "a-b a-c b-c");
    graph.fold().unwrap();
    drop(graph);
    assert!(open(site.at("data/folded.aesp")).err().unwrap().to_string().contains("rewritten by every fold"));
}

#[test]
fn a_copy_of_the_folded_file_starts_a_new_folder_that_counts_on() {
    let (site, restored, before) = (Site::new(), Site::new(), moment());
    let graph = site.open();
    for id in ["c", "d"] {
        graph.apply(vec![set("a", id)]).unwrap();
    }
    graph.fold().unwrap();
    fs::copy(site.at("data/folded.aesp"), restored.at("graph.aesp")).unwrap();
    assert_eq!(Graph::open(restored.at("graph.aesp")).unwrap().provenance().sequence(), Some(2));

    assert_eq!(restored.open().apply(vec![cut("a", "b")]).unwrap(), 3);
    let graph = restored.open();
    assert_eq!(edges(&graph.current()), "a-c a-d b-c");
    restored.build("a b\n", |import| import.as_of(before));
    assert!(graph.reload().unwrap_err().to_string().contains("does not reach back"));
}

#[test]
fn a_file_of_the_other_direction_is_refused_even_by_a_restart() {
    for (is_directed, remedy) in [(true, "build it with --directed"), (false, "build it without --directed")]
    {
        let site = Site::new();
        let build = |is_directed| {
            site.build("b a\nc b\n", |import| if is_directed { import.directed() } else { import })
        };
        build(is_directed);
        let graph = site.open();
        graph.apply(vec![set("c", "a")]).unwrap();
        build(!is_directed);
        assert!(graph.reload().unwrap_err().to_string().contains(remedy));
        drop(graph);
        let kept = site.open().current();
        assert_eq!((kept.snapshot.is_directed(), &*edges(&kept)), (is_directed, "a-b a-c b-c"));
        fs::remove_file(site.at("data/folded.aesp")).unwrap();
        assert!(site.refusal().contains(remedy));
    }
}
