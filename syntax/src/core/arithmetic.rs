//! Operations that have no true result. The rules give them one, so that each operator is total.

use super::{BinaryOp, Child, MapChildren, Site, Term, TermKind, UnaryOp, Value, ValueKind};

impl TermKind {
    /// Whether it is an operation that can overflow or divide by zero.
    pub fn is_arithmetic(&self) -> bool {
        use BinaryOp::{Add, Divide, Multiply, Remainder, Subtract};
        matches!(
            self,
            Self::Unary(UnaryOp::Negate, _)
                | Self::Binary(Add | Subtract | Multiply | Divide | Remainder, ..)
        )
    }

    /// If it is an operation that overflows or divides by zero, a phrase that says so with its
    /// operands.
    #[inline]
    pub fn arithmetic_fault(&self) -> Option<String> {
        use ValueKind::Int;
        let (op, left, right) = match self {
            Self::Unary(UnaryOp::Negate, value) if *value.kind() == Int(i64::MIN) => {
                return Some(format!("-({}) overflows", i64::MIN));
            }
            Self::Binary(op, left, right) => (op, left, right),
            _ => return None,
        };
        let (&Int(m), &Int(n)) = (left.kind(), right.kind()) else { return None };
        let fault = match op {
            BinaryOp::Divide | BinaryOp::Remainder if n == 0 => "divides by zero",
            BinaryOp::Add if m.checked_add(n).is_none() => "overflows",
            BinaryOp::Subtract if m.checked_sub(n).is_none() => "overflows",
            BinaryOp::Multiply if m.checked_mul(n).is_none() => "overflows",
            BinaryOp::Divide if m.checked_div(n).is_none() => "overflows",
            _ => return None,
        };
        Some(format!("{m} {} {n} {fault}", op.symbol()))
    }
}

impl Value {
    /// The same code with the mark `site` on its arithmetic and on the definitions that it names.
    /// `None` if it has no arithmetic.
    pub fn charged_to(&self, site: Site) -> Option<Self> {
        let computes = |part| matches!(part, Child::Term(term) if term.kind().is_arithmetic());
        Child::Value(self).descendants().any(computes).then(|| Charge(site).value(self, 0))
    }
}

struct Charge(Site);

impl MapChildren for Charge {
    fn term(&mut self, term: &Term, _: u32) -> Term {
        let kind = term.kind().map_children(self);
        let site = kind.is_arithmetic().then_some(self.0);
        Term::marked(kind, site)
    }

    fn value(&mut self, value: &Value, _: u32) -> Value {
        let site = matches!(value.kind(), ValueKind::Def(_)).then_some(self.0);
        Value::marked(value.kind().map_children(self), site)
    }
}
