//! Coordinates for the lattice of integer points, of which the first span the directions in which the system is flat.
//!
//! This is the mixed echelon form of Bromberger (2018), built one form at a time. Moving along a *free* direction changes
//! none of the forms that have been taken in.

use rug::Rational;

use super::{
    Effort,
    simplex::add_multiple,
    system::{Column, Form},
};

/// The most passes that shorten the free directions by each other.
const MAX_PASSES: usize = 8;

/// A direction that moves the integer columns by integers, with the integer coordinate that counts the steps along it.
struct Axis {
    direction: Vec<Rational>,
    /// It is 1 on this direction, and 0 on all others.
    coordinate: Vec<Rational>,
}

impl Axis {
    /// Takes an integer multiple of the other direction from this one. The other coordinate makes up for that.
    fn subtract(&mut self, multiple: &Rational, other: &mut Self, effort: &mut Effort) -> Option<()> {
        effort.spend(add_multiple(&mut self.direction, &multiple.as_neg(), &other.direction))?;
        effort.spend(add_multiple(&mut other.coordinate, multiple, &self.coordinate))
    }
}

pub(super) struct Basis {
    flat: Vec<Axis>,
    free: Vec<Axis>,
    /// The free directions that move no integer column.
    free_reals: Vec<Vec<Rational>>,
}

/// The change of a form along a direction.
fn rate(form: &Form, direction: &[Rational]) -> Rational {
    let moving = form.iter().filter(|(j, _)| !direction[*j].is_zero());
    moving.map(|(j, c)| Rational::from(c * &direction[*j])).sum()
}

fn dot(a: &[Rational], b: &[Rational]) -> Rational {
    let both = a.iter().zip(b).filter(|(a, b)| !a.is_zero() && !b.is_zero());
    both.map(|(a, b)| Rational::from(a * b)).sum()
}

impl Basis {
    pub fn new(columns: &[Column]) -> Self {
        let mut basis = Self {
            flat: Vec::new(),
            free: Vec::new(),
            free_reals: Vec::new(),
        };
        for (j, column) in columns.iter().enumerate() {
            let mut unit = vec![Rational::new(); columns.len()];
            unit[j] = 1.into();
            if column.is_integer {
                basis.free.push(Axis {
                    direction: unit.clone(),
                    coordinate: unit,
                });
            } else {
                basis.free_reals.push(unit);
            }
        }
        basis
    }

    /// Takes in a form that is bounded. Returns the integer coordinate that is then bounded too, if there is a new one.
    pub fn take_in(&mut self, form: &Form, effort: &mut Effort) -> Option<Option<Form>> {
        effort.spend(form.len() * (self.flat.len() + self.free.len() + self.free_reals.len()) / 2)?;
        if let Some(position) = self.free_reals.iter().position(|real| !rate(form, real).is_zero()) {
            self.absorb_by_real(form, position, effort)?;
            return Some(None);
        }
        let Some(mut axis) = self.only_moving_axis(form, effort)? else {
            return Some(None);
        };
        // As in Hermite's normal form, this keeps the new coordinate close to the form.
        let step = rate(form, &axis.direction);
        for earlier in &mut self.flat {
            let multiple = (rate(form, &earlier.direction) / &step).round();
            earlier.subtract(&multiple, &mut axis, effort)?;
        }
        let entries = axis.coordinate.iter().cloned().enumerate();
        let mut coordinate: Form = entries.filter(|(_, c)| !c.is_zero()).collect();
        if coordinate[0].1 < 0 {
            coordinate.iter_mut().for_each(|(_, c)| *c *= -1);
        }
        self.flat.push(axis);
        Some(Some(coordinate))
    }

    /// Lets the real direction at this position make up for the change of the form along every other free one.
    fn absorb_by_real(&mut self, form: &Form, position: usize, effort: &mut Effort) -> Option<()> {
        let real = self.free_reals.swap_remove(position);
        let step = rate(form, &real);
        let integers = self.free.iter_mut().map(|axis| &mut axis.direction);
        for direction in integers.chain(&mut self.free_reals) {
            let multiple = -rate(form, direction) / &step;
            if !multiple.is_zero() {
                effort.spend(add_multiple(direction, &multiple, &real))?;
            }
        }
        Some(())
    }

    /// Runs Euclid's algorithm on the free axes until the form changes along at most one, and removes that one.
    fn only_moving_axis(&mut self, form: &Form, effort: &mut Effort) -> Option<Option<Axis>> {
        loop {
            let mut rates: Vec<_> = self.free.iter().map(|axis| rate(form, &axis.direction)).collect();
            effort.spend(rates.len())?;
            let moving = (0..rates.len()).filter(|k| !rates[*k].is_zero());
            let Some(slowest) = moving.min_by_key(|k| rates[*k].clone().abs()) else {
                return Some(None);
            };
            let step = rates.remove(slowest);
            let mut axis = self.free.remove(slowest);
            if rates.iter().all(Rational::is_zero) {
                return Some(Some(axis));
            }
            for (other, rate) in self.free.iter_mut().zip(rates).filter(|(_, rate)| !rate.is_zero()) {
                other.subtract(&(rate / &step).round(), &mut axis, effort)?;
            }
            self.free.push(axis);
        }
    }

    /// Shortens the free directions by each other, so that rounding along them moves a point little.
    pub fn shorten(&mut self, effort: &mut Effort) -> Option<()> {
        for _ in 0..MAX_PASSES {
            let mut has_changed = false;
            for _ in 0..self.free.len() {
                let mut axis = self.free.remove(0);
                let length = dot(&axis.direction, &axis.direction);
                effort.spend(self.free.len() * (2 + axis.direction.len() / 16))?;
                for other in &mut self.free {
                    let share = dot(&other.direction, &axis.direction) / &length;
                    if *share.as_abs() > Rational::from((1, 2)) {
                        other.subtract(&share.round(), &mut axis, effort)?;
                        has_changed = true;
                    }
                }
                self.free.push(axis);
            }
            if !has_changed {
                break;
            }
        }
        Some(())
    }

    /// The most by which [`Self::round`] can change a form.
    pub fn margin(&self, form: &Form) -> Rational {
        let rates = self.free.iter().map(|axis| rate(form, &axis.direction).abs());
        rates.sum::<Rational>() / 2
    }

    /// Moves a point along the free axes to where their coordinates are the nearest integers.
    pub fn round(&self, point: &mut [Rational]) {
        for axis in &self.free {
            let coordinate = dot(&axis.coordinate, point);
            let step = coordinate.clone().round() - coordinate;
            add_multiple(point, &step, &axis.direction);
        }
    }
}
