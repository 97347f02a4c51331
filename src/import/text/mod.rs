//! The text formats. [`decode`] and [`chunks`] serve all of them.

mod chunks;
mod decode;
mod delimited;
mod dialect;
mod header;
mod records;

use self::chunks::Text;
pub(super) use self::{delimited::Precedent, records::Delimiter};
use super::{Fault, Loader, Reading, source::Stream};

pub(super) fn read(stream: Stream, loader: &mut Loader, reading: &mut Reading) -> Result<(), Fault> {
    let text = Text::open(stream, loader, reading)?;
    delimited::read(text, loader, reading)
}
