//! One end of a range, chosen by a flag.

use exbox_verify::{Range, Rational};

/// The upper end or the lower one.
pub(crate) fn end(range: &Range, is_upper: bool) -> Option<&Rational> {
    if is_upper {
        range.upper.as_ref()
    } else {
        range.lower.as_ref()
    }
}

/// The range that has only this end.
pub(crate) fn half_line(end: Rational, is_upper: bool) -> Range {
    if is_upper {
        Range::new(None, Some(end))
    } else {
        Range::new(Some(end), None)
    }
}
