//! Following a stream that someone else keeps.

use std::{fs, time::SystemTime};

use aesp::{Change, Delivery, LiveOptions, Replica};

use crate::site::{Site, edges, moment, remove, set, weigh};

const STREAM: u64 = 7;

fn open(site: &Site) -> Replica {
    Replica::open(site.at("graph.aesp"), site.at("data"), LiveOptions::default()).unwrap()
}

fn joined(site: &Site) -> Replica {
    let replica = open(site);
    replica.join(STREAM, 0).unwrap();
    replica
}

fn message(sequence: u64, change: Change) -> Delivery {
    Delivery { sequence, time: moment(), changes: Ok(vec![change]), was_checked: false }
}

#[test]
fn an_old_replica_and_a_new_one_agree_on_what_is_junk_for_a_new_file() {
    let junk = Delivery { changes: Err("not protobuf".into()), ..message(2, set("", "")) };
    let huge = message(3, set("a", &"x".repeat(70_000)));
    let stream = vec![message(1, weigh("a", "c", 2.0)), junk, huge, message(4, set("a", "d"))];
    let (old_site, new_site) = (Site::new(), Site::new());
    let old = joined(&old_site);
    old.follow(stream.clone()).unwrap();
    assert_eq!((old.current().sequence, &*edges(&old.current())), (4, "a-b a-d b-c"));

    [&old_site, &new_site]
        .iter()
        .for_each(|site| site.build("source,target,weight\na,b,5\n", |import| import));
    old.reload().unwrap();
    let new = joined(&new_site);
    new.follow(stream).unwrap();
    assert_eq!(edges(&old.current()), "a-b a-c a-d");
    assert_eq!(old.current().version, new.current().version);
}

#[test]
fn an_acknowledged_batch_that_does_not_fit_stops_the_replica() {
    let site = Site::new();
    let replica = joined(&site);
    let error = replica.follow(vec![Delivery { was_checked: true, ..message(1, weigh("a", "c", 2.0)) }]);
    assert!(error.unwrap_err().to_string().contains("does not fit"));
    assert_eq!(replica.current().sequence, 0);
}

#[test]
fn a_hole_is_crossed_only_if_the_file_holds_it() {
    let (site, dropped_by) = (Site::new(), moment());
    let replica = joined(&site);
    assert!(replica.follow(vec![message(5, set("a", "c"))]).is_err());
    assert!(replica.skip_to(4, dropped_by).is_err());
    let before_export = message(5, set("a", "c"));
    site.build("x y\n", |import| import.as_of(moment()));
    replica.reload().unwrap();
    assert!(replica.skip_to(4, SystemTime::now()).is_err());
    replica.skip_to(4, dropped_by).unwrap();
    replica.follow(vec![before_export, message(6, set("y", "z"))]).unwrap();
    drop(replica);
    assert_eq!(edges(&open(&site).current()), "x-y y-z");
}

#[test]
fn a_folder_and_its_folded_file_stay_with_their_stream() {
    let (site, copy) = (Site::new(), Site::new());
    let first = message(1, set("a", "c"));
    let replica = joined(&site);
    replica.follow(vec![first.clone()]).unwrap();
    replica.fold().unwrap();
    drop(replica);
    assert!(open(&site).join(STREAM + 1, 0).is_err());
    assert!(site.refusal().contains("follows a broker"));

    fs::copy(site.at("data/folded.aesp"), copy.at("graph.aesp")).unwrap();
    assert!(open(&copy).join(STREAM + 1, 0).is_err());
    let second = joined(&copy);
    second.follow(vec![first.clone(), Delivery { time: first.time, ..message(2, set("a", "d")) }]).unwrap();
    assert_eq!(edges(&second.current()), "a-b a-c a-d b-c");
}

#[test]
fn a_replica_knows_which_removals_of_each_batch_missed() {
    let site = Site::new();
    let replica = joined(&site);
    let second =
        Delivery { changes: Ok(vec![remove("b"), remove("a"), remove("z")]), ..message(2, remove("")) };
    replica.follow(vec![message(1, remove("a")), second]).unwrap();
    assert_eq!([1, 2].map(|sequence| replica.receipt(sequence).missed), [vec![], vec![1, 2]]);
}
