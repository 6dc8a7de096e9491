//! The paper's two worked reductions, configuration by configuration.

use maty_checker::State;
use maty_semantics::{Actor, Rule, Thread, Zapper};
use maty_syntax::ActorName;
use maty_syntax::core::{Notation, Program};
use maty_typing::Kernel;

use crate::{example, program};

/// A run that a test steers. The kernel types every configuration on the way.
pub struct Reduction {
    program: Program,
    pub state: State,
}

impl Reduction {
    pub fn of(text: &str) -> Self {
        let program = program(text);
        Self { state: State::initial(&program), program }
    }

    /// Takes the one step that `actor` can take by a rule that is `wanted`, if there is any.
    fn step(&mut self, actor: Option<u32>, wanted: impl Fn(Rule) -> bool) -> bool {
        let mut steps = self.state.successors(&self.program);
        steps.retain(|step| step.actor == actor.map(ActorName) && wanted(step.rule));
        assert!(steps.len() <= 1, "the step is ambiguous");
        let Some(step) = steps.pop() else { return false };
        self.state = step.target;
        let mut kernel = Kernel::new(&self.program, Default::default());
        assert_eq!(kernel.configuration(&self.state.env, &self.state.config), Ok(()));
        true
    }

    /// Takes every E-Lift step that `actor` can.
    fn computes(&mut self, actor: u32) -> &mut Self {
        while self.step(Some(actor), |rule| rule.lifted().is_some()) {}
        self
    }

    /// `actor` takes these rules, with E-Lift before each as needed.
    #[track_caller]
    pub fn by(&mut self, actor: u32, rules: &[Rule]) -> &mut Self {
        for &rule in rules {
            assert!(
                self.computes(actor).step(Some(actor), |it| it == rule),
                "a{actor} cannot take {rule}"
            );
        }
        self
    }

    /// Takes a rule that belongs to no one actor.
    #[track_caller]
    pub fn then(&mut self, rule: Rule) -> &mut Self {
        assert!(self.step(None, |it| it == rule), "{rule} does not apply");
        self
    }

    fn actor(&self, a: ActorName, actor: &Actor) -> String {
        let notation = Notation::new(&self.program);
        let thread = match &actor.thread {
            Thread::Idle(state) => format!("idle({})", notation.value(state)),
            Thread::Running(running) => match (notation.term(&running.term()), running.endpoint) {
                (term, Some(endpoint)) => format!("({term})^{endpoint}"),
                (term, None) => term,
            },
        };
        let handlers = actor.handlers.iter().map(|(key, it)| (key.to_string(), &it.handler));
        let callbacks = actor.callbacks.iter().map(|(key, it)| (key.to_string(), it));
        let monitors = actor.monitors.iter().map(|(key, it)| (key.to_string(), it));
        let entries = handlers.chain(callbacks).chain(monitors);
        let entries: String =
            entries.map(|(key, it)| format!(", {key} ↦ {}", notation.value(it))).collect();
        format!("⟨{a}, {thread}{entries}⟩")
    }

    /// Asserts that the configuration has just these components. An empty `σ`, `ρ` or `ω` is left out.
    #[track_caller]
    fn is(&mut self, components: &[&str]) -> &mut Self {
        let (config, notation) = (&self.state.config, Notation::new(&self.program));
        let mut found: Vec<String> =
            config.actors.iter().map(|(&a, it)| self.actor(a, it)).collect();
        for (p, ap) in &config.access_points {
            let tokens: Vec<_> =
                ap.tokens.iter().map(|(role, token)| format!("{role} ↦ {token}")).collect();
            found.push(format!("{p}({})", tokens.join(", ")));
        }
        for (s, queue) in &config.queues {
            let messages = queue.messages().map(|(p, q, it)| {
                format!("({p}, {q}, {}) · ", notation.message(it.label, &it.payload))
            });
            found.push(format!("{s} ▷ {}ε", messages.collect::<String>()));
        }
        found.extend(config.zappers.iter().map(|zapper| match zapper {
            Zapper::Actor(a) => format!("↯{a}"),
            Zapper::Endpoint(endpoint) => format!("↯{endpoint}"),
            Zapper::Token(token) => format!("↯{token}"),
        }));
        assert_eq!(found, components);
        self
    }
}

