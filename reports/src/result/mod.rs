//! What `maty-explore`, `maty run` and `maty check` print under `--json`. None of it depends on
//! timing or on the number of threads.

mod declared;

use std::collections::BTreeMap;

use maty_checker::{
    Audit, Bound, Defect, Exploration, Property, Run, Status, Trace, Verdict, Violation,
};
use maty_semantics::{Effect, Rule};
use maty_syntax::core::Program;
use maty_syntax::{ActorName, DiagnosticKind, FORMAT};
use maty_typing::Loaded;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::diagnostic::DiagnosticForm;
use crate::finding::Finding;
pub use crate::outcome::{Outcome, find_outcome, outcome, outcomes};
use crate::schedule::Followed;
use crate::steps::{is_omitted, shortened};
use crate::story::{self, ClaimForm, EventForm};
use crate::{Settings, notation};
pub use declared::{HangForm, OwnForm, UnreachedForm, WitnessForm};

/// The result of `maty-explore --json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct ExploreReport {
    /// The version of this format.
    pub format: u32,
    /// What is known of all the properties together. `rejected` means ill typed.
    #[schemars(extend("enum" = ["holds", "violated", "bounded", "vacuous", "rejected"]))]
    pub verdict: String,
    /// What the program was run with, if that is more than its text.
    #[serde(default, skip_serializing_if = "Settings::is_empty")]
    pub settings: Settings,
    /// The number of states that were explored.
    pub states: usize,
    /// The number of transitions between them.
    pub transitions: usize,
    /// The most transitions that were needed to reach a state.
    pub depth: usize,
    /// What is known of each property.
    pub properties: Properties,
    /// What is known of the declared properties, and the hangs.
    #[serde(flatten)]
    pub own: OwnForm,
    /// Each assertion, handler clause and callback that no run executes. Only of a whole search.
    #[serde(default)]
    pub unreached: Vec<UnreachedForm>,
    /// The kinds of finding that may lack a place, since equal code from two lines took too long to tell apart.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub incomplete: Vec<String>,
    /// The kinds of finding that were found and are denied, which makes the verdict `violated`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub denied: Vec<String>,
    /// The number of states in the graph that liveness was judged on, if there is one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub liveness_states: Option<usize>,
    /// How much `--audit` checked. If it found a claim false, `violations` begins with one of `audit`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub audit: Option<AuditForm>,
    /// Every outcome that was found, once.
    pub outcomes: Vec<Outcome>,
    /// A run to each outcome that was asked for.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub outcome_runs: Vec<OutcomeRunForm>,
    /// The first violation of each property and of each erratum, and then each hang and faulty operation.
    pub violations: Vec<ViolationForm>,
    /// The bounds that were met.
    pub bounds: Vec<BoundForm>,
    /// Why the program is ill typed, also under `--unchecked`.
    pub errors: Vec<DiagnosticForm>,
    /// What the type checker warns of.
    pub warnings: Vec<DiagnosticForm>,
}

/// How much an audit checked.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct AuditForm {
    /// The number of claims of each kind that had any.
    pub checked: BTreeMap<String, usize>,
    /// How often the look ahead at skipped events was cut short.
    pub cut: usize,
}

impl AuditForm {
    fn new(Audit { checked, cut }: &Audit) -> Self {
        Self {
            checked: checked.iter().map(|(claim, &count)| (claim.name().into(), count)).collect(),
            cut: *cut,
        }
    }
}

/// What is known of each property: `holds`, `violated`, `bounded`, `vacuous` or `skipped`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct Properties {
    /// Each step keeps the configuration well typed.
    pub preservation: String,
    /// A configuration that cannot move has the canonical form of the progress theorem.
    pub progress: String,
    /// Each ongoing session can go on.
    pub global_progress: String,
    /// Each session's environment is compliant.
    pub compliance: String,
    /// No `assert` is false.
    pub assertions: String,
}

impl Properties {
    fn new(status: impl Fn(Property) -> Status) -> Self {
        let of = |property| status(property).name().to_owned();
        Self {
            preservation: of(Property::Preservation),
            progress: of(Property::Progress),
            global_progress: of(Property::GlobalProgress),
            compliance: of(Property::Compliance),
            assertions: of(Property::Assertions),
        }
    }
}

