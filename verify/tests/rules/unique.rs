//! The rule *unique*, and the count of solutions.

use exbox_verify::{
    Coordinate, Exact, Interval, Point, Rational, Status, Witness,
    search::{Ending, Ledger, Prover},
};

use crate::{
    dice::{Dice, for_all},
    model::{Model, assert_rejected, interval, json, model, point},
    oracle::Real,
};

/// `(u − a)(u − b) = 0` and `(v − c)(v − d) = 0` in `u = x + k y` and `v = y − x`, whose up to four
/// solutions are rational.
#[derive(Debug)]
pub struct Crossing {
    pub model: Model,
    solutions: Vec<[Rational; 2]>,
}

impl Crossing {
    pub fn new(dice: &mut Dice) -> Self {
        let ([a, b, c, d], k) = ([(); 4].map(|()| dice.fraction()), dice.below(3));
        let (u, v) = (format!("x y {k} * +"), "y x -");
        let rows = format!("{u} {a} - {u} {b} - * in 0, {v} {c} - {v} {d} - * in 0");
        let solution = |(u, v): (&Rational, &Rational)| {
            let y = (u.clone() + v) / (k + 1);
            [y.clone() - v, y]
        };
        let mut solutions = [(&a, &c), (&a, &d), (&b, &c), (&b, &d)].map(solution).to_vec();
        solutions.sort();
        solutions.dedup();
        Self {
            model: model(".. ..", &rows),
            solutions,
        }
    }

    /// A box that holds a solution or just misses it.
    pub fn witness(&self, dice: &mut Dice) -> Witness {
        let (mut witness, radius) = (Witness::default(), dice.pick(&[1e-9, 0.01, 0.1, 1.0]));
        for x in dice.pick(&self.solutions) {
            let middle = x.to_f64() + radius * dice.between(-1.3, 1.3);
            witness
                .coordinates
                .push(Coordinate::Unknown([middle - radius, middle + radius]));
        }
        witness.equations = self.model.rows.iter().map(|row| (row.node, Exact::default())).collect();
        witness
    }

    pub fn solutions_in(&self, sides: &[Interval]) -> usize {
        let is_inside = |x: &&[Rational; 2]| x.iter().zip(sides).all(|(x, side)| Real::exact(x.clone()).is_in(*side));
        self.solutions.iter().filter(is_inside).count()
    }
}

#[test]
fn a_box_proved_unique_holds_one_solution() {
    for_all(300, |dice| {
        let mut system = Crossing::new(dice);
        let x = dice.pick(&system.solutions);
        let sides = x.clone().map(|x| dice.around(Exact(x).enclosure()));
        system
            .model
            .variables
            .iter_mut()
            .zip(sides)
            .for_each(|(variable, side)| variable.bounds = side.into());
        let theory = system.model.theory();
        let solution = Point::prove(&theory, json(&format!("{{'coordinates':['{}','{}']}}", x[0], x[1]))).unwrap();
        let proved = Prover::new(&theory)
            .conclude(0, Vec::new(), Ending::Unique(0), Some(&solution))
            .is_ok();
        assert!(!proved || system.solutions_in(&sides) == 1, "{system:?}");
        proved
    });
}

const UNIQUE: &str = "{'visit':{'box':0,'end':{'unique':0}}}";

#[test]
fn a_second_solution_on_the_boundary_counts() {
    let solve = |bounds, rows, x| model(bounds, rows).check(&[x, UNIQUE], "solved", &[]);
    let one = "{'solution':{'coordinates':[1]}}";
    assert_eq!(
        solve("0.1..9", "x ^2 in 1", one).unwrap().to_string(),
        "there is exactly 1 solution"
    );
    assert_rejected(
        solve("-1..9", "x ^2 in 1", one),
        "line 3: the solution is not proved unique",
    );
    assert_rejected(
        solve("1..2", "x 1 larger 2 x - larger x - in 0", one),
        "not proved unique",
    );
    assert_rejected(solve("-1..1", "x x ^-1 - in 0", one), "not proved unique");
    assert_rejected(solve("0..2", "x in 1..2", one), "not proved unique");
    assert_rejected(solve("0..2", "x in 1, x min", one), "no such solution");
    let pair = "{'solution':{'coordinates':[1,1]}}";
    assert!(solve("0..2 1", "x y - in 0", pair).is_ok());
    assert_rejected(solve("0..2 0..2", "x y - in 0", pair), "not proved unique");
    assert_rejected(solve("0..2 0..2", "x y - in 0, y x - in 0", pair), "not proved unique");
}

