//! The systems as TraceForge's threads, with first-in first-out channels.

use traceforge::thread::{self, ThreadId, construct_thread_id};
use traceforge::{Config, ConsType, nondet, recv_msg_block, recv_tagged_msg_block, send_msg};

use crate::system::{Move, Party, System};

/// Threads are numbered as they are spawned, after the main one.
fn thread_of(place: usize) -> ThreadId {
    construct_thread_id(place as u32 + 1)
}

fn play(system: System, place: usize) {
    let mut party = Party::new(system, place);
    // Every thread must exist before anything is sent to it.
    let () = recv_tagged_msg_block(|sender, _| sender == thread::main_thread_id());
    party.coin = system.tosses(place) && nondet();
    for step in system.script(place) {
        match step {
            Move::Send(to) => send_msg(thread_of(to), party.speak()),
            Move::Receive(from) => {
                party.hear(recv_tagged_msg_block(move |sender, _| sender == thread_of(from)));
            }
            Move::Serve => {
                let client: i64 = recv_msg_block();
                party.hear(client);
                send_msg(thread_of(client as usize), party.speak());
            }
        }
    }
}

pub fn explore(system: System) {
    let config = Config::builder().with_cons_type(ConsType::FIFO).with_progress_report(usize::MAX);
    traceforge::verify(config.build(), move || {
        crate::count_execution();
        (0..system.parties).for_each(|place| _ = thread::spawn(move || play(system, place)));
        (0..system.parties).for_each(|place| send_msg(thread_of(place), ()));
    });
}
