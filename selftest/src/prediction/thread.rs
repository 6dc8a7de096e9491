//! What one thread does, worked out from the source by evaluation from left to right.

use std::collections::{BTreeMap, VecDeque};

use maty_checker::State;
use maty_generators::datum::{Code, Datum, Variables};
use maty_syntax::core::{BinaryOp, Program, UnaryOp};
use maty_syntax::surface::{
    Block, Builtin, CellKind, Decl, DeclKind, Expr, ExprKind, Infix, ProtocolKind,
};
use maty_syntax::{ApName, Label, Symbol, deep};

use super::act::{Act, Answer, Cells, Parked, Parting, Switch, Waiting};
use super::observe::observe;
use super::pattern::bind;
use crate::reference::is_faulty;

/// Why an expression has no value.
pub(super) enum Exit<'p> {
    Stop(Parting<'p>, Datum<'p>),
    Raise,
    /// The answers or the fuel have run out, or the program is ill typed.
    Unknown,
}

pub(super) type Evaluated<'p, T = Datum<'p>> = Result<T, Exit<'p>>;

pub(super) struct Thread<'a, 'p> {
    pub decls: &'p [Decl],
    /// Whether `spawn` gives a `Pid`.
    pub gives_pids: bool,
    /// In the block of a property, the state that it is about.
    pub seen: Option<(&'a Program, &'a State)>,
    /// The actor's own, which nothing else changes while the thread runs.
    pub parked: Parked<'p>,
    pub cells: Cells<'p>,
    pub answers: &'a mut VecDeque<Answer>,
    pub fuel: &'a mut usize,
    pub acts: VecDeque<Act<'p>>,
}

