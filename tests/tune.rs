//! `aesp tune` on made graphs whose right settings are known.

use std::{fs, process::Command};

use serde_json::Value;
use tempfile::TempDir;

const TUNE: &str = "tune graph.aesp --from user --to item -k 5 --effort 0.001";

struct Site(TempDir);

impl Site {
    fn new(rows: &str, build_flags: &str) -> Self {
        let site = Self(tempfile::tempdir().unwrap());
        site.write("edges.csv", &format!("source,target\n{rows}"));
        site.succeed(&format!("build edges.csv -o graph.aesp {build_flags}"));
        site
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    /// The exit status, standard output and standard error.
    fn run(&self, arguments: &str, threads: &str) -> (i32, String, String) {
        let mut command = Command::new(env!("CARGO_BIN_EXE_aesp"));
        command.args(arguments.split_whitespace()).env("RAYON_NUM_THREADS", threads);
        let output = command.current_dir(&self.0).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        (output.status.code().unwrap(), out, err)
    }

    fn succeed(&self, arguments: &str) -> String {
        let (status, out, err) = self.run(arguments, "2");
        assert_eq!(status, 0, "{err}");
        out
    }

    fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.succeed(&format!("{arguments} --json"))).unwrap()
    }
}

fn number(report: &Value, pointer: &str) -> f64 {
    report.pointer(pointer).and_then(Value::as_f64).unwrap_or_else(|| panic!("no {pointer} in {report}"))
}

/// Each of 600 users has eight of the 12 items of their taste, and four of 30 that anyone may have. Those draw walks
/// to them, but are poor guesses.
fn tastes() -> Site {
    let mut random = fastrand::Rng::with_seed(1);
    let mut rows = String::new();
    for user in 0..600 {
        let own = random.choose_multiple(0..12, 8).into_iter().map(|item| 100 + 20 * (user % 40) + item);
        rows.extend(own.chain(random.choose_multiple(0..30, 4)).map(|item| format!("{user},{item}\n")));
    }
    Site::new(&rows, "--kinds user,item")
}

#[test]
fn a_penalty_is_found_where_popular_items_mislead() {
    let site = tastes();
    let longer = TUNE.replace("0.001", "0.01");
    let report = site.json(&longer);
    let [popular, defaults, best] =
        ["most_popular", "defaults", "best"].map(|row| number(&report, &format!("/{row}/recall")));
    assert!(popular < defaults && defaults + number(&report, "/gain_margin") < best, "{report}");
    assert!(report["verdict"] == "better" && number(&report, "/best/degree_penalty") > 0.1, "{report}");
    assert!(number(&report, "/best/coverage") > 10.0 * number(&report, "/most_popular/coverage"));

    let (text, flags) = (site.succeed(&longer), report["flags"].as_str().unwrap());
    assert!(text.contains(&format!("{best:.4} ±")) && text.contains(flags), "{text}");
    assert!(text.contains(&report["request"].to_string()), "{text}");
}

#[test]
fn only_the_seed_changes_the_result() {
    let site = tastes();
    site.write("test.csv", "user,item\n0,29\n1,999\n");
    let result = |flags: &str, threads| {
        let report: Value =
            serde_json::from_str(&site.run(&format!("{TUNE} --json {flags}"), threads).1).unwrap();
        (report["flags"].clone(), number(&report, "/best/ndcg"))
    };
    let first = result("", "1");
    assert_eq!(first, result("--test test.csv", "3"));
    assert_ne!(first, result("--seed 2", "2"));
}

#[test]
fn a_test_file_is_scored_by_the_lists_that_the_printed_flags_give() {
    let site = tastes();
    let flags = site.json(TUNE)["flags"].as_str().unwrap().to_owned();
    let listed = |user: u32, rank: usize| {
        let answer = site.json(&format!("query user:{user} --graph graph.aesp {flags}"));
        answer["neighbors"][rank]["id"].as_str().unwrap().replace("item:", "")
    };
    let seen =
        fs::read_to_string(site.0.path().join("edges.csv")).unwrap().lines().nth(1).unwrap()[2..].to_owned();
    let (first, third) = (listed(0, 0), listed(1, 2));
    site.write("test.csv", &format!("user,item\n0,{first}\n0,{seen}\n1,{third}\n1,5000\n7000,{first}\n"));
    site.write("test.txt", &format!("0 {first} {seen}\n7000 {first}\n1 {third} 5000\n"));
    site.succeed("build test.csv --kinds user,item -o test.aesp");
    for file in ["test.csv", "test.txt", "test.aesp"] {
        let (_, out, err) = site.run(&format!("{TUNE} --json --test {file}"), "2");
        let report: Value = serde_json::from_str(&out).expect(&err);
        assert_eq!((number(&report, "/test/users"), number(&report, "/test/recall")), (2.0, 0.75), "{file}");
        let ndcg = (1.0 + 0.5 / (1.0 + 1.0 / 3f64.log2())) / 2.0;
        assert!((number(&report, "/test/ndcg") - ndcg).abs() < 1e-12);
        assert_eq!(err.matches("warning: --test").count(), 2, "{err}");
    }
}

