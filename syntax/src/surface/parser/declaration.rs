//! The grammar of declarations.

use super::{Parsed, Parser, ROUND};
use crate::core::Form;
use crate::surface::lexer::Sort;
use crate::surface::{Decl, DeclKind, Function, Located, Property, TypeKind};
use crate::{Extension, Symbol};

impl Parser<'_> {
    pub(super) fn declaration(&mut self) -> Parsed<Decl> {
        let decl = self.scoped(|parser| parser.located(Self::declaration_kind))?;
        if matches!(
            *decl,
            DeclKind::Global(_) | DeclKind::Function(_) | DeclKind::Main(_) | DeclKind::Property(_)
        ) {
            self.eat(";");
        } else {
            self.expect(";")?;
        }
        Ok(decl)
    }

    fn declaration_kind(&mut self) -> Parsed<DeclKind> {
        Ok(if self.eat("use") {
            DeclKind::Use(self.extensions()?)
        } else if self.eat("import") {
            DeclKind::Import(self.string()?)
        } else if self.eat("type") {
            match self.following.text {
                ";" => DeclKind::Opaque(self.new_name("the name of a type")?),
                _ => DeclKind::Type(self.declared("the name of a type")?, self.ty()?),
            }
        } else if self.eat("session") {
            DeclKind::Session(self.declared("the name of a session type")?, self.session()?)
        } else if self.eat("protocol") {
            DeclKind::Protocol(self.declared("the name of a protocol")?, self.protocol()?)
        } else if self.eat("switch") {
            let name = self.capital("the name of a switch")?;
            let payload = self.bracketed_type()?;
            self.expect(":")?;
            DeclKind::Switch(name, payload, self.session()?)
        } else if self.eat("def") {
            self.definition()?
        } else if self.eat("main") {
            DeclKind::Main(self.block()?)
        } else if self.at("global") || self.at("aux") {
            DeclKind::Global(self.scribble()?)
        } else if let Some(&form) = Form::ALL.iter().find(|form| self.eat(form.name())) {
            DeclKind::Property(self.property(form)?)
        } else {
            return self.expected(
                "a declaration (use, import, type, session, protocol, global, switch, def, main, \
                 invariant, finally, reachable, eventually or leadsto)",
            );
        })
    }

    fn property(&mut self, form: Form) -> Parsed<Property> {
        if self.token.sort != Sort::Word {
            return self.expected("the name of the property");
        }
        let name = self.located(|parser| Ok(parser.advance().text.into()))?;
        let (mut subject, mut premise) = (None, None);
        if form == Form::LeadsTo {
            if self.eat("for") {
                let pattern = self.pattern()?;
                self.expect("in")?;
                subject = Some((pattern, self.capital("a kind of actor")?));
            }
            premise = Some(self.block()?);
            self.expect("=>")?;
        }
        Ok(Property { form, name, subject, premise, claim: self.block()? })
    }

    fn extensions(&mut self) -> Parsed<Vec<Extension>> {
        let mut extensions = Vec::new();
        loop {
            let Some(extension) = Extension::from_name(self.token.text) else {
                let known: Vec<&str> = Extension::ALL.iter().map(|known| known.name()).collect();
                return self.expected(&format!("an extension ({})", known.join(", ")));
            };
            self.advance();
            extensions.push(extension);
            if !self.eat(",") || self.at(";") {
                return Ok(extensions);
            }
        }
    }

    /// `Name =`.
    fn declared(&mut self, what: &str) -> Parsed<Located<Symbol>> {
        let name = self.new_name(what)?;
        self.expect("=")?;
        Ok(name)
    }

    fn new_name(&mut self, what: &str) -> Parsed<Located<Symbol>> {
        let name: Located<Symbol> = self.capital(what)?;
        if TypeKind::base(name.as_str()).is_some() {
            return self.refuse(name.span, format!("`{name}` is a built-in type"));
        }
        Ok(name)
    }

    fn definition(&mut self) -> Parsed<DeclKind> {
        let name = self.located(|parser| parser.variable("the name of a definition"))?;
        if self.eat(":") {
            let ty = self.ty()?;
            self.expect("=")?;
            return Ok(DeclKind::Value(name, ty, self.expr()?));
        }
        if !self.at("(") {
            return self.expected("`:` and a type, or `(` and parameters");
        }
        let params = self.list(ROUND, |parser| {
            let pattern = parser.pattern()?;
            parser.type_follows("the parameter's type")?;
            Ok((pattern, parser.ty()?))
        })?;
        self.type_follows("the type of the result")?;
        let (result, effect, body) = (self.ty()?, self.effect()?, self.block()?);
        Ok(DeclKind::Function(Function { name, params, result, effect, body }))
    }

    fn type_follows(&mut self, what: &str) -> Parsed<()> {
        if self.eat(":") { Ok(()) } else { self.expected(&format!("`:` and {what}")) }
    }

    /// The text of a Scribble declaration, up to the brace that closes its body.
    fn scribble(&mut self) -> Parsed<String> {
        let start = self.token.span;
        self.eat("aux");
        self.expect("global")?;
        self.eat("protocol");
        let header = start.to(self.previous);
        let mut open = 0_usize;
        loop {
            let token = self.advance();
            match token.text {
                "{" => open += 1,
                "}" if open > 1 => open -= 1,
                "}" => return Ok(self.source.text()[start.start..token.span.end].to_owned()),
                _ if token.sort == Sort::End => {
                    return self.refuse(header, "the body of this protocol is never closed");
                }
                _ => {}
            }
        }
    }
}
