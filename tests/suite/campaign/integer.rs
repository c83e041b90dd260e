//! Random problems with a few small integers, against enumeration. An undecided one is a failure.
//!
//! A row is quadratic in the integers and reads at most one continuous variable, linearly. So for each
//! choice of the integers, the oracle finds an interval for each continuous variable. A row may be one
//! case of a disjunction, whose other case reads only integers.

use std::{
    cell::RefCell,
    io::{self, Cursor},
    time::{Duration, Instant},
};

use exbox::{Exact, Meter, Problem, Range, Statement, Status, Variable, Verified, solve::Options};
use exbox_verify::{Node, Objective, Row};
use rug::Rational;

use super::{Trial, draw::Dice, solve};

/// `Σ c x_i x_j + weight · y`, where the factor `None` is 1.
#[derive(Debug, Default)]
struct Form {
    terms: Vec<(usize, Option<usize>, Rational)>,
    continuous: Option<(usize, Rational)>,
}

impl Form {
    fn at(&self, x: &[i32]) -> Rational {
        self.terms
            .iter()
            .map(|(i, j, c)| c.clone() * x[*i] * j.map_or(1, |j| x[j]))
            .sum()
    }
}

#[derive(Debug, Default)]
struct Case {
    integers: Vec<[i32; 2]>,
    /// The bounds and the cost of each continuous variable. The cost rises towards a side that is unbounded.
    continuous: Vec<(Range, Rational)>,
    /// Each holds, unless it has a second form and that is not negative.
    rows: Vec<(Form, Range, Option<Form>)>,
    /// With its sign, which is −1 where its negative is maximised.
    cost: Option<(Form, i32)>,
}

fn number(dice: &mut Dice) -> Rational {
    (dice.rng.i32(-12..=12), dice.pick(&[1, 1, 1, 1, 2, 3, 10])).into()
}

fn draw(dice: &mut Dice) -> Case {
    let (n, m, is_quadratic) = (dice.rng.usize(2..=7), dice.pick(&[0, 0, 1, 3]), dice.one_in(3));
    let side = |dice: &mut Dice| {
        if n > 4 {
            dice.pick(&[[0, 1], [0, 1], [-1, 1], [0, 3]])
        } else {
            [dice.rng.i32(-3..1), 4]
        }
    };
    let mut case = Case {
        integers: (0..n).map(|_| side(dice)).collect(),
        ..Case::default()
    };
    for _ in 0..m {
        let (upper, cost) = (dice.rng.bool().then(|| number(dice).abs() + 1), number(dice));
        let cost = if upper.is_some() { cost } else { cost.abs() };
        case.continuous.push((Range::new(Some(0.into()), upper), cost));
    }
    let form = |dice: &mut Dice, m: usize| {
        let mut terms: Vec<_> = (0..n).map(|i| (i, None, number(dice))).collect();
        terms.retain(|_| !dice.one_in(4));
        let products = if is_quadratic { dice.rng.usize(..4) } else { 0 };
        terms.extend((0..products).map(|_| (dice.rng.usize(..n), Some(dice.rng.usize(..n)), number(dice))));
        let continuous = (m > 0)
            .then(|| (dice.rng.usize(..m), number(dice)))
            .filter(|term| term.1 != 0);
        Form { terms, continuous }
    };
    let has_logic = dice.one_in(3);
    let planted: Vec<_> = case
        .integers
        .iter()
        .map(|[lower, upper]| dice.rng.i32(*lower..=*upper))
        .collect();
    for _ in 0..dice.rng.usize(1..=5) {
        let row = form(dice, m);
        let level = row.at(&planted) + number(dice) * u8::from(dice.rng.bool()) / 2;
        let range = match dice.rng.u8(..8) {
            0 => Range::point(level),
            1 => Range::new(Some(level.clone() - 1), Some(level + 2)),
            2..5 => Range::new(Some(level), None),
            _ => Range::new(None, Some(level)),
        };
        case.rows
            .push((row, range, (has_logic && dice.rng.bool()).then(|| form(dice, 0))));
    }
    case.cost = (m > 0 || !dice.one_in(5)).then(|| (form(dice, 0), dice.pick(&[1, -1])));
    case
}

