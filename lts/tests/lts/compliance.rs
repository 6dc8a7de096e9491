//! Compliance, liveness and crash-robustness of protocols whose answers follow by reasoning.

use maty_lts::{Bound, Bounds, Compliance, SessionEnv, compliance, crash_robust, live};

use crate::{assert_has, check, protocol, without_shortcuts};

/// The verdict, liveness and crash-robustness.
fn answers(text: &str) -> (&'static str, Option<bool>, Option<bool>) {
    let (protocol, bounds) = (protocol(text), Bounds::default());
    (check(protocol).verdict(), live(protocol, &[], bounds), crash_robust(protocol, &[], bounds))
}

const GOOD: (&str, Option<bool>, Option<bool>) = ("compliant", Some(true), Some(true));

#[test]
fn unbounded_queues_are_decided() {
    assert_eq!(answers("A: rec x. {B!a; x, B!stop; end} B: rec x. {A?a; x, A?stop; end}"), GOOD);
    // Whatever the schedule, the queue from A grows by one in each round.
    assert_eq!(answers("A: rec x. B!a; B!a; B?b; x  B: rec x. A?a; A!b; x"), GOOD);
    // B reads nothing from A until A has sent everything.
    let hoard = "A: rec x. {B!a; x, B!stop; C!done; end} C: A?done; B!go; end
                 B: C?go; rec x. {A?a; x, A?stop; end}";
    assert_eq!(answers(hoard), GOOD);
}

#[test]
fn a_fault_behind_a_long_queue_is_found() {
    let text = format!(
        "A: rec x. {{B!a; x, B!stop; C!done; end}} C: A?done; B!go; end B: C?go; {} A?stop; end {}",
        "{A?stop; end, A?a; ".repeat(20),
        "}".repeat(20)
    );
    let verdict = check(protocol(&text));
    assert_eq!(verdict.verdict(), "unsafe");
    // 21 times a, stop, done twice, go twice, and 20 receipts of a.
    assert_eq!(verdict.counterexample().unwrap().actions().len(), 46);
}

#[test]
fn a_role_that_loops_for_ever_does_not_hide_a_fault() {
    let text = "A: rec x. B!a; x  B: rec x. A?a; x  Y: Z!y; A!never; end  Z: Y?z; end";
    assert_eq!(answers(text), ("unsafe", Some(false), Some(false)));
}

#[test]
fn compliance_allows_starvation() {
    let pair = "A: rec x. B!a; x  B: rec x. A?a; x";
    // C waits for a role that will never send, but a crash of that role would free it.
    assert_eq!(answers(&format!("{pair} C: A?c; end")), ("compliant", Some(false), Some(true)));
    assert_eq!(answers(&format!("{pair} C: A!c; end")), ("compliant", Some(false), Some(true)));
    // Here a crash of the pair leaves the others stuck.
    for others in ["C: D?c; end D: end", "C: D?c; end D: C?d; end", "C: D!c; end D: end"] {
        assert_eq!(answers(&format!("{pair} {others}")), ("compliant", Some(false), Some(false)));
        assert_eq!(answers(others), ("deadlock", Some(false), Some(false)));
    }
}

#[test]
fn unknown_names_the_bound_to_raise() {
    // C has A send seven messages, and only then lets B count them. A's own type does not count.
    let text = format!(
        "A: rec x. {{C?more; B!a; x, C?stop; C!done; end}}
         C: {} A!stop; A?done; B!go; end  B: C?go; {} end",
        "A!more; ".repeat(7),
        "A?a; ".repeat(7),
    );
    let env = SessionEnv::initial(protocol(&text));
    let [mut short, mut few] = [Bounds::default(); 2];
    (short.max_queue, few.max_environments) = (2, 10);
    assert_eq!(compliance(&env, &[], short), Compliance::Unknown(Bound::Queue(2)));
    assert_eq!(compliance(&env, &[], few), Compliance::Unknown(Bound::Environments(10)));
    assert_has(&Bound::Queue(2).to_string(), "raise --max-queue");
    assert_eq!(compliance(&env, &[], Bounds::default()), Compliance::Compliant);
}

/// Each side sends 30 messages of either label before it reads: 2^60 environments.
fn burst() -> String {
    let side = |peer: usize| {
        let step = |at: usize| {
            let mark = if at < 30 { '!' } else { '?' };
            format!("{at} {peer}{mark}a {0} {at} {peer}{mark}b {0} ", at + 1)
        };
        format!(".outputs .state graph {} .marking 0 .end ", (0..60).map(step).collect::<String>())
    };
    side(1) + &side(0)
}

fn check_within(environments: usize, text: &str) -> Compliance {
    let mut bounds = Bounds::default();
    bounds.max_environments = environments;
    compliance(&without_shortcuts(protocol(text)), &[], bounds)
}

#[test]
fn a_burst_needs_few_environments() {
    assert_eq!(check_within(2_000, &burst()), Compliance::Compliant);
}

#[test]
fn a_fault_deep_in_a_burst_is_found() {
    let verdict = check_within(2_000, &burst().replace("55 1?a 56", ""));
    let reason = verdict.counterexample().unwrap().reason();
    assert_eq!(reason, "0 expects b() from 1, but the next message is a()");
}

