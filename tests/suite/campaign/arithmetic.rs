//! Random formulas over integers without bounds, with `div`, `mod`, products and disjunctions.
//!
//! The oracle evaluates each point and each ray of a verdict exactly, and holds the rest against all points near the origin.

use std::{fmt, time::Duration};

use exbox::{Point, Status, Verified, solve::Options};
use exbox_verify::Coordinate;
use rug::{Integer, Rational, ops::DivRounding, ops::RemRounding};

use super::{Trial, draw::Dice, judged_solve};

const VARIABLES: usize = 3;
/// The oracle tries each point whose coordinates are at most this large.
const RADIUS: i32 = 5;

enum Term {
    /// The coefficient of each variable, and the constant.
    Linear([i32; VARIABLES], i32),
    /// `+`, `*`, `div` or `mod`. A divisor is a constant other than 0.
    Binary(&'static str, Box<[Term; 2]>),
    Abs(Box<Term>),
}

/// A relation between two terms.
struct Atom(&'static str, [Term; 2]);

struct Formula {
    clauses: Vec<Vec<Atom>>,
    /// To be minimised.
    cost: Option<Term>,
}

fn linear(dice: &mut Dice) -> Term {
    let size = dice.pick(&[1, 3, 9]);
    let coefficients = [(); VARIABLES].map(|()| dice.rng.i32(-size..=size) * i32::from(!dice.one_in(3)));
    Term::Linear(coefficients, dice.rng.i32(-9..=9))
}

fn term(dice: &mut Dice, depth: u32, has_products: bool) -> Term {
    let binary = |operation, a, b| Term::Binary(operation, Box::new([a, b]));
    if depth == 0 || dice.one_in(3) {
        return linear(dice);
    }
    let inner = term(dice, depth - 1, has_products);
    match dice.rng.u8(..8) {
        0..4 => {
            let divisor = Term::Linear([0; VARIABLES], dice.pick(&[2, 3, 4, 8, -3]));
            binary(dice.pick(&["div", "mod", "mod"]), inner, divisor)
        }
        4 => Term::Abs(Box::new(inner)),
        5 | 6 if has_products => binary("*", linear(dice), linear(dice)),
        _ => binary("+", inner, linear(dice)),
    }
}

fn draw(dice: &mut Dice) -> Formula {
    let has_products = dice.one_in(3);
    let atom = |dice: &mut Dice| {
        let relation = dice.pick(&["=", "=", "<", "<=", "distinct"]);
        Atom(relation, [term(dice, 2, has_products), term(dice, 1, false)])
    };
    let clause = |dice: &mut Dice| (0..dice.pick(&[1, 1, 2])).map(|_| atom(dice)).collect();
    Formula {
        clauses: (0..dice.rng.usize(1..=4)).map(|_| clause(dice)).collect(),
        cost: dice.rng.bool().then(|| term(dice, 1, false)),
    }
}

impl Term {
    fn at(&self, x: &[Integer]) -> Integer {
        match self {
            Self::Linear(coefficients, constant) => {
                let terms = x.iter().zip(coefficients).map(|(x, c)| x.clone() * c);
                terms.sum::<Integer>() + constant
            }
            Self::Abs(a) => a.at(x).abs(),
            Self::Binary(operation, operands) => {
                let [a, b] = [operands[0].at(x), operands[1].at(x)];
                match *operation {
                    "+" => a + b,
                    "*" => a * b,
                    "div" => a.div_euc(b),
                    _ => a.rem_euc(b),
                }
            }
        }
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = |k: i32| if k < 0 { format!("(- {})", -k) } else { k.to_string() };
        match self {
            Self::Linear([0, 0, 0], constant) => write!(f, "{}", number(*constant)),
            Self::Linear(coefficients, constant) => {
                write!(f, "(+ {}", number(*constant))?;
                for (i, c) in coefficients.iter().enumerate().filter(|(_, c)| **c != 0) {
                    write!(f, " (* {} x{i})", number(*c))?;
                }
                write!(f, ")")
            }
            Self::Abs(a) => write!(f, "(abs {a})"),
            Self::Binary(operation, operands) => write!(f, "({operation} {} {})", operands[0], operands[1]),
        }
    }
}

/// The formula in SMT-LIB.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for i in 0..VARIABLES {
            write!(f, "(declare-const x{i} Int)")?;
        }
        for clause in &self.clauses {
            write!(f, "(assert (or false")?;
            for Atom(relation, [a, b]) in clause {
                write!(f, " ({relation} {a} {b})")?;
            }
            write!(f, "))")?;
        }
        if let Some(cost) = &self.cost {
            write!(f, "(minimize {cost})")?;
        }
        write!(f, "(check-sat)")
    }
}

