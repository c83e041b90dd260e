//! The rules of inference. The file of each opens with its theorem.

mod algebra;
mod certificate;
mod constant;
mod either;
mod entropy;
mod exact;
mod exclude;
mod exists;
mod form;
mod helper;
mod identity;
mod integral;
mod inverse;
mod krawczyk;
mod lemma;
mod line;
mod linear;
mod polynomial;
mod propagate;
pub mod signs;
mod taylor;
mod unique;

pub use self::{algebra::*, certificate::*, exact::*, exists::*, helper::Helper, lemma::*, line::*, propagate::*};
pub(crate) use self::{constant::*, either::*, exclude::*, form::*, integral::*, linear::*, taylor::*, unique::*};
