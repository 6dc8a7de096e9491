//! The macro behind the table that follows each enum of forms.

macro_rules! binders {
    () => {
        0
    };
    ($count:expr) => {
        $count
    };
}

/// Derives both directions of the traversal from a row for each form. A row names every field, and
/// `m / 2` says that two variables are bound in `m`.
macro_rules! children {
    ($kind:ident: $($form:ident $(($($at:ident $(/ $n:expr)?),+))? $({$($named:ident $(/ $k:literal)?),+})?;)+) => {
        impl $kind {
            /// Shows `visit` each child from left to right, with the number of variables bound in it.
            #[inline]
            pub fn for_each_child<'a>(&'a self, mut visit: impl FnMut(Child<'a>, u32)) {
                match self {
                    $(Self::$form $(($($at),+))? $({$($named),+})? => {
                        $($($at.visit(binders!($($n)?), &mut visit);)+)?
                        $($($named.visit(binders!($($k)?), &mut visit);)+)?
                    })+
                }
            }

            /// The name of its variant.
            pub fn form(&self) -> &'static str {
                match self {
                    $(Self::$form { .. } => stringify!($form),)+
                }
            }

            /// Adds the types that annotate this form itself.
            pub(super) fn add_types(&self, types: &mut Vec<Tree>) {
                match self {
                    $(Self::$form $(($($at),+))? $({$($named),+})? => {
                        $($($at.add_types(types);)+)?
                        $($($named.add_types(types);)+)?
                    })+
                }
            }

            /// The same form with each child replaced, from left to right.
            #[inline]
            #[must_use]
            pub fn map_children(&self, map: &mut impl MapChildren) -> Self {
                match self {
                    $(Self::$form $(($($at),+))? $({$($named),+})? => Self::$form
                        $(($(Field::map($at, binders!($($n)?), map)),+))?
                        $({$($named: Field::map($named, binders!($($k)?), map)),+})?,)+
                }
            }
        }
    };
}

pub(super) use {binders, children};
