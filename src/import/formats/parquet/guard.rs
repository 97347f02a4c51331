//! Checks the sizes that a Parquet file claims before the `parquet` crate allocates them.
//!
//! A failed allocation aborts the process, and the crate trusts the sizes of pages, dictionaries and lists of
//! string lengths.

use std::io::{BufRead, BufReader, Read};

use bytes::Bytes;
use parquet::{
    basic::Encoding,
    column::page::{Page, PageMetadata, PageReader},
    errors::{ParquetError, Result},
    file::reader::{ChunkReader, Length},
};

use crate::import::input::stream::Seekable;

/// The Thrift tag of a 32-bit field that follows the one before it.
const NEXT_INTEGER: u8 = 0x15;

fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(ParquetError::General(otherwise.into())) }
}

#[derive(Clone)]
pub(super) struct GuardedFile {
    pub file: Seekable,
    /// Unset while the footer is read.
    pub max_page_bytes: Option<u64>,
}

impl Length for GuardedFile {
    fn len(&self) -> u64 {
        self.file.length()
    }
}

impl ChunkReader for GuardedFile {
    type T = BufReader<Seekable>;

    /// The crate calls this at the header of each page.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut reader = BufReader::new(self.file.at(start));
        if let Some(limit) = self.max_page_bytes {
            let bytes = page_bytes(reader.fill_buf()?);
            require(bytes.is_some(), "a page has a malformed header")?;
            require(bytes <= Some(limit), "a page claims more than an eighth of --memory")?;
        }
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        require(start.saturating_add(length as u64) <= self.len(), "a part lies beyond its end")?;
        let mut bytes = vec![0; length];
        self.file.at(start).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}

/// A page's header starts with its type and then its size when decompressed.
fn page_bytes(header: &[u8]) -> Option<u64> {
    let [NEXT_INTEGER, 0..0x80, NEXT_INTEGER, size @ ..] = header else { return None };
    varint(&mut &*size).map(|zigzag| zigzag / 2)
}

fn varint(bytes: &mut &[u8]) -> Option<u64> {
    let last = bytes.iter().take(10).position(|byte| byte & 0x80 == 0)?;
    Some(bytes.split_off(..=last)?.iter().rfold(0, |value, byte| value << 7 | u64::from(byte & 0x7f)))
}

pub(super) struct GuardedPages<P> {
    pub pages: P,
    pub is_nullable: bool,
    pub max_values: u64,
    /// The least room that a value takes in a dictionary.
    pub value_bytes: u64,
}

impl<P> GuardedPages<P> {
    fn check(&self, page: &Page) -> Result<()> {
        let (values, count) = (&page.buffer()[..], u64::from(page.num_values()));
        let lists = match page.encoding() {
            _ if page.is_dictionary_page() => {
                return require(
                    self.value_bytes * count <= values.len() as u64,
                    "a dictionary claims too many values",
                );
            }
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
            Encoding::DELTA_BYTE_ARRAY => 2,
            _ => return Ok(()),
        };
        let lists_fit = self.after_levels(page).is_some_and(|mut values| {
            (0..lists).all(|_| skip_deltas(&mut values, count.min(self.max_values)).is_some())
        });
        require(lists_fit, "a page claims too many strings")
    }

    fn after_levels<'a>(&self, page: &'a Page) -> Option<&'a [u8]> {
        let level_bytes = match page {
            Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
                def_levels_byte_len.checked_add(*rep_levels_byte_len)?
            }
            Page::DataPage { buf, def_level_encoding, .. } if self.is_nullable => {
                (*def_level_encoding == Encoding::RLE).then_some(())?;
                u32::from_le_bytes(*buf.first_chunk()?).checked_add(4)?
            }
            _ => 0,
        };
        page.buffer().get(level_bytes as usize..)
    }
}

/// Steps over a list in the `DELTA_BINARY_PACKED` encoding, unless it claims over `max_count` values.
fn skip_deltas(bytes: &mut &[u8], max_count: u64) -> Option<()> {
    let [block_values, miniblocks, count, _first] = [(); 4].map(|()| varint(bytes));
    let miniblock_values = block_values?.checked_div(miniblocks?).filter(|&values| values > 0)?;
    let mut left = count.filter(|&count| count <= max_count)?.saturating_sub(1);
    while left > 0 {
        let _least_delta = varint(bytes)?;
        for &bits in bytes.split_off(..usize::try_from(miniblocks?).ok()?)? {
            if left > 0 {
                bytes.split_off(..usize::try_from(miniblock_values.checked_mul(bits.into())? / 8).ok()?)?;
                left = left.saturating_sub(miniblock_values);
            }
        }
    }
    Some(())
}

impl<P: PageReader> PageReader for GuardedPages<P> {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        self.pages.get_next_page()?.map(|page| self.check(&page).map(|()| page)).transpose()
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.pages.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.pages.skip_next_page()
    }
}

impl<P: PageReader> Iterator for GuardedPages<P> {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
