//! The values of a solution file go in, by name or in order, and a whole point or none comes out.

use rug::Rational;
use rustc_hash::FxHashMap;

use super::{
    Solution,
    added::{Added, OF_SCIP},
};
use crate::{
    Error, Exact, Range, Result,
    model::values_at,
    read::{Format, Model, source::quoted},
};

/// The share of its size, or of 1, by which a value that a file states may differ from that of its point.
/// Solvers print 10 digits or more, and round integers by up to 1e-5.
const AGREEMENT: f64 = 1e-4;

/// Which variables the file's writer leaves out when they are 0.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Omits {
    Nothing,
    Zeros,
    IntegerZeros,
}

/// The solution while it is read.
pub(super) struct Sheet<'a> {
    pub model: &'a Model,
    pub solution: Solution,
    pub omits: Omits,
    /// The file says that it has a point, though it may list no value.
    pub has_point: bool,
    /// Its form shows that no value is missing, by a count or a closing tag.
    pub is_whole: bool,
    /// SCIP wrote it, and so nothing but the objective shows that no value is missing.
    pub is_of_scip: bool,
    /// Its last value may have lost digits.
    pub ends_within_a_line: bool,
    indices: FxHashMap<&'a str, usize>,
    values: Vec<Option<Rational>>,
    added: Added<'a>,
    /// The first of the solver's own variables that the file lists, and their number.
    left_out: Option<(String, usize)>,
    /// One of them is SCIP's for the objective, which may be above its true value.
    lists_scip_s_own: bool,
}

/// A variable as a solver lists it.
pub(super) struct Entry<'t> {
    pub name: &'t str,
    /// Its position among the solver's variables, from 0.
    pub column: usize,
    pub value: Rational,
}

pub(super) fn unknown(name: &str) -> Error {
    Error::new(format!("{} is not a variable of the problem", quoted(name)))
}

pub(super) fn cut_off() -> Error {
    Error::new("the file ends early: is it cut off?")
}

pub(super) fn agrees(stated: f64, found: f64) -> bool {
    (stated - found).abs() <= AGREEMENT * stated.abs().max(1.0)
}

impl<'a> Sheet<'a> {
    pub fn new(model: &'a Model) -> Self {
        let variables = model.problem.variables();
        Self {
            model,
            solution: Solution::default(),
            omits: Omits::Nothing,
            has_point: false,
            is_whole: false,
            is_of_scip: false,
            ends_within_a_line: false,
            lists_scip_s_own: false,
            indices: variables
                .iter()
                .enumerate()
                .map(|(i, variable)| (variable.name.as_str(), i))
                .collect(),
            values: vec![None; variables.len()],
            added: Added::new(&model.problem),
            left_out: None,
        }
    }

    pub fn number(&self, text: &str) -> Result<Rational> {
        self.model.numbers.finite(text)
    }

    pub fn notice(&mut self, text: impl Into<String>) {
        self.solution.notices.push(text.into());
    }

    pub fn knows(&self, name: &str) -> bool {
        self.indices.contains_key(name)
    }

    /// The variable that a solver means by this name.
    fn find(&self, name: &str) -> Option<usize> {
        let index = |name: &str| self.indices.get(name).copied();
        index(name).or_else(|| match self.model.format {
            // Without a .col file SCIP numbers the variables as we do, but calls the integer ones `b` and `i`.
            Format::Nl => index(&format!("x{}", name.strip_prefix(['b', 'i'])?))
                .filter(|i| self.model.problem.variables()[*i].integer),
            // Gurobi replaces these in an LP file, and not in its JSON.
            Format::Lp => index(&name.replace([' ', ':'], "_")),
            _ => None,
        })
    }

    pub fn set(&mut self, name: &str, value: Rational) -> Result<()> {
        self.place(self.find(name), name, value)
    }

    fn place(&mut self, index: Option<usize>, name: &str, value: Rational) -> Result<()> {
        let is_unused = self.model.omits_unused && value == 0;
        match index {
            Some(i) if self.values[i].is_some() => return Err(Error::new(format!("{} is given twice", quoted(name)))),
            Some(i) => self.values[i] = Some(value),
            None if is_unused || self.added.is_solver_s_own(name, &value) => {
                self.leave_out(name);
            }
            None => return Err(unknown(name)),
        }
        Ok(())
    }

    /// Passes over a variable that only the solver has.
    pub fn leave_out(&mut self, name: &str) {
        self.lists_scip_s_own |= OF_SCIP.contains(&name);
        self.left_out.get_or_insert_with(|| (name.into(), 0)).1 += 1;
    }

