//! What `maty protocol` says of a protocol, as text or as JSON.

use maty_lts::{Action, Bounds, Compliance, SessionEnv, compliance, crash_robust, live};
use maty_syntax::types::Guarantee;
use maty_syntax::{Diagnostic, FORMAT, Protocol, Symbol};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Style;
use crate::style::{indented, printable};

/// The result of `maty protocol --json`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ProtocolReport {
    /// The version of this format.
    pub format: u32,
    /// Each protocol, in the order of the file.
    pub protocols: Vec<ProtocolForm>,
}

/// What is known of one protocol.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ProtocolForm {
    /// Its name.
    pub name: String,
    /// Whether it is compliant, and if not then how it fails.
    #[schemars(extend("enum" = ["compliant", "unsafe", "deadlock", "ill-formed", "unknown"]))]
    pub verdict: String,
    /// Whether it stays compliant whichever roles crash; null if it is ill-formed or a bound was met.
    pub crash_robust: Option<bool>,
    /// Whether no role and no message can be left waiting for ever; null likewise.
    pub live: Option<bool>,
    /// A run to the fault, if it is unsafe or deadlocks.
    pub trace: Vec<ActionForm>,
    /// Why it is not `compliant`, in one line.
    pub reason: Option<String>,
    /// Its roles.
    pub roles: Vec<String>,
}

/// One step of a session's environment.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ActionForm {
    /// The rule, such as `Lbl-Send`.
    pub rule: String,
    /// The role that moves.
    pub role: String,
    /// The role that it sends to or receives from.
    pub peer: Option<String>,
    /// The label of the message.
    pub label: Option<String>,
}

impl ActionForm {
    fn new(action: Action) -> Self {
        let (peer, label) = match action {
            Action::Send(_, peer, label) | Action::Recv(peer, _, label) => {
                (Some(peer.to_string()), Some(label.to_string()))
            }
            _ => (None, None),
        };
        Self { rule: action.rule().to_owned(), role: action.subject().to_string(), peer, label }
    }
}

/// A protocol with the answers to every question about it.
#[derive(Clone, Debug)]
pub struct Analysis {
    form: ProtocolForm,
    compliance: Option<Compliance>,
}

impl Analysis {
    /// Decides compliance, crash-robustness and liveness. An error is why it is ill-formed.
    pub fn new(
        name: Symbol,
        protocol: Result<Protocol, &Diagnostic>,
        guarantees: &[Guarantee],
        bounds: Bounds,
    ) -> Self {
        let formed = protocol.ok();
        let compliance =
            formed.map(|protocol| compliance(&SessionEnv::initial(protocol), guarantees, bounds));
        let fault = compliance.as_ref().and_then(Compliance::counterexample);
        let reason = match (&compliance, protocol) {
            (_, Err(error)) => Some(error.message.clone()),
            (Some(Compliance::Unknown(bound)), _) => Some(bound.to_string()),
            _ => fault.map(|run| run.reason()),
        };
        // A fault without crashes settles both questions, and may be cheaper to find.
        let decide = |property: fn(Protocol, &[Guarantee], Bounds) -> Option<bool>| match fault {
            Some(_) => Some(false),
            None => property(formed?, guarantees, bounds),
        };
        let actions = fault.map(|run| run.actions()).unwrap_or_default();
        let form = ProtocolForm {
            name: name.to_string(),
            verdict: compliance.as_ref().map_or("ill-formed", Compliance::verdict).to_owned(),
            crash_robust: decide(crash_robust),
            live: decide(live),
            trace: actions.iter().copied().map(ActionForm::new).collect(),
            reason,
            roles: formed.iter().flat_map(|it| it.roles()).map(ToString::to_string).collect(),
        };
        Self { form, compliance }
    }

    /// Whether it is compliant; `None` if it is ill-formed.
    pub fn compliance(&self) -> Option<&Compliance> {
        self.compliance.as_ref()
    }

    /// The verdict, then the other two properties or a chart of the fault.
    pub fn text(&self, style: Style) -> String {
        let ProtocolForm { name, verdict, roles, reason, .. } = &self.form;
        let roles =
            if roles.is_empty() { String::new() } else { format!("({})", roles.join(", ")) };
        let answer = |answer: Option<bool>, why_not: &str| match answer {
            Some(true) => "yes".to_owned(),
            Some(false) => format!("no: {why_not}"),
            None => "unknown; raise --max-queue or --max-environments".to_owned(),
        };
        let detail = match &self.compliance {
            Some(Compliance::Compliant) => format!(
                "live          {}\ncrash-robust  {}",
                answer(self.form.live, "a role or a message can be left waiting for ever"),
                answer(self.form.crash_robust, "cancelling a role can leave another stuck"),
            ),
            Some(Compliance::Unsafe(run) | Compliance::Deadlock(run)) => run.chart(),
            _ => reason.clone().unwrap_or_default(),
        };
        let (name, verdict) = (style.strong(printable(name)), style.verdict(verdict));
        format!("{name}{roles}: {verdict}\n{}", indented(&printable(&detail), 2))
    }
}

impl ProtocolReport {
    /// The report on `protocols`.
    pub fn new(protocols: &[Analysis]) -> Self {
        Self { format: FORMAT, protocols: protocols.iter().map(|it| it.form.clone()).collect() }
    }
}
