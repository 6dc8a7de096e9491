//! The habits of other languages, told from the tokens around a syntax error.
//!
//! This is consulted only once parsing has failed, so it never changes what a program means.

use super::{Parser, is_capital};
use crate::Span;
use crate::surface::lexer::Sort;

/// The name of a mistake, and how it is put right.
pub type Advice = (&'static str, &'static str);

/// What to say of a word that begins a statement in Rust or Erlang, and means nothing here.
pub fn foreign_word(word: &str) -> Option<Advice> {
    Some(match word {
        "while" | "loop" => (
            "Maty has no `while` or `loop`",
            "go over a list with `for x in range(0, n) { … }`, or write a `def` that calls itself",
        ),
        "return" => (
            "Maty has no `return`",
            "a block's value is its last expression, without `;`: `if done { x } else { … }`",
        ),
        "break" | "continue" => (
            "a `for` loop has no `break` or `continue`",
            "`filter` the list first, or search it with `any(xs, f)`",
        ),
        "receive" | "recv" => (
            "an actor does not block to receive",
            "write `suspend(handler Role state { Label(x) => … }, state)`",
        ),
        "case" | "switch" => {
            ("a choice by pattern is `match`", "write `match x { pattern => …, _ => … }`")
        }
        "fn" => {
            ("a function is `fun` or `def`", "write `let f = fun (x) { … };`, or a `def` outside")
        }
        "var" | "const" | "val" => ("a variable is bound by `let`", "write `let x = …;`"),
        "self" => (
            "an actor has no `self`",
            "its state is the parameter of each handler and callback, and its peers are roles",
        ),
        "ok" => {
            ("Maty has no atoms", "declare cases, as in `type Reply = Ok | Busy;`, and write `Ok`")
        }
        "null" | "nil" | "undefined" => {
            ("Maty has no null", "use `None` and `Some(x)`, or `[]`, or `()`")
        }
        _ => return None,
    })
}

/// The type that Maty has in place of one of Rust's or Erlang's.
pub fn foreign_type(name: &str) -> Option<&'static str> {
    Some(match name {
        "i8" | "i16" | "i32" | "i64" | "isize" | "u8" | "u16" | "u32" | "u64" | "usize" => "Int",
        "int" | "integer" | "Integer" | "Nat" => "Int",
        "bool" | "boolean" | "Boolean" => "Bool",
        "str" | "string" | "Str" => "String",
        "Vec" | "VecDeque" | "List" | "list" | "Array" | "Seq" => "[A]",
        "HashSet" | "BTreeSet" => "Set<A>",
        "HashMap" | "BTreeMap" | "Dict" => "Map<K, V>",
        _ => return None,
    })
}

const NO_ASSIGNMENT: Advice = (
    "a variable cannot be assigned to",
    "bind a new one, which may have the same name: `let x = x + 1;`. Over a list, use `fold`",
);

