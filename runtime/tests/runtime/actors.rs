//! The actors that many tests use. Each notes what it receives.

use std::net::SocketAddr;

use maty_runtime::example::counter::{Client, Counter, Server, client, server};
use maty_runtime::prelude::*;

use crate::payloads::Parcel;
use crate::protocols::post::{Post, Receiver, Sender, receiver, sender};
use crate::protocols::sale::{Bank, Customer, Sale, Shop, bank, customer, shop};
use crate::support::{Notes, note_failures};

/// Serves any number of clients, each with a total of its own.
pub fn counter(actor: &mut Actor<Notes>, point: AccessPoint<Counter>) {
    note_failures(actor);
    actor.accept(&point, Server, |actor, start| serve(actor, start, 0));
}

pub fn serve<'s>(
    actor: &mut Actor<Notes>,
    next: server::AwaitAddOrRead<'s>,
    total: i64,
) -> Done<'s> {
    next.suspend(actor, move |actor, request| match request {
        server::AddOrRead::Add(amount, next) => {
            actor.state.add(format!("add {amount}"));
            serve(actor, next, total.wrapping_add(amount))
        }
        server::AddOrRead::Read(next) => next.send_total(total).finish(),
    })
}

/// Adds the numbers from 1 to `last`, and reads the total.
pub fn count(actor: &mut Actor<Notes>, point: &AccessPoint<Counter>, last: i64) {
    note_failures(actor);
    actor.register(point, Client, move |actor, start| {
        read(actor, (1..=last).fold(start, client::SendAddOrRead::send_add))
    });
}

pub fn read<'s>(actor: &mut Actor<Notes>, next: client::SendAddOrRead<'s>) -> Done<'s> {
    next.send_read().suspend(actor, |actor, client::Total::Total(total, end)| {
        actor.state.add(format!("total {total}"));
        end.finish()
    })
}

/// Sets up a node that publishes a [`counter`].
pub fn counter_node(notes: &Notes) -> impl FnOnce(&mut Node) + use<> {
    let notes = notes.clone();
    |node| {
        let point = AccessPoint::new();
        node.publish("counter", &point);
        node.spawn(notes, |actor| counter(actor, point));
    }
}

/// Sets up a node that [counts](count) at a [`counter_node`].
pub fn count_node(notes: &Notes, address: SocketAddr, last: i64) -> impl FnOnce(&mut Node) + use<> {
    let notes = notes.clone();
    move |node| {
        node.spawn(notes, move |actor| {
            count(actor, &AccessPoint::remote(address, "counter"), last)
        });
    }
}

/// Orders `amount` teapots.
pub fn customer(actor: &mut Actor<Notes>, point: &AccessPoint<Sale>, amount: i64) {
    note_failures(actor);
    actor.register(point, Customer, move |actor, start| {
        start.send_order("teapot".into(), amount).suspend(actor, |actor, answer| match answer {
            customer::ReceiptOrSorry::Receipt(price, end) => {
                actor.state.add(format!("receipt {price}"));
                end.finish()
            }
            customer::ReceiptOrSorry::Sorry(end) => {
                actor.state.add("sorry");
                end.finish()
            }
        })
    });
}

/// Sells once, at 30 each.
pub fn shop(actor: &mut Actor<Notes>, point: &AccessPoint<Sale>) {
    actor.register(point, Shop, |actor, start| {
        start.suspend(actor, |actor, shop::Order::Order(_, amount, next)| {
            next.send_charge(30 * amount).suspend(actor, move |_, answer| match answer {
                shop::DeclinedOrPaid::Paid(next) => next.send_receipt(30 * amount).finish(),
                shop::DeclinedOrPaid::Declined(next) => next.send_sorry().finish(),
            })
        })
    });
}

/// Pays once, up to 100.
pub fn bank(actor: &mut Actor<Notes>, point: &AccessPoint<Sale>) {
    actor.register(point, Bank, |actor, start| {
        start.suspend(actor, |_, bank::Charge::Charge(price, next)| {
            if price <= 100 { next.send_paid().finish() } else { next.send_declined().finish() }
        })
    });
}

/// Sends `parcels`, and stops.
pub fn send(actor: &mut Actor<Notes>, point: &AccessPoint<Post>, parcels: Vec<Parcel>) {
    note_failures(actor);
    actor.register(point, Sender, |_, start| {
        parcels.into_iter().fold(start, sender::SendParcelOrStop::send_parcel).send_stop().finish()
    });
}

/// Serves any number of senders. It counts to 3 at an access point, and monitors a pid.
pub fn receive(actor: &mut Actor<Notes>, point: AccessPoint<Post>) {
    fn open<'s>(actor: &mut Actor<Notes>, message: receiver::ParcelOrStop<'s>) -> Done<'s> {
        match message {
            receiver::ParcelOrStop::Parcel(parcel, next) => {
                match parcel {
                    Parcel::Point(point) => count(actor, &point, 3),
                    Parcel::Pid(pid) => actor.monitor(&pid, |actor, failure| {
                        actor.state.add(format!("down: {:?}", failure.kind()));
                    }),
                    other => actor.state.add(format!("{other:?}")),
                }
                next.suspend(actor, open)
            }
            receiver::ParcelOrStop::Stop(end) => {
                actor.state.add("stop");
                end.finish()
            }
        }
    }
    note_failures(actor);
    actor.accept(&point, Receiver, |actor, start| start.suspend(actor, open));
}

/// Sets up a node that publishes an actor that [receives](receive).
pub fn post_node(notes: &Notes) -> impl FnOnce(&mut Node) + use<> {
    let notes = notes.clone();
    |node| {
        let point = AccessPoint::new();
        node.publish("post", &point);
        node.spawn(notes, |actor| receive(actor, point));
    }
}
