//! Types with parameters, and variants.
//!
//! `List<Int>` is resolved by reading the declaration of `List` with `A` standing for `Int`. Each
//! application is remembered while that is done, so a recursive one closes a cycle. One whose
//! arguments keep growing, as in `type T<A> = | More(T<[A]>)`, has no finite graph and is refused.

use maty_syntax::limits::MAX_EXPANSION_DEPTH;
use maty_syntax::surface::{Case, Located, Type};
use maty_syntax::types::{Head, Variant};
use maty_syntax::{Span, Symbol};

use super::parametric::{Body, Generic};
use super::written::Resolver;
use super::{SMALL_TYPE, Sort, Types};
use crate::elaborate::Usable;
use crate::elaborate::report::{distinct, malformed, repeated, unbound};
use crate::elaborate::store::{Children, Ty};

impl<'p> Types<'p> {
    /// Makes the name and the cases of `generic` known.
    pub(super) fn add_generic(&mut self, generic: Generic<'p>) -> Usable<()> {
        let Generic { name, parameters, body } = generic;
        distinct(self.source, "type parameter", parameters)?;
        let is_taken = !name.span.is_in_prelude() && self.named.contains_key(&(Sort::Type, **name));
        if !parameters.is_empty() && (is_taken || self.generics.insert(name, generic).is_some()) {
            return Err(repeated(self.source, name.span, "type", name));
        }
        let Body::Cases(cases) = body else { return Ok(()) };
        for Case { name: case, .. } in cases {
            if let Some(other) = self.cases.insert(case, generic) {
                let note = format!("it is a case of `{}` already", other.name);
                return Err(repeated(self.source, case.span, "case", case).note(note));
            }
        }
        Ok(())
    }

    /// `generic` with an unknown for each parameter.
    fn fresh(&mut self, generic: Generic<'p>, span: Span) -> Usable<Ty> {
        if generic.parameters.is_empty() {
            return self.instantiate(
                self.named[&(Sort::Type, **generic.name)],
                **generic.name,
                span,
            );
        }
        let arguments = generic.parameters.iter().map(|_| self.store.variable(false)).collect();
        self.annotation(|resolver| resolver.expand(generic, arguments, span))
    }

    /// A fresh copy of the variant type that has `case`.
    pub fn variant_of(&mut self, case: &Located<Symbol>) -> Usable<Ty> {
        if let Some(generic) = self.cases.get(**case, self.source, case.span) {
            return self.fresh(generic, case.span);
        }
        let error = unbound(self.source, case.span, "case", **case, self.cases.names());
        Err(match self.declared.iter().find(|entry| entry.2 == **case) {
            Some((_, sort, _)) => error.note(format!("`{case}` is a {}", sort.noun())),
            None => error
                .note("a word with a capital letter is a case; a variable begins in lower case"),
        })
    }

    /// Notes that `case` is the one of the variant that is called `variant`.
    pub fn link_case(&mut self, case: &Located<Symbol>, variant: Symbol) {
        let (name, cases) = (**case, &self.cases);
        let owners =
            [cases.seen(name, self.source, case.span), cases.own(name), cases.in_prelude(name)];
        let owner = owners.into_iter().flatten().find(|owner| **owner.name == variant);
        if let Some(Generic { body: Body::Cases(cases), .. }) = owner
            && let Some(declared) = cases.iter().find(|own| own.name == *case)
        {
            self.link(case.span, name, declared.name.span);
        }
    }

    /// Whether `ty` is a variant that is declared with `case`.
    pub fn has_case(&mut self, ty: Ty, case: Symbol) -> bool {
        matches!(self.store.head(ty), Some(Head::Variant(variant)) if variant.position(case).is_some())
    }
}

