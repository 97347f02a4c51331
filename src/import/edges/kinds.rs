//! The kinds of node met so far.

use parking_lot::Mutex;

use crate::{graph::MAX_KINDS, import::error::Fault};

#[derive(Default)]
pub(in crate::import) struct KindTable {
    names: Mutex<Vec<String>>,
    has_kinds: bool,
    has_kindless_input: bool,
    /// Threads add the kinds that rows name, in an order that depends on timing.
    is_unordered: bool,
}

impl KindTable {
    /// The number of each of the kinds that one input has.
    pub fn register_input(&mut self, names: &[String]) -> Result<Vec<u8>, Fault> {
        self.admit(!names.is_empty())?;
        Ok(names.iter().map(|name| self.number(name)).collect::<Result<_, _>>()?)
    }

    /// For an input whose rows name their kinds.
    pub fn register_typed_input(&mut self) -> Result<(), Fault> {
        self.is_unordered = true;
        self.admit(true)
    }

    fn admit(&mut self, has_kinds: bool) -> Result<(), Fault> {
        self.has_kinds |= has_kinds;
        self.has_kindless_input |= !has_kinds;
        if self.has_kinds && self.has_kindless_input {
            return Err(
                "some inputs have kinds and some have none; give --kinds A,B once for each input".into()
            );
        }
        Ok(())
    }

    pub fn number(&self, name: &str) -> Result<u8, String> {
        let mut names = self.names.lock();
        let known = names.iter().position(|known| known == name);
        let kind = u8::try_from(known.unwrap_or(names.len()))
            .map_err(|_| format!("a graph holds at most {MAX_KINDS} kinds"))?;
        names.extend(known.is_none().then(|| name.into()));
        Ok(kind)
    }

    /// The names in an order that depends on the inputs alone, and the new number of each kind.
    pub fn finish(self) -> (Vec<String>, Vec<u8>) {
        let arrived = self.names.into_inner();
        let mut names = arrived.clone();
        if self.is_unordered {
            names.sort();
        }
        let numbers = arrived
            .iter()
            .filter_map(|name| names.iter().position(|sorted| sorted == name))
            .map(|at| at as u8)
            .collect();
        (names, numbers)
    }
}
