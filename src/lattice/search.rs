//! Branch and bound on the directions in which the system is flat.
//!
//! Those are found on the way. Once the known ones have integer values, each limit is moved inward by as much as rounding
//! the other coordinates can change its form. If a point is left, it rounds to a solution: this is the cube test of
//! Bromberger and Weidenbach (2016). If none is, the forms in the conflict are bounded, and one of them joins the basis.

use rug::Rational;

use super::{
    Effort,
    basis::Basis,
    proof::Proof,
    residues,
    simplex::{Culprit, Near, Simplex},
    system::{Limit, Limits, Reason, System},
};

/// The most nested splits, each of which takes a frame of the stack.
const MAX_DEPTH: usize = 200;
/// A remainder with up to this many values is given each in turn, if products stand in the way of a point.
const FEW_VALUES: u32 = 64;

pub(super) enum Outcome {
    /// The value of each column.
    Point(Vec<Rational>),
    Refuted(Proof),
}

/// One side of a split: a form over integers is at most or at least an integer.
#[derive(Clone)]
pub(super) struct Side {
    pub form: usize,
    pub is_upper: bool,
    pub value: Rational,
}

impl Side {
    fn opposite(&self) -> Self {
        Self {
            form: self.form,
            is_upper: !self.is_upper,
            value: self.value.clone() + if self.is_upper { 1 } else { -1 },
        }
    }
}

pub(super) struct Search<'a> {
    system: &'a mut System,
    effort: &'a mut Effort,
    simplex: Simplex,
    basis: Basis,
    /// The forms that are the coordinates of the flat directions.
    flat: Vec<usize>,
}

impl<'a> Search<'a> {
    pub fn new(system: &'a mut System, effort: &'a mut Effort) -> Option<Self> {
        effort.spend(system.columns.len().pow(2))?;
        Some(Self {
            simplex: Simplex::new(system.columns.len()),
            basis: Basis::new(&system.columns),
            flat: Vec::new(),
            system,
            effort,
        })
    }

    pub fn run(mut self) -> Option<Outcome> {
        if let Some(reason) = self.system.contradiction {
            return Some(Outcome::Refuted(Proof::Sum(vec![(reason, 1.into())])));
        }
        for form in 0..self.system.forms.len() {
            if self.system.width(form).is_some_and(|width| width.is_zero()) {
                self.take_in(form)?;
            }
        }
        self.explore(0)
    }

    fn take_in(&mut self, form: usize) -> Option<()> {
        if let Some(coordinate) = self.basis.take_in(&self.system.forms[form], self.effort)? {
            self.flat.push(self.system.position_of(coordinate));
        }
        Some(())
    }

    /// Decides the system within the cases of `depth` splits.
    fn explore(&mut self, depth: usize) -> Option<Outcome> {
        loop {
            self.simplex.follow(&self.system.forms, self.effort)?;
            if let Err(culprits) = self.simplex.solve(&self.system.limits, self.effort)? {
                return Some(Outcome::Refuted(self.sum_of(culprits)?));
            }
            let mut values = self.system.columns.iter().zip(self.simplex.column_values());
            if values.all(|(column, x)| !column.is_integer || x.is_integer()) {
                return self.judge(self.simplex.point(&self.system.limits), depth);
            }
            if let Some(side) = self.fractional_coordinate() {
                return self.split(side, depth);
            }
            match self.test_cube()? {
                Ok(point) => return self.judge(point, depth),
                Err(form) => self.take_in(form)?,
            }
        }
    }

    fn sum_of(&self, culprits: Vec<Culprit>) -> Option<Proof> {
        let mut weights = Vec::new();
        for culprit in culprits {
            let limit = self.system.limits[culprit.form][usize::from(culprit.is_upper)].as_ref()?;
            weights.push((limit.reason, culprit.weight));
        }
        Some(Proof::Sum(weights))
    }

    /// The nearer side of the first flat coordinate that is no integer.
    fn fractional_coordinate(&self) -> Option<Side> {
        let form = *self.flat.iter().find(|k| !self.simplex.form_value(**k).is_integer())?;
        let value = self.simplex.form_value(form);
        let below = Side {
            form,
            is_upper: true,
            value: value.floor(),
        };
        Some(if value.real.clone().round() == below.value {
            below
        } else {
            below.opposite()
        })
    }

