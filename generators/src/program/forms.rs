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

impl Form {
    /// The type of each hole that takes an expression.
    fn holes(self) -> impl Iterator<Item = &'static str> {
        let holes = self.text.split('$').skip(1).step_by(2).filter(|&hole| hole != "Count");
        holes.filter_map(|hole| hole.split(';').next())
    }
}

/// What writes the operand of a hole, given its scope, its type and whether the form gives it variables.
type Fill<'f, B> = &'f mut dyn FnMut(&mut B, &Scope, Type, bool) -> Expr;

/// A prime, so that the turns go through every nest, in an order of which any stretch is a fair sample.
const STRIDE: u64 = 104_729;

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

    /// One form in one hole of another. The turns go through every such nest that has a type. The other
    /// operands differ, and may say when they are evaluated, so that any swap of them shows.
    pub(super) fn nth_nest(&mut self, scope: &Scope, turn: u64) -> Expr {
        let holes = |&form: &Form| form.holes().enumerate().map(move |(at, ty)| (form, at, ty));
        let holes = Vec::from_iter(TABLE.forms.iter().flat_map(holes));
        let count = (holes.len() * TABLE.forms.len()) as u64;
        let nest = |number: usize| {
            let ((outer, at, ty), inner) =
                (holes[number % holes.len()], TABLE.forms[number / holes.len()]);
            let own = Meaning(Type::int(), Type::int());
            let result = own.of(inner.result);
            let meaning = [own, Meaning(result, own.1), Meaning(own.0, result)].into_iter();
            let mut pairs = meaning.flat_map(|meaning| {
                [own, Meaning(meaning.of(ty), own.1)].map(|own| (meaning, own))
            });
            let (meaning, own) =
                pairs.find(|(meaning, own)| meaning.of(ty) == own.of(inner.result))?;
            Some((outer, meaning, at, inner, own))
        };
        let numbers = (0..count).map(|next| ((turn % count * STRIDE + next) % count) as usize);
        let (outer, meaning, at, inner, own) =
            numbers.filter_map(nest).next().expect("some forms nest");
        let mut holes = 0..;
        self.filled_by(scope, outer, meaning, &mut |this, scope, ty, has_variables| {
            if holes.next() != Some(at) {
                return this.telling(scope, ty, has_variables);
            }
            this.filled_by(scope, inner, own, &mut Self::telling)
        })
    }

    /// An operand that no other is like, unless it is to use the variables of its hole.
    fn telling(&mut self, scope: &Scope, ty: Type, has_variables: bool) -> Expr {
        self.marks += 1;
        let (mark, is_told) = (self.marks, self.choices.chance(50));
        let value = match ty.kind() {
            TypeKind::Int if !has_variables => (mark * mark + 1).to_string(),
            TypeKind::String if !has_variables => format!("\"{mark}\""),
            _ => self.operand(scope, ty, has_variables).to_string(),
        };
        parse_expression(&if is_told { format!("{{ print({mark}); {value} }}") } else { value })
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
        self.filled_by(scope, form, meaning, &mut Self::operand)
    }

    fn operand(&mut self, scope: &Scope, ty: Type, _: bool) -> Expr {
        self.part("hole", |this| super::write::inline(this.body(scope, ty).0))
    }

    fn filled_by(&mut self, scope: &Scope, form: Form, meaning: Meaning, fill: Fill<Self>) -> Expr {
        if !self.families.contains(&form.family) {
            self.families.push(form.family);
            self.definitions.extend(TABLE.needs[form.family].iter().cloned());
        }
        let mut text = String::new();
        for (at, piece) in form.text.split('$').enumerate() {
            if at % 2 == 1 {
                text += &format!("({})", self.hole(scope, piece, meaning, fill));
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

    fn hole(&mut self, scope: &Scope, hole: &str, meaning: Meaning, fill: Fill<Self>) -> String {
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
        fill(self, &scope, ty, hole.contains(';')).to_string()
    }
}
