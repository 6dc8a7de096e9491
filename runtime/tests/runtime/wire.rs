//! A peer that writes its bytes by hand, from the format in `docs/rust.md`.

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream};
use std::time::Duration;

use maty_runtime::Protocol;
use maty_runtime::example::counter::{Counter, Server};
use maty_runtime::prelude::*;

use crate::actors::{count_node, counter, counter_node, serve};
use crate::support::{FOR_EVER, Logs, Notes, Running, note_failures};

/// Version 2, a heartbeat each second, and frames of up to 1 MiB.
pub const GREETING: [u8; 16] = *b"MATY\x02\0\0\0\xe8\x03\0\0\0\0\x10\0";

/// Ticket 3, from role 0 to role 1, with no handles. The labels are `add`, `read` and `total`.
pub const ADD_21: &[u8] = &[3, 3, 0, 1, 0, 0, 21];
const READ: &[u8] = &[3, 3, 0, 1, 1, 0, 0xf7];

pub fn frame(body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32).to_le_bytes(), body].concat()
}

/// The registration of ticket 3 for role 0.
pub fn register() -> Vec<u8> {
    let mut body = [&[1, 3, 0, 7][..], b"counter"].concat();
    let mut rest = Counter::spec().fingerprint();
    while rest >= 0x80 {
        body.push(rest as u8 | 0x80);
        rest >>= 7;
    }
    frame(&[&body[..], &[rest as u8, 0]].concat())
}

pub struct Peer(pub TcpStream);

impl Peer {
    fn connect(address: SocketAddr) -> Self {
        let socket = TcpStream::connect(address).unwrap();
        socket.set_read_timeout(Some(FOR_EVER)).unwrap();
        socket.set_nodelay(true).unwrap();
        Self(socket)
    }

    /// A client whose session has begun.
    pub fn in_session(address: SocketAddr) -> Self {
        let (mut peer, mut greeting) = (Self::connect(address), [0; 16]);
        peer.0.write_all(&[&GREETING[..], &register()].concat()).unwrap();
        peer.0.read_exact(&mut greeting).unwrap();
        assert_eq!(greeting, GREETING);
        assert_eq!(peer.next()[..2], [2, 3]);
        peer
    }

    /// The body of the next frame that is no heartbeat.
    fn next(&mut self) -> Vec<u8> {
        let mut length = [0; 4];
        self.0.read_exact(&mut length).unwrap();
        let mut body = vec![0; u32::from_le_bytes(length) as usize];
        self.0.read_exact(&mut body).unwrap();
        if body[0] == 0 { self.next() } else { body }
    }

    /// Sends `bytes` and no more, and waits for the node to close the connection.
    fn end_with(mut self, bytes: &[u8]) {
        _ = self.0.write_all(bytes).and_then(|()| self.0.shutdown(Shutdown::Write));
        let closed = self.0.read_to_end(&mut Vec::new());
        assert!(closed.err().is_none_or(|error| error.kind() == ErrorKind::ConnectionReset));
    }
}

fn still_serves(server: Running, address: SocketAddr) {
    let notes = Notes::default();
    Running::start(count_node(&notes, address, 3)).join();
    notes.are(&["total 6"]);
    let summary = server.shut_down();
    assert_eq!((summary.crashes, summary.waiting), (0, 0));
}

#[test]
fn the_fingerprint_is_the_hash_of_the_documented_text() {
    let text = "add\nread\ntotal\nrole Client\n! 1\n0 Int 0\n1 Unit 1\n? 1\n2 Int 2\nend\n\
        role Server\n? 0\n0 Int 0\n1 Unit 1\n! 0\n2 Int 2\nend";
    let fnv = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(1_099_511_628_211);
    assert_eq!(Counter::spec().fingerprint(), text.bytes().fold(14_695_981_039_346_656_037, fnv));
}

#[test]
fn a_session_in_the_documented_bytes_works_a_byte_at_a_time() {
    let (server, address) = Running::listen(counter_node(&Notes::default()));
    let mut peer = Peer::in_session(address);
    for byte in [ADD_21, &[0, 0], ADD_21, READ].map(frame).concat() {
        peer.0.write_all(&[byte]).unwrap();
    }
    assert_eq!(peer.next(), [3, 3, 1, 0, 2, 0, 0x18, 42]);
    assert_eq!(peer.next(), [4, 3, 1, 1]);
    peer.end_with(&frame(&[4, 3, 0, 1]));
    still_serves(server, address);
}

