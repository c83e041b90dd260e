//! The rules of inference. The file of each opens with its theorem.

mod algebra;
mod cases;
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
mod strict;
mod taylor;
mod unique;

pub use self::{
    algebra::*, certificate::*, exact::*, exists::*, helper::Helper, lemma::*, line::*, propagate::*, strict::*,
};
pub(crate) use self::{
    cases::*, constant::*, either::*, exclude::*, form::*, integral::*, linear::*, taylor::*, unique::*,
};
