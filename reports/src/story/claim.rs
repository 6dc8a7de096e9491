//! What a run is about: the assertion or property as it is written, and the values that decide it.

use maty_syntax::core::{Place, ValueKind};

use super::{ClaimForm, PlaceForm, Story, ValueForm, code};

impl PlaceForm {
    pub(crate) fn new(place: &Place) -> Self {
        let (line, column) = place.position();
        Self { file: place.file(), line, column }
    }
}

/// What is written at `place`, on one line.
fn one_line(place: &Place) -> String {
    Vec::from_iter(place.text().lines().map(str::trim)).join(" ")
}

impl Story<'_> {
    /// The assertion that the run ends by failing.
    pub fn assertion(&self) -> Option<ClaimForm> {
        let failure = code::failure(self.program, self.trace)?;
        let mut values: Vec<ValueForm> = Vec::new();
        for (place, value) in failure.operands {
            let form =
                ValueForm { text: one_line(place), value: self.cast.value(value), old: None };
            values.extend((!values.contains(&form) && form.text != form.value).then_some(form));
        }
        let message = failure.message.map(|message| match message.kind() {
            ValueKind::String(text) => text.to_string(),
            _ => self.cast.value(message),
        });
        let (place, text) = (PlaceForm::new(failure.place), failure.place.text().to_owned());
        Some(ClaimForm { place, text, message, values })
    }
}
