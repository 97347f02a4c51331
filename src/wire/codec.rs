//! Protobuf, refusing a flood of entries before it is decoded.
//!
//! An empty request in a batch is two bytes on the wire and 200 in memory, so a limit on bytes is not enough.

use std::marker::PhantomData;

use prost::{
    Message,
    bytes::Buf,
    encoding::{DecodeContext, decode_key, skip_field},
};
use tonic::{
    Status,
    codec::{self, DecodeBuf},
};
use tonic_prost::{ProstDecoder, ProstEncoder};

use super::limits::MAX_BATCH;

/// More than any valid message has: the most is an answer with 100,000 skipped seeds and 10,000 neighbours. Up to
/// here, validation gives the better error.
const MAX_FIELDS: usize = 150_000;

#[derive(Default)]
pub struct Codec<T, U>(PhantomData<(T, U)>);

impl<T: Message + 'static, U: Message + Default + 'static> codec::Codec for Codec<T, U> {
    type Encode = T;
    type Decode = U;
    type Encoder = ProstEncoder<T>;
    type Decoder = Decoder<U>;

    fn encoder(&mut self) -> Self::Encoder {
        ProstEncoder::new(Default::default())
    }

    fn decoder(&mut self) -> Self::Decoder {
        Decoder(ProstDecoder::new(Default::default()))
    }
}

pub struct Decoder<U>(ProstDecoder<U>);

impl<U: Message + Default> codec::Decoder for Decoder<U> {
    type Item = U;
    type Error = Status;

    fn decode(&mut self, message: &mut DecodeBuf<'_>) -> Result<Option<U>, Status> {
        if message.remaining() > 2 * MAX_FIELDS
            && let fields = count_fields(message.chunk())
            && fields > MAX_FIELDS
        {
            return Err(Status::invalid_argument(format!(
                "the message has {fields} entries, but may have at most 100000 seeds, or {MAX_BATCH} requests or changes"
            )));
        }
        self.0.decode(message)
    }
}

fn count_fields(mut bytes: &[u8]) -> usize {
    let skip_one = || {
        let (tag, wire_type) = decode_key(&mut bytes).ok()?;
        skip_field(wire_type, tag, &mut bytes, DecodeContext::default()).ok()
    };
    std::iter::from_fn(skip_one).count()
}
