//! What an exploration found, as text. Its last line says that every property holds only if
//! nothing was passed over.

use maty_checker::{Audit, Bound, Declared, Erratum, Exploration, Lint, Property, Status, Verdict};
use maty_syntax::core::Program;
use unicode_width::UnicodeWidthStr;

use crate::finding::Point;
use crate::outcome::{Comparison, outcomes};
use crate::style::{clipped, counted, indented, more, padded, printable};
use crate::{Owners, Style, View, finding};

/// The height of a small terminal. A pass lists less until it fits, unless it is verbose.
const SCREEN: usize = 24;
/// The most places that are listed, and the most in a pass that is not verbose.
pub(crate) const MAX_LISTED: usize = 20;
const FEW_LISTED: usize = 3;
/// Where a piece of unreached code is abbreviated.
const MAX_CODE: usize = 60;

/// What failed, the outcomes, each property's status, the settings, and last the verdict on `name`.
pub fn summary(
    name: &str,
    program: &Program,
    found: &Exploration,
    view: &View,
    style: Style,
) -> String {
    let mut findings = finding::all(program, found);
    findings.retain(|own| view.verbose || !matches!(own.point, Point::Witness(_)));
    let mut opening = finding::sections(&findings, view, style);
    let is_denied = fails(found, Lint::Unreached);
    let denied = unreached(program, found, MAX_LISTED, style).filter(|_| is_denied);
    let failures = found.violations.len() + found.defects.len();
    opening.splice(failures..failures, vacuous(program, found, style).into_iter().chain(denied));
    let count = outcomes(found).len();
    let rest = |most_outcomes: usize, most_places: usize| {
        let mut sections = vec![
            outcome_list(program, found, view, (count, most_outcomes), style),
            statuses(found, style),
        ];
        sections.extend(found.audit.as_ref().map(audit));
        sections.extend(unreached(program, found, most_places, style).filter(|_| !is_denied));
        if !found.advice.is_empty() {
            let lines = found.advice.iter().map(|line| format!("  {}\n", printable(line)));
            sections.push(format!("To get further, try:\n{}", String::from_iter(lines)));
        }
        let places = found.unreached.len().min(MAX_LISTED);
        let hidden = [
            (
                found.declared.iter().any(|own| own.witness.is_some()),
                "a witness of each `reachable`",
            ),
            (count > most_outcomes, "more outcomes"),
            (!is_denied && places > most_places, "more unreached code"),
        ];
        let hidden = Vec::from_iter(hidden.iter().filter(|own| own.0).map(|own| own.1));
        let hint = (!view.verbose && !hidden.is_empty())
            .then(|| style.faint(format!("--verbose shows {}.", hidden.join(", and "))) + "\n");
        sections
            .push(hint.unwrap_or_default() + &view.settings.line() + &ending(name, found, style));
        sections.join("\n")
    };
    opening.push(match found.verdict() {
        _ if view.verbose => rest(Owners::MOST, MAX_LISTED),
        Verdict::Holds => [(Owners::FEW, FEW_LISTED), (0, FEW_LISTED)]
            .into_iter()
            .map(|(outcomes, places)| rest(outcomes, places))
            .find(|text| text.lines().count() <= SCREEN)
            .unwrap_or_else(|| rest(0, 0)),
        _ => rest(Owners::FEW, MAX_LISTED),
    });
    opening.join("\n")
}

/// How many claims of each kind were audited, and how far.
fn audit(Audit { checked, cut }: &Audit) -> String {
    let counts = checked.iter().map(|(claim, count)| format!("{count} of {}", claim.name()));
    let counts = Some(Vec::from_iter(counts).join(", ")).filter(|counts| !counts.is_empty());
    let mut text = format!("Claims audited: {}.\n", counts.as_deref().unwrap_or("none"));
    if *cut > 0 {
        text += &format!(
            "For at least {cut} of the orders, --look-ahead or a bound cut short the look at what was skipped.\n"
        );
    }
    text
}

