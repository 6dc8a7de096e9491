//! Logs of one server with many like clients, written without the model. The search must get through
//! them in linear time, and say what it would have expected where one is made to diverge.

use maty_oracle::log::{Event, Message};
use maty_oracle::verify::{Options, Report, Verdict, against_program, against_protocols};
use maty_syntax::core::Program;
use serde_json::json;

use super::dice::Dice;
use super::logs::{Events, by_actor, merged};
use super::one_pass::Pass;
use super::runs::{files, has_no, line, require};
use super::summaries::{flaw_of_a_divergence, flaw_of_a_pass};
use super::tested::{Tested, ensure};
use crate::load::well_typed;

/// What may run `beside` the others, and log nothing: it chooses for ever, or stops when it likes.
const BYSTANDERS: [&str; 4] = [
    "",
    "",
    "spawn { (rec dither(n) { if flip() { dither(1 - n) } else { dither(n) } })(0) };",
    "spawn { (rec dither(n) { if flip() { dither(n) } else { n } })(0) };",
];

/// Each client gets the next number, and may thank the server for it.
fn program(clients: usize, beside: &str) -> Tested<Program> {
    let text = format!(
        "protocol P = {{
          S: C ! id(Int). C ? {{ thanks(). end, bye(). end }},
          C: S ? id(Int). S ! {{ thanks(). end, bye(). end }},
        }};
        def serve(ap: AP(P)): Unit {{
          register(ap, S, fun (n) {{
            serve(ap);
            C ! id(n);
            suspend(handler C n {{ thanks() => n, bye() => n }}, n + 1)
          }})
        }}
        def hear: Handler(P@C, Unit) = handler S st {{ id(_) => if flip() {{ S ! thanks() }} else {{ S ! bye() }} }};
        main {{
          let ap = newAP[P];
          {beside}
          for _ in range(0, {clients}) {{ spawn {{ register(ap, C, fun (st) {{ suspend(hear, st) }}) }} }}
          serve(ap);
          0
        }}"
    );
    well_typed(&text, &[])
}

/// The events of the session called `name`, in which `client` gets `number`.
fn session(name: usize, client: usize, number: usize, dice: &mut Dice) -> Events {
    let session = || format!("s{name}").into();
    let start = |role: &'static str, actor: String| Event::Start {
        session: session(),
        protocol: "P".into(),
        role: role.into(),
        actor: actor.into(),
    };
    let message = |from: &'static str, to: &'static str, label: &'static str, payload| Message {
        session: session(),
        from: from.into(),
        to: to.into(),
        label: label.into(),
        payload,
    };
    let (id, answer) = (
        message("S", "C", "id", Some(json!(number))),
        message("C", "S", dice.one_of(&["thanks", "bye"]), None),
    );
    let (server, client) = (start("S", "server".into()), start("C", format!("c{client}")));
    vec![
        server,
        Event::Send(id.clone()),
        client,
        Event::Recv(id),
        Event::Send(answer.clone()),
        Event::Recv(answer),
    ]
}