/// The Jacobian is `[[1, 2y], [2x, 1]]`, and `(t, t)` with `t + t² = 0` are both solutions.
#[test]
fn the_mixed_entries_count_and_may_be_badly_scaled() {
    let solve = |bounds| {
        let origin = "{'solution':{'coordinates':[0,0]}}";
        model(bounds, "x y ^2 + in 0, y x ^2 + in 0").check(&[origin, UNIQUE], "solved", &[])
    };
    assert!(solve("-0.49..0.49 -0.49..0.49").is_ok() && solve("-10..10 -0.02..0.02").is_ok());
    for bounds in [
        "-0.5..0.5 -0.5..0.5",
        "-1..1 -1..1",
        "-10..10 -0.03..0.03",
        "-10..10 -0.0251..0.0251",
    ] {
        assert_rejected(solve(bounds), "not proved unique");
    }
}

#[test]
fn each_solution_is_counted_once_and_speaks_only_for_its_surroundings() {
    let model = model("-2..2", "x ^2 in 1");
    let [left, right] =
        ["[-1]", "[[0.9,1.1]],'equations':[[1,'1']]"].map(|x| format!("{{'solution':{{'coordinates':{x}}}}}"));
    let split = "{'visit':{'box':0,'end':{'split':[0,0,[1,2]]}}}";
    let close = |id, k| format!("{{'visit':{{'box':{id},'steps':[{{'propagate':[1]}}],'end':{{'unique':{k}}}}}}}");
    let solved = model
        .check(&[&left, &right, split, &close(1, 0), &close(2, 1)], "solved", &[])
        .unwrap();
    assert_eq!(
        (solved.status(), solved.to_string().as_str()),
        (Status::Solved, "there are exactly 2 solutions")
    );
    assert_eq!(
        [0, 1].map(|k| solved.solutions()[k].sides()[0]),
        [point(-1.0), interval(0.9, 1.1)]
    );

    assert_rejected(
        model.check(&[&left, split, &close(1, 0), &close(2, 0)], "solved", &[]),
        "line 5: the solution",
    );
    assert_rejected(
        model.check(&[&left, split, &close(1, 0), &close(2, 1)], "solved", &[]),
        "line 5: no such",
    );
    assert_rejected(
        model.check(&[&right, "{'solution':{'coordinates':[1]}}"], "undecided", &[0]),
        "not apart",
    );
    let partial = model.check(&[&left, &right, split], "undecided", &[1, 2]).unwrap();
    assert_eq!(partial.to_string(), "2 boxes are undecided; 2 solutions are proved");
    assert_rejected(model.check(&[&left, &left], "undecided", &[0]), "not apart");
    assert_rejected(
        model.check(
            &["{'point':{'coordinates':[-1]}}", split, &close(1, 0)],
            "undecided",
            &[2],
        ),
        "no such",
    );
}

