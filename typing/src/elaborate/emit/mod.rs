//! Writing the core program. This file makes a monomorphic instance of each definition for each
//! type that it is used at.

mod binding;
mod builtin;
mod constant;
mod data;
mod demand;
mod matching;
mod modelling;
mod observation;
mod property;
mod site;
mod term;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use maty_syntax::core::{self, Observer, Sites, Switch, Value, ValueKind, What};
use maty_syntax::limits::{MAX_GENERIC_INSTANCES, MAX_INSTANTIATED};
use maty_syntax::surface::{self, CellKind, Expr, ExprKind, Pattern, ProtocolKind};
use maty_syntax::types::TypeNames;
use maty_syntax::{Diagnostic, Extension, Protocol, Session, Span, Symbol, Type};
use rustc_hash::{FxHashMap, FxHashSet};

use super::declarations::{Body, Declarations};
use super::ground::Grounding;
use super::infer::{Inferred, Site, site};
use super::report::{MAX_ERRORS, malformed, rejected};
use super::{AccessPointSite, Elaborated, Usable};
use crate::Rule;
use binding::{Bindings, Level};
use demand::Demand;

/// One function or handler of the core program.
struct Instance {
    number: usize,
    ty: Type,
    name: Symbol,
    is_copy: bool,
    origin: Option<Span>,
}

/// What belongs to the instance that is being written.
#[derive(Default)]
struct Local {
    grounding: Grounding,
    bindings: Bindings,
    /// Whether its definition has been written before, at another type.
    is_copy: bool,
    /// In a block of a property or in a constant, which must have no effect, what is left to check.
    demands: Option<Vec<(Span, Demand)>>,
    /// The mark of the operation, test or `raise` that the innermost scope ends with.
    operator: Option<core::Site>,
    /// The variable that holds what each observer sees, where any may be used.
    seen: Vec<(Observer, Level)>,
    /// In an instance of the prelude, the user's place that first led to it.
    origin: Option<Span>,
}

struct Emitter<'d, 'p> {
    declarations: &'d Declarations<'p>,
    inferred: Inferred<'p>,
    local: Local,
    /// What each definition stands for at each type.
    instances: FxHashMap<(usize, Type), Value>,
    counts: Vec<usize>,
    pending: VecDeque<Instance>,
    definitions: BTreeMap<Symbol, core::Definition>,
    /// The constants whose values are being worked out.
    inlining: FxHashSet<usize>,
    /// How many expressions have been written for copies.
    copied: usize,
    /// How much of the limit on the work of constants has been spent.
    constant_steps: usize,
    /// The types that have been refused where data is needed.
    refused: FxHashSet<Type>,
    names: TypeNames,
    access_points: BTreeMap<(Span, Protocol), Option<Symbol>>,
    sites: Sites,
    /// The mark that the value of an expression gets.
    marks: FxHashMap<Site, core::Site>,
    /// The mark of each function that is defined.
    defined_at: FxHashMap<usize, core::Site>,
    /// The mark of each operator.
    operations: FxHashMap<Span, core::Site>,
    /// The mark of each test, by its place and those of its branches.
    tests: FxHashMap<Vec<(Span, What)>, core::Site>,
    /// Each place where the user names an instance of the prelude.
    charges: BTreeSet<(core::Site, Symbol)>,
    constant_faults: BTreeMap<core::Site, core::Term>,
    settings: BTreeMap<Symbol, i64>,
    /// The protocols that properties observe, each under the name that it was first declared with.
    observed: Vec<(Symbol, Protocol)>,
    /// What is left to check of each block of a property, and of each value of a ghost's `:=`.
    demands: Vec<(Rule, Vec<(Span, Demand)>)>,
    /// The number of each place that is marked `fair`.
    fair: FxHashMap<Site, core::Fair>,
}

