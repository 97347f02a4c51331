//! Takes the fields of one JSON record. A nested object gives fields such as `user.id`.

use std::{borrow::Cow, fmt};

use memchr::memmem;
use serde::de::{Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::row::Value;

const MAX_DEPTH: usize = 4;

/// A value that has not been decoded, so that a field which nobody wants cannot fail.
#[derive(Clone, Copy)]
pub(super) struct Field<'a>(pub &'a RawValue);

impl<'a> Field<'a> {
    /// A number stays as spelled, so that a long id loses no digits.
    pub fn text(self) -> serde_json::Result<Cow<'a, str>> {
        let raw = self.0.get();
        match raw.strip_prefix('"').and_then(|text| text.strip_suffix('"')) {
            Some(text) if text.contains('\\') => serde_json::from_str(raw).map(Cow::Owned),
            None if raw == "null" => Ok("".into()),
            text => Ok(text.unwrap_or(raw).into()),
        }
    }

    /// As it is written, if it cannot be decoded.
    pub fn lossy(self) -> Cow<'a, str> {
        self.text().unwrap_or(self.0.get().into())
    }

    pub fn value(self) -> serde_json::Result<Value<'a>> {
        Ok(match self.text()? {
            Cow::Borrowed(text) => Value::text(text.as_bytes()),
            Cow::Owned(text) => Value::Text(text.into_bytes().into()),
        })
    }

    pub fn is_list(self) -> bool {
        self.0.get().starts_with('[')
    }
}

/// Visits each list, string and number of a record with its name, or with its position in an array.
pub(super) fn fields<'a>(record: &'a [u8], visit: &mut dyn FnMut(&str, Field<'a>)) -> serde_json::Result<()> {
    // Files joined with `cat` keep their marks.
    let mut parser =
        serde_json::Deserializer::from_slice(record.strip_prefix("\u{feff}".as_bytes()).unwrap_or(record));
    parser.deserialize_any(Fields { prefix: "", depth: 0, visit })?;
    parser.end()
}

/// Puts `null` for the `NaN` and `Infinity` that Python writes, and that JSON does not have.
pub(super) fn standard(text: &[u8]) -> Cow<'_, [u8]> {
    const WORDS: [&[u8]; 3] = [b"NaN", b"Infinity", b"-Infinity"];
    if !WORDS[..2].iter().any(|word| memmem::find(text, word).is_some()) {
        return text.into();
    }
    let (mut mended, mut rest, mut is_quoted) = (Vec::with_capacity(text.len()), text, false);
    while let [byte, after @ ..] = rest {
        let (piece, length) = match WORDS.iter().find(|word| !is_quoted && rest.starts_with(word)) {
            Some(word) => (&b"null"[..], word.len()),
            None if *byte == b'\\' && matches!(after, [b'"' | b'\\', ..]) => (&rest[..2], 2),
            None => (&rest[..1], 1),
        };
        is_quoted = is_quoted != (*byte == b'"') && *byte != b'\n';
        mended.extend(piece);
        rest = &rest[length..];
    }
    mended.into()
}

struct Fields<'v, 'a> {
    prefix: &'v str,
    depth: usize,
    visit: &'v mut dyn FnMut(&str, Field<'a>),
}

impl<'a> Fields<'_, 'a> {
    fn field(&mut self, key: &str, raw: &'a RawValue) -> serde_json::Result<()> {
        let name = if self.depth == 0 { Cow::from(key) } else { format!("{}.{key}", self.prefix).into() };
        if !raw.get().starts_with('{') {
            (self.visit)(&name, Field(raw));
        } else if self.depth < MAX_DEPTH {
            raw.deserialize_map(Fields { prefix: &name, depth: self.depth + 1, visit: self.visit })?;
        }
        Ok(())
    }
}

impl<'a> Visitor<'a> for Fields<'_, 'a> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_map<M: MapAccess<'a>>(mut self, mut map: M) -> Result<(), M::Error> {
        while let Some((key, value)) = map.next_entry()? {
            self.field(&Field(key).lossy(), value).map_err(Error::custom)?;
        }
        Ok(())
    }

    fn visit_seq<S: SeqAccess<'a>>(mut self, mut cells: S) -> Result<(), S::Error> {
        let mut position = 0;
        while let Some(value) = cells.next_element()? {
            position += 1;
            self.field(itoa::Buffer::new().format::<usize>(position), value).map_err(Error::custom)?;
        }
        Ok(())
    }
}
