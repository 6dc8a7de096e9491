//! A shop that keeps a session with its supplier frozen, ready to send. When a checkout finds the
//! shelf empty, the shop switches into that session and orders more. Each customer tries until it
//! has bought one teapot.

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/shop_restock.rs"));
}
use payloads::{Price, Quantity};
use protocol::restocking::{Buyer, Supplier, buyer, supplier};
use protocol::shopping::payment_processor::BuyOrGoodbye;
use protocol::shopping::shop::CheckoutOrGoodbye as Command;
use protocol::shopping::{Customer, PaymentProcessor, Shop, customer, shop};

mod payloads {
    pub type Price = u32;
    pub type Quantity = u32;
    pub type PaymentDetails = String;
    pub type DeliveryDate = String;
}

const CUSTOMERS: usize = 3;
const COPIES: Quantity = 1;
const BATCH: Quantity = 3;
const PRICE: Price = 510;

const RESTOCK: Switch<Quantity> = Switch::new("restock");

// The shop

struct Shelf {
    teapots: Quantity,
}

fn serve<'s>(actor: &mut Actor<Shelf>, command: Command<'s>) -> Done<'s> {
    match command {
        Command::Checkout(details, next) if actor.state.teapots > 0 => {
            actor.state.teapots -= 1;
            let next = next.send_payment_processing().send_buy(details, PRICE);
            next.suspend(actor, |actor, shop::OkMessage::Ok(next)| {
                next.send_ok("tomorrow".into()).suspend(actor, serve)
            })
        }
        Command::Checkout(_, next) => {
            let next = next.send_out_of_stock();
            // While an order is on its way, that session is not frozen.
            if actor.ibecome(RESTOCK, BATCH) {
                println!("the shop orders {BATCH} teapots");
            }
            next.suspend(actor, serve)
        }
        Command::Goodbye(next) => next.send_goodbye().finish(),
    }
}

fn stand_by<'s>(actor: &mut Actor<Shelf>, next: buyer::SendOrder<'s>) -> Done<'s> {
    next.freeze(actor, RESTOCK, |actor, next, quantity| {
        next.send_order(quantity).suspend(
            actor,
            |actor, buyer::Ordered::Ordered(delivered, next)| {
                actor.state.teapots += delivered;
                stand_by(actor, next)
            },
        )
    })
}

// The supplier

fn supply<'s>(actor: &mut Actor<()>, order: supplier::Order<'s>) -> Done<'s> {
    let supplier::Order::Order(quantity, next) = order;
    next.send_ordered(quantity).suspend(actor, supply)
}

// The payment processor, whose state is what it has taken

fn charge<'s>(actor: &mut Actor<Price>, request: BuyOrGoodbye<'s>) -> Done<'s> {
    match request {
        BuyOrGoodbye::Buy(_, price, next) => {
            actor.state += price;
            println!("takings: {}", actor.state);
            next.send_ok().suspend(actor, charge)
        }
        BuyOrGoodbye::Goodbye(end) => end.finish(),
    }
}

// A customer

fn buy<'s>(actor: &mut Actor<()>, next: customer::SendCheckoutOrGoodbye<'s>) -> Done<'s> {
    use customer::{OkMessage, OutOfStockOrPaymentProcessing as Reply};
    next.send_checkout("card".into()).suspend(actor, |actor, reply| match reply {
        Reply::OutOfStock(next) => buy(actor, next),
        Reply::PaymentProcessing(next) => {
            next.suspend(actor, |_, OkMessage::Ok(_, next)| next.send_goodbye().finish())
        }
    })
}

fn main() -> maty_examples::Outcome {
    maty_examples::run(|system| {
        let (shopping, restocking) = (AccessPoint::new(), AccessPoint::new());
        let (front, back) = (shopping.clone(), restocking.clone());
        system.spawn(Shelf { teapots: COPIES }, move |actor| {
            actor.accept(&front, Shop, |actor, start| start.suspend(actor, serve));
            actor.register(&back, Buyer, stand_by);
        });
        for _ in 0..CUSTOMERS {
            let shopping = shopping.clone();
            system.spawn((), move |actor| actor.register(&shopping, Customer, buy));
        }
        system.spawn(0, move |actor| {
            actor.accept(&shopping, PaymentProcessor, |actor, start| start.suspend(actor, charge));
        });
        system.spawn((), move |actor| {
            actor.register(&restocking, Supplier, |actor, start| start.suspend(actor, supply));
        });
    })
}
