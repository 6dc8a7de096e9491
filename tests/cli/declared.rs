//! Declared properties and warnings, as the commands report them.

use serde_json::json;

use crate::support::{Folder, PROPERTIES, each, having};

const BANK: &str = include_str!("../../checker/tests/declared/programs/bank.maty");
const RETRY: &str = include_str!("../../checker/tests/declared/programs/retry.maty");
const HANG: &str = include_str!("../../checker/tests/declared/programs/hang.maty");
const FORGOTTEN: &str = include_str!("../../checker/tests/declared/programs/forgotten_become.maty");

#[test]
fn a_result_has_each_status_with_its_counterexample_or_witness() {
    let folder = Folder::of(BANK);
    let result = folder.explore("p.maty");
    let declared = json!({
        "conserved": "holds", "nothing_in_transit": "violated", "settled": "holds", "uneven": "holds"
    });
    assert_eq!((&result["verdict"], &result["declared"]), (&json!("violated"), &declared));
    assert_eq!(having(&result, "holds"), PROPERTIES);
    assert_eq!(each(&result["violations"], "property"), ["declared"]);
    assert_eq!(each(&result["violations"], "name"), ["nothing_in_transit"]);
    assert_eq!(each(&result["witnesses"], "name"), ["uneven"]);
    folder.run("maty-explore p.maty").exits(1).prints("nothing_in_transit  violated");
}

#[test]
fn an_endless_run_says_where_its_cycle_begins() {
    let result = Folder::of(RETRY).explore("p.maty");
    let violation = &result["violations"][0];
    let (cycle, steps) =
        (violation["loop"].as_u64().unwrap(), violation["trace"].as_array().unwrap());
    assert_eq!(
        (&violation["name"], &steps[cycle as usize]["rule"]),
        (&json!("nobody_starves"), &json!("E-React"))
    );
    assert!(violation["premise"].as_u64().unwrap() <= cycle);
}

#[test]
fn only_the_properties_that_are_named_are_checked() {
    let folder = Folder::of(BANK);
    let result = folder.explore("p.maty --property conserved --property uneven");
    assert_eq!(result["declared"], json!({ "conserved": "holds", "uneven": "holds" }));
    folder.run("maty-explore p.maty --property conserved").exits(0).prints("every property holds");
    folder
        .run("maty-explore p.maty --property conservd")
        .exits(2)
        .tells("did you mean `conserved`?");
    folder.run("maty run p.maty --property conserved").exits(0).prints("conserved is not decided");
    folder.run("maty run p.maty").exits(1).prints("is violated");
}

#[test]
fn unreached_code_changes_the_status_only_if_it_is_denied() {
    let folder = Folder::of(HANG);
    folder.run("maty-explore p.maty").exits(1).prints("loops for ever in wait");
    folder.run("maty-explore p.maty --allow hangs").exits(0).prints("1 unreached place (");
    folder.run("maty-explore p.maty --allow hangs --deny unreached").exits(1);
    folder.run("maty-explore p.maty --deny nothing").exits(2);
    let result = folder.explore("p.maty");
    assert_eq!(
        (&result["verdict"], &result["hangs"][0]["place"]["line"]),
        (&json!("violated"), &json!(3))
    );
    let clause = json!([{ "file": "p.maty", "line": 7, "column": 63, "what": "handler clause" }]);
    assert_eq!(result["unreached"], clause);
}

#[test]
fn a_list_that_may_lack_a_place_is_no_plain_pass() {
    // The last client has no server. Telling it from its twins takes 20 final states.
    let client = "spawn { register(ap, C, fun (st: Unit) { st }) };\n";
    let folder = Folder::of(&format!(
        "protocol P = {{ C: end, S: end }};
        main {{
          let ap = newAP[P]; {} for _ in range(0, 3) {{ register(ap, S, fun (st: Unit) {{ st }}) }}
          let ap = newAP[P]; {client}
        }}",
        client.repeat(6)
    ));
    let brief = "p.maty --allow hangs --max-states 19";
    let last = "no violation, but an incomplete list of unreached code";
    folder.run(&format!("maty-explore {brief} --html r.html")).exits(0).prints(last);
    folder.run("grep -c 'This has an incomplete list of unreached code' r.html").exits(0);
    assert_eq!(folder.explore(brief)["incomplete"], json!(["unreached"]));
    assert_eq!(folder.explore("p.maty").get("incomplete"), None);
}

#[test]
fn a_config_and_a_single_run_can_deny_too() {
    let folder = Folder::of(FORGOTTEN);
    let config = r#"echo '{ "program": "p.maty", "deny": ["hangs"] }' > c.json"#;
    folder.run(&format!("{config}; maty-explore c.json --junit j.xml")).exits(1);
    folder.run("grep -A1 'name=\"hangs\"' j.xml").prints("<failure");
    folder.run("maty run p.maty").exits(1).prints("still waits for S");
    folder.run("maty run p.maty --allow hangs").exits(0);
    folder.run("maty run c.json").exits(1);
}

#[test]
fn a_vacuous_property_is_pointed_out() {
    let folder = Folder::of("leadsto answered { states(Main) == [1] } => { false } main { 0 }");
    let ran = folder.run("maty-explore p.maty --junit j.xml");
    ran.exits(3).prints("vacuous: its premise is never true").prints("p.maty: vacuous");
    folder.run("grep -A1 'name=\"leadsto answered\"' j.xml").prints("<error");
}
