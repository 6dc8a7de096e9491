//! The reduction rules of the core calculus.

use imbl::OrdSet;
use maty_syntax::core::{NewActor, Term, TermKind, Value, ValueKind};
use maty_syntax::{
    ActorName, ApName, Endpoint, Extension, Label, Protocol, Role, SessionName, Token,
};

use super::{Site, term};
use crate::{
    AccessPoint, Actor, Configuration, Effect, Message, Queue, Rule, Running, Step, StoredHandler,
    Thread,
};

/// E-Send: `⟨a, (E[q ! ℓ(V)])^s[p]⟩ ∥ s ▷ δ —s→ ⟨a, (E[return ()])^s[p]⟩ ∥ s ▷ δ · (p, q, ℓ(V))`
pub(super) fn e_send(
    site: &Site,
    thread: &Running,
    q: Role,
    label: Label,
    payload: &Value,
) -> Option<Step> {
    let endpoint @ Endpoint { session: s, role: p } = thread.endpoint?;
    let message = Message { label, payload: payload.clone() };
    let queue = site.config.queues.get(&s)?.clone().push(p, q, message.clone());
    let target = site.with_thread(thread.returns(Value::unit())).with_queue(s, queue);
    site.step(Rule::Send, Effect::Send(endpoint, q, message), target)
}

/// E-React: `⟨a, idle(W), σ[s[p] ↦ handler q st {H}]⟩ ∥ s ▷ (q, p, ℓ(V)) · δ
/// —s→ ⟨a, (M{V/x, W/st})^s[p], σ⟩ ∥ s ▷ δ`, if `(ℓ(x) ↦ M) ∈ H`
pub(crate) fn e_react(site: &Site, endpoint: Endpoint) -> Option<Step> {
    let Endpoint { session: s, role: p } = endpoint;
    let state = site.actor.idle_state()?;
    let (stored, handlers) = site.actor.handlers.extract(&endpoint)?;
    let ValueKind::Handler { from: q, clauses, .. } = site.program.unfold(&stored.handler).kind()
    else {
        return None;
    };
    let (message, queue) = site.config.queues.get(&s)?.pop(*q, p)?;
    let clause = clauses.iter().find(|clause| clause.label == message.label)?;
    let body = clause.body.substitute(&[state.clone(), message.payload.clone()]);
    let thread = Thread::Running(Running::new(Some(endpoint), body));
    let target =
        site.with_actor(Actor { thread, handlers, ..site.actor.clone() }).with_queue(s, queue);
    site.step(Rule::React, Effect::Receive(endpoint, *q, message), target)
}

/// E-Suspend: `⟨a, (E[suspend V W])^s[p], σ⟩ ⟶ ⟨a, idle(W), σ[s[p] ↦ V]⟩`
pub(super) fn e_suspend(
    site: &Site,
    thread: &Running,
    handler: StoredHandler,
    state: &Value,
) -> Option<Step> {
    let endpoint = thread.endpoint?;
    let handlers = site.actor.handlers.update(endpoint, handler);
    let actor = Actor { thread: Thread::Idle(state.clone()), handlers, ..site.actor.clone() };
    site.step(Rule::Suspend, Effect::Suspend(endpoint), site.with_actor(actor))
}

/// E-Spawn: `⟨a, 𝓜[spawn M]⟩ ⟶ (νb)(⟨a, 𝓜[return ()]⟩ ∥ ⟨b, M, ε, ε⟩)`. With failure it returns `b`.
pub(super) fn e_spawn(site: &Site, thread: &Running, new: NewActor, body: &Term) -> Option<Step> {
    let (config, b) = site.config.fresh(ActorName);
    let result = if site.program.extensions.has(Extension::Failure) {
        ValueKind::Pid(b).into()
    } else {
        Value::unit()
    };
    let mut child = Actor::spawned(new.kind, body);
    child.storage.restart = new.restarts.then(|| (new, body.clone()));
    let target = config
        .with_actor(site.a, site.actor.with_thread(thread.returns(result)))
        .with_actor(b, child);
    site.step(Rule::Spawn, Effect::Spawn(b, new.state), target)
}

/// E-Reset: `⟨a, 𝓠[return V]⟩ ⟶ ⟨a, idle(V)⟩`
pub(super) fn e_reset(site: &Site, thread: &Running, state: &Value) -> Option<Step> {
    let target = site.with_thread(Thread::Idle(state.clone()));
    site.step(Rule::Reset, Effect::Finish(thread.endpoint, state.clone()), target)
}

