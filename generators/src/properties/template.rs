//! Texts with parts that repeat, and parts that are chosen at random.

use crate::choices::Random;

/// `text`, with `a0a1a2` for each `⟨3:a#⟩`, and with `a` or `b` for each `⟨a¦b⟩`.
pub(super) fn expanded(text: &str, random: &mut Random) -> String {
    let piece = |(at, piece): (usize, &str)| {
        let repeat = piece.split_once(':').and_then(|own| Some((own.0.parse().ok()?, own.1)));
        match repeat {
            _ if at % 2 == 0 => piece.to_owned(),
            Some((count, part)) => {
                (0..count).map(|k: u32| part.replace('#', &k.to_string())).collect()
            }
            None => random.one_of(&Vec::from_iter(piece.split('¦'))).to_owned(),
        }
    };
    text.split(['⟨', '⟩']).enumerate().map(piece).collect()
}