pub(super) fn program<'p>(
    declarations: &Declarations<'p>,
    mut inferred: Inferred<'p>,
) -> Usable<Elaborated> {
    let observed = observation::protocols(&inferred);
    let mut emitter = Emitter {
        declarations,
        observed,
        names: inferred.types.names(),
        inferred,
        local: Local::default(),
        instances: FxHashMap::default(),
        counts: vec![0; declarations.definitions.len()],
        pending: VecDeque::new(),
        definitions: BTreeMap::new(),
        inlining: FxHashSet::default(),
        copied: 0,
        constant_steps: 0,
        refused: FxHashSet::default(),
        access_points: BTreeMap::new(),
        sites: Sites::default(),
        marks: FxHashMap::default(),
        defined_at: FxHashMap::default(),
        operations: FxHashMap::default(),
        tests: FxHashMap::default(),
        charges: BTreeSet::new(),
        constant_faults: BTreeMap::new(),
        settings: BTreeMap::new(),
        demands: Vec::new(),
        fair: FxHashMap::default(),
    };
    let thread = emitter.add_site(declarations.main_span, What::Thread);
    let main = started_at(emitter.scoped(|this| this.block(declarations.main))?, thread);
    emitter.write_pending()?;
    // After the program, so that a property does not change the names of its instances.
    let properties = emitter.properties()?;
    emitter.write_pending()?;
    for number in declarations.own() {
        if emitter.counts[number] == 0 {
            let Inferred { types, signatures, .. } = &mut emitter.inferred;
            let ty = Grounding::default().ty(&mut types.store, signatures[number]);
            emitter.instance(number, ty, None)?;
            emitter.write_pending()?;
        }
    }
    let switch_keys = emitter.switch_keys();
    let (durables, ghosts) = (emitter.cells(CellKind::Durable)?, emitter.cells(CellKind::Ghost)?);
    let mut elaborated = emitter.finish(main, properties, [durables, ghosts]);
    let program = &mut elaborated.program;
    program.switch_keys = switch_keys;
    if program.needs_modelling() {
        program.extensions = program.extensions.with(Extension::Modelling);
    }
    if program.needs_data() {
        program.extensions = program.extensions.with(Extension::Data);
    }
    Ok(elaborated)
}

impl Emitter<'_, '_> {
    /// What a definition stands for at the type `ty`. For a durable or a ghost, that is its first value.
    fn instance(&mut self, number: usize, ty: Type, origin: Option<Span>) -> Usable<Value> {
        if let Some(value) = self.instances.get(&(number, ty)) {
            return Ok(value.clone());
        }
        self.counts[number] += 1;
        let (definition, count) = (&self.declarations.definitions[number], self.counts[number]);
        let (name, is_copy) = (definition.name, count > 1);
        if count > MAX_GENERIC_INSTANCES && !definition.parameters.is_empty() {
            let message = format!(
                "`{name}` is used at more than {MAX_GENERIC_INSTANCES} types, which is the limit"
            );
            let note = "a function that calls itself at a larger type than its own has no end of instances";
            return Err(malformed(self.declarations.source, name.span, message).note(note));
        }
        let value = match definition.body {
            Body::Value(_, value) | Body::Replaced(_, value) | Body::Cell(_, _, value)
                if !is_code(value) =>
            {
                self.instantiated(number, ty, is_copy, |this| this.constant(number, value))?
            }
            _ => {
                // No program can spell a name with a dot, so none clashes with these.
                let prefix = if name.span.is_in_prelude() { "prelude." } else { "" };
                let suffix = if is_copy { format!("#{count}") } else { String::new() };
                let name = Symbol::new(&format!("{prefix}{name}{suffix}"));
                self.pending.push_back(Instance { number, ty, name, is_copy, origin });
                ValueKind::Def(name).into()
            }
        };
        self.instances.insert((number, ty), value.clone());
        Ok(value)
    }

