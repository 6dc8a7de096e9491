//! mpstk's and KMC's notations.

use maty_generators::Random;
use maty_lts::{Global, Machine};
use maty_syntax::types::Direction;
use maty_syntax::{Label, Protocol, Session, Type};

use super::{commented, items};

/// Only KMC's block comments nest.
const NESTED: &str = " /* g /* h */ i */ ";
const FLAT: &str = " /* g /* h */ ";

/// `label(items)`, or the label alone.
fn message(label: Label, payload: Type, [open, close]: [char; 2], random: &mut Random) -> String {
    match items(payload, false, random) {
        items if items.is_empty() && random.once_in(2) => label.to_string(),
        items => format!("{label} {open} {items} {close}"),
    }
}

/// mpstk's `{a . S, b . T}`. It may leave out a last `end`, and the braces of one branch.
fn branches(all: Vec<(Label, Type, String)>, random: &mut Random) -> String {
    let all = Vec::from_iter(all.into_iter().map(|(label, payload, next)| {
        let message = message(label, payload, ['(', ')'], random);
        match random.below(4) {
            0 | 1 if next == "end" => message,
            0 => format!("{message} . ( {next} )"),
            _ => format!("{message} . {next}"),
        }
    }));
    if all.len() == 1 && random.once_in(2) {
        all.concat()
    } else {
        format!("{{ {} }}", all.join(" , "))
    }
}

pub(crate) fn mpstk_global(global: &Global, random: &mut Random) -> String {
    fn term(global: &Global, random: &mut Random) -> String {
        match global {
            Global::Message { from, to, branches: all } => {
                let all = all.iter().map(|own| (own.0, own.1, term(&own.2, random))).collect();
                format!("{from} {} {to} : {}", random.one_of(&["→", "->"]), branches(all, random))
            }
            Global::Rec(name, body) => {
                format!("{} ( {name} ) {}", random.one_of(&["μ", "rec"]), term(body, random))
            }
            Global::Var(name) => name.to_string(),
            _ => "end".into(),
        }
    }
    commented(&term(global, random), FLAT, random)
}

/// `own` as a tree, with a variable for each state that is `outer`.
fn local(own: Session, outer: &mut Vec<Session>, is_kmc: bool, random: &mut Random) -> String {
    let Some(choice) = own.choice() else { return "end".into() };
    if let Some(depth) = outer.iter().position(|&known| known == own) {
        return format!("x{depth}");
    }
    outer.push(own);
    let next = |own: maty_syntax::types::Branch| {
        (own.label, own.payload, local(own.next, outer, is_kmc, random))
    };
    let all = Vec::from_iter(choice.branches().map(next));
    outer.pop();
    let (peer, sends, x) =
        (choice.peer, choice.direction == Direction::Send, format!("x{}", outer.len()));
    let binds = all.iter().any(|own| own.2.contains(&x)) || random.once_in(6);
    if !is_kmc {
        let sign = if sends { random.one_of(&["⊕", "( + )"]) } else { "&" };
        let binder = if binds { format!("μ ( {x} )") } else { String::new() };
        return format!("{binder} {peer} {sign} {}", branches(all, random));
    }
    let all = Vec::from_iter(all.into_iter().map(|(label, payload, next)| {
        let message = message(label, payload, ['<', '>'], random);
        format!("{peer} {} {message} ; {next}", if sends { '!' } else { '?' })
    }));
    let binder = if binds { format!("rec {x} .") } else { String::new() };
    match &all[..] {
        [only] if random.once_in(2) => format!("{binder} {only}"),
        _ => format!("{binder} {{ {} }}", all.join(" , ")),
    }
}

/// One session for each of `protocols`, called `s0` and so on, with their entries in any order.
pub(crate) fn mpstk_context(protocols: &[Protocol], random: &mut Random) -> String {
    let mut entries = Vec::new();
    for (number, protocol) in protocols.iter().enumerate() {
        for (role, own) in protocol.iter() {
            entries.push(format!(
                "s{number} [ {role} ] : {}",
                local(own, &mut Vec::new(), false, random)
            ));
        }
    }
    random.shuffle(&mut entries[1..]);
    commented(&entries.join(" , "), FLAT, random)
}

pub(crate) fn kmc(protocol: Protocol, random: &mut Random) -> String {
    let role = |(role, own)| format!("{role} : {} ", local(own, &mut Vec::new(), true, random));
    commented(&String::from_iter(protocol.iter().map(role)), NESTED, random)
}

/// The roles of `protocol` are `0`, `1` and so on.
pub(crate) fn kmc_machines(protocol: Protocol, random: &mut Random) -> String {
    let machine = |(_, own)| {
        let mut transitions = Vec::from_iter(Machine::new(own).transitions().iter().map(|own| {
            let sign = if own.direction == Direction::Send { '!' } else { '?' };
            let message = message(own.message.label, own.message.payload, ['<', '>'], random);
            format!("q{} {} {sign} {message} q{} ", own.from, own.peer, own.to)
                .repeat(random.one_of(&[1, 1, 2]))
        }));
        random.shuffle(&mut transitions);
        format!(". outputs . state graph {} . marking q0 . end ", transitions.concat())
    };
    commented(&String::from_iter(protocol.iter().map(machine)), NESTED, random)
}
