//! Only what the protocol sends can be sent, and in its order.

#[path = "../runtime/protocols.rs"]
mod protocols;
mod payloads {
    pub type Parcel = ();
}

use maty_runtime::prelude::*;
use protocols::sale::*;

fn wrong_label<'s>(next: bank::SendDeclinedOrPaid<'s>) -> Done<'s> {
    next.send_refund().finish()
}

// The shop may tell the customer `receipt`, but at this point it talks to the bank.
fn wrong_peer<'s>(next: shop::SendCharge<'s>) -> Done<'s> {
    next.send_receipt(30).finish()
}

fn wrong_payload<'s>(next: shop::SendReceipt<'s>) -> Done<'s> {
    next.send_receipt("thirty").finish()
}

fn wrong_order<'s>(start: bank::AwaitCharge<'s>) -> Done<'s> {
    start.send_paid().finish()
}

fn finishes_early<'s>(next: shop::SendCharge<'s>) -> Done<'s> {
    maty_runtime::End::finish(next.send_charge(30))
}

fn main() {}
