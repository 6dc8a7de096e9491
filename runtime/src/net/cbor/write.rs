//! From a value to its bytes.

use minicbor::data::Type;
use minicbor::{Decoder, Encoder};
use serde::ser::{self, Serialize, Serializer};

use super::{Error, Result, SKIPPED, SMALL_INTEGERS, SOME};

/// A list that is shorter than this gains too little from [`Writer::pack`].
const WORTH_PACKING: usize = 64;

/// Appends `value` to `bytes`.
#[inline]
pub fn write(value: &impl Serialize, bytes: &mut Vec<u8>) -> Result {
    value.serialize(&mut Writer(Encoder::new(bytes)))
}

struct Writer<'a>(Encoder<&'a mut Vec<u8>>);

/// A list or a map that has been begun.
struct Parts<'w, 'a> {
    writer: &'w mut Writer<'a>,
    start: usize,
    length: Option<usize>,
}

impl<'a> Writer<'a> {
    #[inline]
    fn list(&mut self, length: Option<usize>) -> Result<Parts<'_, 'a>> {
        let start = self.0.writer().len();
        match length {
            Some(length) => self.0.array(length as u64)?,
            None => self.0.begin_array()?,
        };
        Ok(Parts { writer: self, start, length })
    }

    #[inline]
    fn map(&mut self, length: Option<usize>) -> Result<Parts<'_, 'a>> {
        let start = self.0.writer().len();
        match length {
            Some(length) => self.0.map(length as u64)?,
            None => self.0.begin_map()?,
        };
        Ok(Parts { writer: self, start, length })
    }

    #[inline]
    fn variant(&mut self, name: &str) -> Result<&mut Self> {
        self.0.map(1)?.str(name)?;
        Ok(self)
    }

    /// Rewrites the list at `start` with a byte for each item, if all are integers that fit one.
    /// Otherwise a `Vec<u8>` would take up to twice its size.
    fn pack(&mut self, start: usize, length: usize) -> Result {
        let mut list = Decoder::new(&self.0.writer()[start..]);
        list.array()?;
        if let Some(bytes) = (0..length).map(|_| list.u8().ok()).collect::<Option<Vec<u8>>>() {
            self.0.writer_mut().truncate(start);
            self.0.tag(SMALL_INTEGERS)?.bytes(&bytes)?;
        }
        Ok(())
    }
}

macro_rules! scalars {
    ($($method:ident($type:ty) $encode:ident)*) => {$(
        #[inline]
        fn $method(self, value: $type) -> Result {
            Ok(self.0.$encode(value)?.ok()?)
        }
    )*};
}

type Name = &'static str;

impl<'w, 'a> Serializer for &'w mut Writer<'a> {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Parts<'w, 'a>;
    type SerializeTuple = Parts<'w, 'a>;
    type SerializeTupleStruct = Parts<'w, 'a>;
    type SerializeTupleVariant = Parts<'w, 'a>;
    type SerializeMap = Parts<'w, 'a>;
    type SerializeStruct = Parts<'w, 'a>;
    type SerializeStructVariant = Parts<'w, 'a>;

    // `is_human_readable` stays true. Serde says so to whatever is read within a flattened struct
    // or an untagged enum, so an address or a UUID in its compact form could not be read there.

    scalars! {
        serialize_i8(i8) i8 serialize_i16(i16) i16 serialize_i32(i32) i32 serialize_i64(i64) i64
        serialize_u8(u8) u8 serialize_u16(u16) u16 serialize_u32(u32) u32 serialize_u64(u64) u64
        serialize_i128(i128) i128 serialize_u128(u128) u128
        serialize_f32(f32) f32 serialize_f64(f64) f64
        serialize_bool(bool) bool serialize_str(&str) str serialize_bytes(&[u8]) bytes
    }

    fn serialize_char(self, value: char) -> Result {
        self.serialize_str(value.encode_utf8(&mut [0; 4]))
    }

