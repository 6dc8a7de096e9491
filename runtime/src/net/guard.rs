//! Bounds on decoding, which postcard has none of. Without them a few bytes could overflow the stack
//! with a recursive type, or loop for ever over a list of values that take no bytes.

use std::cell::Cell;
use std::fmt;

use serde::de::{
    Deserialize, DeserializeSeed, Deserializer, EnumAccess, Error, MapAccess, SeqAccess,
    VariantAccess, Visitor,
};

const DEPTH: u32 = 256;
const VALUES: usize = 1 << 16;
const VALUES_PER_BYTE: usize = 64;

/// Wraps each of serde's parts in turn, so that every value passes [`Guard::enter`].
pub(super) struct Guard<'a, T> {
    inner: T,
    depth: u32,
    budget: &'a Budget,
}

struct Budget {
    values: Cell<usize>,
    /// Postcard drops the text of an error.
    excess: Cell<Option<&'static str>>,
}

impl<'de, D: Deserializer<'de>> Guard<'_, D> {
    /// Reads a value that was coded in `bytes` bytes.
    #[inline]
    pub fn deserialize<T: Deserialize<'de>>(inner: D, bytes: usize) -> Result<T, String> {
        let values = Cell::new(VALUES.saturating_add(bytes.saturating_mul(VALUES_PER_BYTE)));
        let budget = Budget { values, excess: Cell::new(None) };
        T::deserialize(Guard { inner, depth: 0, budget: &budget })
            .map_err(|error| budget.excess.get().map_or_else(|| error.to_string(), String::from))
    }
}

impl<'a, T> Guard<'a, T> {
    #[inline]
    fn wrap<U>(&self, inner: U) -> Guard<'a, U> {
        Guard { inner, depth: self.depth, budget: self.budget }
    }

    #[inline]
    fn enter<V, E: Error>(&self, visitor: V) -> Result<Guard<'a, V>, E> {
        let excess = match self.budget.values.get() {
            0 => "it has too many values for its size",
            _ if self.depth >= DEPTH => "it nests more than 256 deep",
            left => {
                self.budget.values.set(left - 1);
                return Ok(Guard { depth: self.depth + 1, ..self.wrap(visitor) });
            }
        };
        self.budget.excess.set(Some(excess));
        Err(E::custom(excess))
    }
}

/// Methods that end with a visitor, which they pass on guarded.
macro_rules! entering {
    ($($method:ident($($argument:ident: $type:ty),*))*) => {$(
        #[inline]
        fn $method<V: Visitor<'de>>(
            self,
            $($argument: $type,)*
            visitor: V,
        ) -> Result<V::Value, Self::Error> {
            let visitor = self.enter(visitor)?;
            self.inner.$method($($argument,)* visitor)
        }
    )*};
}

type Names = &'static [&'static str];

impl<'de, D: Deserializer<'de>> Deserializer<'de> for Guard<'_, D> {
    type Error = D::Error;

