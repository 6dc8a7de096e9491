//! What a run is about: the assertion or property as it is written, and the values that decide it.

use maty_syntax::core::{Form, Observer, Place, Property, ValueKind};
use maty_syntax::{ActorName, Source, Span};

use super::code::Marked;
use super::{ClaimForm, PlaceForm, Story, ValueForm, code};

/// The most values that an observer is said to give in a cycle.
const MAX_ALTERNATIVES: usize = 4;

impl PlaceForm {
    pub(crate) fn new(place: &Place) -> Self {
        Self::at(&place.source, place.span)
    }

    pub(crate) fn at(file: &Source, span: Span) -> Self {
        let (line, column) = file.position(span.start);
        Self {
            file: file.path().file_name().unwrap_or_default().display().to_string(),
            line,
            column,
        }
    }
}

/// `code` on one line.
pub(crate) fn one_line(code: &str) -> String {
    Vec::from_iter(code.lines().map(str::trim)).join(" ")
}

impl ClaimForm {
    /// Just what is written at `place`.
    pub(crate) fn at(place: &Place) -> Self {
        let (place, text) = (Some(PlaceForm::new(place)), place.text().to_owned());
        Self { place, text, message: None, values: Vec::new() }
    }
}

impl Story<'_> {
    /// The assertion that the run ends by failing.
    pub fn assertion(&self) -> Option<ClaimForm> {
        let (place, marked) = code::failure(self.program, self.trace)?;
        let mut claim = ClaimForm::at(place);
        self.add(&marked, &mut claim);
        Some(claim)
    }

    /// `property`, with what its observers see at the end of the run, or in its cycle.
    pub fn property(&self, property: &Property, subject: Option<ActorName>) -> ClaimForm {
        let (program, trace) = (self.program, self.trace);
        let place = property.site.and_then(|site| program.sites.get(site));
        let text = format!(
            "{} {}",
            property.form.name(),
            place.map_or(property.name.as_str(), Place::text)
        );
        let (place, values) = (place.map(PlaceForm::new), Vec::new());
        let mut claim = ClaimForm { place, text, message: None, values };
        let idle = Vec::from_iter(
            trace.rest_points(program).into_iter().filter(|&at| at >= trace.cycle.unwrap_or(0)),
        );
        for &observer in property.conditions().flat_map(|condition| &condition.observers) {
            let sighting = self.sighting(property, observer, subject, &idle);
            claim.values.extend(sighting.filter(|form| !claim.values.contains(form)));
        }
        let seen = |&observer| trace.before(*idle.last()?).observe(program, observer, subject);
        if let (None, Some(seen)) =
            (trace.cycle, property.claim.observers.iter().map(seen).collect())
        {
            self.add(&code::operands(program, property, seen), &mut claim);
        }
        claim
    }

    /// What `observer` gives at the last of the `idle` points, or at each if they are a cycle.
    fn sighting(
        &self,
        property: &Property,
        observer: Observer,
        subject: Option<ActorName>,
        idle: &[usize],
    ) -> Option<ValueForm> {
        let text = match (observer, subject) {
            (Observer::Subject(_), Some(a)) => format!("the state of {}", self.cast.name(a)),
            _ => observer.to_string(),
        };
        let seen = |&at: &usize| self.trace.before(at).observe(self.program, observer, subject);
        let mut values = idle.iter().rev().filter_map(seen).map(|value| self.cast.value(&value));
        let last = values.next()?;
        if self.trace.cycle.is_none() {
            // Only these are decided by the last change.
            let is_sudden = matches!(property.form, Form::Invariant | Form::Reachable);
            let old = values.next().filter(|old| is_sudden && *old != last);
            let before = idle.iter().rev().nth(1).copied().filter(|_| is_sudden);
            let owners = self.owners(observer, *idle.last()?, before);
            return Some(ValueForm { text, value: last, old, owners });
        }
        let mut all = vec![last];
        for value in values.rev() {
            if !all.contains(&value) && all.len() <= MAX_ALTERNATIVES {
                all.push(if all.len() < MAX_ALTERNATIVES { value } else { "…".into() });
            }
        }
        Some(ValueForm { text, value: all.join(" or "), old: None, owners: Vec::new() })
    }

    /// Adds the message, and each operand that `claim` does not show yet.
    fn add(&self, marked: &Marked<'_>, claim: &mut ClaimForm) {
        claim.message = marked.message.as_ref().map(|message| match message.kind() {
            ValueKind::String(text) => text.to_string(),
            _ => self.cast.value(message),
        });
        for (place, value) in marked.operands.values() {
            let (text, value) = (one_line(place.text()), self.cast.value(value));
            if text != value && claim.values.iter().all(|known| known.text != text) {
                claim.values.push(ValueForm { text, value, old: None, owners: Vec::new() });
            }
        }
    }

    /// The clause or callback that the last event ran, if no other has run since all were idle.
    pub(crate) fn last_code(&self) -> Option<ClaimForm> {
        let event = self.trace.events().pop()?;
        let is_alone = self.trace.steps.len() - event.first() == 1 + event.steps.len();
        (is_alone && self.trace.before(event.first()).is_idle()).then_some(())?;
        let site = code::woken(self.program, self.trace, event.cause?, event.actor?)?;
        self.program.sites.get(site).map(ClaimForm::at)
    }
}