#[test]
fn each_bad_frame_ends_its_session_with_its_cause() {
    for (bytes, cause) in [
        (frame(&[3, 3, 0, 1, 2, 0, 0]), "it sent total, which the protocol does not allow here"),
        (frame(&[3, 3, 0, 1, 99, 0]), "it sent an unknown label"),
        (frame(&[3, 3, 0, 1, 0, 0]), "the payload of its add cannot be read"),
        (frame(&[3, 3, 0, 1, 0, 0, 1, 1]), "it has bytes left over"),
        (frame(&[3, 3, 1, 0, 0, 0, 1]), "a message from a role that is not its own"),
        (frame(&[3, 3, 0, 9, 0, 0, 1]), "a message to no role"),
        (frame(&[3, 3, 0, 0, 0, 0, 1]), "a message to itself"),
        (frame(&[3, 3, 0, 1, 0, 1, 2, 5, 1]), "something that it was not lent"),
        (frame(&[4, 3, 0, 1]), "it finished too early"),
        (frame(&[4, 3, 1, 0]), "the end of a role that is not its own"),
        (frame(&[2, 3, 0, 0, 2]), "a start that was not asked for"),
        (register(), "a ticket that is not new"),
        (frame(&[8, 3, 1, 0, 1]), "credit that was not used"),
        (frame(&[99]), "a frame that cannot be read"),
        (frame(&[]), "a frame that cannot be read"),
        (vec![255; 4], "a frame of 4294967295 bytes, and the limit is 1048576"),
        (vec![9, 0, 0, 0, 3], "it ended in the middle of a frame"),
    ] {
        let notes = Notes::default();
        let (server, address) = Running::listen(counter_node(&notes));
        Peer::in_session(address).end_with(&[frame(ADD_21), bytes].concat());
        notes.wait_for(1, "gave up");
        notes.are(&["add 21", cause]);
        still_serves(server, address);
    }
}

/// A server whose sessions receive nothing until it has the note `go`.
fn idle_server(notes: &Notes, buffer: usize) -> (Running, SocketAddr) {
    let notes = notes.clone();
    Running::listen(move |node| {
        let point = AccessPoint::<Counter>::new();
        node.limit(|limits| limits.buffer = buffer);
        node.publish("counter", &point);
        node.spawn(notes, move |actor| {
            note_failures(actor);
            actor.accept(&point, Server, |actor, start| {
                let seen = actor.state.clone();
                let later = tokio::task::spawn_blocking(move || seen.wait_for(1, "go"));
                start.wait(actor, later, |actor, start, _| serve(actor, start, 0))
            });
        });
    })
}

#[test]
fn a_peer_gets_a_window_of_credit_and_loses_its_connection_beyond_it() {
    let notes = Notes::default();
    let (server, address) = idle_server(&notes, 1 << 24);
    // An add weighs 33, so the 7,944th is the last to begin within 262,144.
    Peer::in_session(address).end_with(&frame(ADD_21).repeat(7945));
    notes.add("go");
    notes.wait_for(1, "a message for which it had no credit");
    assert_eq!(notes.all().iter().filter(|note| *note == "add 21").count(), 7944);

    // Credit comes once half a window is handled: 3,972 adds, which weigh 131,076.
    let mut peer = Peer::in_session(address);
    peer.0.write_all(&frame(ADD_21).repeat(3972)).unwrap();
    assert_eq!(peer.next(), [8, 3, 0, 1, 0x84, 0x80, 0x08]);
    peer.end_with(&[]);
    server.shut_down();
}

#[test]
fn a_registration_waits_while_its_connection_has_filled_the_buffer() {
    let notes = Notes::default();
    let (server, address) = idle_server(&notes, 50);
    let mut peer = Peer::in_session(address);
    let (mut second, mut unknown) = (register(), register());
    (second[5], unknown[5], unknown[8]) = (5, 7, b'x');
    peer.0.write_all(&[frame(ADD_21), frame(ADD_21), second, unknown].concat()).unwrap();
    // The refusal of the third shows that the second has been read, and has not started.
    assert_eq!(peer.next()[..2], [5, 7]);
    notes.add("go");
    assert_eq!(peer.next()[..2], [2, 5]);
    peer.end_with(&[]);
    server.shut_down();
}

