//! From floating-point multipliers to the numbers of a certificate.

mod bowl;
mod cancel;
mod cholesky;
mod convex;
mod rounding;

pub(crate) use bowl::{bowl, bowl_work};
pub(crate) use cancel::cancelled;
pub(crate) use convex::{convexified, convexity_work, lagrangian_certificate, rounding_error};
pub(crate) use rounding::{has_moved, shortened, significant, worthwhile};
