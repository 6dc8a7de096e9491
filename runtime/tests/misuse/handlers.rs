//! A handler covers its state's messages, and deals with its endpoint.

#[path = "../runtime/protocols.rs"]
mod protocols;
mod payloads {
    pub type Parcel = ();
}

use maty_runtime::prelude::*;
use protocols::sale::*;

fn missing_case<'s>(answer: shop::DeclinedOrPaid<'s>) -> Done<'s> {
    match answer {
        shop::DeclinedOrPaid::Paid(next) => next.send_receipt(30).finish(),
    }
}

fn forgotten_suspend<'s>(next: shop::SendCharge<'s>) -> Done<'s> {
    next.send_charge(30)
}

fn dropped_state<'s>(next: shop::SendCharge<'s>) -> Done<'s> {
    drop(next);
}

fn main() {}
