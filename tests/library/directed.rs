//! What is particular to directed graphs. The promises are with the others.

use aesp::{Answer, Change, Outcome, QueryError, Request, Snapshot, Solver, Workspace, paper::Run};

use crate::{
    queries::ask,
    shapes::{Shape, index},
    snapshots::{remove, set},
    truth::Truth,
};

fn arcs(nodes: usize, pairs: impl IntoIterator<Item = (usize, usize)>) -> Shape {
    Shape { directed: true, ..Shape::new(nodes, pairs) }
}

/// A third of the follows are returned, and one account in ten follows nobody.
fn follows(nodes: usize) -> Shape {
    let edges = Shape::random(nodes, 8 * nodes, 1).edges.into_iter().enumerate();
    let pairs =
        edges.flat_map(|(at, (a, b, _))| [(a, b), (b, a)].into_iter().take(1 + usize::from(at % 3 == 0)));
    arcs(nodes, pairs.filter(|(a, _)| a % 10 != 9))
}

fn ask_of(graph: &Snapshot, source: usize, adjust: impl FnOnce(&mut Request)) -> Answer {
    let mut request = Request::from_source(source.to_string());
    adjust(&mut request);
    Workspace::default().top_k_on_snapshot(graph, &request.validate().unwrap()).unwrap()
}

#[test]
fn default_lists_are_right_and_bought_followers_do_not_lift_a_node_onto_them() {
    let honest = follows(20_000);
    let (mut shape, buyers) = (honest.clone(), (15_000..15_020).collect::<Vec<_>>());
    for &buyer in &buyers {
        let bought = shape.nodes..shape.nodes + 3000;
        shape.nodes = bought.end;
        // Some buyers have theirs follow each other too, and some have them follow a middleman.
        let middleman = if buyer % 3 == 2 { bought.start } else { buyer };
        shape.edges.extend(
            bought.clone().map(|fake| (fake, if fake == middleman { buyer } else { middleman }, 1.0)),
        );
        shape.edges.extend(bought.skip(1).filter(|_| buyer % 3 == 0).map(|fake| (fake, fake - 1, 1.0)));
    }
    let changes =
        Vec::from_iter(shape.edges[honest.edges.len()..].iter().map(|&(a, b, _)| set(&shape, (a, b), 1.0)));
    let before = Snapshot::from(honest.graph());
    let graphs = [shape.graph().into(), before.with_changes(&changes).unwrap()];
    let (mut wrong, mut far_off, mut places) = (0, 0, 0);
    for source in (100..20_000).step_by(1000) {
        let truth =
            ask_of(&before, source, |request| (request.k, request.epsilon) = (300, Some(1e-9))).neighbors;
        for listed in
            graphs.iter().flat_map(|graph| ask_of(graph, source, |request| request.k = 100).neighbors)
        {
            let place = truth
                .iter()
                .position(|it| it.id == listed.id)
                .unwrap_or_else(|| panic!("{listed:?} is far from the list"));
            assert!(listed.lower <= truth[place].upper && truth[place].lower <= listed.upper);
            assert!(place < 100 || !buyers.contains(&index(&listed.id)), "{listed:?} bought its place");
            wrong += usize::from(place >= 100);
            far_off += usize::from((listed.score / truth[place].score - 1.0).abs() > 0.15);
            places += 1;
        }
    }
    assert!(places == 4000 && wrong < 120 && far_off < 40, "{wrong} wrong and {far_off} far off");
}

#[test]
fn a_full_penalty_finds_the_nodes_with_the_lightest_arcs_in() {
    let (mut shape, mut random) = (Shape { weighted: true, ..follows(8000) }, fastrand::Rng::with_seed(2));
    shape.edges.iter_mut().for_each(|edge| edge.2 = (-24.0 * random.f64()).exp2());
    let (graph, mut right) = (Snapshot::from(shape.graph()), 0);
    for source in (100..8000).step_by(800) {
        let [listed, truth] = [None, Some(1e-11)].map(|epsilon| {
            ask_of(&graph, source, |it| (it.degree_penalty, it.epsilon) = (1.0, epsilon)).neighbors
        });
        right += listed.iter().filter(|listed| truth.iter().any(|it| it.id == listed.id)).count();
    }
    assert!(right >= 95, "{right} of 100");
}

#[test]
fn a_top_k_is_proven_from_a_small_part_of_a_large_graph() {
    let ring = (0..200_000).flat_map(|node| [1, 2, 5].map(|ahead| (node, (node + ahead) % 200_000)));
    let graph = arcs(200_000, ring).graph();
    for damping in [0.05, 0.85, 0.9] {
        let answer =
            ask(&graph, "7", |it| (it.stop_when_certified, it.damping, it.k) = (true, Some(damping), 3))
                .unwrap();
        assert_eq!(answer.outcome, Outcome::Certified);
        assert!(answer.work.nodes_touched < 1000, "{:?}", answer.work);
    }
}

