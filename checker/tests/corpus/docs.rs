//! The pages that map the paper to the code name only what exists, and leave nothing out.

use std::collections::BTreeSet;
use std::fs::read_to_string;

use crate::{example, path};

fn page(name: &str) -> String {
    read_to_string(path("docs").join(name)).unwrap()
}

/// The text and the target of each link.
fn links(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.match_indices("](").filter_map(|(at, _)| {
        let (text, target) = (page[..at].rsplit_once('[')?.1, page[at + 2..].split_once(')')?.0);
        Some((text, target))
    })
}

#[test]
fn every_link_leads_to_its_file_function_or_test() {
    let (pages, mut functions) = (page("rules.md") + &page("errata.md"), 0);
    for (text, target) in links(&pages) {
        let target = target.split_once('#').map_or(target, |(file, _)| file);
        let file = read_to_string(path("docs").join(target))
            .unwrap_or_else(|_| panic!("{target} is missing"));
        if target.ends_with(".rs") {
            let attribute = if target.contains("/tests/") { "#[test]\n" } else { "" };
            let start = format!("{attribute}fn {}", text.trim_matches('`'));
            let found = ["(", "<"]
                .iter()
                .any(|next| file.replace('\r', "").contains(&format!("{start}{next}")));
            assert!(found, "{target} has no {start}");
            functions += 1;
        }
    }
    assert!(functions > maty_semantics::Rule::ALL.len() + maty_typing::Rule::ALL.len());
}

#[test]
fn every_rule_has_a_row_with_a_function_and_a_test() {
    let page = page("rules.md");
    let rows = page.lines().filter(|line| line.contains("/src/") && line.contains("/tests/"));
    let first_cells = rows.filter_map(|row| row.strip_prefix("| ")?.split(" |").next());
    let listed: BTreeSet<&str> =
        first_cells.flat_map(|cell| cell.trim_end_matches(" †").split(", ")).collect();
    let reduction = maty_semantics::Rule::ALL.iter().map(ToString::to_string);
    for rule in reduction.chain(maty_typing::Rule::ALL.iter().map(ToString::to_string)) {
        assert!(listed.contains(rule.as_str()), "docs/rules.md has no row for {rule}");
    }
}

#[test]
fn every_example_is_listed() {
    let page = page("rules.md");
    for example in maty_corpus::examples() {
        let row = format!("/{}.maty) | {} |", example.name, example.description);
        assert!(page.contains(&row), "docs/rules.md has no row for {}", example.name);
    }
}

#[test]
fn the_counterexamples_are_those_of_the_corpus() {
    let page: Vec<String> = page("errata.md").lines().map(String::from).collect();
    for name in ["crash_closure", "switch_order"] {
        let source = example(name).source();
        let code: Vec<&str> = source.lines().filter(|line| !line.starts_with("//")).collect();
        assert!(page.windows(code.len()).any(|lines| lines == code), "{name}");
    }
}
