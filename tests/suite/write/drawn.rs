//! Random problems mean the same once they are written and read back.

use exbox::{Builder, Expr, Problem, Range, Rational, Relation, Variable};
use fastrand::Rng;

use super::{FUNCTIONS, LP, NL, RATIONAL_FUNCTIONS, compare, try_write};

/// Draws problems in rational arithmetic, whose verdicts are exact.
struct Dice {
    random: Rng,
    builder: Builder,
    variables: Vec<Expr>,
    /// The expressions so far, which later ones share.
    pool: Vec<Expr>,
}

impl Dice {
    fn problem(seed: u64, is_quadratic: bool) -> Problem {
        let mut dice = Self {
            random: Rng::with_seed(seed),
            builder: Builder::new(),
            variables: Vec::new(),
            pool: Vec::new(),
        };
        for k in 0..5 {
            let bounds = if dice.random.bool() {
                Range::default()
            } else {
                dice.range()
            };
            let mut variable = Variable::new(format!("v{k}"), bounds);
            variable.integer = dice.random.u8(..3) == 0;
            dice.variables.push(dice.builder.variable(variable));
        }
        dice.pool = dice.variables.clone();
        for _ in 0..dice.random.u8(..6) {
            let expr = if is_quadratic { dice.product() } else { dice.operation() };
            dice.pool.push(expr);
        }
        for k in 0..dice.random.u8(..3) {
            let (expr, range) = (dice.sum(), dice.range());
            if !is_quadratic && dice.random.u8(..4) == 0 {
                dice.builder.compare(format!("r{k}"), expr, Relation::Less, 1.into());
            } else {
                dice.builder.constrain(format!("r{k}"), expr, range);
            }
        }
        // An LP file has no thirds or sevenths in its objective.
        let objective = dice.sum().scaled(&if is_quadratic { 21 * 21 * 21 } else { 1 }.into());
        match dice.random.u8(..3) {
            0 => dice.builder.minimize(objective),
            1 => dice.builder.maximize(objective),
            _ => {}
        }
        dice.builder.build().unwrap()
    }

    fn number(&mut self) -> Rational {
        let denominator = self.random.choice([1, 1, 1, 2, 3, 7, 10]).unwrap();
        (self.random.i32(-4..=4), denominator).into()
    }

    /// Now and then it is a point, or empty.
    fn range(&mut self) -> Range {
        let lower = self.number() - 2;
        let upper = self.number() + 2;
        match self.random.u8(..12) {
            0 => Range::point(self.number()),
            1 => Range::default(),
            2..5 => Range::new(Some(lower), None),
            5..8 => Range::new(None, Some(upper)),
            _ => Range::new(Some(lower), Some(upper)),
        }
    }

    fn combination(&mut self, parts: &[Expr]) -> Expr {
        let mut sum = Expr::from(self.number());
        for _ in 0..self.random.u8(..4) {
            let part = parts[self.random.usize(..parts.len())].clone();
            sum += part.scaled(&self.number());
        }
        sum
    }

    fn sum(&mut self) -> Expr {
        let sum = self.combination(&self.pool.clone());
        if self.random.bool() {
            self.builder.share(sum)
        } else {
            sum
        }
    }

    fn product(&mut self) -> Expr {
        let variables = self.variables.clone();
        let (a, b) = (self.combination(&variables), self.combination(&variables));
        self.builder.mul(a, b)
    }

    fn operation(&mut self) -> Expr {
        let (a, b) = (self.sum(), self.sum());
        match self.random.u8(..7) {
            0 => self.builder.mul(a, b),
            1 => self.builder.div(a, b),
            2 => self.builder.max(a, b),
            3 => self.builder.min(a, b),
            _ => self
                .builder
                .apply(FUNCTIONS[self.random.usize(..RATIONAL_FUNCTIONS)], a),
        }
    }
}

#[test]
fn random_problems_have_the_same_feasible_points_and_objective() {
    let (seeds, points) = (300, 60);
    for (name, is_quadratic) in [(LP, true), (NL, true), (NL, false)] {
        let mut feasible = 0;
        for seed in 0..seeds {
            let problem = Dice::problem(seed as u64, is_quadratic);
            feasible += compare(&problem, &try_write(&problem, name).unwrap(), points);
        }
        assert!(feasible > seeds * points / 20, "{feasible}");
    }
}
