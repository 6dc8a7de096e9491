//! A state is used once, within its handler, and proves nothing of another.

#[path = "../runtime/protocols.rs"]
mod protocols;
mod payloads {
    pub type Parcel = ();
}

use maty_runtime::prelude::*;
use protocols::sale::*;

fn second_use<'s>(next: bank::SendDeclinedOrPaid<'s>) -> Done<'s> {
    let _ = next.send_paid();
    next.send_declined().finish()
}

fn proof_of_another<'s, 't>(_own: shop::SendSorry<'s>, other: shop::SendSorry<'t>) -> Done<'s> {
    other.send_sorry().finish()
}

fn escape(actor: &mut Actor<Option<bank::AwaitCharge<'static>>>, point: &AccessPoint<Sale>) {
    actor.register(point, Bank, |actor, start| {
        actor.state = Some(start);
        actor.raise("no proof is left")
    });
}

fn main() {}
