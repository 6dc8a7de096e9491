//! The judgements of a derivation, each taken by itself and varied.

use maty_generators::Random;
use maty_syntax::core::{Child, MapChildren, Program, Term, TermKind, Value};
use maty_syntax::{Session, Type};
use maty_typing::{Environment, Inference, Judgement, Kernel};

use super::check::{Check, Checked, Failure, ensure};
use super::tally::Tally;
use crate::mutation::{Piece, alien, term_of, type_unlike, value_unlike, waiting};

/// How many judgements of one derivation are looked at.
const SAMPLE: usize = 16;

/// `Γ | C | S ▷ M : A ◁ T`. A value `V` is taken as `return V`.
#[derive(Clone)]
struct Claim {
    variables: Vec<Type>,
    state: Type,
    pre: Session,
    term: Term,
    after: (Type, Session),
}

impl Claim {
    fn of(inference: &Inference) -> Option<Self> {
        let (variables, state, pre, term, after) = match inference.conclusion.clone() {
            Judgement::Computation { variables, state, pre, term, ty, post } => {
                (variables, state, pre, term, (ty, post))
            }
            Judgement::Value { variables, value, ty } => {
                let end = Session::end();
                (variables, Type::unit(), end, TermKind::Return(value).into(), (ty, end))
            }
            _ => return None,
        };
        Some(Self {
            variables: variables.iter().map(|own| own.1).collect(),
            state,
            pre,
            term,
            after,
        })
    }

    fn found(&self, kernel: &mut Kernel) -> Result<(Type, Session), maty_typing::TypeError> {
        let Self { variables, state, pre, term, .. } = self;
        kernel.type_of_term(&Environment::default(), variables, *state, *pre, term)
    }

    fn holds(&self, kernel: &mut Kernel) -> bool {
        self.found(kernel) == Ok(self.after)
    }
}

pub(super) fn check(program: &Program, random: &mut Random, tally: &mut Tally) -> Checked {
    let mut kernel = Kernel::assuming_compliance(program);
    let derivation = kernel.program().and_then(|()| kernel.derive(Kernel::program));
    let derivation = derivation.map_err(|error| Failure::new(Check::Cache, error.to_string()))?;
    let all = derivation.inferences();
    let mut compound = Vec::from_iter(all.iter().filter(|own| !own.premises.is_empty()));
    // One of each rule, so that the rare ones get their turn.
    random.shuffle(&mut compound);
    compound.sort_by_key(|inference| inference.rule);
    compound.dedup_by_key(|inference| inference.rule);
    random.shuffle(&mut compound);
    for inference in compound.into_iter().take(SAMPLE) {
        let Some(claim) = Claim::of(inference) else { continue };
        tally.note("judgements that were varied");
        let require = |holds, check, fault: &str| {
            ensure(holds, check, || {
                let term = maty_syntax::core::Notation::new(program).term(&claim.term);
                format!("the judgement by {} of `{term}` {fault}", inference.rule)
            })
        };
        require(claim.holds(&mut kernel), Check::Subterms, "does not hold by itself")?;
        require(weakened(&claim).holds(&mut kernel), Check::Weakening, "needs Γ to be no larger")?;
        let varied = varied(&claim, random);
        let (cached, mut afresh) = (varied.found(&mut kernel).ok(), None);
        _ = kernel.derive(|kernel| varied.found(kernel).map(|after| afresh = Some(after)));
        require(cached == afresh, Check::Cache, "is remembered under other assumptions")?;
        for wrong in with_another_actor(&claim) {
            require(
                !wrong.holds(&mut kernel),
                Check::Premises,
                "holds at another state or session type",
            )?;
        }
        for &premise in &inference.premises {
            let wrong = with_another_premise(&claim, inference, &all[premise], random);
            let is_noticed = wrong.is_none_or(|wrong| !wrong.holds(&mut kernel));
            require(is_noticed, Check::Premises, "holds though a part of it has another type")?;
        }
    }
    Ok(())
}

