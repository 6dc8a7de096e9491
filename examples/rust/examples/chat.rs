//! Clients ask a registry for a room, and have it made if there is none. A room is a new actor with
//! two new access points, one for each direction. Once all its members are listening, each says one
//! thing, and the room relays it by switching into every member's session in turn.

use std::collections::BTreeMap;

use maty_runtime::prelude::*;

mod protocol {
    include!(concat!(env!("OUT_DIR"), "/chat.rs"));
}
use payloads::{Port, RoomName};
use protocol::chat_server::c::{self, SendByeOrCreateRoomOrMore as SendRequest};
use protocol::chat_server::s::ByeOrCreateRoomOrMore as Request;
use protocol::chat_server::{C, S};
use protocol::chat_session_cto_r::{self as up, r::LeaveRoomOrOutgoingChatMessage as Said};
use protocol::chat_session_rto_c::{self as down, c::ByeOrIncomingChatMessage as Heard};

mod payloads {
    use maty_runtime::AccessPoint;

    use crate::{down, up};

    pub type RoomName = String;
    pub type StringList = Vec<String>;
    pub type Port = (AccessPoint<up::ChatSessionCtoR>, AccessPoint<down::ChatSessionRtoC>);
}

const MEMBERS: usize = 3;
const TOPICS: [&str; 2] = ["lobby", "types"];

// A room

/// The sessions to its members. Each takes a message to relay, or `None` to close.
const MEMBER: Switch<Option<String>> = Switch::new("member");

#[derive(Default)]
struct Room {
    present: usize,
}

fn open(actor: &mut Actor<Room>, (talk, listen): Port) {
    actor.accept(&listen, down::R, move |actor, start| {
        actor.state.present += 1;
        if actor.state.present == MEMBERS {
            actor.accept(&talk, up::R, |actor, start| start.suspend(actor, relay));
        }
        stand_by(actor, start)
    });
}

fn stand_by<'s>(
    actor: &mut Actor<Room>,
    next: down::r::SendByeOrIncomingChatMessage<'s>,
) -> Done<'s> {
    next.freeze(actor, MEMBER, |actor, next, notice| match notice {
        Some(text) => stand_by(actor, next.send_incoming_chat_message(text)),
        None => next.send_bye().finish(),
    })
}

/// A session that freezes again goes to the back, so this reaches each one once.
fn broadcast(actor: &mut Actor<Room>, notice: Option<String>) {
    for _ in 0..actor.frozen(MEMBER) {
        assert!(actor.ibecome(MEMBER, notice.clone()));
    }
}

fn relay<'s>(actor: &mut Actor<Room>, message: Said<'s>) -> Done<'s> {
    match message {
        Said::OutgoingChatMessage(text, next) => {
            broadcast(actor, Some(text));
            next.suspend(actor, relay)
        }
        Said::LeaveRoom(end) => {
            actor.state.present -= 1;
            if actor.state.present == 0 {
                broadcast(actor, None);
            }
            end.finish()
        }
    }
}

// The registry

#[derive(Default)]
struct Registry {
    rooms: BTreeMap<RoomName, Port>,
}

fn serve<'s>(actor: &mut Actor<Registry>, request: Request<'s>) -> Done<'s> {
    let rooms = &mut actor.state.rooms;
    let next = match request {
        Request::LookupRoom(name, next) => match rooms.get(&name) {
            Some(port) => next.send_room_port(name, port.clone()),
            None => next.send_room_not_found(name),
        },
        Request::CreateRoom(name, next) if rooms.contains_key(&name) => next.send_room_exists(name),
        Request::CreateRoom(name, next) => {
            let port = (AccessPoint::new(), AccessPoint::new());
            rooms.insert(name.clone(), port.clone());
            actor.spawn(Room::default(), |room| open(room, port));
            next.send_create_room_success(name)
        }
        Request::ListRooms(next) => next.send_room_list(rooms.keys().cloned().collect()),
        Request::Bye(_, end) => return end.finish(),
    };
    next.suspend(actor, serve)
}

// A client. The one that makes the room says "welcome", and the rest say "hello".

struct Client {
    topic: RoomName,
    greeting: &'static str,
    heard: Vec<String>,
}

fn look_up<'s>(actor: &mut Actor<Client>, next: SendRequest<'s>) -> Done<'s> {
    use c::RoomNotFoundOrRoomPort as Reply;
    next.send_lookup_room(actor.state.topic.clone()).suspend(actor, |actor, reply| match reply {
        Reply::RoomNotFound(topic, next) => next.send_create_room(topic).suspend(actor, created),
        Reply::RoomPort(_, port, next) => {
            join(actor, &port);
            next.send_bye("thanks".into()).finish()
        }
    })
}

fn created<'s>(actor: &mut Actor<Client>, reply: c::CreateRoomSuccessOrRoomExists<'s>) -> Done<'s> {
    use c::{CreateRoomSuccessOrRoomExists as Reply, RoomList};
    match reply {
        Reply::RoomExists(_, next) => look_up(actor, next),
        Reply::CreateRoomSuccess(topic, next) => {
            actor.state.greeting = "welcome";
            next.send_list_rooms().suspend(actor, move |actor, RoomList::RoomList(rooms, next)| {
                assert!(rooms.contains(&topic));
                look_up(actor, next)
            })
        }
    }
}

fn join(actor: &mut Actor<Client>, (talk, listen): &Port) {
    actor.register(listen, down::C, |actor, start| start.suspend(actor, hear));
    actor.register(talk, up::C, |actor, start| {
        start.send_outgoing_chat_message(actor.state.greeting.into()).send_leave_room().finish()
    });
}

fn hear<'s>(actor: &mut Actor<Client>, message: Heard<'s>) -> Done<'s> {
    let Client { topic, heard, .. } = &mut actor.state;
    match message {
        Heard::IncomingChatMessage(text, next) => {
            heard.push(text);
            next.suspend(actor, hear)
        }
        Heard::Bye(end) => {
            println!("a member of {topic} heard {} messages: {}", heard.len(), heard.join(", "));
            end.finish()
        }
    }
}

fn main() -> maty_examples::Outcome {
    maty_examples::run(|system| {
        let registry = AccessPoint::new();
        for topic in TOPICS.repeat(MEMBERS) {
            let client = Client { topic: topic.into(), greeting: "hello", heard: Vec::new() };
            let registry = registry.clone();
            system.spawn(client, move |actor| actor.register(&registry, C, look_up));
        }
        system.spawn(Registry::default(), move |actor| {
            actor.accept(&registry, S, |actor, start| start.suspend(actor, serve));
        });
    })
}
