//! The columns of a table, as the options and the messages refer to them.

use crate::import::{
    choices::{Column, Weights},
    error::quoted,
    options::Import,
};

#[derive(Clone, PartialEq)]
pub(super) struct Columns {
    /// Empty for a column that has none.
    pub names: Vec<String>,
}

impl Columns {
    pub fn new(mut names: Vec<String>, width: usize) -> Self {
        names.resize(width, String::new());
        Self { names }
    }

    pub fn weight(&self, options: &Import, stated: Option<usize>) -> Result<Option<usize>, String> {
        match &options.weights {
            Weights::Declared => Ok(stated),
            Weights::Column(column) => self.find(column).map(Some),
            Weights::Ignored => Ok(None),
        }
    }

    pub fn time(&self, options: &Import) -> Result<Option<usize>, String> {
        options.decay.as_ref().map(|(column, _)| self.find(column)).transpose()
    }

    pub fn find_pair(&self, pair: Option<&[Column; 2]>) -> Result<Option<[usize; 2]>, String> {
        pair.map(|[first, second]| Ok([self.find(first)?, self.find(second)?])).transpose()
    }

    fn find(&self, column: &Column) -> Result<usize, String> {
        let width = self.names.len();
        match column {
            Column::Number(number) if (1..=width).contains(number) => Ok(number - 1),
            Column::Number(at) => {
                Err(format!("there is no column {at}; they are numbered from 1 to {width}"))
            }
            Column::Name(wanted) if self.names.iter().all(String::is_empty) => {
                Err(format!("no header names a column {}; give its number, from 1", quoted(wanted)))
            }
            Column::Name(wanted) => {
                let exact = self.names.iter().position(|name| name == wanted);
                let loose =
                    || self.names.iter().position(|name| name.to_lowercase() == wanted.to_lowercase());
                exact.or_else(loose).ok_or_else(|| {
                    let names: Vec<_> = self.names.iter().take(20).map(quoted).collect();
                    format!("there is no column {}; choose among {}", quoted(wanted), names.join(", "))
                })
            }
        }
    }

    pub fn label(&self, at: usize) -> String {
        if self.names[at].is_empty() { format!("column {}", at + 1) } else { quoted(&self.names[at]) }
    }

    pub fn labels(&self, [first, second]: [usize; 2]) -> String {
        format!("{} and {}", self.label(first), self.label(second))
    }

    /// The name of a column if a shell would pass it on whole, and else its number.
    pub fn argument(&self, at: usize) -> String {
        let name = &self.names[at];
        let is_plain = name.starts_with(char::is_alphabetic)
            && name.chars().all(|letter| letter.is_alphanumeric() || "_-.".contains(letter))
            && self.names.iter().position(|other| other == name) == Some(at);
        if is_plain { name.clone() } else { (at + 1).to_string() }
    }

    pub fn arguments(&self, [first, second]: [usize; 2]) -> String {
        format!("{},{}", self.argument(first), self.argument(second))
    }
}