/// A run that breaks a property.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ViolationForm {
    /// The property, by its key in `properties`, or else `declared`, `hangs`, `arithmetic` or `audit`.
    pub property: String,
    /// The name of a declared property.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// For a run that goes on for ever, the index in `trace` at which its cycle begins.
    #[serde(rename = "loop", default, skip_serializing_if = "Option::is_none")]
    pub cycle: Option<usize>,
    /// For a `leadsto`, the number of steps after which its premise is true.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub premise: Option<usize>,
    /// For a `leadsto … for`, the actor that its premise is true of. For a hang or an operation, its actor.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub subject: Option<String>,
    /// The flaw in the paper that explains it: `crash-closure` or `switch-order`.
    pub erratum: Option<String>,
    /// What is wrong at the end of the run.
    pub message: String,
    /// Every step of the run.
    pub trace: Vec<StepForm>,
    /// The last state, as lines in the paper's notation.
    pub state: Vec<String>,
    /// The same run, event by event.
    #[serde(default)]
    pub events: Vec<EventForm>,
    /// What `trace` and `events` lack and why, if they are not the whole run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shortened: Option<String>,
    /// How many events were cut from the run that the search found, since the fault needs none of them.
    #[serde(default)]
    pub left_out: usize,
    /// The assertion or declared property that fails, with the values that decide it; or the code
    /// that hangs or has faulty arithmetic.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub claim: Option<ClaimForm>,
}

impl ViolationForm {
    /// The form of `violation`, in a run of `program`.
    pub fn new(program: &Program, violation: &Violation) -> Self {
        let finding = Finding::violation(program, violation);
        Self {
            name: violation.name().map(|name| name.to_string()),
            premise: violation.premise,
            subject: violation.subject.map(|a| a.to_string()),
            erratum: violation.erratum.map(|erratum| erratum.name().to_owned()),
            ..Self::of(violation.property.name(), &violation.message, finding)
        }
    }

    fn of_defect(program: &Program, defect: &Defect) -> Self {
        let form = Self::of(defect.lint.name(), &defect.message, Finding::defect(program, defect));
        Self { subject: defect.actor.map(|a| a.to_string()), ..form }
    }

    fn of(property: &str, message: &str, finding: Finding) -> Self {
        let (program, trace) = (finding.story.program, finding.story.trace);
        let is_omitted = is_omitted(trace);
        Self {
            property: property.to_owned(),
            name: None,
            cycle: trace.cycle,
            premise: None,
            subject: None,
            erratum: None,
            message: message.to_owned(),
            trace: StepForm::all(program, trace),
            state: if is_omitted { Vec::new() } else { notation::state(program, trace.end()) },
            claim: finding.claim(),
            events: finding.story.events,
            left_out: trace.left_out,
            shortened: shortened(trace),
        }
    }
}

/// A run that ends in an outcome.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct OutcomeRunForm {
    /// The outcome.
    pub outcome: Outcome,
    /// Every step of the run.
    pub trace: Vec<StepForm>,
    /// The same run, event by event.
    pub events: Vec<EventForm>,
    /// What `trace` and `events` lack and why, if they are not the whole run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shortened: Option<String>,
}

impl OutcomeRunForm {
    fn new(program: &Program, run: &Trace) -> Self {
        let (trace, events) = (StepForm::all(program, run), story::events(program, run));
        Self { outcome: outcome(&run.end().outcome()), trace, events, shortened: shortened(run) }
    }
}

/// One application of a reduction rule.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct StepForm {
    /// The rule, such as `E-Send`.
    pub rule: String,
    /// The reduction's label: the session that it communicates on, or `tau`.
    pub label: String,
    /// The actor that moved, where there is exactly one.
    pub actor: Option<String>,
    /// What happened, for people.
    pub text: String,
}

/// The label of a reduction that does not communicate.
pub(crate) const TAU: &str = "tau";

