//! The systems as Shuttle's threads and channels, under its depth-first and random schedulers.

use shuttle::rand::{Rng, thread_rng};
use shuttle::sync::mpsc::channel;
use shuttle::thread;

use crate::system::{Kind, Move, Party, System};

/// That search does not try the values of random data, so it is run for each toss of the coins.
pub fn explore(system: System) {
    let tossers = Vec::from_iter((0..system.parties).filter(|&place| system.tosses(place)));
    for toss in 0..1 << tossers.len() {
        let is_heads = |place| {
            tossers
                .iter()
                .position(|&tosser| tosser == place)
                .is_some_and(|bit| toss >> bit & 1 == 1)
        };
        let coins = Vec::from_iter((0..system.parties).map(is_heads));
        shuttle::check_dfs(move || run(system, &coins), None);
    }
}

/// This never finishes, so it is only for finding a fault.
pub fn sample(system: System) {
    let toss = move |place| system.tosses(place) && thread_rng().gen_bool(0.5);
    let test = move || run(system, &Vec::from_iter((0..system.parties).map(toss)));
    shuttle::check_random(test, usize::MAX);
}

fn run(system: System, coins: &[bool]) {
    crate::count_execution();
    // A party has one inbox, but the coordinator has one for each sender, after those of the parties.
    let inbox = move |from: usize, to: usize| {
        if system.kind == Kind::Commit && to == 0 { system.parties + from } else { to }
    };
    let (senders, receivers): (Vec<_>, Vec<_>) = (0..2 * system.parties).map(|_| channel()).unzip();
    let mut receivers = Vec::from_iter(receivers.into_iter().map(Some));
    for (place, &coin) in coins.iter().enumerate() {
        let is_mine = |index: usize| index == place || (place == 0 && index >= system.parties);
        let inboxes = receivers
            .iter_mut()
            .enumerate()
            .map(|(index, receiver)| receiver.take_if(|_| is_mine(index)));
        let (inboxes, senders) = (Vec::from_iter(inboxes), senders.clone());
        thread::spawn(move || {
            let mut party = Party::new(system, place);
            party.coin = coin;
            let receive = |from| inboxes[inbox(from, place)].as_ref().unwrap().recv().unwrap();
            for step in system.script(place) {
                match step {
                    Move::Send(to) => senders[inbox(place, to)].send(party.speak()).unwrap(),
                    Move::Receive(from) => party.hear(receive(from)),
                    Move::Serve => {
                        let client = receive(0);
                        party.hear(client);
                        senders[client as usize].send(party.speak()).unwrap();
                    }
                }
            }
        });
    }
}
