//! The reduction rules of `use failure`.

use maty_syntax::core::{Exit, Hint, TermKind, Value, ValueKind};
use maty_syntax::types::TypeKind;
use maty_syntax::{ActorName, ApName, Endpoint, Role, Session, SessionName, Token, Type};

use super::{Site, modelling};
use crate::{Actor, Configuration, Effect, Rule, Running, Step, StoredHandler, Thread, Zapper};

/// E-Raise: `⟨a, E[raise], σ, ρ, ω⟩ ⟶ ↯a ∥ ↯σ ∥ ↯ρ`
///
/// E-RaiseS: `⟨a, (E[raise])^s[p], σ, ρ, ω⟩ ⟶ ↯a ∥ ↯s[p] ∥ ↯σ ∥ ↯ρ`
pub(super) fn e_raise(site: &Site, thread: &Running) -> Step {
    crash(site, if thread.endpoint.is_some() { Rule::RaiseS } else { Rule::Raise })
}

/// E-Crash, an injected fault: any actor, whatever it is doing, may do as if it had raised.
pub(crate) fn e_crash(site: &Site) -> Step {
    crash(site, Rule::Crash)
}

fn crash(site: &Site, rule: Rule) -> Step {
    let endpoints: Vec<Endpoint> = site.actor.endpoints().collect();
    let target = (site.config.clone().without_actor(site.a))
        .with_zappers([Zapper::Actor(site.a)])
        .with_zappers(endpoints.iter().copied().map(Zapper::Endpoint))
        .with_zappers(site.actor.callbacks.keys().copied().map(Zapper::Token));
    Step::by(site.a, rule, Effect::Crash(endpoints), modelling::go_down(site, target))
}

/// E-Monitor: `⟨a, 𝓜[monitor b V], ω⟩ ⟶ ⟨a, 𝓜[return ()], ω ∪ {(b, V)}⟩`
pub(super) fn e_monitor(
    site: &Site,
    thread: &Running,
    pid: &Value,
    callback: &Value,
) -> Option<Step> {
    let &ValueKind::Pid(b) = pid.kind() else { return None };
    let mut monitors = site.actor.monitors.clone();
    // A definition stands for its value, so the set must not hold both.
    if !monitors.iter().any(|old| old.0 == b && site.program.are_alike(&old.1, callback)) {
        monitors.insert((b, callback.clone()));
    }
    let actor = Actor { thread: thread.returns(Value::unit()), monitors, ..site.actor.clone() };
    site.step(Rule::Monitor, Effect::Monitor(b), site.with_actor(actor))
}

/// E-InvokeM: `⟨a, idle(W), ω ∪ {(b, V)}⟩ ∥ ↯b ⟶ ⟨a, V W, ω⟩ ∥ ↯b`
pub(crate) fn e_invoke_m(site: &Site, b: ActorName, callback: &Value) -> Option<Step> {
    let state = site.actor.idle_state().filter(|_| site.config.is_zapped(Zapper::Actor(b)))?;
    let mut actor = site.actor.with_thread(Thread::call(None, callback, state));
    actor.monitors.remove(&(b, callback.clone()))?;
    site.step(Rule::InvokeM, Effect::Notify(b), site.with_actor(actor))
}

/// E-CancelMsg: `s ▷ (p, q, ℓ(V)) · δ ∥ ↯s[q] ⟶ s ▷ δ ∥ ↯s[q]`
pub(crate) fn e_cancel_msg(
    config: &Configuration,
    s: SessionName,
    p: Role,
    q: Role,
) -> Option<Step> {
    let queue = config.queues.get(&s).filter(|_| config.is_zapped(Zapper::Endpoint(s.at(q))))?;
    let (message, queue) = queue.pop(p, q)?;
    let effect = Effect::DropMessage(p, s.at(q), message.label);
    Some(Step::anonymous(Rule::CancelMsg, effect, config.clone().with_queue(s, queue)))
}

