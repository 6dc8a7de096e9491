//! Connections that are cut, stalled or never made.

use std::io::{self, Read, Write};
use std::net::{Ipv4Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use maty_runtime::example::counter::Client;
use maty_runtime::prelude::*;

use crate::actors::{count, count_node, counter_node, read};
use crate::payloads::Parcel;
use crate::protocols::post::{Sender, sender::SendParcelOrStop};
use crate::support::{FOR_EVER, Logs, Notes, Running};
use crate::wire::{ADD_21, GREETING, Peer, frame, register};

/// Passes one connection on to `server`, up to `bytes` bytes from the client. It gives both sockets,
/// still open. The server's bytes pass until one of them is shut.
pub fn proxy(
    listener: TcpListener,
    server: SocketAddr,
    bytes: usize,
) -> JoinHandle<[TcpStream; 2]> {
    let pass = move || {
        let sockets = [listener.accept().unwrap().0, TcpStream::connect(server).unwrap()];
        let [mut back, mut from] = sockets.each_ref().map(|socket| socket.try_clone().unwrap());
        thread::spawn(move || {
            _ = io::copy(&mut from, &mut back);
            back.shutdown(Shutdown::Write)
        });
        io::copy(&mut (&sockets[0]).take(bytes as u64), &mut &sockets[1]).unwrap();
        sockets
    };
    thread::spawn(pass)
}

fn listen() -> (TcpListener, SocketAddr) {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap();
    let address = listener.local_addr().unwrap();
    (listener, address)
}

/// Checks that `notes` are the adds from 1 to some number, each once and in order, and then at most
/// a failure. It gives that number.
#[track_caller]
pub fn adds_in_order(notes: &[String]) -> usize {
    let in_order = notes.iter().zip(1..).take_while(|(note, own)| **note == format!("add {own}"));
    let (count, is_failure) = (in_order.count(), |own: &String| own.starts_with("Disconnected"));
    assert!(notes.len() <= count + 1 && notes[count..].iter().all(is_failure), "{notes:?}");
    count
}

#[test]
fn a_cut_at_any_byte_delivers_a_prefix_and_leaves_nobody_waiting() {
    // After the greeting and the registration come 5 adds of 11 bytes, and a read of 10.
    let head = 16 + register().len();
    for bytes in 0..head + 5 * 11 + 10 {
        let (logs, served, notes) = (Logs::new(), Notes::default(), Notes::default());
        let (set_up, log) = (counter_node(&served), logs.path("server"));
        let (server, address) = Running::listen(|node| {
            node.limit(|limits| limits.heartbeat = FOR_EVER);
            node.log_to(log).unwrap();
            set_up(node);
        });
        let (listener, front) = listen();
        let passing = proxy(listener, address, bytes);
        let (set_up, log) = (count_node(&notes, front, 5), logs.path("client"));
        let client = Running::start(|node| {
            node.limit(|limits| limits.heartbeat = FOR_EVER);
            node.log_to(log).unwrap();
            set_up(node);
        });
        // Closing only this way, the proxy cannot reset the connection and lose what it has passed.
        let sockets = passing.join().unwrap();
        sockets[1].shutdown(Shutdown::Write).unwrap();
        assert_eq!((client.join().waiting, server.shut_down().waiting), (0, 0));
        notes.are(&["Disconnected"]);
        assert_eq!(adds_in_order(&served.all()), bytes.saturating_sub(head) / 11);
        if bytes % 10 == 0 {
            logs.verify_with(if bytes < head { &["--allow", "empty"] } else { &[] });
        }
    }
}

#[test]
fn a_peer_that_falls_silent_fails_its_session_after_what_was_received() {
    let served = Notes::default();
    let set_up = counter_node(&served);
    let (server, address) = Running::listen(|node| {
        node.limit(|limits| limits.missed_heartbeats = 10);
        set_up(node);
    });
    let mut peer = Peer::in_session(address);
    peer.0.write_all(&frame(ADD_21)).unwrap();
    hear_out(peer.0);
    server.shut_down();
    served.are(&["add 21", "it missed 10 heartbeats"]);
}

#[test]
fn a_peer_that_stops_reading_is_dropped_and_its_sender_is_held_back_until_then() {
    fn flood<'s>(actor: &mut Actor<Notes>, next: SendParcelOrStop<'s>, sent: u32) -> Done<'s> {
        if next.peer_is_cancelled() || sent == 10_000 {
            actor.state.add(sent < 10 && actor.now() >= Duration::from_secs(1));
            return next.leave();
        }
        let next = next.send_parcel(Parcel::Text("x".repeat(100_000)));
        next.pause(actor, move |actor, next| flood(actor, next, sent + 1))
    }
    let ((listener, address), notes) = (listen(), Notes::default());
    let copy = notes.clone();
    let client = Running::start(move |node| {
        node.limit(|limits| (limits.stall, limits.buffer) = (Duration::from_secs(1), 100_000));
        node.spawn(copy, move |actor| {
            let point = AccessPoint::remote(address, "post");
            actor.register(&point, Sender, |actor, start| flood(actor, start, 0));
        });
    });
    let mut socket = listener.accept().unwrap().0;
    socket.write_all(&[&GREETING[..], &frame(&[2, 3, 1, 1, 2])].concat()).unwrap();
    client.join();
    notes.are(&["true"]);
}

