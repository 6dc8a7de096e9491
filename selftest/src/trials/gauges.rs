//! Programs that need a known amount of something. A bound that is just enough is not met, one that
//! is a little less is, and a reduction saves what it is meant to.

use std::collections::BTreeSet;

use maty_checker::{Bound, Bounds, Options, State, Status, Steps, Verdict, run};
use maty_generators::Random;
use maty_semantics::Rule;
use maty_syntax::core::{Value, ValueKind};

use super::bounds::options;
use super::check::{Check, Checked, ensure};
use super::source::well_typed;
use super::tally::Tally;

const NOTE: &str = "protocol Note = { C: S ! note(Int). end, S: C ? note(Int). end };";
const HEAR: &str = "fun (st) { suspend(handler C st { note(_) => st }, st) }";
const COUNT: &str =
    "def count(to: Int): Unit { later(fun (n: Int) { if n + 1 < to { count(to) }; n + 1 }) }";

/// Sets one of the bounds, and says how meeting it is reported.
type Limit = fn(&mut Bounds, usize) -> Bound;

fn actors(bounds: &mut Bounds, most: usize) -> Bound {
    bounds.max_actors = most;
    Bound::Actors(most)
}

fn messages(bounds: &mut Bounds, most: usize) -> Bound {
    bounds.max_messages = most;
    Bound::Messages(most)
}

fn value_size(bounds: &mut Bounds, most: usize) -> Bound {
    bounds.max_value_size = most;
    Bound::ValueSize(most)
}

fn fuel(bounds: &mut Bounds, most: usize) -> Bound {
    bounds.fuel = most;
    Bound::Fuel(most)
}

