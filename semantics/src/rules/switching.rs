//! The reduction rules of `use switching`.

use maty_syntax::Endpoint;
use maty_syntax::core::{SwitchName, Term, Value, ValueKind};

use super::Site;
use crate::{Actor, Effect, Rule, Running, Step, Thread};

/// E-Suspend!-1 and -2: `⟨a, (E[suspend! n V W])^s[p], σ[n ↦ D̃]⟩ ⟶ ⟨a, idle(W), σ[n ↦ D̃ · (s[p], V)]⟩`
///
/// The first is the case in which nothing is suspended under `n` yet.
pub(super) fn e_suspend_send(
    site: &Site,
    thread: &Running,
    name: SwitchName,
    function: &Value,
    state: &Value,
) -> Option<Step> {
    let endpoint = thread.endpoint?;
    let rule = if site.actor.suspended.contains_key(&name) {
        Rule::SuspendSend2
    } else {
        Rule::SuspendSend1
    };
    let mut actor = site.actor.with_thread(Thread::Idle(state.clone()));
    actor.suspended.entry(name).or_default().push_back((endpoint, function.clone()));
    site.step(rule, Effect::Suspend(endpoint), site.with_actor(actor))
}

/// E-Become: `⟨a, 𝓜[become n V], θ⟩ ⟶ ⟨a, 𝓜[return ()], θ · (n, V)⟩`
pub(super) fn e_become(
    site: &Site,
    thread: &Running,
    name: SwitchName,
    payload: &Value,
) -> Option<Step> {
    let mut actor = site.actor.with_thread(thread.returns(Value::unit()));
    actor.requests.push_back((name, payload.clone()));
    site.step(Rule::Become, Effect::Request(name), site.with_actor(actor))
}

/// E-Activate: `⟨a, idle(U), σ[n ↦ (s[p], V) · D̃], (n, W) · θ⟩ ⟶ ⟨a, (V (W, U))^s[p], σ[n ↦ D̃], θ⟩`
pub(crate) fn e_activate(site: &Site) -> Option<Step> {
    let state = site.actor.idle_state()?;
    let mut actor = site.actor.clone();
    let (name, payload) = actor.requests.pop_front()?;
    let (endpoint, actor) = resume(actor, name, &payload, state)?;
    site.step(Rule::Activate, Effect::Enter(endpoint), site.with_actor(actor))
}

/// E-IBecome: `⟨a, 𝓜[ibecome n W U], σ[n ↦ (s[p], V) · D̃], κ⟩
/// ⟶ ⟨a, (V (W, U))^s[p], σ[n ↦ D̃], κ · 𝓜[ibecome n W U]⟩`, where `κ` is the stack of callers
pub(super) fn e_ibecome(
    site: &Site,
    thread: &Running,
    name: SwitchName,
    payload: &Value,
    state: &Value,
) -> Option<Step> {
    let (endpoint, mut actor) = resume(site.actor.clone(), name, payload, state)?;
    actor.callers.push_back(thread.clone());
    site.step(Rule::IBecome, Effect::Enter(endpoint), site.with_actor(actor))
}

/// E-IMiss: `⟨a, 𝓜[ibecome n W U], σ⟩ ⟶ ⟨a, 𝓜[return (false, U)], σ⟩`, if E-IBecome does not apply
pub(super) fn e_imiss(site: &Site, thread: &Running, state: &Value) -> Option<Step> {
    let result = Value::pair(ValueKind::Bool(false).into(), state.clone());
    site.step(Rule::IMiss, Effect::Compute, site.with_thread(thread.returns(result)))
}

/// E-IReturn: `⟨a, idle(U), κ · 𝓜[ibecome …]⟩ ⟶ ⟨a, 𝓜[return (true, U)], κ⟩`
pub(super) fn e_ireturn(site: &Site, state: &Value) -> Option<Step> {
    let mut actor = site.actor.clone();
    let caller = actor.callers.pop_back()?;
    actor.thread = caller.returns(Value::pair(ValueKind::Bool(true).into(), state.clone()));
    site.step(Rule::IReturn, Effect::Compute, site.with_actor(actor))
}

/// `with key V in M ⟶ M`, where the switch `n` that `M` acts on becomes the name `n[V]`
pub(super) fn keyed(key: &Value, action: &Term) -> Option<Term> {
    action.with_switch(action.switch()?.member(Some(key)))
}

/// Runs the oldest session that is suspended under `name`.
fn resume(
    mut actor: Actor,
    name: SwitchName,
    payload: &Value,
    state: &Value,
) -> Option<(Endpoint, Actor)> {
    let mut sessions = actor.suspended.remove(&name)?;
    let (endpoint, function) = sessions.pop_front()?;
    if !sessions.is_empty() {
        actor.suspended.insert(name, sessions);
    }
    actor.thread =
        Thread::call(Some(endpoint), &function, &Value::pair(payload.clone(), state.clone()));
    Some((endpoint, actor))
}