    /// A point with the flat coordinates at hand, or else the form that leaves the least room for one.
    fn test_cube(&mut self) -> Option<Result<Vec<Rational>, usize>> {
        self.basis.shorten(self.effort)?;
        let mut limits: Vec<Limits> = self.system.limits.clone();
        let mut margins = Vec::new();
        for (form, [lower, upper]) in self.system.forms.iter().zip(&mut limits) {
            self.effort.spend(4 + form.len() * self.system.columns.len() / 4)?;
            let margin = self.basis.margin(form);
            lower.iter_mut().for_each(|limit| limit.value.real += &margin);
            upper.iter_mut().for_each(|limit| limit.value.real -= &margin);
            margins.push(margin);
        }
        for form in &self.flat {
            // No proof rests on these limits.
            let limit = Limit {
                value: self.simplex.form_value(*form).clone(),
                reason: Reason::Case(MAX_DEPTH),
            };
            limits[*form] = [Some(limit.clone()), Some(limit)];
        }
        let Err(culprits) = self.simplex.solve(&limits, self.effort)? else {
            let mut point = self.simplex.point(&limits);
            self.basis.round(&mut point);
            return Some(Ok(point));
        };
        let blame = |culprit: &&Culprit| Rational::from(&culprit.weight * &margins[culprit.form]);
        Some(Err(culprits.iter().max_by_key(blame)?.form))
    }

    /// Returns a point of the linear system, unless its products are wrong and residues show that they must be.
    fn judge(&mut self, point: Vec<Rational>, depth: usize) -> Option<Outcome> {
        if self.system.has_true_products(&point) {
            return Some(Outcome::Point(point));
        }
        if let Some(proof) = residues::refute(self.system, self.effort) {
            return Some(Outcome::Refuted(proof));
        }
        match self.open_remainder(&point) {
            Some(side) => self.split(side, depth),
            None => Some(Outcome::Point(point)),
        }
    }

    /// For the narrowest form over products of integers that has a few values left, a side that holds the point.
    fn open_remainder(&self, point: &[Rational]) -> Option<Side> {
        let system = &*self.system;
        let is_remainder = |k: &usize| {
            let form = &system.forms[*k];
            form.len() > 1 && system.is_integer(form) && system.is_nonlinear(form)
        };
        let remainders = (0..system.forms.len()).filter(is_remainder);
        let widths = remainders.filter_map(|k| Some((system.width(k)?, k)));
        let (_, form) = widths.filter(|(width, _)| *width > 0 && *width < FEW_VALUES).min()?;
        let terms = system.forms[form].iter().map(|(j, c)| Rational::from(c * &point[*j]));
        let value: Rational = terms.sum();
        let is_upper = value < system.limits[form][1].as_ref()?.value.real;
        Some(Side { form, is_upper, value })
    }

    /// Explores this side, and then the other. A refutation that does not rest on its side serves for both.
    fn split(&mut self, side: Side, depth: usize) -> Option<Outcome> {
        if depth == MAX_DEPTH {
            return None;
        }
        let first = match self.explore_side(&side, depth)? {
            Outcome::Refuted(proof) if proof.rests_on(Reason::Case(depth)) => proof,
            outcome => return Some(outcome),
        };
        let second = match self.explore_side(&side.opposite(), depth)? {
            Outcome::Refuted(proof) if proof.rests_on(Reason::Case(depth)) => proof,
            outcome => return Some(outcome),
        };
        let cases = Box::new([first, second]);
        Some(Outcome::Refuted(Proof::Split { side, depth, cases }))
    }

    fn explore_side(&mut self, side: &Side, depth: usize) -> Option<Outcome> {
        let end = usize::from(side.is_upper);
        let earlier = self.system.limits[side.form][end].replace(Limit {
            value: Near::from(side.value.clone()),
            reason: Reason::Case(depth),
        });
        let outcome = self.explore(depth + 1);
        self.system.limits[side.form][end] = earlier;
        outcome
    }
}