/// The bounds that were met, and the verdict on `name` with the size of the search.
fn ending(name: &str, found: &Exploration, style: Style) -> String {
    let mut size = vec![counted(found.states, "state"), counted(found.transitions, "transition")];
    if found.liveness_states > 0 {
        size.push(format!("and {} for liveness", counted(found.liveness_states, "state")));
    }
    let bounds: String = found.bounds.iter().map(|met| bound(met, style)).collect();
    format!("{bounds}{}: {} ({})\n", printable(name), verdict(found, style), size.join(", "))
}

/// The first `most` of the `count` outcomes, numbered as `--outcome` takes them.
fn outcome_list(
    program: &Program,
    found: &Exploration,
    view: &View,
    (count, most): (usize, usize),
    style: Style,
) -> String {
    let so_far = if found.bounds.is_empty() { "" } else { " so far" };
    let heading = format!("{}{so_far}", counted(count, "outcome"));
    let heading = match count {
        0 if so_far.is_empty() => return "No outcome: every configuration can move.\n".to_owned(),
        0 => return "No outcome so far.\n".to_owned(),
        _ if most == 0 => return heading + ".\n",
        _ if count > most => format!("{heading}, of which the first {most} are:\n"),
        _ => heading + ":\n",
    };
    let Comparison { shared, rows } = view.owners.compare(program, found, most);
    let width = if shared.is_some() { "common".len() } else { rows.len().to_string().len() };
    let rows = (1..).zip(rows).map(|(number, row): (usize, _)| (number.to_string(), row));
    let rows = shared.map(|row| ("common".to_owned(), row)).into_iter().chain(rows);
    let line = |(label, row)| format!("  {}  {row}\n", style.faint(format!("{label:>width$}")));
    heading + &String::from_iter(rows.map(line))
}

/// What to say in place of the status of `property`, where that would mislead. Preservation is
/// checked without the premises `compliant(…)`, but the paper's theorem has them.
pub(crate) fn refutation(found: &Exploration, property: Property) -> Option<&'static str> {
    let is_refuted = property == Property::Preservation
        && found.properties.get(&property) != Some(&Status::Violated)
        && found.violations.iter().any(|own| own.erratum == Some(Erratum::CrashClosure));
    is_refuted.then_some("refuted by crash-closure: the crash breaks the premise compliant(…)")
}