pub(super) fn check(turn: u64, random: &mut Random, tally: &mut Tally) -> Checked {
    let n = 3 + random.below(4);
    let times = |text: &str| text.repeat(n);
    let each = |text: &str| String::from_iter((0..n).map(|k| text.replace('#', &k.to_string())));
    let parked = format!("use switching; {NOTE} switch Later(Int): Note@C;");
    let alone = "newAP[{ C: end }]";
    tally.note("programs that need a known amount of a bound");
    match turn % 22 {
        0 => needs(&format!("main {{ {} }}", times("spawn {};")), actors, n + 1, random, tally),
        1 => needs(
            &format!("main {{ [{}] }}", times(&format!("{alone},"))),
            actors,
            n,
            random,
            tally,
        ),
        2 => {
            let tokens = times(&format!("register(ap, S, {HEAR});"));
            needs(
                &format!("{NOTE} main {{ let ap = newAP[Note]; {tokens} }}"),
                actors,
                n,
                random,
                tally,
            )
        }
        3 => {
            let sessions = format!(
                "{parked}
                def serve(ap: AP(Note)): Unit {{ register(ap, S, fun (st) {{ serve(ap); ({HEAR})(st) }}) }}
                def park(ap: AP(Note), left: Int): Unit {{
                  if left > 0 {{ register(ap, C, fun (st) {{
                    park(ap, left - 1);
                    suspend_send(Later, fun (x, st) {{ S ! note(x); st }}, st)
                  }}) }}
                }}
                main {{ let ap = newAP[Note]; spawn {{ serve(ap) }}; park(ap, {n}) }}"
            );
            needs(&sessions, actors, n, random, tally)
        }
        4 => needs(
            &format!("{parked} main {{ {} }}", times("become(Later, 1);")),
            messages,
            n,
            random,
            tally,
        ),
        5 => {
            // S reads nothing until C has sent everything.
            let (sent, taken, sends) = (times("S ! m(). "), times("C ? m(). "), times("S ! m();"));
            let queue = format!(
                "use switching; protocol P = {{ C: {sent}S ? go(). end, S: C ! go(). {taken}end }};
                switch Never(Unit): P@S;
                main {{
                  let (ap, never) = (newAP[P], rec f(x) {{ f(x) }});
                  spawn {{ register(ap, S, fun (st) {{ suspend_send(Never, never, st) }}) }};
                  register(ap, C, fun (st) {{ {sends} suspend(handler S st {{ go() => st }}, st) }})
                }}"
            );
            needs(&queue, messages, n, random, tally)
        }
        6 => needs(
            &format!("main {{ let text = {:?}; text ++ \"\" }}", times("abc")),
            value_size,
            3 * n + 1,
            random,
            tally,
        ),
        7 | 8 => {
            let length = random.one_of(&[n, 10 + 10 * n]);
            let lets = (0..length).map(|k| format!("let x{} = x{k} + x{}; ", k + 1, k / 2));
            let text = format!("main {{ let x0 = 1; {}x{length} }}", String::from_iter(lets));
            let program = well_typed(&text)?;
            let plain = run(&program, &State::initial(&program), &Options::default(), 0).trace;
            let found = tally.explored(&program, &options(false));
            let steps = found.rules.values().sum::<u64>() as usize;
            ensure(
                (steps, found.outcomes) == (plain.steps.len(), vec![plain.end().outcome()]),
                Check::Bounds,
                || format!("the search of `{text}` is not its one run"),
            )?;
            needs(&text, fuel, steps, random, tally)
        }
        10 => {
            let endless = random.one_of(&["f(x)", "f(x + 1)"]);
            let form = random.one_of(&["invariant", "finally", "reachable", "eventually"]);
            let text = format!("{form} p {{ (rec f(x) {{ {endless} }})(0) }} main {{}}");
            let mut options = options(false);
            options.bounds.fuel = 10 * n;
            let found = tally.explored(&well_typed(&text)?, &options);
            let is_right = found.bounds == [Bound::Evaluation(10 * n)]
                && found.declared[0].status == Status::Bounded
                && found.declared[0].remark.is_some()
                && found.properties.values().all(|&status| status == Status::Holds);
            ensure(is_right, Check::Bounds, || format!("`{text}` gives {:?}", found.declared))
        }
        9 => {
            // The start is one event, and each callback is another.
            let program = well_typed(&format!("{COUNT} main {{ count({n}); 0 }}"))?;
            let depth_within = |most| {
                let mut options = options(false);
                options.bounds.max_depth = most;
                let found = tally.explored(&program, &options);
                (found.bounds.is_empty()).then_some(found.depth)
            };
            let found = [n + 1, n].map(depth_within);
            ensure(found == [Some(n + 1), None], Check::Bounds, || {
                format!("a run of {n} callbacks has the depths {found:?}")
            })
        }
        11 => {
            let event = format!("spawn {{ register({alone}, C, fun (st) {{ st + 1 }}); # }};");
            is_reduced(&format!("main {{ {} }}", each(&event)), n + 2, tally)
        }
        12 => {
            let (ty, state) = (each("f#: Int,"), each("f#: 0,"));
            let definitions = each("def bump#(st: St): St { { ..st, f#: st.f# + 1 } }");
            let events = each(&format!("register({alone}, C, bump#);"));
            is_reduced(
                &format!("type St = {{ {ty} }}; {definitions} main {{ {events} {{ {state} }} }}"),
                n + 2,
                tally,
            )
        }
        13 | 14 => {
            let clients = each("spawn { register(ap, C, fun (st) { S ! note(st); st }); # };");
            let serve = format!(
                "def serve(ap: AP(Note)): Unit {{ register(ap, S, fun (st) {{ serve(ap); ({HEAR})(st) }}) }}"
            );
            let offers = if random.once_in(2) {
                "serve(ap);".into()
            } else {
                times("register(ap, S, hear);")
            };
            let main = format!("let (ap, hear) = (newAP[Note], {HEAR}); {clients} {offers}");
            is_reduced(&format!("{NOTE} {serve} main {{ {main} }}"), 2 * n + 2, tally)
        }
        15 => {
            // No one event makes too many, so only the whole state shows it.
            let token = format!("register(ap, S, {HEAR});");
            let (tokens, points) = (token.repeat(3), "[newAP[Note], newAP[Note], newAP[Note]]");
            let (made, amount) = random.one_of(&[(points, 3 * n + 1), (&tokens, 3 * n)]);
            let spawns = times(&format!("spawn {{ {made} }};"));
            let text = format!("{NOTE} main {{ let ap = newAP[Note]; {spawns} ap }}");
            needs(&text, actors, amount, random, tally)
        }
        16 => {
            // An invariant sees none of these events, and a crash matters only to its own actor.
            let (heading, last) = random.one_of(&[
                ("invariant p { states(Main) == [()] }", "assert(true); spawn {}; st + 1"),
                (
                    "invariant p { sessions(Note) == 0 } // maty: allow vacuous\n",
                    "newAP[Note]; st + 1",
                ),
                ("use failure;", "raise"),
            ]);
            let event = format!("spawn {{ register({alone}, C, fun (st) {{ {last} }}); # }};");
            is_reduced(&format!("{heading} {NOTE} main {{ {} }}", each(&event)), n + 2, tally)
        }
        20 => {
            // A loop is found if one lap is within the fuel.
            let text = format!(
                "def spin(k: Int): Unit {{ spin((k + 1) % {}) }} main {{ spin(0) }}",
                4 * n
            );
            let (program, mut options) = (well_typed(&text)?, options(false));
            options.bounds.max_depth = 200;
            let plain = tally.ran(&program, &options, 0).trace;
            let lap = (10..200).find(|&lap| plain.before(lap + 5) == plain.before(5));
            (options.allow, options.bounds.fuel, options.bounds.max_depth) =
                (Vec::new(), lap.unwrap_or(0) + 10, 20);
            let found = tally.ran(&program, &options, 0).defects;
            ensure(found.len() == 1, Check::Bounds, || {
                format!("the loop of `{text}`, {lap:?} steps long, is not found")
            })
        }
        19 => fails_fast(n, random, tally),
        17 | 18 => has_survivors(random, tally),
        _ => {
            // Each actor has two events that race, and both orders end alike.
            let set = |value: usize| format!("register({alone}, C, fun (st) {{ st + {value} }});");
            let actor = format!("spawn {{ {}{} 10 * # }};", set(1), set(2));
            is_reduced(&format!("main {{ {} }}", each(&actor)), 4 * n + 2, tally)
        }
    }
}

