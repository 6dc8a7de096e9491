//! From a peer's bytes to a value. Each value takes a byte at least, and depth is bounded.

use std::fmt;
use std::marker::PhantomData;

use minicbor::Decoder;
use minicbor::data::{IanaTag, Tag, Type};
use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, Error as _, Expected, IgnoredAny,
    MapAccess, SeqAccess, Unexpected, VariantAccess, Visitor,
};

use super::{DEPTH, Error, Result, SKIPPED, SMALL_INTEGERS, SOME};

/// The most items that a list may set room aside for before they have been read.
const MAX_HINT: u64 = 1024;

/// Gives the value, and whether it needs an [`audit`](super::audit()).
#[inline]
pub fn read<'de, T: Deserialize<'de>>(bytes: &'de [u8]) -> Result<(T, bool)> {
    let mut reader = Reader::new(bytes, 0);
    let value = reader.whole(PhantomData)?;
    if reader.cbor.position() < bytes.len() {
        return Err(Error::new("it has bytes left over"));
    }
    Ok((value, reader.needs_audit))
}

struct Reader<'de> {
    cbor: Decoder<'de>,
    depth: u32,
    /// Whether something was read with no type to check it against.
    needs_audit: bool,
}

impl<'de> Reader<'de> {
    #[inline]
    fn new(bytes: &'de [u8], depth: u32) -> Self {
        Self { cbor: Decoder::new(bytes), depth, needs_audit: false }
    }

    /// An error leaves the depth raised, which is how [`whole`](Self::whole) learns of it.
    #[inline]
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        if self.depth > DEPTH {
            return Err(Error::too_deep());
        }
        let value = read(self)?;
        self.depth -= 1;
        Ok(value)
    }

    /// Reads one value and ends up after it, even if its type hides an error or reads nothing.
    #[inline]
    fn whole<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        let (start, depth) = (self.cbor.position(), self.depth);
        let value = seed.deserialize(&mut *self)?;
        if self.depth != depth || self.cbor.position() == start {
            self.cbor.set_position(start);
            self.depth = depth;
            self.any(IgnoredAny)?;
        }
        Ok(value)
    }

    #[inline]
    fn take_tag(&mut self, tag: Tag) -> Result<bool> {
        let is_there = self.cbor.datatype()? == Type::Tag && self.cbor.probe().tag()? == tag;
        if is_there {
            self.cbor.tag()?;
        }
        Ok(is_there)
    }

    fn any<V: Visitor<'de>>(&mut self, visitor: V) -> Result<V::Value> {
        match self.cbor.datatype()? {
            Type::U8 | Type::U16 | Type::U32 | Type::U64 => visitor.visit_u64(self.cbor.u64()?),
            Type::I8 | Type::I16 | Type::I32 | Type::I64 => visitor.visit_i64(self.cbor.i64()?),
            Type::Int => visitor.visit_i128(self.cbor.i128()?),
            Type::F32 => visitor.visit_f32(self.cbor.f32()?),
            Type::F64 => visitor.visit_f64(self.cbor.f64()?),
            Type::Bool => visitor.visit_bool(self.cbor.bool()?),
            Type::String => visitor.visit_borrowed_str(self.cbor.str()?),
            Type::Bytes => visitor.visit_borrowed_bytes(self.cbor.bytes()?),
            Type::Null => self.cbor.null().map(|()| visitor.visit_none())?,
            Type::Undefined => self.cbor.undefined().map(|()| visitor.visit_unit())?,
            Type::Array | Type::ArrayIndef => self.list(None, visitor),
            Type::Map | Type::MapIndef => self.deserialize_map(visitor),
            Type::Tag => match self.cbor.probe().tag()? {
                SOME => self.deserialize_option(visitor),
                SMALL_INTEGERS => self.list(None, visitor),
                tag if tag == IanaTag::PosBignum => visitor.visit_u128(self.cbor.u128()?),
                tag if tag == IanaTag::NegBignum => visitor.visit_i128(self.cbor.i128()?),
                tag => Err(Error::new(format_args!("it has the unknown tag {tag}"))),
            },
            other => Err(Error::new(format_args!("it has an unexpected {other}"))),
        }
    }

    /// Says that the next value is not what was `expected`.
    #[cold]
    fn refuse<T>(&mut self, expected: &dyn Expected) -> Result<T> {
        struct Refusal<'a>(&'a dyn Expected);
        impl Visitor<'_> for Refusal<'_> {
            type Value = std::convert::Infallible;

            fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(out)
            }
        }
        self.any(Refusal(expected)).map(|never| match never {})
    }

    /// A tuple has no names to go by, so it must have the `wanted` length.
    fn list<V: Visitor<'de>>(&mut self, wanted: Option<usize>, visitor: V) -> Result<V::Value> {
        self.nested(|reader| {
            let (left, packed) = if reader.take_tag(SMALL_INTEGERS)? {
                let bytes = reader.cbor.bytes()?;
                (Some(bytes.len() as u64), bytes)
            } else if matches!(reader.cbor.datatype()?, Type::Array | Type::ArrayIndef) {
                (reader.cbor.array()?, &[][..])
            } else {
                return reader.refuse(&visitor);
            };
            if let (Some(wanted), Some(length)) = (wanted, left)
                && length != wanted as u64
            {
                return Err(Error::invalid_length(length as usize, &visitor));
            }
            let mut parts = Parts { reader, left, packed, key: 0 };
            let value = visitor.visit_seq(&mut parts)?;
            parts.close().map(|()| value)
        })
    }
}