#[test]
fn an_idle_connection_lives_on_heartbeats() {
    let (notes, set_up) = (Notes::default(), counter_node(&Notes::default()));
    let (server, address) = Running::listen(set_up);
    let copy = notes.clone();
    Running::start(move |node| {
        // It gives up after 10 s of silence, which even a busy machine does not cause.
        node.limit(|limits| limits.missed_heartbeats = 10);
        node.spawn(copy, move |actor| {
            actor.register(&AccessPoint::remote(address, "counter"), Client, |actor, start| {
                let idle = actor.sleep(Duration::from_secs(13));
                start.wait(actor, idle, |actor, next, ()| read(actor, next))
            });
        });
    })
    .join();
    server.shut_down();
    notes.are(&["total 0"]);
}

#[test]
fn a_registration_after_a_lost_connection_connects_again() {
    let (server, address) = Running::listen(counter_node(&Notes::default()));
    let ((listener, front), notes) = (listen(), Notes::default());
    let copy = notes.clone();
    let client = Running::start(move |node| {
        node.spawn(copy, move |actor| {
            let point = AccessPoint::remote(front, "counter");
            actor.register_or(&point.clone(), Client, read, move |actor, failure| {
                actor.state.add(failure);
                count(actor, &point, 3);
            });
        });
    });
    drop(listener.accept().unwrap());
    let sockets = proxy(listener, address, usize::MAX).join().unwrap();
    sockets[1].shutdown(Shutdown::Write).unwrap();
    client.join();
    server.shut_down();
    notes.are(&["could not register", "total 6"]);
}

#[test]
fn a_port_where_nobody_listens_fails_the_registration() {
    let held = tokio::net::TcpSocket::new_v4().unwrap();
    held.bind((Ipv4Addr::LOCALHOST, 0).into()).unwrap();
    let notes = Notes::default();
    let set_up = count_node(&notes, held.local_addr().unwrap(), 1);
    Running::start(|node| {
        node.limit(|limits| limits.handshake = Duration::from_millis(100));
        set_up(node);
    })
    .join();
    notes.are(&["Disconnected: Client of Counter could not register: no connection with"]);
}

/// What the node sends until it closes the connection.
fn hear_out(mut socket: TcpStream) -> Vec<u8> {
    let mut heard = Vec::new();
    socket.set_read_timeout(Some(FOR_EVER / 2)).unwrap();
    socket.read_to_end(&mut heard).unwrap();
    heard
}

#[test]
fn a_peer_that_does_not_greet_is_dropped() {
    let (server, address) = Running::listen(|node| {
        node.limit(|limits| limits.handshake = Duration::from_millis(50));
    });
    assert!(hear_out(TcpStream::connect(address).unwrap()).len() <= 16);
    server.shut_down();
}

#[test]
fn a_connection_over_the_limit_is_dropped() {
    let (server, address) = Running::listen(|node| node.limit(|limits| limits.connections = 1));
    let mut first = TcpStream::connect(address).unwrap();
    first.read_exact(&mut [0; 16]).unwrap();
    assert!(hear_out(TcpStream::connect(address).unwrap()).is_empty());
    drop(first);
    server.shut_down();
}