#[test]
fn another_version_or_program_is_refused_by_name() {
    for (greeting, cause) in [
        (*b"MATY\x01\0\0\0\xe8\x03\0\0\0\0\x10\0", "version 1 of the wire format, not 2"),
        (*b"HTTP/1.1 200 OK\n", "no Maty node"),
    ] {
        let (listener, notes) = (TcpListener::bind("127.0.0.1:0").unwrap(), Notes::default());
        let client = Running::start(count_node(&notes, listener.local_addr().unwrap(), 1));
        let mut socket = listener.accept().unwrap().0;
        socket.write_all(&greeting).unwrap();
        client.join();
        notes.are(&[cause]);
    }
}

#[test]
fn an_accept_does_not_try_another_version_again() {
    let (listener, notes) = (TcpListener::bind("127.0.0.1:0").unwrap(), Notes::default());
    let (address, copy) = (listener.local_addr().unwrap(), notes.clone());
    let worker = Running::start(move |node| {
        node.spawn(copy, move |actor| counter(actor, AccessPoint::remote(address, "counter")));
    });
    let mut socket = listener.accept().unwrap().0;
    socket.write_all(b"MATY\x01\0\0\0\xe8\x03\0\0\0\0\x10\0").unwrap();
    worker.join();
    notes.are(&["version 1 of the wire format"]);
}

#[test]
fn a_session_that_crosses_a_withdrawal_is_logged_as_left() {
    let (listener, logs) = (TcpListener::bind("127.0.0.1:0").unwrap(), Logs::new());
    let (address, log) = (listener.local_addr().unwrap(), logs.path("worker"));
    let worker = Running::start(move |node| {
        node.log_to(log).unwrap();
        node.spawn(Notes::default(), move |actor| {
            let point = AccessPoint::remote(address, "counter");
            let offer = actor.scope(|actor| counter(actor, point.clone()));
            actor.after(Duration::from_millis(50), move |actor| actor.cancel(offer));
            // This one keeps the node and its connection.
            counter(actor, point);
        });
    });
    let mut peer = Peer(listener.accept().unwrap().0);
    peer.0.write_all(&GREETING).unwrap();
    peer.0.read_exact(&mut [0; 16]).unwrap();
    while peer.next()[..2] != [5, 3] {}
    // Session 7 of node 1, with two roles.
    peer.end_with(&frame(&[2, 3, 1, 7, 2]));
    worker.shut_down();
    let log = std::fs::read_to_string(logs.path("worker")).unwrap();
    let lines = Vec::from_iter(log.lines().filter(|line| line.contains("s7@")));
    assert!(lines.len() == 2 && lines[0].contains("start") && lines[1].contains("cancel"), "{log}");
}

#[test]
fn damaged_frames_harm_no_other_connection() {
    let (server, address) = Running::listen(counter_node(&Notes::default()));
    let bodies: [&[u8]; 11] = [
        ADD_21,
        &[3, 3, 0, 1, 0, 2, 0, 1, 1, 2, 7, 7, 21],
        &[6, 1],
        &[7, 2, 1, 0],
        &[0, 9],
        &[8, 3, 1, 0, 0],
        &[9, 3, 0, 1, 1, 0, 0, 1, 7, 9, 0],
        &[10, 3, 1, 0, 5, 1, 0],
        READ,
        &[4, 3, 0, 1],
        &[5, 3, 0, 2, b'n', b'o', 0],
    ];
    let whole = bodies.map(frame).concat();
    let mut state = 1_u64;
    let mut below = |bound: usize| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % bound
    };
    for round in 0..1500 {
        let (peer, mut bytes) = match round % 3 {
            0 => (Peer::connect(address), [&GREETING[..], &register(), &whole].concat()),
            _ => (Peer::in_session(address), whole.clone()),
        };
        for _ in 0..=below(3) {
            let (place, byte) = (below(bytes.len()), [below(8), below(256)][below(2)] as u8);
            match below(6) {
                0 => bytes.insert(place, byte),
                1 => _ = bytes.remove(place),
                _ => bytes[place] = byte,
            }
        }
        peer.end_with(&bytes);
    }
    still_serves(server, address);
}
