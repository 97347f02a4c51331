//! Reads a table of one column as nodes to remove. Each becomes a row with itself at both ends.

use super::{
    choose::plan::{Nodes, Plan},
    error::Fault,
    formats::table::{Framing, Rows, Table},
    number::is_number,
    options::Import,
    report::Reading,
};

pub(super) fn plan(
    table: Box<dyn Table>,
    options: &Import,
    reading: &mut Reading,
) -> Result<(Plan, Rows), Fault> {
    let outline = table.outline();
    if outline.width > 1 {
        let width = outline.width;
        return Err(format!(
            "--nodes takes one id a row, and there are {width} columns; export only the ids"
        )
        .into());
    }
    // Nothing tells a header from an id, and one that is taken for an id is reported when it matches nothing.
    let header = outline.head.first().filter(|_| options.header == Some(true));
    reading.note("a node on each line");
    reading.lists_nodes = true;
    let framing = Framing {
        wanted: vec![0],
        header_line: header.map(|row| row.line),
        header: header.map(|row| row.cells.clone()).unwrap_or_default(),
        // Even an empty second cell counts, or an edge that was cut short would remove a whole node.
        widths: 0..=0,
        padded_width: 1,
        misfit: Box::new(|_| "has more than the one id that the first rows have".into()),
        doubts_comments: options.comments.is_none(),
        has_numeric_ids: outline.head.iter().all(|row| is_number(row.cells[0].as_bytes())),
        takes_pairs: false,
    };
    Ok((Plan::new([0, 0], None, None, Nodes::Alone), table.rows(framing)?))
}
