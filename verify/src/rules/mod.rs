//! The rules of inference. The file of each opens with its theorem.

mod algebra;
mod cases;
mod certificate;
mod constant;
mod derive;
mod either;
mod entropy;
mod exact;
mod exclude;
mod exists;
mod form;
mod half_line;
mod helper;
mod identity;
mod integral;
mod inverse;
mod krawczyk;
mod lemma;
mod line;
mod linear;
mod moves;
mod polynomial;
mod propagate;
mod residues;
pub mod signs;
mod strict;
mod taylor;
mod terms;
mod unique;

pub use self::{
    algebra::*, certificate::*, derive::*, exact::*, exists::*, helper::Helper, lemma::*, line::*, propagate::*,
    residues::*, strict::*, terms::Terms,
};
pub(crate) use self::{
    cases::*, constant::*, either::*, exclude::*, form::*, half_line::*, integral::*, linear::*, moves::*, taylor::*,
    unique::*,
};
