//! The grammar of types, session types and protocols.

use super::{Parsed, Parser, ROUND, SQUARE, is_capital};
use crate::Symbol;
use crate::surface::{
    Branch, Effect, Protocol, ProtocolKind, Session, SessionKind, Type, TypeKind,
};
use crate::types::Direction;

impl TypeKind {
    pub(super) fn base(name: &str) -> Option<Self> {
        Some(match name {
            "Unit" => Self::Unit,
            "Bool" => Self::Bool,
            "Int" => Self::Int,
            "String" => Self::String,
            "Pid" => Self::Pid,
            _ => return None,
        })
    }
}

impl Parser<'_> {
    pub(super) fn ty(&mut self) -> Parsed<Type> {
        let param =
            if self.at("(") { self.bracketed_type()? } else { self.located(Self::type_kind)? };
        if !self.eat("->") {
            return Ok(param);
        }
        let (start, result, effect) = (param.span, self.nested(Self::ty)?, self.effect()?);
        Ok(self.since(start, TypeKind::Function(param, result, effect)))
    }

    pub(super) fn bracketed_type(&mut self) -> Parsed<Type> {
        let tuple = |items: Vec<Type>| {
            if items.is_empty() { TypeKind::Unit } else { TypeKind::Tuple(items) }
        };
        self.tuple(Self::ty, tuple)
    }

    fn type_kind(&mut self) -> Parsed<TypeKind> {
        let applied = self.following.text == "(";
        if self.eat("_") {
            Ok(TypeKind::Hole)
        } else if self.at("[") {
            self.between(SQUARE, Self::ty).map(TypeKind::List)
        } else if self.at("{") {
            let field = |parser: &mut Self| {
                let name = parser.field()?;
                parser.expect(":")?;
                Ok((name, parser.ty()?))
            };
            self.several("field", field).map(TypeKind::Record)
        } else if applied && self.eat("AP") {
            self.between(ROUND, Self::protocol).map(TypeKind::AccessPoint)
        } else if applied && self.eat("Handler") {
            self.between(ROUND, |parser| {
                let session = parser.session()?;
                parser.expect(",")?;
                Ok(TypeKind::Handler(session, parser.ty()?))
            })
        } else {
            let name: Symbol = *self.capital("a type")?;
            if let Some(base) = TypeKind::base(name.as_str()) {
                return Ok(base);
            }
            Ok(TypeKind::Name(name, self.angled(Self::ty)?))
        }
    }

    pub(super) fn effect(&mut self) -> Parsed<Option<Effect>> {
        if !self.at("[") {
            return Ok(None);
        }
        self.between(SQUARE, |parser| {
            let pre = parser.session()?;
            parser.expect("=>")?;
            let post = parser.session()?;
            let state = parser.eat(";").then(|| parser.ty()).transpose()?;
            Ok(Some(Effect { pre, post, state }))
        })
    }

    pub(super) fn session(&mut self) -> Parsed<Session> {
        if self.at("(") {
            return self.between(ROUND, Self::session);
        }
        self.located(Self::session_kind)
    }

    fn session_kind(&mut self) -> Parsed<SessionKind> {
        let direction = match self.following.text {
            "!" | "⊕" => Some(Direction::Send),
            "?" | "&" => Some(Direction::Receive),
            _ => None,
        };
        if self.eat("end") {
            Ok(SessionKind::End)
        } else if self.eat("rec") || self.eat_prefix("μ") {
            let variable = *self.capital("a recursion variable")?;
            self.expect(".")?;
            Ok(SessionKind::Rec(variable, self.session()?))
        } else if self.at("{") || self.following.text == "@" {
            self.role_of_protocol()
        } else if let Some(direction) = direction {
            let peer = self.capital("a role")?;
            self.advance();
            let branches = if self.at("{") {
                self.several("branch", Self::branch)?
            } else {
                vec![self.branch()?]
            };
            Ok(SessionKind::Choice(peer, direction, branches))
        } else if is_capital(self.token) {
            Ok(SessionKind::Name(self.advance().text.into()))
        } else {
            self.expected("a session type")
        }
    }

    fn role_of_protocol(&mut self) -> Parsed<SessionKind> {
        let protocol = self.protocol()?;
        self.expect("@")?;
        let role = self.capital("a role")?;
        let mut labels = Vec::new();
        while self.eat("/") {
            labels.push(self.label()?);
        }
        Ok(SessionKind::At(protocol, role, labels))
    }

    fn branch(&mut self) -> Parsed<Branch> {
        let (label, payload) = (self.label()?, self.list(ROUND, Self::ty)?);
        if !self.eat(".") {
            return self.expected("`.` and the rest of the session type");
        }
        Ok(Branch { label, payload, next: self.session()? })
    }

    pub(super) fn protocol(&mut self) -> Parsed<Protocol> {
        self.located(|parser| {
            if !parser.at("{") {
                return Ok(ProtocolKind::Name(*parser.capital("a protocol")?));
            }
            let entry = |parser: &mut Self| {
                let role = parser.capital("a role")?;
                parser.expect(":")?;
                Ok((role, parser.session()?))
            };
            parser.several("role", entry).map(ProtocolKind::Roles)
        })
    }
}
