//! The cases about protocols.

use maty_corpus::File;
use maty_lts::{Bounds, Compliance, SessionEnv, compliance, read_protocols, write_protocol};
use maty_syntax::types::Guarantee;
use maty_syntax::{Extensions, Protocol, Session, Source, Symbol};

use super::case::{LocalTypes, Projected, Said, Task};
use super::programs::read;
use super::{Case, Level};

/// The cases of `levels` from the protocol files of the corpus, and from those its programs import.
pub(super) fn of_corpus(levels: &[Level]) -> Vec<Case> {
    let is_scribble = |file: &File| file.name.ends_with(".scr");
    let imported = maty_corpus::examples().iter().flat_map(|it| &it.files).copied();
    let files = maty_corpus::protocols().into_iter().map(|it| it.file);
    let mut cases = Vec::new();
    for file in files.chain(imported.filter(is_scribble)).filter(|_| !levels.is_empty()) {
        for declared in read_protocols(&Source::new(file.name, file.text)).into_iter().flatten() {
            let (name, protocol) =
                (format!("{}/{}", file.name, declared.name), declared.protocol.ok());
            if levels.contains(&Level::Protocols) {
                cases.extend(
                    protocol.and_then(|it| verdict(&name, declared.name, it, &declared.guarantees)),
                );
            }
            if levels.contains(&Level::Projection) && is_scribble(&file) {
                let verdict = if protocol.is_some() { "projected" } else { "ill-formed" };
                let expected = Projected { verdict, local: protocol.map(LocalTypes::new) };
                let (source, own) = (file.text.into(), declared.name.to_string());
                let task = Task::Projection { source, name: own, expected };
                cases.push(Case::new(&name, Extensions::default(), task));
            }
        }
    }
    cases
}

/// The protocol of one of the suite's own files.
pub(super) fn declared_in(source: &str) -> Protocol {
    let loaded = read(source).expect("the suite's files can be read");
    loaded.program.protocols[0].1.named(None)
}

/// The cases from a generated protocol: itself, and copies with one role's type spoiled.
pub fn generated(seed: u64, protocol: Protocol) -> Vec<Case> {
    let count = protocol.roles().len().max(1);
    let spoiled = |spoil: fn(Session) -> Session| {
        let roles = protocol.iter().enumerate();
        Protocol::new(roles.map(|(at, (role, own))| {
            (role, if at as u64 == seed % count as u64 { spoil(own) } else { own })
        }))
    };
    let skip = |own: Session| {
        own.choice().and_then(|choice| choice.branches().next()).map_or(own, |first| first.next)
    };
    let copies = [("/skips", spoiled(skip)), ("/absent", spoiled(|_| Session::end()))];
    let all = [("", protocol)].into_iter().chain(copies.into_iter().filter(|it| it.1 != protocol));
    all.filter_map(|(suffix, it)| verdict(&format!("seed-{seed}{suffix}"), "P".into(), it, &[]))
        .collect()
}

fn verdict(name: &str, own: Symbol, protocol: Protocol, guarantees: &[Guarantee]) -> Option<Case> {
    let mut bounds = Bounds::default();
    bounds.max_environments = 5_000;
    let found = compliance(&SessionEnv::initial(protocol), guarantees, bounds);
    (!matches!(found, Compliance::Unknown(_))).then(|| {
        let (source, expected) = (source(own, protocol), Said { verdict: found.verdict() });
        let task = Task::Protocols { source, protocol: LocalTypes::new(protocol), expected };
        Case::new(name, Extensions::default(), task)
    })
}

/// `protocol` as text, without the declarations `type T;`, which an implementation need not read.
fn source(name: Symbol, protocol: Protocol) -> String {
    let text = write_protocol(name, protocol);
    let is_opaque = |line: &&str| line.starts_with("type ") && !line.contains('=');
    let kept: String = text.split_inclusive('\n').filter(|line| !is_opaque(line)).collect();
    kept.trim_start().into()
}
