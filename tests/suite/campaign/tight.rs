//! Random problems without a margin, each also moved by 10⁻⁴⁰ either way, which often makes the opposite true.
//!
//! Their polynomials are multiplied out, so that the search must find the squares and factors again.

use std::{collections::BTreeMap, time::Duration};

use exbox::{Range, Statement, solve::Options};
use rug::{Rational, ops::Pow};

use super::{
    Trial,
    case::{Case, Row, within},
    draw::Dice,
    oracle::brackets,
    solve,
    term::Term,
    trial,
};

/// The coefficient of each product of variables, which are sorted.
#[derive(Clone, Default)]
struct Polynomial(BTreeMap<Vec<usize>, Rational>);

impl Polynomial {
    fn number(c: impl Into<Rational>) -> Self {
        Self([(Vec::new(), c.into())].into())
    }

    /// `x_i − c`.
    fn offset(i: usize, c: &Rational) -> Self {
        Self([(vec![i], 1.into()), (Vec::new(), -c.clone())].into())
    }

    fn plus(mut self, other: Self) -> Self {
        other
            .0
            .into_iter()
            .for_each(|(monomial, c)| *self.0.entry(monomial).or_default() += c);
        self
    }

    fn times(&self, other: &Self) -> Self {
        let mut product = Self::default();
        for ((left, c), (right, d)) in self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a, b))) {
            let mut monomial = [&left[..], right].concat();
            monomial.sort_unstable();
            *product.0.entry(monomial).or_default() += c.clone() * d;
        }
        product
    }

    fn term(&self) -> Term {
        self.0
            .iter()
            .filter(|(_, c)| **c != 0)
            .fold(Term::number(0), |sum, (monomial, c)| {
                let powers = monomial.chunk_by(|a, b| a == b);
                let powers = powers.map(|run| Term::Variable(run[0]).with("pow", Term::number(run.len())));
                sum.with(
                    "+",
                    powers.fold(Term::number(c), |product, power| product.with("*", power)),
                )
            })
    }
}

fn simple(dice: &mut Dice) -> Rational {
    (dice.rng.i32(-4..=4), dice.pick(&[1, 1, 2, 3, 10])).into()
}

fn nudge(dice: &mut Dice) -> Rational {
    Rational::from(10).pow(-40) * dice.pick(&[-1, 0, 0, 1])
}

/// A side that holds `x`, ends at it, or ends next to it.
fn side(dice: &mut Dice, x: &Rational) -> Range {
    let mut end = |sign: i32| match dice.rng.u8(..6) {
        0 => None,
        1 => Some(nudge(dice) + x),
        k => Some(Rational::from((sign * i32::from(k), 4)) + x),
    };
    let (lower, upper) = (end(-1), end(1));
    if lower > upper && upper.is_some() {
        Range::new(upper, lower)
    } else {
        Range::new(lower, upper)
    }
}

/// The row in which `term`, which is 0 at the point, is nudged and compared with 0.
fn touching(dice: &mut Dice, term: Term, point: Vec<Rational>) -> Case {
    let (shift, sign) = (nudge(dice), dice.pick(&["<", "<", "<="]));
    let bounds: Vec<_> = point.iter().map(|x| side(dice, x)).collect();
    let is_feasible = within(&bounds, &point) && (shift < 0 || shift == 0 && sign == "<=");
    let rows = vec![Row {
        term: term.with("+", Term::number(shift)),
        sign,
    }];
    Case {
        bounds,
        rows,
        feasible: Vec::from_iter(is_feasible.then_some(point)),
        ..Case::default()
    }
}

/// A sum of squares that vanish at one point, at times with a product of its offsets.
fn squares(dice: &mut Dice) -> Case {
    let point: Vec<_> = (0..dice.rng.usize(1..=3)).map(|_| simple(dice)).collect();
    let offset = |dice: &mut Dice| {
        let i = dice.rng.usize(..point.len());
        Polynomial::offset(i, &point[i])
    };
    let mut sum = if dice.one_in(4) {
        offset(dice).times(&offset(dice))
    } else {
        Polynomial::default()
    };
    for _ in 0..dice.rng.usize(1..=3) {
        let factor = if dice.one_in(3) {
            offset(dice)
        } else {
            Polynomial::number(simple(dice))
        };
        let base = offset(dice).times(&factor).plus(offset(dice));
        sum = sum.plus(base.times(&base));
    }
    touching(dice, sum.term(), point)
}