#[test]
fn wrong_guesses_do_not_crowd_out_a_small_exact_search() {
    // The roles send to all the others and then read from them, round after round.
    let role = |at: usize| {
        let each = |mark: char, peers: &mut dyn Iterator<Item = usize>| -> String {
            peers
                .filter(|&peer| peer != at)
                .map(|peer| format!("R{peer}{mark}m; ").repeat(5))
                .collect()
        };
        format!("R{at}: rec x. {} {} x ", each('!', &mut (0..5)), each('?', &mut (0..5).rev()))
    };
    assert_eq!(check_within(5_000, &(0..5).map(role).collect::<String>()), Compliance::Compliant);
}

#[test]
fn a_pipeline_is_searched_one_item_at_a_time() {
    let pass = |label| (0..25).map(|at| format!("R{at}→R{}: {label}.", at + 1)).collect::<String>();
    let [a, b] = ["a", "b"].map(pass);
    let text = format!("μ(t) S→R0: {{a. {a} t, b. {b} t}}");
    assert_eq!(check_within(500, &text), Compliance::Compliant);
}

#[test]
fn a_long_run_is_found_and_its_chart_is_cut() {
    let name = "B".repeat(70_000);
    let text = format!("A: {}{name}!m; end C: end {name}: end", "C!a; ".repeat(5_000));
    let verdict = check_within(20_000, &text);
    let run = verdict.counterexample().unwrap();
    assert_eq!(run.actions().len(), 5_004);
    assert_has(&run.chart(), "… steps 251 to 4754 …");
    assert_eq!(run.chart().lines().count(), 503);
}

#[test]
fn a_long_protocol_needs_linearly_many_environments() {
    let round = "a() from A to B; choice at B { b() from B to C; } or { c() from B to C; } d() from C to A;";
    let text = format!("global protocol P(role A, role B, role C) {{ {} }}", round.repeat(5_000));
    assert_eq!(check_within(40_000, &text), Compliance::Compliant);
}

#[test]
fn a_chart_ends_in_what_is_unexpected() {
    let verdict = check(protocol("A: B!hi; B?ok; end  B: A?hi; A!no<Int>; end"));
    let expected = "   A        B
1  +-- hi ->|   A sends hi to B
2  |        *   B receives hi from A
3  |<- no --+   B sends no to A
A expects ok() from B, but the next message is no(Int)
";
    assert_eq!(verdict.counterexample().unwrap().chart(), expected);
}

#[test]
fn a_chart_ends_in_who_is_stuck() {
    let verdict = check(protocol("A: B!hi; end  B: C?go; end  C: end"));
    assert_eq!(
        verdict.counterexample().unwrap().chart().lines().last().unwrap(),
        "B is stuck waiting for go() from C, which has ended; hi() from A is never received by B"
    );
}

#[test]
fn a_deadlock_of_two_groups_runs_both_to_a_halt() {
    let protocol = protocol("A: B!a; B?x; end  B: A?a; end  C: D!c; D?y; end  D: C?c; end");
    let verdict = check(protocol);
    let run = verdict.counterexample().unwrap();
    assert_eq!(run.start(), &SessionEnv::initial(protocol));
    // In each group a send, a receipt and an end.
    assert_eq!((verdict.verdict(), run.actions().len()), ("deadlock", 6));
}

#[test]
fn a_fault_behind_a_long_queue_is_found_whichever_loop_its_sender_ends_in() {
    let (hoard, brief) = ("rec x. {B!a; x, B!stop; C!done; LOOP}", "B!stop; C!done; LOOP");
    for [left, right] in [[hoard, brief], [brief, hoard]] {
        let text = format!(
            "A: {{C!left; {}, C!right; {}}}  B: C?go; {} A?stop; end {}
             C: {{A?left; A?done; B!go; rec y. A?l; y, A?right; A?done; B!go; rec y. A?r; y}}",
            left.replace("LOOP", "rec y. C!l; y"),
            right.replace("LOOP", "rec y. C!r; y"),
            "{A?stop; end, A?a; ".repeat(5),
            "}".repeat(5),
        );
        assert_eq!(check(protocol(&text)).verdict(), "unsafe", "{text}");
    }
}

#[test]
fn a_guess_at_a_backlog_is_made_into_a_real_run() {
    // A sends any three of a and b. B reads only once A has finished, and goes wrong only on a b a.
    let any = |mark: &str, rest: &str| format!("{{{mark}a; {rest}, {mark}b; {rest}}}");
    let sends = (0..3).fold("C!done; end".into(), |rest: String, _| any("B!", &rest));
    let one = any("A?", "end");
    let text = format!(
        "A: {sends}  C: A?done; B!go; end  B: C?go; {{A?b; {}, A?a; {{A?a; {one}, A?b; A?b; end}}}}",
        any("A?", &one)
    );
    let mut bounds = Bounds::default();
    bounds.max_queue = 1;
    assert_eq!(compliance(&SessionEnv::initial(protocol(&text)), &[], bounds).verdict(), "unsafe");
}

#[test]
fn an_environment_with_many_roles_counts_as_several() {
    // There are at most 191 environments, for 63 messages and 64 ends. Each counts three times.
    let hops: String = (0..63).map(|at| format!("R{at}→R{}: a.", at + 1)).collect();
    let text = format!("{hops} end");
    assert_eq!(check_within(200, &text), Compliance::Unknown(Bound::Environments(200)));
    assert_eq!(check_within(600, &text), Compliance::Compliant);
}

#[test]
fn a_role_that_floods_a_queue_does_not_hide_a_fault() {
    for (flood, late) in [("A", "Z"), ("Z", "A")] {
        let text = format!("{flood}: rec x. B!a; x  B: {late}?z; end  {late}: B!y; end");
        assert_eq!(check(protocol(&text)).verdict(), "unsafe");
    }
}
