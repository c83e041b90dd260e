//! exbox proves that a box holds no solution of a system of nonlinear constraints.
//!
//! Everything here searches in floating point. Only the crate [`exbox_verify`] says "proved", by
//! making a [`Verified`].

#![warn(missing_docs)]

// Each group uses only itself and those above it. `tests/suite/layers.rs` holds the exact order.
mod blocks;
mod budget;
mod error;
mod reason;
mod threads;

mod model;
pub mod read;
pub mod report;
mod write;

mod algebra;
mod cases;
mod certificate;
mod contract;
mod lattice;
mod learn;
mod linear;
mod local;
mod lp;
pub mod nonsmooth;
mod point;
mod ray;
mod relax;

mod search;
mod tools;

mod exclude;
mod formal;
mod optimality;
pub mod paper;
pub mod solve;
mod trim;
mod trunk;

pub mod ampl;
pub mod audit;
pub mod cluster;
pub mod enlarge;
pub mod explain;
pub mod plot;
pub mod regress;
pub mod study;

#[doc(hidden)]
pub mod frontend;

pub use budget::Budget;
pub use error::{Error, Result};
pub use exbox_verify::{
    Exact, Explanation, Function, Interval, Member, Members, Meter, Point, Problem, Proof, Range, Rational, Statement,
    Status, Variable, Verified,
};
pub use exclude::{Exclusion, Method, exclude, exclude_each};
pub use model::{Builder, Expr, Quadratic, Relation, quadratic_problem};
pub use reason::Reason;
pub use threads::with_threads;
pub use trim::trim;
