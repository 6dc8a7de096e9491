//! A projected global type is compliant, and has just the global type's conversations.

use maty_lts::{
    Action, Bounds, Compliance, Global, SessionEnv, compliance, crash_robust, live, project,
};
use maty_syntax::{Label, Role, Symbol, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::naive::Naive;
use crate::random::{Random, cases};
use crate::{assert_has, protocol, read, without_shortcuts};

type Message = (Role, Role, Label, Type);

/// The meaning of a global type whose binders have different names.
struct Unfolding<'a>(FxHashMap<Symbol, &'a Global>);

impl<'a> Unfolding<'a> {
    fn new(global: &'a Global) -> Self {
        let (mut binders, mut pending) = (FxHashMap::default(), vec![global]);
        while let Some(global) = pending.pop() {
            match global {
                Global::Rec(name, body) => pending.push(binders.entry(*name).or_insert(&**body)),
                Global::Message { branches, .. } => {
                    pending.extend(branches.iter().map(|own| &own.2))
                }
                _ => {}
            }
        }
        Self(binders)
    }

    fn next(&self, global: &'a Global) -> Vec<(Message, &'a Global)> {
        match global {
            Global::Rec(name, _) | Global::Var(name) => self.next(self.0[name]),
            Global::Message { from, to, branches } => {
                branches.iter().map(|own| ((*from, *to, own.0, own.1), &own.2)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// Whether the local types can have every conversation of up to `depth` messages.
    fn is_followed(&self, global: &'a Global, env: &SessionEnv, depth: usize) -> bool {
        let next = self.next(global);
        if next.is_empty() {
            return !env.is_ongoing();
        }
        depth == 0
            || next.into_iter().all(|((p, q, label, payload), rest)| {
                env.step(Action::Send(p, q, label))
                    .filter(|env| env.head(p, q).is_some_and(|own| own.payload == payload))
                    .and_then(|env| env.step(Action::Recv(p, q, label)))
                    .is_some_and(|env| self.is_followed(rest, &env, depth - 1))
            })
    }

    /// Whether one conversation begins, for each role, with that role's history.
    fn explains(&self, global: &'a Global, histories: &[(Role, Vec<Message>)]) -> bool {
        let mut pending = vec![(global, vec![0; histories.len()])];
        let mut seen = FxHashSet::default();
        while let Some((global, done)) = pending.pop() {
            if done.iter().zip(histories).all(|(&done, own)| done == own.1.len()) {
                return true;
            }
            for (message, rest) in self.next(global) {
                let advance =
                    |(&done, (role, history)): (&usize, &(Role, Vec<Message>))| match history
                        .get(done)
                        .filter(|_| [message.0, message.1].contains(role))
                    {
                        Some(own) => (*own == message).then_some(done + 1),
                        None => Some(done),
                    };
                let done: Option<Vec<usize>> = done.iter().zip(histories).map(advance).collect();
                let fresh =
                    done.filter(|done| seen.insert((std::ptr::from_ref(rest), done.clone())));
                pending.extend(fresh.map(|done| (rest, done)));
            }
        }
        false
    }
}

/// What each role does in a random asynchronous run.
fn histories(random: &mut Random, mut env: SessionEnv) -> Vec<(Role, Vec<Message>)> {
    let mut histories: Vec<_> = env.entries().map(|(role, _)| (role, Vec::new())).collect();
    for _ in 0..24 {
        if env.is_finished() {
            break;
        }
        let action = random.pick(&env.actions());
        let next = env.step(action).unwrap();
        let message = match action {
            Action::Send(p, q, _) => next.messages().filter(|own| (own.0, own.1) == (p, q)).last(),
            Action::Recv(p, q, _) => env.head(p, q).map(|own| (p, q, own)),
            _ => None,
        };
        let history = histories.iter_mut().find(|own| own.0 == action.subject()).unwrap();
        history.1.extend(message.map(|(p, q, own)| (p, q, own.label, own.payload)));
        env = next;
    }
    histories
}

#[test]
fn a_projection_is_compliant_and_has_just_the_global_conversations() {
    let (mut projected, mut refused) = (0, 0);
    for mut random in cases(2_000) {
        let global = random.global(false);
        let local = match project(&global) {
            Ok(local) => local,
            Err(error) => {
                assert_has(&error.message, "cannot follow the choice at");
                refused += 1;
                continue;
            }
        };
        projected += 1;
        let searched = compliance(&without_shortcuts(local), Bounds::default());
        assert_eq!(searched, Compliance::Compliant, "{}", scribble(&global));
        let (meaning, start) = (Unfolding::new(&global), SessionEnv::initial(local));
        assert!(meaning.is_followed(&global, &start, 5), "{}", scribble(&global));
        for _ in 0..6 {
            let histories = histories(&mut random, start.clone());
            assert!(meaning.explains(&global, &histories), "{}\n{histories:?}", scribble(&global));
        }
    }
    assert!(projected > 500 && refused > 500, "{projected} projected, {refused} refused");
}

#[test]
fn what_projection_guarantees_agrees_with_brute_force() {
    // With no room to search, every answer is the guarantee's.
    let mut bounds = Bounds::default();
    bounds.max_environments = 0;
    let mut answers = [0; 2];
    for mut random in cases(1_500) {
        let global = random.global(false);
        let Ok(local) = project(&global) else { continue };
        let Some(found) = live(local, bounds) else { continue };
        let start = SessionEnv::initial(local);
        assert_eq!(compliance(&start, bounds), Compliance::Compliant);
        // The bounds differ, so this is searched afresh.
        assert_eq!(live(local, Bounds::default()), Some(found), "{}", scribble(&global));
        let naive = Naive::search(&start, false, 100);
        assert_ne!(naive.live(), Some(!found), "{}", scribble(&global));
        if crash_robust(local, bounds) == Some(true) {
            assert_ne!(naive.meets_characterisation(), Some(false), "{}", scribble(&global));
        }
        answers[usize::from(found)] += 1;
    }
    assert!(answers[0] >= 3 && answers[1] > 300, "{answers:?}");
}

#[test]
fn the_guarantee_survives_a_meaning_for_a_payload_but_not_a_mismatch() {
    let mut bounds = Bounds::default();
    bounds.max_environments = 0;
    let verdict = |text| compliance(&SessionEnv::initial(protocol(text)), bounds).verdict();
    assert_eq!(verdict("Left→Right: give(Coin)"), "compliant");
    assert_eq!(verdict("Left: Right!give<Int>; end  Right: Left?give<Int>; end"), "compliant");
    assert_eq!(verdict("Left: Right!give<Int>; end  Right: Left?give<Coin>; end"), "unknown");
    assert_eq!(verdict("Left: Right!give<Coin>; end  Right: Left?take<Coin>; end"), "unknown");
}

fn scribble(global: &Global) -> String {
    match global {
        Global::Message { from, to, branches } => {
            let branch = |(label, payload, next): &(Label, Type, Global)| {
                format!("{{ {label}({payload}) from {from} to {to}; {} }}", scribble(next))
            };
            let branches: Vec<String> = branches.iter().map(branch).collect();
            format!("choice at {from} {}", branches.join(" or "))
        }
        Global::Rec(name, body) => format!("rec {name} {{ {} }}", scribble(body)),
        Global::Var(name) => format!("continue {name};"),
        _ => String::new(),
    }
}

fn mpstk(global: &Global) -> String {
    match global {
        Global::Message { from, to, branches } => {
            let branch =
                |own: &(Label, Type, Global)| format!("{}({}).{}", own.0, own.1, mpstk(&own.2));
            format!(
                "{from}→{to}: {{{}}}",
                branches.iter().map(branch).collect::<Vec<_>>().join(",")
            )
        }
        Global::Rec(name, body) => format!("μ({name}) {}", mpstk(body)),
        Global::Var(name) => name.to_string(),
        _ => "end".into(),
    }
}

#[test]
fn a_choice_that_all_hear_of_is_projected_alike_from_every_notation() {
    for mut random in cases(300) {
        let global = random.global(true);
        let local = project(&global).unwrap();
        let roles: Vec<String> = local.roles().iter().map(|role| format!("role {role}")).collect();
        let text = format!("global protocol P({}) {{ {} }}", roles.join(", "), scribble(&global));
        assert_eq!(protocol(&text), local, "{text}");
        assert_eq!(protocol(&mpstk(&global)), local, "{text}");
    }
}

#[test]
fn compliant_local_types_are_refused_if_they_add_a_conversation() {
    // C could send `b` after `1`, and nothing would go wrong.
    let error = read("A→B: {1. A→C: go. C→D: a, 2. A→C: go. C→D: b}").unwrap_err();
    assert_has(&error.message, "C cannot follow the choice at A");
    // C could send although A chose to talk to B for ever.
    let error = read("A→B: {1. μ(t) A→B: x. t, 2. C→B: y}").unwrap_err();
    assert_has(&error.message, "C cannot follow the choice at A: it must send y() to B");
}

#[test]
fn a_global_type_must_be_closed_and_have_no_empty_or_self_message() {
    let message =
        |to: &str, branches| Global::Message { from: "A".into(), to: to.into(), branches };
    let refusal = |global| project(&global).unwrap_err().message;
    assert_eq!(refusal(Global::Var("X".into())), "no rec binds X");
    assert_eq!(refusal(message("B", vec![])), "the choice at A has no branches");
    let ping = vec![("ping".into(), Type::unit(), Global::End)];
    assert_eq!(refusal(message("A", ping)), "A sends ping() to itself");
}
