//! Neither the memory limit nor the number of threads changes a byte.

use std::{collections::BTreeMap, fs};

use aesp::{Graph, Import};
use proptest::{
    collection::vec,
    prelude::*,
    test_runner::{Config, RngSeed},
};

use crate::support::Folder;

/// Half of all ends are one of three hubs, whose arcs overflow a small budget.
fn node() -> impl Strategy<Value = String> {
    prop_oneof![0..3, 0..150]
        .prop_map(|node: i32| if node % 5 == 1 { format!("n{node}") } else { node.to_string() })
}

/// Of such different sizes that their sum depends on the order of adding.
fn weight() -> impl Strategy<Value = f64> {
    (0..100u8, -9..9).prop_map(|(digits, exponent)| f64::from(digits) * 10f64.powi(exponent))
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn spilling_gives_the_same_bytes_as_not_spilling(
        rows in vec((node(), node(), weight()), 300..2000),
        [weighted, has_kinds, keeps_largest, directed] in any::<[bool; 4]>(),
        memory in 20_000..60_000u64,
        threads in 1..5usize,
    ) {
        let text: String = rows.iter().map(|(a, b, weight)| format!("{a},{b},{weight}\n")).collect();
        let folder = Folder::with(&[("input", format!("source,target,weight\n{text}").as_bytes())]);
        let mut import = Import::new([folder.path("input")]);
        import = if weighted { import } else { import.no_weights() };
        import = if has_kinds { import.kinds("a", "b") } else { import };
        import = if keeps_largest { import.largest_component() } else { import };
        import = if directed { import.directed() } else { import };

        let roomy = import.write(folder.path("roomy")).unwrap();
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let tight = pool.install(|| import.memory(memory).write(folder.path("tight"))).unwrap();
        prop_assert!(roomy.spilled_bytes == 0 && tight.spilled_bytes > 0);
        prop_assert!(fs::read(folder.path("roomy")).unwrap() == fs::read(folder.path("tight")).unwrap());

        let mut expected = BTreeMap::new();
        for (a, b, weight) in rows {
            let (a, b) = if has_kinds { (format!("a:{a}"), format!("b:{b}")) } else { (a, b) };
            if (a != b || directed) && (weight > 0.0 || !weighted) {
                *expected.entry((a.clone(), b.clone())).or_insert(0.0) += weight;
                if !directed {
                    *expected.entry((b, a)).or_insert(0.0) += weight;
                }
            }
        }
        let graph = Graph::open(folder.path("tight")).unwrap();
        expected.retain(|(a, _), _| !keeps_largest || graph.node(a).is_some());
        prop_assert_eq!((2 - u64::from(directed)) * graph.edge_count(), expected.len() as u64);
        for ((a, b), sum) in expected {
            let (a, b) = (graph.node(&a).unwrap(), graph.node(&b).unwrap());
            let arc = graph.neighbors(a).binary_search(&b).unwrap();
            prop_assert!(graph.in_neighbors(b).binary_search(&a).is_ok());
            prop_assert_eq!(graph.weights(a).map(|weights| weights[arc]), weighted.then_some(sum));
        }
    }
}
