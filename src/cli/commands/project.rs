//! `maty project`.

use std::collections::BTreeSet;

use clap::{Args, ValueEnum};
use maty_reports::projection::{Projection, ProjectionReport, dot, text};
use maty_syntax::Role;

use crate::cli::console;
use crate::cli::exit::{Ending, Exit};
use crate::cli::protocols::{Named, ProtocolInput, no_such};

const EXAMPLES: &str = "\
Examples:
  maty project Shop.scr                                  Every role's local type
  maty project Shop.scr --role Shop --dot | dot -Tsvg    One role's machine as a picture
  maty project chat.maty --name ChatRoom --json          One protocol's machines as JSON";

/// Print the local types of protocols, or their state machines
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Project {
    #[command(flatten)]
    input: ProtocolInput,
    /// Print only this role
    #[arg(long, value_name = "R")]
    role: Option<String>,
    /// What to print
    #[arg(long, value_enum, default_value_t, group = "form")]
    #[arg(default_value_if("dot", "true", "dot"), default_value_if("json", "true", "json"))]
    format: Format,
    /// Short for --format dot
    #[arg(long, group = "form")]
    dot: bool,
    /// Short for --format json
    #[arg(long, group = "form")]
    json: bool,
}

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    /// Local types, as declarations of a program
    #[default]
    Text,
    /// State machines, for Graphviz
    Dot,
    /// State machines, as one JSON object
    Json,
}

impl Project {
    pub fn run(self) -> Ending {
        let (protocols, _) = self.input.read()?;
        let errors = Named::errors(&protocols);
        let formed =
            || protocols.iter().filter_map(|it| Some((it.name, it.protocol.clone().ok()?)));
        let whole = formed().map(|(name, protocol)| Projection::whole(name, protocol));
        let projections: Vec<Projection> = match &self.role {
            Some(role) => whole.filter_map(|it| it.onto(Role::new(role))).collect(),
            None => whole.collect(),
        };
        if let (Some(role), [], []) = (&self.role, &projections[..], &errors[..]) {
            let roles = formed().flat_map(|(_, protocol)| protocol.roles());
            let roles: BTreeSet<&str> = roles.map(|role| role.as_str()).collect();
            return Err(no_such("role", role, roles));
        }
        console::report(&errors);
        match self.format {
            Format::Text => console::print(&text(&projections)),
            Format::Dot => console::print(&dot(&projections)),
            Format::Json => console::print_json(&ProjectionReport::new(&projections, &errors)),
        }?;
        Ok(Exit::after(&errors))
    }
}