pub(crate) fn test(dice: &mut Dice) -> Tested {
    let clients = dice.one_of(&[2, 3, 12, 24]);
    let program = program(clients, "")?;
    let sessions = Vec::from_iter((0..=clients).map(|at| session(at, at, at, dice)));
    // The server starts them all, and then they go on in any order.
    let (begun, rest): (Vec<_>, Vec<_>) =
        sessions[..clients].iter().map(|own| (&own[..2], own[2..].to_vec())).unzip();
    let log = [begun.concat(), merged(rest, dice), vec![Event::Quiescent]].concat();
    let options = Options { max_steps: 0, max_states: 4 * clients, ..Options::for_prefixes() };
    let judge = |parts: &[Events], options: &Options| {
        against_program(&program, files(parts), options).map_err(|error| error.to_string())
    };
    let parts = if dice.once_in(2) { by_actor(&log) } else { vec![log.clone()] };
    let report = judge(&parts, &options)?;
    require(
        report.verdict == Verdict::Conforms,
        "these like clients need little search",
        &parts,
        &report,
    )?;

    let prefix = [log[..2 * clients].to_vec()];
    let (report, mut pass) = (judge(&prefix, &options)?, Pass::new(&program.protocols, &options));
    pass.follow(&prefix);
    has_no(flaw_of_a_pass(&report, &prefix, Some(&pass)), &prefix, &report)?;

    let (few, beside) = (clients.min(3), dice.one_of(&BYSTANDERS));
    let (program, before) = (self::program(few, beside)?, sessions[..few - 1].concat());
    let (last, extra, next) = (&sessions[few - 1], &sessions[few], before.len() + 1);
    let wrong = session(few - 1, few - 1, 77, dice);
    let crash = vec![Event::Crash { actor: "server".into() }];
    let options = Options { injected_crashes: false, ..Options::for_prefixes() };
    for (end, at, reason, expected) in [
        (wrong, next + 1, "no run", format!("S sends id({}) to C in s{}", few - 1, few - 1)),
        (vec![Event::Quiescent], next, "goes on", "a session of P starts".into()),
        (
            [&last[..], extra].concat(),
            next + 6,
            "start this session",
            "server starts as S of P, once".into(),
        ),
        (
            [&last[..2], &crash].concat(),
            next + 2,
            "can crash",
            format!("S waits for a message in s{}", few - 1),
        ),
    ] {
        let parts = [[&before[..], &end].concat()];
        let report = against_program(&program, files(&parts), &options)
            .map_err(|error| error.to_string())?;
        let is_said = report.divergence.iter().all(|own| {
            !own.depends_on_order
                && own.reason.contains(reason)
                && own.expected.iter().any(|own| own.starts_with(&expected))
        });
        require(
            line(&report) == Some(at) && is_said,
            &format!("at line {at}, `{expected}` is due"),
            &parts,
            &report,
        )?;
        has_no(flaw_of_a_divergence(&report, &parts[0], None), &parts, &report)?;
        let starved = Options { max_states: 0, max_steps: 0, ..options };
        let report = against_program(&program, files(&parts), &starved)
            .map_err(|error| error.to_string())?;
        let is_honest = report
            .bound
            .as_ref()
            .map_or(line(&report) == Some(at), |bound| report.to_string().contains(bound));
        require(is_honest, "a search with no room finds this or says so", &parts, &report)?;
    }
    endless(&program, dice).map(|()| vec!["logs of a server and a crowd"])
}

/// A log of more sessions than are remembered, with few names between them.
fn endless(program: &Program, dice: &mut Dice) -> Tested<()> {
    let (count, names) = (if dice.once_in(5) { 1_100 } else { 8 }, dice.one_of(&[1, 1_030, 2_000]));
    let one = |at: usize| {
        let mut events = session(at % names, at, at, dice);
        events.truncate(dice.one_of(&[3, 6, 6]));
        let cancel = Event::Cancel { session: format!("s{}", at % names).into(), role: "S".into() };
        events.extend((events.len() < 6).then_some(cancel));
        events.push(Event::Crash { actor: format!("c{at}").into() });
        events
    };
    let mut log = Vec::from_iter((0..count).flat_map(one));
    let judge = |log: &Events, reorder: bool| -> Tested<Report> {
        let options = Options { reorder, max_held: 0, ..Options::for_prefixes() };
        against_protocols(&program.protocols, files(std::slice::from_ref(log)), &options)
            .map_err(|error| error.to_string())
    };
    let report = judge(&log, dice.once_in(2))?;
    let counts = [report.events, report.sessions, report.crashes, report.open_sessions];
    ensure(counts == [log.len(), count, count, 0], || {
        format!("{count} sessions with {names} names all end, but it {report}")
    })?;
    // No crash is forgotten.
    log.push(session(0, dice.below(count), 0, dice).swap_remove(2));
    let report = judge(&log, false)?;
    ensure(line(&report) == Some(log.len()), || {
        format!("an actor starts after its crash, but it {report}")
    })
}
