//! What the readers of all the forms share.

use maty_syntax::json::FormError;

pub(super) type Read<T> = Result<T, FormError>;

/// Reads an array that stands for a set, in which a repeated item would be lost.
pub(super) fn set<'a, F, T: Ord + Clone>(
    forms: &'a [F],
    mut read: impl FnMut(&'a F) -> Read<T>,
) -> Read<imbl::OrdSet<T>> {
    let mut set = imbl::OrdSet::new();
    maty_syntax::json::each::<_, _, ()>(forms, |form| match set.insert(read(form)?) {
        None => Ok(()),
        Some(_) => Err(FormError::new("this is given twice")),
    })?;
    Ok(set)
}
