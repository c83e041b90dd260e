//! Contraction: a box shrinks by constraint propagation, helped by auxiliary nodes.

mod coercive;
mod complete;
mod entropy;
mod horner;
mod logarithms;
mod parallel;
mod propagate;
mod squares;

pub(crate) use complete::auxiliary_nodes;
pub(crate) use propagate::Propagation;
