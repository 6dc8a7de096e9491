//! The JSON form of a state, which dumps hold and `start` takes. `docs/formats.md` describes it.

mod actor;
mod configuration;
mod environment;
mod history;
mod read;

use maty_syntax::core::Program;
use maty_syntax::json::{At, FormError, Parts, Reader, TypeTable, Writer};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::plain::State;
use configuration::ConfigurationForm;
use environment::EnvironmentForm;
use history::HistoryForm;

/// A configuration with its environment. Other keys beside these are ignored, so that a whole line
/// of a dump is a state.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct StateForm {
    configuration: ConfigurationForm,
    environment: EnvironmentForm,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    history: Option<HistoryForm>,
    #[serde(default)]
    types: TypeTable,
    #[serde(default, skip_serializing_if = "Parts::is_empty")]
    parts: Parts,
}

impl StateForm {
    /// The form of `state`.
    pub fn new(state: &State) -> Self {
        let mut writer = Writer::default();
        let configuration = ConfigurationForm::new(&state.config, &mut writer);
        let environment = EnvironmentForm::new(&state.env, &mut writer);
        let history = HistoryForm::new(state, &mut writer);
        let (types, parts) = writer.finish();
        Self { configuration, environment, history, types, parts }
    }

    /// The state that it stands for in a run of `program`. The state need not be well typed.
    pub fn to_state(&self, program: &Program) -> Result<State, FormError> {
        let mut reader = Reader::new(&self.types, &self.parts, program)?;
        let mut config = self.configuration.read(&mut reader).at("configuration")?;
        let env = self.environment.read(&reader).at("environment")?;
        // A name that only the environment knows is not fresh either.
        env.actors.keys().for_each(|&a| config.reserve(a.into()));
        env.access_points.keys().for_each(|&p| config.reserve(p.into()));
        env.tokens.keys().for_each(|&token| config.reserve(token.into()));
        env.sessions.keys().for_each(|&s| config.reserve(s.into()));
        let mut state = State::new(config, env);
        if let Some(history) = &self.history {
            history.read(&mut reader, &mut state).at("history")?;
        }
        Ok(state)
    }
}