    fn write_pending(&mut self) -> Usable<()> {
        while let Some(instance) = self.pending.pop_front() {
            self.write(instance)?;
        }
        Ok(())
    }

    fn write(&mut self, Instance { number, ty, name, is_copy, origin }: Instance) -> Usable<()> {
        let definition = &self.declarations.definitions[number];
        let write = |this: &mut Self| match definition.body {
            Body::Value(_, value) | Body::Replaced(_, value) | Body::Cell(_, _, value) => {
                this.value(value)
            }
            Body::Function(function) | Body::Primitive(_, function) => {
                let params: Vec<&Pattern> = function.params.iter().map(|param| &param.0).collect();
                let span = function.name.span.to(function.body.close.0);
                let what = What::Function(Some(*function.name));
                let add = || this.sites.add(this.declarations.source, span, what);
                let place = (!span.is_in_prelude())
                    .then(|| *this.defined_at.entry(number).or_insert_with(add));
                Ok(this.function(ty, None, &params, &function.body)?.at(place))
            }
        };
        let definition = self.instantiated(number, ty, is_copy, |this| {
            this.local.origin = origin;
            this.observing_definition(number, ty, write)
        })?;
        self.definitions.insert(name, definition);
        Ok(())
    }

    /// Runs `write` with the unknowns of a definition chosen so that its type is `ty`.
    fn instantiated<T>(
        &mut self,
        number: usize,
        ty: Type,
        is_copy: bool,
        write: impl FnOnce(&mut Self) -> Usable<T>,
    ) -> Usable<T> {
        if self.copied > MAX_INSTANTIATED {
            let name = self.declarations.definitions[number].name;
            let message = format!(
                "`{name}` is used at too many types: the limit on copies of definitions is \
                 {MAX_INSTANTIATED} expressions"
            );
            return Err(malformed(self.declarations.source, name.span, message));
        }
        let Inferred { types, signatures, .. } = &mut self.inferred;
        let grounding = Grounding::matching(&mut types.store, signatures[number], ty.tree());
        let local = Local { grounding, is_copy, ..Local::default() };
        let outer = std::mem::replace(&mut self.local, local);
        let value = write(self);
        self.local = outer;
        value
    }

    /// The type that inference recorded for `expr`, in this instance.
    fn annotation(&mut self, expr: &Expr) -> Type {
        let (ty, _) = self.inferred.annotations[&site(expr)];
        self.local.grounding.ty(&mut self.inferred.types.store, ty)
    }

    fn postcondition(&mut self, expr: &Expr) -> Session {
        let (_, post) = self.inferred.annotations[&site(expr)];
        self.local.grounding.session(&mut self.inferred.types.store, post)
    }

    /// Records that `ty`, which ends the message, is not the data that `rule` needs.
    fn refuse_type(&mut self, span: Span, rule: Rule, ty: Type, message: &str, note: &str) {
        let span = self.local.origin.unwrap_or(span);
        let is_new = !self.inferred.miscalled.contains(&span) && self.refused.insert(ty);
        if is_new && self.inferred.errors.len() < MAX_ERRORS {
            let message = format!("{message} {}", self.names.show(ty.tree()));
            self.inferred
                .errors
                .push(rejected(self.declarations.source, span, rule, message).note(note));
        }
    }

    /// The type of the keys of each switch that has them. T-Key needs it to have an order.
    fn switch_keys(&mut self) -> BTreeMap<Symbol, Type> {
        let switches = self.inferred.types.switches.iter();
        let keyed = BTreeMap::from_iter(
            switches.filter_map(|(&name, switch)| Some((name, (switch.key?, switch.span)))),
        );
        let ground = |(name, (key, span))| {
            let ty = Grounding::default().ty(&mut self.inferred.types.store, key);
            if !ty.is_ordered() {
                self.refuse_order(span, Rule::Key, ty, "the key of a switch");
            }
            (name, ty)
        };
        keyed.into_iter().map(ground).collect()
    }

