//! Formatting keeps the core and the comments, and is idempotent.

use maty_editor::format;
use maty_generators::Programs;
use maty_syntax::json::ProgramForm;
use maty_syntax::surface::{Part, draft, parse};
use maty_syntax::{Source, Span};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{STANDARD, corpus};

/// The core JSON, without the line and column of each assertion.
fn core(source: &Source) -> String {
    let elaborated = maty_typing::elaborate(&parse(source).unwrap(), source, &[])
        .unwrap_or_else(|error| panic!("{error}"));
    let json = serde_json::to_string(&ProgramForm::new(&elaborated.program)).unwrap();
    let mut pieces = json.split(r#""place":""#);
    let first = pieces.next().unwrap().to_owned();
    pieces.fold(first, |json, piece| json + piece.split_once('"').unwrap().1)
}

/// The formatted text of `source`, which has been seen to be its own.
#[track_caller]
fn settled(source: &Source) -> Source {
    let text = format(source).unwrap_or_else(|error| panic!("{error}\n{}", source.text()));
    let formatted = Source::new(source.path(), &text);
    assert_eq!(format(&formatted).unwrap(), text);
    assert!(text.lines().all(|line| line == line.trim_end()), "{text}");
    formatted
}

fn generated(count: u64) -> impl Iterator<Item = Source> {
    (0..count)
        .map(|seed| Source::new("p.maty", &Programs::default().sample(seed).value().to_string()))
}

#[test]
fn the_core_is_kept() {
    for source in corpus().into_iter().chain(generated(40)) {
        assert_eq!(core(&settled(&source)), core(&source), "{}", source.text());
    }
}

/// `source` with random blanks and numbered comments before some tokens, and how many comments.
fn scattered(source: &Source, random: &mut ChaCha8Rng) -> (Source, usize) {
    const GAPS: &[&str] = &[
        "\n",
        "\n\n\n",
        "\t",
        "\u{a0}",
        " // #\n",
        "\n// #\n",
        "\n\n// # /*\n\n",
        " /* # */",
        " /* # // */\n",
        "\n/* # */ ",
        " /* #\n  */ ",
    ];
    let parts = draft(source).parts;
    let scribble =
        Vec::from_iter(parts.iter().filter(|part| part.0 == Part::Scribble).map(|part| part.1));
    let is_free =
        |token: &Span| !scribble.iter().any(|own| own.start < token.start && token.start < own.end);
    let density = *[0.02, 0.2, 0.9].choose(random).unwrap();
    let (mut text, mut copied, mut count) = (String::new(), 0, 0);
    for token in
        parts.iter().filter(|part| part.0 == Part::Token).map(|part| part.1).filter(is_free)
    {
        text += &source.text()[std::mem::replace(&mut copied, token.start)..token.start];
        for _ in 0..2 {
            if random.random_bool(density) {
                let gap = GAPS.choose(random).unwrap();
                text += &gap.replace('#', &format!("«{count}»"));
                count += usize::from(gap.contains('#'));
            }
        }
    }
    (Source::new(source.path(), &(text + &source.text()[copied..])), count)
}

fn keeps_scattered_comments(sources: impl Iterator<Item = Source>, seed: u64) {
    let (mut random, mut total) = (ChaCha8Rng::seed_from_u64(seed), 0);
    for source in sources {
        let (messy, count) = scattered(&source, &mut random);
        let formatted = settled(&messy);
        assert!(parse(&formatted).unwrap() == parse(&source).unwrap(), "{}", messy.text());
        let numbers = formatted
            .text()
            .split('«')
            .skip(1)
            .map(|rest| rest.split_once('»').unwrap().0.parse::<usize>().unwrap());
        assert!(numbers.eq(0..count), "{}", messy.text());
        total += count;
    }
    assert!(total > 1000);
}

#[test]
fn comments_between_any_tokens_are_kept_in_order() {
    let standard = std::iter::repeat_n(Source::new("p.maty", STANDARD), 10);
    keeps_scattered_comments(standard.chain(corpus()).chain(generated(10)), 1);
}

#[test]
#[ignore = "slow"]
fn comments_are_kept_in_many_more_programs() {
    let standard = std::iter::repeat_n(Source::new("p.maty", STANDARD), 300);
    keeps_scattered_comments(standard.chain(corpus()).chain(generated(200)), 2);
}
