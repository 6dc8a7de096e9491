//! Limits on input, set well above real use. A refusal names the limit that it met.

/// The largest source, protocol or config file, in bytes.
pub const MAX_FILE_BYTES: usize = 16 << 20;

/// The most words, numbers, strings and marks in one `.maty` file. Checking takes memory for each.
pub const MAX_TOKENS: usize = 5_000_000;

/// How deeply brackets, blocks and operators may nest.
pub const MAX_NESTING: usize = 1_000;

/// The most roles in one protocol.
pub const MAX_ROLES: usize = 256;

/// The largest number in a runtime name that is read from JSON, such as the 7 of `a7`.
pub const MAX_NAME_NUMBER: u32 = 10_000_000;

/// The largest value of a `def` that is inlined, in nodes and string bytes.
pub const MAX_CONSTANT_SIZE: u32 = 1_000_000;

/// How many nodes may be copied in all, for the uses of large types that have inferred parts.
pub const MAX_COPIED_TYPE_NODES: usize = 500_000;

/// How many expressions may be copied in all, for definitions that are used at several types.
pub const MAX_INSTANTIATED: usize = 1_000_000;

/// How many instances one generic definition may have.
pub const MAX_GENERIC_INSTANCES: usize = 10_000;

/// How many times a generic type may be expanded inside itself, each time with new arguments.
pub const MAX_EXPANSION_DEPTH: usize = 64;

/// How many steps it may take in all to sort the patterns of large `match`es into tests.
pub const MAX_MATCH_WORK: usize = 1_000_000;

/// How many steps the functions that constants call may take in all.
pub const MAX_CONSTANT_STEPS: usize = 1_000_000;

/// How many `.maty` files a program may import.
pub const MAX_IMPORTS: usize = 256;

/// Runs `work` with room on the stack. Every recursion whose depth follows the input goes through it.
#[inline]
pub fn deep<T>(work: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(128 << 10, 4 << 20, work)
}
