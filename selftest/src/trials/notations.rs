//! However a protocol is spelt, it is read as itself; and what the writer prints is read back.

use maty_generators::protocol::{arbitrary, renamed};
use maty_generators::{Choices, Random};
use maty_lts::{Global, project, read_protocols, write_protocol, write_session};
use maty_syntax::{Label, Protocol, Source, Symbol, Type, surface};
use maty_typing::declared_protocols;

use super::check::{Check, Checked, Failure, ensure};
use super::tally::Tally;
use crate::notation;

pub(super) fn check(seed: u64, tally: &mut Tally) -> Checked {
    let (choices, random) = (&mut Choices::seeded(seed), &mut Random::new(seed));
    let mut global = arbitrary::global(choices, true);
    let payloads = [(); 4].map(|()| notation::payload(random));
    global = with_payloads(&global, &payloads);
    if random.once_in(3) {
        let branches = ["e", "f"].map(|label| (label.into(), payloads[0], global.clone())).into();
        global = Global::Message { from: "A".into(), to: "B".into(), branches };
    }
    let (local, _) =
        project(&global).map_err(|error| Failure::new(Check::Projection, error.to_string()))?;
    let other = arbitrary::protocol(choices).1;
    let number = |role| local.roles().iter().position(|&own| own == role).unwrap_or(0).to_string();
    let numbered = Protocol::new(renamed(local, number));
    for (text, expected) in [
        (notation::scribble(&global, local.roles(), false, random), vec![("P", local)]),
        (notation::mpstk_global(&global, random), vec![("file", local)]),
        (notation::mpstk_context(&[local], random), vec![("file", local)]),
        (
            notation::mpstk_context(&[local, numbered], random),
            vec![("s0", local), ("s1", numbered)],
        ),
        (notation::kmc(local, random), vec![("file", local)]),
        (notation::kmc_machines(numbered, random), vec![("file", numbered)]),
    ] {
        let read = read_protocols(&Source::new("file.txt", &text)).and_then(|declared| {
            let is_quiet = declared.iter().all(|own| own.warnings.is_empty());
            let all = declared.into_iter().map(|own| Ok((own.name.as_str(), own.protocol?)));
            Ok((all.collect::<Result<Vec<_>, _>>()?, is_quiet))
        });
        tally.note("protocols that were spelt and read");
        ensure(
            read.as_ref().is_ok_and(|read| read.0 == expected && read.1),
            Check::Notations,
            || format!("this is {}:\n{text}\nBut it is read as {read:?}", expected[0].1),
        )?;
    }
    match random.below(4) {
        0 => is_read_as(&notation::scribble(&global, local.roles(), true, random), local),
        1 => {
            // Maty's own names begin with capitals.
            let lower = Protocol::new(renamed(other, |role| role.as_str().to_lowercase()));
            is_read_as(&write_protocol("p".into(), lower), other)?;
            let raised = Protocol::new(renamed(numbered, |role| format!("R{role}")));
            let text = write_protocol("P".into(), numbered);
            ensure(text.contains("0 as R0"), Check::Notations, || {
                format!("this is renamed unsaid:\n{text}")
            })?;
            is_read_as(&text, raised)
        }
        2 if random.once_in(2) => {
            // Roles that have no part in an endless statement go on beside it.
            let text = notation::scribble(&global, local.roles(), true, random);
            let (text, roles) =
                (text.replace("global protocol P (", "aux global protocol Q ("), local.roles());
            let [declared, given] = ["role ", ""]
                .map(|word| String::from_iter(roles.iter().map(|role| format!("{word}{role}, "))));
            let beside = format!(
                "{text} global protocol P({declared}role Y, role Z) {{ rec L {{ a() from Y to Z; continue L; }} do Q({given}); }}"
            );
            let endless = read("protocol P = { Y: rec L. Z ! a(). L, Z: rec L. Y ? a(). L };")?;
            is_read_as(&beside, Protocol::new(local.iter().chain(endless.iter())))
        }
        _ => written(&notation::declarations(random), tally),
    }
}

/// `global`, in which each label has its own of `payloads`.
fn with_payloads(global: &Global, payloads: &[Type; 4]) -> Global {
    let payload = |label: Label| payloads[label.as_str().as_bytes()[0] as usize % 4];
    match *global {
        Global::Message { from, to, ref branches } => {
            let branch =
                |own: &(Label, _, _)| (own.0, payload(own.0), with_payloads(&own.2, payloads));
            Global::Message { from, to, branches: branches.iter().map(branch).collect() }
        }
        Global::Rec(name, ref body) => Global::Rec(name, with_payloads(body, payloads).into()),
        _ => global.clone(),
    }
}

/// The protocol `P` of a program.
fn read(text: &str) -> Checked<Protocol> {
    let source = Source::new("written.maty", text);
    let all = surface::parse(&source).and_then(|parsed| declared_protocols(&parsed, &source));
    let found = all.map(|(all, _)| all.into_iter().find(|own| own.0 == Symbol::new("P")));
    let refused = |cause: String| Failure::new(Check::Notations, format!("{cause}, in\n{text}"));
    found
        .map_err(|error| refused(error.to_string()))?
        .map(|own| own.1)
        .ok_or_else(|| refused("no P".into()))
}

fn is_read_as(text: &str, expected: Protocol) -> Checked {
    ensure(read(text)? == expected, Check::Notations, || format!("this is not {expected}:\n{text}"))
}

/// What the writer makes of the protocol that `text` declares is the same, and not much longer.
fn written(text: &str, tally: &mut Tally) -> Checked {
    let protocol = read(text)?;
    let (own, session) = (write_protocol("P".into(), protocol), protocol.iter().next());
    tally.note("protocols that were written and read");
    is_read_as(&own, protocol)?;
    let length = |text: &str| text.split_whitespace().map(str::len).sum::<usize>();
    ensure(length(&own) < 12 * length(text), Check::Notations, || {
        format!("this is written at length:\n{text}")
    })?;
    session.iter().try_for_each(|&(_, session)| {
        let alone =
            Protocol::new([("A".into(), session), ("B".into(), maty_syntax::Session::end())]);
        is_read_as(&(write_session("S".into(), session) + "protocol P = { A: S, B: end };"), alone)
    })
}
