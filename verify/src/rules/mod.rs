//! The rules of inference. The file of each opens with its theorem.

mod algebra;
mod basin;
mod bowl;
mod cases;
mod certificate;
mod composite;
mod cone;
mod constant;
mod convex;
mod definite;
mod derive;
mod descent;
mod either;
mod entropy;
mod exact;
mod exclude;
mod exists;
mod flat;
mod form;
mod gibbs;
mod growth;
mod half_line;
mod helper;
mod homogeneous;
mod identity;
mod inertia;
mod integral;
mod inverse;
mod krawczyk;
mod lagrangian;
mod lemma;
mod line;
mod linear;
mod logarithm;
mod motion;
mod moves;
mod plane;
mod polynomial;
mod propagate;
mod residues;
mod shape;
pub mod signs;
mod strict;
mod tangent;
mod taylor;
mod terms;
mod unique;

pub use self::{
    algebra::*,
    bowl::Bowl,
    certificate::*,
    composite::Composite,
    cone::Cone,
    convex::Convex,
    derive::*,
    exact::*,
    exists::*,
    gibbs::LogSum,
    half_line::followed_sum,
    helper::Helper,
    lemma::*,
    line::*,
    plane::Plane,
    propagate::*,
    residues::*,
    shape::{Bend, Shape},
    strict::*,
    terms::Terms,
};
// The rules about local optima.
pub(crate) use self::{basin::*, lagrangian::*, motion::exact_goal, tangent::solutions};
pub use self::{descent::*, growth::*, inertia::*};
// What only this crate uses of the others.
pub(crate) use self::{
    cases::*, constant::*, either::*, exclude::*, form::*, half_line::*, integral::*, linear::*, logarithm::*,
    moves::*, taylor::*, unique::*,
};