impl StepForm {
    pub(crate) fn new(
        program: &Program,
        rule: Rule,
        a: Option<ActorName>,
        effect: &Effect,
    ) -> Self {
        Self {
            rule: rule.name().to_owned(),
            label: effect.label().map_or_else(|| TAU.to_owned(), |s| s.to_string()),
            actor: a.map(|a| a.to_string()),
            text: notation::effect(program, a, effect),
        }
    }

    /// The form of each step of `trace`.
    pub fn all(program: &Program, trace: &Trace) -> Vec<Self> {
        trace.steps.iter().map(|it| Self::new(program, it.rule, it.actor, &it.effect)).collect()
    }
}

/// A bound that was met.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct BoundForm {
    /// Its key in a config, such as `max_states`, or else `interrupt`.
    pub name: String,
    /// What was over it, and the flag that raises it.
    pub message: String,
}

impl BoundForm {
    fn all<'a>(bounds: impl IntoIterator<Item = &'a Bound>) -> Vec<Self> {
        let form = |bound: &Bound| Self { name: bound.name().into(), message: bound.to_string() };
        bounds.into_iter().map(form).collect()
    }

    /// The bounds that left the typing of `loaded` undecided. Each error names its flag.
    fn of_typing(loaded: &Loaded) -> Vec<Self> {
        let undecided = loaded.errors.iter().filter(|it| it.kind == DiagnosticKind::Inconclusive);
        let form = |text: String| {
            let name = if text.contains("--max-queue") { "max_queue" } else { "max_environments" };
            Self { name: name.to_owned(), message: text }
        };
        undecided.map(|error| form(error.to_string())).collect()
    }
}

/// What the type checker says of `loaded`: `well-typed`, `rejected`, or `bounded` if it could not
/// decide whether a protocol is compliant.
pub(crate) fn typing_verdict(loaded: &Loaded) -> &'static str {
    match &loaded.errors[..] {
        [] => "well-typed",
        errors if errors.iter().all(|it| it.kind == DiagnosticKind::Inconclusive) => "bounded",
        _ => "rejected",
    }
}

/// How `run` ended. One run never shows that a property holds.
pub(crate) fn run_verdict(run: &Run) -> &'static str {
    match (run.is_violated(), run.bound) {
        (true, _) => Verdict::Violated.name(),
        (false, Some(_)) => Verdict::Bounded.name(),
        (false, None) => "ended",
    }
}

fn violations(program: &Program, all: &[Violation], defects: &[Defect]) -> Vec<ViolationForm> {
    let defects = defects.iter().map(|defect| ViolationForm::of_defect(program, defect));
    all.iter().map(|violation| ViolationForm::new(program, violation)).chain(defects).collect()
}

impl ExploreReport {
    /// What was `found` in `loaded`, or `None` if its errors kept it from being explored.
    pub fn new(loaded: &Loaded, found: Option<&Exploration>) -> Self {
        let status = |property| found.and_then(|found| found.properties.get(&property).copied());
        Self {
            format: FORMAT,
            verdict: found.map_or(typing_verdict(loaded), |found| found.verdict().name()).into(),
            settings: Settings::default(),
            states: found.map_or(0, |found| found.states),
            transitions: found.map_or(0, |found| found.transitions),
            depth: found.map_or(0, |found| found.depth),
            properties: Properties::new(|property| status(property).unwrap_or(Status::Skipped)),
            own: OwnForm::new(
                &loaded.program,
                found.map(|found| (&*found.declared, &*found.defects)),
            ),
            unreached: UnreachedForm::all(&loaded.program, found.map_or(&[], |own| &own.unreached)),
            incomplete: (found.iter().flat_map(|own| &own.incomplete))
                .map(|own| own.name().into())
                .collect(),
            denied: (found.iter().flat_map(|own| own.denied()))
                .map(|own| own.name().into())
                .collect(),
            liveness_states: found.map(|own| own.liveness_states).filter(|&count| count > 0),
            audit: found.and_then(|own| own.audit.as_ref()).map(AuditForm::new),
            outcomes: found.map(outcomes).unwrap_or_default(),
            outcome_runs: (found.iter().flat_map(|found| &found.outcome_runs))
                .map(|run| OutcomeRunForm::new(&loaded.program, run))
                .collect(),
            violations: found
                .map(|it| violations(&loaded.program, &it.violations, &it.defects))
                .unwrap_or_default(),
            bounds: found
                .map_or_else(|| BoundForm::of_typing(loaded), |it| BoundForm::all(&it.bounds)),
            errors: DiagnosticForm::all(&loaded.errors),
            warnings: DiagnosticForm::all(&loaded.warnings),
        }
    }
}

