//! What a newcomer from Rust or Erlang is told.

use maty_typing::load;

use crate::source;

#[test]
fn each_mistake_is_named_and_its_fix_is_shown() {
    let mut told = String::new();
    for paragraph in include_str!("mistakes.txt").replace('\r', "").split("\n\n").skip(1) {
        let (title, text) = paragraph.split_once('\n').unwrap();
        let first = match load(&source(text), &[], Default::default()) {
            Ok(loaded) => loaded.errors.into_iter().chain(loaded.warnings).next(),
            Err(error) => Some(error),
        };
        let first = first.unwrap_or_else(|| panic!("{title}: nothing is said"));
        assert!(first.place.is_some() && !first.notes.is_empty(), "{title}: {first}");
        told += &format!("# {title}\n{}\n{first}\n\n", text.trim_end());
    }
    insta::assert_snapshot!(told);
}
