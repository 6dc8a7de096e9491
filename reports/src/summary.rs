//! What an exploration found, as text. Its last line says that every property holds only if
//! nothing was passed over.

use maty_checker::{Declared, Erratum, Exploration, Property, Status, Verdict, Warning};
use maty_syntax::core::Program;
use unicode_width::UnicodeWidthStr;

use crate::result::outcomes;
use crate::story::Cast;
use crate::style::{clipped, counted, indented, more, padded, printable};
use crate::text::{Detail, bound, outcome};
use crate::{Style, finding};

const MAX_OUTCOMES: usize = 20;
const MAX_UNREACHED: usize = 20;
/// Where a piece of unreached code is abbreviated.
const MAX_CODE: usize = 60;

/// Each violation, the outcomes, each property's status, and last the verdict on `name`.
pub fn summary(name: &str, program: &Program, found: &Exploration, style: Style) -> String {
    summary_in(name, program, found, Detail::Events, style)
}

/// [`summary`], with runs shown at this `detail`.
pub fn summary_in(
    name: &str,
    program: &Program,
    found: &Exploration,
    detail: Detail,
    style: Style,
) -> String {
    let mut sections = finding::sections(&finding::all(program, found), detail, style);
    sections.extend([outcome_list(found, style), statuses(found, style)]);
    sections.extend(Warning::ALL.iter().filter_map(|&own| warning(program, found, own, style)));
    let mut size = vec![counted(found.states, "state"), counted(found.transitions, "transition")];
    if found.liveness_states > 0 {
        size.push(format!("and {} for liveness", counted(found.liveness_states, "state")));
    }
    if !found.advice.is_empty() {
        let lines = found.advice.iter().map(|line| format!("  {}\n", printable(line)));
        sections.push(format!("To get further, try:\n{}", String::from_iter(lines)));
    }
    let bounds: String = found.bounds.iter().map(|met| bound(met, style)).collect();
    let (name, verdict, size) = (printable(name), verdict(found, style), size.join(", "));
    sections.push(format!("{bounds}{name}: {verdict} ({size})\n"));
    sections.join("\n")
}

fn outcome_list(found: &Exploration, style: Style) -> String {
    let all = outcomes(found);
    match (all.len(), found.bounds.is_empty()) {
        (0, true) => "No outcome: every configuration can move.\n".to_owned(),
        (0, false) => "No outcome so far.\n".to_owned(),
        (count, whole) => {
            let so_far = if whole { "" } else { " so far" };
            let mut text = format!("{}{so_far}:\n", counted(count, "outcome"));
            text.extend(all.iter().take(MAX_OUTCOMES).map(|own| format!("  {}\n", outcome(own))));
            if count > MAX_OUTCOMES {
                text += &indented(&more(count - MAX_OUTCOMES, "outcome", style), 2);
            }
            text
        }
    }
}

/// What to say in place of the status of `property`, where that would mislead. Preservation is
/// checked without the premises `compliant(…)`, but the paper's theorem has them.
pub(crate) fn refutation(found: &Exploration, property: Property) -> Option<&'static str> {
    let is_refuted = property == Property::Preservation
        && found.properties.get(&property) != Some(&Status::Violated)
        && found.violations.iter().any(|own| own.erratum == Some(Erratum::CrashClosure));
    is_refuted.then_some("refuted by crash-closure: the crash breaks the premise compliant(…)")
}

/// A line for each of the paper's properties, and then for each that is declared.
fn statuses(found: &Exploration, style: Style) -> String {
    let theorems = found.properties.iter().map(|(&property, status)| {
        let said = refutation(found, property).map(str::to_owned);
        (property.name(), said.unwrap_or_else(|| style.verdict(status.name())))
    });
    let declared = found.declared.iter().map(|own| (own.name.as_str(), status(own, style)));
    let rows = Vec::from_iter(theorems.chain(declared));
    let width = rows.iter().map(|(name, _)| name.width()).max().unwrap_or(0);
    let line = |(name, status): &(&str, String)| {
        format!("{}  {status}\n", padded(&printable(name), width))
    };
    rows.iter().map(line).collect()
}

/// The status of `declared`, with any remark on it.
pub(crate) fn status(declared: &Declared, style: Style) -> String {
    let remark = declared.remark.iter().map(|remark| format!(": {}", printable(remark)));
    style.verdict(declared.status.name()) + &String::from_iter(remark)
}

/// Each place that has `warning`, and how to accept it, if there are any.
pub(crate) fn warning(
    program: &Program,
    found: &Exploration,
    warning: Warning,
    style: Style,
) -> Option<String> {
    let (heading, mut lines) = if warning == Warning::Hangs {
        let hangs = found.hangs.iter();
        let lines = hangs.map(|hang| Cast::new(program, &hang.trace).translate(&hang.message));
        (counted(found.hangs.len(), "hang"), Vec::from_iter(lines))
    } else {
        let places = found.unreached.iter().filter_map(|&site| program.sites.get(site));
        let lines = places.map(|place| {
            let code = clipped(place.text().lines().next().unwrap_or_default(), MAX_CODE);
            format!("{place}  {}  {code}", place.what.noun())
        });
        let places = counted(found.unreached.len(), "place");
        (format!("unreached code, which no run executes, in {places}"), Vec::from_iter(lines))
    };
    let rest = lines.split_off(lines.len().min(MAX_UNREACHED)).len();
    let mut list = printable(&lines.join("\n")) + "\n";
    list.extend((rest > 0).then(|| more(rest, "place", style)));
    list += &style.faint(format!(
        "(if one is by design, write // maty: allow {} on its line)",
        warning.name()
    ));
    let level = if found.denied().contains(&warning) { "denied" } else { "warning" };
    (!lines.is_empty())
        .then(|| format!("{}: {heading}\n{}", style.verdict(level), indented(&list, 2)))
}

/// What to call a list of `warning` that may lack a place.
pub(crate) fn incomplete(warning: Warning) -> String {
    let what = if warning == Warning::Hangs { "hangs" } else { "unreached code" };
    format!("an incomplete list of {what}")
}

/// The verdict, with a count of all that keeps it from being a plain pass.
pub(crate) fn verdict(found: &Exploration, style: Style) -> String {
    let statuses = found.properties.values().chain(found.declared.iter().map(|own| &own.status));
    let mut doubts = Vec::new();
    for status in [Status::Vacuous, Status::Skipped] {
        match statuses.clone().filter(|&&own| own == status).count() {
            0 => {}
            1 => doubts.push(format!("1 {} property", status.name())),
            count => doubts.push(format!("{count} {} properties", status.name())),
        }
    }
    let each = [(Warning::Hangs, "hang"), (Warning::Unreached, "unreached place")];
    let each =
        each.into_iter().filter(|&(warning, _)| found.count(warning) > 0).map(|(warning, noun)| {
            let denial = if found.denied().contains(&warning) { " denied" } else { "" };
            counted(found.count(warning), noun) + denial
        });
    if let count @ 1.. = found.hangs.len() + found.unreached.len() {
        doubts.push(format!("{}: {}", counted(count, "warning"), Vec::from_iter(each).join(", ")));
    }
    doubts.extend(found.incomplete.iter().map(|&warning| incomplete(warning)));
    match (found.verdict(), doubts.join(" and ").as_str()) {
        (Verdict::Holds, "") => format!("every property {}", style.verdict("holds")),
        (Verdict::Holds, doubts) => format!("no violation, but {doubts}"),
        (verdict, "") => style.verdict(verdict.name()),
        (verdict, doubts) => format!("{}, with {doubts}", style.verdict(verdict.name())),
    }
}
