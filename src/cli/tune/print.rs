//! What tuning found, as text for people or as one JSON object.

use std::io::{self, StdoutLock, Write};

use indicatif::HumanCount;
use serde_json::{Value, json};

use crate::tune::{Estimate, Report, Score, Settings, Task, Verdict};

pub fn text(out: &mut StdoutLock, task: &Task, report: &Report, test: Option<&Score>) -> io::Result<()> {
    let count = |users: usize| HumanCount(users as u64);
    let (searched, judged) = (count(report.searched_users), count(report.with_best.users));
    writeln!(out, "Searched on {searched} {}, and judged on {judged} others.\n", task.users_name())?;
    let [recall, ndcg] = ["recall", "NDCG"].map(|name| format!("{name}@{}", task.k));
    writeln!(out, "{:14}{recall:18}{ndcg:18}coverage  ms a query", "")?;
    row(out, "most popular", &report.most_popular)?;
    row(out, "defaults", &report.with_defaults)?;
    row(out, "best", &report.with_best)?;
    if let Some(test) = test {
        writeln!(out, "\nOn the {} in the test file:", count(test.users))?;
        row(out, "best", test)?;
    }
    writeln!(out, "\n{}", verdict(report))?;
    if report.most_popular.recall.mean > report.with_best.recall.mean + report.with_best.recall.margin {
        writeln!(out, "Listing the most popular does better than PageRank here.")?;
    }
    writeln!(out, "\nFlags of aesp query:\n  {}", flags(task, report.best))?;
    writeln!(out, "Request:\n  {}", request(task, report))
}

pub fn json(out: &mut StdoutLock, task: &Task, report: &Report, test: Option<&Score>) -> io::Result<()> {
    let verdict = match report.verdict() {
        Verdict::Better => "better",
        Verdict::NoBetter => "no_better",
        Verdict::TooSmall => "too_small",
    };
    let mut object = json!({
        "k": task.k,
        "searched_users": report.searched_users,
        "most_popular": score_json(&report.most_popular),
        "defaults": with_settings(score_json(&report.with_defaults), Settings::DEFAULTS),
        "best": with_settings(score_json(&report.with_best), report.best),
        "gain": report.gain.mean,
        "gain_margin": report.gain.margin,
        "verdict": verdict,
        "summary": self::verdict(report),
        "flags": flags(task, report.best),
        "request": request(task, report),
    });
    test.into_iter().for_each(|test| object["test"] = score_json(test));
    writeln!(out, "{object}")
}

fn row(out: &mut StdoutLock, name: &str, score: &Score) -> io::Result<()> {
    let [recall, ndcg] = [score.recall, score.ndcg].map(with_margin);
    writeln!(out, "{name:14}{recall:18}{ndcg:18}{:7.1}%{:12.2}", 100.0 * score.coverage, millis(score))
}

fn with_margin(Estimate { mean, margin }: Estimate) -> String {
    format!("{mean:.4} ± {margin:.4}")
}

fn millis(score: &Score) -> f64 {
    1e3 * score.time_per_query.as_secs_f64()
}

fn verdict(report: &Report) -> String {
    let gain = with_margin(report.gain);
    match report.verdict() {
        Verdict::Better => format!("The best gains {gain} in recall over the defaults. Margins are for 95%."),
        Verdict::NoBetter => {
            format!("The defaults are as good as any settings found: the best gains {gain} in recall.")
        }
        Verdict::TooSmall if report.ran_out_of_users => {
            "The graph is too small to tell settings apart: those below may have won by chance.".into()
        }
        Verdict::TooSmall => {
            "The sample is too small to tell settings apart: raise --effort to try more of the graph.".into()
        }
    }
}

fn flags(task: &Task, best: Settings) -> String {
    let Settings { damping, degree_penalty, seed_degree_power } = best;
    let kinds = task.to.as_ref().map_or_else(String::new, |kind| format!(" --kinds {}", shell_word(kind)));
    let expand = if best.expand() {
        format!(" --expand --seed-degree-power {seed_degree_power}")
    } else {
        String::new()
    };
    format!(
        "-k {}{kinds} --exclude-seed-neighbors --damping {damping} --degree-penalty {degree_penalty}{expand} \
         --precision {}",
        task.k,
        Settings::PRECISION
    )
}

fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|letter| letter.is_alphanumeric() || "_-.".contains(letter));
    if is_plain { text.to_owned() } else { format!("'{}'", text.replace('\'', r"'\''")) }
}

/// A `TopKRequest` for one of the users, so that it can be sent as it is.
fn request(task: &Task, Report { best, example_user, .. }: &Report) -> Value {
    json!({
        "seeds": [{ "id": example_user, "expand": best.expand() }],
        "k": task.k,
        "damping": best.damping,
        "degree_penalty": best.degree_penalty,
        "seed_degree_power": best.seed_degree_power,
        "precision": Settings::PRECISION,
        "filter": { "kinds": task.to.as_slice(), "exclude_seed_neighbors": true },
    })
}

fn score_json(score: &Score) -> Value {
    json!({
        "users": score.users,
        "recall": score.recall.mean,
        "recall_margin": score.recall.margin,
        "ndcg": score.ndcg.mean,
        "ndcg_margin": score.ndcg.margin,
        "coverage": score.coverage,
        "ms_per_query": millis(score),
    })
}

fn with_settings(mut object: Value, settings: Settings) -> Value {
    object["expand"] = settings.expand().into();
    object["damping"] = settings.damping.into();
    object["degree_penalty"] = settings.degree_penalty.into();
    object["seed_degree_power"] = settings.seed_degree_power.into();
    object
}
