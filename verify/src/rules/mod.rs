//! The rules of inference. Each file opens with its theorem.

mod algebra;
mod certificate;
mod either;
mod entropy;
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
pub mod signs;
mod taylor;
mod unique;

pub use self::{algebra::*, certificate::*, exact::*, exists::*, lemma::*, line::*, propagate::*};
pub(crate) use self::{either::*, exclude::*, form::*, identity::*, integral::*, linear::*, taylor::*, unique::*};