/// E-CancelAP: `(νι)(p(χ[r ↦ ι̃ ∪ {ι}]) ∥ ↯ι) ⟶ p(χ[r ↦ ι̃])`
pub(crate) fn e_cancel_ap(
    config: &Configuration,
    p: ApName,
    role: Role,
    token: Token,
) -> Option<Step> {
    let mut ap =
        config.access_points.get(&p).filter(|_| config.is_zapped(Zapper::Token(token)))?.clone();
    ap.tokens.remove(&(role, token))?;
    let target = config.clone().with_access_point(p, ap).without_zapper(Zapper::Token(token));
    Some(Step::anonymous(Rule::CancelAp, Effect::DropToken(p, token), target))
}

/// E-CancelH: `⟨a, idle(W), σ[s[p] ↦ (handler q st {H}, V)]⟩ ∥ s ▷ δ ∥ ↯s[q]
/// ⟶ ⟨a, V W, σ⟩ ∥ s ▷ δ ∥ ↯s[q] ∥ ↯s[p]`, if `messages(q, p, δ) = ∅`
pub(crate) fn e_cancel_h(site: &Site, endpoint: Endpoint) -> Option<Step> {
    let Endpoint { session: s, role: p } = endpoint;
    let stored = site.actor.handlers.get(&endpoint)?;
    let &ValueKind::Handler { from: q, .. } = site.program.unfold(&stored.handler).kind() else {
        return None;
    };
    if !site.config.is_zapped(Zapper::Endpoint(s.at(q)))
        || site.config.queues.get(&s)?.pop(q, p).is_some()
    {
        return None;
    }
    site.step(Rule::CancelH, Effect::Cascade(endpoint, q), recover(site, endpoint)?)
}

/// E-Timeout: `⟨a, idle(W), σ[s[p] ↦ (U, V)]⟩ ⟶ ⟨a, V W, σ⟩ ∥ ↯s[p]`, if the handler is timed
///
/// There is no clock, and a queued message may still be in transit, so nothing else is asked.
pub(crate) fn e_timeout(site: &Site, endpoint: Endpoint) -> Option<Step> {
    if !site.actor.handlers.get(&endpoint)?.recovery.is_timed() {
        return None;
    }
    site.step(Rule::Timeout, Effect::Cancel(endpoint), recover(site, endpoint)?)
}

/// Cancels a waiting endpoint, and runs its failure callback outside the session.
fn recover(site: &Site, endpoint: Endpoint) -> Option<Configuration> {
    let state = site.actor.idle_state()?;
    let (stored, handlers) = site.actor.handlers.extract(&endpoint)?;
    let thread = Thread::call(None, &failure_callback(site, &stored)?, state);
    Some(
        site.with_actor(Actor { thread, handlers, ..site.actor.clone() })
            .with_zappers([Zapper::Endpoint(endpoint)]),
    )
}

/// `suspend V W ≜ suspend V W (λst. raise)`
fn failure_callback(site: &Site, stored: &StoredHandler) -> Option<Value> {
    stored.recovery.callback().cloned().or_else(|| {
        let ValueKind::Handler { ty, .. } = site.program.unfold(&stored.handler).kind() else {
            return None;
        };
        let TypeKind::Handler(_, state) = ty.kind() else { return None };
        let body = TermKind::Raise(Exit { ty: state, post: Session::end() }).into();
        Some(
            ValueKind::Lam {
                ty: Type::callback(state, Session::end()),
                param: Hint("st".into()),
                body,
            }
            .into(),
        )
    })
}

/// E-Leave: `⟨a, (E[leave V])^s[p]⟩ ⟶ ⟨a, idle(V)⟩ ∥ ↯s[p]`
pub(super) fn e_leave(site: &Site, thread: &Running, state: &Value) -> Option<Step> {
    let endpoint = thread.endpoint?;
    let target =
        site.with_thread(Thread::Idle(state.clone())).with_zappers([Zapper::Endpoint(endpoint)]);
    site.step(Rule::Leave, Effect::Cancel(endpoint), target)
}
