//! A traversal of core programs that can replace any term or value.

use maty_syntax::Type;
use maty_syntax::core::{MapChildren, Program, Term, TermKind, Value, ValueKind};
use maty_syntax::types::{FunctionType, TypeKind};

/// A term or a value.
#[derive(Clone)]
pub(crate) enum Piece {
    Term(Term),
    Value(Value),
}

/// What a piece is typed under, as far as annotations tell.
#[derive(Clone, Copy)]
pub(super) struct Surroundings {
    /// The number of variables in scope.
    pub variables: u32,
    /// The actor's state type.
    pub state: Type,
}

/// Is shown each piece, outermost first, and may give what replaces it.
pub(super) type Visit<'v> = &'v mut dyn FnMut(Piece, Surroundings) -> Option<Piece>;

/// `program` with the pieces that `visit` replaces.
pub(super) fn walk(program: &Program, visit: Visit) -> Program {
    let mut walk = Walk { visit, place: Surroundings { variables: 0, state: program.main_state } };
    let mut changed = program.clone();
    for definition in changed.definitions.values_mut() {
        definition.value = walk.value(&definition.value, 0);
    }
    changed.main = walk.term(&program.main, 0);
    changed
}

/// The same for a closed term, whose state type does not matter.
pub(super) fn walk_term(term: &Term, visit: Visit) -> Term {
    Walk { visit, place: Surroundings { variables: 0, state: Type::unit() } }.term(term, 0)
}

struct Walk<'v> {
    visit: Visit<'v>,
    place: Surroundings,
}

impl Walk<'_> {
    fn under(&mut self, binders: u32) -> Walk<'_> {
        let place = Surroundings { variables: self.place.variables + binders, ..self.place };
        Walk { visit: self.visit, place }
    }
}

impl MapChildren for Walk<'_> {
    fn term(&mut self, term: &Term, binders: u32) -> Term {
        let mut walk = self.under(binders);
        if let Some(Piece::Term(new)) = (walk.visit)(Piece::Term(term.clone()), walk.place) {
            return new;
        }
        if let &TermKind::Spawn(maty_syntax::core::NewActor { state, .. }, _) = term.kind() {
            walk.place.state = state;
        }
        term.descend(|| term.kind().map_children(&mut walk)).into()
    }

    fn value(&mut self, value: &Value, binders: u32) -> Value {
        let mut walk = self.under(binders);
        if let Some(Piece::Value(new)) = (walk.visit)(Piece::Value(value.clone()), walk.place) {
            return new;
        }
        if let ValueKind::Lam { ty, .. } | ValueKind::Rec { ty, .. } | ValueKind::Handler { ty, .. } =
            value.kind()
            && let TypeKind::Function(FunctionType { state, .. }) | TypeKind::Handler(_, state) =
                ty.kind()
        {
            walk.place.state = state;
        }
        value.descend(|| value.kind().map_children(&mut walk)).into()
    }
}
