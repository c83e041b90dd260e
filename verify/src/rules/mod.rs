//! The rules of inference. The file of each opens with its theorem.

mod algebra;
mod cases;
mod certificate;
mod composite;
mod cone;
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
mod logarithm;
mod moves;
mod plane;
mod polynomial;
mod propagate;
mod residues;
pub mod signs;
mod strict;
mod taylor;
mod terms;
mod unique;

pub use self::{
    algebra::*, certificate::*, composite::Composite, cone::Cone, derive::*, exact::*, exists::*,
    half_line::followed_sum, helper::Helper, lemma::*, line::*, plane::Plane, propagate::*, residues::*, strict::*,
    terms::Terms,
};
pub(crate) use self::{
    cases::*, constant::*, either::*, exclude::*, form::*, half_line::*, integral::*, linear::*, logarithm::*,
    moves::*, taylor::*, unique::*,
};
