//! Text, JSON, DOT, HTML and JUnit views of the results of the Maty checker.

mod choices;
pub mod config;
pub mod derivation;
pub mod diagnostic;
pub mod dot;
pub mod dump;
mod finding;
pub mod html;
pub mod junit;
pub mod notation;
mod outcome;
pub mod projection;
pub mod protocol;
pub mod result;
pub mod schedule;
mod settings;
pub mod stepper;
mod steps;
mod story;
mod style;
mod summary;
pub mod text;
mod view;

pub use outcome::Owners;
pub use settings::Settings;
pub use style::Style;
pub use view::View;
