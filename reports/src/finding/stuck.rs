//! Who can go no further at the end of a run.

use maty_checker::{Defect, Lint, Property};
use maty_syntax::ActorName;
use maty_syntax::core::{Form, What};

use super::{Finding, Point};

impl Finding<'_> {
    /// Each actor whose being stuck is the point, with a phrase that says so.
    pub fn stuck(&self) -> Vec<(ActorName, String)> {
        let (story, end) = (&self.story, self.story.trace.end());
        let waiting = |a: ActorName| {
            let waits = story.waits(end, a);
            (!waits.is_empty()).then(|| (a, format!("is stuck: it {}", waits.join(", and "))))
        };
        match self.point {
            _ if !self.has_run() || story.trace.cycle.is_some() => Vec::new(),
            Point::Defect(&Defect { lint: Lint::Hangs, actor: Some(a), place, .. }) => {
                let place = place.and_then(|site| story.program.sites.get(site));
                let is_unserved = place.is_some_and(|place| place.what == What::Registration);
                let stuck = |why: &str| (a, format!("is stuck: {why}"));
                if end.config.actor(a).is_some_and(|own| own.running().is_some()) {
                    return vec![stuck("its thread loops for ever")];
                }
                let unserved = || stuck("its registration is never matched");
                vec![waiting(a).filter(|_| !is_unserved).unwrap_or_else(unserved)]
            }
            Point::Violation(violation) => {
                let is_owed = self.declared().is_some_and(|own| {
                    !matches!(
                        own.form,
                        Form::Invariant | Form::Step | Form::Finally | Form::Reachable
                    )
                });
                let is_progress =
                    matches!(violation.property, Property::Progress | Property::GlobalProgress);
                match violation.subject {
                    Some(a) if is_owed => {
                        let idle = || (a, "is stuck: nothing more will happen to it".to_owned());
                        vec![waiting(a).unwrap_or_else(idle)]
                    }
                    _ if is_owed || is_progress => {
                        end.config.actors.keys().copied().filter_map(waiting).collect()
                    }
                    _ => Vec::new(),
                }
            }
            _ => Vec::new(),
        }
    }
}
