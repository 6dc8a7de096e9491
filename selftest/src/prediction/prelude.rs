//! The prelude, from its description in the manual and not from its source.

use maty_syntax::Symbol;

use maty_generators::datum::Datum;
use maty_syntax::core::BinaryOp;

use super::thread::{Evaluated, Exit, Thread};

/// The widest range whose numbers are listed.
const WIDEST: i128 = 1_000;

fn option(item: Option<Datum>) -> Datum {
    match item {
        None => Datum::Case(0, "None".into(), Datum::Unit.into()),
        Some(item) => Datum::Case(1, "Some".into(), item.into()),
    }
}

fn range<'p>(lo: i64, hi: i64) -> Evaluated<'p, Vec<Datum<'p>>> {
    let is_narrow = i128::from(hi) - i128::from(lo) <= WIDEST;
    is_narrow.then(|| (lo..hi).map(Datum::Int).collect()).ok_or(Exit::Unknown)
}

fn halves<'p>(pair: &Datum<'p>) -> Evaluated<'p, (Datum<'p>, Datum<'p>)> {
    let Datum::Pair(halves) = pair else { return Err(Exit::Unknown) };
    Ok((halves[0].clone(), halves[1].clone()))
}

impl<'p> Thread<'_, 'p> {
    pub fn prelude(&mut self, name: Symbol, argument: Datum<'p>) -> Evaluated<'p> {
        use Datum::{Bool, Int, List, Map, Set};
        let (first, rest) = halves(&argument).unwrap_or((argument, Datum::Unit));
        let mut passes = |item: &Datum<'p>| Ok(self.call(&rest, item.clone())? == Bool(true));
        Ok(match (name.as_str(), first, &rest) {
            ("min", a, b) => a.min(b.clone()),
            ("max", a, b) => a.max(b.clone()),
            ("range", Int(lo), &Int(hi)) => List(range(lo, hi)?),
            ("choose", Int(lo), &Int(hi)) if hi <= lo => self.choose(vec![Int(lo)])?,
            ("choose", Int(lo), &Int(hi)) => self.choose(range(lo, hi)?)?,
            ("pick", List(items), _) if items.is_empty() => self.choose(vec![option(None)])?,
            ("pick", List(items), _) => {
                self.choose(items.into_iter().map(Some).map(option).collect())?
            }
            ("len", List(items), _) => Int(items.len() as i64),
            ("contains", List(items), item) => Bool(items.contains(item)),
            ("reverse", List(items), _) => List(items.into_iter().rev().collect()),
            ("nth", List(items), &Int(at)) => option(items.get(at as usize).cloned()),
            ("sort", List(mut items), _) => {
                items.sort();
                List(items)
            }
            ("sum", List(items), _) => items
                .iter()
                .try_fold(Int(0), |sum, item| self.operate(&sum, BinaryOp::Add, item))?,
            ("map", List(items), function) => List(
                items
                    .into_iter()
                    .map(|item| self.call(function, item))
                    .collect::<Evaluated<_>>()?,
            ),
            ("fold", List(items), rest) => {
                let (start, function) = halves(rest)?;
                items.into_iter().try_fold(start, |so_far, item| {
                    self.call(&function, Datum::pair(so_far, item))
                })?
            }
            (name @ ("filter" | "count"), List(items), _) => {
                let kept = items
                    .into_iter()
                    .filter_map(|item| passes(&item).map(|kept| kept.then_some(item)).transpose());
                let kept: Vec<Datum> = kept.collect::<Evaluated<_>>()?;
                if name == "count" { Int(kept.len() as i64) } else { List(kept) }
            }
            (name @ ("all" | "any"), List(items), _) => {
                let usual = name == "all";
                let decided = items
                    .iter()
                    .map(passes)
                    .find(|passed| !matches!(passed, Ok(own) if *own == usual));
                Bool(decided.unwrap_or(Ok(usual))?)
            }
            ("set", List(items), _) => Set(items.into_iter().collect()),
            ("insert", Set(items), item) => Set(items.into_iter().chain([item.clone()]).collect()),
            ("remove", Set(items), item) => {
                Set(items.into_iter().filter(|own| own != item).collect())
            }
            ("member", Set(items), item) => Bool(items.contains(item)),
            ("items", Set(items), _) => List(items.into_iter().collect()),
            ("dict", List(pairs), _) => Map(pairs.iter().map(halves).collect::<Evaluated<_>>()?),
            ("put", Map(entries), entry) => {
                Map(entries.into_iter().chain([halves(entry)?]).collect())
            }
            ("get", Map(entries), key) => option(entries.get(key).cloned()),
            ("delete", Map(entries), key) => {
                Map(entries.into_iter().filter(|own| own.0 != *key).collect())
            }
            ("entries", Map(entries), _) => {
                List(entries.into_iter().map(|(key, value)| Datum::pair(key, value)).collect())
            }
            _ => return Err(Exit::Unknown),
        })
    }
}