impl<'p> Thread<'_, 'p> {
    /// Ends a thread that has given `result`, and returns the actor's next state if it has one.
    pub fn stop(&mut self, result: Evaluated<'p>) -> Evaluated<'p> {
        match result.map_or_else(|exit| exit, |state| Exit::Stop(Parting::Finish, state)) {
            Exit::Stop(parting, state) => {
                self.acts.push_back(Act::Stop(parting, state.clone()));
                Ok(state)
            }
            exit => Err(exit),
        }
    }

    pub fn block(&mut self, block: &'p Block, variables: &Variables<'p>) -> Evaluated<'p> {
        let mut variables = variables.clone();
        for statement in &block.statements {
            let datum = self.eval(&statement.expr, &variables)?;
            if let Some(pattern) = &statement.pattern {
                bind(&[pattern], &datum, &mut variables).ok_or(Exit::Unknown)?;
            }
        }
        block.result.as_ref().map_or(Ok(Datum::Unit), |result| self.eval(result, &variables))
    }

    pub fn call(&mut self, function: &Datum<'p>, argument: Datum<'p>) -> Evaluated<'p> {
        let Datum::Code(closure) = function else { return Err(Exit::Unknown) };
        let (name, params, body) = match &closure.code {
            Code::Function(name, params, body) => (name, params, body),
            &Code::Case(rank, name) => return Ok(Datum::Case(rank, name, argument.into())),
            &Code::Prelude(name) => return self.prelude(name, argument),
            Code::Handler(..) => return Err(Exit::Unknown),
        };
        let mut variables = closure.variables.clone();
        if let Some(name) = *name {
            variables.bind(name, function.clone());
        }
        bind(params, &argument, &mut variables).ok_or(Exit::Unknown)?;
        self.block(body, &variables)
    }

    pub fn handle(
        &mut self,
        handler: &Datum<'p>,
        state: Datum<'p>,
        (label, payload): (Label, Datum<'p>),
    ) -> Evaluated<'p> {
        let Datum::Code(closure) = handler else { return Err(Exit::Unknown) };
        let Code::Handler(_, st, clauses) = closure.code else { return Err(Exit::Unknown) };
        let clause = clauses.iter().find(|clause| *clause.label == label).ok_or(Exit::Unknown)?;
        let (mut variables, both) = (closure.variables.clone(), Datum::pair(state, payload));
        bind(&[st, &clause.payload], &both, &mut variables).ok_or(Exit::Unknown)?;
        self.eval(&clause.body, &variables)
    }

    pub fn eval(&mut self, expr: &'p Expr, variables: &Variables<'p>) -> Evaluated<'p> {
        self.spend(1)?;
        deep(|| self.compute(expr, variables))
    }

    pub fn spend(&mut self, work: usize) -> Evaluated<'p, ()> {
        *self.fuel = self.fuel.checked_sub(work).ok_or(Exit::Unknown)?;
        Ok(())
    }

    fn all(
        &mut self,
        exprs: impl IntoIterator<Item = &'p Expr>,
        variables: &Variables<'p>,
    ) -> Evaluated<'p, Vec<Datum<'p>>> {
        exprs.into_iter().map(|expr| self.eval(expr, variables)).collect()
    }

    pub fn holds(&mut self, condition: &'p Expr, variables: &Variables<'p>) -> Evaluated<'p, bool> {
        Ok(self.eval(condition, variables)? == Datum::Bool(true))
    }

    fn compute(&mut self, expr: &'p Expr, here: &Variables<'p>) -> Evaluated<'p> {
        use ExprKind as E;
        Ok(match expr.kind() {
            E::Bool(value) => Datum::Bool(*value),
            E::Int(value) => Datum::Int(*value),
            E::String(text) => Datum::Text(text.clone()),
            E::Name(name) => here.get(*name).cloned().map_or_else(|| self.defined(*name), Ok)?,
            E::Tuple(items) => Datum::tuple(self.all(items, here)?),
            E::List(items) => Datum::List(self.all(items, here)?),
            E::Block(block) => self.block(block, here)?,
            E::Fun(param, body) => here.close(Code::Function(None, vec![param], body)),
            E::Rec(name, param, body) => here.close(Code::Function(Some(*name), vec![param], body)),
            E::Handler(from, state, clauses) => here.close(Code::Handler(**from, state, clauses)),
            E::Call(..) if let Some(builtin) = self.called_builtin(expr, here) => {
                self.builtin(builtin, here)?
            }
            E::Call(function, arguments) => {
                let (function, arguments) =
                    (self.eval(function, here)?, self.all(arguments, here)?);
                self.call(&function, Datum::tuple(arguments))?
            }
            E::Prefix(UnaryOp::Not, operand) => Datum::Bool(!self.holds(operand, here)?),
            E::Prefix(UnaryOp::Negate, operand) => {
                let operand = self.eval(operand, here)?;
                self.operate(&Datum::Int(0), BinaryOp::Subtract, &operand)?
            }
            E::Infix(Infix::And, left, right) => {
                Datum::Bool(self.holds(left, here)? && self.holds(right, here)?)
            }
            E::Infix(Infix::Or, left, right) => {
                Datum::Bool(self.holds(left, here)? || self.holds(right, here)?)
            }
            E::Infix(Infix::Cons, head, tail) => {
                let (head, tail) = (self.eval(head, here)?, self.eval(tail, here)?);
                self.operate(&Datum::List(vec![head]), BinaryOp::Append, &tail)?
            }
            E::Infix(Infix::Core(op), left, right) => {
                let (left, right) = (self.eval(left, here)?, self.eval(right, here)?);
                self.operate(&left, *op, &right)?
            }
            E::If(condition, then, otherwise) => match (self.holds(condition, here)?, otherwise) {
                (true, _) => self.block(then, here)?,
                (false, Some(otherwise)) => self.eval(otherwise, here)?,
                (false, None) => Datum::Unit,
            },
            _ => self.structure(expr, here)?,
        })
    }

    /// The forms that the extension `data` adds.
    fn structure(&mut self, expr: &'p Expr, here: &Variables<'p>) -> Evaluated<'p> {
        use ExprKind as E;
        match expr.kind() {
            E::Record(base, changes) => {
                let mut fields =
                    match base.as_ref().map(|base| self.eval(base, here)).transpose()? {
                        Some(Datum::Record(fields)) => fields,
                        _ => BTreeMap::new(),
                    };
                for (name, value) in changes {
                    fields.insert(name.as_str(), self.eval(value, here)?);
                }
                Ok(Datum::Record(fields))
            }
            E::Field(record, name) => match self.eval(record, here)? {
                Datum::Record(mut fields) => fields.remove(name.as_str()).ok_or(Exit::Unknown),
                _ => Err(Exit::Unknown),
            },
            E::Case(name, items) => Ok(match self.case(**name).ok_or(Exit::Unknown)? {
                (rank, true) if items.is_empty() => here.close(Code::Case(rank, **name)),
                (rank, _) => Datum::Case(rank, **name, Datum::tuple(self.all(items, here)?).into()),
            }),
            E::Match(subject, arms) => {
                let subject = self.eval(subject, here)?;
                for arm in arms {
                    let mut inner = here.clone();
                    if bind(&[&arm.pattern], &subject, &mut inner).is_some()
                        && arm.guard.as_ref().map_or(Ok(true), |guard| self.holds(guard, &inner))?
                    {
                        return self.eval(&arm.body, &inner);
                    }
                }
                Err(Exit::Unknown)
            }
            E::For(pattern, list, body) => {
                let Datum::List(items) = self.eval(list, here)? else { return Err(Exit::Unknown) };
                for item in items {
                    let mut inner = here.clone();
                    bind(&[pattern], &item, &mut inner).ok_or(Exit::Unknown)?;
                    self.block(body, &inner)?;
                }
                Ok(Datum::Unit)
            }
            _ => self.perform(expr, here),
        }
    }

    /// The place of a case among those of its type, and whether it has a payload.
    fn case(&self, name: Symbol) -> Option<(usize, bool)> {
        let declared = self.decls.iter().find_map(|decl| {
            let DeclKind::Variant(_, _, cases) = decl.kind() else { return None };
            let rank = cases.iter().position(|case| *case.name == name)?;
            Some((rank, !cases[rank].payload.is_empty()))
        });
        declared.or(["None", "Some"]
            .iter()
            .position(|&own| own == name.as_str())
            .map(|rank| (rank, rank == 1)))
    }

    pub fn operate(&mut self, left: &Datum<'p>, op: BinaryOp, right: &Datum<'p>) -> Evaluated<'p> {
        // A thread goes on after faulty arithmetic, but the block of a property then has no truth.
        if self.seen.is_some()
            && matches!((left, right), (&Datum::Int(m), &Datum::Int(n)) if is_faulty(m, op, n))
        {
            return Err(Exit::Unknown);
        }
        let result = left.apply(op, right).ok_or(Exit::Unknown)?;
        self.spend(match &result {
            Datum::List(items) => items.len() / 16,
            Datum::Text(text) => text.len() / 16,
            _ => 0,
        })?;
        Ok(result)
    }

    fn defined(&mut self, name: Symbol) -> Evaluated<'p> {
        let nothing = Variables::default();
        if let Some(value) = self.cells.get(&name) {
            return Ok(value.clone());
        }
        for decl in self.decls {
            match decl.kind() {
                DeclKind::Value(own, _, value) | DeclKind::Cell(_, own, _, value)
                    if **own == name =>
                {
                    // A constant was worked out before the run, so no thread prints or asserts for it.
                    let (done, value) = (self.acts.len(), self.eval(value, &nothing));
                    self.acts.truncate(done);
                    return value;
                }
                DeclKind::Function(function) if *function.name == name => {
                    let params = function.params.iter().map(|param| &param.0).collect();
                    return Ok(nothing.close(Code::Function(None, params, &function.body)));
                }
                _ => {}
            }
        }
        Ok(nothing.close(Code::Prelude(name)))
    }

    /// The one of `options` that the run took.
    pub fn choose(&mut self, options: Vec<Datum<'p>>) -> Evaluated<'p> {
        self.acts.push_back(Act::Choose(options.clone()));
        let Some(Answer::Choice(taken)) = self.answers.pop_front() else {
            return Err(Exit::Unknown);
        };
        options.into_iter().find(|option| option.is(&taken)).ok_or(Exit::Unknown)
    }

    /// The forms that have an effect and a syntax of their own.
    fn perform(&mut self, expr: &'p Expr, here: &Variables<'p>) -> Evaluated<'p> {
        use ExprKind as E;
        match expr.kind() {
            E::Send(to, label, payload) => {
                let payload = Datum::tuple(self.all(payload, here)?);
                self.acts.push_back(Act::Send(**to, **label, payload));
                Ok(Datum::Unit)
            }
            E::Fair(choice) => self.eval(choice, here),
            E::Assign(target, value) => {
                let E::Name(name) = **target else { return Err(Exit::Unknown) };
                let is_ghost = |decl: &Decl| matches!(decl.kind(), DeclKind::Cell(CellKind::Ghost, own, ..) if **own == name);
                if self.decls.iter().any(is_ghost) {
                    self.acts.push_back(Act::Ghost(name, value, here.clone()));
                } else {
                    let value = self.eval(value, here)?;
                    self.cells.insert(name, value.clone());
                    self.acts.push_back(Act::Save(name, value));
                }
                Ok(Datum::Unit)
            }
            E::Spawn(spawned, body) => {
                self.acts.push_back(Act::Spawn(body, here.clone(), spawned.restarts));
                let Some(Answer::Actor(b)) = self.answers.pop_front() else {
                    return Err(Exit::Unknown);
                };
                Ok(if self.gives_pids { Datum::Pid(b) } else { Datum::Unit })
            }
            E::NewAp(protocol) => {
                let name =
                    if let ProtocolKind::Name(name) = **protocol { Some(name) } else { None };
                self.new_access_point(name).map(Datum::AccessPoint)
            }
            E::Raise => Err(Exit::Raise),
            _ => Err(Exit::Unknown),
        }
    }

    fn new_access_point(&mut self, protocol: Option<Symbol>) -> Evaluated<'p, ApName> {
        self.acts.push_back(Act::NewAp(protocol));
        let Some(Answer::AccessPoint(p)) = self.answers.pop_front() else {
            return Err(Exit::Unknown);
        };
        Ok(p)
    }

    /// The built-in that `call` calls, unless a variable or a definition has its name.
    fn called_builtin(&self, call: &'p Expr, here: &Variables<'p>) -> Option<Builtin<'p>> {
        let builtin = Builtin::of(call)?.ok()?;
        let ExprKind::Call(function, _) = call.kind() else { return None };
        let ExprKind::Name(name) = **function else { return None };
        let is_defined = self.decls.iter().any(|decl| match decl.kind() {
            DeclKind::Value(defined, ..) => **defined == name,
            DeclKind::Function(function) => *function.name == name,
            _ => false,
        });
        (here.get(name).is_none() && !is_defined).then_some(builtin)
    }

    fn builtin(&mut self, builtin: Builtin<'p>, here: &Variables<'p>) -> Evaluated<'p> {
        use Builtin as B;
        let key = match builtin.switch().and_then(|switch| switch.key) {
            Some(key) => self.eval(key, here)?,
            None => Datum::Unit,
        };
        let mut wait = |handler, state, recovery: Option<&'p Expr>, is_timed| {
            let (handler, state) = (self.eval(handler, here)?, self.eval(state, here)?);
            let recovery = recovery.map(|callback| self.eval(callback, here)).transpose()?;
            Err(Exit::Stop(Parting::Wait(Waiting { handler, recovery, is_timed }), state))
        };
        let act = match builtin {
            B::Flip => return self.choose(vec![Datum::Bool(true), Datum::Bool(false)]),
            B::Assert(condition, _) => Act::Assert(self.holds(condition, here)?),
            B::Register(ap, role, callback) => {
                let Datum::AccessPoint(p) = self.eval(ap, here)? else { return Err(Exit::Unknown) };
                Act::Register(p, *role, self.eval(callback, here)?)
            }
            B::Later(callback) => {
                let callback = self.eval(callback, here)?;
                Act::Register(self.new_access_point(None)?, "Later".into(), callback)
            }
            B::Print(value) => Act::Print(self.eval(value, here)?),
            B::Monitor(pid, callback) => {
                let Datum::Pid(b) = self.eval(pid, here)? else { return Err(Exit::Unknown) };
                Act::Monitor(b, self.eval(callback, here)?)
            }
            B::Become(switch, payload) => {
                Act::Request((**switch.name, key), self.eval(payload, here)?)
            }
            B::IBecome(switch, payload, state) => {
                let (payload, state) = (self.eval(payload, here)?, self.eval(state, here)?);
                return self.switch((**switch.name, key), payload, state);
            }
            B::Suspend(handler, state, recovery) => return wait(handler, state, recovery, false),
            B::SuspendTimeout(handler, state, recovery) => {
                return wait(handler, state, Some(recovery), true);
            }
            B::SuspendSend(switch, function, state) => {
                let parting = Parting::Park((**switch.name, key), self.eval(function, here)?);
                return Err(Exit::Stop(parting, self.eval(state, here)?));
            }
            B::Leave(state) => return Err(Exit::Stop(Parting::Leave, self.eval(state, here)?)),
            B::Observe(observer) => {
                let (program, state) = self.seen.ok_or(Exit::Unknown)?;
                return observe(self.decls, &observer, program, state).ok_or(Exit::Unknown);
            }
        };
        self.acts.push_back(act);
        Ok(Datum::Unit)
    }

    /// `ibecome`.
    fn switch(&mut self, name: Switch<'p>, payload: Datum<'p>, state: Datum<'p>) -> Evaluated<'p> {
        let oldest = self.parked.get_mut(&name).and_then(VecDeque::pop_front);
        let Some((endpoint, function)) = oldest else {
            self.acts.push_back(Act::Miss);
            return Ok(Datum::pair(Datum::Bool(false), state));
        };
        self.acts.push_back(Act::Enter(name));
        let result = self.call(&function, Datum::pair(payload, state));
        if let Err(Exit::Stop(Parting::Park(name, function), _)) = &result {
            self.parked.entry(name.clone()).or_default().push_back((endpoint, function.clone()));
        }
        let state = self.stop(result)?;
        self.acts.push_back(Act::Return);
        Ok(Datum::pair(Datum::Bool(true), state))
    }
}
