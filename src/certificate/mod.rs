//! From floating-point multipliers to the numbers of a certificate.

mod cancel;
mod convex;
mod rounding;

pub(crate) use cancel::cancelled;
pub(crate) use convex::{convexified, lagrangian_certificate};
pub(crate) use rounding::{has_moved, shortened, significant, worthwhile};
