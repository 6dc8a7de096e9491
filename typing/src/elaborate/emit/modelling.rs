//! Durables, ghosts, fair choices and `later`.

use std::collections::BTreeMap;

use maty_syntax::core::{Cell, Fair, GhostUpdate, Hint, Observer, Recovery, TermKind, ValueKind};
use maty_syntax::surface::{CellKind, Expr};
use maty_syntax::types::FunctionType;
use maty_syntax::{Protocol, Session, Symbol, Type};

use super::Emitter;
use crate::Rule;
use crate::elaborate::Usable;
use crate::elaborate::ground::Grounding;
use crate::elaborate::infer::site;

impl Emitter<'_, '_> {
    /// The durable or ghost that `expr` names, if it names one.
    pub(super) fn cell(&self, expr: &Expr) -> Option<(CellKind, Symbol)> {
        let definition = &self.declarations.definitions[*self.inferred.uses.get(&site(expr))?];
        Some((definition.cell()?, **definition.name))
    }

    /// The durable that `expr` names, unless it has been loaded into a variable of that name.
    pub(super) fn durable_to_load(&self, expr: &Expr) -> Option<Symbol> {
        let (CellKind::Durable, name) = self.cell(expr)? else { return None };
        self.local.bindings.variable(name).is_none().then_some(name)
    }

    /// Every durable, or every ghost.
    pub(super) fn cells(&mut self, kind: CellKind) -> Usable<BTreeMap<Symbol, Cell>> {
        let mut cells = BTreeMap::new();
        for number in self.declarations.own() {
            let definition = &self.declarations.definitions[number];
            if definition.cell() != Some(kind) {
                continue;
            }
            let store = &mut self.inferred.types.store;
            let ty = Grounding::default().ty(store, self.inferred.signatures[number]);
            if !ty.is_ordered() {
                let rule = if kind == CellKind::Ghost { Rule::Ghost } else { Rule::Save };
                let message = format!("a {} must be data, but this has the type", kind.name());
                let note = "it can hold no function, handler, access point or Pid";
                self.refuse_type(definition.name.span, rule, ty, &message, note);
            }
            cells.insert(**definition.name, Cell { ty, initial: self.instance(number, ty, None)? });
        }
        Ok(cells)
    }

    pub(super) fn assign(&mut self, expr: &Expr, target: &Expr, value: &Expr) -> Usable<TermKind> {
        match self.cell(target).expect("inference has refused any other target") {
            (CellKind::Durable, d) => Ok(TermKind::Save(d, self.operand(value)?)),
            (CellKind::Ghost, name) => self.update(expr, name, target, value),
        }
    }

    /// `g := e` is `g := (λh̃. e) (h̃)`, for the ghosts `h̃` that `e` reads. The durables that it names
    /// are loaded first.
    fn update(
        &mut self,
        expr: &Expr,
        name: Symbol,
        target: &Expr,
        value: &Expr,
    ) -> Usable<TermKind> {
        let reads = self.inferred.updates[&site(expr)].clone();
        for &(number, _) in &reads.mentions {
            let (definition, bindings) =
                (&self.declarations.definitions[number], &mut self.local.bindings);
            let d = **definition.name;
            if definition.cell() == Some(CellKind::Durable) && bindings.variable(d).is_none() {
                let level = bindings.open_let(Hint(d), TermKind::Load(d).into());
                bindings.name(d, level);
            }
        }
        let (needs, seen) = (self.needs(&reads), self.local.seen.len());
        let outer = self.local.demands.replace(Vec::new());
        let body = self.scoped(|this| {
            let levels = this.local.bindings.parameters(needs.len());
            this.see(&needs, &levels);
            this.tail(value)
        })?;
        self.local.seen.truncate(seen);
        let demands = std::mem::replace(&mut self.local.demands, outer);
        self.demands.extend(demands.map(|own| (Rule::Ghost, own)));
        let (param, end) = (Type::tuple(&self.types_of(&needs)), Session::end());
        let (result, state) = (self.annotation(target), self.annotation(expr));
        let ty = Type::function(FunctionType { param, result, pre: end, post: end, state });
        let reads = needs.iter().filter_map(|seen| match seen.observer {
            Observer::Ghost(read) => Some(read),
            _ => None,
        });
        let function = ValueKind::Lam { ty, param: Hint("ghosts".into()), body }.into();
        Ok(TermKind::Ghost(GhostUpdate { name, reads: reads.collect() }, function))
    }

    pub(super) fn fair(&mut self, choice: &Expr) -> Usable<TermKind> {
        let next = self.fair.len() as Fair;
        let fair = *self.fair.entry(site(choice)).or_insert(next);
        Ok(match self.tail(choice)? {
            TermKind::Suspend(handler, state, Recovery::OnTimeout(callback), exit) => {
                TermKind::Suspend(handler, state, Recovery::OnFairTimeout(fair, callback), exit)
            }
            _ => TermKind::FairFlip(fair),
        })
    }

    /// `later(V)` is `register (newAP[{Later: end}]) Later V`.
    pub(super) fn later(&mut self, expr: &Expr, callback: &Expr) -> Usable<TermKind> {
        let callback = self.registered(expr, callback);
        self.run(callback)?;
        let (role, protocol) = Protocol::later();
        let ap = self.local.bindings.open_let(Hint("ap".into()), TermKind::NewAp(protocol).into());
        self.access_points.insert((expr.span, protocol), None);
        Ok(TermKind::Register(self.local.bindings.at(ap), role, self.value(callback)?))
    }
}