/// A function less the start of its Taylor series.
fn series(dice: &mut Dice) -> Case {
    let (name, centre, coefficients) = dice.pick(&[
        ("exp", 0, [(1, 1), (1, 1), (1, 2), (1, 6)]),
        ("sin", 0, [(0, 1), (1, 1), (0, 1), (-1, 6)]),
        ("cos", 0, [(1, 1), (0, 1), (-1, 2), (0, 1)]),
        ("tan", 0, [(0, 1), (1, 1), (0, 1), (1, 3)]),
        ("atan", 0, [(0, 1), (1, 1), (0, 1), (-1, 3)]),
        ("cosh", 0, [(1, 1), (0, 1), (1, 2), (0, 1)]),
        ("ln", 1, [(0, 1), (1, 1), (-1, 2), (1, 3)]),
        ("sqrt", 1, [(1, 1), (1, 2), (-1, 8), (1, 16)]),
    ]);
    let x = simple(dice);
    let offset = Polynomial::offset(0, &x);
    let horner = |sum: Polynomial, c: &(i32, i32)| sum.times(&offset).plus(Polynomial::number(*c));
    let start = coefficients[..dice.rng.usize(2..=4)]
        .iter()
        .rev()
        .fold(Polynomial::default(), horner)
        .term();
    let call = Term::Call(name, Box::new(offset.plus(Polynomial::number(centre)).term()));
    let rest = if dice.rng.bool() {
        call.with("-", start)
    } else {
        start.with("-", call)
    };
    touching(dice, rest, vec![x])
}

/// A power against a logarithm or an exponential, on a side that reaches 0 or has no end. The bound is near a value that
/// the two take, often far out.
fn growth(dice: &mut Dice) -> Case {
    let (x, call) = (Term::Variable(0), |name, a: Term| Term::Call(name, Box::new(a)));
    let power = match dice.pick(&[0, 1, 1, 2, 3, -1]) {
        0 => call("sqrt", x.clone()),
        k => x.clone().with("pow", Term::number(k)),
    };
    let exponent = x.clone().with("*", Term::number(simple(dice)));
    let other = if dice.rng.bool() {
        call("ln", x.clone())
    } else {
        call("exp", exponent)
    };
    let scaled = power.with("*", Term::number(Rational::from(10).pow(dice.pick(&[0, 0, -1, -30]))));
    let operation = dice.pick(&["*", "/", "-", "+"]);
    let term = if dice.rng.bool() {
        scaled.with(operation, other)
    } else {
        other.with(operation, scaled)
    };
    let bound = Term::number(simple(dice) * Rational::from(10).pow(dice.pick(&[0, 0, -3, -20])));
    let ends = [
        (Some(0), None),
        (Some(0), Some(1)),
        (Some(50), None),
        (None, Some(-50)),
        (None, None),
    ];
    let (lower, upper) = dice.pick(&ends);
    let bounds = vec![Range::new(lower.map(Rational::from), upper.map(Rational::from))];
    let term = if dice.rng.bool() {
        term.with("-", bound)
    } else {
        bound.with("-", term)
    };
    let mut case = Case {
        bounds,
        rows: vec![Row { term, sign: "<=" }],
        ..Case::default()
    };
    let points = [-70_i32, -20, -3, 0, 1, 2, 3, 20, 70].map(|k| Rational::from(10).pow(k));
    for point in points.into_iter().flat_map(|x| [vec![-x.clone()], vec![x]]) {
        let is_feasible = within(&case.bounds, &point) && case.holds(&brackets(&point)) == Some(true);
        case.feasible.extend(is_feasible.then_some(point));
    }
    case
}

