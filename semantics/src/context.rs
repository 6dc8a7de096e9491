//! Evaluation contexts `E ::= [ ] | let x = E in M`.

use maty_syntax::Name;
use maty_syntax::core::{Binder, Node, Summarise, Summary, Term, TermKind};

/// An evaluation context, innermost `let` first. The default is the empty context `[ ]`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Context(Option<Node<Frame>>);

/// The context `outer[let x = [ ] in body]`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Frame {
    /// `x`.
    pub binder: Binder,
    /// What runs once the hole has returned.
    pub body: Term,
    /// The context around this `let`.
    pub outer: Context,
}

impl Summarise for Frame {
    fn summarise(&self) -> Summary {
        self.outer.0.iter().fold(Summary::LEAF.and(&self.body, 1), |sum, outer| sum.and(outer, 0))
    }
}

impl Context {
    /// The innermost `let`, unless this is `[ ]`.
    pub fn innermost(&self) -> Option<&Node<Frame>> {
        self.0.as_ref()
    }

    /// The term `E[term]`.
    pub fn plug(&self, mut term: Term) -> Term {
        let mut context = self;
        while let Some(frame) = context.innermost().map(Node::kind) {
            term = TermKind::Let(frame.binder, term, frame.body.clone()).into();
            context = &frame.outer;
        }
        term
    }

    /// The context `self[let x = [ ] in body]`.
    pub(crate) fn around(self, binder: Binder, body: Term) -> Self {
        Self(Some(Frame { binder, body, outer: self }.into()))
    }

    /// The one way to write `E[term]` as `E′[M]` where `M` is not a `let`.
    pub(crate) fn focus(mut self, mut term: Term) -> (Self, Term) {
        while let TermKind::Let(binder, bound, body) = term.kind() {
            self = self.around(*binder, body.clone());
            term = bound.clone();
        }
        (self, term)
    }

    pub(crate) fn rename(&self, number: &mut dyn FnMut(Name) -> u32) -> Self {
        let Some(node) = self.innermost().filter(|node| node.summary().has_names) else {
            return self.clone();
        };
        let Frame { binder, body, outer } = node.kind();
        let frame = node.descend(|| Frame {
            binder: *binder,
            body: body.rename(number),
            outer: outer.rename(number),
        });
        Self(Some(frame.into()))
    }
}
