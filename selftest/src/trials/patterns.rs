//! Random `match`es, against trying each arm in turn on every value.

use std::sync::LazyLock;

use maty_checker::{Options, State, run};
use maty_generators::Random;
use maty_syntax::json::data;
use maty_syntax::{Diagnostic, Source};
use maty_typing::load;

use super::check::{Check, Checked, Failure, ensure};
use super::tally::Tally;

const TYPES: &str = "type Shape = Dot | Line(Bool) | Box(Int, Bool);";
/// Each sort that is matched, with its type.
const SORTS: [(&str, &str); 4] = [
    ("whole", "(Shape, { a: Bool, b: [Bool] })"),
    ("words", "(String, Option<Bool>, Int)"),
    ("shape", "Shape"),
    ("list", "[Bool]"),
];
/// The literals that stand for all those that no pattern names.
const UNNAMED: [&str; 2] = ["7", "\"z\""];
/// The values that each `match` is run on.
const TRIED: usize = 10;

/// The constructors of each sort, with `#` for each part. No pattern looks past two items of a list.
fn constructors(sort: &str) -> &'static [(&'static str, &'static [&'static str])] {
    match sort {
        "whole" => &[("(#, #)", &["shape", "record"])],
        "words" => &[("(#, #, #)", &["string", "option", "int"])],
        "shape" => &[("Dot", &[]), ("Line(#)", &["bool"]), ("Box(#, #)", &["int", "bool"])],
        "option" => &[("None", &[]), ("Some(#)", &["bool"])],
        "record" => &[("{ b: #, a: # }", &["list", "bool"])],
        "list" => &[("[]", &[]), ("(# :: #)", &["bool", "tail"])],
        "tail" => &[("[]", &[]), ("(# :: #)", &["bool", "unseen"])],
        "unseen" => &[("[]", &[])],
        "int" => &[("0", &[]), ("-1", &[]), (UNNAMED[0], &[])],
        "string" => &[("\"\"", &[]), ("\"a\"", &[]), (UNNAMED[1], &[])],
        _ => &[("false", &[]), ("true", &[])],
    }
}