/// The result of `maty run --json`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct RunReport {
    /// The version of this format.
    pub format: u32,
    /// How the run ended. `rejected` means ill typed.
    #[schemars(extend("enum" = ["ended", "violated", "bounded", "rejected"]))]
    pub verdict: String,
    /// What the program was run with, if that is more than its text.
    #[serde(default, skip_serializing_if = "Settings::is_empty")]
    pub settings: Settings,
    /// How far the run followed a log, if it was given one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub followed: Option<Followed>,
    /// The seed that chose the run.
    pub seed: u64,
    /// Every step.
    pub trace: Vec<StepForm>,
    /// The same run, event by event.
    #[serde(default)]
    pub events: Vec<EventForm>,
    /// What `trace` and `events` lack and why, if they are not the whole run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shortened: Option<String>,
    /// The outcome, if the run came to a configuration that cannot move.
    pub outcome: Option<Outcome>,
    /// What it shows of the declared properties, and the hangs at its end.
    #[serde(flatten)]
    pub own: OwnForm,
    /// The properties that it broke.
    pub violations: Vec<ViolationForm>,
    /// The bound that cut it short, if one did.
    pub bounds: Vec<BoundForm>,
    /// Why the program is ill typed, also under `--unchecked`.
    pub errors: Vec<DiagnosticForm>,
    /// What the type checker warns of.
    pub warnings: Vec<DiagnosticForm>,
}

/// The outcome of `run`, if it cannot go on.
pub(crate) fn run_outcome(program: &Program, run: &Run) -> Option<Outcome> {
    let end = run.trace.end();
    end.successors(program).is_empty().then(|| outcome(&end.outcome()))
}

impl RunReport {
    /// The `run` of `loaded` that `seed` chose, or `None` if its errors kept it from being run.
    pub fn new(loaded: &Loaded, seed: u64, run: Option<&Run>) -> Self {
        let program = &loaded.program;
        Self {
            format: FORMAT,
            verdict: run.map_or(typing_verdict(loaded), run_verdict).to_owned(),
            settings: Settings::default(),
            followed: None,
            seed,
            trace: run.map(|run| StepForm::all(program, &run.trace)).unwrap_or_default(),
            events: run.map(|run| story::events(program, &run.trace)).unwrap_or_default(),
            shortened: run.and_then(|run| shortened(&run.trace)),
            outcome: run.and_then(|run| run_outcome(program, run)),
            own: OwnForm::new(program, run.map(|run| (&*run.declared, &*run.defects))),
            violations: run
                .map(|run| violations(program, &run.violations, &run.defects))
                .unwrap_or_default(),
            bounds: run
                .map_or_else(|| BoundForm::of_typing(loaded), |it| BoundForm::all(&it.bound)),
            errors: DiagnosticForm::all(&loaded.errors),
            warnings: DiagnosticForm::all(&loaded.warnings),
        }
    }
}

/// The result of `maty check --json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct CheckReport {
    /// The version of this format.
    pub format: u32,
    /// `bounded` means that the compliance of a protocol is unknown.
    #[schemars(extend("enum" = ["well-typed", "rejected", "bounded"]))]
    pub verdict: String,
    /// Why the program is not well typed.
    pub errors: Vec<DiagnosticForm>,
    /// What the type checker warns of.
    pub warnings: Vec<DiagnosticForm>,
}

impl CheckReport {
    /// What the type checker says of `loaded`.
    pub fn new(loaded: &Loaded) -> Self {
        Self {
            format: FORMAT,
            verdict: typing_verdict(loaded).to_owned(),
            errors: DiagnosticForm::all(&loaded.errors),
            warnings: DiagnosticForm::all(&loaded.warnings),
        }
    }
}
