//! What the printers are given.

use std::path::PathBuf;

use crate::model::Model;

/// The API of some compliant protocols, ready to be printed.
pub struct Api {
    pub(crate) model: Model,
    pub(crate) origin: String,
    pub(crate) payloads: String,
    /// The files that it was made from.
    pub(crate) inputs: Vec<PathBuf>,
}