impl<'p> Resolver<'_, 'p> {
    /// Resolves the declaration of `generic`, so that its faults are found even if it is not used.
    pub(super) fn generic(&mut self, generic: Generic<'p>) -> Usable<()> {
        let Generic { name, parameters, .. } = generic;
        if parameters.is_empty() {
            let body = self.body(generic, &[])?;
            return self.define(self.types.named[&(Sort::Type, **name)], body, **name, name.span);
        }
        let arguments = parameters.iter().map(|own| self.types.store.parameter(**own)).collect();
        let sample = self.expand(generic, arguments, name.span)?;
        self.types.samples.push((name, sample));
        Ok(())
    }

    /// `name<arguments>`, or just `name`.
    pub(super) fn applied(&mut self, name: Symbol, arguments: &[Type], span: Span) -> Usable<Ty> {
        let types = &mut *self.types;
        let parameter = types.parameters.iter().find(|own| own.0 == name).map(|own| own.1);
        let built_in = [("Set", Head::Set), ("Map", Head::Map)];
        let built_in = built_in.into_iter().find(|own| own.0 == name.as_str()).map(|own| own.1);
        let is_standard = built_in.is_some() || types.generics.in_prelude(name).is_some();
        // A payload that Scribble leaves opaque is named, but hides no type that takes arguments.
        let is_named = match arguments {
            [] => types.named.contains_key(&(Sort::Type, name)),
            _ if is_standard => types.sees(Sort::Type, name, span),
            _ => types.places.contains_key(&(Sort::Type, name)),
        };
        let generic = if is_standard {
            types.generics.seen(name, types.source, span)
        } else {
            types.generics.get(name, types.source, span)
        };
        let wanted = match (generic, &built_in) {
            _ if parameter.is_some() || is_named => 0,
            (Some(generic), _) => generic.parameters.len(),
            (None, Some(head)) => head.arity(),
            (None, None) => {
                return types
                    .lookup(Sort::Type, name, span)
                    .and_then(|_| self.miscount(name, 0, span));
            }
        };
        if wanted != arguments.len() {
            return self.miscount(name, wanted, span);
        }
        if wanted == 0 {
            return parameter.map_or_else(|| self.alias(name, span), Ok);
        }
        let arguments = arguments.iter().map(|ty| self.ty(ty)).collect::<Usable<Children>>()?;
        match (generic, built_in) {
            (Some(generic), _) => {
                self.types.link(span, name, generic.name.span);
                self.expand(generic, arguments, span)
            }
            (None, head) => Ok(self.shape(head.unwrap_or(Head::Set), arguments)),
        }
    }

    fn miscount(&self, name: Symbol, wanted: usize, span: Span) -> Usable<Ty> {
        let message = match wanted {
            0 => format!("the type `{name}` takes no arguments"),
            1 => format!("the type `{name}` takes 1 argument, as in `{name}<Int>`"),
            _ => format!(
                "the type `{name}` takes {wanted} arguments, as in `{name}<{}>`",
                vec!["Int"; wanted].join(", ")
            ),
        };
        Err(malformed(self.types.source, span, message))
    }

    fn expand(&mut self, generic: Generic<'p>, arguments: Children, span: Span) -> Usable<Ty> {
        let (name, key) = (generic.name, (generic.name.span, arguments.clone()));
        if let Some(&known) = self.applications.get(&key) {
            return Ok(known);
        }
        let depth = self.depths.entry(name.span).or_default();
        if *depth == MAX_EXPANSION_DEPTH {
            let error =
                malformed(self.types.source, span, format!("the type `{name}` grows without end"));
            return Err(error.note(format!(
                "inside itself, `{name}` is given ever larger arguments; the limit is \
                 {MAX_EXPANSION_DEPTH} levels"
            )));
        }
        *depth += 1;
        let node = self.types.store.variable(false);
        self.applications.insert(key, node);
        let body = self.body(generic, &arguments)?;
        self.depths.entry(name.span).and_modify(|depth| *depth -= 1);
        let made =
            self.types.store.mark() - std::mem::replace(&mut self.counted, self.types.store.mark());
        if self.applications.len() > SMALL_TYPE {
            self.types.spend(made, **name, span)?;
        }
        self.define(node, body, **name, name.span).map(|()| node)
    }

    /// What `generic` is declared as, with `arguments` for its parameters.
    fn body(&mut self, generic: Generic<'p>, arguments: &[Ty]) -> Usable<Ty> {
        let own = generic.parameters.iter().map(|name| **name).zip(arguments.iter().copied());
        let parameters = std::mem::replace(&mut self.types.parameters, own.collect());
        let recursion = std::mem::take(&mut self.recursion);
        let body = match generic.body {
            Body::Alias(ty) => self.ty(ty)?,
            Body::Cases(cases) => {
                let payloads = cases.iter().map(|case| self.tuple(&case.payload));
                let children =
                    arguments.iter().copied().map(Ok).chain(payloads).collect::<Usable<_>>()?;
                let cases = cases.iter().map(|case| (*case.name, case.payload.len())).collect();
                let variant = Variant::new(**generic.name, arguments.len(), cases);
                self.shape(Head::Variant(variant.into()), children)
            }
        };
        (self.types.parameters, self.recursion) = (parameters, recursion);
        Ok(body)
    }
}
