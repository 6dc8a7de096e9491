//! What a trial of the oracle says.

/// What has been checked, or else what is wrong.
pub(crate) type Tested<T = Vec<&'static str>> = Result<T, String>;

pub(super) fn ensure(holds: bool, fault: impl FnOnce() -> String) -> Tested<()> {
    if holds { Ok(()) } else { Err(fault()) }
}