/// Small integers under dense rows with one product each, on which the relaxation is weak.
fn draw_grid(dice: &mut Dice) -> Case {
    let n = dice.rng.usize(3..=5);
    let mut case = Case {
        integers: vec![[0, 4]; n],
        ..Case::default()
    };
    for _ in 0..dice.rng.usize(3..=6) {
        let mut terms: Vec<_> = (0..n).map(|i| (i, None, dice.rng.i32(-4..=4).into())).collect();
        terms.push((
            dice.rng.usize(..n),
            Some(dice.rng.usize(..n)),
            dice.rng.i32(-1..=1).into(),
        ));
        let range = Range::new(None, Some(dice.rng.i32(-3..=8).into()));
        case.rows.push((
            Form {
                terms,
                continuous: None,
            },
            range,
            None,
        ));
    }
    case
}

/// A problem whose objective is one integer variable or one product, and so a column of the LP itself.
fn draw_with_lone_objective(dice: &mut Dice) -> Case {
    let mut case = if dice.one_in(3) { draw(dice) } else { draw_grid(dice) };
    let (n, sign) = (case.integers.len(), dice.pick(&[1, -1]));
    let factor = dice.one_in(8).then(|| dice.rng.usize(..n));
    case.cost = Some((
        Form {
            terms: vec![(dice.rng.usize(..n), factor, sign.into())],
            continuous: None,
        },
        sign,
    ));
    case.continuous.iter_mut().for_each(|(_, cost)| *cost = Rational::new());
    case
}

impl Case {
    fn problem(&self) -> Problem {
        let n = self.integers.len();
        let sides = self
            .integers
            .iter()
            .map(|[lower, upper]| Range::new(Some((*lower).into()), Some((*upper).into())));
        let sides = sides.chain(self.continuous.iter().map(|variable| variable.0.clone()));
        let mut variables: Vec<_> = sides
            .enumerate()
            .map(|(i, side)| Variable::new(format!("x{i}"), side))
            .collect();
        variables[..n].iter_mut().for_each(|variable| variable.integer = true);
        let nodes = RefCell::new(Vec::new());
        let add = |node: Node| {
            nodes.borrow_mut().push(node);
            variables.len() + nodes.borrow().len() - 1
        };
        let sum = |form: &Form, linear: Vec<(usize, Rational)>, sign: i32| {
            let terms = form
                .terms
                .iter()
                .map(|(i, j, c)| (j.map_or(*i, |j| add(Node::Product(*i, j))), c.clone()));
            let terms = terms
                .chain(linear.into_iter().map(|(k, c)| (n + k, c)))
                .map(|(t, c)| (t, Exact(c * sign)));
            // The readers make no sum of a lone term either.
            match &terms.collect::<Vec<_>>()[..] {
                [(t, weight)] if weight.0 == 1 => *t,
                terms => add(Node::Sum(Exact::default(), terms.to_vec())),
            }
        };
        let row = |(form, range, other): &(Form, Range, Option<Form>)| {
            let node = sum(form, Vec::from_iter(form.continuous.clone()), 1);
            let Some(other) = other else {
                return Row::new("row", node, range.clone());
            };
            let multiple =
                |t, sign: i32, constant: Rational| add(Node::Sum(Exact(constant), vec![(t, Exact(sign.into()))]));
            let ends = [(&range.lower, -1), (&range.upper, 1)].into_iter();
            let excesses = ends.filter_map(|(end, sign)| Some(multiple(node, sign, end.clone()? * -sign)));
            let holds = multiple(
                excesses.reduce(|a, b| add(Node::Max(a, b))).unwrap(),
                -1,
                Rational::new(),
            );
            Row::new(
                "either",
                add(Node::Max(sum(other, Vec::new(), 1), holds)),
                Range::new(Some(0.into()), None),
            )
        };
        let rows = self.rows.iter().map(row).collect();
        let costs = self.continuous.iter().map(|variable| variable.1.clone()).enumerate();
        let costs = costs.filter(|(_, cost)| *cost != 0).collect();
        let objective = self.cost.as_ref().map(|(form, sign)| Objective {
            node: sum(form, costs, *sign),
            maximize: *sign < 0,
        });
        Problem::new(variables, nodes.into_inner(), rows, objective).unwrap()
    }

