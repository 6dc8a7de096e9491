//! `--audit`, as a user meets it.

use crate::support::Folder;

/// Two like actors, each of which adds and doubles in either order, for ever if it likes.
const RACE: &str = "def idle(): Unit { later(fun (n: Int) { if fair flip() { idle() }; n }) }
    invariant small { all(states(K), fun (n) { n <= 4 }) }
    eventually done { all(states(K), fun (n) { n >= 3 }) }
    main { for _ in [1, 2] { spawn K { later(fun (n) { n + 1 }); later(fun (n) { 2 * n }); idle(); 1 } } }";

#[test]
fn it_checks_each_kind_of_claim_and_changes_no_result() {
    let folder = Folder::of(RACE);
    let [plain, audited] = ["p.maty", "p.maty --audit"].map(|flags| folder.explore(flags));
    assert_eq!(plain["outcomes"], serde_json::json!([[3, 3, null], [3, 4, null], [4, 4, null]]));
    for key in ["verdict", "states", "transitions", "outcomes", "declared"] {
        assert_eq!(plain[key], audited[key], "{key}");
    }
    assert!(plain.get("audit").is_none());
    for claim in ["steps", "renamings", "orders", "observations", "fairness"] {
        assert!(audited["audit"]["checked"][claim].as_u64() > Some(0), "{claim}");
    }
    folder.run("maty-explore p.maty --audit").exits(0).prints("Claims audited");
}

#[test]
fn a_config_may_ask_for_it_and_a_flag_wins() {
    let config = r#"{ "program": "p.maty", "audit": true, "look_ahead": 1 }"#;
    let folder = Folder::with(&[("p.maty", RACE), ("c.json", config)]);
    let cut = |flags| folder.explore(flags)["audit"]["cut"].as_u64();
    assert!(cut("c.json") > Some(0));
    assert_eq!(cut("c.json --look-ahead 100000"), Some(0));
    assert_eq!(cut("c.json --no-audit"), None);
    folder.run("maty-explore p.maty --audit --walks 3").exits(2).tells("--walks");
    folder.run("maty-explore p.maty --look-ahead 3").exits(2).tells("--audit");
}

/// `A` would overfill its queue if it answered `C` before `B` had read, but the reduction skips that order.
#[test]
fn an_event_that_is_skipped_may_meet_a_bound() {
    let folder = Folder::of(
        "protocol P = { A: B ! m(). C ? k(). B ! m(). B ! m(). end, B: A ? m(). A ? m(). A ? m(). end, C: A ! k(). end };
        invariant i { all(states(A), fun (n) { n < 9 }) }
        main { let ap = newAP[P];
          spawn A { register(ap, A, fun (s) { B ! m(); suspend(handler C s { k() => { B ! m(); B ! m(); s + 1 } }, s) }); 1 };
          spawn B { register(ap, B, fun (s) { suspend(handler A s { m() =>
            suspend(handler A s { m() => suspend(handler A s { m() => s }, s) }, if flip() { 1 } else { 2 }) }, s) }); 1 };
          spawn C { register(ap, C, fun (s) { A ! k(); s }); 1 };
          spawn A { later(fun (n) { n + 1 }); 0 } }",
    );
    folder.run("maty-explore p.maty --max-messages 2 --audit").exits(0).prints("of cycles");
}