/// A value or a pattern.
#[derive(Clone)]
struct Tree(&'static str, Vec<Tree>);

static VALUES: LazyLock<[Vec<Tree>; 4]> = LazyLock::new(|| SORTS.map(|sort| Tree::values(sort.0)));

impl Tree {
    fn values(sort: &str) -> Vec<Self> {
        let build = |&(name, parts): &(&'static str, &[&str])| {
            parts.iter().fold(vec![Self(name, Vec::new())], |so_far, part| {
                let extend = |own: &Self, value| Self(name, [own.1.clone(), vec![value]].concat());
                let all = |own| Self::values(part).into_iter().map(move |value| extend(own, value));
                so_far.iter().flat_map(all).collect()
            })
        };
        constructors(sort).iter().flat_map(build).collect()
    }

    /// A pattern that binds at most one Boolean, as `x`.
    fn pattern(sort: &str, is_part: bool, random: &mut Random, binds: &mut bool) -> Self {
        let (name, parts) = random.one_of(constructors(sort));
        if sort == "bool" && !*binds && random.once_in(3) {
            *binds = true;
            Self("x", Vec::new())
        } else if sort == "unseen" || UNNAMED.contains(&name) || is_part && random.below(5) < 2 {
            Self("_", Vec::new())
        } else {
            Self(name, parts.iter().map(|part| Self::pattern(part, true, random, binds)).collect())
        }
    }

    fn text(&self) -> String {
        self.1.iter().fold(self.0.into(), |text, part| text.replacen('#', &part.text(), 1))
    }

    fn fits(&self, value: &Self, x: &mut bool) -> bool {
        *x |= self.0 == "x" && value.0 == "true";
        matches!(self.0, "_" | "x")
            || (self.0 == value.0
                && self.1.iter().zip(&value.1).all(|(own, part)| own.fits(part, x)))
    }
}

/// A pattern, which is guarded by `if x` or not, and the text of its arm.
struct Arm(Tree, bool, String);

pub(super) fn check(random: &mut Random, tally: &mut Tally) -> Checked {
    let at = random.below(SORTS.len());
    let ((sort, ty), values) = (SORTS[at], &VALUES[at]);
    let arms = Vec::from_iter((0..=random.below(8)).map(|number| {
        let mut binds = false;
        let pattern = Tree::pattern(sort, false, random, &mut binds);
        let is_guarded = binds && random.once_in(2);
        let (guard, x) = (if is_guarded { "if x" } else { "" }, if binds { "x" } else { "false" });
        let text = format!("\n{} {guard} => ({number}, {x}),", pattern.text());
        Arm(pattern, is_guarded, text)
    }));
    let tried = Vec::from_iter((0..TRIED).map(|_| &values[random.below(values.len())]));
    let text = String::from_iter(arms.iter().map(|arm| &*arm.2));
    let loaded = |last: &str| {
        let calls = String::from_iter(tried.iter().map(|value| format!("f({}),", value.text())));
        let program = format!(
            "{TYPES} def f(v: {ty}): (Int, Bool) {{ match v {{ {text} {last} }} }} main {{ [{calls}] }}"
        );
        let loaded = load(&Source::new("match.maty", &program), &[], Default::default());
        loaded.map_err(|error| Failure::new(Check::Patterns, format!("{error}, in\n{program}")))
    };
    let require = |holds, fault: &str| ensure(holds, Check::Patterns, || format!("{fault}:{text}"));

    let is_taken =
        |arms: &[Arm], value| arms.iter().any(|arm| !arm.1 && arm.0.fits(value, &mut false));
    let is_needless = |&at: &usize| {
        values
            .iter()
            .all(|value| !arms[at].0.fits(value, &mut false) || is_taken(&arms[..at], value))
    };
    let is_exhaustive = values.iter().all(|value| is_taken(&arms, value));
    let mut found = loaded("")?;
    tally.note(if is_exhaustive {
        "matches that are exhaustive"
    } else {
        "matches that miss a value"
    });
    require(
        found.errors.is_empty() == is_exhaustive,
        "it is wrong whether these arms miss a value",
    )?;
    if let Some(error) = found.errors.first() {
        // The value that the error shows would be worth an arm.
        let shown = error.message.split('`').nth(3).unwrap_or_default();
        let extended = loaded(&format!("\n{shown} => (-1, false), _ => (-1, false)"))?;
        let is_idle = |warning: &Diagnostic| place(warning) == Some((arms.len() + 2, 1));
        let is_missed = extended.errors.is_empty() && !extended.warnings.iter().any(is_idle);
        require(is_missed, &format!("`{}` is untrue of these arms", error.message))?;
        found = extended;
    }
    let warned = found.warnings.iter().filter_map(|warning| Some(place(warning)?.0 - 2));
    let needless = Vec::from_iter((0..arms.len()).filter(is_needless));
    let fault = format!("the arms that are never taken are {needless:?}, from 0");
    require(warned.filter(|&at| at < arms.len()).eq(needless), &fault)?;

    let taken = |value: &&Tree| {
        let mut fitting =
            arms.iter().enumerate().filter_map(|(number, Arm(pattern, is_guarded, _))| {
                let mut x = false;
                (pattern.fits(value, &mut x) && (x || !is_guarded))
                    .then(|| format!("[{number},{x}]"))
            });
        fitting.next().unwrap_or("[-1,false]".into())
    };
    let expected = format!("[{}]", Vec::from_iter(tried.iter().map(taken)).join(","));
    let trace = run(&found.program, &State::initial(&found.program), &Options::default(), 0).trace;
    let results =
        String::from_iter(trace.end().outcome().iter().flatten().map(|own| data(own).to_string()));
    let values = Vec::from_iter(tried.iter().map(|value| value.text()));
    require(
        results == expected,
        &format!("{values:?} give {results}, not {expected}, by these arms"),
    )
}

fn place(said: &Diagnostic) -> Option<(usize, usize)> {
    said.place.as_ref().map(|(source, span)| source.position(span.start))
}
