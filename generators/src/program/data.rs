//! The records, variants, sets and maps of mixed programs.

use maty_syntax::Type;
use maty_syntax::surface::{Expr, ExprKind};
use maty_syntax::types::{CaseType, TypeKind};

use super::builder::Builder;
use super::scope::Scope;
use super::write;
use crate::choices::Chooser;

/// The cases and fields are out of alphabetical order, since the order of data depends on that.
pub(super) const DECLARATIONS: &str =
    "type Point = { y: Int, on: Bool, x: Int }; type Shape = Line(Int) | Dot | Box(Int, Bool);";

pub(super) fn point() -> Type {
    let fields = [("x", Type::int()), ("y", Type::int()), ("on", Type::bool())];
    Type::record(fields.map(|(name, ty)| (name.into(), ty)))
}

pub(super) fn shape() -> Type {
    let (line, sides) = ([Type::int()], [Type::int(), Type::bool()]);
    Type::variant(
        "Shape".into(),
        &[("Line".into(), &line), ("Dot".into(), &[]), ("Box".into(), &sides)],
    )
}

impl Builder<'_> {
    /// A type that needs the extension `data`.
    pub(super) fn richer_type(&mut self) -> Type {
        let item = self.choices.pick(&[
            (5, Type::int as fn() -> Type),
            (2, shape),
            (1, point),
            (1, Type::string),
        ])();
        match self.choices.below(7) {
            0 => point(),
            1 => shape(),
            2 => Type::option(item),
            3 => Type::set(item),
            4 => Type::map(Type::int(), item),
            5 => Type::list(item),
            _ => Type::pair(shape(), item),
        }
    }

    /// A record, case, set or map of the type `ty`, built from its parts.
    pub(super) fn built(&mut self, scope: &Scope, ty: Type) -> Expr {
        let mut of_list = |function: &str, item: Type| {
            let items = self.several("item", &[85, 70, 50], |this| this.expression(scope, item).0);
            write::call(write::name(function), ExprKind::List(items).into())
        };
        match ty.kind() {
            TypeKind::Set(item) => of_list("set", item),
            TypeKind::Map(key, value) => of_list("dict", Type::pair(key, value)),
            TypeKind::Record(record) => {
                let mut fields = Vec::from_iter(record.fields());
                let first = self.choices.below(fields.len());
                fields.rotate_left(first);
                let field = |(name, ty): (maty_syntax::Symbol, Type)| {
                    (name.into(), self.expression(scope, ty).0)
                };
                ExprKind::Record(None, fields.into_iter().map(field).collect()).into()
            }
            TypeKind::Variant(variant) => {
                let CaseType { name, payload, .. } =
                    self.choices.one_of(&Vec::from_iter(variant.cases()));
                let is_bare = ["Dot", "None"].contains(&name.as_str());
                let items = (!is_bare).then(|| self.expression(scope, payload).0);
                let is_spread = name.as_str() == "Box";
                let items =
                    items.map(|own| if is_spread { write::arguments(own) } else { vec![own] });
                ExprKind::Case(name.into(), items.unwrap_or_default()).into()
            }
            _ => unreachable!("only these types are built"),
        }
    }
}