macro_rules! typed {
    ($($method:ident)*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
            self.any(visitor)
        }
    )*};
}

type Name = &'static str;
type Names = &'static [Name];

impl<'de> Deserializer<'de> for &mut Reader<'de> {
    type Error = Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.needs_audit = true;
        self.any(visitor)
    }

    // Serde's own visitors of these refuse a value of another kind, or out of range.
    typed! {
        deserialize_i8 deserialize_i16 deserialize_i32 deserialize_i64 deserialize_i128
        deserialize_u8 deserialize_u16 deserialize_u32 deserialize_u64 deserialize_u128
        deserialize_bool deserialize_char deserialize_str deserialize_string deserialize_unit
        deserialize_bytes deserialize_byte_buf
    }

    fn deserialize_ignored_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.deserialize_any(visitor)
    }

    fn deserialize_f32<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.cbor.probe().f64() {
            Ok(wide) if wide.is_nan() || f64::from(wide as f32) == wide => self.any(visitor),
            _ => self.refuse(&visitor),
        }
    }

    fn deserialize_f64<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.cbor.datatype()? {
            Type::F32 | Type::F64 => self.any(visitor),
            _ => self.refuse(&visitor),
        }
    }

    /// Serde would take a number for the place of a field or a variant.
    fn deserialize_identifier<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        match self.cbor.datatype()? {
            Type::String => visitor.visit_borrowed_str(self.cbor.str()?),
            _ => self.refuse(&visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        if self.cbor.datatype()? == Type::Null {
            self.cbor.null()?;
            return visitor.visit_none();
        }
        self.take_tag(SOME)?;
        self.nested(|reader| visitor.visit_some(reader))
    }

    fn deserialize_unit_struct<V: Visitor<'de>>(self, _: Name, visitor: V) -> Result<V::Value> {
        self.any(visitor)
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: Name, visitor: V) -> Result<V::Value> {
        self.nested(|reader| visitor.visit_newtype_struct(reader))
    }

    fn deserialize_seq<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.list(None, visitor)
    }

    fn deserialize_tuple<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.list(Some(length), visitor)
    }

    fn deserialize_tuple_struct<V: Visitor<'de>>(
        self,
        _: Name,
        length: usize,
        visitor: V,
    ) -> Result<V::Value> {
        self.list(Some(length), visitor)
    }

    fn deserialize_map<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value> {
        self.nested(|reader| {
            if !matches!(reader.cbor.datatype()?, Type::Map | Type::MapIndef) {
                return reader.refuse(&visitor);
            }
            let mut parts = Parts { left: reader.cbor.map()?, reader, packed: &[], key: 0 };
            let value = visitor.visit_map(&mut parts)?;
            parts.close().map(|()| value)
        })
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: Name,
        _: Names,
        visitor: V,
    ) -> Result<V::Value> {
        self.deserialize_map(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(self, _: Name, _: Names, visitor: V) -> Result<V::Value> {
        self.nested(|reader| match reader.cbor.datatype()? {
            Type::String => visitor.visit_enum(Variant { reader, has_payload: false }),
            Type::Map if reader.cbor.probe().map()? == Some(1) => {
                reader.cbor.map()?;
                visitor.visit_enum(Variant { reader, has_payload: true })
            }
            _ => reader.refuse(&visitor),
        })
    }
}

/// The items of a list, or the entries of a map.
struct Parts<'r, 'de> {
    reader: &'r mut Reader<'de>,
    /// How many are to come, unless a break will end them.
    left: Option<u64>,
    /// Those that are to come, in a list of small integers.
    packed: &'de [u8],
    /// Where the last key is.
    key: usize,
}

/// Each small integer as a value of its own.
static SMALL: [[u8; 2]; 256] = {
    let (mut all, mut number) = ([[0x18, 0]; 256], 0);
    while number < all.len() {
        all[number][1] = number as u8;
        number += 1;
    }
    all
};

impl Parts<'_, '_> {
    /// Says whether there is another.
    #[inline]
    fn advance(&mut self) -> Result<bool> {
        let cbor = &mut self.reader.cbor;
        match &mut self.left {
            Some(0) => return Ok(false),
            Some(left) => *left -= 1,
            None if cbor.datatype()? == Type::Break => {
                cbor.set_position(cbor.position() + 1);
                self.left = Some(0);
                return Ok(false);
            }
            None => {}
        }
        Ok(true)
    }

    #[inline]
    fn close(mut self) -> Result {
        if self.advance()? { Err(Error::new("it has more items than expected")) } else { Ok(()) }
    }
}

impl<'de> SeqAccess<'de> for Parts<'_, 'de> {
    type Error = Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        if !self.advance()? {
            return Ok(None);
        }
        let Some(&number) = self.packed.split_off_first() else {
            return self.reader.whole(seed).map(Some);
        };
        let mut alone = Reader::new(&SMALL[usize::from(number)], self.reader.depth);
        seed.deserialize(&mut alone).map(Some)
    }

    fn size_hint(&self) -> Option<usize> {
        self.left.map(|left| left.min(MAX_HINT) as usize)
    }
}

