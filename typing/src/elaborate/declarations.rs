//! A program's extensions, definitions and `main`.

use maty_syntax::core::Primitive;
use maty_syntax::surface::{
    Block, CellKind, DeclKind, Expr, ExprKind, Function, Located, Program, Property, ProtocolKind,
    Type, prelude,
};
use maty_syntax::{Diagnostic, Extension, Extensions, Source, Span, Symbol, deep};

use super::Usable;
use super::report::{distinct, malformed, repeated, suggest};
use super::scope::Names;

pub(super) struct Declarations<'p> {
    pub source: &'p Source,
    pub extensions: Extensions,
    /// The program's own, and then the prelude's.
    pub definitions: Vec<Definition<'p>>,
    /// The position of each name in `definitions`.
    pub numbers: Names<usize>,
    pub main: &'p Block,
    pub main_span: Span,
    pub properties: Vec<&'p Property>,
    /// Each protocol that is declared as another name for one, with that one.
    aliases: Vec<(Symbol, Symbol)>,
}

pub(super) struct Definition<'p> {
    pub name: &'p Located<Symbol>,
    pub parameters: &'p [Located<Symbol>],
    pub body: Body<'p>,
}

#[derive(Clone, Copy)]
pub(super) enum Body<'p> {
    Function(&'p Function),
    Value(&'p Type, &'p Expr),
    /// A value given from outside, so its places are not in the program's source.
    Replaced(&'p Type, &'p Expr),
    /// A durable or a ghost, with its first value.
    Cell(CellKind, &'p Type, &'p Expr),
    /// An operator of the core, with the signature that the prelude gives it.
    Primitive(Primitive, &'p Function),
}

impl<'p> Declarations<'p> {
    /// The protocol that `name` is an alias of, or else `name`.
    pub fn original(&self, name: Symbol) -> Symbol {
        let target = |name: &Symbol| Some(self.aliases.iter().find(|own| own.0 == *name)?.1);
        // A circle of aliases is an error that has been reported.
        std::iter::successors(Some(name), target)
            .take(self.aliases.len() + 1)
            .last()
            .unwrap_or(name)
    }

    pub fn gather(
        program: &'p Program,
        source: &'p Source,
        constants: &'p [(Symbol, Expr)],
    ) -> Usable<Self> {
        let (mut extensions, mut main) = (Extensions::default(), None);
        let (mut definitions, mut numbers) = (Vec::new(), Names::default());
        let (mut properties, mut aliases) = (Vec::new(), Vec::new());
        for decl in program.decls.iter().chain(&prelude().decls) {
            let (name, parameters, body) = match decl.kind() {
                DeclKind::Function(function) => {
                    distinct(source, "type parameter", &function.generics)?;
                    (&function.name, &function.generics[..], Body::of(function))
                }
                DeclKind::Value(name, ty, value) => (name, &[][..], Body::Value(ty, value)),
                DeclKind::Cell(kind, name, ty, value) => {
                    (name, &[][..], Body::Cell(*kind, ty, value))
                }
                DeclKind::Use(used) => {
                    extensions = used.iter().copied().fold(extensions, Extensions::with);
                    continue;
                }
                DeclKind::Main(body) if main.replace((body, decl.span)).is_some() => {
                    let error = malformed(source, decl.span, "the program has a second `main`");
                    let note = "a program and the files that it imports have one between them";
                    return Err(if source.has_imports() { error.note(note) } else { error });
                }
                DeclKind::Property(property) => {
                    properties.push(property);
                    continue;
                }
                DeclKind::Protocol(name, protocol) => {
                    if let ProtocolKind::Name(original) = **protocol {
                        aliases.push((**name, original));
                    }
                    continue;
                }
                _ => continue,
            };
            if numbers.insert(name, definitions.len()).is_some() {
                return Err(repeated(source, name.span, "definition", name));
            }
            definitions.push(Definition { name, parameters, body });
        }
        distinct(source, "property", properties.iter().map(|property| &property.name))?;
        let (main, main_span) =
            main.ok_or_else(|| malformed(source, Span::default(), "the program has no `main`"))?;
        let mut gathered =
            Self { source, extensions, definitions, numbers, main, main_span, properties, aliases };
        for decl in program.decls.iter().filter(|decl| matches!(***decl, DeclKind::Switch(..))) {
            gathered.require(Extension::Switching, "`switch`", decl.span)?;
        }
        constants.iter().try_for_each(|(name, value)| gathered.replace(*name, value))?;
        Ok(gathered)
    }

    /// The numbers of the program's own definitions. The prelude's matter only once they are used.
    pub fn own(&self) -> std::ops::Range<usize> {
        0..self.definitions.partition_point(|definition| !definition.name.span.is_in_prelude())
    }

    pub fn require(&self, extension: Extension, construct: &str, span: Span) -> Usable<()> {
        if self.extensions.has(extension) {
            return Ok(());
        }
        Err(malformed(self.source, span, format!("{construct} needs `use {extension};`")))
    }

    fn replace(&mut self, name: Symbol, value: &'p Expr) -> Usable<()> {
        let Some(number) = self.numbers.own(name) else {
            let path = self.source.path().display();
            let error = Diagnostic::malformed(format!("{path} has no constant `{name}`"));
            let values = self
                .definitions
                .iter()
                .filter(|known| matches!(known.body, Body::Value(..) | Body::Replaced(..)));
            return Err(suggest(error, name.as_str(), values.map(|known| known.name.as_str())));
        };
        let definition = &self.definitions[number];
        let refuse = |message| malformed(self.source, definition.name.span, message);
        let (Body::Value(ty, _) | Body::Replaced(ty, _)) = definition.body else {
            let what = definition.cell().map_or("function", CellKind::name);
            return Err(refuse(format!("`{name}` is a {what}, not a constant")));
        };
        if !self.is_data(value) {
            let error = refuse(format!("the value given for `{name}` is not data"));
            return Err(error.note(
                "write numbers, Booleans, quoted strings, tuples, lists, records and cases",
            ));
        }
        self.definitions[number].body = Body::Replaced(ty, value);
        Ok(())
    }

    /// Whether `expr` is made of literals, operators and calls of the prelude.
    fn is_data(&self, expr: &Expr) -> bool {
        use ExprKind as E;
        let is_data = |part| self.is_data(part);
        deep(|| match expr.kind() {
            E::Bool(_) | E::Int(_) | E::String(_) => true,
            E::Tuple(items) | E::List(items) | E::Case(_, items) => items.iter().all(is_data),
            E::Record(None, fields) => fields.iter().map(|field| &field.1).all(is_data),
            E::Prefix(_, operand) => is_data(operand),
            E::Infix(_, left, right) => is_data(left) && is_data(right),
            E::Call(function, arguments) => {
                matches!(**function, E::Name(name) if self.numbers.in_prelude(name).is_some())
                    && arguments.iter().all(is_data)
            }
            _ => false,
        })
    }
}

impl Definition<'_> {
    /// Whether it is a durable or a ghost.
    pub fn cell(&self) -> Option<CellKind> {
        if let Body::Cell(kind, ..) = self.body { Some(kind) } else { None }
    }

    pub fn is_function(&self) -> bool {
        match self.body {
            Body::Function(_) | Body::Primitive(..) => true,
            Body::Value(_, value) => matches!(**value, ExprKind::Fun(..) | ExprKind::Rec(..)),
            Body::Replaced(..) | Body::Cell(..) => false,
        }
    }
}

impl<'p> Body<'p> {
    fn of(function: &'p Function) -> Self {
        let Function { name, .. } = function;
        let primitive = Primitive::ALL
            .iter()
            .find(|op| name.span.is_in_prelude() && op.name() == name.as_str());
        primitive.map_or(Self::Function(function), |&op| Self::Primitive(op, function))
    }
}
