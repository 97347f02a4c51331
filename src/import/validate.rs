//! Refuses options that make no sense, whatever the inputs hold.

use super::{choices::Kinds, error::ImportError, limits::unfit_kind, options::Import};
use crate::graph::check_weight;

impl Import {
    pub(super) fn validate(&self) -> Result<(), ImportError> {
        let (inputs, kinds) = (self.inputs.len(), self.kinds.len());
        let scales = self.scales.len();
        let problem = if inputs == 0 {
            "there is no input".into()
        } else if self.inputs.iter().filter(|path| path.as_os_str() == "-").count() > 1 {
            "standard input can be read only once".into()
        } else if kinds > 1 && kinds != inputs {
            format!("--kinds is given {kinds} times for {inputs} inputs; give it once, or once for each")
        } else if let Some(problem) =
            self.kinds.iter().flat_map(Kinds::names).find_map(|name| unfit_kind(name))
        {
            problem
        } else if kinds > 0 && self.kind_columns.is_some() {
            "--kinds and --kind-columns both name the kinds; drop one".into()
        } else if scales > 1 && scales != inputs {
            format!("--scale is given {scales} times for {inputs} inputs; give it once, or once for each")
        } else if let Some(scale) = self.scales.iter().find(|&&scale| check_weight(scale).is_err()) {
            format!("--scale is {scale}, and must be a positive number")
        } else if self.min_weight.is_some_and(|least| !(0.0..f64::INFINITY).contains(&least)) {
            "--min-weight must be zero or more".into()
        } else if self.decay.as_ref().is_some_and(|(_, half_life)| half_life.is_zero()) {
            "--half-life must be more than zero".into()
        } else if self.removes() && self.needs_every_row() {
            "--count-repeats, --half-life and --largest-component mean nothing to a removal; drop them".into()
        } else if self.directed && self.schema().is_some_and(|schema| !schema.directed) {
            "--directed is given, but the graph is undirected; drop it, or build the graph with it".into()
        } else if let (Some(name), None) = (&self.delimiter, self.given_delimiter()) {
            format!("the delimiter {name:?} must be one punctuation mark, `::`, `tab` or `space`")
        } else if let (Some(label), None) = (&self.encoding, self.given_encoding()) {
            format!("the encoding {label:?} is unknown; use a label such as windows-1251 or shift_jis")
        } else {
            return Ok(());
        };
        Err(ImportError::Options { problem })
    }
}
