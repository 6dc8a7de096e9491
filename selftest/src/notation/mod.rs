//! Protocols as text, in each notation that Maty reads and with a random choice of its spellings.
//! Each follows `docs/protocols.md`, and shares no code with the readers.

mod local;
mod scribble;
mod types;

use maty_syntax::Type;
use maty_syntax::types::TypeKind;

pub(crate) use local::{kmc, kmc_machines, mpstk_context, mpstk_global};
pub(crate) use scribble::scribble;
pub(crate) use types::declarations;

use maty_generators::Random;

/// The payloads that every notation can write.
pub(crate) fn payload(random: &mut Random) -> Type {
    let base = |random: &mut Random| {
        let opaque = Type::opaque("Key".into());
        random.one_of(&[Type::int(), Type::bool(), Type::string(), Type::pid(), opaque])
    };
    let items = Vec::from_iter((0..random.one_of(&[0, 0, 1, 1, 1, 2, 3])).map(|_| base(random)));
    Type::tuple(&items)
}

/// The items of a payload, with commas between them.
fn items(ty: Type, is_scribble: bool, random: &mut Random) -> String {
    let (everywhere, in_scribble): (&[&str], &[&str]) = match ty.kind() {
        TypeKind::Pair(first, rest) => {
            let [first, rest] = [first, rest].map(|own| items(own, is_scribble, random));
            let is_nested = is_scribble && random.once_in(4);
            return if is_nested {
                format!("{first} , ( {rest} )")
            } else {
                format!("{first} , {rest}")
            };
        }
        TypeKind::Unit => (&["", "", "Unit", "unit"], &["void"]),
        TypeKind::Bool => (&["Bool", "bool"], &["boolean", "Boolean", "on : bool"]),
        TypeKind::Int => {
            (&["Int", "int"], &["java . lang . Integer", "long", "nat", "i64", "u8", "n : Int"])
        }
        TypeKind::String => (&["String", "string", "str", "Str"], &[]),
        _ => return ty.to_string(),
    };
    random.one_of(&[everywhere, if is_scribble { in_scribble } else { &[] }].concat()).into()
}

/// `text`, which has a blank between any two tokens, with comments and line ends in some of those.
fn commented(text: &str, more: &str, random: &mut Random) -> String {
    let blanks = [
        "\n",
        "\t",
        " // a; {\n",
        " -- b\n",
        " # c\n",
        " (*) d\n",
        " /* e */ ",
        " (* (* f *) (*) *) ",
        "\u{a0}",
        more,
    ];
    let token = |token: &str| {
        format!("{}{token}", if random.once_in(12) { random.one_of(&blanks) } else { " " })
    };
    text.split(' ').filter(|token| !token.is_empty()).map(token).collect()
}
