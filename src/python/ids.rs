//! Reads Python's ids.

use pyo3::{
    prelude::*,
    types::{PyInt, PyList, PyString},
};

use super::failure::in_field;
use crate::{Schema, graph::Name};

/// Reads `int` and `str` by itself, and has `to_id` spell out anything else.
pub fn read(field: &str, ids: &Bound<PyList>, to_id: &Bound<PyAny>) -> PyResult<Vec<Name>> {
    let mut names = Vec::with_capacity(ids.len());
    for id in ids {
        names.push(name(&id, to_id).map_err(|error| in_field(ids.py(), field, error))?);
    }
    Ok(names)
}

/// Without `weights`, or for a weight of `None`, each has 1.
pub fn read_seeds(
    ids: &Bound<PyList>,
    weights: Option<&Bound<PyList>>,
    to_id: &Bound<PyAny>,
) -> PyResult<Vec<(Name, f64)>> {
    let mut seeds: Vec<_> = read("seeds", ids, to_id)?.into_iter().map(|name| (name, 1.0)).collect();
    for (seed, weight) in seeds.iter_mut().zip(weights.into_iter().flatten()) {
        let weight: Option<f64> = weight.extract().map_err(|error| in_field(ids.py(), "seeds", error))?;
        seed.1 = weight.unwrap_or(1.0);
    }
    Ok(seeds)
}

fn name(id: &Bound<PyAny>, to_id: &Bound<PyAny>) -> PyResult<Name> {
    if id.is_exact_instance_of::<PyInt>()
        && let Some(number) = id.extract::<i64>().ok().and_then(|number| number.try_into().ok())
    {
        return Ok(Name::Number(number));
    }
    match id.cast::<PyString>() {
        Ok(text) => Ok(text.to_cow()?.into()),
        Err(_) => Ok(to_id.call1((id,))?.extract::<String>()?.into()),
    }
}

/// The position of each text that a graph file cannot have as an id, with the reason.
#[pyfunction]
pub fn unfit_ids(ids: Vec<Bound<PyString>>) -> Vec<(usize, String)> {
    let schema = Schema::default();
    let flaw = |id: &Bound<PyString>| match id.to_str() {
        Ok(id) => schema.check_id(id).err(),
        Err(_) => Some("has an id that is not valid Unicode".into()),
    };
    ids.iter().enumerate().filter_map(|(position, id)| Some((position, flaw(id)?))).collect()
}
