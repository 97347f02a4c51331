//! A batch with an id is applied once, which lets a weight be counted.

use std::{
    fs, thread,
    time::{Duration, SystemTime},
};

use aesp::{Change, Delivery, LiveGraph, LiveOptions, Replica};

use crate::{
    model::Model,
    site::{Site, cut, edges, eventually, moment, remove, set},
};

fn counting() -> Site {
    let site = Site::new();
    site.build(&"a b\n".repeat(9), |import| import.count_repeats());
    site
}

fn add(source: &str, target: &str, weight: f64) -> Change {
    Change::AddWeight { source: source.into(), target: target.into(), weight }
}

fn weights(graph: &LiveGraph) -> Vec<f64> {
    Model::of(&graph.current().snapshot).edges.into_values().collect()
}

#[test]
fn a_weight_is_added_to_up_to_the_greatest_and_only_where_there_are_weights() {
    let site = counting();
    let graph = site.open();
    graph.apply(vec![add("b", "a", 1.0), add("a", "c", 0.5), add("a", "c", 2.0)]).unwrap();
    assert_eq!(weights(&graph), [10.0, 2.5]);
    graph.apply(vec![remove("b"), add("a", "b", 3.0), add("a", "c", 1e100), add("a", "c", 1e100)]).unwrap();
    drop(graph);
    assert_eq!(weights(&site.open()), [3.0, 1e100]);
    assert!(site.open().apply(vec![add("a", "b", -1.0)]).is_err());
    let error = Site::new().open().apply(vec![add("a", "b", 1.0)]).unwrap_err();
    assert!(error.to_string().contains("--count-repeats"));
}

#[test]
fn an_id_is_known_through_restarts_folds_and_trims() {
    let site = counting();
    let open = || site.try_open(|options| options.keep_changes = Duration::ZERO).unwrap();
    let send = |graph: &LiveGraph, id| {
        let receipt = graph.apply_once(id, vec![add("a", "b", 1.0), cut("a", "z")]).unwrap();
        assert_eq!(receipt.missed, [1]);
        (receipt.sequence, receipt.repeated)
    };
    let graph = open();
    assert_eq!(
        ["x", "x", "y", ""].map(|id| send(&graph, id)),
        [(1, false), (1, true), (2, false), (3, false)]
    );
    drop(graph);
    let graph = open();
    assert_eq!(send(&graph, "x"), (1, true));
    graph.fold().unwrap();
    eventually("the trim", || site.segments().len() == 1);
    assert_eq!(["y", "z"].map(|id| send(&graph, id)), [(2, true), (4, false)]);
    drop(graph);
    let graph = open();
    assert_eq!(["x", "y", "z"].map(|id| send(&graph, id)), [(1, true), (2, true), (4, true)]);
    assert_eq!(weights(&graph), [13.0]);
    drop(graph);
    fs::write(site.at("data/batches"), "damaged, and long enough").unwrap();
    assert!(site.refusal().contains("batches is damaged"));
}

#[test]
fn an_id_is_known_once_a_newer_file_holds_its_batch() {
    let site = counting();
    site.open().apply_once("x", vec![add("a", "b", 1.0)]).unwrap();
    site.build(&"a b\n".repeat(10), |import| import.count_repeats().as_of(moment()));
    let graph = site.open();
    assert!(graph.apply_once("x", vec![add("a", "b", 1.0)]).unwrap().repeated);
    assert_eq!(weights(&graph), [10.0]);
}

#[test]
fn writers_that_race_with_one_id_count_once() {
    let site = counting();
    let graph = site.open();
    let send = || {
        (0..50)
            .filter(|id| !graph.apply_once(&id.to_string(), vec![add("a", "b", 1.0)]).unwrap().repeated)
            .count()
    };
    let firsts: usize =
        thread::scope(|scope| [(); 8].map(|()| scope.spawn(send)).map(|it| it.join().unwrap()).iter().sum());
    assert_eq!((firsts, weights(&graph)), (50, vec![59.0]));
}

fn follow(site: &Site, messages: &[(SystemTime, &str)]) -> Replica {
    let replica = Replica::open(site.at("graph.aesp"), site.at("data"), LiveOptions::default()).unwrap();
    replica.join(7, 0).unwrap();
    let deliveries = (1..).zip(messages).map(|(sequence, &(time, id))| {
        (Delivery { sequence, time, changes: Ok(vec![set("a", id)]), was_checked: true }, id.to_owned())
    });
    replica.follow_with_ids(deliveries.collect()).unwrap();
    replica
}

#[test]
fn an_id_is_forgotten_after_ten_minutes() {
    let ago = |seconds| SystemTime::now() - Duration::from_secs(seconds);
    let site = Site::new();
    let replica = follow(&site, &[(ago(610), "x"), (ago(500), "y")]);
    assert_eq!(["x", "y"].map(|id| replica.receipt_for_id(id).map(|it| it.sequence)), [None, Some(2)]);
}

#[test]
fn a_brokers_clock_that_was_a_year_ahead_dates_no_later_batch() {
    let site = Site::new();
    let replica = follow(&site, &[(moment() + Duration::from_secs(365 * 86_400), "x"), (moment(), "y")]);
    site.build("a b\n", |import| import.as_of(moment()));
    replica.reload().unwrap();
    assert_eq!(edges(&replica.current()), "a-b");
}
