//! What a program was run with, beyond its text. A verdict is true only of these settings.

use maty_syntax::surface::{DeclKind, Expr, Program};
use maty_syntax::{Source, Symbol};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::config::{Config, CrashesKey};
use crate::story::{PlaceForm, one_line};
use crate::style::{clipped, printable};

/// Where the value of a constant is abbreviated for people.
const MAX_VALUE: usize = 60;

/// The keys and flags that change what a program does, or what counts as a failure.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Settings {
    /// The constants that a config or `--set` gave a value, by name.
    pub constants: Vec<ConstantForm>,
    /// The crashes that may be injected.
    pub crashes: Option<CrashesKey>,
    /// The kinds of finding that are accepted everywhere.
    pub allow: Vec<String>,
}

/// A constant that was given a value from outside the program.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct ConstantForm {
    /// Its name.
    pub name: String,
    /// The value that it had, as a program would write it.
    pub value: String,
    /// The value that its `def` gives it.
    pub declared: String,
    /// Where that `def` is.
    pub place: PlaceForm,
}

impl ConstantForm {
    pub(crate) fn is_changed(&self) -> bool {
        self.value != self.declared
    }

    /// `name = value`.
    pub(crate) fn equation(&self) -> String {
        format!("{} = {}", self.name, clipped(&self.value, MAX_VALUE))
    }
}

impl Settings {
    /// The settings of `config`, where `given` are the [constants](crate::config::constants) for
    /// `program` and `source`.
    pub fn new(
        program: &Program,
        source: &Source,
        given: &[(Symbol, Expr)],
        config: &Config,
    ) -> Self {
        let constant = |(name, value): &(Symbol, Expr)| {
            let definitions = program.decls.iter().filter_map(|decl| match decl.kind() {
                DeclKind::Value(own, _, declared) if **own == *name => Some((own.span, declared)),
                _ => None,
            });
            // The program's own file comes first in the space of spans, and hides the prelude.
            let (span, declared) = definitions.min_by_key(|(span, _)| span.start)?;
            let (file, span) = source.locate(span);
            Some(ConstantForm {
                name: name.to_string(),
                value: one_line(&value.to_string()),
                declared: one_line(&declared.to_string()),
                place: PlaceForm::at(&file, span),
            })
        };
        let crashes = config.crashes.clone().filter(|crashes| match crashes {
            CrashesKey::Any(count) => *count > 0,
            CrashesKey::ByKind(counts) => counts.values().any(|&count| count > 0),
        });
        let allow = config.options().allow.iter().map(|lint| lint.name().to_owned()).collect();
        Self { constants: given.iter().filter_map(constant).collect(), crashes, allow }
    }

    /// Whether the program was run just as it is written.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The constants that `code` names and that do not have their declared values.
    pub(crate) fn changed_in<'a>(&'a self, code: &'a str) -> impl Iterator<Item = &'a str> {
        let words = || code.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let changed = self.constants.iter().filter(|constant| constant.is_changed());
        changed.map(|constant| &*constant.name).filter(move |&name| words().any(|own| own == name))
    }

    /// A phrase for each setting, beginning with the constants.
    pub(crate) fn phrases(&self) -> Vec<String> {
        let constants = self.constants.iter().map(|constant| match constant.is_changed() {
            true => {
                let declared = clipped(&constant.declared, MAX_VALUE);
                format!("{} (in place of {declared})", constant.equation())
            }
            false => constant.equation(),
        });
        let up_to = |count: u32, of: &str| {
            format!("up to {count} {} of {of}", if count == 1 { "crash" } else { "crashes" })
        };
        let crashes = match &self.crashes {
            None => Vec::new(),
            Some(CrashesKey::Any(count)) => vec![up_to(*count, "any actor")],
            Some(CrashesKey::ByKind(counts)) => {
                counts.iter().map(|(kind, &count)| up_to(count, kind)).collect()
            }
        };
        let allowed = self.allow.iter().map(|lint| format!("allow {lint}"));
        constants.chain(crashes).chain(allowed).collect()
    }

    /// All of them in one line, or nothing if there are none.
    pub(crate) fn line(&self) -> String {
        match self.is_empty() {
            true => String::new(),
            false => printable(&format!("Settings: {}\n", self.phrases().join("; "))),
        }
    }
}
