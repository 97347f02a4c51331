//! What has been chosen for one file.

use crate::import::{
    choices::Weights,
    error::Fault,
    formats::table::{Edges, Sides, Values},
    number::DecimalMark,
    options::Import,
    report::Reading,
};

use super::columns::Columns;

#[derive(Clone, Default)]
pub(in crate::import) struct Plan {
    pub ends: [usize; 2],
    pub weight: Option<usize>,
    pub time: Option<usize>,
    pub nodes: Nodes,
    /// Whether weights that are all 1 mean that there are none.
    pub drops_ones: bool,
    pub counts_repeats: bool,
    pub decimal_mark: Option<DecimalMark>,
    /// Whether the times are dates such as `20241231`.
    pub has_compact_dates: bool,
    /// The columns from `own_width` on have one value for the whole file.
    pub constants: Vec<String>,
    pub own_width: usize,
    /// Names the id columns, for a message about an id, if there were others to choose.
    pub origin: Option<String>,
    /// The numbers above the rows, of which one must be the number of rows.
    pub counts: Vec<u64>,
    pub doubts: Vec<Doubt>,
}

/// What is known about the nodes at the two ends, unless the options give their kinds.
#[derive(Clone, Default)]
pub(in crate::import) enum Nodes {
    Sides(Sides),
    /// A row names one node, which is at both ends.
    #[default]
    Alone,
    /// These two names in the header suggest different things, so a shared id is an error.
    Named([String; 2]),
    /// These columns hold the kinds.
    Typed([usize; 2]),
    /// These columns may hold the kinds, which matters only if an id has two. With the advice for that case.
    MaybeTyped([usize; 2], String),
}

/// A warning that waits for more than the sample can show.
#[derive(Clone)]
pub(in crate::import) struct Doubt {
    pub message: String,
    pub holds_if: Condition,
}

#[derive(Clone)]
pub(in crate::import) enum Condition {
    Always,
    /// Always: other columns may be the ids.
    Rivalled,
    /// This side of the input has at most so many ids.
    FewIds {
        side: usize,
        at_most: usize,
    },
    /// No other row names these two ids, and few edges are so alone.
    Isolated([String; 2]),
    /// The file has this many rows.
    Rows(u64),
}

impl Plan {
    pub fn new(ends: [usize; 2], weight: Option<usize>, time: Option<usize>, nodes: Nodes) -> Self {
        Self { ends, weight, time, nodes, own_width: usize::MAX, ..Self::default() }
    }

    pub fn kind_columns(&self) -> Option<[usize; 2]> {
        match self.nodes {
            Nodes::Typed(columns) | Nodes::MaybeTyped(columns, _) => Some(columns),
            _ => None,
        }
    }

    /// For a format that knows its ends.
    pub fn for_edges(edges: &Edges, options: &Import, reading: &mut Reading) -> Result<Self, Fault> {
        let columns = Columns::new(edges.names.clone(), edges.names.len());
        let format = edges.format;
        if options.chooses_columns() && edges.names.is_empty() {
            let problem = "has no columns to choose; drop --columns, --weight and --time";
            return Err(format!("{format} {problem}").into());
        }
        let ends = columns.find_pair(options.columns.as_ref())?;
        if options.kind_columns.is_some() || ends.is_some_and(|ends| ends != [0, 1]) {
            let problem = "are its first two columns; drop --columns and --kind-columns";
            return Err(format!("the ids of {format} {problem}").into());
        }
        let stated = match edges.values {
            Values::Weights(at) | Values::UnlessAllOnes(at) => Some(at),
            Values::None | Values::Counted => None,
        };
        let (weight, time) = (columns.weight(options, stated)?, columns.time(options)?);
        let is_declared = options.weights == Weights::Declared;
        let plan = Self {
            drops_ones: is_declared && matches!(edges.values, Values::UnlessAllOnes(_)),
            counts_repeats: is_declared && edges.values == Values::Counted,
            decimal_mark: options.decimal_mark,
            ..Self::new([0, 1], weight, time, Nodes::Sides(edges.sides))
        };
        if !edges.names.is_empty() {
            plan.describe(&columns, reading);
        } else if stated.is_some() && weight.is_none() {
            reading.unused_columns.push("the values".into());
        }
        Ok(plan)
    }

    pub(super) fn describe(&self, columns: &Columns, reading: &mut Reading) {
        reading.note(format!("ids from {}", columns.labels(self.ends)));
        let kinds = if let Nodes::Typed(kinds) = self.nodes { Some(kinds) } else { None };
        if let Some(kinds) = kinds {
            reading.note(format!("kinds from {}", columns.labels(kinds)));
        }
        for (what, at) in [("weights", self.weight), ("times", self.time)] {
            at.inspect(|&at| reading.note(format!("{what} from {}", columns.label(at))));
        }
        let others = [self.weight, self.time].into_iter().flatten().chain(kinds.into_iter().flatten());
        let used: Vec<_> = others.chain(self.ends).collect();
        let unused = (0..columns.names.len()).filter(|at| !used.contains(at));
        reading.unused_columns = unused.map(|at| columns.label(at)).collect();
    }
}
