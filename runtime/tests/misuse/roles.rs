//! A role belongs to its protocol, and its states to the role.

#[path = "../runtime/protocols.rs"]
mod protocols;
mod payloads {
    pub type Parcel = ();
}

use maty_runtime::prelude::*;
use protocols::sale::*;

fn wrong_protocol(actor: &mut Actor<()>, point: &AccessPoint<protocols::post::Post>) {
    actor.register(point, Bank, |_, start| start.leave());
}

fn wrong_role(actor: &mut Actor<()>, point: &AccessPoint<Sale>) {
    actor.register(point, Bank, |_, start| shop::AwaitOrder::leave(start));
}

fn main() {}
