//! The method of Fendl, Neumaier and Schichl, *Certificates of infeasibility via nonsmooth
//! optimization* (2016). Numbers in parentheses are its equations.
//!
//! A statement becomes a [`System`] in doubles. Algorithm 1 ([`System::start`]) gives a [`Point`],
//! and a nonsmooth solver lowers the [`CertificateFunction`] from there. Each negative value goes
//! to the checker, and only its proofs come out of [`exclude`](crate::exclude()). [`Terms`] gives a
//! proof's arguments back, with an enclosure of `f`.

mod cholesky;
mod claim;
mod dual;
mod function;
mod measure;
mod minimise;
mod point;
mod residual;
mod search;
mod start;
mod system;
mod terms;
#[cfg(test)]
mod tests;
mod unknowns;
mod width;

pub(crate) use claim::Frame;
pub use function::{CertificateFunction, Scale};
pub use measure::Measure;
pub(crate) use minimise::{Candidate, Run, admit};
pub use point::{Entry, Point};
pub use search::Options;
pub(crate) use search::search;
pub use start::StartRule;
pub use system::System;
pub use terms::Terms;
pub(crate) use terms::sole_certificate;
#[doc(hidden)]
pub use terms::{exact_box_json, exact_json};
pub(crate) use unknowns::Faces;
pub use unknowns::Optimise;
pub use width::MinWidth;
