//! The forms of expression that `forms.txt` gives as source text.

use std::sync::LazyLock;

use maty_syntax::surface::{self, Decl, Expr};
use maty_syntax::types::TypeKind;
use maty_syntax::{Source, Type};

use super::builder::{Builder, Emphasis, when};
use super::data;
use super::expression::Valued;
use super::scope::Scope;
use crate::choices::Chooser;

#[derive(Clone, Copy)]
struct Form {
    result: &'static str,
    text: &'static str,
    /// Its paragraph.
    family: usize,
    needs_data: bool,
}

struct Table {
    forms: Vec<Form>,
    /// The declarations of each paragraph.
    needs: Vec<Vec<Decl>>,
}

static TABLE: LazyLock<Table> = LazyLock::new(|| {
    let mut table = Table { forms: Vec::new(), needs: Vec::new() };
    let mut needs_data = false;
    for (family, paragraph) in
        include_str!("forms.txt").replace('\r', "").leak().split("\n\n").enumerate()
    {
        needs_data |= paragraph.contains("need the extension `data`");
        let mut declarations = String::new();
        for line in paragraph.lines().filter(|line| !line.starts_with("//")) {
            match line.split_once(" := ") {
                Some((result, text)) => table.forms.push(Form { result, text, family, needs_data }),
                None => declarations += line,
            }
        }
        table.needs.push(parse_declarations(&declarations));
    }
    table
});

pub(super) fn parse_declarations(text: &str) -> Vec<Decl> {
    surface::parse(&Source::new("forms.txt", text)).unwrap_or_else(|error| panic!("{error}")).decls
}

pub(super) fn parse_expression(text: &str) -> Expr {
    let parsed = surface::parse_expression(&Source::new("forms.txt", text));
    parsed.unwrap_or_else(|error| panic!("{error} in {text}"))
}

/// What `T` and `U` stand for.
#[derive(Clone, Copy)]
struct Meaning(Type, Type);

impl Meaning {
    fn of(self, written: &str) -> Type {
        self.next(&mut written.split_whitespace())
    }

    fn next<'w>(self, words: &mut impl Iterator<Item = &'w str>) -> Type {
        match words.next().unwrap_or_default() {
            "T" => self.0,
            "U" => self.1,
            "Unit" => Type::unit(),
            "Int" => Type::int(),
            "Bool" => Type::bool(),
            "String" => Type::string(),
            "list" => Type::list(self.next(words)),
            "pair" => Type::pair(self.next(words), self.next(words)),
            "Point" => data::point(),
            "Shape" => data::shape(),
            "option" => Type::option(self.next(words)),
            "set" => Type::set(self.next(words)),
            "map" => Type::map(self.next(words), self.next(words)),
            word => panic!("forms.txt has the unknown type {word}"),
        }
    }
}

impl Builder<'_> {
    /// The form that is numbered `turn`, counting round and round.
    pub(super) fn nth_form(&mut self, scope: &Scope, turn: u64) -> Expr {
        let meaning = Meaning(self.data_type(), self.data_type());
        self.filled(scope, TABLE.forms[(turn % TABLE.forms.len() as u64) as usize], meaning)
    }

    /// One of the forms that can have the type `ty`.
    pub(super) fn written_form(&mut self, scope: &Scope, ty: Type) -> Valued {
        let other = self.data_type();
        let inner = match ty.kind() {
            TypeKind::List(item) | TypeKind::Set(item) => Meaning(item, other),
            TypeKind::Variant(variant) => Meaning(variant.option().unwrap_or(ty), other),
            TypeKind::Pair(first, second) | TypeKind::Map(first, second) => Meaning(first, second),
            _ => Meaning(self.data_type(), other),
        };
        // What is general would crowd out the rest, and what is plain would crowd out the data.
        let needs_data = self.has_data && self.choices.chance(80);
        let is_general = self.choices.chance(30);
        let fitting =
            TABLE.forms.iter().filter(|form| form.needs_data == needs_data).filter_map(|&form| {
                let meaning = if form.result == "T" { Meaning(ty, other) } else { inner };
                (meaning.of(form.result) == ty).then_some((form, meaning))
            });
        let (general, special): (Vec<_>, Vec<_>) =
            fitting.partition(|(form, _)| form.result == "T");
        let (form, meaning) =
            self.choices.one_of(if is_general || special.is_empty() { &general } else { &special });
        (self.filled(scope, form, meaning), None)
    }

    fn filled(&mut self, scope: &Scope, form: Form, meaning: Meaning) -> Expr {
        if !self.families.contains(&form.family) {
            self.families.push(form.family);
            self.definitions.extend(TABLE.needs[form.family].iter().cloned());
        }
        let mut text = String::new();
        for (at, piece) in form.text.split('$').enumerate() {
            if at % 2 == 1 {
                text += &format!("({})", self.hole(scope, piece, meaning));
                continue;
            }
            let written = |(at, piece): (usize, &str)| match at % 2 {
                0 => piece.to_string(),
                _ => self.protocols.ty(meaning.of(piece)).to_string(),
            };
            text.extend(piece.split('@').enumerate().map(written));
        }
        parse_expression(&text)
    }

    fn hole(&mut self, scope: &Scope, hole: &str, meaning: Meaning) -> String {
        if hole == "Count" {
            // Each state pays for the rounds again, so they are many only where states are few.
            let deep = when(self.emphasis == Emphasis::Code, 1);
            return self
                .choices
                .pick(&[(4, 2), (4, 5), (1 + 3 * deep, 12), (2 * deep, 37), (deep, 140)])
                .to_string();
        }
        // A form's own names may hide any that the scope has, so a hole sees only those it is given.
        let (mut scope, mut pieces) = (scope.clone(), hole.split(';'));
        scope.variables.retain(|variable| variable.name.as_str().len() > 1);
        let ty = meaning.of(pieces.next().unwrap_or_default());
        for (name, ty) in pieces.filter_map(|binding| binding.split_once(':')) {
            scope.bind(name.trim().into(), meaning.of(ty), None);
        }
        self.part("hole", |this| super::write::inline(this.body(&scope, ty).0)).to_string()
    }
}