/// Every whole run of `text` needs just `amount` of `limit`.
fn needs(
    text: &str,
    limit: Limit,
    amount: usize,
    random: &mut Random,
    tally: &mut Tally,
) -> Checked {
    let (program, mut options) = (well_typed(text)?, options(false));
    let start = State::initial(&program);
    // Only a search by events counts fuel.
    let is_of_events = matches!(limit(&mut Bounds::default(), 0), Bound::Fuel(_));
    let how = random.below(if is_of_events { 2 } else { 3 });
    if how == 0 && text.len() < 60 && !is_of_events {
        (options.steps, options.bounds.max_states) = (Steps::Rule, 10_000);
    }
    [amount, amount - 1].into_iter().try_for_each(|most| {
        let bound = limit(&mut options.bounds, most);
        let mut met = match how {
            0 => tally.explored(&program, &options).bounds,
            1 => tally.walked(&program, &options, 0, 1).bounds,
            _ => Vec::from_iter(run(&program, &start, &options, 0).bound),
        };
        met.retain(|&own| own != Bound::Walks(1));
        let flag = format!("--{}", bound.name().replace('_', "-"));
        let is_said = [most.to_string(), flag].iter().all(|word| bound.to_string().contains(word));
        ensure(
            is_said && met == Vec::from_iter((most < amount).then_some(bound)),
            Check::Bounds,
            || format!("`{text}` needs {amount}; if a bound is that {bound}, it meets {met:?}"),
        )
    })
}

/// Something is decided by the first event, and many states follow. Only a failure ends the search.
fn fails_fast(n: usize, random: &mut Random, tally: &mut Tally) -> Checked {
    let mut options = options(false);
    (options.fail_fast, options.allow) = (true, Vec::new());
    for (heading, first, fails) in [
        ("", "assert(false);", true),
        ("", "print(1 / 0);", true),
        ("invariant p { states(Main) != [0] }", "", true),
        ("reachable p { states(Main) == [0] }", "", false),
    ] {
        let rest = "spawn { flip() };".repeat(2 + random.below(2));
        let text = format!("{heading} main {{ {first} later(fun (n) {{ {rest} n + {n} }}); 0 }}");
        let found = tally.explored(&well_typed(&text)?, &options);
        ensure((found.bounds == [Bound::FailFast]) == fails, Check::Bounds, || {
            format!("with --fail-fast, `{text}` meets {:?}", found.bounds)
        })?;
    }
    Ok(())
}

/// Two actors of each of two kinds do nothing, so an outcome says just which of them were made to crash.
fn has_survivors(random: &mut Random, tally: &mut Tally) -> Checked {
    let program = well_typed("main { for _ in [1, 2] { spawn A { 1 }; spawn B { 2 }; }; 0 }")?;
    let (mut options, [a, b, any]) =
        (options(false), [3, 3, 2].map(|count| random.below(count) as u32));
    (options.crashes_of, options.crashes) = (vec![("A".into(), a), ("B".into(), b)], any);
    options.bounds.max_states = 1_000;
    let is_allowed =
        |&[of_a, of_b]: &[u32; 2]| of_a.saturating_sub(a) + of_b.saturating_sub(b) <= any;
    let allowed = BTreeSet::from_iter((0..9).map(|both| [both / 3, both % 3]).filter(is_allowed));
    // If `main` has crashed, it may have spawned fewer.
    let victims = |outcome: &Vec<Option<Value>>| {
        let count = |n| {
            outcome.iter().flatten().filter(|own| *own.kind() == ValueKind::Int(n)).count() as u32
        };
        (count(0) == 1).then(|| [2 - count(1), 2 - count(2)])
    };
    let found =
        BTreeSet::from_iter(tally.explored(&program, &options).outcomes.iter().filter_map(victims));
    let trace = tally.ran(&program, &options, random.below(1 << 30) as u64).trace;
    let struck = trace.steps.iter().filter(|step| step.rule == Rule::Crash).count() as u32;
    let is_right = found == allowed
        && victims(&trace.end().outcome()).iter().all(is_allowed)
        && trace.crashes_left(trace.steps.len(), &options).total(&options) + struck == a + b + any
        && options.crashes_fit();
    ensure(is_right, Check::Bounds, || {
        format!("with {a} crashes of A, {b} of B and {any} of any, it has {found:?}")
    })
}

/// The events of `text` commute, so that `most` states stand for exponentially many.
fn is_reduced(text: &str, most: usize, tally: &mut Tally) -> Checked {
    let found = tally.explored(&well_typed(text)?, &options(false));
    ensure(found.verdict() == Verdict::Holds && found.states <= most, Check::PartialOrder, || {
        format!("`{text}` needs at most {most} states, but has {}", found.states)
    })
}
