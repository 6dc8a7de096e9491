//! The outline of a program: its protocols, its switches and its `main`.

use maty_lts::Machine;
use maty_syntax::core::Switch;
use maty_syntax::surface::{Block, Decl, DeclKind, ExprKind, Program};
use maty_syntax::types::SessionKind;
use maty_syntax::{ActorKind, Extension, Protocol, Session, Symbol, Type};

use super::builder::{Builder, Emphasis, when};
use super::scope::Scope;
use super::{data, forms, write};
use crate::choices::Chooser;
use crate::protocol::{self, Demands, data_type};

impl Builder<'_> {
    pub(super) fn program(mut self) -> Program {
        let more = when(self.stresses(Emphasis::Protocols), 100);
        self.several("protocol", &[99, more, more / 8], Builder::declare_protocol);
        if self.has(Extension::Switching) {
            self.several("switch", &[95, 50], Builder::declare_switch);
        }
        let main = self.part("main", Builder::main);
        if self.declares {
            let properties = self.several("property", &[100, 80, 60], Builder::property);
            self.definitions.extend(properties.into_iter().flatten());
        }
        self.finish(main)
    }

    pub(super) fn data_type(&mut self) -> Type {
        if self.has_data && self.choices.chance(40) {
            self.richer_type()
        } else {
            data_type(self.choices)
        }
    }

    fn declare_protocol(&mut self) {
        let failure = self.has(Extension::Failure);
        let access_points = self.protocols.iter().map(Type::access_point);
        let names = access_points.chain(failure.then(Type::pid)).collect();
        let (crash_robust, wide) = (failure && !self.errata, self.stresses(Emphasis::Roles));
        use Emphasis as E;
        let brief = matches!(self.emphasis, E::Sessions | E::Races | E::Protocols | E::Switches);
        let long =
            matches!(self.emphasis, E::Talk | E::System) || !self.flawed && self.sometimes(50);
        let data = match self.mixed && self.has_races() {
            true => vec![Type::int()],
            false => (0..when(self.has_data, 2)).map(|_| self.data_type()).collect(),
        };
        let flawed = self.flawed && !self.declares && self.choices.chance(60);
        let endless = self.declares && self.choices.chance(40);
        let demands = Demands { crash_robust, wide, brief, long, flawed, endless, data, names };
        let protocol = protocol::generate(self.choices, &demands);
        let name = self.unique("P");
        self.protocols.add(name, protocol);
    }

    fn declare_switch(&mut self) {
        let is_output = |session: &Session| matches!(session.kind(), SessionKind::Output(_));
        let outputs = |(_, session)| {
            Machine::new(session).states().iter().copied().filter(is_output).collect()
        };
        // By role first, so that a change to one role does not move the switches of another.
        let roles: Vec<Vec<Session>> =
            self.protocols.iter().flat_map(Protocol::iter).map(outputs).collect();
        let first = self.choices.below(roles.len().max(1));
        if let Some(outputs) = roles[first..].iter().chain(&roles).find(|it| !it.is_empty()) {
            let session = self.choices.one_of(outputs);
            let switch = Switch { session, payload: self.data_type() };
            let name = self.unique("Turn");
            self.switches.push((name, switch));
            self.keyed.extend((self.has_data && self.choices.chance(70)).then_some(name));
        }
    }

    fn main(&mut self) -> Block {
        let mut scope = self.actor(&Scope::top());
        self.kinds.push((ActorKind::main(), scope.state));
        let (mut statements, mut access_points) = (Vec::new(), Vec::new());
        for protocol in self.protocols.iter().collect::<Vec<_>>() {
            let name = self.unique("ap");
            scope.bind(name, Type::access_point(protocol), None);
            statements
                .push(write::bind(name, ExprKind::NewAp(self.protocols.name(protocol)).into()));
            access_points.push((name, protocol));
        }
        statements.extend(self.cast(&mut scope, &access_points));
        write::after(statements, self.behaviour(&scope))
    }

    pub(super) fn finish(self, main: Block) -> Program {
        let used: Vec<Extension> = self.extensions.iter().collect();
        let switch = |&(name, Switch { session, payload }): &(Symbol, Switch)| {
            let [key, payload] = [Type::int(), payload].map(|ty| self.protocols.ty(ty));
            let key = self.keyed.contains(&name).then_some(key);
            DeclKind::Switch(name.into(), key, payload, self.protocols.session(session))
        };
        let head = ((!used.is_empty()).then_some(DeclKind::Use(used)).into_iter())
            .chain(self.protocols.declarations())
            .chain(self.switches.iter().map(switch));
        let mut decls: Vec<Decl> = head.map(Decl::from).collect();
        decls.extend(
            self.has_data
                .then(|| forms::parse_declarations(data::DECLARATIONS))
                .into_iter()
                .flatten(),
        );
        decls.extend(self.definitions);
        decls.push(DeclKind::Main(main).into());
        Program { decls }
    }
}
