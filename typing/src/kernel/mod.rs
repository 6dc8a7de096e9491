//! The kernel: the paper's typing rules on core terms and configurations, one function each.
//!
//! It infers nothing. Annotations make the rules syntax-directed, so each judgement computes its
//! type and postcondition and compares them with `==`.

mod actor;
mod cache;
mod computation;
mod configuration;
mod data;
mod error;
mod failure;
mod judgement;
mod modelling;
mod property;
mod switching;
mod value;

use maty_lts::Bounds;
use maty_syntax::core::{Binder, Program, Summary, Term, Value, ValueKind};
use maty_syntax::{Session, Symbol, Type};

pub use configuration::Residue;
pub use error::TypeError;

use crate::derivation::Variables;
use crate::{Derivation, Environment, Judgement, Resource, Rule};
use cache::{Cache, Subject};
use judgement::{After, Before};

type Checked<T> = Result<T, TypeError>;

/// Checks judgements about one program. It remembers those that held, so keep it between calls.
#[derive(Debug)]
pub struct Kernel<'p> {
    program: &'p Program,
    /// The bounds on deciding `compliant(…)`, or `None` to leave those premises to the caller.
    compliance: Option<Bounds>,
    /// The variables of `Γ`, innermost last.
    variables: Vec<Type>,
    /// The runtime names of `Γ`, and `Δ`.
    env: Environment,
    /// The entries of `Δ` that have been used, and the types assumed for endpoints outside it.
    used: Vec<Resource>,
    assumed: Vec<(maty_syntax::Endpoint, Session)>,
    cache: Cache,
    recording: Option<(Derivation, Variables)>,
}

impl<'p> Kernel<'p> {
    /// A kernel that decides compliance within `bounds`.
    pub fn new(program: &'p Program, bounds: Bounds) -> Self {
        Self { compliance: Some(bounds), ..Self::assuming_compliance(program) }
    }

    /// A kernel that skips the premises `compliant(…)`, for a caller that checks them itself.
    pub fn assuming_compliance(program: &'p Program) -> Self {
        Self {
            program,
            compliance: None,
            variables: Vec::new(),
            env: Environment::default(),
            used: Vec::new(),
            assumed: Vec::new(),
            cache: Cache::default(),
            recording: None,
        }
    }

    /// Checks every definition, used or not, `main`, and every declared property.
    pub fn program(&mut self) -> Result<(), TypeError> {
        self.program.definitions.keys().try_for_each(|&name| self.definition(name))?;
        self.main()?;
        self.program.properties.iter().try_for_each(|property| self.property(property))
    }

    /// Checks that a definition has the type that TV-Def takes on trust.
    pub fn definition(&mut self, name: Symbol) -> Result<(), TypeError> {
        self.enter(&Environment::default(), &[]);
        let definition = self.lookup(name)?;
        // `f = f` would have any type, and no rule would reduce a call of it.
        if let ValueKind::Def(other) = definition.value.kind() {
            return Err(TypeError::new(Rule::Def, format!("{name} only names {other}")));
        }
        self.value_is(Rule::Def, "the definition", &definition.value, definition.ty)
    }

    /// Checks `· | C | end ▷ main : C ◁ end`.
    pub fn main(&mut self) -> Result<(), TypeError> {
        self.enter(&Environment::default(), &[]);
        let (state, end) = (self.program.main_state, Session::end());
        self.body_is(
            Rule::NoSess,
            &[],
            Before { state, pre: end },
            &self.program.main,
            (state, end),
        )
    }

    /// The `A` of `Γ ⊢ V : A`, where `Γ` has the names of `env` and `variables`, innermost last.
    pub fn type_of_value(
        &mut self,
        env: &Environment,
        variables: &[Type],
        value: &Value,
    ) -> Result<Type, TypeError> {
        self.enter(env, variables);
        self.value(value)
    }

    /// The `A` and `T` of `Γ | state | pre ▷ M : A ◁ T`, with `Γ` as for [`type_of_value`](Self::type_of_value).
    pub fn type_of_term(
        &mut self,
        env: &Environment,
        variables: &[Type],
        state: Type,
        pre: Session,
        term: &Term,
    ) -> Result<(Type, Session), TypeError> {
        self.enter(env, variables);
        self.computation(Before { state, pre }, term)
    }

    /// Runs one of the checks above, and returns its derivation.
    pub fn derive<T>(
        &mut self,
        check: impl FnOnce(&mut Self) -> Result<T, TypeError>,
    ) -> Result<Derivation, TypeError> {
        self.recording = Some(Default::default());
        let outcome = check(self);
        let (derivation, _) = self.recording.take().unwrap_or_default();
        outcome.map(|_| derivation)
    }

    fn enter(&mut self, env: &Environment, variables: &[Type]) {
        self.cache.move_between(&self.env, env);
        self.env = env.clone();
        variables.clone_into(&mut self.variables);
        self.used.clear();
        self.assumed.clear();
        if let Some((_, named)) = &mut self.recording {
            *named = variables.iter().map(|&ty| (Symbol::new("x"), ty)).collect();
        }
    }

    /// The result of `check`, which is only run if its judgement is not known or is being recorded.
    fn cached(
        &mut self,
        summary: Summary,
        subject: impl FnOnce() -> Subject,
        check: impl FnOnce(&mut Self) -> Checked<After>,
    ) -> Checked<After> {
        let key = Cache::key(summary, &self.variables, subject);
        let Some(key) = key.filter(|_| self.recording.is_none()) else { return check(self) };
        if let Some(known) = self.cache.get(summary, &key) {
            return Ok(known);
        }
        let result = check(self)?;
        self.cache.insert(summary, key, result);
        Ok(result)
    }

    /// Checks something under `Γ, x₁ : A₁, …, xₙ : Aₙ`.
    fn under<T>(&mut self, bindings: &[(Binder, Type)], check: impl FnOnce(&mut Self) -> T) -> T {
        self.variables.extend(bindings.iter().map(|binding| binding.1));
        let outer = self.recording.as_mut().map(|(_, named)| {
            let outer = named.clone();
            named.extend(bindings.iter().map(|&(binder, ty)| (binder.0, ty)));
            outer
        });
        let result = check(self);
        self.variables.truncate(self.variables.len() - bindings.len());
        if let (Some((_, named)), Some(outer)) = (&mut self.recording, outer) {
            *named = outer;
        }
        result
    }

    /// Applies a rule: checks its `premises`, and records its `conclusion` if a derivation is wanted.
    fn infer<T>(
        &mut self,
        premises: impl FnOnce(&mut Self) -> Checked<(Rule, T)>,
        conclusion: impl FnOnce(Variables, &T) -> Judgement,
    ) -> Checked<T> {
        let mark = self.recording.as_ref().map_or(0, |(derivation, _)| derivation.mark());
        let (rule, result) = premises(self)?;
        rule.extension().map_or(Ok(()), |extension| self.enabled(rule, extension))?;
        if let Some((derivation, variables)) = &mut self.recording {
            derivation.conclude(mark, rule, conclusion(variables.clone(), &result));
        }
        Ok(result)
    }

    /// Applies a rule to a part of a configuration, which `subject` names in derivations and errors.
    fn apply(
        &mut self,
        rule: Rule,
        subject: impl Fn() -> String,
        premises: impl FnOnce(&mut Self) -> Checked<()>,
    ) -> Checked<()> {
        self.infer(
            |kernel| premises(kernel).map(|()| (rule, ())),
            |_, ()| Judgement::Runtime(subject()),
        )
        .map_err(|error| error.within(&subject))
    }
}
