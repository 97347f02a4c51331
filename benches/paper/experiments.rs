//! One function for each table or chart.

use std::path::Path;

use aesp::{
    Graph, Node, Solver,
    paper::{Start, Variant},
};
use anyhow::{Result, ensure};
use rayon::prelude::*;

use crate::{
    chart::{Chart, Line},
    problem::Problem,
    trial::{METHODS, Method, Trial, method},
};

pub fn sources(graph: &Graph, count: usize) -> Vec<Node> {
    let mut random = fastrand::Rng::with_seed(1);
    (0..count).map(|_| random.u32(..graph.node_count() as Node)).collect()
}

pub fn compare_methods(problem: &Problem, truth: &[f64]) -> Result<Vec<Line>> {
    println!(
        "\nalpha {}, epsilon {:.1e}, at most {} operations",
        problem.alpha, problem.epsilon, problem.cap
    );
    table(problem, truth, &METHODS)
}

pub fn compare_variants(problem: &Problem, truth: &[f64], chart: &Path) -> Result<()> {
    let vary = |change: fn(&mut Variant)| {
        let mut variant = Variant::default();
        change(&mut variant);
        Method::Library(Solver::AespLocAppr, Some(variant))
    };
    let variants = [
        ("from momentum", vary(|_| ())),
        ("from the previous estimate", vary(|variant| variant.start = Start::Previous)),
        ("from zero", vary(|variant| variant.start = Start::Zero)),
        ("adaptive tolerance", vary(|variant| variant.adaptive_tolerance = true)),
        ("adaptive restart", vary(|variant| variant.adaptive_restart = true)),
    ];
    println!("\nvariations of AESP-LocAPPR");
    draw_errors(
        "Starting points of AESP-LocAPPR, alpha 0.01",
        problem,
        &table(problem, truth, &variants)?[..3],
        chart,
    )
}

/// Fails if a method claims to have converged and has not.
fn table(problem: &Problem, truth: &[f64], methods: &[(&str, Method)]) -> Result<Vec<Line>> {
    println!("{:28}{:>12}{:>10}{:>10}  outcome", "method", "operations", "ms", "error");
    let row = |&(name, method): &(&str, Method)| {
        let Trial { converged, operations, time, errors, .. } = problem.solve(method, Some(truth))?;
        let error = errors.last().map_or(f64::NAN, |last| last.1);
        let outcome = if converged { "converged" } else { "hit the work cap" };
        println!("{name:28}{operations:>12}{:>10.1}{error:>10.1e}  {outcome}", 1e3 * time.as_secs_f64());
        ensure!(!converged || error <= problem.epsilon, "{name} missed its epsilon");
        Ok((name.to_owned(), errors))
    };
    methods.iter().map(row).collect()
}

pub fn draw_errors(title: &str, problem: &Problem, curves: &[Line], path: &Path) -> Result<()> {
    let chart = Chart {
        title,
        x: ("operations (edge visits)", 1e2..1.1 * problem.cap as f64),
        y: ("greatest error per unit of degree", problem.epsilon / 10.0..1e-1),
    };
    chart.draw(curves, path)
}

/// The setting of the paper's table of 19 graphs, at the alpha of its text and at the alpha of its figures.
pub fn count_at_fixed_epsilon(graph: &Graph) -> Result<()> {
    let names = ["APPR", "APPR-opt", "LocGD", "AESP-LocGD", "AESP-LocAPPR", "tuned AESP", "LocSOR"];
    print_header("epsilon 1e-6", &names);
    [0.1, 0.01].into_iter().try_for_each(|alpha| medians(graph, &names, alpha, 1e-6, 15).map(drop))
}

/// Where acceleration should pay most: a small alpha, and an epsilon that covers the graph.
pub fn count_at_small_alpha(graph: &Graph) -> Result<()> {
    let names = ["APPR-opt", "AESP-LocAPPR", "tuned AESP", "LocSOR"];
    print_header("epsilon 1e-7", &names);
    medians(graph, &names, 0.002, 1e-7, 3).map(drop)
}

pub fn sweep_alpha(graph: &Graph, charts: &Path) -> Result<()> {
    let names = ["APPR", "LocGD", "AESP-LocAPPR", "AESP-LocGD", "tuned AESP", "LocSOR"];
    print_header("epsilon 1e-8", &names);
    // As alpha falls a query covers the whole graph, so it costs more and its source matters less.
    let settings = [(0.1, 31), (0.0251, 5), (0.01, 3), (0.001, 1)];
    let rows: Vec<_> = settings
        .iter()
        .map(|&(alpha, count)| medians(graph, &names, alpha, 1e-8, count))
        .collect::<Result<_>>()?;
    let line = |column: usize, value: fn(&[Median], usize) -> f64| -> Line {
        (
            names[column].into(),
            settings.iter().zip(&rows).map(|(&(alpha, _), row)| (alpha, value(row, column))).collect(),
        )
    };
    let speed_ups =
        [2, 3, 1, 4, 5].map(|column| line(column, |row, column| row[0].operations / row[column].operations));
    let constants = [2, 3].map(|column| line(column, |row, column| row[column].constant_r));
    println!(
        "\nspeed-up over APPR {:.1?}\nconstant R {:.2?}",
        speed_ups[0].1.iter().map(|point| point.1).collect::<Vec<_>>(),
        constants[0].1.iter().map(|point| point.1).collect::<Vec<_>>()
    );
    let chart = |title, y| Chart { title, x: ("alpha", 0.0009..0.11), y };
    chart("Speed-up over APPR, epsilon 1e-8", ("times fewer operations", 1.0..50.0))
        .draw(&speed_ups, &charts.join("speed-up.svg"))?;
    chart("The constant R, epsilon 1e-8", ("R", 0.9..4.0)).draw(&constants, &charts.join("constant-r.svg"))
}

struct Median {
    operations: f64,
    constant_r: f64,
}

fn print_header(title: &str, names: &[&str]) {
    let names: String = names.iter().map(|name| format!("{name:>14}")).collect();
    println!("\nmedian millions of operations at {title}\nalpha   sources{names}");
}

/// Prints a row. Only counts are taken, so the runs may share the processors.
fn medians(graph: &Graph, names: &[&str], alpha: f64, epsilon: f64, count: usize) -> Result<Vec<Median>> {
    let median = |name: &&str| {
        let solve =
            |source| Problem { graph, source, alpha, epsilon, cap: u64::MAX }.solve(method(name), None);
        let trials: Vec<Trial> = sources(graph, count).into_par_iter().map(solve).collect::<Result<_>>()?;
        let middle = |value: fn(&Trial) -> f64| {
            *trials.iter().map(value).collect::<Vec<_>>().select_nth_unstable_by(count / 2, f64::total_cmp).1
        };
        Ok(Median {
            operations: middle(|trial| trial.operations as f64),
            constant_r: middle(|trial| trial.constant_r),
        })
    };
    let row: Vec<Median> = names.par_iter().map(median).collect::<Result<_>>()?;
    println!(
        "{alpha:<8}{count:>7}{}",
        row.iter().map(|median| format!("{:>14.2}", median.operations / 1e6)).collect::<String>()
    );
    Ok(row)
}