#[test]
fn friends_are_found_within_one_kind_or_none() {
    let mut random = fastrand::Rng::with_seed(2);
    let pairs = (0..300).flat_map(|a| (a / 15 * 15..a).map(move |b| (a, b)));
    let rows: String = pairs.filter(|_| random.bool()).map(|(a, b)| format!("{a},{b}\n")).collect();
    for (build_flags, kinds) in [("", ""), ("--kinds person,person", "--from person --to person")] {
        let report = Site::new(&rows, build_flags).json(&format!("tune graph.aesp {kinds} --effort 0.002"));
        // A list has room for all of a circle, so any settings find nearly every hidden friend.
        assert!(number(&report, "/best/recall") > 0.95 && number(&report, "/most_popular/recall") < 0.2);
        assert_eq!(report["verdict"], "no_better", "{report}");
    }
}

#[test]
fn a_hidden_edge_does_not_give_its_item_away() {
    // Every item has two users, so one with a hidden edge is the least popular of all.
    let rows: String = (0..100).map(|user| format!("{user},{user}\n{user},{}\n", (user + 1) % 100)).collect();
    let report = Site::new(&rows, "--kinds user,item").json(TUNE);
    assert_eq!((number(&report, "/most_popular/recall"), number(&report, "/best/recall")), (0.0, 0.0));
}

#[test]
fn a_small_graph_is_called_so_and_bad_input_is_named() {
    let site = Site::new("ann,dune\nann,ubik\nbo,dune\nbo,emma\ncy,emma\ncy,ubik\n", "--kinds user,item");
    assert!(site.succeed(TUNE).contains("The graph is too small to tell settings apart"));
    site.write("swapped.csv", "source,target\nemma,ann\n");
    site.write("empty.csv", "");
    for (arguments, code, message) in [
        ("--from user", 2, "--to is needed"),
        ("--from usr --to item", 2, "the graph's kinds are"),
        ("--from user --to item -k 0", 2, "-k"),
        ("--from user --to item --effort nan", 2, "--effort"),
        ("--from user --to user", 1, "too small to tell settings apart"),
        ("--from user --to item --test missing.csv", 1, "cannot read missing.csv"),
        ("--from user --to item --test empty.csv", 1, "empty.csv"),
        ("--from user --to item --test swapped.csv", 1, "--from column first"),
        ("--from user --to item --test edges.csv", 1, "every pair in edges.csv is in the graph"),
    ] {
        let (status, _, err) = site.run(&format!("tune graph.aesp {arguments}"), "2");
        assert!(status == code && err.contains(message), "{arguments}: {err}");
    }
}

#[test]
fn a_test_file_of_strange_items_draws_a_warning() {
    let site = Site::new("ann,dune\nann,ubik\nbo,dune\nbo,emma\ncy,emma\ncy,ubik\n", "--kinds user,item");
    for (rows, warns) in [("ann,emma\nbo,ubik\n", false), ("ann,emma\nbo,B1\nbo,B2\ncy,B3\n", true)] {
        site.write("test.csv", &format!("source,target\n{rows}"));
        let (_, _, err) = site.run(&format!("{TUNE} --test test.csv"), "2");
        assert_eq!(err.contains("only 1 of the 4 pairs"), warns, "{err}");
    }
}

#[test]
fn a_directed_graph_is_tuned_on_the_arcs_out_of_each_node() {
    // Each account follows eight of the 20 in its circle.
    let mut random = fastrand::Rng::with_seed(1);
    let follows =
        |user: i32| random.choose_multiple(0..20, 8).into_iter().map(move |it| (user, user / 20 * 20 + it));
    let rows: String = (0..600).flat_map(follows).map(|(user, other)| format!("{user},{other}\n")).collect();
    let site = Site::new(&rows, "--directed --kinds none");
    site.write("test.csv", "source,target\n0,599\n1,599\n");
    let report = site.json("tune graph.aesp -k 5 --effort 0.001 --test test.csv");
    assert!(number(&report, "/defaults/recall") > 5.0 * number(&report, "/most_popular/recall"), "{report}");
    assert_eq!(number(&report, "/test/users"), 2.0);

    let (status, _, message) = Site::new(&rows, "--directed --kinds user,item").run(TUNE, "2");
    assert!(status == 2 && message.contains("without --directed"), "{message}");
}
