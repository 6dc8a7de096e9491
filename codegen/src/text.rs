//! Indented lines of Rust.

const WIDTH: usize = 100;

/// A line that ends with an opening bracket indents the next ones, up to the line that closes it.
#[derive(Default)]
pub struct Text {
    text: String,
    depth: usize,
}

impl Text {
    /// Adds each line of `lines`, whose own indentation is replaced.
    pub fn line(&mut self, lines: impl AsRef<str>) -> &mut Self {
        for line in lines.as_ref().split('\n').map(str::trim) {
            self.depth -= usize::from(line.starts_with(['}', ']', ')']));
            self.push(line);
            self.depth += usize::from(!line.starts_with("//") && line.ends_with(['{', '[', '(']));
        }
        self
    }

    /// Leaves a line empty, except at the start of a block.
    pub fn gap(&mut self) -> &mut Self {
        if !self.text.ends_with("{\n") { self.line("") } else { self }
    }

    /// Adds `items` between two brackets: on one line if they fit, or else each on its own.
    pub fn list(&mut self, open: &str, items: &[String], close: &str) -> &mut Self {
        let whole = format!("{open}{}{close}", items.join(", "));
        if 4 * self.depth + whole.chars().count() <= WIDTH {
            return self.line(whole);
        }
        self.line(open);
        items.iter().for_each(|item| _ = self.line(format!("{item},")));
        self.line(close)
    }

    /// Adds a doc comment: a sentence, and under it some text that is not Rust.
    pub fn quote(&mut self, sentence: &str, quoted: &str) -> &mut Self {
        self.line(format!("/// {sentence}\n///\n/// ```text"));
        for line in quoted.trim_end().lines() {
            self.push(format!("/// {}", plain(line)).trim_end());
        }
        self.line("/// ```")
    }

    fn push(&mut self, line: &str) {
        if !line.is_empty() {
            self.text.extend(std::iter::repeat_n("    ", self.depth));
        }
        self.text.push_str(line);
        self.text.push('\n');
    }

    pub fn finish(self) -> String {
        self.text
    }
}

/// A user's text, fit for one line of a comment.
pub fn plain(text: &str) -> String {
    let is_safe =
        |own: char| own != '`' && (own.escape_debug().len() == 1 || "'\"\\".contains(own));
    text.chars().map(|own| if is_safe(own) { own } else { '?' }).collect()
}

/// One item as itself, and any other number as a tuple.
pub fn tuple(items: &[String]) -> String {
    if let [only] = items { only.clone() } else { format!("({})", items.join(", ")) }
}