/// Roots of any multiplicity, some on a bound or next to each other. A second variable follows the first.
fn roots(dice: &mut Dice) -> Case {
    let mut roots = vec![simple(dice)];
    for _ in 0..dice.rng.usize(..3) {
        roots.push(if dice.one_in(4) {
            nudge(dice) + &roots[0]
        } else {
            simple(dice)
        });
    }
    let (slope, is_plane, first) = (simple(dice), dice.rng.bool(), roots[0].clone());
    let mut product = Polynomial::number(1);
    for root in &roots {
        (0..dice.rng.usize(1..=2)).for_each(|_| product = product.times(&Polynomial::offset(0, root)));
    }
    let line = Polynomial([(vec![1], 1.into()), (vec![0], -slope.clone())].into());
    let rows = if is_plane {
        vec![product.plus(line.clone()), line]
    } else {
        vec![product]
    };
    let bounds = [side(dice, &first), Range::default()][..rows.len()].to_vec();
    roots.sort();
    roots.dedup();
    let points = roots
        .into_iter()
        .map(|x| [x.clone(), x * &slope][..rows.len()].to_vec());
    let feasible = points.filter(|point| within(&bounds, point)).collect();
    let rows = rows
        .iter()
        .map(|p| Row {
            term: p.term(),
            sign: "=",
        })
        .collect();
    Case {
        bounds,
        rows,
        feasible,
        complete: true,
        ..Case::default()
    }
}

/// A smooth objective that cancels much, on a box with 0 as a corner. It may have a term `x ln x`.
fn smooth(dice: &mut Dice) -> Case {
    let n = dice.rng.usize(3..=6);
    let part = |dice: &mut Dice| {
        let [a, b, c] = [(); 3].map(|()| Term::Variable(dice.rng.usize(..n)));
        let inner = a.with("*", b).with("+", c).with("+", Term::number(1));
        Term::Call(dice.pick(&["sqrt", "atan", "ln", "sin", "exp"]), Box::new(inner))
    };
    let [a, b, c] = [(); 3].map(|()| part(dice));
    let one = a.clone().with("+", b.clone()).with("*", c.clone());
    let other = a.with("*", c.clone()).with("+", b.with("*", c));
    let entropy = Term::Variable(0).with("*", Term::Call("ln", Box::new(Term::Variable(0))));
    let small = if dice.one_in(3) {
        entropy
    } else {
        part(dice).with("-", part(dice))
    };
    let objective = one
        .with("-", other)
        .with("+", small.with("/", Term::number(dice.pick(&[10, 1_000]))));
    let bounds = vec![Range::new(Some(0.into()), Some((1, 2).into())); n];
    Case {
        bounds,
        objective: Some(objective),
        ..Case::default()
    }
}

type Draw = fn(&mut Dice) -> Case;

pub(super) fn trials(seed: u64, limit: Duration) -> Vec<Trial> {
    let mut dice = Dice::new(seed);
    let kinds: [(_, Draw); 5] = [
        ("squares", squares),
        ("series", series),
        ("growth", growth),
        ("roots", roots),
        ("smooth", smooth),
    ];
    let (kind, draw) = kinds[seed as usize % kinds.len()];
    let mut case = draw(&mut dice);
    for _ in 0..if case.complete { 0 } else { 40 } {
        let near = |side: &Range| {
            let end = dice.pick(&[&side.lower, &side.upper]).clone().unwrap_or_default();
            end + Rational::from((dice.rng.i32(-4..=4), dice.pick(&[8, 8, 1 << 30]))) * u8::from(dice.rng.bool())
        };
        let point: Vec<_> = case.bounds.iter().map(near).collect();
        let is_new = !case.feasible.contains(&point) && within(&case.bounds, &point);
        case.feasible
            .extend((is_new && case.holds(&brackets(&point)) == Some(true)).then_some(point));
    }
    let statement = Statement::new(
        exbox::read::parse(case.to_string().as_bytes(), &Default::default())
            .unwrap()
            .problem,
    );
    let mut rule = None;
    let mut trial = trial(kind, &case, &statement, || {
        let answer = solve(&statement, &Options::default(), limit)?;
        let proof = answer
            .as_ref()
            .map(|answer| String::from_utf8_lossy(&answer.1))
            .unwrap_or_default();
        rule = ["algebra", "taylor"]
            .into_iter()
            .find(|rule| proof.contains(&format!("\"{rule}\"")));
        Ok(answer)
    });
    trial.status.extend(rule.map(|rule| format!(" with {rule}")));
    vec![trial]
}
