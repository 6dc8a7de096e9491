//! Names for de Bruijn variables.

use std::fmt;

use rustc_hash::FxHashMap;

use crate::Symbol;

/// A bound variable, told apart from the others in its [`Scope`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Variable {
    /// The name that it was written with.
    pub hint: Symbol,
    /// Its place among the variables in scope that have this hint, from 1 for the outermost.
    pub ordinal: u32,
}

/// The variables around a term. None hides another, so none can be captured.
#[derive(Clone, Debug, Default)]
pub struct Scope {
    variables: Vec<Variable>,
    counts: FxHashMap<Symbol, u32>,
}

impl Scope {
    /// Goes under a binder.
    pub fn bind(&mut self, hint: Symbol) -> Variable {
        let count = self.counts.entry(hint).or_default();
        *count += 1;
        let variable = Variable { hint, ordinal: *count };
        self.variables.push(variable);
        variable
    }

    /// Every variable, outermost first.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// Keeps the outermost `depth` variables.
    pub fn truncate(&mut self, depth: usize) {
        for variable in self.variables.drain(depth.min(self.variables.len())..).rev() {
            self.counts.insert(variable.hint, variable.ordinal - 1);
        }
    }

    /// The variable with this de Bruijn index.
    pub fn get(&self, index: u32) -> Option<Variable> {
        self.variables.iter().rev().nth(index as usize).copied()
    }
}

/// `x`, `x₂`, `x₃` and so on.
impl fmt::Display for Variable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.ordinal {
            1 => write!(out, "{}", self.hint),
            ordinal => write!(out, "{}{}", self.hint, Subscript(ordinal as usize)),
        }
    }
}

/// A number that is shown in subscript digits.
#[derive(Clone, Copy, Debug)]
pub struct Subscript(pub usize);

impl fmt::Display for Subscript {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const DIGITS: [char; 10] = ['₀', '₁', '₂', '₃', '₄', '₅', '₆', '₇', '₈', '₉'];
        let digits = self.0.to_string();
        digits.bytes().try_for_each(|digit| DIGITS[usize::from(digit - b'0')].fmt(out))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leaving_several_binders_frees_all_their_names() {
        let mut scope = Scope::default();
        let names = [(); 3].map(|()| scope.bind("x".into()).to_string());
        assert_eq!(names, ["x", "x₂", "x₃"]);
        scope.truncate(1);
        assert_eq!(scope.bind("x".into()).to_string(), "x₂");
    }
}
