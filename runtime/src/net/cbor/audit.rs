//! Finds what serde lets pass in silence, by comparing what was sent with what was made of it.
//!
//! Serde ignores a field that it does not know, and fills in an optional one that is absent. Either
//! alone is an upgrade, but both in one struct may be a field that was renamed and is now lost.
//! And within a flattened struct or a tagged or untagged enum, serde reads from a copy of its own,
//! where it takes a list for a struct and rounds numbers.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, Hash};

use minicbor::Decoder;
use minicbor::data::Type;

use super::{DEPTH, Error, Result, SKIPPED, SMALL_INTEGERS, SOME};

/// Refuses if, at one place, something that was `sent` is gone from what was `kept`, and something
/// else has appeared. What has only moved, as by `#[serde(alias)]`, is neither.
pub fn audit(sent: &[u8], kept: &[u8]) -> Result {
    if sent == kept {
        return Ok(());
    }
    let (sent, kept) = (Outline::of(sent)?, Outline::of(kept)?);
    let (gone, new) = (sent.beyond(&kept), kept.beyond(&sent));
    let (gone, new) = (unmatched(&gone, &new), unmatched(&new, &gone));
    match gone.iter().find_map(|(place, gone)| Some((gone, new.get(place)?))) {
        Some((gone, new)) => Err(Error::new(format_args!("it has {gone} where {new} is expected"))),
        None => Ok(()),
    }
}

/// A hash of the keys that lead to a value. All the items of a list have one place, because the
/// order of a set need not be kept.
type Place = u64;

/// A hash of a value, or the sum of those of several.
type Digest = u64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Part<'a> {
    Field(&'a str),
    Kind(&'static str),
}

impl fmt::Display for Part<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Field(name) => write!(out, "`{name}`"),
            Self::Kind(kind) => out.write_str(kind),
        }
    }
}

type Found<'a> = (Place, Part<'a>, Digest);

/// For each place, one of `these` whose value is none of those that `others` have there.
fn unmatched<'a>(these: &[Found<'a>], others: &[Found]) -> BTreeMap<Place, Part<'a>> {
    let values: HashSet<_> = others.iter().map(|&(place, _, digest)| (place, digest)).collect();
    let alone = these.iter().filter(|&&(place, _, digest)| !values.contains(&(place, digest)));
    alone.map(|&(place, part, _)| (place, part)).collect()
}

fn hash(value: impl Hash) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(value)
}

/// The fields, lists and numbers that a value has at each place.
struct Outline<'a>(BTreeMap<(Place, Part<'a>), Digest>);

impl<'a> Outline<'a> {
    fn of(bytes: &'a [u8]) -> Result<Self> {
        let mut outline = Self(BTreeMap::new());
        outline.add(&mut Decoder::new(bytes), 0, 0)?;
        Ok(outline)
    }

    fn beyond(&self, other: &Self) -> Vec<Found<'a>> {
        let own = self.0.iter().filter(|(key, _)| !other.0.contains_key(key));
        own.map(|(&(place, part), &digest)| (place, part, digest)).collect()
    }

    fn note(&mut self, place: Place, part: Part<'a>, digest: Digest) -> Digest {
        let sum = self.0.entry((place, part)).or_default();
        *sum = sum.wrapping_add(digest);
        digest
    }

    fn add(&mut self, cbor: &mut Decoder<'a>, place: Place, depth: u32) -> Result<Digest> {
        if depth > DEPTH {
            return Err(Error::too_deep());
        }
        let start = cbor.position();
        let (kind, digest) = match cbor.datatype()? {
            Type::Array | Type::ArrayIndef => {
                let (length, inner) = (cbor.array()?, hash(place));
                ("a list", sum(cbor, length, |cbor| self.add(cbor, inner, depth + 1))?)
            }
            Type::Map | Type::MapIndef => {
                let length = cbor.map()?;
                let is_struct = length.is_none();
                return sum(cbor, length, |cbor| self.add_entry(cbor, place, depth + 1, is_struct));
            }
            Type::Tag => match cbor.tag()? {
                SOME => return self.add(cbor, place, depth + 1),
                SMALL_INTEGERS => ("a list", hash(cbor.bytes()?)),
                bignum => ("an integer", hash((bignum.as_u64(), cbor.bytes()?))),
            },
            Type::F32 => ("an f32", hash(cbor.f64()?.to_bits())),
            Type::F64 => ("an f64", hash(cbor.f64()?.to_bits())),
            _ if cbor.probe().int().is_ok() => ("an integer", hash(cbor.i128()?)),
            _ => {
                cbor.skip()?;
                return Ok(hash(&cbor.input()[start..cbor.position()]));
            }
        };
        Ok(self.note(place, Part::Kind(kind), digest))
    }

    fn add_entry(
        &mut self,
        cbor: &mut Decoder<'a>,
        place: Place,
        depth: u32,
        is_struct: bool,
    ) -> Result<Digest> {
        if cbor.datatype()? == Type::Tag && cbor.probe().tag()? == SKIPPED {
            cbor.tag()?;
        }
        let name = cbor.clone().str().ok().filter(|_| is_struct);
        let key = self.add(cbor, hash((place, "key")), depth)?;
        let value = self.add(cbor, hash((place, key)), depth)?;
        if let Some(name) = name {
            self.note(place, Part::Field(name), value);
        }
        Ok(hash((key, value)))
    }
}

/// Adds up the `length` parts of a list or a map, or those up to its break.
fn sum<'a>(
    cbor: &mut Decoder<'a>,
    length: Option<u64>,
    mut part: impl FnMut(&mut Decoder<'a>) -> Result<Digest>,
) -> Result<Digest> {
    let mut sum: Digest = 0;
    for _ in 0..length.unwrap_or(u64::MAX) {
        if length.is_none() && cbor.datatype()? == Type::Break {
            cbor.set_position(cbor.position() + 1);
            break;
        }
        sum = sum.wrapping_add(part(cbor)?);
    }
    Ok(hash(sum))
}