/// E-NewAP: `⟨a, 𝓜[newAP[pᵢ : Sᵢ]]⟩ ⟶ (νp)(⟨a, 𝓜[return p]⟩ ∥ p(pᵢ ↦ ∅))`
pub(super) fn e_new_ap(site: &Site, thread: &Running, protocol: Protocol) -> Option<Step> {
    let (config, p) = site.config.fresh(ApName);
    let actor = site.actor.with_thread(thread.returns(ValueKind::AccessPoint(p).into()));
    let target = config
        .with_actor(site.a, actor)
        .with_access_point(p, AccessPoint { protocol, tokens: OrdSet::new() });
    site.step(Rule::NewAp, Effect::NewAp(p, protocol), target)
}

/// E-Register: `⟨a, 𝓜[register p r V], ρ⟩ ∥ p(χ[r ↦ ι̃])
/// ⟶ (νι)(⟨a, 𝓜[return ()], ρ[ι ↦ V]⟩ ∥ p(χ[r ↦ ι̃ ∪ {ι}]))`
pub(super) fn e_register(
    site: &Site,
    thread: &Running,
    ap: &Value,
    role: Role,
    callback: &Value,
) -> Option<Step> {
    let &ValueKind::AccessPoint(p) = ap.kind() else { return None };
    let ap = site.config.access_points.get(&p).filter(|ap| ap.protocol.roles().contains(&role))?;
    let (config, token) = site.config.fresh(Token);
    let callbacks = site.actor.callbacks.update(token, callback.clone());
    let actor = Actor { thread: thread.returns(Value::unit()), callbacks, ..site.actor.clone() };
    let ap = AccessPoint { tokens: ap.tokens.update((role, token)), ..*ap };
    let target = config.with_actor(site.a, actor).with_access_point(p, ap);
    site.step(Rule::Register, Effect::Register(p, role, token), target)
}

/// E-Init: `(νιᵢ)(p(pᵢ ↦ ι̃ᵢ ∪ {ιᵢ}) ∥ ⟨aᵢ, idle(Wᵢ), ρᵢ[ιᵢ ↦ Vᵢ]⟩ᵢ)
/// ⟶ (νs)(p(pᵢ ↦ ι̃ᵢ) ∥ s ▷ ε ∥ ⟨aᵢ, (Vᵢ Wᵢ)^s[pᵢ], ρᵢ⟩ᵢ)`
///
/// The `aᵢ` are distinct, since an actor that has taken one role is no longer idle.
pub(crate) fn e_init(config: &Configuration, p: ApName, tokens: &[(Role, Token)]) -> Option<Step> {
    establish(Rule::Init, config, p, tokens, |actor, endpoint, callback| {
        let thread = Thread::call(Some(endpoint), callback, actor.idle_state()?);
        Some(Actor { thread, ..actor })
    })
}

/// What E-Init and E-Match share: spend one token for each role, and make the session. `join`
/// gives each token's actor its endpoint.
pub(super) fn establish(
    rule: Rule,
    config: &Configuration,
    p: ApName,
    tokens: &[(Role, Token)],
    join: impl Fn(Actor, Endpoint, &Value) -> Option<Actor>,
) -> Option<Step> {
    let mut ap = config.access_points.get(&p)?.clone();
    let (mut target, s) = config.fresh(SessionName);
    let mut roles = Vec::new();
    for &(role, token) in tokens {
        ap.tokens.remove(&(role, token))?;
        let (&a, actor) =
            target.actors.iter().find(|(_, actor)| actor.callbacks.contains_key(&token))?;
        let (callback, callbacks) = actor.callbacks.extract(&token)?;
        let actor = join(Actor { callbacks, ..Actor::clone(actor) }, s.at(role), &callback)?;
        target = target.with_actor(a, actor);
        roles.push((role, token, a));
    }
    let target = target.with_access_point(p, ap).with_queue(s, Queue::default());
    Some(Step::anonymous(rule, Effect::Establish(p, s, roles), target))
}

/// E-Lift: `⟨a, 𝓜[M]⟩ ⟶ ⟨a, 𝓜[N]⟩`, if `M ⟶ N`
pub(super) fn e_lift(site: &Site, thread: &Running) -> Vec<Step> {
    let effect = match thread.focus.kind() {
        TermKind::Assert(condition, place) if *condition.kind() == ValueKind::Bool(false) => {
            Effect::AssertionFailed(place.0)
        }
        TermKind::Print(value) => Effect::Print(value.clone()),
        _ => Effect::Compute,
    };
    let lift =
        |(rule, thread): (Rule, Thread)| site.step(rule, effect.clone(), site.with_thread(thread));
    term::reduce(site.program, thread).into_iter().filter_map(lift).collect()
}
