//! The memory of a bundle method: samples go in, and cuts for the next direction come out.
//!
//! Each element is the linear or quadratic model of one function at one trial point, rewritten
//! around the current centre. The constraint `F` enters through the improvement function
//! `H(y) = max(f(y) − f(centre), F(y) / exchange)`.

use nalgebra::DVector;

use super::direction::{Cut, Step};
use super::oracle::{Model, Role, Sample};

/// `γ` in the locality measure `max(|linearisation error|, γ · distance²)`, as a fraction of the
/// proximal weight, which has the same unit. Small, so that it seldom weakens a convex model.
const LOCALITY: f64 = 0.02;

/// Elements kept for each function, beyond the number of variables and at most: a vertex of the
/// model needs one more than there are variables, and each element costs time.
const SPARE_ELEMENTS: usize = 4;
const MOST_ELEMENTS: usize = 60;

/// The share of the remaining gain that a step gives up to stay inside the constraint. Less makes
/// convergence faster near the end, and null steps more frequent.
const INWARD_TILT: f64 = 0.15;

#[derive(Clone)]
pub(super) struct Element {
    pub role: Role,
    /// The model at the centre.
    pub model: Model,
    /// An upper bound on the distance from the centre to the trial points behind the model.
    distance: f64,
    /// Whether it is new, or the last direction used it.
    active: bool,
}

impl Element {
    /// The model taken at `from`, rewritten around `to`.
    pub fn new(role: Role, model: &Model, from: &DVector<f64>, to: &DVector<f64>) -> Self {
        let mut element = Element {
            role,
            model: model.clone(),
            distance: 0.0,
            active: true,
        };
        element.shift(&(to - from));
        element
    }

    fn shift(&mut self, by: &DVector<f64>) {
        let model = &mut self.model;
        model.value += model.slope.dot(by);
        if let Some(curvature) = &model.curvature {
            let turn = curvature * by;
            model.value += 0.5 * turn.dot(by);
            model.slope += turn;
        }
        self.distance += by.norm();
    }
}

pub(super) struct Bundle {
    pub centre: Sample,
    /// The proximal weight `u`, in units of the objective per squared distance.
    pub weight: f64,
    /// Units of the constraint that are worth one of the objective.
    exchange: f64,
    /// The objective's elements, then the constraint's; in each the centre's own, then oldest first.
    elements: Vec<Element>,
    /// The half-spaces that the last direction met.
    active_half_spaces: Vec<usize>,
}

impl Bundle {
    /// A bundle whose first step has length about 1.
    pub fn new(centre: Sample) -> Self {
        let size = |model: &Model| Some(model.slope.norm()).filter(|norm| *norm > 0.0).unwrap_or(1.0);
        let weight = size(&centre.objective);
        let tilt = if centre.excess() < 0.0 { INWARD_TILT } else { 1.0 };
        let exchange = centre
            .constraint
            .as_ref()
            .map_or(1.0, |model| tilt * size(model) / weight);
        let mut bundle = Bundle {
            centre,
            weight,
            exchange,
            elements: Vec::new(),
            active_half_spaces: Vec::new(),
        };
        bundle.reset();
        bundle
    }

    /// Whether the centre is strictly feasible. Until it is, only the constraint is minimised.
    pub fn is_inside(&self) -> bool {
        self.centre.excess() < 0.0
    }

    /// The value of the improvement function at `sample`, less that at the centre.
    pub fn improvement(&self, sample: &Sample) -> f64 {
        if self.is_inside() {
            (sample.objective.value - self.centre.objective.value).max(sample.excess() / self.exchange)
        } else {
            (sample.excess() - self.centre.excess()) / self.exchange
        }
    }

