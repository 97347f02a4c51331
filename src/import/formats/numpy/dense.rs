//! Reads a dense matrix saved by `numpy.save`.

use super::array::Array;
use crate::import::{
    error::Fault,
    formats::{
        declared::sides,
        lines::decode::Spellings,
        row::{Place, Value},
        table::{Declared, Edges, Rows, Values},
    },
    input::stream::Stream,
    report::Reading,
};

/// An array with a side this short more likely lists edges, with a weight and a time.
const MAX_LIST_WIDTH: u64 = 4;

/// `is_matrix` says that the options have settled what a narrow array is.
pub(in crate::import) fn open(
    stream: Stream,
    is_matrix: bool,
    reading: &mut Reading,
) -> Result<Edges, Fault> {
    let mut array = Array::open(stream)?;
    let [rows, columns] = array.shape[..] else {
        return Err(format!("the array has {} dimensions, and a matrix has 2", array.shape.len()).into());
    };
    if rows != columns && rows.min(columns) <= MAX_LIST_WIDTH && !is_matrix {
        return Err(format!(
            "this NumPy array is {rows} by {columns}, so it may list edges; if so, save it with numpy.savetxt, \
             one edge a row, and if not, pass --format matrix"
        )
        .into());
    }
    reading.note(format!("NumPy matrix, {rows} by {columns}"));
    let read = Rows::alone(Spellings::utf8(), move |sink| {
        for at in 0..array.length {
            let [row, column] =
                if array.is_by_column { [at % rows, at / rows] } else { [at / columns, at % columns] };
            let value = array.number()?;
            if value != 0.0 {
                let cells = [Value::Integer(row as i64), Value::Integer(column as i64), Value::Real(value)];
                sink.row(Place::Entry([row, column]), &cells)?;
            }
        }
        array.finish()
    });
    let declared = Declared { nodes: [0..rows, 0..columns], ..Declared::default() };
    Ok(Edges {
        declared,
        ..Edges::new("a NumPy matrix", Values::UnlessAllOnes(2), sides([rows, columns]), read)
    })
}
