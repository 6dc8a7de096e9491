//! What the names of payload types stand for.

use std::ops::RangeInclusive;

use maty_syntax::{Symbol, Type};

/// One of Maty's own types, or else an opaque one.
pub(super) fn named(name: Symbol) -> Type {
    match name.as_str() {
        "Unit" => Type::unit(),
        "Bool" => Type::bool(),
        "Int" => Type::int(),
        "String" => Type::string(),
        "Pid" => Type::pid(),
        _ => Type::opaque(name),
    }
}

/// A payload of mpstk or KMC. These compare names, so only the spellings that they themselves take
/// for one type are joined. mpstk's empty payload is `end`.
pub(super) fn of_local_type(name: Symbol) -> Type {
    match name.as_str() {
        "unit" | "end" => Type::unit(),
        "bool" => Type::bool(),
        "int" => Type::int(),
        "string" | "str" | "Str" => Type::string(),
        _ => named(name),
    }
}

/// The type that Scribble files commonly mean by `name`, such as `Int` for `int` or `Integer`.
/// A program's own `type` of that name comes first.
pub fn customary_type(name: Symbol) -> Option<Type> {
    Some(match name.as_str() {
        "unit" | "void" => Type::unit(),
        "bool" | "boolean" | "Boolean" => Type::bool(),
        "int" | "integer" | "Integer" | "long" | "Long" | "short" | "nat" => Type::int(),
        "i8" | "i16" | "i32" | "i64" | "u8" | "u16" | "u32" => Type::int(),
        "string" | "str" | "Str" => Type::string(),
        _ => return None,
    })
}

/// The integers that `name` stands for, if it names a type such as `u8` or `nat` whose values are
/// not just those of `Int`.
pub fn integer_range(name: &str) -> Option<RangeInclusive<i128>> {
    let signed = |bits: u32| -(1 << (bits - 1))..=(1 << (bits - 1)) - 1;
    let unsigned = |bits: u32| 0..=(1 << bits) - 1;
    Some(match name {
        "i8" => signed(8),
        "i16" | "short" => signed(16),
        "i32" => signed(32),
        "u8" => unsigned(8),
        "u16" => unsigned(16),
        "u32" => unsigned(32),
        "nat" => unsigned(63),
        "u64" | "usize" => unsigned(64),
        _ => return None,
    })
}
