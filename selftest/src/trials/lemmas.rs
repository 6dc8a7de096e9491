//! The lemmas under the theorems, each checked at the states of a run.

use maty_checker::{State, Trace, Transition};
use maty_generators::Random;
use maty_lts::{Action, Bounds, Entry, SessionEnv, crash_robust};
use maty_semantics::{Effect, Redex, Rule, Running, Thread};
use maty_syntax::core::{Program, Term, TermKind, Value, ValueKind};
use maty_syntax::types::Choice;
use maty_syntax::{ActorName, Session, SessionName, Type};
use maty_typing::{Kernel, TypeError};

use super::check::{Check, Checked, ensure};
use super::congruence;
use crate::mutation::{term_of, waiting, with_unbound};

/// The lemmas that take a second step or rename a whole state are checked at one state in so many.
const SPARSE: usize = 6;

/// Checks every lemma along `trace`, a run of a well-typed program, and counts its states.
pub(super) fn check(program: &Program, trace: &Trace, random: &mut Random) -> Checked<u64> {
    let mut lemmas = Lemmas { program, kernel: Kernel::assuming_compliance(program) };
    for at in 0..=trace.steps.len() {
        let (state, step) =
            (trace.before(at), (at < trace.steps.len()).then(|| trace.transition(at)));
        let checked = lemmas.at(&state, step.as_ref(), random);
        checked.map_err(|failure| failure.shown_by(program, trace.prefix(at)))?;
    }
    Ok(trace.steps.len() as u64 + 1)
}

struct Lemmas<'p> {
    program: &'p Program,
    kernel: Kernel<'p>,
}

type Typing = Result<(Type, Session), TypeError>;

