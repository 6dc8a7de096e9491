//! Equality of code, where a name stands for what it names.

use rustc_hash::FxHashSet;

use super::{MapChildren, Program, Term, TermKind, Value, ValueKind};

impl Program {
    /// Whether two values are α-equal once each definition and each closed `rec` in them is
    /// unfolded, however often that can be done. So it does not matter which parts of a function
    /// were given names, or what they are called.
    pub fn are_alike(&self, left: &Value, right: &Value) -> bool {
        let returns = |value: &Value| Term::from(TermKind::Return(value.clone()));
        let (mut pending, mut assumed) =
            (vec![(returns(left), returns(right))], FxHashSet::default());
        while let Some((left, right)) = pending.pop() {
            if left == right || !assumed.insert((left.clone(), right.clone())) {
                continue;
            }
            let [(left, left_parts), (right, right_parts)] =
                [left, right].map(|term| self.split(&term));
            if left != right {
                return false;
            }
            pending.extend(left_parts.into_iter().zip(right_parts));
        }
        true
    }

    /// The outermost constructor of `term`, and its children. `return V` stands for the value `V`.
    fn split(&self, term: &Term) -> (TermKind, Vec<Term>) {
        let mut parts = Parts(Vec::new());
        let shape = match term.kind() {
            TermKind::Return(value) => {
                TermKind::Return(unroll(self.unfold(value)).kind().map_children(&mut parts).into())
            }
            other => other.map_children(&mut parts),
        };
        (shape, parts.0)
    }
}

/// `λx. M{V/f}`, if `value` is a closed `V = rec f(x). M`; and otherwise `value`.
fn unroll(value: &Value) -> Value {
    let (ValueKind::Rec { ty, param, body, .. }, 0) = (value.kind(), value.summary().free) else {
        return value.clone();
    };
    let open = ValueKind::Lam { ty: *ty, param: *param, body: body.clone() };
    let closed = Term::from(TermKind::Return(open.into())).substitute(std::slice::from_ref(value));
    let TermKind::Return(function) = closed.kind() else {
        unreachable!("substitution keeps the form")
    };
    function.clone()
}

/// Takes the children out of a node, and leaves blanks.
struct Parts(Vec<Term>);

impl MapChildren for Parts {
    fn term(&mut self, term: &Term, _: u32) -> Term {
        self.0.push(term.clone());
        TermKind::Flip.into()
    }

    fn value(&mut self, value: &Value, _: u32) -> Value {
        self.0.push(TermKind::Return(value.clone()).into());
        Value::unit()
    }
}
