//! The places of the program that a search has taken for each other.
//!
//! Equal code from two lines has one shape, with the marks of whichever came first. Keeping the two
//! apart would cost symmetry, so the search notes the pair instead. What it says of a place that was
//! never merged with another is exact.

use std::collections::BTreeSet;

use maty_semantics::Part;
use maty_syntax::core::{Child, Site};
use smallvec::SmallVec;

/// Two marks at the same point of equal code, the lesser first. A value of the prelude, or one that
/// was built by hand, has none.
pub(crate) type Merges = BTreeSet<(Option<Site>, Option<Site>)>;

/// Where two equal parts have different marks.
pub(crate) fn merges(one: &Part, other: &Part) -> Merges {
    let (mut pending, mut merges) = (Vec::from_iter(one.code().zip(other.code())), Merges::new());
    while let Some(pair) = pending.pop() {
        let (is_shared, sites) = match pair {
            // The rules make terms with no mark, which stand for no other place.
            (Child::Term(m), Child::Term(n)) => {
                let sites = m.site().and(n.site()).map(|_| (m.site(), n.site()));
                (std::ptr::eq(m.kind(), n.kind()), sites)
            }
            (Child::Value(v), Child::Value(w)) => {
                (std::ptr::eq(v.kind(), w.kind()), Some((v.site(), w.site())))
            }
            _ => continue,
        };
        merges.extend(sites.filter(|(x, y)| x != y).map(|(x, y)| (x.min(y), x.max(y))));
        if !is_shared {
            pending.extend(children(pair.0).into_iter().zip(children(pair.1)));
        }
    }
    merges
}

/// The marks on the first values of each piece of code in `part`. A value may be too large to look at whole.
pub(crate) fn first_marks(part: &Part) -> Vec<Site> {
    part.code()
        .flat_map(|code| code.descendants().take(256))
        .filter_map(Child::value_site)
        .collect()
}

fn children(parent: Child) -> SmallVec<[Child; 4]> {
    let mut children = SmallVec::new();
    parent.for_each_child(|child, _| children.push(child));
    children
}