impl Lemmas<'_> {
    fn at(&mut self, state: &State, next: Option<&Transition>, random: &mut Random) -> Checked {
        let steps = state.successors(self.program);
        thread_progress(state, &steps)?;
        idle_sessions_reduce(self.program, state, &steps)?;
        match next {
            Some(step) if step.rule.lifted().is_some() => self.term_reduction(state, step)?,
            _ => state.env.sessions.values().try_for_each(|typing| {
                // Few runs have a cancelled role, so one is cancelled here.
                let role = random.one_of(typing.protocol.roles());
                transitions(&typing.env)?;
                typing.env.step(Action::Zap(role)).map_or(Ok(()), |env| transitions(&env))
            })?,
        }
        if random.once_in(SPARSE) {
            self.independence(state, &steps)?;
            for (&a, actor) in &state.config.actors {
                actor
                    .running()
                    .map_or(Ok(()), |thread| self.replacement(state, a, thread, random))?;
            }
            congruence::check(&mut self.kernel, state, random)?;
        }
        Ok(())
    }

    /// The type of `term` in the place of the thread of `a`, under `variables`.
    fn typing(&mut self, state: &State, a: ActorName, variables: &[Type], term: &Term) -> Typing {
        let endpoint = thread(state, a).and_then(|thread| thread.endpoint);
        let pre =
            match endpoint.and_then(|it| state.env.sessions.get(&it.session)?.env.entry(it.role)) {
                Some(Entry::Active(session)) => session,
                _ => Session::end(),
            };
        self.kernel.type_of_term(&state.env, variables, state.env.actors[&a], pre, term)
    }

    /// Preservation (terms): `Γ | C | S ▷ M : A ◁ T,  M ⟶ N  ⟹  Γ | C | S ▷ N : A ◁ T`
    fn term_reduction(&mut self, state: &State, step: &Transition) -> Checked {
        let threads =
            step.actor.and_then(|a| Some((a, thread(state, a)?, thread(&step.target, a)?)));
        let Some((a, old, new)) = threads else { return Ok(()) };
        if let Some((body, values)) = pending_substitution(self.program, old) {
            self.substitution(state, a, body, &values)?;
        }
        let [before, after] = [old, new].map(|it| self.typing(state, a, &[], &it.term()));
        ensure(before.is_ok() && before == after, Check::TermPreservation, || {
            format!(
                "{} takes the thread of {a} from {} to {}",
                step.rule,
                show(&before),
                show(&after)
            )
        })
    }

    /// Substitution: `Γ, x : B | C | S ▷ M : A ◁ T,  Γ ⊢ V : B  ⟹  Γ | C | S ▷ M{V/x} : A ◁ T`
    fn substitution(
        &mut self,
        state: &State,
        a: ActorName,
        body: &Term,
        values: &[Value],
    ) -> Checked {
        let types = values.iter().map(|value| self.kernel.type_of_value(&state.env, &[], value));
        let types: Result<Vec<Type>, TypeError> = types.collect();
        let open = types.and_then(|types| self.typing(state, a, &types, body));
        let closed = self.typing(state, a, &[], &body.substitute(values));
        ensure(open.is_ok() && open == closed, Check::Substitution, || {
            format!(
                "the next substitution of {a} takes a term from {} to {}",
                show(&open),
                show(&closed)
            )
        })
    }

    /// Subterm typability: `S ▷ E[M] : A ◁ T  ⟹  S ▷ M : B ◁ T′`
    ///
    /// Replacement: then `S′ ▷ N : B ◁ T′  ⟹  S′ ▷ E[N] : A ◁ T`
    fn replacement(
        &mut self,
        state: &State,
        a: ActorName,
        thread: &Running,
        random: &mut Random,
    ) -> Checked {
        let [whole, hole] =
            [thread.term(), thread.focus.clone()].map(|term| self.typing(state, a, &[], &term));
        ensure(hole.is_ok(), Check::Subterms, || format!("the focus of {a} has {}", show(&hole)))?;
        let (own, pre) = (state.env.actors[&a], waiting(Session::end()));
        let replaced = hole.and_then(|after| {
            let term = thread.context.plug(term_of(own, pre, after));
            self.kernel.type_of_term(&state.env, &[], own, pre, &term)
        });
        ensure(replaced == whole, Check::Replacement, || {
            format!(
                "another focus takes the thread of {a} from {} to {}",
                show(&whole),
                show(&replaced)
            )
        })?;
        // The explorer re-types a thread alone, and that too must be able to fail.
        let wrong =
            with_unbound(&thread.term(), random).map(|term| Running::new(thread.endpoint, term));
        let is_refused =
            |wrong| self.kernel.thread_of(&state.env, a, &Thread::Running(wrong)).is_err();
        ensure(wrong.is_none_or(is_refused), Check::Configurations, || {
            format!("the kernel accepts the thread of {a} with an unbound name in it")
        })
    }

    /// Independence: if `C ⟶ D` leaves the thread of `a` alone, it reduces in `D` as it does in `C`
    fn independence(&self, state: &State, steps: &[Transition]) -> Checked {
        // Fresh names may differ, so every name is erased.
        let results = |state: &State, a: ActorName| -> Vec<(Rule, Option<Term>)> {
            let result = |step: Transition| {
                (step.rule, thread(&step.target, a).map(|it| it.term().rename(&mut |_| 0)))
            };
            state.reduce(self.program, &Redex::Thread(a)).into_iter().map(result).collect()
        };
        for &a in state.config.actors.keys().filter(|&&a| thread(state, a).is_some()) {
            let now = results(state, a);
            for step in steps.iter().filter(|step| step.actor != Some(a)) {
                ensure(now == results(&step.target, a), Check::Independence, || {
                    format!("after {} elsewhere, the thread of {a} reduces differently", step.rule)
                })?;
            }
        }
        Ok(())
    }
}

fn thread(state: &State, a: ActorName) -> Option<&Running> {
    state.config.actor(a)?.running()
}

fn show(typing: &Typing) -> String {
    match typing {
        Ok((ty, post)) => format!("{ty} ◁ {post}"),
        Err(error) => format!("no type ({error})"),
    }
}

