//! Random `match`es, against trying each arm in turn on every value.

use maty_syntax::json::data;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::json;

use crate::meaning::run;
use crate::{accept, source, try_source};

const TYPES: &str = "type Shape = Dot | Line(Bool) | Box(Int, Bool);
    type Whole = (Shape, { a: Bool, b: [Bool] });";

/// The constructors of each sort, with `#` for each part. No pattern looks past two items of a list.
fn constructors(sort: &str) -> &'static [(&'static str, &'static [&'static str])] {
    match sort {
        "whole" => &[("(#, #)", &["shape", "record"])],
        "shape" => &[("Dot", &[]), ("Line(#)", &["bool"]), ("Box(#, #)", &["int", "bool"])],
        "record" => &[("{ b: #, a: # }", &["list", "bool"])],
        "list" => &[("[]", &[]), ("(# :: #)", &["bool", "tail"])],
        "tail" => &[("[]", &[]), ("(# :: #)", &["bool", "unseen"])],
        "unseen" => &[("[]", &[])],
        "int" => &[("0", &[]), ("-1", &[]), (UNNAMED, &[])],
        _ => &[("false", &[]), ("true", &[])],
    }
}

/// The integer that stands for all those that no pattern names.
const UNNAMED: &str = "7";

/// A value or a pattern.
#[derive(Clone)]
struct Tree(&'static str, Vec<Tree>);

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
    fn pattern(sort: &str, rng: &mut ChaCha8Rng, binds: &mut bool) -> Self {
        let &(name, parts) = constructors(sort).choose(rng).unwrap();
        if sort == "bool" && !*binds && rng.random_bool(0.3) {
            *binds = true;
            Self("x", Vec::new())
        } else if sort == "unseen" || name == UNNAMED || (sort != "whole" && rng.random_bool(0.4)) {
            Self("_", Vec::new())
        } else {
            Self(name, parts.iter().map(|part| Self::pattern(part, rng, binds)).collect())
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

#[test]
fn the_first_arm_that_fits_is_taken_and_a_missed_value_is_reported() {
    let values = Tree::values("whole");
    let list = Vec::from_iter(values.iter().map(Tree::text)).join(", ");
    let mut exhaustive = 0;
    for seed in 0..80 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (mut arms, mut text) = (Vec::new(), String::new());
        for number in 0..rng.random_range(1..12) {
            let mut binds = false;
            let pattern = Tree::pattern("whole", &mut rng, &mut binds);
            let is_guarded = binds && rng.random_bool(0.5);
            let (guard, x) =
                (if is_guarded { "if x" } else { "" }, if binds { "x" } else { "false" });
            text += &format!("{} {guard} => ({number}, {x}),\n", pattern.text());
            arms.push((pattern, is_guarded));
        }
        let program = |last: &str| {
            format!(
                "{TYPES} def f(v: Whole): (Int, Bool) {{ match v {{ {text} {last} }} }} main {{ map([{list}], f) }}"
            )
        };
        let is_sure = |value| arms.iter().any(|arm| !arm.1 && arm.0.fits(value, &mut false));
        let errors = try_source(&source(&program(""))).unwrap().errors;
        assert_eq!(errors.is_empty(), values.iter().all(is_sure), "{text}{errors:?}");
        exhaustive += usize::from(errors.is_empty());

        let taken = |value: &Tree| {
            let mut fitting =
                arms.iter().enumerate().filter_map(|(number, (pattern, is_guarded))| {
                    let mut x = false;
                    (pattern.fits(value, &mut x) && (x || !is_guarded)).then(|| json!([number, x]))
                });
            fitting.next().unwrap_or(json!([-1, false]))
        };
        let last = if errors.is_empty() { "" } else { "_ => (-1, false)" };
        let found = data(&run(&accept(&program(last)).program).0);
        assert_eq!(found, values.iter().map(taken).collect::<serde_json::Value>(), "{text}");
    }
    assert!((10..70).contains(&exhaustive), "{exhaustive}");
}
