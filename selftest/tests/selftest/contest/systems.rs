//! Small systems in which like clients compete for a server, often for ever.
//!
//! Liveness turns on races, cycles and symmetry, which programs that are built from a random
//! protocol seldom have all at once. Every state here is a small number, so the space is finite.

use std::sync::Arc;

use maty_semantics::{Configuration, Effect, Queue, Redex, Running, Thread};
use maty_syntax::SessionName;
use maty_syntax::core::{Program, Site, TermKind};
use rustc_hash::FxHashSet;

use super::random::Random;

/// The places of the registrations that are left in `config`, but for those of idle servers. In these
/// systems, that is one whose callback may itself register again.
pub fn unserved(program: &Program, config: &Configuration) -> Vec<Option<Site>> {
    let mut places = Vec::new();
    for &(role, token) in config.access_points.values().flat_map(|ap| &ap.tokens) {
        let holder = config.actors.iter().find(|own| own.1.callbacks.contains_key(&token));
        let ((&a, actor), s) = (holder.unwrap(), SessionName(u32::MAX));
        let (callback, mut matched) = (&actor.callbacks[&token], config.clone());
        let call = TermKind::App(callback.clone(), actor.idle_state().unwrap().clone());
        Arc::make_mut(&mut matched.actors[&a]).thread =
            Thread::Running(Running::new(Some(s.at(role)), call.into()));
        matched.queues.insert(s, Queue::default());
        let (mut pending, mut seen, mut renews) = (vec![matched], FxHashSet::default(), false);
        while let Some(now) = pending.pop() {
            for step in Redex::Thread(a).reduce(program, &now) {
                renews |= matches!(step.effect, Effect::Register(_, own, _) if own == role);
                pending.extend(seen.insert(step.target.parts()).then_some(step.target));
            }
        }
        if !renews {
            places.push(callback.site().and_then(|site| program.sites.registration(site)));
        }
    }
    places
}

/// The source of one such system.
pub fn contest(random: &mut Random) -> String {
    let [failure, switching, staged] = [4, 5, 5].map(|odds| random.once_in(odds));
    let mut author = Author { random, failure, switching, may_spin: false };
    author.may_spin = author.random.once_in(6);
    let uses = [(failure, "failure"), (switching, "switching"), (staged, "staged_start")];
    let uses = uses.iter().filter(|(used, _)| *used).map(|(_, name)| format!("use {name};\n"));
    String::from_iter(uses) + &author.program()
}

struct Author<'r> {
    random: &'r mut Random,
    failure: bool,
    switching: bool,
    may_spin: bool,
}

