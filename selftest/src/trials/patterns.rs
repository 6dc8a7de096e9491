//! Random `match`es and every small one, against trying each arm in turn on every value.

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
const SORTS: [(&str, &str); 5] = [
    ("whole", "(Shape, { a: Bool, b: [Bool] })"),
    ("words", "(String, Option<Bool>, Int)"),
    ("shape", "Shape"),
    ("list", "[Bool]"),
    ("pair", "(Option<Bool>, Bool)"),
];
/// The sorts from this one on are small.
const FIRST_SMALL: usize = 2;
/// The numbers below this give every `match` on those with up to three arms.
const MATRICES: u64 = 3 * 45_000;
/// A prime, so that the turns go through every number, in an order of which any stretch is a fair sample.
const STRIDE: u64 = 83_437;
/// The literals that stand for all those that no pattern names.
const UNNAMED: [&str; 2] = ["7", "\"z\""];
/// The values that each `match` is run on.
const TRIED: usize = 10;

/// The constructors of each sort, with `#` for each part. No pattern looks past two items of a list.
fn constructors(sort: &str) -> &'static [(&'static str, &'static [&'static str])] {
    match sort {
        "whole" => &[("(#, #)", &["shape", "record"])],
        "words" => &[("(#, #, #)", &["string", "option", "int"])],
        "pair" => &[("(#, #)", &["option", "bool"])],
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

static VALUES: LazyLock<[Vec<Tree>; 5]> = LazyLock::new(|| SORTS.map(|sort| Tree::values(sort.0)));

impl Tree {
    /// Each constructor of `sort`, with each of the `trees` of each of its parts.
    fn built(sort: &str, trees: fn(&str) -> Vec<Self>) -> Vec<Self> {
        let build = |&(name, parts): &(&'static str, &[&str])| {
            parts.iter().fold(vec![Self(name, Vec::new())], |so_far, part| {
                let extend = |own: &Self, value| Self(name, [own.1.clone(), vec![value]].concat());
                let all = |own| trees(part).into_iter().map(move |value| extend(own, value));
                so_far.iter().flat_map(all).collect()
            })
        };
        constructors(sort).iter().flat_map(build).collect()
    }

    fn values(sort: &str) -> Vec<Self> {
        Self::built(sort, Self::values)
    }

    /// Every pattern that [`pattern`](Self::pattern) might give.
    fn patterns(sort: &str) -> Vec<Self> {
        let mut all = Self::built(sort, Self::patterns);
        all.retain(|own| sort != "unseen" && !UNNAMED.contains(&own.0) && own.binders() <= 1);
        all.extend((sort == "bool").then(|| Self("x", Vec::new())));
        all.push(Self("_", Vec::new()));
        all
    }

    fn binders(&self) -> usize {
        usize::from(self.0 == "x") + self.1.iter().map(Self::binders).sum::<usize>()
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

/// A pattern, which is guarded by `if x` or not.
#[derive(Clone)]
struct Arm(Tree, bool);

/// A `match` with up to eight arms.
pub(super) fn any(random: &mut Random, tally: &mut Tally) -> Checked {
    let at = random.below(SORTS.len());
    let arms = Vec::from_iter((0..=random.below(8)).map(|_| {
        let mut binds = false;
        let pattern = Tree::pattern(SORTS[at].0, false, random, &mut binds);
        Arm(pattern, binds && random.once_in(2))
    }));
    let tried = Vec::from_iter((0..TRIED).map(|_| &VALUES[at][random.below(VALUES[at].len())]));
    check(at, &arms, &tried, tally)
}

/// The small `match` of this turn.
pub(super) fn nth(turn: u64, tally: &mut Tally) -> Checked {
    tally.note("small matches, on every value");
    matrix(turn % MATRICES * STRIDE % MATRICES)
}

/// Checks the small `match` with this number on every value. Those with fewer arms come first.
pub fn matrix(number: u64) -> Checked {
    let small = SORTS.len() - FIRST_SMALL;
    let (at, mut rest) = (FIRST_SMALL + number as usize % small, 1 + number as usize / small);
    let guarded = |own: Tree| (0..=own.binders()).map(move |guards| Arm(own.clone(), guards > 0));
    let all = Vec::from_iter(Tree::patterns(SORTS[at].0).into_iter().flat_map(guarded));
    let mut arms = Vec::new();
    while let Some(digits) = rest.checked_sub(1) {
        arms.push(all[digits % all.len()].clone());
        rest = digits / all.len();
    }
    check(at, &arms, &Vec::from_iter(&VALUES[at]), &mut Tally::default())
}

/// Checks `arms` on the sort `at`, and runs them on the values that are `tried`.
fn check(at: usize, arms: &[Arm], tried: &[&Tree], tally: &mut Tally) -> Checked {
    let (ty, values) = (SORTS[at].1, &VALUES[at]);
    let text =
        String::from_iter(arms.iter().enumerate().map(|(number, Arm(pattern, is_guarded))| {
            let (guard, x) =
                (if *is_guarded { "if x" } else { "" }, ["false", "x"][pattern.binders()]);
            format!("\n{} {guard} => ({number}, {x}),", pattern.text())
        }));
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
    let is_exhaustive = values.iter().all(|value| is_taken(arms, value));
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
            arms.iter().enumerate().filter_map(|(number, Arm(pattern, is_guarded))| {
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
