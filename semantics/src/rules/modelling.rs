//! The reduction rules for durable values, restarts and ghosts. The paper has none of these.
//!
//! An actor gains a storage `μ`: the values of its durables, and the block `M` that it restarts with.

use maty_syntax::core::{GhostUpdate, Value};
use maty_syntax::{ActorName, Symbol};

use super::Site;
use crate::{Actor, Configuration, Effect, Rule, Running, Step};

/// E-Load: `⟨a, 𝓜[load d], μ⟩ ⟶ ⟨a, 𝓜[return μ(d)], μ⟩`
pub(super) fn e_load(site: &Site, thread: &Running, d: Symbol) -> Option<Step> {
    let value = site.actor.storage.get(site.program, d)?.clone();
    site.step(Rule::Load, Effect::Compute, site.with_thread(thread.returns(value)))
}

/// E-Save: `⟨a, 𝓜[d := V], μ⟩ ⟶ ⟨a, 𝓜[return ()], μ[d ↦ V]⟩`
pub(super) fn e_save(site: &Site, thread: &Running, d: Symbol, value: &Value) -> Option<Step> {
    let mut actor = site.actor.with_thread(thread.returns(Value::unit()));
    // The declared value is left out, so that equal storages have one form.
    if site.program.durables.get(&d)?.initial == *value {
        actor.storage.values.remove(&d);
    } else {
        actor.storage.values.insert(d, value.clone());
    }
    site.step(Rule::Save, Effect::Save(d, value.clone()), site.with_actor(actor))
}

/// E-Ghost: `⟨a, 𝓜[g := V]⟩ ⟶ ⟨a, 𝓜[return ()]⟩`
///
/// Ghosts are no part of a configuration, so none can change what a program does. Whoever follows
/// the run keeps them, and applies `V` to them.
pub(super) fn e_ghost(
    site: &Site,
    thread: &Running,
    update: &GhostUpdate,
    function: &Value,
) -> Option<Step> {
    let effect = Effect::Ghost(update.clone(), function.clone());
    site.step(Rule::Ghost, effect, site.with_thread(thread.returns(Value::unit())))
}

/// What each rule for a crash adds to its target: `↓a(μ)`, if `μ` has a block to restart with.
pub(super) fn go_down(site: &Site, mut target: Configuration) -> Configuration {
    if site.actor.storage.restart.is_some() {
        target.down.insert(site.a, site.actor.storage.clone());
    }
    target
}

/// E-Restart: `↓a(μ) ⟶ (νb)⟨b, M, ε, ε, μ⟩`, if `μ` has the block `M`
pub(crate) fn e_restart(config: &Configuration, a: ActorName) -> Option<Step> {
    let (mut config, b) = config.fresh(ActorName);
    let storage = config.down.remove(&a)?;
    let (new, body) = storage.restart.clone()?;
    let target = config.with_actor(b, Actor { storage, ..Actor::spawned(new.kind, &body) });
    Some(Step::by(b, Rule::Restart, Effect::Restart(a, b, new.state), target))
}
