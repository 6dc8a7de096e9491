//! The crashes that may still be injected in a run.

use maty_semantics::Rule;
use maty_syntax::ActorKind;

use crate::{Options, Trace};

/// What is left of [`Options::crashes`] and [`Options::crashes_of`]. It is one number, with a digit
/// for each of those counts, since every stored state has one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct CrashBudget(pub(crate) u64);

impl CrashBudget {
    /// Whether no actor may be made to crash.
    pub fn is_spent(self) -> bool {
        self.0 == 0
    }

    /// How many crashes it allows, of all kinds together.
    pub fn total(self, options: &Options) -> u32 {
        let left = options.digits().map(|(_, most, unit)| self.0 / unit % (most + 1));
        u32::try_from(left.sum::<u64>()).unwrap_or(u32::MAX)
    }

    /// What is left after the crash of an actor of this `kind`, if it allows one.
    pub fn after(self, kind: Option<ActorKind>, options: &Options) -> Option<Self> {
        let (_, _, unit) = options.digits().find(|&(wanted, most, unit)| {
            (wanted.is_none() || wanted == kind) && !(self.0 / unit).is_multiple_of(most + 1)
        })?;
        Some(Self(self.0 - unit))
    }
}

impl Trace {
    /// What is left of the crashes of `options` after `length` steps.
    pub fn crashes_left(&self, length: usize, options: &Options) -> CrashBudget {
        let crashes = self.steps.iter().take(length).enumerate();
        crashes.filter(|(_, step)| step.rule == Rule::Crash).fold(
            options.crash_budget(),
            |left, (index, step)| {
                let kind = step.actor.and_then(|a| self.before(index).config.actor(a)?.kind);
                left.after(kind, options).unwrap_or_default()
            },
        )
    }
}

impl Options {
    /// Whether the counts of crashes, each with 1 added, multiply to less than 2⁶⁴.
    pub fn crashes_fit(&self) -> bool {
        let mut counts = self.crashes_of.iter().map(|&(_, most)| most).chain([self.crashes]);
        counts.try_fold(1_u64, |product, most| product.checked_mul(u64::from(most) + 1)).is_some()
    }

    /// The budget with which a run begins.
    ///
    /// # Panics
    ///
    /// Unless the [crashes fit](Self::crashes_fit).
    pub fn crash_budget(&self) -> CrashBudget {
        CrashBudget(self.digits().map(|(_, most, unit)| most * unit).sum())
    }

    /// Each count, with its kind and the value of one in its digit. That of any kind is spent last.
    fn digits(&self) -> impl Iterator<Item = (Option<ActorKind>, u64, u64)> {
        let kinds = self.crashes_of.iter().map(|&(kind, most)| (Some(kind), most));
        kinds.chain([(None, self.crashes)]).scan(1_u64, |next, (kind, most)| {
            let (most, unit) = (u64::from(most), *next);
            *next = unit.checked_mul(most + 1).expect("the counts of crashes fit in 64 bits");
            Some((kind, most, unit))
        })
    }
}