impl<'de> MapAccess<'de> for Parts<'_, 'de> {
    type Error = Error;

    #[inline]
    fn next_key_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<Option<S::Value>> {
        while self.advance()? {
            if !self.reader.take_tag(SKIPPED)? {
                self.key = self.reader.cbor.position();
                return self.reader.whole(seed).map(Some);
            }
            self.reader.cbor.str()?;
            self.reader.cbor.null()?;
        }
        Ok(None)
    }

    #[inline]
    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value> {
        self.reader.whole(seed).map_err(|error| {
            match Decoder::new(&self.reader.cbor.input()[self.key..]).str() {
                Ok(field) => error.within(field),
                Err(_) => error,
            }
        })
    }
}

struct Variant<'r, 'de> {
    reader: &'r mut Reader<'de>,
    has_payload: bool,
}

impl<'r, 'de> Variant<'r, 'de> {
    fn payload(self, expected: &str) -> Result<&'r mut Reader<'de>> {
        if !self.has_payload {
            return Err(Error::invalid_type(Unexpected::UnitVariant, &expected));
        }
        Ok(self.reader)
    }
}

impl<'de> EnumAccess<'de> for Variant<'_, 'de> {
    type Error = Error;
    type Variant = Self;

    fn variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<(S::Value, Self)> {
        Ok((self.reader.whole(seed)?, self))
    }
}

impl<'de> VariantAccess<'de> for Variant<'_, 'de> {
    type Error = Error;

    fn unit_variant(self) -> Result {
        if self.has_payload { self.reader.refuse(&"unit variant") } else { Ok(()) }
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value> {
        self.payload("newtype variant")?.whole(seed)
    }

    fn tuple_variant<V: Visitor<'de>>(self, length: usize, visitor: V) -> Result<V::Value> {
        self.payload("tuple variant")?.list(Some(length), visitor)
    }

    fn struct_variant<V: Visitor<'de>>(self, _: Names, visitor: V) -> Result<V::Value> {
        self.payload("struct variant")?.deserialize_map(visitor)
    }
}