#[test]
fn the_ledger_takes_only_a_solution_that_it_has_entered() {
    let theory = model("-2..2", "x ^2 in 1").theory();
    let solution = |x: i32| Point::prove(&theory, json(&format!("{{'coordinates':[{x}]}}"))).unwrap();
    let (mut ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    ledger
        .replay(&mut prover, json("{'visit':{'box':0,'end':{'split':[0,0.5,[1,2]]}}}"))
        .unwrap();
    ledger.enter_solution(solution(-1)).unwrap();
    prover.begin(ledger.cell(2).unwrap(), None);
    let foreign = Point::prove(&model("..", "").theory(), json("{'coordinates':[1]}")).unwrap();
    assert_rejected(
        prover.conclude(2, Vec::new(), Ending::Unique(0), Some(&foreign)),
        "no such solution",
    );
    assert_rejected(ledger.enter_solution(foreign), "not proved unique");
    let checked = prover
        .conclude(2, Vec::new(), Ending::Unique(0), Some(&solution(1)))
        .unwrap();
    assert_rejected(ledger.enter(checked), "no such solution");
}

/// Each `x = y ≥ 0` is a solution. `|I − C J| u` is below `u` for `z`, and equals it for `x` and `y`.
#[test]
fn the_contraction_is_strict_in_every_coordinate() {
    // In the second system `x = y = w ≥ 0`, and the equality holds only before rounding.
    let mean = |a: &str, b: &str, c: &str| format!("{a} {b} abs 4 / - {c} abs 0.75 * - in 0");
    let cyclic = [mean("x", "y", "w"), mean("y", "w", "x"), mean("w", "x", "y")].join(",");
    for rows in ["x y abs - in 0, y x abs - in 0, w in 0", &cyclic] {
        let theory = model("-1..1 -1..1 -1..1 -1..1", &format!("{rows}, z in 0")).theory();
        let origin = Point::prove(&theory, json("{'coordinates':[0,0,0,0]}")).unwrap();
        assert_rejected(
            Prover::new(&theory).conclude(0, Vec::new(), Ending::Unique(0), Some(&origin)),
            "not proved unique",
        );
    }
}

#[test]
fn solutions_may_share_a_coordinate() {
    let solutions = [
        "{'solution':{'coordinates':[1,0]}}",
        "{'solution':{'coordinates':[-1,0]}}",
    ];
    let verified = model(".. ..", "x ^2 in 1, y in 0")
        .check(&solutions, "feasible", &[0])
        .unwrap();
    assert_eq!(verified.solutions().len(), 2);
}

#[test]
fn a_solution_that_is_not_entered_closes_no_box() {
    let theory = model("0..2", "x in 1").theory();
    let solution = Point::prove(&theory, json("{'coordinates':[1]}")).unwrap();
    let checked = Prover::new(&theory)
        .conclude(0, Vec::new(), Ending::Unique(0), Some(&solution))
        .unwrap();
    assert_rejected(Ledger::new(&theory).enter(checked), "no such solution");
}

/// Each row `(a + b) x − a x′ − b x″ = 0` of a ring of three holds wherever its variables are equal. The other variables are 0.
#[test]
fn a_diagonal_that_only_just_fails_to_dominate_proves_nothing() {
    use exbox_verify::{Exact, Node, Row, Variable};

    use crate::model::{Model, range};

    const N: usize = 32;
    for_all(300, |dice| {
        let (mut ring, is_even) = (Model::default(), dice.one_in(2));
        for i in 0..N {
            let [a, b] = [(); 2].map(|()| {
                if is_even {
                    1 << dice.below(3)
                } else {
                    1 + dice.below(9) as i32
                }
            });
            let terms = [(i, a + b), ((i + 1) % 3, -a), ((i + 2) % 3, -b)].map(|(j, weight)| (j, Exact(weight.into())));
            ring.variables.push(Variable::new(format!("x{i}"), range("-1..1")));
            ring.nodes
                .push(Node::Sum(Exact::default(), terms[..if i < 3 { 3 } else { 1 }].into()));
            ring.rows.push(Row::new("row", N + i, range("0")));
        }
        let solution = format!("{{'solution':{{'coordinates':{:?}}}}}", [0.0; N]);
        assert_rejected(
            ring.check(&[&solution, "{'visit':{'box':0,'end':{'unique':0}}}"], "solved", &[]),
            "unique",
        );
        true
    });
}

#[test]
fn a_constant_equation_is_left_out_only_beside_integer_variables() {
    let solution = |model: Model| model.check(&["{'solution':{'coordinates':[1.0,0.0]}}"], "undecided", &[0]);
    let redundant = model(".. 0", "x in 1, x x - in 0");
    assert_rejected(solution(redundant.clone()), "not proved unique");
    solution(crate::integral::with_integers(redundant, &[1])).unwrap();
}