    /// Sets the variables of a solver that numbers all names in an LP file if one does not suit that format.
    /// `column` reads the number in such a name, and `place` says where an entry stands in the file.
    pub fn set_columns(
        &mut self,
        entries: &[Entry],
        column: fn(&str) -> Option<usize>,
        place: impl Fn(usize, Error) -> Error,
    ) -> Result<()> {
        let own = self
            .indices
            .iter()
            .filter(|(name, _)| self.added.ranged_row(name).is_none());
        let numbered: Option<FxHashMap<_, _>> = own.map(|(name, i)| Some((column(name)?, *i))).collect();
        let fits = |entry: &Entry| !self.knows(entry.name) || column(entry.name) == Some(entry.column);
        let is_renamed = |entry: &Entry, numbered: &FxHashMap<usize, usize>| {
            !self.knows(entry.name) && numbered.contains_key(&entry.column)
        };
        let numbered = numbered.filter(|numbered| {
            self.model.format == Format::Lp
                && entries.iter().all(fits)
                && entries.iter().any(|entry| is_renamed(entry, numbered))
        });
        if numbered.is_some() {
            self.notice("the solver renamed the variables in the LP file, so they are matched by their numbers");
        }
        entries.iter().enumerate().try_for_each(|(k, entry)| {
            let index = numbered
                .as_ref()
                .map_or_else(|| self.find(entry.name), |to| to.get(&entry.column).copied());
            self.place(index, entry.name, entry.value.clone())
                .map_err(|error| place(k, error))
        })
    }

    /// Sets all the variables, in their order.
    pub fn set_all(&mut self, values: Vec<Rational>) -> Result<()> {
        let (given, needed) = (values.len(), self.values.len());
        if given != needed {
            return Err(Error::new(format!(
                "the file has {given} values for {needed} variables"
            )));
        }
        self.values = values.into_iter().map(Some).collect();
        Ok(())
    }

    /// Each node's value, with 0 for the variables that have none yet.
    pub fn evaluate(&self) -> Result<Vec<Option<Range>>> {
        let point: Vec<_> = self
            .values
            .iter()
            .map(|value| value.clone().unwrap_or_default())
            .collect();
        values_at(&self.model.problem, &point)
    }

    /// The stated objective and that of the values so far, if they disagree.
    pub fn discrepancy(&self) -> Result<Option<[f64; 2]>> {
        let Some((stated, goal)) = self.solution.objective.clone().zip(self.model.problem.objective()) else {
            return Ok(None);
        };
        let found = self
            .evaluate()?
            .swap_remove(goal.node)
            .map(|value| value.enclosure().mid());
        Ok(found
            .map(|found| [Exact(stated).to_f64(), found])
            .filter(|[stated, found]| !agrees(*stated, *found)))
    }

    pub fn finish(mut self) -> Result<Solution> {
        let is_empty = self.values.iter().all(Option::is_none);
        if is_empty && !self.has_point {
            self.solution.is_rough = false;
            return match self.solution.status {
                Some(_) => Ok(self.solution),
                None => Err(Error::new("the file has no point and no status")),
            };
        }
        if let Some((name, count)) = &self.left_out {
            self.solution.notices.push(match count {
                1 => format!("{} is the solver's own variable, and is left out", quoted(name)),
                _ => {
                    format!(
                        "{} and {} more are the solver's own variables, and are left out",
                        quoted(name),
                        count - 1
                    )
                }
            });
        }
        self.work_out_added()?;
        self.expect_only_zeros_missing(is_empty)?;
        self.solution.point = Some(self.values.into_iter().map(Option::unwrap_or_default).collect());
        Ok(self.solution)
    }

    /// Gives values to the variables that the problem file's writer added, where the solution lacks them.
    fn work_out_added(&mut self) -> Result<()> {
        // SCIP has the variables that it added itself, unless it lists others in their place.
        let is_scip_s_reading = self.is_of_scip && !self.lists_scip_s_own;
        let definitions = self.added.definitions(&self.values, is_scip_s_reading);
        if definitions.is_empty() {
            return Ok(());
        }
        let (nodes, mut first) = (self.evaluate()?, None);
        for (i, definition) in definitions {
            self.values[i] = definition.value(&nodes);
            first = first.or(self.values[i].as_ref().map(|_| i));
        }
        if let Some(i) = first {
            self.notice(format!(
                "the variables that a solver added to the problem file, such as {}, are worked out from the rest",
                quoted(&self.model.problem.variables()[i].name)
            ));
        }
        Ok(())
    }

    fn expect_only_zeros_missing(&self, is_empty: bool) -> Result<()> {
        let problem = &self.model.problem;
        let is_zero = |i: usize| match self.omits {
            Omits::Nothing => false,
            Omits::Zeros => true,
            Omits::IntegerZeros => problem.variables()[i].integer,
        };
        let mut missing = (0..self.values.len()).filter(|i| self.values[*i].is_none() && !is_zero(*i));
        if let Some(i) = missing.next() {
            return Err(Error::new(format!(
                "{} has no value ({} missing in all), and this format must list every variable",
                quoted(&problem.variables()[i].name),
                missing.count() + 1
            )));
        }
        let lacks_a_cost = match problem.objective().and_then(|goal| problem.quadratic(goal.node)) {
            Some(form) if form.is_affine() => form.linear.iter().any(|term| self.values[term.0].is_none()),
            _ => self.values.contains(&None),
        };
        if (is_empty && !self.is_whole || self.is_of_scip && lacks_a_cost || self.ends_within_a_line)
            && !self.lists_scip_s_own
            && let Some([stated, found]) = self.discrepancy()?
        {
            return Err(Error::new(format!(
                "the file states the objective {stated}, but the values that it lists give {found}: \
                 is it cut off, or about another problem?"
            )));
        }
        Ok(())
    }
}
