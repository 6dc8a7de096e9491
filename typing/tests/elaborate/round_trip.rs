//! What is written of a protocol file loads back, and agrees with importing the file.

use maty_lts::{Machine, read_protocols, write_protocols};
use maty_syntax::types::Tree;
use maty_syntax::{Protocol, Source, Symbol};
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rustc_hash::FxHashMap;

use crate::accept_source;

/// Keywords, built-in and generated names, and names that differ only in what Maty cannot spell.
const AWKWARD: &str = "a A A' a' 0 R0 T0 P0 _ _x 250d end rec main def type handler Int Unit Pid pid AP \
    Handler X X2 x P P_1 p_1 Float date Date élan Élan 客户 ß İ true string Option";

fn file(rng: &mut ChaCha8Rng) -> String {
    let mut names: Vec<&str> = AWKWARD.split_whitespace().collect();
    let mut text = String::new();
    names.shuffle(rng);
    let titles = names[..rng.random_range(1..=3)].to_vec();
    for title in titles {
        names.shuffle(rng);
        let [a, b] = [names[0], names[1]];
        let mut round = |at: usize| {
            let [one, other] = [0; 2].map(|_| *names.choose(rng).unwrap());
            format!(
                "choice at {a} {{ {}({one}, [{other}]) from {a} to {b}; }} or {{ {}() from {a} to {b}; \
                 ({one}) from {b} to {a}; continue L; }}",
                names[at],
                names[at + 1],
            )
        };
        let body: String = (0..[1, 2, 30][title.len() % 3]).map(&mut round).collect();
        text += &format!("global protocol {title}(role {a}, role {b}) {{ rec L {{ {body} }} }}\n");
    }
    text
}

/// Whether each role of `one` is a role of `other` with the same machine, up to a renaming of the
/// payload types that keeps different ones apart.
fn are_alike(one: Protocol, other: Protocol) -> bool {
    let alike = |one: Machine, other: Machine| {
        let (mut forth, mut back) = <(FxHashMap<Tree, Tree>, FxHashMap<Tree, Tree>)>::default();
        one.transitions().len() == other.transitions().len()
            && one.transitions().iter().zip(other.transitions()).all(|(a, b)| {
                let [x, y] = [a, b].map(|own| own.message.payload.tree());
                (a.from, a.to, a.direction, a.message.label)
                    == (b.from, b.to, b.direction, b.message.label)
                    && (*forth.entry(x).or_insert(y), *back.entry(y).or_insert(x)) == (y, x)
            })
    };
    one.roles().len() == other.roles().len()
        && one.iter().all(|a| other.iter().any(|b| alike(Machine::new(a.1), Machine::new(b.1))))
}

#[test]
fn protocols_with_records_and_variants_load_back() {
    let protocols = |text: &str| {
        accept_source(&Source::new("data.maty", &format!("{text} main {{}}"))).program.protocols
    };
    let original = protocols(
        "type Tree<A> = Leaf | Node(Tree<A>, A, Tree<A>);
         type Json = Null | Items([Json]) | Fields(Map<String, Json>, (Int, Int));
         session Once = B ! a({ seen: Set<Int>, last: Option<Json> }). B ! b(Tree<Int>). B ! c(Tree<Json>). end;
         protocol P = { A: Once, B: end };
         protocol Q = { A: B ! d(Json, Option<Int>). end, B: end };",
    );
    let loaded = protocols(&write_protocols(original.clone()));
    assert_eq!(loaded[1], original[1]);
    assert!(are_alike(loaded[0].1, original[0].1));
}

#[test]
fn projections_load_back_and_imports_have_the_same_names() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..120 {
        let scribble = file(&mut ChaCha8Rng::seed_from_u64(seed));
        let declared = read_protocols(&Source::new("awkward.scr", &scribble)).unwrap();
        let original: Vec<(Symbol, Protocol)> =
            declared.into_iter().map(|own| (own.name, own.protocol.unwrap())).collect();
        let text = write_protocols(original.clone());
        let loaded = accept_source(&Source::new("written.maty", &format!("{text} main {{}}")));
        let mut loaded = loaded.program.protocols;
        assert_eq!(loaded.len(), original.len(), "{text}");
        for (before, after) in original.iter().zip(&loaded) {
            assert!(are_alike(before.1, after.1), "{scribble}\n{text}");
        }

        // A protocol called `Int` can be imported as that, but not declared.
        let is_built_in = |name: Symbol| ["Int", "Unit", "Pid"].contains(&name.as_str());
        let mut kept = original.iter().map(|own| !is_built_in(own.0));
        loaded.retain(|_| kept.next().unwrap());
        let uses: String = loaded
            .iter()
            .flat_map(|(name, protocol)| protocol.roles().iter().map(move |role| (name, role)))
            .enumerate()
            .map(|(at, (name, role))| format!("session Use{at} = {name}@{role};"))
            .collect();
        std::fs::write(folder.path().join("awkward.scr"), &scribble).unwrap();
        let program = format!("import \"awkward.scr\"; {uses} main {{}}");
        accept_source(&Source::new(folder.path().join("user.maty"), &program));
    }
}
