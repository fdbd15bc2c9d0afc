//! Recursion whose depth a user's program decides.

const RED_ZONE: usize = 256 * 1024;
const SEGMENT: usize = 4 * 1024 * 1024;

/// Runs `work`, on a new stack segment if the current one is nearly full.
#[inline]
pub fn deep<R>(work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(RED_ZONE, SEGMENT, work)
}

/// Runs `work` with at least `bytes` of stack. Pages are only committed once touched.
pub fn with_room<R>(bytes: usize, work: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(bytes, bytes + RED_ZONE, work)
}

pub(crate) fn is_low() -> bool {
    stacker::remaining_stack().is_none_or(|left| left < RED_ZONE / 4)
}