#[test]
fn ping_pong_reduces_as_in_the_paper() {
    use Rule::{Init, NewAp, React, Register, Reset, Send, Spawn, Suspend};
    let (main, ping, pong, idle) = (0, 1, 2, "⟨a0, idle(())⟩");
    let mut run = Reduction::of(&example("ping_pong").source());

    run.by(main, &[NewAp, Spawn, Spawn, Reset]);
    run.is(&[idle, "⟨a1, pinger p0⟩", "⟨a2, ponger p0⟩", "p0()"]);

    run.by(ping, &[Register, Reset]).by(pong, &[Register, Reset]).is(&[
        idle,
        "⟨a1, idle(()), ι0 ↦ pingerCallback⟩",
        "⟨a2, idle(()), ι1 ↦ pongerCallback⟩",
        "p0(Pinger ↦ ι0, Ponger ↦ ι1)",
    ]);

    // The paper keeps `p0()`. Nothing names it any more, so it is collected.
    run.then(Init).is(&[
        idle,
        "⟨a1, (pingerCallback ())^s0[Pinger]⟩",
        "⟨a2, (pongerCallback ())^s0[Ponger]⟩",
        "s0 ▷ ε",
    ]);

    run.by(pong, &[Suspend]).by(ping, &[Send]).computes(ping).is(&[
        idle,
        "⟨a1, (suspend (handler Ponger st {Pong(_) ↦ return ()}) ())^s0[Pinger]⟩",
        "⟨a2, idle(()), s0[Ponger] ↦ handler Pinger st {Ping(_) ↦ Pinger ! Pong()}⟩",
        "s0 ▷ (Pinger, Ponger, Ping()) · ε",
    ]);

    run.by(ping, &[Suspend]).by(pong, &[React]).is(&[
        idle,
        "⟨a1, idle(()), s0[Pinger] ↦ handler Ponger st {Pong(_) ↦ return ()}⟩",
        "⟨a2, (Pinger ! Pong())^s0[Ponger]⟩",
        "s0 ▷ ε",
    ]);

    run.by(pong, &[Send]).by(ping, &[React]).is(&[
        idle,
        "⟨a1, (return ())^s0[Pinger]⟩",
        "⟨a2, (return ())^s0[Ponger]⟩",
        "s0 ▷ ε",
    ]);

    run.by(ping, &[Reset]).by(pong, &[Reset]);
    run.is(&[idle, "⟨a1, idle(())⟩", "⟨a2, idle(())⟩"]);
    assert!(run.state.successors(&run.program).is_empty());
}

/// The least program that reaches the configuration from which the paper starts.
const SUPERVISED: &str = "
    use failure;
    global protocol Sale(role C, role S, role PP) {
      checkout(Basket, Int) from C to S; buy(Int) from S to PP; ok() from S to C;
    }
    type Basket = [Int];
    def checkoutHandler: Handler(Sale@C/checkout, Unit) = handler S st { ok() => st };
    def buyHandler: Handler(Sale@PP, Unit) = handler S st { buy(_) => st };
    def shop(cAP: AP(Sale)): Unit { register(cAP, S, fun (st: Unit) { raise }) }
    def shopSup(cAP: AP(Sale)): Unit [end => end; Unit] {
      monitor(spawn { shop(cAP) }, fun (st) { shopSup(cAP) })
    }
    main {
      let cAP = newAP[Sale];
      shopSup(cAP);
      spawn { register(cAP, C, fun (st) { S ! checkout([123], 510); suspend(checkoutHandler, st) }) };
      spawn { register(cAP, PP, fun (st) { suspend(buyHandler, st) }) };
    }";

#[test]
fn the_supervised_shop_crashes_and_restarts_as_in_the_paper() {
    use Rule::{CancelH, CancelMsg, Init, InvokeM, Monitor, NewAp, Raise, RaiseS};
    use Rule::{Register, Reset, Send, Spawn, Suspend};
    let (sup, shop, cust, pp) = (0, 1, 2, 3);
    let watching = "⟨a0, idle(()), a1 ↦ λst. shopSup p0⟩";
    let waiting =
        ["⟨a2, idle(()), s0[C] ↦ checkoutHandler⟩", "⟨a3, idle(()), s0[PP] ↦ buyHandler⟩"];
    let checkout = "s0 ▷ (C, S, checkout([123], 510)) · ε";
    let mut run = Reduction::of(SUPERVISED);

    run.by(sup, &[NewAp, Spawn, Monitor, Spawn, Spawn, Reset]);
    for actor in [shop, cust, pp] {
        run.by(actor, &[Register, Reset]);
    }
    run.then(Init).by(cust, &[Send, Suspend]).by(pp, &[Suspend]).computes(shop);
    run.is(&[watching, "⟨a1, (raise)^s0[S]⟩", waiting[0], waiting[1], "p0()", checkout]);

    run.by(shop, &[RaiseS]);
    run.is(&[watching, waiting[0], waiting[1], "p0()", checkout, "↯a1", "↯s0[S]"]);

    run.then(CancelMsg);
    run.is(&[watching, waiting[0], waiting[1], "p0()", "s0 ▷ ε", "↯a1", "↯s0[S]"]);

    // The paper has `raise` run in the session. By its rules E-CancelH cancels the endpoint first.
    run.by(cust, &[CancelH]).computes(cust);
    run.is(&[watching, "⟨a2, raise⟩", waiting[1], "p0()", "s0 ▷ ε", "↯a1", "↯s0[C]", "↯s0[S]"]);

    // Every endpoint is now cancelled, so congruence collects the session.
    run.by(pp, &[CancelH]).computes(pp);
    run.is(&[watching, "⟨a2, raise⟩", "⟨a3, raise⟩", "p0()", "↯a1"]);

    run.by(cust, &[Raise]).by(pp, &[Raise]).is(&[watching, "p0()", "↯a1"]);

    run.by(sup, &[InvokeM]).is(&["⟨a0, (λst. shopSup p0) ()⟩", "p0()"]);

    run.by(sup, &[Spawn, Monitor, Reset]);
    run.is(&["⟨a0, idle(()), a4 ↦ λst. shopSup p0⟩", "⟨a4, shop p0⟩", "p0()"]);
}
