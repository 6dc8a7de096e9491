//! The API as Rust source: a module for each protocol, and within it one for each role.

use maty_lts::{MessageType, write_session};
use maty_syntax::{Role, Symbol};

use crate::Api;
use crate::data::parameters;
use crate::model::{Action, BranchModel, ProtocolModel, RoleModel, StateModel};
use crate::names::Scope;
use crate::text::{Text, plain, tuple};
use crate::types::{Types, define};

/// A program may use part of an API, and a protocol's names and payloads are not ours to choose.
const ATTRIBUTES: &str = "\
    #[rustfmt::skip]
    #[allow(dead_code, clippy::enum_variant_names, clippy::large_enum_variant)]
    #[allow(clippy::module_inception, clippy::type_complexity, clippy::upper_case_acronyms)]";

/// How every API begins. No release may change it, since it marks the files that may be replaced.
pub const MARK: &str = "// Written by `maty codegen` from";

const IMPORT: &str = "use ::maty_runtime as rt;";

pub fn api(api: &Api) -> String {
    let (mut text, data) = (Text::default(), &api.model.data);
    text.line(format!("{MARK} {}. Change that, and not this.", api.origin));
    if !data.supplied.is_empty() {
        text.line(format!(
            "//\n// `{}` must have these types, with serde's two traits:",
            api.payloads
        ));
        data.supplied.keys().for_each(|name| _ = text.line(format!("// - {name}")));
    }
    api.model.protocols.iter().for_each(|own| protocol(api, own, &mut text));
    if !data.defined.is_empty() {
        text.gap().line("/// The records and variants in payloads.").line(ATTRIBUTES);
        text.line("#[allow(missing_docs, clippy::derivable_impls)]\npub mod data {").line(IMPORT);
        data.defined.iter().for_each(|&ty| define(api, ty, &mut text));
        text.line("}");
    }
    text.finish()
}

fn protocol(api: &Api, protocol: &ProtocolModel, text: &mut Text) {
    let ProtocolModel { name, module, marker, roles, .. } = protocol;
    let name = plain(name.as_str());
    text.gap().line(format!("/// The protocol `{name}`.")).line(ATTRIBUTES);
    text.line(format!(
        "pub mod {module} {{
            {IMPORT}
            use ::maty_runtime::raw;

            /// The protocol, as the type of its access points names it.
            #[derive(Clone, Copy, Debug)]
            pub struct {marker};"
    ));
    for (place, own) in roles.iter().enumerate() {
        let start = match own.states[0].action {
            Action::End => own.states[0].name.clone(),
            _ => format!("{}::{}", own.module, own.states[0].name),
        };
        let (name, role) = (plain(own.role.as_str()), &own.marker);
        text.gap().line(format!(
            "/// The role `{name}`, to register for.
            #[derive(Clone, Copy, Debug)]
            pub struct {role};

            impl rt::Role for {role} {{
                type Protocol = {marker};
                type Start<'s> = {start}<'s>;

                fn place(&self) -> (&'static raw::Spec, usize) {{
                    (<{marker} as rt::Protocol>::spec(), {place})
                }}
            }}"
        ));
        self::role(api, own, text);
    }
    spec(api, protocol, text);
    text.line("}");
}

fn role(api: &Api, role: &RoleModel, text: &mut Text) {
    let local_type = write_session(Symbol::new(&role.marker), role.session);
    text.gap().quote(&format!("The states of `{}`.", plain(role.role.as_str())), &local_type);
    if role.session.is_end() {
        text.line(format!("pub mod {} {{}}", role.module));
        return;
    }
    text.line(format!("pub mod {} {{\n{IMPORT}", role.module));
    for state in &role.states {
        match &state.action {
            Action::End => {}
            Action::Send { peer } => output(api, role, state, *peer, text),
            Action::Receive { peer, messages } => input(api, role, state, *peer, messages, text),
        }
    }
    text.line("}");
}

fn declare(state: &StateModel, doing: &str, peer: Role, text: &mut Text) {
    let labels = state.branches.iter().map(|branch| format!("`{}`", plain(branch.label.as_str())));
    let (labels, peer) = (labels.collect::<Vec<_>>().join(" or "), plain(peer.as_str()));
    text.gap().line("rt::state! {").line(format!("/// {doing} `{peer}`: {labels}."));
    text.line(format!("pub struct {};\n}}", state.name));
}

fn describe(branch: &BranchModel, peer: Role, mark: char) -> String {
    let message = MessageType { label: branch.label, payload: branch.payload };
    format!("/// `{}`", plain(&format!("{peer} {mark} {message}")))
}

fn bindings(api: &Api, branch: &BranchModel) -> Vec<String> {
    let mut scope = Scope::new("delivery next");
    let nouns = parameters(branch.payload).into_iter().map(|ty| api.model.data.noun(ty));
    nouns.map(|noun| scope.claim(&noun, "")).collect()
}

