//! The grammar of declarations.

use super::{Parsed, Parser, ROUND, SQUARE, after_brackets, is_capital};
use crate::core::Form;
use crate::surface::lexer::Sort;
use crate::surface::{Case, CellKind, Decl, DeclKind, Function, Located, Property, TypeKind};
use crate::{Extension, Symbol};

impl Parser<'_> {
    pub(super) fn declaration(&mut self) -> Parsed<Decl> {
        let decl = self.located(Self::declaration_kind)?;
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
            self.type_declaration()?
        } else if self.eat("session") {
            DeclKind::Session(self.declared("the name of a session type")?, self.session()?)
        } else if self.eat("protocol") {
            DeclKind::Protocol(self.declared("the name of a protocol")?, self.protocol()?)
        } else if self.eat("switch") {
            let name = self.capital("the name of a switch")?;
            let key = self.at("[").then(|| self.between(SQUARE, Self::ty)).transpose()?;
            let payload = self.bracketed_type()?;
            self.expect(":")?;
            DeclKind::Switch(name, key, payload, self.session()?)
        } else if self.eat("def") {
            self.definition()?
        } else if self.eat("main") {
            DeclKind::Main(self.block()?)
        } else if self.at("global") || self.at("aux") {
            DeclKind::Global(self.scribble()?)
        } else if let Some(&kind) = CellKind::ALL.iter().find(|kind| self.eat(kind.name())) {
            let name = self.located(|parser| parser.variable("a name"))?;
            self.type_follows("its type")?;
            let ty = self.ty()?;
            self.expect("=")?;
            DeclKind::Cell(kind, name, ty, self.expr()?)
        } else if let Some(&form) = Form::ALL.iter().find(|form| self.eat(form.name())) {
            // A property may itself be called `always`.
            let is_always =
                form == Form::Eventually && self.following.text != "{" && self.eat("always");
            DeclKind::Property(self.property(if is_always {
                Form::EventuallyAlways
            } else {
                form
            })?)
        } else {
            return self.expected(
                "a declaration (use, import, type, session, protocol, global, switch, def, durable, \
                 ghost, main, invariant, finally, reachable, step, eventually or leadsto)",
            );
        })
    }

    /// What follows `type`.
    fn type_declaration(&mut self) -> Parsed<DeclKind> {
        let name = self.new_name("the name of a type")?;
        if self.at(";") {
            return Ok(DeclKind::Opaque(name));
        }
        let parameters = self.type_parameters()?;
        self.expect("=")?;
        if self.eat("|") || self.at_first_case()? {
            let mut cases = vec![self.case()?];
            while self.eat("|") {
                cases.push(self.case()?);
            }
            return Ok(DeclKind::Variant(name, parameters, cases));
        }
        Ok(DeclKind::Type(name, parameters, self.ty()?))
    }

    fn type_parameters(&mut self) -> Parsed<Vec<Located<Symbol>>> {
        self.angled(|parser| parser.new_name("a type parameter"))
    }

    /// Whether a case begins here, and not a type. Only a `|` after it can tell.
    fn at_first_case(&self) -> Parsed<bool> {
        if !is_capital(self.token) || self.following.text != "(" {
            return Ok(is_capital(self.token) && self.following.text == "|");
        }
        match after_brackets(self.lexer.clone()) {
            ";" if !self.at("AP") && !self.at("Handler") => {
                let error = self.error(self.token.span, "a lone case needs a `|` before it");
                Err(error.note(format!("write `= | {}(…);`", self.token.text)))
            }
            next => Ok(next == "|"),
        }
    }

    fn case(&mut self) -> Parsed<Case> {
        Ok(Case { name: self.capital("a case")?, payload: self.payload(Self::ty)? })
    }

    fn property(&mut self, form: Form) -> Parsed<Property> {
        if self.token.sort != Sort::Word {
            return self.expected("the name of the property");
        }
        let name = self.located(|parser| Ok(parser.advance().text.into()))?;
        let (mut subject, mut premise) = (None, None);
        if form == Form::Step && !self.at("for") {
            return self.expected("`for (old, new) in` and a kind of actor");
        }
        if matches!(form, Form::Step | Form::LeadsTo) && self.eat("for") {
            let pattern = self.pattern()?;
            self.expect("in")?;
            subject = Some((pattern, self.capital("a kind of actor")?));
        }
        if form == Form::LeadsTo {
            premise = Some(self.block()?);
            self.expect("=>")?;
        }
        Ok(Property { form, name, subject, premise, claim: self.block()? })
    }

    fn extensions(&mut self) -> Parsed<Vec<Extension>> {
        let mut extensions = Vec::new();
        loop {
            let Some(extension) = Extension::from_name(self.token.text) else {
                let known: Vec<&str> =
                    Extension::by_use().iter().map(|known| known.name()).collect();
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
        let parameters = self.type_parameters()?;
        if parameters.is_empty() && self.eat(":") {
            let ty = self.ty()?;
            self.expect("=")?;
            return Ok(DeclKind::Value(name, ty, self.expr()?));
        }
        if !self.at("(") {
            return self.expected(match parameters.is_empty() {
                true => "`:` and a type, or `(` and parameters",
                false => "`(` and parameters, since only a function can be generic",
            });
        }
        let params = self.list(ROUND, |parser| {
            let pattern = parser.pattern()?;
            parser.type_follows("the parameter's type")?;
            Ok((pattern, parser.ty()?))
        })?;
        self.type_follows("the type of the result")?;
        let (result, effect, body) = (self.ty()?, self.effect()?, self.block()?);
        Ok(DeclKind::Function(Function {
            name,
            generics: parameters,
            params,
            result,
            effect,
            body,
        }))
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
        let header = start.to(self.last.span);
        let mut open = 0_usize;
        loop {
            let token = self.advance();
            match token.text {
                "{" => open += 1,
                "}" if open > 1 => open -= 1,
                "}" => {
                    let own = start.start - self.offset..token.span.end - self.offset;
                    return Ok(self.source.text()[own].to_owned());
                }
                _ if token.sort == Sort::End => {
                    return self.refuse(header, "the body of this protocol is never closed");
                }
                _ => {}
            }
        }
    }
}
