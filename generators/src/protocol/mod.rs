//! Random compliant protocols.

pub mod arbitrary;
mod global;
mod local;

pub use local::renamed;

use maty_lts::{Bounds, Compliance, SessionEnv, compliance, crash_robust, project};
use maty_syntax::types::FunctionType;
use maty_syntax::{Label, Protocol, Role, Session, Type};

use crate::choices::{Choices, Chooser};

const ROLES: [&str; 6] = ["A", "B", "C", "D", "E", "F"];
const LABELS: [&str; 4] = ["a", "b", "c", "d"];

/// What a protocol must be, and may hold.
#[derive(Clone, Debug, Default)]
pub(crate) struct Demands {
    pub crash_robust: bool,
    /// Whether it is likely to have more than two roles.
    pub wide: bool,
    /// Whether it is likely to have few messages, as suits a program with many sessions.
    pub brief: bool,
    /// Whether it is likely to have three messages or more.
    pub long: bool,
    /// Whether some of its roles must talk for ever.
    pub endless: bool,
    /// Whether it need not be compliant.
    pub flawed: bool,
    /// Types of data that its messages are likely to carry.
    pub data: Vec<Type>,
    /// The types of runtime names that a message may carry.
    pub names: Vec<Type>,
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
    let mut protocol = project(&global).expect("every role is told of each choice that affects it");
    let silent = choices.one_of(&[1, 0, 2]);
    if protocol.roles().is_empty() {
        protocol = Protocol::new((0..=silent).map(|index| (role(index), Session::end())));
    }
    if starves {
        let starving = choices.part("starve", |choices| local::starve(choices, protocol));
        if !demands.crash_robust || demands.are_met_by(starving) {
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
            .filter(|&edited| demands.flawed || demands.are_met_by(edited))
            .unwrap_or(protocol);
    }
    protocol
}

impl Demands {
    fn are_met_by(&self, protocol: Protocol) -> bool {
        let mut bounds = Bounds::default();
        (bounds.max_queue, bounds.max_environments) = (4, 2_000);
        if self.crash_robust {
            crash_robust(protocol, bounds) == Some(true)
        } else {
            compliance(&SessionEnv::initial(protocol), bounds) == Compliance::Compliant
        }
    }
}

fn role(index: usize) -> Role {
    ROLES[index].into()
}

fn label(index: usize) -> Label {
    LABELS[index % LABELS.len()].into()
}

/// A type on which `==` works. There are few, so that values often meet a use.
pub(crate) fn data_type(choices: &mut Choices) -> Type {
    let types: [(usize, fn() -> Type); 6] = [
        (5, Type::unit),
        (8, Type::int),
        (2, Type::bool),
        (1, Type::string),
        (1, || Type::list(Type::int())),
        (1, || Type::pair(Type::int(), Type::bool())),
    ];
    choices.pick(&types)()
}

/// `Int -> Int [end => end; Int]`, the type of the closures that messages carry.
fn closure_type() -> Type {
    let (int, end) = (Type::int(), Session::end());
    Type::function(FunctionType { param: int, result: int, pre: end, post: end, state: int })
}

fn payload(choices: &mut Choices, names: &[Type]) -> Type {
    match choices.pick(&[(12, 0), (1, 1), (3 * usize::from(!names.is_empty()), 2)]) {
        0 => data_type(choices),
        1 => closure_type(),
        _ => choices.one_of(names),
    }
}