impl Author<'_> {
    /// A number from 0 to 2, made from `n`.
    fn number(&mut self) -> String {
        let [this, that] = [(); 2].map(|()| self.random.below(3));
        match self.random.below(12) {
            0..=3 => "n".into(),
            4..=6 => format!("{this}"),
            7 => "(n + 1) % 2".into(),
            8 => format!("if n == {this} {{ {that} }} else {{ n }}"),
            9 => format!("if flip() {{ {this} }} else {{ n }}"),
            10 if self.may_spin => format!("{{ if n == {this} {{ spin({that}) }}; n }}"),
            _ if self.failure => format!("if n == {this} {{ raise }} else {{ {that} }}"),
            _ => format!("{{ assert(n < 3); {this} }}"),
        }
    }

    fn condition(&mut self) -> String {
        match self.random.below(5) {
            0 => "flip()".into(),
            1 => "true".into(),
            _ => format!("n == {}", self.random.below(2)),
        }
    }

    /// Waits with `handler`, perhaps with a way out.
    fn wait(&mut self, handler: &str, again: &str) -> String {
        let form = if self.failure { self.random.below(4) } else { 0 };
        let recovery = format!("fun (n) {{ {again} {} }}", self.number());
        match form {
            2 => format!("suspend({handler}, n, {recovery})"),
            3 if again.is_empty() => format!("suspend_timeout({handler}, n, {recovery})"),
            _ => format!("suspend({handler}, n)"),
        }
    }

    /// Runs `statement` always, never or sometimes.
    fn perhaps(&mut self, statement: &str) -> String {
        match self.random.below(6) {
            0 => String::new(),
            1 => format!("if {} {{ {statement} }};", self.condition()),
            _ => format!("{statement};"),
        }
    }

    fn program(&mut self) -> String {
        // A session is one request, or else all of a client's.
        let is_long = self.random.once_in(2);
        let (binder, next) = if is_long { ("rec X.", "X") } else { ("", "end") };
        let mut text = format!(
            "protocol P = {{
  C: {binder} S ! Ask(Int). S ? {{ Yes(). {next}, No(). {next} }},
  S: {binder} C ? Ask(Int). C ! {{ Yes(). {next}, No(). {next} }},
}};
def spin(k: Int): Unit {{ if k == 0 {{ spin(0) }} else {{ if flip() {{ spin(3 - k) }} }} }}\n"
        );
        text += &self.server(is_long);
        let clause = |author: &mut Self| match author.number() {
            number if is_long => format!("ask(ap, {number})"),
            number => format!("{{ {} {number} }}", author.perhaps("join(ap)")),
        };
        let reply =
            format!("handler S n {{ Yes() => {}, No() => {} }}", clause(self), clause(self));
        let (payload, wait) = (self.random.one_of(&["0", "n"]), self.wait(&reply, ""));
        let asking = format!("S ! Ask({payload}); {wait}");
        text += &format!("def ask(ap: AP(P), n: Int): Int [P@C => end] {{ {asking} }}\n");
        text += "def join(ap: AP(P)): Unit { register(ap, C, fun (n) { ask(ap, n) }) }\n";
        let clients = 1 + usize::from(!self.random.once_in(5));
        let mut main = vec!["let ap = newAP[P];".to_owned()];
        for _ in 0..clients {
            let start = usize::from(self.random.once_in(5));
            // Written out each time, it is equal code from two lines.
            let body = if self.random.once_in(3) {
                format!("register(ap, C, fun (n) {{ {asking} }})")
            } else {
                "join(ap)".to_owned()
            };
            let kind = self.random.one_of(&["Client", "Client", "Client", "Other"]);
            let spawn = format!("spawn {kind} {{ {body}; {start} }}");
            main.push(if self.failure && self.random.once_in(3) {
                format!("monitor({spawn}, fun (n) {{ {} }});", self.number())
            } else {
                format!("{spawn};")
            });
        }
        let offers = if is_long { clients } else { 1 };
        main.extend(vec!["offer(ap);".to_owned(); offers]);
        format!("{text}main {{\n  {}\n  0\n}}\n", main.join("\n  "))
    }

    fn server(&mut self, is_long: bool) -> String {
        let mut reply = |label: &str| match self.number() {
            number if is_long => format!("C ! {label}(); let n = {number}; suspend(serve, n)"),
            number => format!("C ! {label}(); {number}"),
        };
        let (yes, no) = (reply("Yes"), reply("No"));
        let mut answer = format!("if {} {{ {yes} }} else {{ {no} }}", self.condition());
        let mut text = String::new();
        if self.switching {
            text += "switch Later(Unit): P@S/Ask;\n";
            let request = self.perhaps("become(Later, ())");
            answer = format!("{request} suspend_send(Later, fun (_, n) {{ {answer} }}, n)");
        }
        text += &format!(
            "def serve: Handler(P@S, Int) = handler C n {{ Ask(_) => {{ {answer} }} }};\n"
        );
        let renewal = if is_long { String::new() } else { self.perhaps("offer(ap)") };
        let (number, wait) = (self.number(), self.wait("serve", "();"));
        text + &format!(
            "def offer(ap: AP(P)): Unit {{ register(ap, S, fun (n) {{ {renewal} let n = {number}; {wait} }}) }}\n"
        )
    }
}
