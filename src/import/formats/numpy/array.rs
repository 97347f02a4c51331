//! Reads the values of a `.npy` array one by one, so that its declared length never decides an allocation.

use std::io::{BufReader, Read};

use crate::import::error::{Fault, damaged, quoted};

/// NumPy itself refuses a header over 10,000 bytes.
const MAX_HEADER_BYTES: u32 = 1 << 16;

pub(super) struct Array<R> {
    values: BufReader<R>,
    /// NumPy's name for the type, such as `<i4`.
    dtype: String,
    is_big_endian: bool,
    class: u8,
    width: usize,
    pub shape: Vec<u64>,
    pub is_by_column: bool,
    pub length: u64,
}

impl<R: Read> Array<R> {
    pub fn open(reader: R) -> Result<Self, Fault> {
        let mut values = BufReader::new(reader);
        let (mut magic, mut length) = ([0; 8], [0; 4]);
        values.read_exact(&mut magic)?;
        let [0x93, b'N', b'U', b'M', b'P', b'Y', version, _] = magic else {
            return Err(damaged("a member is not a NumPy array").into());
        };
        values.read_exact(&mut length[..if version == 1 { 2 } else { 4 }])?;
        let mut header = String::new();
        values
            .by_ref()
            .take(u32::from_le_bytes(length).min(MAX_HEADER_BYTES).into())
            .read_to_string(&mut header)?;
        let (dtype, shape, length) =
            parse_header(&header).ok_or_else(|| damaged("an array's header is malformed"))?;
        let (&[order, class, ..], Some(Ok(width))) = (dtype.as_bytes(), dtype.get(2..).map(str::parse))
        else {
            return Err(unreadable(dtype));
        };
        let (is_big_endian, is_by_column) = (order == b'>', header.contains("'fortran_order': True"));
        Ok(Self { values, dtype: dtype.into(), is_big_endian, class, width, shape, is_by_column, length })
    }

    /// The next value, as a count or a position.
    #[inline]
    pub fn index(&mut self) -> Result<u64, Fault> {
        let index = self.integer()?;
        i64::try_from(index)
            .ok()
            .and_then(|index| u64::try_from(index).ok())
            .ok_or_else(|| damaged(format!("it has the index {index}")).into())
    }

    #[inline]
    pub fn number(&mut self) -> Result<f64, Fault> {
        Ok(match (self.class, self.width) {
            (b'f', 4) => f32::from_bits(self.bits()? as u32).into(),
            (b'f', 8) => f64::from_bits(self.bits()?),
            _ => self.integer()? as f64,
        })
    }

    /// A short ASCII string, saved as bytes or as UTF-32.
    pub fn text(self) -> Result<String, Fault> {
        let mut bytes = Vec::new();
        self.values.take(64).read_to_end(&mut bytes)?;
        Ok(bytes.into_iter().filter(|&byte| byte != 0).map(char::from).collect())
    }

    /// Reads past the last value, which makes the archive verify its checksum.
    pub fn finish(mut self) -> Result<(), Fault> {
        match self.values.read(&mut [0])? {
            0 => Ok(()),
            _ => Err(damaged("an array is longer than the matrix needs").into()),
        }
    }

    #[inline]
    fn integer(&mut self) -> Result<i128, Fault> {
        match (self.class, self.width) {
            (b'u' | b'b', 1..=8) => Ok(self.bits()?.into()),
            (b'i', 1..=8) => {
                let unused = 64 - 8 * self.width;
                Ok(((self.bits()? as i64) << unused >> unused).into())
            }
            _ => Err(unreadable(&self.dtype)),
        }
    }

    #[inline]
    fn bits(&mut self) -> Result<u64, Fault> {
        let mut bytes = [0; 8];
        self.values.read_exact(&mut bytes[..self.width])?;
        if self.is_big_endian {
            bytes[..self.width].reverse();
        }
        Ok(u64::from_le_bytes(bytes))
    }
}

/// The type, the shape and the number of values in `{'descr': '<i4', 'fortran_order': False, 'shape': (7,), }`.
fn parse_header(header: &str) -> Option<(&str, Vec<u64>, u64)> {
    let value = |key, open, close| Some(header.split_once(key)?.1.split_once(open)?.1.split_once(close)?.0);
    let sizes = value("'shape'", '(', ')')?.split(',').map(|size| size.trim_matches([' ', 'L']));
    let shape: Vec<u64> =
        sizes.filter(|size| !size.is_empty()).map(|size| size.parse().ok()).collect::<Option<_>>()?;
    let length = shape.iter().try_fold(1, |length: u64, &size| length.checked_mul(size))?;
    Some((value("'descr'", '\'', '\'')?, shape, length))
}

fn unreadable(dtype: &str) -> Fault {
    format!(
        "values of the type {} are not read; convert the matrix with .astype(float), or pass --no-weights",
        quoted(dtype)
    )
    .into()
}
