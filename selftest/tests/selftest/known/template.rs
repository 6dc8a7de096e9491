//! Texts with parts that repeat, and parts that vary.

use maty_generators::Random;

/// Copies of `text`, with `a0a1a2` for each `⟨3:a#⟩`, and with `a` or `b` for each `⟨a¦b⟩`. They are
/// as few as take every option, and which options go together is left to chance.
pub fn expansions(text: &str, random: &mut Random) -> Vec<String> {
    let options = |(at, piece): (usize, &str)| {
        let repeat = piece.split_once(':').and_then(|own| Some((own.0.parse().ok()?, own.1)));
        let mut options = match repeat {
            _ if at % 2 == 0 => vec![piece.to_owned()],
            Some((count, part)) => {
                vec![(0..count).map(|k: u32| part.replace('#', &k.to_string())).collect()]
            }
            None => piece.split('¦').map(String::from).collect(),
        };
        random.shuffle(&mut options);
        options
    };
    let pieces = Vec::from_iter(text.split(['⟨', '⟩']).enumerate().map(options));
    let copy = |turn: usize| pieces.iter().map(|own| &*own[turn % own.len()]).collect();
    (0..pieces.iter().map(Vec::len).max().unwrap_or(1)).map(copy).collect()
}
