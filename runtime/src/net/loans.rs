//! Access points and pids in messages. The sender keeps each under a new number until the receiver
//! drops it, or the connection ends.

use std::rc::{Rc, Weak};

use super::frame::{Frame, Loan};
use super::links::{Loans, Network};
use crate::engine::{Fate, Handle, Home, Lease, Life, LinkId, Outgoing, Point, Watcher, World};
use crate::error::{Failure, FailureKind};

impl Network {
    /// The link that `lease` came by, if it is still open.
    pub(super) fn lender(&self, lease: &Lease) -> Option<LinkId> {
        let is_ours = Rc::ptr_eq(&lease.released, &self.released);
        (is_ours && self.links.contains_key(lease.link)).then_some(lease.link)
    }

    /// The number under which the peer of `link` lent `handle`, if it did.
    fn owed_to(&self, link: LinkId, handle: &Handle) -> Option<u64> {
        let lease = match handle {
            Handle::Point(point) if let Point::Lent(lease) = &**point => lease,
            Handle::Pid(life) if let Home::Away(lease) = &life.home => lease,
            Handle::Point(_) | Handle::Pid(_) => return None,
        };
        (self.lender(lease) == Some(link)).then_some(lease.number)
    }

    /// The loans that [`lend`](Self::lend) will make of `handles`.
    #[inline]
    pub(super) fn plan_loans(
        &self,
        link: LinkId,
        handles: &[Handle],
        limit: usize,
    ) -> Result<Vec<Loan>, Failure> {
        let Some(own) = self.links.get(link).filter(|_| !handles.is_empty()) else {
            return Ok(Vec::new());
        };
        if own.loans.lent.len() + handles.len() > limit {
            let cause = format_args!("the peer would hold over {limit} access points and pids");
            return Err(Failure::new(FailureKind::Overflow, cause));
        }
        let plan = |(handle, number)| match (self.owed_to(link, handle), handle) {
            (Some(theirs), _) => Loan::Yours(theirs),
            (None, Handle::Point(_)) => Loan::Point(number),
            (None, Handle::Pid(life)) => Loan::Pid(number, life.name),
        };
        Ok(handles.iter().zip(own.loans.next..).map(plan).collect())
    }

    /// Tells the lenders of the leases that have been dropped.
    pub fn release(&mut self) {
        for (id, loan) in self.released.take() {
            if let Some(link) = self.links.get_mut(id) {
                link.loans.borrowed.remove(&loan);
            }
            self.write(id, &Frame::Release { loan });
        }
    }

    /// Keeps the handles of a message that has just been written.
    pub(super) fn lend(&mut self, world: &mut World, link: LinkId, handles: &[Handle]) {
        for handle in handles {
            let is_theirs = self.owed_to(link, handle).is_some();
            let loans = &mut self.links[link].loans;
            let number = loans.next;
            loans.next += 1;
            if is_theirs {
                continue;
            }
            let loan = Rc::new(number);
            if let Handle::Pid(life) = handle {
                match life.fate.get() {
                    Some(fate) => {
                        world.outbox.push_back(Outgoing::Down(link, number, fate.clone()))
                    }
                    None => world.watch(life, Watcher::Peer(link, Rc::downgrade(&loan))),
                }
            }
            loans.lent.insert(number, (handle.clone(), loan));
        }
    }

    #[inline]
    pub(super) fn borrow(
        &mut self,
        world: &World,
        link: LinkId,
        loans: Vec<Loan>,
    ) -> Result<Vec<Handle>, &'static str> {
        if loans.is_empty() {
            return Ok(Vec::new());
        } else if loans.len() > world.limits.sessions {
            return Err("too many access points and pids in one message");
        }
        let Self { links, released, .. } = self;
        let own = &mut links[link].loans;
        let lease = |number| Lease { link, number, released: Rc::clone(released) };
        let handle = |loan| match loan {
            Loan::Point(number) => Ok(Handle::Point(Rc::new(Point::Lent(lease(number))))),
            Loan::Pid(number, name) => {
                let life = Life::new(name, "", Home::Away(lease(number)));
                own.borrowed.insert(number, Rc::downgrade(&life));
                Ok(Handle::Pid(life))
            }
            Loan::Yours(number) => own
                .lent
                .get(&number)
                .map(|own| own.0.clone())
                .ok_or("back something that it was not lent"),
        };
        loans.into_iter().map(handle).collect()
    }

    pub(super) fn on_down(
        &mut self,
        world: &mut World,
        id: LinkId,
        loan: u64,
        crash: Option<FailureKind>,
    ) {
        let link = &mut self.links[id];
        let Some(life) = link.loans.borrowed.remove(&loan).and_then(|life| life.upgrade()) else {
            return;
        };
        let failure = |kind| Failure::new(kind, format_args!("{life} crashed on {}", link.address));
        let fate = crash.map(failure).map(Rc::new).map_or(Fate::Finished, Fate::Crashed);
        world.settle(&life, fate);
    }
}

impl Loans {
    /// Ends the loans of a connection that is lost. Its pids count as crashed.
    pub(super) fn call_in(self, world: &mut World, failure: &Failure) {
        let fate = Fate::Crashed(Rc::new(failure.clone()));
        for life in self.borrowed.values().filter_map(Weak::upgrade) {
            world.settle(&life, fate.clone());
        }
    }
}