/// Weakening: `Γ | C | S ▷ M : B ◁ T  ⟹  Γ, x : A | C | S ▷ M : B ◁ T`
fn weakened(claim: &Claim) -> Claim {
    let variables = [&[Type::bool()], &claim.variables[..], &[Type::string()]].concat();
    Claim { variables, term: claim.term.weaken(1), ..claim.clone() }
}

/// The same term, under a context that differs in one place.
fn varied(claim: &Claim, random: &mut Random) -> Claim {
    let (mut varied, free) = (claim.clone(), claim.term.summary().free as usize);
    let mut variables = varied.variables.iter_mut().rev().take(free);
    match variables.nth(random.below(free + 1)) {
        Some(ty) => *ty = type_unlike(*ty),
        None if random.once_in(2) => varied.state = type_unlike(varied.state),
        None => varied.pre = waiting(varied.pre),
    }
    varied
}

/// The claim with each of `C` and `S` changed, where its rule fixes that.
fn with_another_actor(claim: &Claim) -> impl Iterator<Item = Claim> {
    use TermKind as T;
    let (fixes_state, fixes_session) = match claim.term.kind() {
        T::App(..) | T::Suspend(..) | T::SuspendSend(..) => (true, true),
        T::Register(..) | T::Monitor(..) | T::IBecome(..) => (true, true),
        T::Leave(..) => (true, false),
        T::Send(..) | T::Become(..) | T::Spawn(..) | T::Return(_) => (false, true),
        _ => (false, false),
    };
    let state = fixes_state.then(|| Claim { state: type_unlike(claim.state), ..claim.clone() });
    let session = fixes_session.then(|| Claim { pre: waiting(claim.pre), ..claim.clone() });
    state.into_iter().chain(session)
}

/// The claim with the subject of `premise` replaced by something of another type, if the conclusion
/// must then fail or change.
fn with_another_premise(
    claim: &Claim,
    inference: &Inference,
    premise: &Inference,
    random: &mut Random,
) -> Option<Claim> {
    use TermKind as T;
    let mut replace = match premise.conclusion.clone() {
        // Any value can be printed.
        _ if matches!(claim.term.kind(), T::Print(_)) => return None,
        Judgement::Value { value, ty, .. } => {
            // What is taken apart need only have the right shape.
            let has_any_shape = matches!(
                claim.term.kind(),
                T::LetPair(..) | T::Match(..) | T::Primitive(..) | T::Ghost(..)
            );
            let new = if has_any_shape { Value::unit() } else { value_unlike(ty, random) };
            let new = if random.once_in(8) && !has_any_shape { alien() } else { new };
            Replace(Piece::Value(value), Piece::Value(new), 0)
        }
        Judgement::Computation { state, pre, term, ty, post, .. } => {
            if matches!(claim.term.kind(), T::Let(_, bound, _) if *bound == term) {
                return None;
            }
            let after = random.one_of(&[(type_unlike(ty), post), (ty, waiting(post))]);
            Replace(Piece::Term(term), Piece::Term(term_of(state, pre, after)), 0)
        }
        _ => return None,
    };
    let term = match &inference.conclusion {
        Judgement::Value { value, .. } => T::Return(value.kind().map_children(&mut replace).into()),
        _ => claim.term.kind().map_children(&mut replace),
    };
    (replace.2 == 1).then(|| Claim { term: term.into(), ..claim.clone() })
}

/// Replaces the children that are the first piece by the second, and counts them.
struct Replace(Piece, Piece, usize);

impl Replace {
    fn matches(&mut self, child: Child) -> bool {
        let is_same = match (&self.0, child) {
            (Piece::Term(own), Child::Term(other)) => own == other,
            (Piece::Value(own), Child::Value(other)) => own == other,
            _ => false,
        };
        self.2 += usize::from(is_same);
        is_same
    }
}

impl MapChildren for Replace {
    fn term(&mut self, term: &Term, _: u32) -> Term {
        match (self.matches(Child::Term(term)), &self.1) {
            (true, Piece::Term(new)) => new.clone(),
            _ => term.clone(),
        }
    }

    fn value(&mut self, value: &Value, _: u32) -> Value {
        match (self.matches(Child::Value(value)), &self.1) {
            (true, Piece::Value(new)) => new.clone(),
            _ => value.clone(),
        }
    }
}
