//! Random compliant protocols.

pub mod arbitrary;
mod demands;
mod global;
mod local;
mod vocabulary;

use maty_lts::project;
use maty_syntax::{Protocol, Session};

use crate::choices::{Choices, Chooser};
pub(crate) use demands::Demands;
pub use local::renamed;
pub(crate) use vocabulary::data_type;
use vocabulary::role;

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
