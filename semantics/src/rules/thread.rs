//! Which rule reduces a thread: the computation in its evaluation context decides.

use maty_syntax::core::TermKind;

use super::{Site, core, failure, modelling, switching};
use crate::{Step, StoredHandler, Thread};

pub(crate) fn reduce(site: &Site) -> Vec<Step> {
    let thread = match &site.actor.thread {
        Thread::Running(thread) => thread,
        Thread::Idle(state) => return switching::e_ireturn(site, state).into_iter().collect(),
    };
    let step = match thread.focus.kind() {
        TermKind::Return(state) if thread.context.innermost().is_none() => {
            core::e_reset(site, thread, state)
        }
        TermKind::Send(q, label, payload) => core::e_send(site, thread, *q, *label, payload),
        TermKind::Suspend(handler, state, recovery, _) => core::e_suspend(
            site,
            thread,
            StoredHandler { handler: handler.clone(), recovery: recovery.clone() },
            state,
        ),
        TermKind::Spawn(actor, body) => core::e_spawn(site, thread, *actor, body),
        TermKind::NewAp(protocol) => core::e_new_ap(site, thread, *protocol),
        TermKind::Register(ap, role, callback) => {
            core::e_register(site, thread, ap, *role, callback)
        }
        TermKind::Raise(_) => Some(failure::e_raise(site, thread)),
        TermKind::Monitor(pid, callback) => failure::e_monitor(site, thread, pid, callback),
        TermKind::Leave(state, _) => failure::e_leave(site, thread, state),
        TermKind::SuspendSend(name, function, state, _) => {
            switching::e_suspend_send(site, thread, *name, function, state)
        }
        TermKind::Become(name, payload) => switching::e_become(site, thread, *name, payload),
        TermKind::IBecome(name, payload, state) => {
            switching::e_ibecome(site, thread, *name, payload, state)
                .or_else(|| switching::e_imiss(site, thread, state))
        }
        TermKind::Load(d) => modelling::e_load(site, thread, *d),
        TermKind::Save(d, value) => modelling::e_save(site, thread, *d, value),
        TermKind::Ghost(update, function) => modelling::e_ghost(site, thread, update, function),
        _ => return core::e_lift(site, thread),
    };
    step.into_iter().collect()
}
