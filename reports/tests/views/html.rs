//! The page's text and data. `reports/browser` drives it in a browser.

use maty_checker::{Exploration, Options, State, explore_with};
use maty_reports::html::{Graph, Page};
use maty_syntax::core::Program;
use serde_json::Value as Json;

use crate::{PING_PONG, example, load, random_run};

fn explored(title: &str, program: &Program) -> (Exploration, String) {
    let (start, mut graph, mut options) =
        (State::initial(program), Graph::default(), Options::default());
    options.bounds.max_states = 300;
    let found = explore_with(program, &start, &options, &mut graph);
    let page = Page::new(title, program, &start).exploration(&found).graph(&graph).render();
    (found, page)
}

fn data(page: &str) -> Json {
    let rest = page.split_once(r#"id="data">"#).unwrap().1;
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn at<'a>(array: &'a Json, number: &Json) -> &'a Json {
    &array[number.as_u64().unwrap() as usize]
}

/// The rules along a run, the number of steps with the quiet ones, and the node that it ends at.
fn follow(data: &Json, run: usize) -> (Vec<&str>, usize, &Json) {
    let (run, nodes) = (&data["steps"]["runs"][run], &data["steps"]["nodes"]);
    let (mut node, mut rules) = (at(nodes, &run["start"]), Vec::new());
    let mut steps = run["skipped"].as_u64().unwrap();
    for place in run["path"].as_array().unwrap() {
        let edge = at(&node[1], place);
        rules.push(at(&data["catalogue"], &edge[0])["rule"].as_str().unwrap());
        steps += 1 + edge[2].as_u64().unwrap();
        node = at(nodes, &edge[1]);
    }
    (rules, steps as usize, node)
}

#[test]
fn a_small_space_is_all_there() {
    let (found, page) = explored("ping", &load(PING_PONG));
    let data = data(&page);
    let (mut rules, ..) = follow(&data, 0);
    rules.retain(|rule| ["E-Init", "E-Send", "E-React"].contains(rule));
    assert_eq!(rules, ["E-Init", "E-Send", "E-React", "E-Send", "E-React"]);
    assert_eq!(data["graph"]["states"].as_array().unwrap().len(), found.states);
    assert_eq!(data["machines"][0]["edges"][0], serde_json::json!([0, 1, "Ponger ! Ping(Int)"]));
    assert!(!page.contains("The calculus view holds") && !page.contains("://"));
}

#[test]
fn a_large_space_gives_a_small_page_with_a_whole_run() {
    let (_, page) = explored("sieve", &example("sieve"));
    assert!(page.len() < 1_000_000, "{} bytes", page.len());
    assert!(page.contains("The calculus view holds"));
    let data = data(&page);
    let (rules, _, end) = follow(&data, 0);
    assert!(rules.contains(&"E-React") && end[1].as_array().unwrap().is_empty());
}

#[test]
fn each_counterexample_is_there_step_for_step() {
    let (found, page) = explored("erratum", &example("crash_closure"));
    assert!(!found.violations.is_empty() && page.contains("erratum crash-closure"));
    for (run, violation) in found.violations.iter().enumerate() {
        assert_eq!(follow(&data(&page), run).1, violation.trace.steps.len());
    }
}

#[test]
fn a_long_run_keeps_its_end() {
    let program = load("def toss(): Unit { if flip() { toss() } else { toss() } } main { toss() }");
    let trace = random_run(&program, 3_000, 0);
    let page = Page::new("long", &program, &trace.start).run(&trace, &[], &[]).render();
    assert!(page.contains("the run is shown after its first"));
    assert_eq!(follow(&data(&page), 0).1, 3_000);
}

#[test]
fn a_thread_that_never_stops_still_gives_a_page() {
    for body in ["grow(s ++ s)", "grow(s)"] {
        let program =
            load(&format!(r#"def grow(s: String): Unit {{ {body} }} main {{ grow("x") }}"#));
        let page = Page::new("endless", &program, &State::initial(&program)).render();
        assert!(page.len() < 1_000_000 && follow(&data(&page), 0).1 > 10);
    }
}

#[test]
fn users_text_is_never_markup() {
    let text = r#"main { "</script><img src=x><!--" }"#;
    let program = load(text);
    let (start, found) = (State::initial(&program), explored("", &program).0);
    let page = Page::new("<img>", &program, &start).source(text).exploration(&found).render();
    assert!(!page.contains("<img") && !page.contains("<!--"));
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(data(&page).to_string().contains("</script><img src=x>"));
}
