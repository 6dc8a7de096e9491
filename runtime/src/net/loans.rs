//! Access points and pids in messages. The sender keeps each under a new number until the receiver
//! drops it, or the connection ends.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};

use super::frame::{Frame, Loan};
use super::{Handle, LinkId, Network};
use crate::engine::World;
use crate::pid::{Fate, Home, Life, Watcher};
use crate::point::Point;
use crate::{Failure, FailureKind};

/// The leases that have been dropped. A drop may come while the world is borrowed.
pub(super) type Released = Rc<RefCell<Vec<(LinkId, u64)>>>;

/// The hold on something that a peer has lent.
pub(crate) struct Lease {
    link: LinkId,
    pub(super) number: u64,
    released: Released,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.released.borrow_mut().push((self.link, self.number));
    }
}

/// The loans of one link.
#[derive(Default)]
pub(super) struct Loans {
    lent: BTreeMap<u64, Handle>,
    next: u64,
    /// The pids that were borrowed.
    borrowed: BTreeMap<u64, Weak<Life>>,
}

impl Loans {
    pub fn lent(&self, number: u64) -> Option<Handle> {
        self.lent.get(&number).cloned()
    }

    pub fn take_back(&mut self, number: u64) {
        self.lent.remove(&number);
    }
}

impl Network {
    pub fn has_lent(&self, link: LinkId, number: u64) -> bool {
        self.links.get(link).is_some_and(|link| link.loans.lent.contains_key(&number))
    }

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

    /// The loans that [`World::lend`] will make of `handles`.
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
    pub(super) fn release(&mut self) {
        for (id, loan) in self.released.take() {
            if let Some(link) = self.links.get_mut(id) {
                link.loans.borrowed.remove(&loan);
            }
            self.write(id, &Frame::Release { loan });
        }
    }
}

impl World {
    /// Keeps the handles of a message that has just been written.
    pub(super) fn lend(&mut self, link: LinkId, handles: &[Handle]) {
        for handle in handles {
            let is_theirs = self.network.owed_to(link, handle).is_some();
            let loans = &mut self.network.links[link].loans;
            let number = loans.next;
            loans.next += 1;
            if is_theirs {
                continue;
            }
            loans.lent.insert(number, handle.clone());
            if let Handle::Pid(life) = handle {
                match life.fate.get() {
                    Some(fate) => self.tell_fate(link, number, fate),
                    None => self.watch(life, Watcher::Peer(link, number)),
                }
            }
        }
    }

    #[inline]
    pub(super) fn borrow(
        &mut self,
        link: LinkId,
        loans: Vec<Loan>,
    ) -> Result<Vec<Handle>, &'static str> {
        if loans.is_empty() {
            return Ok(Vec::new());
        } else if loans.len() > self.limits.sessions {
            return Err("too many access points and pids in one message");
        }
        let Network { links, released, .. } = &mut self.network;
        let own = &mut links[link].loans;
        let lease = |number| Lease { link, number, released: Rc::clone(released) };
        let handle = |loan| match loan {
            Loan::Point(number) => Ok(Handle::Point(Rc::new(Point::Lent(lease(number))))),
            Loan::Pid(number, name) => {
                let life = Life::new(name, "", Home::Away(lease(number)));
                own.borrowed.insert(number, Rc::downgrade(&life));
                Ok(Handle::Pid(life))
            }
            Loan::Yours(number) => own.lent(number).ok_or("back something that it was not lent"),
        };
        loans.into_iter().map(handle).collect()
    }

    /// The reason for a crash stays on its node.
    pub fn tell_fate(&mut self, link: LinkId, loan: u64, fate: &Fate) {
        let crash = match fate {
            Fate::Finished => None,
            Fate::Crashed(failure) => Some(failure.kind()),
        };
        self.network.write(link, &Frame::Down { loan, crash });
    }

    pub(super) fn on_down(&mut self, id: LinkId, loan: u64, crash: Option<FailureKind>) {
        let link = &mut self.network.links[id];
        let Some(life) = link.loans.borrowed.remove(&loan).and_then(|life| life.upgrade()) else {
            return;
        };
        let failure = |kind| Failure::new(kind, format_args!("{life} crashed on {}", link.address));
        let fate = crash.map(failure).map(Rc::new).map_or(Fate::Finished, Fate::Crashed);
        self.settle(&life, fate);
    }

    /// Ends the loans of a connection that is lost. Its pids count as crashed.
    pub(super) fn call_in(&mut self, loans: Loans, failure: &Failure) {
        let fate = Fate::Crashed(Rc::new(failure.clone()));
        for life in loans.borrowed.values().filter_map(Weak::upgrade) {
            self.settle(&life, fate.clone());
        }
    }
}
