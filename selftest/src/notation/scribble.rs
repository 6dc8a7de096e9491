//! Scribble, with parts of a global type moved into `aux` protocols.

use maty_generators::Random;
use maty_lts::Global;
use maty_syntax::{Label, Role, Symbol, Type};

use super::{commented, items};

const HEADINGS: [&str; 6] = [
    "",
    "(*#CheckDirectedChoiceDisabled#*)",
    "data < java > \"java.lang.Integer\" from \"rt.jar\" as Int ;",
    "type < java > \"Key\" as Key ;",
    "sig < java > \"M\" from \"m.jar\" as M ;",
    "type Key ;",
];

/// A protocol whose one message is a parameter.
const SAY: &str = "aux global protocol Say < sig M > ( role X , role Y ) { M from X to Y ; }";

/// The protocol `P` with these `roles`. Unless it is to be `inline`, the text is a module.
pub(crate) fn scribble(
    global: &Global,
    roles: &[Role],
    inline: bool,
    random: &mut Random,
) -> String {
    let module = if inline { "" } else { random.one_of(&["", "a . b . Mod"]) };
    let mut writer =
        Writer { random, roles, module, aux: Vec::new(), calls: Vec::new(), primes: "" };
    let body = writer.block(global);
    let Writer { random, aux, .. } = writer;
    let keywords = if inline {
        "global protocol"
    } else {
        random.one_of(&["global protocol", "global", "protocol"])
    };
    let main = format!("{keywords} P ( {} ) {{ {body} }}", list(roles, "role ", ""));
    let text = format!("{} {main} {SAY}", aux.join(" "));
    if inline {
        // A program could give these names other meanings, so projection keeps them apart.
        return text
            .replace("Integer", "Int")
            .replace("Boolean", "Bool")
            .replace("Str ", "String ");
    }
    let module = if module.is_empty() { String::new() } else { format!("module {module} ;") };
    commented(&format!("{module} {} {text}", random.one_of(&HEADINGS)), " /* g /* h */ ", random)
}

fn list(roles: &[Role], before: &str, after: &str) -> String {
    Vec::from_iter(roles.iter().map(|role| format!("{before}{role}{after}"))).join(" , ")
}

struct Writer<'a> {
    random: &'a mut Random,
    roles: &'a [Role],
    module: &'static str,
    aux: Vec<String>,
    /// The loops that have become recursive protocols, each with the `do` that repeats it.
    calls: Vec<(Symbol, String)>,
    /// What follows each role in the protocol that is being written.
    primes: &'static str,
}

fn is_closed(global: &Global, bound: &mut Vec<Symbol>) -> bool {
    match global {
        Global::Message { branches, .. } => branches.iter().all(|own| is_closed(&own.2, bound)),
        Global::Rec(name, body) => {
            bound.push(*name);
            is_closed(body, bound)
        }
        Global::Var(name) => bound.contains(name),
        _ => true,
    }
}

impl Writer<'_> {
    fn block(&mut self, global: &Global) -> String {
        if *global != Global::End && self.random.once_in(5) && is_closed(global, &mut Vec::new()) {
            return self.outlined(global);
        }
        match global {
            Global::Rec(name, body) => {
                self.calls.retain(|call| call.0 != *name);
                format!("rec {name} {{ {} }}", self.block(body))
            }
            Global::Var(name) => match self.calls.iter().find(|call| call.0 == *name) {
                Some((_, call)) => call.clone(),
                None => format!("continue {name} ;"),
            },
            &Global::Message { from, to, ref branches } => self.choice(from, to, branches),
            _ => String::new(),
        }
    }

    /// A `do` of a new protocol that is `global`, and that takes the roles in another order.
    fn outlined(&mut self, global: &Global) -> String {
        let (at, mut roles) = (self.aux.len(), self.roles.to_vec());
        self.random.shuffle(&mut roles);
        self.aux.push(String::new());
        let (outer, calls) =
            (std::mem::replace(&mut self.primes, "x"), std::mem::take(&mut self.calls));
        let body = match global {
            Global::Rec(name, body) => {
                self.calls.push((*name, format!("do Part{at} ( {} ) ;", list(&roles, "", "x"))));
                self.block(body)
            }
            _ => self.block(global),
        };
        (self.primes, self.calls) = (outer, calls);
        self.aux[at] =
            format!("aux global protocol Part{at} ( {} ) {{ {body} }}", list(&roles, "role ", "x"));
        let qualifier = match self.module.is_empty() {
            true => "",
            false => self.random.one_of(&["", "Mod .", "a . b . Mod ."]),
        };
        format!("do {qualifier} Part{at} ( {} ) ;", list(&roles, "", outer))
    }

    fn choice(&mut self, from: Role, to: Role, branches: &[(Label, Type, Global)]) -> String {
        // What every branch goes on with may follow the choice.
        let shared = branches.iter().all(|own| own.2 == branches[0].2) && !self.random.once_in(4);
        let mut all = Vec::from_iter(branches.iter().map(|(label, payload, next)| {
            let (mut receivers, mut next) = (vec![to], next);
            while let Global::Message { from: p, to: q, branches } = next
                && let [(again, ty, rest)] = &branches[..]
                && !shared
                && (*p, again, ty) == (from, label, payload)
                && !receivers.contains(q)
            {
                receivers.push(*q);
                next = rest;
            }
            let first = self.message(*label, *payload, from, &receivers);
            if shared { first } else { format!("{first} {}", self.block(next)) }
        }));
        self.random.shuffle(&mut all);
        let rest = if shared { self.block(&branches[0].2) } else { String::new() };
        match &all[..] {
            [only] if !self.random.once_in(6) => format!("{only} {rest}"),
            _ => format!("choice at {from}{} {{ {} }} {rest}", self.primes, all.join(" } or { ")),
        }
    }

    fn message(&mut self, label: Label, payload: Type, from: Role, receivers: &[Role]) -> String {
        let items = items(payload, true, self.random);
        let (from, to) = (format!("{from}{}", self.primes), list(receivers, "", self.primes));
        let is_name = !items.is_empty() && !items.contains([',', ':']);
        match self.random.below(8) {
            0 if receivers.len() == 1 => {
                format!("do Say < {label} ( {items} ) > ( {from} , {to} ) ;")
            }
            1 if receivers.len() == 1 && is_name => {
                let (at, sort) = (self.aux.len(), self.random.one_of(&["type", "data"]));
                let body = format!("{{ {label} ( T ) from Y to X ; }}");
                self.aux.push(format!(
                    "aux global protocol Carry{at} < {sort} T > ( role X , role Y ) {body}"
                ));
                format!("do Carry{at} < {items} > ( {to} , {from} ) ;")
            }
            2 | 3 if items.is_empty() => format!("{label} from {from} to {to} ;"),
            4 if !self.module.is_empty() => {
                format!("{label} ( {items} ) from {from} to {to} ; @\"x>0\"")
            }
            _ => format!("{label} ( {items} ) from {from} to {to} ;"),
        }
    }
}
