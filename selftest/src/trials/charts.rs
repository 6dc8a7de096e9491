//! A message sequence chart is read back, column by column, as `docs/protocols.md` describes it.

use maty_generators::Random;
use maty_lts::{Action, Counterexample, Entry, SessionEnv, chart};
use maty_syntax::Role;

use super::check::{Check, Checked, ensure};
use super::tally::Tally;

/// A longer run is drawn without its middle.
const LONGEST: usize = 500;

/// Draws a random run from `env`, in which roles may be cancelled.
pub(super) fn of_a_run(mut env: SessionEnv, random: &mut Random, tally: &mut Tally) -> Checked {
    let roles = Vec::from_iter(env.entries().map(|(role, _)| role));
    let (length, mut actions) =
        (if random.once_in(8) { LONGEST - 1 + random.below(4) } else { 12 }, Vec::new());
    while actions.len() < length {
        let mut offered = env.actions();
        offered
            .extend(roles.iter().filter(|_| random.once_in(4 * length)).map(|&p| Action::Zap(p)));
        random.shuffle(&mut offered);
        let Some((action, next)) = offered.pop().and_then(|own| Some((own, env.step(own)?))) else {
            break;
        };
        env = next;
        actions.push(action);
    }
    tally.note("charts that were read back");
    let text = chart(&roles, &actions);
    ensure(shows(&text, &roles, &actions).is_some(), Check::Charts, || {
        format!("{actions:?} is drawn as\n{text}")
    })
}

/// The chart of `run` ends with a reason that names whatever is wrong.
pub(super) fn of_a_counterexample(run: &Counterexample) -> Checked {
    let (text, reason, end) = (run.chart(), run.reason(), run.end());
    let phrases: Vec<String> = match end.mismatch() {
        Some(own) => {
            let allowed = own.expected.choice().into_iter().flat_map(|choice| choice.branches());
            let said = [format!("{} expects", own.to), format!("message is {}(", own.found.label)];
            allowed.map(|branch| format!(" {}(", branch.label)).chain(said).collect()
        }
        None => {
            let ended = |role| if end.entry(role).is_none() { ", which has ended" } else { "" };
            let waits = end.entries().filter_map(|(role, entry)| {
                let Entry::Active(session) = entry else { return None };
                let peer = session.choice()?.peer;
                Some([format!("{role} is stuck"), format!("from {peer}{};", ended(peer))])
            });
            let unread = end.messages().map(|(_, to, _)| format!("received by {to}{};", ended(to)));
            waits.flatten().chain(unread).collect()
        }
    };
    let is_said = phrases.iter().all(|phrase| format!("{reason};").contains(phrase));
    let is_drawn = text.lines().count() == run.actions().len().min(LONGEST + 1) + 2;
    ensure(is_said && is_drawn && text.ends_with(&format!("{reason}\n")), Check::Charts, || {
        format!("{end} is explained as\n{text}")
    })
}

fn shows(text: &str, roles: &[Role], actions: &[Action]) -> Option<()> {
    let mut lines = text.lines();
    let header = format!("{} ", lines.next()?);
    let column = |role: Role| header.find(&format!(" {role} ")).map(|at| at + 1);
    let mut gone = Vec::new();
    for (number, &action) in (1..).zip(actions) {
        let (sign, peer, words) = match action {
            Action::Send(p, q, label) => (b'+', q, format!("{p} sends {label} to {q}")),
            Action::Recv(q, p, label) => (b'*', p, format!("{p} receives {label} from {q}")),
            Action::End(p) => (b'=', p, format!("{p} ends")),
            Action::ZapMsg(p, q, label) => {
                (b'x', q, format!("{label} from {p} to {q} is discarded"))
            }
            Action::ZapRecv(p, q) => (b'x', p, format!("{p} is cancelled, as it waits for {q}")),
            _ => (b'x', action.subject(), format!("{} is cancelled", action.subject())),
        };
        let hidden = LONGEST / 2 + 1..=actions.len().saturating_sub(LONGEST / 2);
        if number == *hidden.end() && !hidden.is_empty() {
            lines.next()?.contains(&format!("{} to {number} ", hidden.start())).then_some(())?;
        } else if !hidden.contains(&number) {
            let row = lines.next()?.strip_suffix(&words)?;
            let (own, other) = (column(action.subject())?, column(peer)?);
            let span = own.min(other)..=own.max(other);
            let has_lifeline = |role: &Role| {
                let at =
                    column(*role).filter(|at| *at != own && (*at == other || !span.contains(at)));
                at.is_none_or(|at| {
                    row.as_bytes().get(at) == Some(if gone.contains(role) { &b' ' } else { &b'|' })
                })
            };
            let has_arrow = match action {
                Action::Send(.., label) => {
                    let shaft = row.get(span.start() + 1..*span.end())?;
                    let shaft = if own < other {
                        shaft.strip_suffix('>')
                    } else {
                        shaft.strip_prefix('<')
                    }?;
                    let (left, right) = shaft.split_once(&format!(" {label} "))?;
                    let is_line =
                        |part: &str| !part.is_empty() && part.bytes().all(|own| own == b'-');
                    is_line(left) && is_line(right) && left.len().abs_diff(right.len()) <= 2
                }
                _ => true,
            };
            let is_numbered = row.trim_start().starts_with(&format!("{number} "));
            (is_numbered
                && row.as_bytes().get(own) == Some(&sign)
                && has_arrow
                && roles.iter().all(has_lifeline))
            .then_some(())?;
        }
        if matches!(action, Action::End(_) | Action::Zap(_) | Action::ZapRecv(..)) {
            gone.push(action.subject());
        }
    }
    lines.next().is_none().then_some(())
}
