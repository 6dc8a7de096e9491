//! A program's extensions, definitions and `main`.

use maty_syntax::surface::{
    Block, DeclKind, Expr, ExprKind, Function, Located, Program, Property, Type,
};
use maty_syntax::{Diagnostic, Extension, Extensions, Source, Span, Symbol, deep};
use rustc_hash::FxHashMap;

use super::Usable;
use super::report::{distinct, malformed, repeated, suggest};

pub(super) struct Declarations<'p> {
    pub source: &'p Source,
    pub extensions: Extensions,
    pub definitions: Vec<Definition<'p>>,
    /// The position of each name in `definitions`.
    pub numbers: FxHashMap<Symbol, usize>,
    pub main: &'p Block,
    pub main_span: Span,
    pub properties: Vec<&'p Property>,
}

pub(super) struct Definition<'p> {
    pub name: &'p Located<Symbol>,
    pub body: Body<'p>,
}

#[derive(Clone, Copy)]
pub(super) enum Body<'p> {
    Function(&'p Function),
    Value(&'p Type, &'p Expr),
    /// A value given from outside, so its places are not in the program's source.
    Replaced(&'p Type, &'p Expr),
}

impl<'p> Declarations<'p> {
    pub fn gather(
        program: &'p Program,
        source: &'p Source,
        constants: &'p [(Symbol, Expr)],
    ) -> Usable<Self> {
        let (mut extensions, mut main) = (Extensions::default(), None);
        let (mut definitions, mut numbers) = (Vec::new(), FxHashMap::default());
        let mut properties = Vec::new();
        for decl in &program.decls {
            let (name, body) = match decl.kind() {
                DeclKind::Function(function) => (&function.name, Body::Function(function)),
                DeclKind::Value(name, ty, value) => {
                    if let Some(part) = not_constant(value, false) {
                        let message = format!("the value of `{name}` must not need running");
                        let note = format!("for a computation, write `def {name}(): … {{ … }}`");
                        return Err(malformed(source, part.span, message).note(note));
                    }
                    (name, Body::Value(ty, value))
                }
                DeclKind::Use(used) => {
                    extensions = used.iter().copied().fold(extensions, Extensions::with);
                    continue;
                }
                DeclKind::Main(body) if main.replace((body, decl.span)).is_some() => {
                    return Err(malformed(source, decl.span, "the program has a second `main`"));
                }
                DeclKind::Property(property) => {
                    properties.push(property);
                    continue;
                }
                _ => continue,
            };
            if numbers.insert(**name, definitions.len()).is_some() {
                return Err(repeated(source, name.span, "definition", name));
            }
            definitions.push(Definition { name, body });
        }
        distinct(source, "property", properties.iter().map(|property| &property.name))?;
        let (main, main_span) =
            main.ok_or_else(|| malformed(source, Span::default(), "the program has no `main`"))?;
        let mut gathered =
            Self { source, extensions, definitions, numbers, main, main_span, properties };
        for decl in program.decls.iter().filter(|decl| matches!(***decl, DeclKind::Switch(..))) {
            gathered.require(Extension::Switching, "`switch`", decl.span)?;
        }
        constants.iter().try_for_each(|(name, value)| gathered.replace(*name, value))?;
        Ok(gathered)
    }

    pub fn require(&self, extension: Extension, construct: &str, span: Span) -> Usable<()> {
        if self.extensions.has(extension) {
            return Ok(());
        }
        Err(malformed(self.source, span, format!("{construct} needs `use {extension};`")))
    }

    fn replace(&mut self, name: Symbol, value: &'p Expr) -> Usable<()> {
        let Some(&number) = self.numbers.get(&name) else {
            let path = self.source.path().display();
            let error = Diagnostic::malformed(format!("{path} has no constant `{name}`"));
            let values =
                self.definitions.iter().filter(|known| !matches!(known.body, Body::Function(_)));
            return Err(suggest(error, name.as_str(), values.map(|known| known.name.as_str())));
        };
        let definition = &mut self.definitions[number];
        let refuse = |message| malformed(self.source, definition.name.span, message);
        let (Body::Value(ty, _) | Body::Replaced(ty, _)) = definition.body else {
            return Err(refuse(format!("`{name}` is a function, not a constant")));
        };
        if not_constant(value, true).is_some() {
            let error = refuse(format!("the value given for `{name}` is not data"));
            return Err(error.note("write numbers, Booleans, quoted strings, tuples and lists"));
        }
        definition.body = Body::Replaced(ty, value);
        Ok(())
    }
}

/// The first part of `expr` that is neither a value nor an operator.
fn not_constant(expr: &Expr, only_data: bool) -> Option<&Expr> {
    use ExprKind as E;
    let within = |part| not_constant(part, only_data);
    deep(|| match expr.kind() {
        E::Bool(_) | E::Int(_) | E::String(_) => None,
        E::Name(_) | E::Fun(..) | E::Rec(..) | E::Handler(..) if !only_data => None,
        E::Tuple(items) | E::List(items) => items.iter().find_map(within),
        E::Prefix(_, operand) => within(operand),
        E::Infix(_, left, right) => within(left).or_else(|| within(right)),
        _ => Some(expr),
    })
}