fn coordinates(point: &Point) -> Result<Vec<Integer>, String> {
    let exact = |coordinate: &Coordinate| match coordinate {
        Coordinate::Double(x) => Rational::from_f64(*x),
        Coordinate::Rational(x) => Some(x.0.clone()),
        _ => None,
    };
    let integer = |coordinate| Some(exact(coordinate).filter(Rational::is_integer)?.numer().clone());
    let integers: Option<_> = point.witness().coordinates[..VARIABLES].iter().map(integer).collect();
    integers.ok_or_else(|| "a coordinate is no integer".into())
}

impl Formula {
    fn holds(&self, x: &[Integer]) -> bool {
        let holds = |Atom(relation, [a, b]): &Atom| match *relation {
            "=" => a.at(x) == b.at(x),
            "<" => a.at(x) < b.at(x),
            "<=" => a.at(x) <= b.at(x),
            _ => a.at(x) != b.at(x),
        };
        self.clauses.iter().all(|clause| clause.iter().any(holds))
    }

    fn points_near_origin(&self) -> Vec<[Integer; VARIABLES]> {
        let side = 2 * RADIUS + 1;
        let point = |k: i32| [k, k / side, k / side / side].map(|digit| Integer::from(digit % side - RADIUS));
        (0..side.pow(3)).map(point).filter(|x| self.holds(x)).collect()
    }

    fn judge_ray(&self, verified: &Verified) -> Result<(), String> {
        let (Some(point), Some(ray), Some(cost)) = (verified.point(), verified.ray(), &self.cost) else {
            return Err("no point, no ray or no cost".into());
        };
        let start = coordinates(point)?;
        for steps in [1, 2, 3, 4, 5, 1_000_000_007] {
            let mut x = start.clone();
            for (i, rate) in ray {
                x[*i] += rate.numer().clone() * steps;
            }
            if !self.holds(&x) || cost.at(&x) + steps > cost.at(&start) {
                return Err(format!("the ray fails after {steps} steps"));
            }
        }
        Ok(())
    }

    fn judge(&self, verified: &Verified, known: &[[Integer; VARIABLES]]) -> Result<(), String> {
        for point in verified.solutions().iter().chain(verified.point()) {
            if !self.holds(&coordinates(point)?) {
                return Err("a proved point is infeasible".into());
            }
        }
        let is_beaten = |(cost, bounds): (&Term, exbox::Interval)| known.iter().any(|x| cost.at(x) < bounds.inf());
        match verified.status() {
            Status::Infeasible if !known.is_empty() => Err("a feasible point was excluded".into()),
            Status::Solved if known.len() > verified.solutions().len() => Err("a solution is missing".into()),
            Status::Unbounded => self.judge_ray(verified),
            _ if self.cost.as_ref().zip(verified.objective()).is_some_and(is_beaten) => {
                Err("the bound is beaten".into())
            }
            _ => Ok(()),
        }
    }
}

pub(super) fn trials(seed: u64, limit: Duration) -> Vec<Trial> {
    let formula = draw(&mut Dice::new(seed));
    let mut options = Options::default();
    options.any_point = formula.cost.is_none();
    let known = formula.points_near_origin();
    let judge = |verified: &Verified| formula.judge(verified, &known);
    let rules = ["half_line", "residues", "derive"];
    vec![judged_solve(&formula.to_string(), &options, limit, &rules, judge)]
}
