//! The part of a new project that the user fills in: actors and payload types.

use maty_syntax::Type;

use crate::Api;
use crate::data::parameters;
use crate::model::{Action, BranchModel, ProtocolModel, RoleModel};
use crate::names::{Scope, snake};
use crate::print::choose;
use crate::text::{Text, plain};

pub fn payloads(api: &Api) -> String {
    let mut text = Text::default();
    text.line(format!(
        "//! The payload types that {} only names. Give them their fields.",
        api.origin
    ));
    text.line("\n// The names are the protocol's own.\n#![allow(clippy::upper_case_acronyms)]");
    for name in api.model.data.supplied.keys() {
        text.gap().line(format!(
            "#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
            #[derive(serde::Serialize, serde::Deserialize)]
            pub struct {name} {{}}"
        ));
    }
    text.finish()
}

/// `actors/mod.rs`.
pub fn roles(protocol: &ProtocolModel) -> String {
    let ProtocolModel { name, module, marker, roles, .. } = protocol;
    let mut text = Text::default();
    text.line(format!("//! An actor for each role of `{}`.\n", plain(name.as_str())));
    for RoleModel { module, .. } in roles {
        // Rust finds the file of a module only by an ASCII name.
        if !module.is_ascii() {
            text.line(format!("#[path = \"{module}.rs\"]"));
        }
        if module == "actors" {
            text.line("#[allow(clippy::module_inception)]");
        }
        text.line(format!("mod {module};"));
    }
    text.gap().line(format!(
        "use ::maty_runtime::{{AccessPoint, Pid, System}};

        pub type Point = AccessPoint<crate::protocol::{module}::{marker}>;

        /// A role's name on the command line, and how to spawn its actor.
        pub type Role = (&'static str, fn(&mut System, Point) -> Pid);
        "
    ));
    let entry = |RoleModel { module, .. }: &RoleModel| format!("({module:?}, {module}::spawn)");
    text.list("pub const ROLES: &[Role] = &[", &roles.iter().map(entry).collect::<Vec<_>>(), "];");
    text.finish()
}

/// An actor with a function for each state, which makes seeded choices and sends default payloads.
pub fn actor(protocol: &ProtocolModel, role: &RoleModel) -> String {
    let state = Scope::new("Actor Done Pid System").claim(&role.marker, "State");
    let mut scope = Scope::new("");
    let name = |name: &str| if name == "rt::End" { "finish".into() } else { snake(name) };
    let functions: Vec<String> =
        role.states.iter().map(|own| scope.claim(&name(&own.name), "")).collect();
    // A loop that only sends must let other handlers run. Every loop has a step to an older state.
    let pauses = |from: usize, branch: &BranchModel| {
        let sends = |state: usize| matches!(role.states[state].action, Action::Send { .. });
        branch.next <= from && sends(from) && sends(branch.next)
    };

    let mut text = Text::default();
    let (name, api) = (plain(role.role.as_str()), format!("crate::protocol::{}", protocol.module));
    text.line(format!("//! The role `{name}`, with a function for each of its states.\n"));
    text.line("use maty_runtime::prelude::*;\n");
    if !role.session.is_end() {
        text.line(format!("use {api}::{} as api;\n", role.module));
    }
    text.line(format!(
        "/// What the actor remembers. All its sessions share it.
        #[derive(Debug)]
        pub struct {state} {{}}

        pub fn spawn(system: &mut System, point: super::Point) -> Pid {{
            system.spawn({state} {{}}, move |actor| {{
                // Without this, the actor would crash when one of its sessions fails.
                actor.on_failure(|_, failure| eprintln!(\"{{failure}}\"));
                let role = {api}::{};
                actor.register(&point, role, {});
            }})
        }}",
        role.marker, functions[0]
    ));
    for (number, own) in role.states.iter().enumerate() {
        let (actor, ty) = match own.action {
            Action::End => ("_", "maty_runtime::End".into()),
            _ => ("actor", format!("api::{}", own.name)),
        };
        let arguments = [format!("{actor}: &mut Actor<{state}>"), format!("state: {ty}<'s>")];
        text.gap().list(&format!("fn {}<'s>(", functions[number]), &arguments, ") -> Done<'s> {");
        match &own.action {
            Action::End => _ = text.line("state.finish()"),
            Action::Send { .. } => {
                if own.branches.iter().any(|branch| pauses(number, branch)) {
                    text.line("if state.peer_is_cancelled() {\nreturn state.leave();\n}");
                }
                let send = |branch: &BranchModel| {
                    let default = |ty| if ty == Type::unit() { "()" } else { "Default::default()" };
                    let payload: Vec<&str> =
                        parameters(branch.payload).into_iter().map(default).collect();
                    let (sent, next) = (
                        format!("state.{}({})", branch.name, payload.join(", ")),
                        &functions[branch.next],
                    );
                    if pauses(number, branch) {
                        format!("{sent}.pause(actor, {next})")
                    } else {
                        format!("{next}(actor, {sent})")
                    }
                };
                let arms: Vec<String> = own.branches.iter().map(send).collect();
                choose(&format!("actor.choose({})", arms.len()), &arms, &mut text);
            }
            Action::Receive { messages, .. } => {
                text.line("state.suspend(actor, |actor, message| match message {");
                for BranchModel { name, payload, next, .. } in &own.branches {
                    let ignored = "_, ".repeat(parameters(*payload).len());
                    let next = &functions[*next];
                    text.line(format!(
                        "api::{messages}::{name}({ignored}next) => {next}(actor, next),"
                    ));
                }
                text.line("})");
            }
        }
        text.line("}");
    }
    text.finish()
}
