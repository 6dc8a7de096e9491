//! How results are to be shown.

use crate::steps::Detail;
use crate::{Owners, Settings};

/// What the text, JUnit and the page need besides the result itself.
#[derive(Clone, Debug, Default)]
pub struct View {
    /// Whether runs are shown by their events or by the rules.
    pub detail: Detail,
    /// Whether to show what is otherwise folded or only counted.
    pub verbose: bool,
    /// What the program was run with.
    pub settings: Settings,
    /// Whose the states of the outcomes are.
    pub owners: Owners,
}
