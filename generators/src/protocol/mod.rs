//! Random compliant protocols.

pub mod arbitrary;
mod demands;
mod global;
mod local;
mod vocabulary;

use maty_lts::project;
use maty_syntax::{Protocol, Session};

use crate::choices::{Choices, Chooser};
use crate::sample::Sample;
pub(crate) use demands::Demands;
pub use local::renamed;
pub(crate) use vocabulary::data_type;
use vocabulary::role;

/// Random compliant protocols whose payloads are data or functions. Most are projected from a
/// global type; the others are sets of local types that no global type need give.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Protocols {
    /// Whether each must stay compliant when roles crash.
    pub crash_robust: bool,
}

impl Protocols {
    /// Only the protocols that stay compliant when roles crash.
    pub fn crash_robust() -> Self {
        Self { crash_robust: true }
    }

    /// The protocol for `seed`.
    pub fn sample(self, seed: u64) -> Sample<Protocol> {
        Sample::new(seed, move |choices| {
            let (crash_robust, wide) = (self.crash_robust, choices.chance(50));
            generate(choices, &Demands { crash_robust, wide, ..Demands::default() })
        })
    }
}

pub(crate) fn generate(choices: &mut Choices, demands: &Demands) -> Protocol {
    let starves = choices.chance(if demands.flawed {
        25
    } else if demands.wide {
        20
    } else {
        1
    });
    let global = global::generate(choices, demands, starves || demands.endless);
    let (mut protocol, guarantee) =
        project(&global).expect("every role is told of each choice that affects it");
    let silent = choices.one_of(&[1, 0, 2]);
    if protocol.roles().is_empty() {
        protocol = Protocol::new((0..=silent).map(|index| (role(index), Session::end())));
    }
    if starves {
        let starving = choices.part("starve", |choices| local::starve(choices, protocol));
        if !demands.crash_robust || demands.are_met_by(starving, guarantee) {
            protocol = starving;
        }
    }
    if protocol.roles().len() > 1 {
        protocol = choices
            .maybe("cross", 12, |choices| local::cross(choices, protocol))
            .unwrap_or(protocol);
        // The checker decides here, so if it accepts too much, a theorem fails further on.
        let edited = choices.maybe("edit", if demands.flawed { 85 } else { 30 }, |choices| {
            local::edit(choices, protocol)
        });
        protocol = edited
            .filter(|&edited| demands.flawed || demands.are_met_by(edited, guarantee))
            .unwrap_or(protocol);
    }
    protocol
}
