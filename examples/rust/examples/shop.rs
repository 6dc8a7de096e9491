//! The paper's running example. One shop serves every customer at once, each in a session that also
//! has the payment processor, and answers its staff in a session of another protocol.
//!
//! The protocol has no way to end, so the run is cut off after a number of events.

use std::collections::BTreeMap;

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/shop.rs"));
}
use payloads::{Basket, ItemID, Price};
use protocol::shopping::shop::CheckoutOrGetItemInfo as Command;
use protocol::shopping::{Customer, PaymentProcessor, Shop, customer, payment_processor, shop};
use protocol::stocktake::{Staff, Store, staff, store};

mod payloads {
    pub type ItemID = u32;
    pub type Price = u32;
    pub type Description = (String, Price);
    pub type Summary = Vec<(ItemID, String)>;
    pub type Basket = Vec<ItemID>;
    pub type PaymentDetails = String;
    pub type DeliveryDate = String;
}

const CUSTOMERS: usize = 3;
const COPIES: u32 = 2;
const TEAPOT: ItemID = 123;
const EVENTS: u64 = 1000;

// The shop

#[derive(Clone)]
struct Item {
    name: &'static str,
    price: Price,
    left: u32,
}

#[derive(Clone)]
struct Stock(BTreeMap<ItemID, Item>);

impl Stock {
    fn item(&self, id: ItemID) -> &Item {
        self.0.get(&id).unwrap_or(&Item { name: "unknown", price: 0, left: 0 })
    }

    /// Takes all of a basket off the shelf and gives its price, or takes none of it.
    fn take(&mut self, basket: &Basket) -> Option<Price> {
        let mut rest = self.clone();
        for id in basket {
            let item = rest.0.get_mut(id)?;
            item.left = item.left.checked_sub(1)?;
        }
        *self = rest;
        Some(basket.iter().map(|&id| self.item(id).price).sum())
    }

    fn put_back(&mut self, basket: &Basket) {
        for &id in basket {
            self.0.entry(id).and_modify(|item| item.left += 1);
        }
    }
}

fn list_items<'s>(actor: &mut Actor<Stock>, request: shop::RequestItems<'s>) -> Done<'s> {
    let shop::RequestItems::RequestItems(next) = request;
    let summary = actor.state.0.iter().map(|(&id, item)| (id, item.name.into())).collect();
    next.send_items(summary).suspend(actor, serve)
}

fn serve<'s>(actor: &mut Actor<Stock>, command: Command<'s>) -> Done<'s> {
    match command {
        Command::GetItemInfo(id, next) => {
            let item = actor.state.item(id);
            next.send_item_info((item.name.into(), item.price)).suspend(actor, serve)
        }
        // Other sessions run before the payment is settled, so the goods leave the shelf now.
        Command::Checkout(basket, details, next) => match actor.state.take(&basket) {
            Some(price) => {
                let next = next.send_payment_processing().send_buy(details, price);
                next.suspend(actor, move |actor, answer| settle(actor, answer, &basket))
            }
            None => next.send_out_of_stock().suspend(actor, serve),
        },
    }
}

fn settle<'s>(
    actor: &mut Actor<Stock>,
    answer: shop::OkOrPaymentDeclined<'s>,
    basket: &Basket,
) -> Done<'s> {
    let next = match answer {
        shop::OkOrPaymentDeclined::Ok(next) => next.send_ok("tomorrow".into()),
        shop::OkOrPaymentDeclined::PaymentDeclined(next) => {
            actor.state.put_back(basket);
            next.send_payment_declined()
        }
    };
    next.suspend(actor, serve)
}

fn count<'s>(actor: &mut Actor<Stock>, request: store::Count<'s>) -> Done<'s> {
    let store::Count::Count(id, next) = request;
    next.send_counted(actor.state.item(id).left.into()).finish()
}

// The payment processor, which may decline any payment

fn charge<'s>(actor: &mut Actor<()>, request: payment_processor::Buy<'s>) -> Done<'s> {
    let payment_processor::Buy::Buy(_details, _price, next) = request;
    let next = if actor.choose(2) == 0 { next.send_ok() } else { next.send_payment_declined() };
    next.suspend(actor, charge)
}

// A customer

fn enter<'s>(actor: &mut Actor<()>, start: customer::SendRequestItems<'s>) -> Done<'s> {
    let next = start.send_request_items();
    next.suspend(actor, |actor, customer::Items::Items(_, next)| browse(actor, next))
}

fn browse<'s>(actor: &mut Actor<()>, next: customer::SendCheckoutOrGetItemInfo<'s>) -> Done<'s> {
    use customer::{ItemInfo, OutOfStockOrPaymentProcessing as Reply};
    if actor.choose(2) == 0 {
        let next = next.send_get_item_info(TEAPOT);
        return next.suspend(actor, |actor, ItemInfo::ItemInfo(_, next)| browse(actor, next));
    }
    next.send_checkout(vec![TEAPOT], "card".into()).suspend(actor, |actor, reply| match reply {
        Reply::OutOfStock(next) => browse(actor, next),
        Reply::PaymentProcessing(next) => next.suspend(actor, hear_result),
    })
}

fn hear_result<'s>(actor: &mut Actor<()>, result: customer::OkOrPaymentDeclined<'s>) -> Done<'s> {
    match result {
        customer::OkOrPaymentDeclined::Ok(date, next) => {
            println!("a customer gets a teapot {date}");
            browse(actor, next)
        }
        customer::OkOrPaymentDeclined::PaymentDeclined(next) => browse(actor, next),
    }
}

// A member of staff

fn take_stock<'s>(actor: &mut Actor<()>, start: staff::SendCount<'s>) -> Done<'s> {
    start.send_count(TEAPOT).suspend(actor, |_, staff::Counted::Counted(left, end)| {
        println!("teapots on the shelf: {left}");
        end.finish()
    })
}

fn main() -> maty_examples::Outcome {
    maty_examples::run(|system| {
        system.limit(|limits| limits.events = EVENTS);
        let (shopping, stocktake) = (AccessPoint::new(), AccessPoint::new());
        let (front, back) = (shopping.clone(), stocktake.clone());
        let stock = Stock([(TEAPOT, Item { name: "teapot", price: 510, left: COPIES })].into());
        system.spawn(stock, move |actor| {
            actor.accept(&front, Shop, |actor, start| start.suspend(actor, list_items));
            actor.register(&back, Store, |actor, start| start.suspend(actor, count));
        });
        for _ in 0..CUSTOMERS {
            let shopping = shopping.clone();
            system.spawn((), move |actor| actor.register(&shopping, Customer, enter));
        }
        system.spawn((), move |actor| {
            actor.accept(&shopping, PaymentProcessor, |actor, start| start.suspend(actor, charge));
        });
        system.spawn((), move |actor| actor.register(&stocktake, Staff, take_stock));
    })
}
