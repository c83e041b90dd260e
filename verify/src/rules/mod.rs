//! The rules of inference. Each file opens with its theorem.

mod certificate;
mod either;
mod exact;
mod exclude;
mod exists;
mod form;
mod identity;
mod integral;
mod inverse;
mod krawczyk;
mod lemma;
mod line;
mod linear;
mod propagate;
mod unique;

pub use certificate::{Certificate, Face, Square};
pub(crate) use either::covers;
pub use exact::Combination;
pub(crate) use exclude::Premises;
pub(crate) use exists::is_inside;
pub use exists::{Coordinate, Point, Witness};
pub(crate) use form::Form;
pub(crate) use identity::constant_sums;
pub(crate) use integral::{integral_nodes, inward, own_floor};
pub use lemma::{Inequality, Lemma};
pub use line::Line;
pub(crate) use linear::check_ray;
pub use propagate::Knowledge;
pub(crate) use unique::has_at_most_one_solution;
