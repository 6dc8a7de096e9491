//! Typing derivations.

use imbl::Vector;
use maty_syntax::core::{Term, Value};
use maty_syntax::{Session, Symbol, Type};

use crate::Rule;

/// The variables of `Γ`, outermost first.
pub type Variables = Vector<(Symbol, Type)>;

/// What an inference concludes.
#[derive(Clone, Debug)]
pub enum Judgement {
    /// `Γ ⊢ V : A`.
    Value {
        /// `Γ`.
        variables: Variables,
        /// `V`.
        value: Value,
        /// `A`.
        ty: Type,
    },
    /// `Γ | C | S ▷ M : A ◁ T`.
    Computation {
        /// `Γ`.
        variables: Variables,
        /// `C`.
        state: Type,
        /// `S`.
        pre: Session,
        /// `M`.
        term: Term,
        /// `A`.
        ty: Type,
        /// `T`.
        post: Session,
    },
    /// A judgement on a part of a configuration, which the text names.
    Runtime(String),
}

/// One application of a rule.
#[derive(Clone, Debug)]
pub struct Inference {
    /// The rule.
    pub rule: Rule,
    /// Its conclusion.
    pub conclusion: Judgement,
    /// Its premises, as places in [`Derivation::inferences`].
    pub premises: Vec<usize>,
}

/// A derivation tree, kept flat because it is as deep as the program is long.
#[derive(Clone, Debug, Default)]
pub struct Derivation {
    inferences: Vec<Inference>,
    /// The inferences that are not yet a premise of another.
    open: Vec<usize>,
}

impl Derivation {
    /// Every inference, premises before their conclusion, so the last is the root.
    pub fn inferences(&self) -> &[Inference] {
        &self.inferences
    }

    /// Where the premises of the next inference begin.
    pub(crate) fn mark(&self) -> usize {
        self.open.len()
    }

    pub(crate) fn conclude(&mut self, mark: usize, rule: Rule, conclusion: Judgement) {
        let premises = self.open.split_off(mark);
        self.open.push(self.inferences.len());
        self.inferences.push(Inference { rule, conclusion, premises });
    }
}