impl Parser<'_> {
    /// The mistake that was probably made, given that the parser `wanted` something else here.
    pub(super) fn advice(&self, wanted: &str) -> Option<(Span, Advice)> {
        let here = |advice| (self.token.span, advice);
        if wanted.starts_with("a declaration") {
            return self.declaration_advice().map(here);
        }
        let statement = self
            .statement_advice(wanted)
            .map(|advice| (self.statement.span.to(self.last.span), advice));
        statement.or_else(|| self.token_advice(wanted).map(here))
    }

    fn declaration_advice(&self) -> Option<Advice> {
        Some(match self.token.text {
            "fn" | "fun" | "pub" => (
                "a function is declared by `def`",
                "write `def f(x: Int): Int { … }`, or `main { … }`",
            ),
            "struct" | "record" => {
                ("a record type is declared by `type`", "write `type Point = { x: Int, y: Int };`")
            }
            "enum" => ("a variant is declared by `type`", "write `type Shape = Dot | Line(Int);`"),
            "let" | "const" | "static" => {
                ("a constant is declared by `def`", "write `def n: Int = 3;`")
            }
            "impl" | "trait" => {
                ("Maty has no methods or traits", "write a `def` that takes the value first")
            }
            "mod" | "-" => ("Maty has no modules", "split a program with `import \"file.maty\";`"),
            "%" | "#" => ("a comment begins with `//`", "write `// …` or `/* … */`"),
            _ => return None,
        })
    }

    /// By the word that the statement begins with, if it goes wrong before a block of its own.
    fn statement_advice(&self, wanted: &str) -> Option<Advice> {
        let is_unfinished = wanted == "`;` or `}`";
        match (self.statement.text, self.last.text, self.token.text) {
            ("let", "mut", _) => Some((
                "variables never change, so there is no `mut`",
                "write `let x = …;`, and bind `x` again for a new value",
            )),
            (_, _, "=") if matches!(self.following.text, ":" | ":=" | "/" | "<") => None,
            (_, _, ",") if is_unfinished => Some((
                "braces make a block or a record, and statements end with `;`",
                "write `(a, b)` for a tuple, `{ x: a, y: b }` for a record, or `a; b`",
            )),
            (_, _, "=" | ":=") if is_unfinished && self.last.span != self.statement.span => Some((
                "a field cannot be assigned to",
                "make a changed copy: `let r = { ..r, field: value };`",
            )),
            (_, _, "=") if is_unfinished => Some(NO_ASSIGNMENT),
            (word, ..) if is_unfinished => foreign_word(word),
            _ => None,
        }
    }

    fn token_advice(&self, wanted: &str) -> Option<Advice> {
        let (last, token, following) = (self.last, self.token, self.following);
        let (is_operand, is_joined) =
            (wanted == "an expression", last.span.end == token.span.start);
        Some(match (last.text, token.text, following.text) {
            (_, "def", _) if is_operand => (
                "a `def` cannot be inside a block",
                "close the block, or write `let f = fun (x) { … };`",
            ),
            (_, "!", _) if is_operand => ("negation is `not`", "write `not x`, or `not (a == b)`"),
            (_, "=", ":" | ":=" | "/" | "<") | ("==" | "!=" | "/", "=", _) => (
                "this is not one of Maty's comparisons",
                "they are `==`, `!=`, `<`, `<=`, `>` and `>=`",
            ),
            ("+" | "-" | "*" | "%" | "++", "=", _) if is_joined => NO_ASSIGNMENT,
            (_, "=", _) if wanted == "`{`" && self.statement.sort != Sort::End => {
                ("a comparison is `==`", "write `if a == b { … }`")
            }
            ("if", "let", _) => {
                ("Maty has no `if let`", "write `match x { Some(y) => …, None => … }`")
            }
            (_, "|" | "||", _) if is_operand => {
                ("a function is written with `fun`", "write `fun (x) { x + 1 }`")
            }
            (_, "|", _) if wanted == "`=>`" => (
                "an arm has one pattern",
                "write an arm for each, or a guard: `n if n == 1 || n == 2 => …`",
            ),
            (_, "|", _) if wanted == "`,` or `]`" => {
                ("a list is put together and taken apart by `::`", "write `head :: tail`")
            }
            (_, "->", _) if wanted == "`=>`" => {
                ("an arm or clause has `=>`", "write `pattern => expr`, with commas between")
            }
            (_, "->", _) if wanted.contains("the result") => {
                ("the type of the result follows `:`", "write `def f(x: Int): Int { … }`")
            }
            (_, "->" | "=>", _) if wanted == "`{`" => {
                ("the body of a function is a block", "write `fun (x) { x + 1 }`")
            }
            (_, "when", _) => ("a guard begins with `if`", "write `n if n > 0 => …`"),
            (_, "then" | "do", _) if wanted == "`{`" => {
                ("a branch or body is a block", "write `if a { … } else { … }`")
            }
            (_, "and" | "or" | "andalso" | "orelse", _) => {
                ("the connectives are `&&` and `||`", "write `a && b`, or `a || b`")
            }
            (_, "div" | "rem" | "mod", _) => {
                ("integers are divided by `/` and `%`", "write `a / b`, or `a % b`")
            }
            (_, "=>", _) if wanted == "a pattern" && last.text != "," && last.text != "{" => (
                "a clause has a pattern for its payload, even an empty one",
                "write `Label() => …`",
            ),
            (_, "[", _) if is_joined && (last.sort == Sort::Word || last.text == ")") => {
                ("Maty has no indexing", "`nth(xs, i)` and `get(m, key)` give an `Option`")
            }
            (".", ..) if token.sort == Sort::Number && wanted == "a field" => (
                "Maty has no fractions, and the items of a tuple have no numbers",
                "take a tuple apart with `let (a, b) = pair;`, or use a record",
            ),
            (_, "..", "}") => {
                ("a record pattern names at least one field", "write `{ field, .. }`, or `_`")
            }
            (",", "..", _) => ("the record to copy comes first", "write `{ ..old, field: value }`"),
            (_, "..", _) => ("a range is a list", "write `range(lo, hi)`, which leaves out `hi`"),
            (_, "::", _) if is_capital(last) && is_capital(following) => {
                ("a case is written without its type", "write `Some(x)`, not `Option::Some(x)`")
            }
            (_, "{", _) if is_capital(last) && self.at_record() => (
                "a record is written without its type",
                "write `{ x: 1, y: 2 }`; in a case, `Case({ x: 1 })`",
            ),
            (_, "&" | "*", _) if is_operand || wanted == "a type" => {
                ("Maty has no references", "pass the value itself")
            }
            (_, "?", _) if is_joined => {
                ("Maty has no `?`", "write `match x { Some(y) => …, None => … }`")
            }
            (_, "'", _) => (
                "a string has double quotes",
                "write `\"text\"`; an atom is best a case, as in `type Reply = Ok | Busy;`",
            ),
            (_, "%" | "#", _) if is_operand => {
                ("a comment begins with `//`", "write `// …` or `/* … */`")
            }
            (_, "assert", "!") => ("`assert` is not a macro", "write `assert(condition)`"),
            (_, _, "!")
                if token.span.end == following.span.start && wanted.starts_with("a role") =>
            {
                (
                    "Maty has no macros, and prints nothing",
                    "check with `assert(condition)`; `maty run` shows each step",
                )
            }
            (_, _, "!") if wanted.starts_with("a role") => (
                "a message goes to a role of the current session, not to a value",
                "write `Role ! Label(payload)`, inside a callback given to `register`",
            ),
            ("!", "{", _) if wanted == "a label" => {
                ("a message is a label and a payload", "write `Role ! Label(x, y)`")
            }
            ("{" | ",", ..) if wanted == "a field" => (
                "braces make a record, and a tuple has round brackets",
                "write `(a, b)`, or `{ x: a, y: b }`",
            ),
            _ => return None,
        })
    }
}
