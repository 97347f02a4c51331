//! The text formats. [`decode`] and [`chunks`] serve all of them.

mod adjacency;
mod chunks;
mod coordinates;
mod decode;
mod delimited;
mod dialect;
mod digits;
mod header;
mod konect;
mod matrix_market;
mod metis;
mod records;

use self::chunks::Text;
pub(super) use self::{delimited::Precedent, records::Delimiter};
use super::{Fault, Format, Import, Loader, Reading, source::Stream};

pub(super) fn read(stream: Stream, loader: &mut Loader, reading: &mut Reading) -> Result<(), Fault> {
    let text = Text::open(stream, loader, reading)?;
    let read = match loader.options.format.unwrap_or_else(|| detect(&text, loader.options)) {
        Format::Adjacency => adjacency::read,
        Format::Konect => konect::read,
        Format::MatrixMarket => matrix_market::read,
        Format::Metis => metis::read,
        _ => delimited::read,
    };
    read(text, loader, reading)
}

fn detect(text: &Text, options: &Import) -> Format {
    let sample = text.chunks.sample();
    if matrix_market::recognises(sample) {
        Format::MatrixMarket
    } else if konect::recognises(sample) {
        Format::Konect
    } else if options.columns.is_none() && metis::recognises(sample, text.chunks.sample_is_everything()) {
        Format::Metis
    } else {
        Format::Delimited
    }
}
