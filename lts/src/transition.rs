//! The labelled transition system `Δ —γ→ Δ′`.
//!
//! Lbl-Rec needs no function: a session type is its own unfolding.

use std::fmt;

use maty_syntax::types::SessionKind;
use maty_syntax::{Label, Role};

use crate::{Entry, MessageType, SessionEnv};

/// A label `γ` of the transition system, within one session.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Action {
    /// Lbl-Send: the sender, the receiver and the label.
    Send(Role, Role, Label),
    /// Lbl-Recv: the sender, the receiver and the label.
    Recv(Role, Role, Label),
    /// Lbl-End.
    End(Role),
    /// Lbl-ZapMsg: the sender, the cancelled receiver and the label.
    ZapMsg(Role, Role, Label),
    /// Lbl-ZapRecv: the role that waits, and the cancelled role that it waits for.
    ZapRecv(Role, Role),
    /// Lbl-Zap, which is no part of the relation that compliance speaks of.
    Zap(Role),
}

impl Action {
    /// The name of the rule that takes it.
    pub fn rule(self) -> &'static str {
        match self {
            Self::Send(..) => "Lbl-Send",
            Self::Recv(..) => "Lbl-Recv",
            Self::End(_) => "Lbl-End",
            Self::ZapMsg(..) => "Lbl-ZapMsg",
            Self::ZapRecv(..) => "Lbl-ZapRecv",
            Self::Zap(_) => "Lbl-Zap",
        }
    }

    /// The role at whose endpoint it happens.
    pub fn subject(self) -> Role {
        match self {
            Self::Send(role, ..)
            | Self::Recv(_, role, _)
            | Self::End(role)
            | Self::ZapMsg(_, role, _)
            | Self::ZapRecv(role, _)
            | Self::Zap(role) => role,
        }
    }
}

impl fmt::Display for Action {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Send(p, q, label) => write!(out, "{p} sends {label} to {q}"),
            Self::Recv(q, p, label) => write!(out, "{p} receives {label} from {q}"),
            Self::End(p) => write!(out, "{p} ends"),
            Self::ZapMsg(p, q, label) => write!(out, "{label} from {p} to {q} is discarded"),
            Self::ZapRecv(p, q) => write!(out, "{p} is cancelled, as it waits for {q}"),
            Self::Zap(p) => write!(out, "{p} is cancelled"),
        }
    }
}

impl SessionEnv {
    /// Every action that [`step`](Self::step) allows, except Lbl-Zap, in the order of the roles.
    pub fn actions(&self) -> Vec<Action> {
        let mut actions = Vec::new();
        for (p, _) in self.entries() {
            match self.kind(p) {
                Some(SessionKind::End) => actions.push(Action::End(p)),
                Some(SessionKind::Output(choice)) => actions
                    .extend(choice.branches().map(|own| Action::Send(p, choice.peer, own.label))),
                Some(SessionKind::Input(choice)) => {
                    let q = choice.peer;
                    actions.extend(match self.head(q, p) {
                        Some(head) => {
                            head.accepted_by(choice).map(|_| Action::Recv(q, p, head.label))
                        }
                        None => (self.entry(q) == Some(Entry::Cancelled))
                            .then_some(Action::ZapRecv(p, q)),
                    });
                }
                None => {
                    let channels = self.queue.iter().filter(|((_, to), _)| *to == p);
                    actions
                        .extend(channels.map(|(&(q, _), own)| Action::ZapMsg(q, p, own[0].label)));
                }
            }
        }
        actions
    }

    /// The environment after `action`, if a rule allows it.
    pub fn step(&self, action: Action) -> Option<Self> {
        match action {
            Action::Send(p, q, label) => self.lbl_send(p, q, label),
            Action::Recv(q, p, label) => self.lbl_recv(q, p, label),
            Action::End(p) => self.lbl_end(p),
            Action::ZapMsg(p, q, label) => self.lbl_zap_msg(p, q, label),
            Action::ZapRecv(p, q) => self.lbl_zap_recv(p, q),
            Action::Zap(p) => self.lbl_zap(p),
        }
    }

    fn kind(&self, role: Role) -> Option<SessionKind> {
        match self.entry(role)? {
            Entry::Active(session) => Some(session.kind()),
            Entry::Cancelled => None,
        }
    }

    /// Lbl-Send: `s[p] : q ⊕ {ℓᵢ(Aᵢ).Sᵢ}, s : Q ⟶ s[p] : Sⱼ, s : Q · (p, q, ℓⱼ(Aⱼ))`
    fn lbl_send(&self, p: Role, q: Role, label: Label) -> Option<Self> {
        let SessionKind::Output(choice) = self.kind(p)? else { return None };
        let branch = choice.branch(label).filter(|_| choice.peer == q)?;
        let message = MessageType { label, payload: branch.payload };
        Some(self.clone().with_entry(p, Entry::Active(branch.next)).with_message(p, q, message))
    }

    /// Lbl-Recv: `s[p] : q & {ℓᵢ(Aᵢ).Sᵢ}, s : (q, p, ℓⱼ(Aⱼ)) · Q ⟶ s[p] : Sⱼ, s : Q`
    fn lbl_recv(&self, q: Role, p: Role, label: Label) -> Option<Self> {
        let SessionKind::Input(choice) = self.kind(p)? else { return None };
        let branch = choice.branch(label).filter(|_| choice.peer == q)?;
        (self.head(q, p)? == MessageType { label, payload: branch.payload })
            .then(|| self.clone().with_entry(p, Entry::Active(branch.next)).without_head(q, p))
    }

    /// Lbl-End: `Δ, s[p] : end ⟶ Δ`
    fn lbl_end(&self, p: Role) -> Option<Self> {
        matches!(self.kind(p)?, SessionKind::End)
            .then(|| Self { endpoints: self.endpoints.without(&p), queue: self.queue.clone() })
    }

    /// Lbl-ZapMsg: `s[q] : ↯, s : (p, q, ℓ(A)) · Q ⟶ s[q] : ↯, s : Q`
    fn lbl_zap_msg(&self, p: Role, q: Role, label: Label) -> Option<Self> {
        (self.entry(q)? == Entry::Cancelled && self.head(p, q)?.label == label)
            .then(|| self.clone().without_head(p, q))
    }

    /// Lbl-ZapRecv: `s[p] : q & {…}, s[q] : ↯, s : Q ⟶ s[p] : ↯, s[q] : ↯, s : Q`, if `messages(q, p, Q) = ∅`
    fn lbl_zap_recv(&self, p: Role, q: Role) -> Option<Self> {
        let SessionKind::Input(choice) = self.kind(p)? else { return None };
        (choice.peer == q && self.entry(q)? == Entry::Cancelled && self.head(q, p).is_none())
            .then(|| self.clone().with_entry(p, Entry::Cancelled))
    }

    /// Lbl-Zap: `s[p] : S ⇝ s[p] : ↯`
    fn lbl_zap(&self, p: Role) -> Option<Self> {
        self.kind(p).map(|_| self.clone().with_entry(p, Entry::Cancelled))
    }
}
