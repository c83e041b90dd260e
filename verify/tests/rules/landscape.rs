//! Random polynomial problems around the origin, and proofs about a box, for the rules about local optima.

use exbox_verify::{
    Error, NodeId, Rational, Statement, Verified, check,
    search::{Theory, header_line},
};

use crate::{
    dice::Dice,
    model::{Model, model, range},
    oracle,
};

/// The problem within the box whose sides `region` lists.
pub fn within(problem: &Model, region: &str) -> Statement {
    let mut statement = problem.statement();
    statement.region = Some(region.split_whitespace().map(range).collect());
    statement
}

/// Checks these records as a proof about `statement`.
pub fn check_about(statement: Statement, records: &[&str], status: &str, open: &[u64]) -> Result<Verified, Error> {
    let mut text = header_line(&Theory::new(statement, Vec::new())?);
    let count = records.len();
    let finish = format!("{{'finish':{{'status':'{status}','records':{count},'open':{open:?}}}}}");
    for line in records.iter().copied().chain([finish.as_str()]) {
        text += &(line.replace('\'', "\"") + "\n");
    }
    check(text.as_bytes())
}

/// A problem in `x`, `y` and `z = x y + x`, with one inequality and perhaps a bound on `x`. The origin is feasible.
#[derive(Debug)]
pub struct Landscape {
    pub model: Model,
    /// The node of the equality, with its multiplier at the origin. Then those of the inequality and of the bound.
    pub multipliers: Vec<(NodeId, f64)>,
}

/// A random polynomial without terms below the second degree.
fn curved(dice: &mut Dice) -> String {
    let terms = ["x ^2", "y ^2", "x y *", "x y + ^2", "z y *", "x ^3", "y ^2 x *"];
    let term = |monomial: &str| format!("{monomial} {} * +", dice.pick(&[-1.0, 0.0, 0.0, 0.5, 1.0, 2.0]));
    format!("0 {}", terms.map(term).join(" "))
}

impl Landscape {
    /// The origin is stationary, or misses that by a little.
    pub fn new(dice: &mut Dice) -> Self {
        let of_equality = dice.pick(&[-1.0, 0.0, 1.0]);
        let of_row = dice.pick(&[0.0, 0.25, 2.0]);
        let of_bound = dice.pick(&[0.0, 0.0, 0.125]);
        let slope = dice.pick(&[-1.0, 0.0, 0.5]);
        let [slack, error] = [(); 2].map(|()| dice.pick(&[0.0, 0.0, 1.0 / 1024.0, 1.0 / 32.0]));
        let along_x = of_row * slope + of_bound - of_equality + error;
        let cost = format!("x {along_x} * y {of_row} * + z {of_equality} * + {} +", curved(dice));
        let goal = if dice.one_in(2) {
            format!("{cost} min")
        } else {
            format!("0 {cost} - max")
        };
        let row = format!("y x {slope} * + {} + in {}..", curved(dice), -slack);
        let bounds = if of_bound > 0.0 || dice.one_in(4) {
            "0.. .. .."
        } else {
            ".. .. .."
        };
        let model = model(bounds, &format!("z x y * - x - in 0, {row}, {goal}"));
        let mut multipliers = vec![(model.rows[0].node, of_equality)];
        multipliers.extend(
            [(model.rows[1].node, of_row), (0, of_bound)]
                .iter()
                .filter(|term| term.1 > 0.0),
        );
        Self { model, multipliers }
    }

    /// The point with these `x` and `y` that meets the equality.
    pub fn point(x: Rational, y: Rational) -> [Rational; 3] {
        let z = Rational::from(&x * &y) + &x;
        [x, y, z]
    }

    /// The exact cost of a point, if it is feasible.
    pub fn cost(&self, point: &[Rational]) -> Option<Rational> {
        let (values, _) = oracle::values(&self.model.nodes, point);
        let mut bounds = self.model.variables.iter().zip(&values);
        let is_feasible = bounds.all(|(variable, x)| x.is_in(variable.bounds.clone()))
            && self
                .model
                .rows
                .iter()
                .all(|row| values[row.node].is_in(row.range.clone()));
        let objective = self.model.objective.unwrap();
        let value = values[objective.node].middle.clone();
        is_feasible.then(|| if objective.maximize { -value } else { value })
    }
}
