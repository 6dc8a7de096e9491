//! Random programs, well typed by construction.
//!
//! The protocols come first. Each of their roles is cast to an actor, whose
//! behaviour follows the role's session type. Between its actions come
//! statements that leave the session alone, and expressions whose values
//! the generator often knows, and so can assert.

mod behaviour;
mod builder;
mod cast;
mod claims;
pub mod cycles;
mod data;
mod expression;
mod forms;
mod outline;
mod protocols;
pub mod races;
mod recursion;
mod scope;
mod splice;
mod statement;
mod write;

use std::sync::LazyLock;

use maty_syntax::surface::{Block, Decl, DeclKind, Expr, Program};
use maty_syntax::{Extension, Extensions};

use crate::choices::Choices;
use crate::sample::Sample;
use crate::{Grammar, protocol};
use builder::{Builder, Emphasis};
use protocols::Declared;
use scope::Scope;

/// Random well-typed programs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Programs {
    /// The calculus, or `None` for any combination of extensions.
    pub extensions: Option<Extensions>,
    /// Whether to go beyond the repaired statements: to protocols that are not crash-robust under
    /// failure, and to actors that request switches to several names.
    pub errata: bool,
    /// Whether to mix in larger systems, deep recursion and the whole language. Without this,
    /// every program is small.
    pub mixed: bool,
}

impl Programs {
    /// Programs that use exactly these extensions.
    pub fn using(extensions: impl IntoIterator<Item = Extension>) -> Self {
        Self { extensions: Some(extensions.into_iter().collect()), ..Self::default() }
    }

    /// The same, with programs that the paper's two false statements are false of.
    #[must_use]
    pub fn with_errata(self) -> Self {
        Self { errata: true, ..self }
    }

    /// The same, with programs of every size, as `maty generate` prints.
    #[must_use]
    pub fn mixed(self) -> Self {
        Self { mixed: true, ..self }
    }

    /// The flags of `maty fuzz` that select these programs.
    pub fn flags(self) -> Vec<String> {
        let used = self.extensions.iter().flat_map(|extensions| extensions.iter());
        let mut flags: Vec<&str> = used.flat_map(|extension| ["--use", extension.name()]).collect();
        flags.extend((self.extensions == Some(Extensions::default())).then_some("--core"));
        flags.extend(self.errata.then_some("--errata"));
        flags.extend((!self.mixed).then_some("--small"));
        flags.into_iter().map(String::from).collect()
    }

    /// The program for `seed`. It prints as source text.
    pub fn sample(self, seed: u64) -> Sample<Program> {
        Sample::new(seed, move |choices| generate(choices, self, false))
    }
}

/// A program that is well typed, unless it is `flawed`. Then its protocols may not be compliant.
pub fn generate(choices: &mut Choices, settings: Programs, flawed: bool) -> Program {
    let mut drawn: Extensions =
        Extension::by_use().into_iter().filter(|_| choices.chance(50)).collect();
    let weights = match (flawed, settings.mixed) {
        (true, _) => [30, 25, 15, 10, 3, 2, 0, 15, 0, 0],
        (false, true) => [4, 8, 8, 8, 5, 26, 1, 12, 20, 8],
        (false, false) => [38, 8, 14, 14, 9, 15, 2, 0, 0, 0],
    };
    use Emphasis as E;
    let all = [E::None, E::Races, E::Roles, E::Sessions, E::Protocols, E::Code, E::All];
    let all = all.into_iter().chain([E::Talk, E::System, E::Switches]);
    let emphasis = choices.pick(&Vec::from_iter(weights.into_iter().zip(all)));
    if emphasis == E::Switches {
        drawn = drawn.with(Extension::Switching);
    }
    let used =
        settings.extensions.unwrap_or(drawn).iter().filter(|own| Extension::by_use().contains(own));
    let mut builder = Builder::new(choices, used.collect(), emphasis);
    (builder.errata, builder.mixed, builder.flawed) = (settings.errata, settings.mixed, flawed);
    builder.has_data = builder.sometimes(if emphasis == E::Code { 65 } else { 25 })
        && settings.extensions.is_none_or(|fixed| fixed.has(Extension::Data));
    builder.declares = flawed && builder.choices.chance(50);
    builder.errata |= flawed && builder.choices.chance(40);
    builder.program()
}

/// A generated program inside one of the corpus, if that has one in the calculus of `settings`.
pub fn spliced(choices: &mut Choices, settings: Programs) -> Program {
    splice::generate(choices, settings.extensions)
        .unwrap_or_else(|| generate(choices, settings, false))
}

/// A program that is one expression, of the form that is numbered `turn`. Most forms are rare in
/// larger programs.
pub fn of_one_form(choices: &mut Choices, turn: u64) -> Program {
    of_expression(choices, |builder, scope| builder.nth_form(scope, turn))
}

/// A program that is one form of expression inside another, of the pair that is numbered `turn`.
pub fn of_two_forms(choices: &mut Choices, turn: u64) -> Program {
    of_expression(choices, |builder, scope| builder.nth_nest(scope, turn))
}

fn of_expression(
    choices: &mut Choices,
    write: impl FnOnce(&mut Builder, &Scope) -> Expr,
) -> Program {
    let mut builder = Builder::new(choices, Extensions::default(), Emphasis::None);
    (builder.mixed, builder.has_data) = (true, true);
    let main = write::block(write(&mut builder, &Scope::top().deeper()));
    builder.finish(main)
}

/// The text of a small system, from the start of `systems.txt` that is numbered `turn`. It is well typed, but
/// its own assertions and properties may be false.
pub fn system(choices: &mut Choices, turn: u64) -> String {
    static SYSTEMS: LazyLock<Grammar> = LazyLock::new(|| Grammar::new(include_str!("systems.txt")));
    SYSTEMS.nth(turn, choices).text
}

/// The same, parsed.
pub fn of_a_system(choices: &mut Choices, turn: u64) -> Program {
    Program { decls: forms::parse_declarations(&system(choices, turn)) }
}

/// A program that only declares a protocol, which need not be compliant.
pub fn of_any_protocol(choices: &mut Choices) -> Program {
    let ((name, protocol), mut declared) =
        (protocol::arbitrary::protocol(choices), Declared::default());
    declared.add(name, protocol);
    let decls = declared.declarations().chain([DeclKind::Main(Block::default())]);
    Program { decls: decls.map(Decl::from).collect() }
}
