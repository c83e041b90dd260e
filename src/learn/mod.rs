//! A search by cases that learns from each contradiction, as solvers for formulas do.
//!
//! The [`Trail`] propagates decisions, and remembers why each bound holds. The [`Learner`] decides integers and cases
//! until bounds contradict each other, in propagation or in an LP. It then learns a *conflict*: a few bounds that never
//! hold together. Conflicts reach the proof as lessons.

mod analysis;
mod arithmetic;
mod choice;
mod conflicts;
mod explain;
mod filter;
mod graph;
mod guess;
mod learner;
mod lesson;
mod probe;
mod trail;

use analysis::Analysis;
pub(crate) use graph::Graph;
pub(crate) use learner::{Leaf, Learner, SHARED_LENGTH, Stop};
pub(crate) use probe::Prober;
use trail::Trail;