    #[inline]
    fn serialize_none(self) -> Result {
        Ok(self.0.null()?.ok()?)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result {
        let start = self.0.writer().len();
        value.serialize(&mut *self)?;
        let mut written = Decoder::new(&self.0.writer()[start..]);
        let is_ambiguous = match written.datatype()? {
            Type::Null | Type::Undefined => true,
            Type::Tag => written.tag()? == SOME,
            _ => false,
        };
        if is_ambiguous {
            let inner = self.0.writer_mut().split_off(start);
            self.0.tag(SOME)?.writer_mut().extend(inner);
        }
        Ok(())
    }

    #[inline]
    fn serialize_unit(self) -> Result {
        Ok(self.0.undefined()?.ok()?)
    }

    fn serialize_unit_struct(self, _: Name) -> Result {
        self.serialize_unit()
    }

    fn serialize_unit_variant(self, _: Name, _: u32, variant: Name) -> Result {
        self.serialize_str(variant)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: Name, value: &T) -> Result {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(
        self,
        _: Name,
        _: u32,
        variant: Name,
        value: &T,
    ) -> Result {
        value.serialize(self.variant(variant)?)
    }

    fn serialize_seq(self, length: Option<usize>) -> Result<Parts<'w, 'a>> {
        self.list(length)
    }

    #[inline]
    fn serialize_tuple(self, length: usize) -> Result<Parts<'w, 'a>> {
        self.list(Some(length))
    }

    fn serialize_tuple_struct(self, _: Name, length: usize) -> Result<Parts<'w, 'a>> {
        self.list(Some(length))
    }

    fn serialize_tuple_variant(
        self,
        _: Name,
        _: u32,
        variant: Name,
        length: usize,
    ) -> Result<Parts<'w, 'a>> {
        self.variant(variant)?.list(Some(length))
    }

    fn serialize_map(self, length: Option<usize>) -> Result<Parts<'w, 'a>> {
        self.map(length)
    }

    /// The length that serde gives does not count the fields that will be skipped.
    #[inline]
    fn serialize_struct(self, _: Name, _: usize) -> Result<Parts<'w, 'a>> {
        self.map(None)
    }

    fn serialize_struct_variant(
        self,
        _: Name,
        _: u32,
        variant: Name,
        _: usize,
    ) -> Result<Parts<'w, 'a>> {
        self.variant(variant)?.map(None)
    }
}

impl Parts<'_, '_> {
    #[inline]
    fn close(self) -> Result {
        if self.length.is_none() {
            self.writer.0.end()?;
        }
        Ok(())
    }
}

macro_rules! lists {
    ($($trait:ident $method:ident)*) => {$(
        impl ser::$trait for Parts<'_, '_> {
            type Ok = ();
            type Error = Error;

            #[inline]
            fn $method<T: Serialize + ?Sized>(&mut self, item: &T) -> Result {
                item.serialize(&mut *self.writer)
            }

            #[inline]
            fn end(self) -> Result {
                match self.length {
                    Some(length @ WORTH_PACKING..) => self.writer.pack(self.start, length),
                    _ => self.close(),
                }
            }
        }
    )*};
}

lists! {
    SerializeSeq serialize_element SerializeTuple serialize_element
    SerializeTupleStruct serialize_field SerializeTupleVariant serialize_field
}

macro_rules! structs {
    ($($trait:ident)*) => {$(
        impl ser::$trait for Parts<'_, '_> {
            type Ok = ();
            type Error = Error;

            #[inline]
            fn serialize_field<T: Serialize + ?Sized>(&mut self, name: Name, value: &T) -> Result {
                self.writer.0.str(name)?;
                value.serialize(&mut *self.writer)
            }

            fn skip_field(&mut self, name: Name) -> Result {
                Ok(self.writer.0.tag(SKIPPED)?.str(name)?.null()?.ok()?)
            }

            #[inline]
            fn end(self) -> Result {
                self.close()
            }
        }
    )*};
}

structs! { SerializeStruct SerializeStructVariant }

impl ser::SerializeMap for Parts<'_, '_> {
    type Ok = ();
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result {
        key.serialize(&mut *self.writer)
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result {
        value.serialize(&mut *self.writer)
    }

    fn end(self) -> Result {
        self.close()
    }
}