#[test]
fn the_bounds_follow_a_funnel_that_changes_build_and_take_down() {
    // The seed's residual spreads thinly over 300 nodes, and then gathers at the end of a chain.
    let (fan, funnel) = ((1..=300).map(|node| (0, node)), (1..=300).map(|node| (node, 301)));
    let chain = (301..305).map(|node| (node, node + 1)).chain([(305, 305)]);
    let [open, closed] =
        [arcs(306, fan.clone().chain(chain.clone())), arcs(306, fan.chain(chain).chain(funnel.clone()))];
    let built = Snapshot::from(open.graph())
        .with_changes(&Vec::from_iter(funnel.clone().map(|it| set(&open, it, 1.0))));
    let built = built.unwrap();
    let down = built.with_changes(&Vec::from_iter(funnel.map(|pair| remove(&open, pair)))).unwrap();
    for damping in [0.05, 0.5, 0.85, 0.9, 0.99] {
        let mut request = Request::from_source("0");
        (request.k, request.damping, request.epsilon) = (5, Some(damping), Some(0.5));
        request.filter.only = (301..306).map(|node| node.to_string()).collect();
        let ask = |graph: &Snapshot| ask_of(graph, 0, |it| *it = request.clone());
        Truth::new(&closed, &request).check(&ask(&built));
        Truth::new(&closed, &request).check(&ask(&closed.graph().into()));
        Truth::new(&open, &request).check(&ask(&down));
    }
    let last = |graph: &Snapshot| {
        let ask = |it: &mut Request| (it.epsilon, it.filter.only) = (Some(0.1), vec!["305".into()]);
        ask_of(graph, 0, ask).neighbors[0].upper
    };
    let [fresh, down] = [open.graph().into(), down].map(|graph| last(&graph));
    assert!(down < 3.0 * fresh, "the ceilings have stayed high: {down} for {fresh}");
}

#[test]
fn scores_need_no_scaling_until_a_change_makes_a_dead_end() {
    let shape =
        arcs(3000, (0..3000).flat_map(|node| [1, 7, 100, 333].map(|by| (node, (3 * node + by) % 3000))));
    let width = |graph: &Snapshot| {
        let first = &ask_of(graph, 0, |request| request.epsilon = Some(1e-4)).neighbors[0];
        first.upper / first.lower - 1.0
    };
    let closed = Snapshot::from(shape.graph());
    let leaking = closed.with_changes(&[set(&shape, (5, 3000), 1.0)]).unwrap();
    let mended = leaking.with_changes(&[Change::RemoveNode { id: "3000".into() }]).unwrap();
    let [closed, leaking, mended] = [closed, leaking, mended].map(|graph| width(&graph));
    assert!(leaking > 5.0 * closed.max(mended), "{closed}, {leaking} and {mended}");
}

#[test]
fn a_reason_always_has_a_path_to_its_result() {
    // Seeds 0, 1 and 2: the first leads down a long chain to 60, the second to 61, and the third nowhere.
    let graph = arcs(62, (3..60).map(|node| (node, node + 1)).chain([(0, 3), (1, 61), (60, 2)])).graph();
    let answer = ask(&graph, "0", |request| {
        request.seeds.extend([("1".into(), 5.0), ("2".into(), 9.0)]);
        (request.k, request.reasons) = (100, 3);
    });
    let results = answer.unwrap().neighbors;
    assert_eq!(results.len(), 59);
    for result in results {
        let [reason] = &result.reasons[..] else { panic!("{result:?}") };
        assert!(reason.id == if result.id == "61" { "1" } else { "0" } && reason.share > 0.999, "{result:?}");
    }
}

#[test]
fn what_needs_an_undirected_graph_is_refused_by_name() {
    let graph = arcs(2, [(0, 1)]).graph();
    let refusal = |error: QueryError, name: &str| {
        let QueryError::Invalid(message) = error else { panic!("{error:?}") };
        assert!(message.contains(name) && message.contains("an undirected graph"), "{message}");
    };
    refusal(ask(&graph, "0", |request| request.cut_at_cluster = true).unwrap_err(), "cut_at_cluster");
    for solver in [Solver::AespLocAppr, Solver::AespLocGd, Solver::Appr, Solver::ApprOpt, Solver::LocGd] {
        refusal(ask(&graph, "0", |request| request.solver = solver).unwrap_err(), "solver");
    }
    refusal(Run::new(&graph, &Request::from_source("0").validate().unwrap(), None).err().unwrap(), "a run");
}