fn output(api: &Api, role: &RoleModel, state: &StateModel, peer: Role, text: &mut Text) {
    declare(state, "Sends to", peer, text);
    let name = &state.name;
    text.gap()
        .line(format!("impl<'s> rt::Output<'s> for {name}<'s> {{}}\n\nimpl<'s> {name}<'s> {{"));
    for (place, branch) in state.branches.iter().enumerate() {
        let (names, types) =
            (bindings(api, branch), Types::new(api).all(&parameters(branch.payload)));
        let typed = names.iter().zip(types).map(|(name, ty)| format!("{name}: {ty}"));
        let all: Vec<String> = ["self".into()].into_iter().chain(typed).collect();
        let result = format!(") -> {}<'s> {{", role.states[branch.next].name);
        text.gap().line(describe(branch, peer, '!'));
        text.list(&format!("pub fn {}(", branch.name), &all, &result);
        text.line(format!("self.0.then({place}, {})\n}}", tuple(&names)));
    }
    text.line("}");
}

fn input(
    api: &Api,
    role: &RoleModel,
    state: &StateModel,
    peer: Role,
    messages: &str,
    text: &mut Text,
) {
    declare(state, "Suspends to hear from", peer, text);
    let name = &state.name;
    text.gap().line(format!(
        "/// What the handler of [`{name}`] gets: a message, and the next state.
        #[must_use = \"go on with the state in it\"]
        pub enum {messages}<'s> {{"
    ));
    for branch in &state.branches {
        let mut fields = Types::new(api).all(&parameters(branch.payload));
        fields.push(format!("{}<'s>", role.states[branch.next].name));
        text.line(describe(branch, peer, '?')).list(&format!("{}(", branch.name), &fields, "),");
    }
    text.line(format!(
        "}}

        impl<'s> rt::Input<'s> for {name}<'s> {{
            type Message<'t> = {messages}<'t>;

            fn open(delivery: rt::raw::Delivery<'_>) -> Result<Self::Message<'_>, rt::Done<'_>> {{"
    ));
    let open = |branch: &BranchModel| {
        let (mut names, case) = (bindings(api, branch), format!("{messages}::{}", branch.name));
        let pattern = tuple(&names);
        names.push("next".into());
        match names.len() {
            2 => format!("delivery.open({case})"),
            _ => format!("delivery.open(|{pattern}, next| {case}({}))", names.join(", ")),
        }
    };
    choose("delivery.branch()", &state.branches.iter().map(open).collect::<Vec<_>>(), text);
    text.line("}\n}");
}

/// An expression that is the one of `arms` at `place`.
pub fn choose(place: &str, arms: &[String], text: &mut Text) {
    if let [only] = arms {
        text.line(only);
        return;
    }
    text.line(format!("match {place} {{"));
    for (index, arm) in arms.iter().enumerate() {
        let pattern = if index + 1 == arms.len() { "_".into() } else { index.to_string() };
        text.line(format!("{pattern} => {arm},"));
    }
    text.line("}");
}

fn spec(api: &Api, protocol: &ProtocolModel, text: &mut Text) {
    let ProtocolModel { name, marker, labels, roles, .. } = protocol;
    text.gap()
        .line(format!("impl rt::Protocol for {marker} {{\nfn spec() -> &'static raw::Spec {{"));
    let quoted: Vec<String> = labels.iter().map(|label| format!("{label:?}")).collect();
    text.list("const LABELS: &[&str] = &[", &quoted, "];");
    text.line(format!("static SPEC: raw::Spec = raw::Spec::new({:?}, LABELS, &[", name.as_str()));
    for (own, role) in roles.iter().enumerate() {
        text.line(format!("raw::Machine::new({:?}, &[", role.role.as_str()));
        for state in &role.states {
            let (step, peer) = match state.action {
                Action::End => {
                    text.line("raw::Step::End,");
                    continue;
                }
                Action::Send { peer } => ("Send", peer),
                Action::Receive { peer, .. } => ("Receive", peer),
            };
            // In a compliant protocol, no message passes between a role and one that is not there.
            let peer = roles.iter().position(|role| role.role == peer).unwrap_or(own);
            let branch = |branch: &BranchModel| {
                let label = labels.partition_point(|&label| label < branch.label.as_str());
                let payload = &api.model.data.signatures[&branch.payload];
                format!("raw::Branch::new({label}, {payload:?}, {})", branch.next)
            };
            let branches: Vec<String> = state.branches.iter().map(branch).collect();
            text.list(&format!("raw::Step::{step}({peer}, &["), &branches, "]),");
        }
        text.line("]),");
    }
    text.line("]);\n&SPEC\n}\n}");
}
