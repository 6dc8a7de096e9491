//! What a search or a run can find, each with the run that shows it.

use maty_syntax::core::{Form, Site};
use maty_syntax::{ActorName, Symbol};

use crate::{Erratum, Lint, Property, Status, Trace};

/// A run that breaks a property.
#[derive(Clone, Debug)]
pub struct Violation {
    /// The property.
    pub property: Property,
    /// The known flaw in the paper that explains it, if its precise condition is met.
    pub erratum: Option<Erratum>,
    /// What is wrong at the end of the run, in one line.
    pub message: String,
    /// The run, by the plain rules.
    pub trace: Trace,
    /// For a `leadsto … for`, the actor that its premise is true of. For a `step`, that of the event.
    pub subject: Option<ActorName>,
    /// For a `leadsto`, the number of steps after which its premise is true.
    pub premise: Option<usize>,
}

impl Violation {
    pub(crate) fn new(property: Property, message: String, trace: Trace) -> Self {
        Self { property, erratum: None, message, trace, subject: None, premise: None }
    }

    /// The name of its property, if the program declares that.
    pub fn name(&self) -> Option<Symbol> {
        if let Property::Declared(name) = self.property { Some(name) } else { None }
    }

    /// What its property is called: by the program, if that declares it.
    pub fn title(&self) -> &'static str {
        self.name().map_or(self.property.name(), |name| name.as_str())
    }
}

/// What is known of a declared property.
#[derive(Clone, Debug)]
pub struct Declared {
    /// Its name.
    pub name: Symbol,
    /// Its form.
    pub form: Form,
    /// Its status. A violated one has a [`Violation`] with its name.
    pub status: Status,
    /// Why it is vacuous or skipped, or why it is bounded if the property itself is the cause.
    pub remark: Option<String>,
    /// For a `reachable` that holds, a run to a configuration in which it is true.
    pub witness: Option<Trace>,
    /// Whether it is accepted that it is vacuous.
    pub may_be_vacuous: bool,
}

/// A run to a hang, or to an operation that overflows or divides by zero.
#[derive(Clone, Debug)]
pub struct Defect {
    /// [`Lint::Hangs`] or [`Lint::Arithmetic`].
    pub lint: Lint,
    /// The actor that loops, waits or computes. A constant and a property have none.
    pub actor: Option<ActorName>,
    /// The function that loops, the handler or `register` that waits, or the operation.
    pub place: Option<Site>,
    /// What is wrong at the end of the run, in one line.
    pub message: String,
    /// The run, by the plain rules.
    pub trace: Trace,
}

/// Adds `new` to `defects`, which keep the best run to each place, in the order of the places.
pub(crate) fn merge_defects(defects: &mut Vec<Defect>, new: impl IntoIterator<Item = Defect>) {
    defects.extend(new);
    defects.sort_by_key(|defect| (defect.lint, defect.place, defect.trace.distance()));
    defects.dedup_by_key(|defect| (defect.lint, defect.place));
}