/// A line for each of the paper's properties, for each kind of defect that was found, and for each
/// property that is declared.
fn statuses(found: &Exploration, style: Style) -> String {
    let theorems = found.properties.iter().map(|(&property, status)| {
        let said = refutation(found, property).map(str::to_owned);
        (property.name(), said.unwrap_or_else(|| style.verdict(status.name())))
    });
    let declared = found.declared.iter().map(|own| (own.name.as_str(), status(own, style)));
    let defects = [Lint::Hangs, Lint::Arithmetic].into_iter().filter(|&own| found.count(own) > 0);
    let defects = defects.map(|lint| (lint.name(), style.verdict(Status::Violated.name())));
    let rows = Vec::from_iter(theorems.chain(defects).chain(declared));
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

/// Whether the findings of `lint` make the verdict `violated`.
pub(crate) fn fails(found: &Exploration, lint: Lint) -> bool {
    matches!(lint, Lint::Hangs | Lint::Arithmetic) || found.deny.contains(&lint)
}

/// Each vacuous property, and how to accept that, if there are any.
fn vacuous(program: &Program, found: &Exploration, style: Style) -> Option<String> {
    let line = |declared: &Declared| {
        let property = program.properties.iter().find(|own| own.name == declared.name);
        let place = property.and_then(|own| program.sites.get(own.site?));
        let place = place.map(|place| format!("{place}  ")).unwrap_or_default();
        format!("{place}{} {}", declared.form.name(), declared.name)
    };
    let lines = Vec::from_iter(found.vacuous().map(line));
    let heading = format!("nothing was checked by {}", properties(lines.len(), "declared"));
    listed(found, Lint::Vacuous, &heading, lines, MAX_LISTED, style)
}

/// The first `most` pieces of unreached code, and how to accept it, if there are any.
pub(crate) fn unreached(
    program: &Program,
    found: &Exploration,
    most: usize,
    style: Style,
) -> Option<String> {
    let places = found.unreached.iter().filter_map(|&site| program.sites.get(site));
    let lines = places.map(|place| {
        let code = clipped(place.text().lines().next().unwrap_or_default(), MAX_CODE);
        format!("{place}  {}  {code}", place.what.noun())
    });
    let places = counted(found.unreached.len(), "place");
    let heading = format!("unreached code, which no run executes, in {places}");
    listed(found, Lint::Unreached, &heading, lines.collect(), most, style)
}

fn listed(
    found: &Exploration,
    lint: Lint,
    heading: &str,
    mut lines: Vec<String>,
    most: usize,
    style: Style,
) -> Option<String> {
    if lines.is_empty() || most == 0 {
        return None;
    }
    let rest = lines.split_off(lines.len().min(most)).len();
    let mut list = printable(&lines.join("\n")) + "\n";
    if rest > 0 {
        list += &more(rest, "place", style);
    }
    // A property that was skipped cannot be accepted.
    if lint != Lint::Vacuous || found.vacuous().any(|own| own.status == Status::Vacuous) {
        list += &style.faint(finding::acceptance(lint, true));
    }
    let level = match lint {
        _ if fails(found, lint) => "denied",
        Lint::Vacuous => "vacuous",
        _ => "note",
    };
    Some(format!("{}: {heading}\n{}", style.verdict(level), indented(&list, 2)))
}

/// `1 vacuous property`, or `2 vacuous properties`.
fn properties(count: usize, adjective: &str) -> String {
    format!("{count} {adjective} {}", if count == 1 { "property" } else { "properties" })
}

/// What to call a list of `lint` that may lack a place.
pub(crate) fn incomplete(lint: Lint) -> String {
    let what = match lint {
        Lint::Unreached => "unreached code",
        Lint::Arithmetic => "faulty arithmetic",
        _ => lint.name(),
    };
    format!("an incomplete list of {what}")
}

/// The verdict, with a count of all that keeps it from being a plain pass.
pub(crate) fn verdict(found: &Exploration, style: Style) -> String {
    let mut doubts = Vec::new();
    for (lint, noun) in [(Lint::Hangs, "hang"), (Lint::Arithmetic, "arithmetic fault")] {
        if found.count(lint) > 0 {
            doubts.push(counted(found.count(lint), noun));
        }
    }
    let statuses = found.properties.values().chain(found.declared.iter().map(|own| &own.status));
    for status in [Status::Vacuous, Status::Skipped] {
        if let count @ 1.. = statuses.clone().filter(|&&own| own == status).count() {
            doubts.push(properties(count, status.name()));
        }
    }
    if !found.unreached.is_empty() {
        let denial = if fails(found, Lint::Unreached) { " denied" } else { "" };
        doubts.push(counted(found.unreached.len(), "unreached place") + denial);
    }
    doubts.extend(found.incomplete.iter().map(|&lint| incomplete(lint)));
    match (found.verdict(), doubts.join(" and ").as_str()) {
        (Verdict::Holds, "") => format!("every property {}", style.verdict("holds")),
        (Verdict::Holds, doubts) => format!("no violation, but {doubts}"),
        (Verdict::Vacuous, doubts) => {
            format!("{}: no violation, but {doubts}", style.verdict("vacuous"))
        }
        (verdict, "") => style.verdict(verdict.name()),
        (verdict, doubts) => format!("{}, with {doubts}", style.verdict(verdict.name())),
    }
}

pub(crate) fn bound(bound: &Bound, style: Style) -> String {
    format!("{} by {}: {bound}\n", style.verdict("bounded"), bound.name())
}