    entering! {
        deserialize_any() deserialize_ignored_any() deserialize_identifier()
        deserialize_bool() deserialize_char() deserialize_f32() deserialize_f64()
        deserialize_i8() deserialize_i16() deserialize_i32() deserialize_i64() deserialize_i128()
        deserialize_u8() deserialize_u16() deserialize_u32() deserialize_u64() deserialize_u128()
        deserialize_str() deserialize_string() deserialize_bytes() deserialize_byte_buf()
        deserialize_unit() deserialize_option() deserialize_seq() deserialize_map()
        deserialize_tuple(length: usize)
        deserialize_unit_struct(name: &'static str)
        deserialize_newtype_struct(name: &'static str)
        deserialize_tuple_struct(name: &'static str, length: usize)
        deserialize_struct(name: &'static str, fields: Names)
        deserialize_enum(name: &'static str, variants: Names)
    }

    fn is_human_readable(&self) -> bool {
        self.inner.is_human_readable()
    }
}

/// Methods of a visitor that are given something with no parts.
macro_rules! leaves {
    ($($method:ident($($value:ident: $type:ty)?))*) => {$(
        #[inline]
        fn $method<E: Error>(self, $($value: $type)?) -> Result<V::Value, E> {
            self.inner.$method($($value)?)
        }
    )*};
}

/// Methods of a visitor that are given a way to read more.
macro_rules! branches {
    ($($method:ident($access:ident))*) => {$(
        #[inline]
        fn $method<A: $access<'de>>(self, access: A) -> Result<V::Value, A::Error> {
            let access = self.wrap(access);
            self.inner.$method(access)
        }
    )*};
}

impl<'de, V: Visitor<'de>> Visitor<'de> for Guard<'_, V> {
    type Value = V::Value;

    fn expecting(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.inner.expecting(out)
    }

    leaves! {
        visit_unit() visit_none() visit_bool(value: bool) visit_char(value: char)
        visit_f32(value: f32) visit_f64(value: f64) visit_i128(value: i128) visit_u128(value: u128)
        visit_i8(value: i8) visit_i16(value: i16) visit_i32(value: i32) visit_i64(value: i64)
        visit_u8(value: u8) visit_u16(value: u16) visit_u32(value: u32) visit_u64(value: u64)
        visit_str(value: &str) visit_borrowed_str(value: &'de str)
        visit_bytes(value: &[u8]) visit_borrowed_bytes(value: &'de [u8])
    }

    branches! {
        visit_some(Deserializer) visit_newtype_struct(Deserializer)
        visit_seq(SeqAccess) visit_map(MapAccess) visit_enum(EnumAccess)
    }
}

impl<'de, S: DeserializeSeed<'de>> DeserializeSeed<'de> for Guard<'_, S> {
    type Value = S::Value;

    #[inline]
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<S::Value, D::Error> {
        let deserializer = self.wrap(deserializer);
        self.inner.deserialize(deserializer)
    }
}

impl<'de, A: SeqAccess<'de>> SeqAccess<'de> for Guard<'_, A> {
    type Error = A::Error;

    #[inline]
    fn next_element_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        self.inner.next_element_seed(self.wrap(seed))
    }

    fn size_hint(&self) -> Option<usize> {
        self.inner.size_hint()
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for Guard<'_, A> {
    type Error = A::Error;

    fn next_key_seed<S: DeserializeSeed<'de>>(
        &mut self,
        seed: S,
    ) -> Result<Option<S::Value>, A::Error> {
        self.inner.next_key_seed(self.wrap(seed))
    }

    fn next_value_seed<S: DeserializeSeed<'de>>(&mut self, seed: S) -> Result<S::Value, A::Error> {
        self.inner.next_value_seed(self.wrap(seed))
    }
}

impl<'a, 'de, A: EnumAccess<'de>> EnumAccess<'de> for Guard<'a, A> {
    type Error = A::Error;
    type Variant = Guard<'a, A::Variant>;

    fn variant_seed<S: DeserializeSeed<'de>>(
        self,
        seed: S,
    ) -> Result<(S::Value, Self::Variant), A::Error> {
        let Self { inner, depth, budget } = self;
        inner.variant_seed(seed).map(|(case, inner)| (case, Guard { inner, depth, budget }))
    }
}

impl<'de, A: VariantAccess<'de>> VariantAccess<'de> for Guard<'_, A> {
    type Error = A::Error;

    fn unit_variant(self) -> Result<(), A::Error> {
        self.inner.unit_variant()
    }

    fn newtype_variant_seed<S: DeserializeSeed<'de>>(self, seed: S) -> Result<S::Value, A::Error> {
        let seed = self.wrap(seed);
        self.inner.newtype_variant_seed(seed)
    }

    entering! { tuple_variant(length: usize) struct_variant(fields: Names) }
}
