//! A seed goes in, and a problem with known feasible points comes out.

use exbox::Range;
use rug::{Rational, ops::Pow};

use super::{
    case::{Case, Row, within},
    oracle::{brackets, value},
    term::Term,
};

const FUNCTIONS: [&str; 19] = [
    "sqrt", "exp", "ln", "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh",
    "atanh", "abs", "sign", "floor", "ceil",
];
/// The powers of ten of badly scaled problems, out to where doubles overflow and underflow.
const SCALES: [i32; 14] = [-320, -160, -40, -16, -8, -3, 0, 0, 3, 8, 16, 40, 154, 307];
/// The random points tried on a problem without equations.
const SAMPLES: usize = 12;

pub struct Dice {
    pub rng: fastrand::Rng,
    /// The size of each variable.
    units: Vec<Rational>,
    polynomial: bool,
    badly_scaled: bool,
}

impl Dice {
    pub fn new(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (polynomial, badly_scaled) = (rng.u8(..5) < 2, rng.u8(..4) == 0);
        let mut dice = Self {
            rng,
            units: Vec::new(),
            polynomial,
            badly_scaled,
        };
        dice.units = (0..dice.pick(&[1, 1, 2, 2, 2, 3, 3, 4]))
            .map(|_| dice.scale())
            .collect();
        dice
    }

    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())].clone()
    }

    pub fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn scale(&mut self) -> Rational {
        Rational::from(10).pow(if self.badly_scaled { self.pick(&SCALES) } else { 0 })
    }

    /// Often 0 or ±1, where poles, kinks and the ends of domains lie.
    fn small(&mut self) -> Rational {
        let denominator = self.pick(&[1, 1, 2, 3, 7, 10, 64, 1000]);
        (self.rng.i32(-3 * denominator..=3 * denominator), denominator).into()
    }

    fn coefficient(&mut self) -> Term {
        Term::number(self.small() * if self.one_in(4) { self.scale() } else { 1.into() })
    }

    /// Nothing, less than doubles resolve, a little, or about `unit`.
    fn gap(&mut self, unit: &Rational) -> Rational {
        let size = Rational::from(10).pow(self.pick(&[-30, -15, -9, -3, -1, 0, 0, 0, 0, 0, 0, 1]));
        self.small().abs() * size * unit
    }

    fn point(&mut self) -> Vec<Rational> {
        self.units.clone().into_iter().map(|unit| self.small() * unit).collect()
    }

    /// A box around the points, which may lie on its faces. Some ends are infinite.
    pub fn around(&mut self, points: &[Vec<Rational>]) -> Vec<Range> {
        let side = |i: usize| {
            let unit = self.units[i].clone();
            let lower = points
                .iter()
                .map(|point| point[i].clone())
                .min()
                .map(|x| x - self.gap(&unit));
            let upper = points
                .iter()
                .map(|point| point[i].clone())
                .max()
                .map(|x| x + self.gap(&unit));
            Range::new(lower.filter(|_| !self.one_in(8)), upper.filter(|_| !self.one_in(8)))
        };
        (0..points[0].len()).map(side).collect()
    }

    /// A box that narrowly misses `point`, or a box anywhere.
    pub fn beside(&mut self, point: Option<&Vec<Rational>>) -> Vec<Range> {
        let mut centre = point
            .filter(|_| self.rng.bool())
            .cloned()
            .unwrap_or_else(|| self.point());
        let i = self.rng.usize(..centre.len());
        centre[i] += self.gap(&self.units[i].clone());
        let mut sides = self.around(std::slice::from_ref(&centre));
        sides[i].lower = Some(centre.swap_remove(i));
        sides
    }

    fn variable(&mut self) -> Term {
        let i = self.rng.usize(..self.units.len());
        let is_raw = self.units[i] == 1 || self.one_in(3);
        if is_raw {
            Term::Variable(i)
        } else {
            Term::number(self.units[i].clone().recip()).with("*", Term::Variable(i))
        }
    }

    fn term(&mut self, depth: u8) -> Term {
        if depth == 0 {
            return if self.one_in(5) {
                self.coefficient()
            } else {
                self.variable()
            };
        }
        let (a, shallower) = (self.term(depth - 1), self.rng.u8(..depth));
        match self.rng.u8(..if self.polynomial { 7 } else { 15 }) {
            0 | 1 => a.with(self.pick(&["+", "-"]), self.term(shallower)),
            2 | 3 => a.with("*", self.term(shallower)),
            4 => self.coefficient().with("*", a).with("+", self.term(shallower)),
            5 => a.with("pow", Term::number(self.pick(&[0, 2, 2, 2, 2, 3, 4]))),
            6 => a.with("-", self.coefficient()),
            7 => a.with("/", self.term(shallower)),
            8 => a.with(
                "pow",
                Term::number(self.pick(&[(-1, 1), (-2, 1), (7, 1), (1, 3), (3, 2), (-1, 2)])),
            ),
            9 => a.with(self.pick(&["max", "min", "pow", "atan2"]), self.term(shallower)),
            10 if self.one_in(3) => Term::Call(self.pick(&["sin", "cos", "tan"]), Box::new(Term::Pi.with("*", a))),
            // Cancelling a term must keep its domain.
            10 if self.one_in(3) => a.clone().with(self.pick(&["-", "/"]), a),
            _ => Term::Call(self.pick(&FUNCTIONS), Box::new(a)),
        }
    }

    /// A sum of terms that has a value at each of the points.
    fn sum(&mut self, points: &[Vec<Rational>]) -> Term {
        loop {
            let depth = self.pick(&[1, 1, 2, 2, 3]);
            let mut sum = self.term(depth);
            for _ in 0..self.rng.u8(..3) {
                sum = sum.with("+", self.coefficient().with("*", self.term(1)));
            }
            if points.iter().all(|point| value(&sum, &brackets(point)).is_ok()) {
                return sum;
            }
        }
    }

    /// A term that is exactly 0 at each of the points.
    fn vanishing(&mut self, points: &[Vec<Rational>]) -> Term {
        let factors = points.iter().map(|point| {
            let term = self.sum(points);
            let exact = value(&term, &brackets(point)).ok().and_then(|x| x.exact().cloned());
            let is_short = |x: &Rational| x.numer().significant_bits() + x.denom().significant_bits() < 1_000;
            let level = exact.filter(is_short).map_or_else(|| term.at(point), Term::Number);
            term.with("-", level)
        });
        factors.reduce(|a, b| a.with("*", b)).expect("there is a point")
    }

    pub fn case(&mut self) -> Case {
        let mut case = match self.rng.u8(..10) {
            0..2 => self.finite(),
            2..7 => self.planted(),
            _ => self.blind(),
        };
        if self.one_in(3) {
            (case.objective, case.maximize) = (Some(self.sum(&case.feasible)), self.one_in(3));
        }
        if case.rows.iter().all(|row| row.sign != "=") {
            self.sample(&mut case);
        }
        case
    }

    /// The relation of each row: a square system, or a few rows of any kind.
    fn signs(&mut self) -> Vec<&'static str> {
        let square = self.rng.bool();
        let others = self.rng.usize(if square { 0..2 } else { 1..4 });
        let mut signs = vec!["="; if square { self.units.len() } else { 0 }];
        signs.extend((0..others).map(|_| self.pick(&["<=", "<=", "<=", "<=", "<", "="])));
        signs
    }

    fn planted(&mut self) -> Case {
        let mut feasible: Vec<_> = (0..self.pick(&[1, 1, 2])).map(|_| self.point()).collect();
        feasible.dedup();
        let signs = self.signs();
        let row = |sign| {
            let slack = match sign {
                "<" => self.gap(&1.into()) + Rational::from(10).pow(-40),
                "<=" if self.rng.bool() => self.gap(&1.into()),
                _ => 0.into(),
            };
            Row {
                term: self.vanishing(&feasible).with("-", Term::Number(slack)),
                sign,
            }
        };
        let rows = signs.into_iter().map(row).collect();
        Case {
            bounds: self.around(&feasible),
            rows,
            feasible,
            ..Case::default()
        }
    }

    /// A problem with no planted point, and often with none at all.
    fn blind(&mut self) -> Case {
        let (corners, signs) = ([self.point(), self.point()], self.signs());
        let rows = signs.into_iter().map(|sign| Row {
            term: self.sum(&[]).with("-", self.coefficient()),
            sign,
        });
        Case {
            rows: rows.collect(),
            bounds: self.around(&corners),
            ..Case::default()
        }
    }

    /// A square system whose rows are products of affine forms, so that elimination finds every solution.
    fn finite(&mut self) -> Case {
        self.units.truncate(3);
        self.polynomial = true;
        let n = self.units.len();
        let (forms, mut solutions) = loop {
            let form = |dice: &mut Self| {
                let units = dice.units.clone().into_iter().chain([1.into()]);
                units.map(|unit| dice.small() / unit).collect::<Vec<_>>()
            };
            let forms: Vec<Vec<_>> = (0..n)
                .map(|_| (0..self.pick(&[1, 2, 2, 3])).map(|_| form(self)).collect())
                .collect();
            let choices = forms
                .iter()
                .fold(vec![vec![]], |choices: Vec<Vec<Vec<Rational>>>, row| {
                    let longer = |choice: &Vec<_>, form: &Vec<_>| [choice.clone(), vec![form.clone()]].concat();
                    choices
                        .iter()
                        .flat_map(|choice| row.iter().map(move |form| longer(choice, form)))
                        .collect()
                });
            if let Some(solutions) = choices.into_iter().map(common_zero).collect::<Option<Vec<_>>>() {
                break (forms, solutions);
            }
        };
        let affine = |form: &Vec<Rational>| {
            (0..n).fold(Term::number(&form[n]), |sum, i| {
                sum.with("+", Term::number(&form[i]).with("*", Term::Variable(i)))
            })
        };
        let product = |row: &Vec<_>| {
            row.iter()
                .map(affine)
                .reduce(|a, b| a.with("*", b))
                .expect("a row has a form")
        };
        let mut rows: Vec<_> = forms
            .iter()
            .map(|row| Row {
                term: product(row),
                sign: "=",
            })
            .collect();
        rows.extend(self.one_in(3).then(|| Row {
            term: self.sum(&[]),
            sign: "<=",
        }));
        let inside = self.rng.usize(..=solutions.len());
        let bounds = if inside == 0 {
            self.beside(solutions.first())
        } else {
            self.around(&solutions[..inside])
        };
        let case = Case {
            bounds,
            rows,
            complete: true,
            ..Case::default()
        };
        solutions.sort();
        solutions.dedup();
        solutions.retain(|point| within(&case.bounds, point) && case.holds(&brackets(point)) == Some(true));
        Case {
            feasible: solutions,
            ..case
        }
    }

    /// Adds the random points that turn out feasible. Many lie on a face.
    fn sample(&mut self, case: &mut Case) {
        for _ in 0..SAMPLES {
            let offsets = self.point();
            let coordinate = |(x, side): (Rational, &Range)| match (&side.lower, &side.upper) {
                (Some(lower), Some(upper)) => {
                    Rational::from(upper - lower) * Rational::from((self.rng.i32(-8..=72).clamp(0, 64), 64)) + lower
                }
                (Some(lower), None) => lower + x.abs(),
                (None, Some(upper)) => upper - x.abs(),
                (None, None) => x * self.pick(&[1, 1, 1_000, 1_000_000_000]),
            };
            let point: Vec<_> = offsets.into_iter().zip(&case.bounds).map(coordinate).collect();
            if !case.feasible.contains(&point) && case.holds(&brackets(&point)) == Some(true) {
                case.feasible.push(point);
            }
        }
    }
}

/// The one point where all the forms are 0, by Gauss–Jordan elimination. Each ends with its constant.
fn common_zero(mut forms: Vec<Vec<Rational>>) -> Option<Vec<Rational>> {
    let n = forms.len();
    for i in 0..n {
        let row = (i..n).find(|row| forms[*row][i] != 0)?;
        forms.swap(i, row);
        let pivot: Vec<_> = forms[i]
            .iter()
            .map(|entry| Rational::from(entry / &forms[i][i]))
            .collect();
        for form in &mut forms {
            let factor = form[i].clone();
            form.iter_mut()
                .zip(&pivot)
                .for_each(|(entry, p)| *entry -= Rational::from(p * &factor));
        }
        forms[i] = pivot;
    }
    Some(forms.into_iter().map(|mut form| -form.swap_remove(n)).collect())
}
