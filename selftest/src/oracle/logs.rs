//! Ways to rearrange a log, and to damage it.

use std::collections::BTreeMap;

use maty_oracle::log::{Event, Message};
use serde_json::{Value as Json, json};

use super::dice::Dice;

pub(super) type Events = Vec<Event<'static>>;

/// The events of each actor, with `quiescent` left to the first. One that is nobody's is dropped.
pub(super) fn by_actor(events: &[Event<'static>]) -> Vec<Events> {
    let (mut players, mut parts) = (BTreeMap::new(), BTreeMap::<&str, Events>::new());
    for event in events {
        let actor: &str = match event {
            Event::Start { actor, .. } => players.entry(event.endpoint()).or_insert(actor),
            Event::Crash { actor } => actor,
            Event::Quiescent => parts.keys().next().copied().unwrap_or_default(),
            _ if players.contains_key(&event.endpoint()) => players[&event.endpoint()],
            _ => continue,
        };
        parts.entry(actor).or_default().push(event.clone());
    }
    parts.into_values().collect()
}

/// One log in which each of `parts` keeps its order, and nothing else does.
pub(super) fn merged(mut parts: Vec<Events>, dice: &mut Dice) -> Events {
    let next = || {
        parts.retain(|part| !part.is_empty());
        let at = dice.below(parts.len());
        Some(parts.get_mut(at)?.remove(0))
    };
    std::iter::from_fn(next).collect()
}

fn message<'e>(event: &'e mut Event<'static>) -> Option<&'e mut Message<'static>> {
    let (Event::Send(message) | Event::Recv(message)) = event else { return None };
    Some(message)
}

pub(super) fn without_payloads(events: &Events) -> Events {
    let mut events = events.clone();
    events.iter_mut().filter_map(message).for_each(|message| message.payload = None);
    events
}

/// `events` with one thing changed. It may well still be right.
pub(super) fn damaged(events: &Events, dice: &mut Dice) -> Option<Events> {
    let mut events = events.clone();
    let count = events.iter().filter(|&event| *event != Event::Quiescent).count();
    let (at, other) = (dice.below(count), dice.below(count));
    let (session, role) = events.get(other)?.endpoint()?;
    let (session, role) = (session.to_owned().into(), role.to_owned().into());
    match (dice.below(12), &mut events[at]) {
        (0, _) => _ = events.remove(at),
        (1, event) => {
            let copy = event.clone();
            events.insert(at.max(other), copy);
        }
        (2, _) => events[at.min(other)..=at.max(other)].rotate_right(1),
        (3, _) => events.splice(at.., [Event::Quiescent]).for_each(drop),
        (4, _) => events.insert(at, Event::Cancel { session, role }),
        (5..8, Event::Start { actor, .. }) => {
            let actor = actor.clone();
            events.insert(other, Event::Crash { actor });
        }
        (8, Event::Start { role, .. }) => *role = "Nobody".into(),
        (9, Event::Start { protocol, .. }) => *protocol = "Nothing".into(),
        (_, Event::Start { role: own, .. }) => *own = role,
        (5, event) => message(event)?.label = ["a", "b", "unheard"][dice.below(3)].into(),
        (6, event) => message(event)?.session = session,
        (7, event) => message(event)?.to = role,
        (8, event) => message(event)?.from = role,
        (_, event) => spoil(message(event)?.payload.as_mut()?, dice),
    }
    Some(events)
}

/// Changes one part of `payload`, and perhaps its type.
fn spoil(payload: &mut Json, dice: &mut Dice) {
    let at = dice.below(payload.as_array().map_or(0, Vec::len) + 1);
    match payload {
        Json::Array(items) if at < items.len() => spoil(&mut items[at], dice),
        Json::Array(items) if dice.below(2) == 0 => items.push(json!(1)),
        _ => {
            *payload =
                [json!(7), json!(true), json!("z"), json!([]), json!(0.5)][dice.below(5)].clone()
        }
    }
}

/// `events` with a number that no program computes in one message, and the place of its `send`.
pub(super) fn forged(events: &Events, dice: &mut Dice) -> Option<(Events, usize)> {
    fn number(payload: &mut Json) -> Option<&mut Json> {
        match payload {
            Json::Number(_) => Some(payload),
            Json::Array(items) => items.iter_mut().rev().find_map(number),
            _ => None,
        }
    }
    let (mut events, from) = (events.clone(), dice.below(events.len()));
    let (at, sent) = events.iter().enumerate().skip(from).find_map(|(at, event)| {
        let Event::Send(sent) = event else { return None };
        number(&mut sent.payload.clone()?).map(|_| (at, sent.clone()))
    })?;
    let shares_channel =
        |own: &Message| (&own.session, &own.from, &own.to) == (&sent.session, &sent.from, &sent.to);
    let earlier = events[..at]
        .iter()
        .filter(|event| matches!(event, Event::Send(own) if shares_channel(own)));
    let is_delivery = |&at: &usize| matches!(&events[at], Event::Recv(own) if shares_channel(own));
    let delivery = (0..events.len()).filter(is_delivery).nth(earlier.count());
    for at in delivery.into_iter().chain([at]) {
        *number(message(&mut events[at])?.payload.as_mut()?)? = json!(0x5eed_5eed_5eed_i64);
    }
    Some((events, at))
}

/// Exchanges two events of one actor, cuts them short, repeats one or changes it. The result may
/// well be right.
pub(super) fn shaken(mut parts: Vec<Events>, dice: &mut Dice) -> Option<Vec<Events>> {
    let at = dice.below(parts.len());
    let part = parts.get_mut(at)?;
    let at = dice.below(part.len());
    // A log that ends in `cancel` may tell of a `raise`, which the second opinion does not allow.
    let has_cancel = part.iter().any(|event| matches!(event, Event::Cancel { .. }));
    match dice.below(7) {
        1.. if has_cancel => return None,
        0 | 1 if part.get(at + 1).is_some_and(|next| !matches!(next, Event::Crash { .. })) => {
            part.swap(at, at + 1);
        }
        2 => part.truncate(at.max(1)),
        3 => part.insert(at, part[at].clone()),
        4 => message(&mut part[at])?.label = ["a", "b"][dice.below(2)].into(),
        5 => message(&mut part[at])?.payload = Some(json!(dice.below(3))),
        _ => {}
    }
    Some(parts)
}
