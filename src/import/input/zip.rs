//! Reads one member of a zip archive as a stream.

use std::{
    cmp::Reverse,
    io::{self, Read},
};

use flate2::{CrcReader, read::DeflateDecoder};
use zip::{CompressionMethod, ZipArchive, result::ZipError};

use super::stream::{Seekable, Stream};
use crate::import::error::{Fault, argument, damaged, quoted};

const MAX_LISTED: usize = 12;
const MAX_NOTICE_BYTES: u64 = 256 << 10;
const DATA_EXTENSIONS: &[&str] =
    &["csv", "tsv", "tab", "dat", "edges", "json", "jsonl", "parquet", "graphml", "mtx", "nt", "gz", "zst"];

/// The member that is `wanted`, or else the only one that could hold data, with its name.
pub(super) fn member(
    mut archive: ZipArchive<Seekable>,
    file: &Seekable,
    wanted: Option<&str>,
) -> Result<(String, Stream), Fault> {
    if ["[Content_Types].xml", "mimetype"].iter().any(|name| archive.index_for_name(name).is_some()) {
        return Err("this is a spreadsheet or another office document; save it as CSV".into());
    }
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let entry = archive.by_index_data(index)?;
        members.push((Reverse(entry.size()), entry.name()?.into_owned(), index));
    }
    // The edges are usually the largest.
    members.sort();
    members.retain(|(_, name, _)| Some(name.as_str()) == wanted || may_hold_data(name));
    // What is named like a notice and is larger than all else may well be the data.
    let largest = members.first().map(|&(.., index)| index).filter(|_| wanted.is_none());
    let is_asked_for = |name: &str| wanted.is_some_and(|wanted| wanted == name || wanted == base_name(name));
    members.retain(|(Reverse(size), name, index)| {
        !is_notice(name) || is_asked_for(name) || Some(*index) == largest && *size > MAX_NOTICE_BYTES
    });
    let is_wanted = |name: &str| wanted.is_none_or(|wanted| base_name(name) == wanted);
    let mut matches: Vec<_> = members.iter().filter(|(_, name, _)| Some(name.as_str()) == wanted).collect();
    if matches.is_empty() {
        matches.extend(members.iter().filter(|(_, name, _)| is_wanted(name)));
    }
    let [(_, name, index)] = matches[..] else {
        let flags: Vec<_> = members
            .iter()
            .take(MAX_LISTED)
            .map(|(_, name, _)| format!("--member {}", argument(name)))
            .collect();
        return Err(match wanted {
            _ if flags.is_empty() => "the zip archive holds no data files".into(),
            Some(wanted) => {
                format!("no one member is called {}; pass {}", quoted(wanted), flags.join(" or "))
            }
            None => format!("the zip archive holds {} files; pass {}", members.len(), flags.join(" or ")),
        }
        .into());
    };

    // The crate's own reader borrows the archive, and a stream must own what it reads.
    let entry = archive.by_index_raw(*index)?;
    let start = entry.data_start().ok_or_else(|| damaged("a member has no data"))?;
    let packed = file.at(start).take(entry.compressed_size());
    let unpacked: Stream = match entry.compression() {
        CompressionMethod::STORE if !entry.encrypted() => Box::new(packed),
        CompressionMethod::DEFLATE if !entry.encrypted() => Box::new(DeflateDecoder::new(packed)),
        _ => {
            let remedy = format!("pipe it in: unzip -p FILE {} | aesp build -", argument(name));
            return Err(format!("the member is encrypted, or not packed with deflate; {remedy}").into());
        }
    };
    Ok((name.clone(), Box::new(Checked { inner: CrcReader::new(unpacked), checksum: entry.crc32() })))
}

fn base_name(name: &str) -> &str {
    name.rsplit('/').next().unwrap_or(name)
}

fn may_hold_data(name: &str) -> bool {
    base_name(name).starts_with(|letter| !matches!(letter, '.' | '_'))
}

/// `README.karate` and `LICENSE-MIT.txt` are, and `license_holders.csv` and `licensees.txt` are not.
fn is_notice(name: &str) -> bool {
    let base = &base_name(name).to_lowercase();
    let first_word = base.split(|letter: char| !letter.is_alphabetic()).next().unwrap_or(base);
    let extension = base.rsplit_once('.').map_or("", |(_, extension)| extension);
    ["readme", "license", "licence", "licenses"].contains(&first_word)
        && !DATA_EXTENSIONS.contains(&extension)
}

struct Checked {
    inner: CrcReader<Stream>,
    checksum: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.inner.read(buffer)? {
            0 if !buffer.is_empty() && self.inner.crc().sum() != self.checksum => {
                Err(io::Error::other("the member does not match its checksum"))
            }
            read => Ok(read),
        }
    }
}

impl From<ZipError> for Fault {
    fn from(error: ZipError) -> Self {
        match error {
            ZipError::Io(cause) => cause.into(),
            error => io::Error::other(error).into(),
        }
    }
}
