//! The parts of a result that are about the program's own properties and places.

use maty_checker::{Declared, Defect, Lint, Status};
use maty_syntax::core::{Program, Site};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value as Json};

use super::StepForm;
use crate::steps::shortened;
use crate::story::{self, EventForm, PlaceForm};

/// What is known of the properties that a program declares, and of its hangs.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct OwnForm {
    /// The status of each declared property, by its name.
    #[schemars(with = "std::collections::BTreeMap<String, String>")]
    pub declared: Map<String, Json>,
    /// Why a declared property is vacuous or skipped, or has no value.
    #[serde(skip_serializing_if = "Map::is_empty")]
    #[schemars(with = "std::collections::BTreeMap<String, String>")]
    pub remarks: Map<String, Json>,
    /// A run for each `reachable` that holds.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub witnesses: Vec<WitnessForm>,
    /// Each place where a thread loops for ever, or where a run ends with an actor that still waits.
    pub hangs: Vec<HangForm>,
}

/// A run to a configuration in which a `reachable` is true.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct WitnessForm {
    /// The name of the property.
    pub name: String,
    /// Every step of the run.
    pub trace: Vec<StepForm>,
    /// The same run, event by event.
    pub events: Vec<EventForm>,
    /// What `trace` and `events` lack and why, if they are not the whole run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shortened: Option<String>,
}

/// A run to a hang.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct HangForm {
    /// What is wrong at the end of the run.
    pub message: String,
    /// The actor that loops or waits.
    pub actor: String,
    /// The function that it loops in, or the handler or `register` that waits.
    pub place: Option<PlaceForm>,
    /// Every step of the run.
    pub trace: Vec<StepForm>,
    /// The same run, event by event.
    pub events: Vec<EventForm>,
    /// What `trace` and `events` lack and why, if they are not the whole run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shortened: Option<String>,
}

/// A piece of the program that no run executes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct UnreachedForm {
    /// Where it begins.
    #[serde(flatten)]
    pub place: PlaceForm,
    /// What it is.
    #[schemars(extend("enum" = ["assertion", "handler clause", "callback"]))]
    pub what: String,
}

impl OwnForm {
    /// Each property is skipped if nothing was `found`, since the program was not run.
    pub(super) fn new(program: &Program, found: Option<(&[Declared], &[Defect])>) -> Self {
        let (known, defects) = found.unwrap_or_default();
        let hangs = defects.iter().filter(|defect| defect.lint == Lint::Hangs);
        let mut form = Self {
            hangs: hangs.map(|hang| HangForm::new(program, hang)).collect(),
            ..Self::default()
        };
        for (place, property) in program.properties.iter().enumerate() {
            let (name, known) = (property.name.to_string(), known.get(place));
            let status = known.map_or(Status::Skipped, |known| known.status);
            form.declared.insert(name.clone(), status.name().into());
            let Some(Declared { remark, witness, .. }) = known else { continue };
            form.remarks.extend(remark.as_deref().map(|remark| (name.clone(), remark.into())));
            form.witnesses.extend(witness.as_ref().map(|run| WitnessForm {
                name,
                trace: StepForm::all(program, run),
                events: story::events(program, run),
                shortened: shortened(run),
            }));
        }
        form
    }
}

impl HangForm {
    fn new(program: &Program, hang: &Defect) -> Self {
        Self {
            message: hang.message.clone(),
            actor: hang.actor.map(|a| a.to_string()).unwrap_or_default(),
            place: hang.place.and_then(|site| program.sites.get(site)).map(PlaceForm::new),
            trace: StepForm::all(program, &hang.trace),
            events: story::events(program, &hang.trace),
            shortened: shortened(&hang.trace),
        }
    }
}

impl UnreachedForm {
    pub(super) fn all(program: &Program, sites: &[Site]) -> Vec<Self> {
        let places = sites.iter().filter_map(|&site| program.sites.get(site));
        places
            .map(|place| Self { place: PlaceForm::new(place), what: place.what.noun().into() })
            .collect()
    }
}