    /// The least cost with these integers, if they are feasible.
    fn cost_at(&self, x: &[i32]) -> Option<Rational> {
        let mut sides: Vec<_> = self.continuous.iter().map(|variable| variable.0.clone()).collect();
        for (form, range, _) in self
            .rows
            .iter()
            .filter(|row| row.2.as_ref().is_none_or(|other| other.at(x) < 0))
        {
            let Some((k, weight)) = &form.continuous else {
                (!range.meet(&Range::point(form.at(x))).is_empty()).then_some(())?;
                continue;
            };
            let [a, b] = [&range.lower, &range.upper].map(|end| end.as_ref().map(|end| (end - form.at(x)) / weight));
            sides[*k] = sides[*k].meet(&if *weight > 0 {
                Range::new(a, b)
            } else {
                Range::new(b, a)
            });
        }
        let mut total = self.cost.as_ref().map_or(Rational::new(), |cost| cost.0.at(x));
        for (side, (_, cost)) in sides.into_iter().zip(&self.continuous) {
            (!side.is_empty()).then_some(())?;
            total += if *cost < 0 { side.upper } else { side.lower }.unwrap() * cost;
        }
        Some(total)
    }

    fn judge(&self, verified: &Verified) -> Result<(), String> {
        let extend = |points: Vec<Vec<i32>>, [lower, upper]: &[i32; 2]| {
            points
                .iter()
                .flat_map(|x| (*lower..=*upper).map(|k| [&x[..], &[k]].concat()))
                .collect()
        };
        let costs: Vec<_> = self
            .integers
            .iter()
            .fold(vec![vec![]], extend)
            .iter()
            .filter_map(|x| self.cost_at(x))
            .collect();
        let agrees = match (verified.status(), costs.iter().min(), &self.cost) {
            (Status::Infeasible, None, _) => true,
            (Status::Solved, Some(_), None) => verified.solutions().len() == costs.len(),
            (Status::Optimal, Some(least), Some((_, sign))) => {
                let optimum = least.clone() * sign;
                verified.exact_optimum().is_none_or(|exact| *exact == optimum)
                    && !Range::from(verified.objective().unwrap())
                        .meet(&Range::point(optimum))
                        .is_empty()
            }
            _ => false,
        };
        agrees.then_some(()).ok_or(format!(
            "`{verified}`, but {} choices are feasible, at {:?}",
            costs.len(),
            costs.iter().min()
        ))
    }
}

pub(super) fn trials(seed: u64, limit: Duration) -> Vec<Trial> {
    trials_of(&draw(&mut Dice::new(seed)), limit)
}

pub(super) fn lone_objective_trials(seed: u64, limit: Duration) -> Vec<Trial> {
    trials_of(&draw_with_lone_objective(&mut Dice::new(seed)), limit)
}

/// The limits on the time and on the proof only turn a search that would never end into a failure.
fn trials_of(case: &Case, limit: Duration) -> Vec<Trial> {
    let (start, mut options) = (Instant::now(), Options::default());
    options.max_proof_bytes = Some(10_000_000);
    options.paving = case.cost.is_none().then_some(0.5);
    let (verified, proof) = solve(&Statement::new(case.problem()), &options, limit)
        .unwrap()
        .unwrap();
    let checked = exbox_verify::check(&proof[..]).map_err(|error| format!("the proof fails: {error}"));
    let trimmed = exbox::trim(Cursor::new(&proof), &mut io::sink(), &Meter::times(1.0));
    let conclusions = [
        checked,
        trimmed.map_err(|error| format!("trimming fails: {error}")),
        Ok(verified.clone()),
    ];
    let fault = conclusions
        .into_iter()
        .try_for_each(|conclusion| case.judge(&conclusion?))
        .err();
    let has_lemma = String::from_utf8_lossy(&proof).contains("\"lemma\"");
    let status = format!(
        "{:?}{}",
        verified.status(),
        if has_lemma { " with a lemma" } else { "" }
    );
    let fault = fault.map(|fault| format!("{fault}\n  {case:?}"));
    vec![Trial {
        command: "solve",
        status,
        denial: None,
        fault,
        time: start.elapsed(),
        proof,
    }]
}

/// Five variables of this problem occur nowhere, and one of those has no bound.
#[test]
fn a_variable_that_nothing_reads_does_not_keep_the_search_busy() {
    let [trial] = &lone_objective_trials(1_942, Duration::from_secs(60))[..] else {
        panic!("one trial")
    };
    assert_eq!(trial.fault, None);
}

#[test]
fn an_undecided_problem_is_a_failure() {
    let [trial] = &lone_objective_trials(0, Duration::ZERO)[..] else {
        panic!("one trial")
    };
    assert!(trial.status == "Undecided" && trial.fault.is_some());
}