/// The `M` and `Ṽ` of the substitution `M{Ṽ/x̃}` that the next step of `thread` makes.
fn pending_substitution<'t>(
    program: &'t Program,
    thread: &'t Running,
) -> Option<(&'t Term, Vec<Value>)> {
    let (body, values) = match thread.focus.kind() {
        TermKind::Return(v) => (&thread.context.innermost()?.kind().body, vec![v]),
        TermKind::App(f, v) => match program.unfold(f).kind() {
            ValueKind::Lam { body, .. } => (body, vec![v]),
            ValueKind::Rec { body, .. } => (body, vec![f, v]),
            _ => return None,
        },
        TermKind::LetPair(_, v, body) | TermKind::Match(v, _, _, body) => match v.kind() {
            ValueKind::Pair(first, second) | ValueKind::Cons(first, second) => {
                (body, vec![first, second])
            }
            _ => return None,
        },
        _ => return None,
    };
    Some((body, values.into_iter().cloned().collect()))
}

/// Thread progress: an actor is idle, or its thread can reduce
fn thread_progress(state: &State, steps: &[Transition]) -> Checked {
    state.config.actors.iter().try_for_each(|(&a, actor)| {
        let moves = actor.idle_state().is_some() || steps.iter().any(|step| step.actor == Some(a));
        ensure(moves, Check::ThreadProgress, || format!("{a} is not idle, and cannot reduce"))
    })
}

/// If every actor is idle, each session can communicate, or with failure take a step towards its
/// end. It is not claimed of a session with an endpoint that is send-suspended or not yet started.
fn idle_sessions_reduce(program: &Program, state: &State, steps: &[Transition]) -> Checked {
    let actors = || state.config.actors.values();
    if actors().any(|actor| actor.idle_state().is_none()) {
        return Ok(());
    }
    let waiting = actors().flat_map(|actor| {
        actor.suspended_endpoints().map(|entry| entry.1).chain(actor.starting.keys().copied())
    });
    let exempt: Vec<SessionName> = waiting.map(|endpoint| endpoint.session).collect();
    state.env.sessions.iter().filter(|(s, _)| !exempt.contains(s)).try_for_each(|(&s, typing)| {
        let reduces = steps.iter().any(|step| match step.effect {
            Effect::Cascade(it, _) | Effect::DropMessage(_, it, _) => it.session == s,
            ref other => other.label() == Some(s),
        });
        let erratum = || {
            typing.env.entries().any(|(_, entry)| entry == Entry::Cancelled)
                && crash_robust(typing.protocol, &program.guarantees, Bounds::default())
                    != Some(true)
        };
        ensure(reduces || erratum(), Check::IdleSessions, || {
            format!("every actor is idle, and {s} cannot reduce")
        })
    })
}

/// Preservation notices an LTS rule that allows too little. This notices one that allows too much.
fn transitions(env: &SessionEnv) -> Checked {
    let roles = || env.entries().map(|entry| entry.0);
    let choices = env.entries().filter_map(|(_, entry)| match entry {
        Entry::Active(session) => session.choice(),
        Entry::Cancelled => None,
    });
    let offered = choices.flat_map(Choice::branches).map(|branch| branch.label);
    let labels: Vec<_> = offered.chain(env.messages().map(|message| message.2.label)).collect();
    let listed = env.actions();
    roles().flat_map(|p| roles().map(move |q| (p, q))).try_for_each(|(p, q)| {
        let labelled =
            |&label| [Action::Send, Action::Recv, Action::ZapMsg].map(|it| it(p, q, label));
        let mut actions =
            labels.iter().flat_map(labelled).chain([Action::End(p), Action::ZapRecv(p, q)]);
        actions.try_for_each(|action| {
            ensure(
                env.step(action).is_some() == listed.contains(&action),
                Check::Transitions,
                || {
                    format!(
                        "{} and the list of actions disagree on whether {action} in {env}",
                        action.rule()
                    )
                },
            )
        })
    })
}
