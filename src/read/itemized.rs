//! A second reading of a file, in which each constraint means the same whichever others are left out.
//!
//! The usual reading lets one constraint simplify another: an assertion narrows a bound or keeps a divisor from 0, and
//! a formula or a huge side that others imply is dropped. It also forgets which rows came from one constraint.

use std::{collections::HashMap, fmt, path::PathBuf};

use exbox_verify::{Member, Members};

use super::{Format, Model, Options, graph};
use crate::{
    Problem, Result,
    model::{every_member, variable_of},
};

/// A problem whose constraints can be left out one by one, as [`explain`](crate::explain) does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Itemized {
    /// It has the solutions of [`Model::problem`], but may have other rows and further variables.
    pub problem: Problem,
    /// The members that the format never lets go, ascending. In SMT-LIB those are the declarations, the rows that define
    /// divisions, and the assertions without a label if any has one.
    pub kept: Vec<Member>,
}

/// What a model was read from.
#[derive(Clone)]
pub(super) enum Origin {
    File(Vec<u8>, Option<PathBuf>, Options),
    Graph(String),
    Renamed(Box<Origin>, HashMap<String, String>),
}

impl fmt::Debug for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Origin")
    }
}

impl Origin {
    fn itemized(&self, model: &Model) -> Result<Model> {
        match self {
            Self::File(bytes, None, options) => super::model(bytes, None, options, true),
            Self::File(bytes, Some(path), options) => {
                super::model(bytes, Some(path), options, true).map_err(|error| error.in_file(path))
            }
            Self::Graph(text) => graph::read(text, model.numbers, true),
            Self::Renamed(origin, names) => graph::with_names(origin.itemized(model)?, names),
        }
    }
}

impl Model {
    /// The problem as a list of the user's own constraints, each of which means the same without the others.
    /// The proof of a conflict is about this one.
    pub fn itemized(&self) -> Result<Itemized> {
        let again = self.origin.as_ref().map(|origin| origin.itemized(self)).transpose()?;
        let model = again.as_ref().unwrap_or(self);
        let mut kept = Vec::new();
        if model.format == Format::Smt2 {
            let all = Members::of(&model.problem);
            kept = every_member(&all);
            kept.retain(|member| match member {
                Member::Constraint(k) => model.lasting_rows.binary_search(&all.constraints()[*k][0]).is_ok(),
                _ => variable_of(*member).is_some(),
            });
        }
        Ok(Itemized {
            problem: model.problem.clone(),
            kept,
        })
    }
}
