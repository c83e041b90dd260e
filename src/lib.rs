//! exbox proves that a box holds no solution of a system of nonlinear constraints.
//!
//! Everything here searches in floating point. Only the crate [`exbox_verify`] says "proved", by
//! making a [`Verified`].

#![warn(missing_docs)]

pub mod ampl;
pub mod audit;
mod budget;
pub mod cluster;
pub mod enlarge;
mod error;
mod exclude;
mod model;
pub mod nonsmooth;
pub mod paper;
pub mod plot;
pub mod read;
mod reason;
pub mod regress;
pub mod report;
mod search;
pub mod solve;
pub mod study;

pub use budget::Budget;
pub use error::{Error, Result};
pub use exbox_verify::{
    Exact, Function, Interval, Meter, Point, Problem, Proof, Range, Rational, Statement, Status, Variable, Verified,
};
pub use exclude::{Exclusion, Method, exclude, exclude_each};
pub use model::{Builder, Expr, Quadratic, Relation, quadratic_problem};
pub use reason::Reason;
