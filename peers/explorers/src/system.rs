//! The three systems. Each tool runs these same parties, and supplies only the messaging.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Each client takes a ticket from party 0. The fault shows if they come in reverse order.
    Clients,
    /// Party 0 gathers the votes and announces the decision. The fault overlooks a lone last "no".
    Commit,
    /// Each party bids, and passes on the best bid that it knows. With the fault, party 1 passes
    /// on nothing but its own bid if that is low.
    Ring,
}

#[derive(Clone, Copy)]
pub struct System {
    pub kind: Kind,
    pub parties: usize,
    pub is_faulty: bool,
}

#[derive(Clone, Copy)]
pub enum Move {
    Send(usize),
    Receive(usize),
    /// Receives from whichever party is first, and answers it.
    Serve,
}

impl System {
    pub fn script(self, place: usize) -> Vec<Move> {
        let (count, others) = (self.parties, 1..self.parties);
        match (self.kind, place) {
            (Kind::Clients, 0) => vec![Move::Serve; count - 1],
            (Kind::Commit, 0) => {
                others.clone().map(Move::Receive).chain(others.map(Move::Send)).collect()
            }
            (Kind::Clients | Kind::Commit, _) => vec![Move::Send(0), Move::Receive(0)],
            (Kind::Ring, _) => {
                [Move::Send((place + 1) % count), Move::Receive((place + count - 1) % count)]
                    .repeat(count)
            }
        }
    }

    pub fn tosses(self, place: usize) -> bool {
        self.kind == Kind::Ring || (self.kind == Kind::Commit && place > 0)
    }
}

pub struct Party {
    system: System,
    place: usize,
    pub coin: bool,
    heard: Vec<i64>,
}

impl Party {
    pub fn new(system: System, place: usize) -> Self {
        Self { system, place, coin: false, heard: Vec::new() }
    }

    fn bid(&self) -> i64 {
        (usize::from(self.coin) * self.system.parties + self.place) as i64
    }

    pub fn speak(&self) -> i64 {
        let System { kind, parties, is_faulty } = self.system;
        match (kind, self.place) {
            (Kind::Clients, 0)
                if is_faulty && self.heard.iter().copied().eq((1..parties as i64).rev()) =>
            {
                0
            }
            (Kind::Clients, 0) => self.heard.len() as i64,
            (Kind::Clients, place) => place as i64,
            (Kind::Commit, 0) => {
                self.heard[..parties - 1 - usize::from(is_faulty)].iter().product()
            }
            (Kind::Commit, _) => self.coin.into(),
            (Kind::Ring, 1) if is_faulty && !self.coin => self.bid(),
            (Kind::Ring, _) => self.heard.iter().copied().fold(self.bid(), i64::max),
        }
    }

    pub fn hear(&mut self, number: i64) {
        let System { kind, parties, .. } = self.system;
        self.heard.push(number);
        let is_right = match kind {
            Kind::Clients => number > 0,
            Kind::Commit => self.place == 0 || number == 0 || self.coin,
            Kind::Ring if self.heard.len() < parties => true,
            Kind::Ring => number >= self.bid(),
        };
        if !is_right {
            crate::finish("found");
        }
    }
}