    /// The cut that `element`, written around `centre`, gives there.
    pub fn cut<'a>(&self, element: &'a Element, centre: &Sample) -> Cut<'a> {
        let (value, share, room) = match element.role {
            Role::Objective => (centre.objective.value, 1.0, 0.0),
            Role::Constraint => (centre.excess(), self.exchange, (-centre.excess()).max(0.0)),
        };
        let locality = LOCALITY * self.weight * share * element.distance.powi(2);
        Cut {
            slope: &element.model.slope,
            error: room + (value - element.model.value).abs().max(locality),
            share,
        }
    }

    pub fn cuts(&self) -> Vec<Cut<'_>> {
        self.elements
            .iter()
            .map(|element| self.cut(element, &self.centre))
            .collect()
    }

    /// The warm start of the next direction.
    pub fn likely(&self) -> Vec<usize> {
        let count = self.elements.len();
        (0..count)
            .filter(|&j| self.elements[j].active)
            .chain(self.active_half_spaces.iter().map(|half_space| count + half_space))
            .collect()
    }

    /// The position of the constraint's first cut.
    pub fn first_constraint(&self) -> usize {
        self.elements.partition_point(|element| element.role == Role::Objective)
    }

    /// The mean of one function's elements under the multipliers of `step`, if it has any weight.
    pub fn aggregate(&self, role: Role, step: &Step) -> Option<Element> {
        let used = || {
            self.elements
                .iter()
                .zip(&step.multipliers)
                .filter(|(e, m)| e.role == role && **m > 0.0)
        };
        let total: f64 = used().map(|(_, multiplier)| multiplier).sum();
        let mut mean = used().next()?.0.clone();
        let mut seen = 0.0;
        for (element, multiplier) in used() {
            seen += multiplier / total;
            let part = multiplier / total / seen;
            mean.distance += part * (element.distance - mean.distance);
            mean.model.value += part * (element.model.value - mean.model.value);
            mean.model.slope.axpy(part, &element.model.slope, 1.0 - part);
            if let (Some(sum), Some(term)) = (&mut mean.model.curvature, &element.model.curvature) {
                sum.zip_apply(term, |sum, term| *sum += part * (term - *sum));
            }
        }
        Some(mean)
    }

    /// Takes in the result of a line search along `step`: a new centre, a trial that was not
    /// accepted, or both.
    pub fn update(&mut self, step: &Step, centre: Option<Sample>, rejected: Option<Sample>) {
        if let Some(centre) = &centre {
            debug_assert!(
                centre.excess() < 0.0 || !self.is_inside(),
                "a centre left the strictly feasible set"
            );
            self.adapt_exchange(step);
        }
        self.active_half_spaces.clone_from(&step.active_half_spaces);
        self.elements
            .iter_mut()
            .zip(&step.multipliers)
            .for_each(|(element, multiplier)| element.active = *multiplier > 0.0);
        let mut history = self.take_history(step);
        let old = centre.map(|centre| std::mem::replace(&mut self.centre, centre));
        if let Some(old) = &old {
            let by = &self.centre.point - &old.point;
            history.iter_mut().for_each(|element| element.shift(&by));
        }
        for sample in old.iter().chain(&rejected) {
            let moved = |(role, model)| Element::new(role, model, &sample.point, &self.centre.point);
            history.extend(sample.models().map(moved));
        }
        self.arrange(history);
    }

    /// Forgets everything but the centre.
    pub fn reset(&mut self) {
        self.arrange(Vec::new());
    }

    /// The elements other than the centre's own, less the oldest unused ones where there are too
    /// many. Where used ones have to go, their aggregate stands in.
    fn take_history(&mut self, step: &Step) -> Vec<Element> {
        let capacity = (self.centre.point.len() + SPARE_ELEMENTS).min(MOST_ELEMENTS);
        let (split, end) = (self.first_constraint(), self.elements.len());
        let mut keep = vec![false; end];
        let mut aggregates = Vec::new();
        for (role, range) in [(Role::Objective, 1..split), (Role::Constraint, split + 1..end)] {
            let mut ranked: Vec<usize> = range.rev().collect();
            ranked.sort_by_key(|&j| step.multipliers[j] == 0.0);
            ranked.iter().take(capacity).for_each(|&j| keep[j] = true);
            if ranked.get(capacity).is_some_and(|&j| step.multipliers[j] > 0.0) {
                aggregates.extend(self.aggregate(role, step));
            }
        }
        let kept = self
            .elements
            .drain(..)
            .zip(keep)
            .filter_map(|(element, keep)| keep.then_some(element));
        kept.chain(aggregates).collect()
    }

    /// Moves `exchange` towards the value at which the constraint's cuts carry [`INWARD_TILT`].
    fn adapt_exchange(&mut self, step: &Step) {
        let carried = self.exchange * step.multipliers[self.first_constraint()..].iter().sum::<f64>();
        if self.is_inside() && carried > 0.0 {
            self.exchange *= (INWARD_TILT * (1.0 - carried) / carried).clamp(0.5, 2.0);
        }
    }

    fn arrange(&mut self, history: Vec<Element>) {
        let point = &self.centre.point;
        let own = self
            .centre
            .models()
            .map(|(role, model)| Element::new(role, model, point, point));
        self.elements = own.chain(history).collect();
        if !self.is_inside() {
            self.elements.retain(|element| element.role == Role::Constraint);
        }
        self.elements.sort_by_key(|element| element.role == Role::Constraint);
    }
}
