//! The verdicts at the top of the page, and the view that lists what has no run of its own.

use std::fmt::Write;

use maty_checker::{Declared, Exploration, Lint, Status, Verdict};
use maty_syntax::DiagnosticKind;

use super::Page;
use super::markup::{escaped, prose};
use crate::finding::{Finding, Point};
use crate::outcome::{Comparison, outcomes};
use crate::steps::Detail;
use crate::story::ClaimForm;
use crate::style::{clipped, counted};
use crate::summary::{fails, incomplete, refutation};
use crate::{Owners, Style, View};

/// The most type errors that are listed.
const MAX_LISTED: usize = 20;
/// Where one of them is abbreviated.
const MAX_WIDTH: usize = 2_000;

/// A status, which is a button if there is a `run` to show for it.
fn badge(word: &str, run: Option<usize>) -> String {
    match run {
        Some(run) => format!(r#"<button class="badge {word}" data-run="{run}">{word}</button>"#),
        None => format!(r#"<span class="badge {word}">{word}</span>"#),
    }
}

/// Whether anything keeps a search with no violation from being a plain pass.
fn has_doubts(found: &Exploration) -> bool {
    let mut statuses =
        found.properties.values().chain(found.declared.iter().map(|own| &own.status));
    statuses.any(|&status| status != Status::Holds)
        || Lint::ALL.iter().any(|&lint| found.count(lint) > 0)
}

fn verdict(page: &Page<'_>) -> Option<&'static str> {
    let is_rejected = page.errors.iter().any(|error| error.kind == DiagnosticKind::Rejected);
    match page.exploration {
        Some(found) if found.verdict() == Verdict::Holds && has_doubts(found) => {
            Some("no violation")
        }
        Some(found) => Some(found.verdict().name()),
        None if !page.violations.is_empty() || !page.defects.is_empty() => {
            Some(Verdict::Violated.name())
        }
        None if page.errors.is_empty() || page.run.is_some() => None,
        None => Some(if is_rejected { "rejected" } else { Verdict::Bounded.name() }),
    }
}

pub(super) fn header(
    page: &Page<'_>,
    findings: &[Finding<'_>],
    view: &View,
    left_out: &mut Vec<String>,
) -> String {
    let title = escaped(page.title);
    let verdict = verdict(page).map(|word| badge(word, None)).unwrap_or_default();
    let mut out = format!(r#"<header><div class="title"><h1>{title}</h1>{verdict}"#);
    if let Some(found) = page.exploration {
        let size = [counted(found.states, "state"), counted(found.transitions, "transition")];
        _ = write!(out, r#"<span class="soft">{}</span>"#, size.join(", "));
    }
    out += r#"<button id="theme">Light or dark</button></div>"#;
    if let Some(found) = page.exploration {
        properties(found, findings, &mut out);
    }
    settings(view, &mut out);
    if !page.errors.is_empty() {
        out += r#"<div class="finding"><h2>The type checker says</h2>"#;
        for error in page.errors.iter().take(MAX_LISTED) {
            _ = write!(out, "<pre>{}</pre>", escaped(&clipped(&error.to_string(), MAX_WIDTH)));
        }
        out += "</div>";
    }
    if page.errors.len() > MAX_LISTED {
        let errors = counted(page.errors.len(), "type error");
        left_out.push(format!("Only {MAX_LISTED} of {errors} are listed."));
    }
    out += "<noscript><p>The runs and drawings need JavaScript.</p>";
    for finding in findings {
        let text = finding.text(view, Style::Plain);
        _ = write!(out, "<pre>{}</pre>", escaped(&clipped(&text, 10 * MAX_WIDTH)));
    }
    out + "</noscript></header>"
}

/// A constant is a button, which leads to its line.
fn settings(View { settings, .. }: &View, out: &mut String) {
    if settings.is_empty() {
        return;
    }
    *out += r#"<p id="settings"><span class="soft">Settings</span>"#;
    for (at, phrase) in settings.phrases().iter().map(|phrase| escaped(phrase)).enumerate() {
        _ = match settings.constants.get(at) {
            Some(constant) => {
                let style = if constant.is_changed() { "changed" } else { "" };
                write!(out, r#" <button class="{style}" data-constant="{at}">{phrase}</button>"#)
            }
            None => write!(out, r#" <span class="changed">{phrase}</span>"#),
        };
    }
    *out += "</p>";
}

fn properties(found: &Exploration, findings: &[Finding<'_>], out: &mut String) {
    *out += r#"<ul class="properties">"#;
    let run = |name: &str, is_declared: bool| {
        let is_own = |own: &Finding<'_>| {
            own.property() == Some(name) && own.declared().is_some() == is_declared
        };
        findings.iter().position(is_own)
    };
    for (&property, status) in &found.properties {
        let word = if refutation(found, property).is_some() { "refuted" } else { status.name() };
        _ = write!(
            out,
            "<li>{} {}</li>",
            property.name(),
            badge(word, run(property.name(), false))
        );
    }
    for Declared { name, status, remark, .. } in &found.declared {
        let (badge, name) =
            (badge(status.name(), run(name.as_str(), true)), escaped(name.as_str()));
        let remark = escaped(remark.as_deref().unwrap_or_default());
        _ = write!(out, r#"<li><b>{name}</b> {badge} <span class="soft">{remark}</span></li>"#);
    }
    // A vacuous property has a badge of its own.
    for &lint in Lint::ALL.iter().filter(|&&lint| found.count(lint) > 0 && lint != Lint::Vacuous) {
        let (name, count) = (lint.name(), found.count(lint));
        let style = if fails(found, lint) { "badge violated" } else { "badge" };
        _ = write!(
            out,
            r#"<li>{name} <button class="{style}" data-view="summary-view">{count}</button></li>"#
        );
    }
    *out += "</ul>";
    for &lint in &found.incomplete {
        _ = write!(out, r#"<p class="finding warning">This has {}.</p>"#, incomplete(lint));
    }
    for bound in &found.bounds {
        let text = escaped(&bound.to_string());
        _ = write!(out, r#"<p class="finding warning">The search is incomplete: {text}.</p>"#);
    }
}

/// Each defect, with a way to its run, and each piece of code that no run executes.
fn warnings(page: &Page<'_>, findings: &[Finding<'_>]) -> String {
    let defects =
        findings.iter().enumerate().filter(|(_, own)| matches!(own.point, Point::Defect(_)));
    let defects = defects.map(|(run, defect)| {
        let headline = escaped(&defect.headline(Detail::Events, Style::Plain));
        format!(r#"<li>{headline} <button data-run="{run}">Show the run</button></li>"#)
    });
    let unreached = page.unreached().map(|place| {
        let (at, code) = (escaped(&place.to_string()), escaped(&ClaimForm::at(place).code()));
        format!("<li>The {} at {at}<pre>{code}</pre></li>", place.what.noun())
    });
    let lists = [
        ("Hangs and faulty arithmetic", String::from_iter(defects)),
        ("Code that no run executes", unreached.collect()),
    ];
    let lists = lists.iter().filter(|(_, items)| !items.is_empty());
    lists
        .map(|(heading, items)| format!(r#"<h2>{heading}</h2><ul class="warnings">{items}</ul>"#))
        .collect()
}

/// The warnings, the outcomes, and what the page leaves out.
pub(super) fn view(
    page: &Page<'_>,
    findings: &[Finding<'_>],
    view: &View,
    mut left_out: Vec<String>,
) -> String {
    let mut out = r#"<section id="summary-view" role="tabpanel" hidden>"#.to_owned();
    out += &warnings(page, findings);
    let all = page.exploration.map_or(0, |found| outcomes(found).len());
    let count = counted(all, "outcome");
    if let Some(found) = page.exploration.filter(|_| all > 0) {
        let help = "The actors' states when nothing can move. `--outcome N` adds a run to one.";
        _ = write!(out, r#"<h2>{count}</h2><p class="soft">{}</p>"#, prose(help));
        let Comparison { shared, rows } = view.owners.compare(page.program, found, Owners::MOST);
        out.extend(
            shared.map(|row| format!("<p>Common to all: <code>{}</code></p>", escaped(&row))),
        );
        let rows = rows.iter().map(|row| format!("<li><code>{}</code></li>", escaped(row)));
        _ = write!(out, r#"<ol id="outcomes">{}</ol>"#, String::from_iter(rows));
    }
    if all > Owners::MOST {
        left_out.push(format!("Only {} of {count} are listed.", Owners::MOST));
    }
    out += r#"<h2>What this page leaves out</h2><ul id="left-out">"#;
    out.extend(left_out.iter().map(|note| format!("<li>{}</li>", prose(note))));
    out + "</ul></section>"
}