    fn new_access_point(&mut self, expr: &Expr, written: &surface::Protocol) -> Protocol {
        let protocol = protocol(self.annotation(expr));
        let name = if let ProtocolKind::Name(name) = **written { Some(name) } else { None };
        self.access_points.insert((expr.span, protocol), name);
        // The name is kept only where an observer of another would otherwise see these sessions.
        let has_a_twin = |name: &Symbol| {
            self.observed.iter().any(|(other, own)| *own == protocol && other != name)
        };
        protocol.named(name.map(|name| self.declarations.original(name)).filter(has_a_twin))
    }

    fn finish(
        self,
        main: core::Term,
        properties: Vec<core::Property>,
        cells: [BTreeMap<Symbol, core::Cell>; 2],
    ) -> Elaborated {
        let Inferred { mut types, main_state, kinds, mut errors, warnings, .. } = self.inferred;
        let (mut grounding, declared) = (Grounding::default(), types.protocols());
        let store = &mut types.store;
        let mut program = core::Program::new(main, grounding.ty(store, main_state));
        program.extensions = self.declarations.extensions;
        program.guarantees = std::mem::take(&mut types.guarantees);
        let charge = |(site, name)| {
            Some(((site, name), self.definitions.get(&name)?.value.charged_to(site)?))
        };
        program.charged = self.charges.into_iter().filter_map(charge).collect();
        program.constant_faults = self.constant_faults.into_values().collect();
        program.settings = self.settings;
        program.definitions = self.definitions;
        program.type_names = self.names;
        program.kinds =
            kinds.into_iter().map(|(kind, ty)| (kind, grounding.ty(store, ty))).collect();
        (program.properties, program.sites) = (properties, self.sites);
        [program.durables, program.ghosts] = cells;
        let source = self.declarations.source;
        let unmet = |(rule, own): &(Rule, Vec<_>)| demand::unmet(&program, source, *rule, own);
        errors.extend(self.demands.iter().filter_map(unmet));
        for (name, switch) in types.switches {
            let session = grounding.session(store, switch.session);
            let payload = grounding.ty(store, switch.payload);
            program.switches.insert(name, Switch { session, payload });
        }
        for (name, ty) in declared {
            program.protocols.push((name, protocol(grounding.ty(store, ty))));
        }
        let mut names: FxHashMap<Protocol, Symbol> =
            program.protocols.iter().rev().map(|&(name, protocol)| (protocol, name)).collect();
        let access_points = self.access_points.into_iter().map(|((span, protocol), name)| {
            let name = name.unwrap_or_else(|| {
                *names.entry(protocol).or_insert_with(|| {
                    let name = Symbol::new(&format!("Protocol#{}", program.protocols.len() + 1));
                    program.protocols.push((name, protocol));
                    name
                })
            });
            AccessPointSite { protocol, name, span }
        });
        let access_points = access_points.collect();
        errors.sort_by_key(|error: &Diagnostic| error.place.as_ref().map(|place| place.1.end));
        // Both blocks of a `leadsto` may find the same fault in its subject.
        errors.dedup_by(|one, other| one.to_string() == other.to_string());
        let warnings = [types.warnings, warnings].concat();
        Elaborated { program, errors, warnings, access_points }
    }
}

/// Whether a definition with this value stays one. Any other is inlined.
fn is_code(value: &ExprKind) -> bool {
    matches!(value, ExprKind::Fun(..) | ExprKind::Rec(..) | ExprKind::Handler(..))
}

fn protocol(ty: Type) -> Protocol {
    Protocol::from_tree(ty.tree()).expect("a written protocol resolves to an access point type")
}

/// The `body` of a thread that is written at `place`. One that is a lone operation or test keeps its own mark.
fn started_at(body: core::Term, place: core::Site) -> core::Term {
    let mark = body.site().unwrap_or(place);
    body.at(Some(mark))
}
