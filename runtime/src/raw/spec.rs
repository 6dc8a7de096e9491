//! A protocol as tables.

use std::sync::OnceLock;

/// A protocol: a state machine for each role. One that is made at run time has to be leaked.
#[derive(Debug)]
pub struct Spec {
    name: &'static str,
    labels: &'static [&'static str],
    roles: &'static [Machine],
    fingerprint: OnceLock<u64>,
}

/// The states of one role. The first is where it starts.
#[derive(Debug)]
pub struct Machine {
    pub(crate) role: &'static str,
    pub(crate) states: &'static [Step],
}

/// What one state does. A peer is a place in the protocol's roles.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// Sends one of these to this peer.
    Send(usize, &'static [Branch]),
    /// Receives one of these from this peer.
    Receive(usize, &'static [Branch]),
    /// Nothing more.
    End,
}

/// One message of a state.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Branch {
    /// A place in the protocol's labels.
    pub label: usize,
    /// The payload's type, in words that only the fingerprint reads.
    pub payload: &'static str,
    /// A place in the role's states.
    pub next: usize,
}

impl Spec {
    /// The protocol that logs call `name`.
    pub const fn new(
        name: &'static str,
        labels: &'static [&'static str],
        roles: &'static [Machine],
    ) -> Self {
        Self { name, labels, roles, fingerprint: OnceLock::new() }
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// Its labels.
    pub fn labels(&self) -> &'static [&'static str] {
        self.labels
    }

    /// Its roles.
    pub fn roles(&self) -> &'static [Machine] {
        self.roles
    }

    /// Whether no role has a loop, so that every session comes to an end.
    pub fn is_finite(&self) -> bool {
        self.roles.iter().all(Machine::is_finite)
    }

    /// What nodes compare before a session begins: the 64-bit FNV-1a hash of a text with a line for
    /// each label, role, state and branch. The protocol's name is no part of it.
    pub fn fingerprint(&self) -> u64 {
        *self.fingerprint.get_or_init(|| {
            let mut lines: Vec<String> = self.labels.iter().map(ToString::to_string).collect();
            for Machine { role, states } in self.roles {
                lines.push(format!("role {role}"));
                for state in *states {
                    let (line, branches) = match *state {
                        Step::Send(peer, branches) => (format!("! {peer}"), branches),
                        Step::Receive(peer, branches) => (format!("? {peer}"), branches),
                        Step::End => ("end".into(), &[][..]),
                    };
                    lines.push(line);
                    for Branch { label, payload, next } in branches {
                        lines.push(format!("{label} {payload} {next}"));
                    }
                }
            }
            let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
            lines.join("\n").bytes().fold(0xcbf2_9ce4_8422_2325, mix)
        })
    }
}

impl Machine {
    /// The machine of the role that logs call `role`.
    pub const fn new(role: &'static str, states: &'static [Step]) -> Self {
        Self { role, states }
    }

    /// The role's name.
    pub fn role(&self) -> &'static str {
        self.role
    }

    /// A state is finite once all its successors are. Those on a loop never become so.
    fn is_finite(&self) -> bool {
        let (mut is_finite, mut has_grown) = (vec![false; self.states.len()], true);
        while std::mem::take(&mut has_grown) {
            for (state, step) in self.states.iter().enumerate().rev() {
                let branches = match *step {
                    Step::Send(_, branches) | Step::Receive(_, branches) => branches,
                    Step::End => &[],
                };
                if !is_finite[state] && branches.iter().all(|branch| is_finite[branch.next]) {
                    (is_finite[state], has_grown) = (true, true);
                }
            }
        }
        !is_finite.contains(&false)
    }
}

impl Branch {
    /// The branch with these parts.
    pub const fn new(label: usize, payload: &'static str, next: usize) -> Self {
        Self { label, payload, next }
    }
}
