//! Turns the files that people have into a graph file, or into changes to a graph.
//!
//! [`input`] unwraps each file, and one of the [`formats`] yields its rows. [`choose`] decides which cells are
//! the ids and the weight, [`edges`] swaps the ids for indexes and spools the edges, [`checks`] looks at the
//! whole, and [`assemble`] writes the file. Each imports only from those before it, and [`run`] drives them.
//! [`changes`] takes the same rows to a live graph, and an [`edge_list`] needs no reading.
//! Only the ids must fit in memory: see [`budget`].

mod assemble;
mod budget;
mod changes;
mod checks;
mod choices;
mod choose;
mod destination;
mod edge_list;
mod edges;
mod error;
mod formats;
mod input;
mod limits;
mod moment;
mod names;
mod node_list;
mod number;
mod options;
mod pages;
mod pipeline;
mod read;
mod report;
mod run;
mod scratch;
mod validate;

pub(crate) use self::edges::resident::ResidentGraph;
pub use self::{
    changes::{ChangeBatch, ImportChanges},
    choices::{Column, Format},
    destination::Action,
    edge_list::EdgeList,
    error::ImportError,
    moment::Moment,
    options::Import,
    report::{ImportPreview, ImportProgress, ImportStage, ImportSummary, InputSummary},
};

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::graph::{Graph, Node};

    struct Edgeless(Node);

    impl ResidentGraph for Edgeless {
        fn kind_names(&self) -> Vec<String> {
            vec!["unused".into(), "user".into()]
        }

        fn is_weighted(&self) -> bool {
            true
        }

        fn is_directed(&self) -> bool {
            false
        }

        fn index_count(&self) -> Node {
            self.0
        }

        fn node(&self, index: Node) -> Option<(u8, String)> {
            (index != 1).then(|| (1, format!("n{index}")))
        }

        fn edges(&self) -> impl Iterator<Item = (Node, Node, f64)> {
            std::iter::empty()
        }
    }

    #[test]
    fn folding_a_graph_without_repeats_gives_its_bytes_back() {
        let folder = tempfile::tempdir().unwrap();
        let [input, built, folded] = ["input", "built", "folded"].map(|name| folder.path().join(name));
        let rows: String = (0..500).map(|row| format!("u{},{},{}\n", row % 23, row % 29, row % 7)).collect();
        fs::write(&input, format!("from,to,weight\n{rows}")).unwrap();
        Import::new([input]).kinds("user", "item").write(&built).unwrap();
        Import::without_inputs().memory(16 << 10).fold(&Graph::open(&built).unwrap(), &folded).unwrap();
        assert!(fs::read(built).unwrap() == fs::read(folded).unwrap());
    }

    #[test]
    fn a_fold_may_have_no_edges_or_no_nodes() {
        let folder = tempfile::tempdir().unwrap();
        for (indexes, nodes) in [(0, 0), (3, 2)] {
            let summary =
                Import::without_inputs().fold(&Edgeless(indexes), &folder.path().join("graph")).unwrap();
            assert_eq!((summary.nodes, summary.edges, summary.weighted), (nodes, 0, true));
            assert_eq!(summary.kinds, [("unused".into(), 0), ("user".into(), nodes)]);
        }
    }
}
