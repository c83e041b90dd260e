//! The trusted part of exbox: the exact problem, the proof format and its rules.
//!
//! Only this crate can make a [`Verified`]. To check a file, call [`check`]:
//!
//! ```
//! use exbox_verify::{Certificate, Function, Node, Problem, Proof, Range, Row, Statement, Status, Variable};
//!
//! // x ∈ [0, 1] and x² ≥ 2
//! let x = Variable::new("x", Range::new(Some(0.into()), Some(1.into())));
//! let row = Row::new("c1", 1, Range::new(Some(2.into()), None));
//! let problem = Problem::new(vec![x], vec![Node::Apply(Function::Power(2), 0)], vec![row], None)?;
//!
//! let mut certificate = Certificate::default();
//! certificate.rows.push((0, 1.0));
//! let proof = Proof::of_exclusion(Statement::new(problem), &certificate)?;
//!
//! let verified = exbox_verify::check(proof.text().as_bytes())?;
//! assert_eq!(verified.status(), Status::Infeasible);
//! # Ok::<(), exbox_verify::Error>(())
//! ```
//!
//! A search builds longer proofs with the types in [`search`], which check each step as it is taken.

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// Some items serve only `service/`.
#![cfg_attr(exbox_no_service, allow(dead_code))]

mod arithmetic;
mod error;
mod object;
mod problem;
mod proof;
mod rules;
#[cfg(not(exbox_no_service))]
mod service;
mod text;
mod theory;
mod work;

pub use arithmetic::Arithmetic;
pub use error::{Error, ErrorKind};
pub use inari::Interval;
pub use problem::{
    Exact, Expansion, Function, Member, Members, Node, NodeId, Objective, Part, Problem, Range, Row, Statement,
    Variable,
};
pub use proof::{Explanation, FORMAT_VERSION, Status, Verified, check, check_with};
pub use rug::Rational;
pub use rules::{Certificate, Coordinate, Face, Point, Square, Witness};
#[cfg(not(exbox_no_service))]
pub use service::{Assessment, PaperClaim, Proof};
pub use text::{Escaped, Name};
pub use work::Meter;

// The crate's own files name each other's items from here.
use {
    arithmetic::*,
    error::require,
    problem::{Excerpt, Graph, Graphs},
    proof::*,
    rules::*,
    theory::Theory,
};

/// The interface for programs that write proofs, or check them on several threads.
pub mod search {
    #[doc(hidden)]
    pub use crate::arithmetic::Fraction;
    #[doc(hidden)]
    pub use crate::rules::{
        Bend, Composite, Cone, Convex, Derivation, Derived, LogSum, Shape, Terms, followed_sum, lacks_residues,
    };
    pub use crate::rules::{Descent, Factors, Growth};
    #[doc(hidden)]
    pub use crate::rules::{Slack, Symmetric};
    #[doc(hidden)]
    #[cfg(not(exbox_no_service))]
    pub use crate::service::Outlook;
    #[cfg(not(exbox_no_service))]
    pub use crate::service::{ConflictWriter, check_lengths, header_line};
    pub use crate::{
        proof::{
            Cell, Checked, CheckedLesson, Conflict, Conflicts, Ending, Explainer, Finish, Ledger, Lesson, Prover,
            Reader, Record, Step, Visit,
        },
        rules::{
            Algebra, Bound, Bowl, Combination, Helper, Inequality, Inference, Knowledge, Lemma, Line, Plane, signs,
        },
        theory::Theory,
    };
}
