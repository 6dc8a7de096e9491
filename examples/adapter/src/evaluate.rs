//! Values and computations. What concerns other actors is left to [`actors`](crate::actors).

use std::rc::Rc;

use maty_runtime::raw::Endpoint;

use crate::actors::{self, Actor};
use crate::data;
use crate::form::{Binding, Form, Recovery, Term};
use crate::program::Program;
use crate::value::{Scope, Unique, Value, content};

/// A computation with the values of its variables.
pub type Closed = (Rc<Term>, Scope);

/// How a computation ends without returning: the actor's new state, and its endpoint's fate.
pub struct Exit(pub Value, pub Fate);

pub enum Fate {
    Suspend(Value, Option<Recovery<Value>>),
    Freeze(maty_runtime::Switch<Value>, Value),
    Leave,
    Raise,
}

impl Program {
    pub fn value(&self, form: &Form, scope: &Scope) -> Value {
        let value = |form| self.value(form, scope);
        match form {
            Form::Var(variable) => scope.get(&variable.name).expect("a closed program").clone(),
            Form::Def(name) => Value::Def(Rc::clone(name)),
            Form::Unit => Value::Unit,
            Form::Bool(truth) => Value::Bool(*truth),
            Form::Int(number) => Value::Int(*number),
            Form::String(text) => Value::String(Rc::clone(text)),
            Form::Pair(halves) => Value::pair(value(&halves[0]), value(&halves[1])),
            Form::Nil(_) => Value::List(Rc::default()),
            Form::Cons { items, tail } => {
                let tail = content!(value(tail), List);
                Value::List(items.iter().map(value).chain(tail.iter().cloned()).collect())
            }
            Form::Fun(code) => Value::Function(Unique::new((Rc::clone(code), scope.clone()))),
            Form::Handler(code) => Value::Handler(Unique::new((Rc::clone(code), scope.clone()))),
            Form::Record { fields } => {
                let fields = fields.iter().map(|(name, form)| (Rc::clone(name), value(form)));
                Value::Record(Rc::new(fields.collect()))
            }
            Form::Case { r#type, name, payload } => self.case(r#type, name, value(payload)),
            Form::Set { items } => Value::Set(Rc::new(items.iter().map(value).collect())),
            Form::Map { entries } => {
                Value::Map(Rc::new(entries.iter().map(|entry| value(entry).halves()).collect()))
            }
        }
    }

    /// What a definition stands for. Any other value is itself.
    pub fn unfold(&self, value: &Value) -> Value {
        let Value::Def(name) = value else { return value.clone() };
        self.value(&self.definitions[name].value, &Scope::default())
    }

    /// The body of a call.
    pub fn enter(&self, function: &Value, argument: Value) -> Closed {
        let function = self.unfold(function);
        let (code, scope) = &**content!(&function, Function);
        let scope =
            code.name.iter().fold(scope.clone(), |own, name| own.with(name, function.clone()));
        (Rc::clone(&code.body), scope.with(&code.param, argument))
    }

    /// The body with which a handler takes a message.
    pub fn clause(&self, handler: &Value, label: &str, payload: Value, state: Value) -> Closed {
        let (code, scope) = &*content!(self.unfold(handler), Handler);
        let clause = &code.clauses[label];
        (Rc::clone(&clause.body), scope.with(&code.state, state).with(&clause.param, payload))
    }
}

/// Runs a computation, in the session of `endpoint` if there is one. A tail call takes no stack.
pub fn run(
    actor: &mut Actor,
    mut endpoint: Option<&mut Endpoint>,
    (mut term, mut scope): Closed,
) -> Result<Value, Exit> {
    if actor.state.is_doomed {
        return Err(actors::raise(actor));
    }
    let program = Rc::clone(&actor.state.program);
    let mut switch_key = Value::Unit;
    loop {
        let value = |form| program.value(form, &scope);
        (term, scope) = match &*term {
            Term::Let { bindings, body } => {
                let mut inner = scope;
                for binding in bindings {
                    inner = match binding {
                        Binding::Let { term, name } => {
                            let bound = (Rc::clone(term), inner.clone());
                            inner.with(name, run(actor, endpoint.as_deref_mut(), bound)?)
                        }
                        Binding::Pair { value, names } => {
                            let (first, second) = program.value(value, &inner).halves();
                            inner.with(&names[0], first).with(&names[1], second)
                        }
                    };
                }
                (Rc::clone(body), inner)
            }
            Term::LetRecord { record, fields, body } => {
                let record = content!(value(record), Record);
                let bind = |own: Scope, (field, name)| own.with(name, Value::clone(&record[field]));
                (Rc::clone(body), fields.iter().fold(scope, bind))
            }
            Term::Apply { function, argument } => program.enter(&value(function), value(argument)),
            Term::If { condition, then, r#else } => {
                (Rc::clone(if content!(value(condition), Bool) { then } else { r#else }), scope)
            }
            Term::Match { list, nil, head, tail, cons } => match &*content!(value(list), List) {
                [] => (Rc::clone(nil), scope),
                [first, rest @ ..] => {
                    let rest = Value::List(rest.into());
                    (Rc::clone(cons), scope.with(head, first.clone()).with(tail, rest))
                }
            },
            Term::Case { value: subject, arms, otherwise } => {
                let case = content!(value(subject), Case);
                match arms.get(&case.name) {
                    Some(arm) => {
                        (Rc::clone(&arm.body), scope.with(&arm.param, case.payload.clone()))
                    }
                    None => (otherwise.clone().expect("every case has an arm"), scope),
                }
            }
            Term::Keyed { key, action } => {
                switch_key = value(key);
                (Rc::clone(action), scope)
            }

            Term::Return(form) => return Ok(value(form)),
            Term::Unary { op, operand } => return Ok(data::unary(op, value(operand))),
            Term::Binary { op, left, right } => {
                return Ok(data::binary(op, value(left), value(right)));
            }
            Term::Primitive { op, r#type, operand } => {
                let option = |item: Option<&Value>| match item {
                    Some(item) => program.case(r#type, "Some", item.clone()),
                    None => program.case(r#type, "None", Value::Unit),
                };
                return Ok(data::primitive(
                    op,
                    value(operand),
                    |bound| actor.choose(bound),
                    option,
                ));
            }
            Term::Flip => return Ok(Value::Bool(actor.choose(2) == 0)),
            // The model reports a false one and goes on, so it does not show in a run.
            Term::Assert { .. } => return Ok(Value::Unit),

            Term::Spawn { body } => return Ok(actors::spawn(actor, (Rc::clone(body), scope))),
            Term::NewAp(protocol) => {
                let spec = program.protocols[protocol];
                return Ok(Value::Point(Unique::new((spec.access_point(), spec))));
            }
            Term::Register { access_point, role, callback } => {
                actors::register(actor, &value(access_point), role, value(callback));
                return Ok(Value::Unit);
            }
            Term::Send { label, payload, .. } => {
                actors::send(&program, endpoint.expect("a session"), label, value(payload));
                return Ok(Value::Unit);
            }
            Term::Monitor { pid, callback } => {
                actors::monitor(actor, content!(value(pid), Pid), &value(callback));
                return Ok(Value::Unit);
            }
            Term::Become { switch, payload } => {
                let switch = actor.state.switch(switch, switch_key);
                actor.become_(switch, value(payload));
                return Ok(Value::Unit);
            }
            Term::Ibecome { switch, payload, state } => {
                let switch = actor.state.switch(switch, switch_key);
                actor.state.value = value(state);
                let found = actor.ibecome(switch, value(payload));
                if actor.state.is_doomed {
                    return Err(Exit(Value::Unit, Fate::Raise));
                }
                return Ok(Value::pair(Value::Bool(found), actor.state.value.clone()));
            }

            Term::Suspend { handler, state, recovery } => {
                let recovery = recovery.as_ref().map(|recovery| match recovery {
                    Recovery::OnFailure(callback) => Recovery::OnFailure(value(callback)),
                    Recovery::OnTimeout(callback) => Recovery::OnTimeout(value(callback)),
                });
                return Err(Exit(value(state), Fate::Suspend(value(handler), recovery)));
            }
            Term::SuspendSend { switch, function, state } => {
                let switch = actor.state.switch(switch, switch_key);
                return Err(Exit(value(state), Fate::Freeze(switch, value(function))));
            }
            Term::Leave { state } => return Err(Exit(value(state), Fate::Leave)),
            Term::Raise {} => return Err(actors::raise(actor)),
        };
    }
}
