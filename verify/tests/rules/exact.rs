//! Sums of rows with exact weights, exact points of linear problems, and the optimum that both pin down.

use exbox_verify::{
    Arithmetic, Error, Exact, Node, Objective, Range, Rational, Row, Statement, Variable, Verified, check,
    search::{Fraction, Theory, header_line},
};

use crate::{
    dice::{Dice, for_all},
    model::{Model, assert_malformed, assert_rejected, exact, model, range},
};

pub const HAIR: &str = "1e-400";

/// `number` moved by so many hairs, as text.
pub fn moved(number: &str, hairs: i32) -> String {
    Exact(exact(number).0 + exact(HAIR).0 * hairs).to_string()
}

/// A linear problem. Each row is its coefficients and then its range, or `min` or `max`.
pub fn linear(bounds: &str, rows: &str) -> Model {
    let mut lp = model(bounds, "");
    for row in rows.split_terminator(',') {
        let (terms, end) = row.trim().rsplit_once(' ').unwrap();
        let node = lp.variables.len() + lp.nodes.len();
        lp.nodes
            .push(Node::Sum(exact("0"), terms.split(' ').map(exact).enumerate().collect()));
        match end {
            "min" | "max" => {
                lp.objective = Some(Objective {
                    node,
                    maximize: end == "max",
                })
            }
            _ => lp.rows.push(Row::new("row", node, range(end))),
        }
    }
    lp
}

fn visit(fields: &str, step: &str) -> String {
    format!("{{'visit':{{'box':0,{fields}'steps':[{{'exact':{{{step}}}}}],'end':'empty'}}}}")
}

fn refute(lp: &Model, rows: &str) -> Result<Verified, Error> {
    lp.check(&[&visit("", &format!("'rows':{rows}"))], "infeasible", &[])
}

#[test]
fn free_variables_must_cancel_exactly() {
    let lp = |end: &str| linear(".. ..", &format!("3 6 1.., 1 1 0..1, 1 2 ..{end}"));
    let (apart, weights) = (lp(&moved("1/3", -1)), "[[0,'1/3'],[2,'-1']]");
    let verified = refute(&apart, weights).unwrap();
    assert_eq!(
        (verified.rows_used(), verified.arithmetic()),
        (vec![0, 2], Arithmetic::Rational(128))
    );
    assert_rejected(refute(&lp("1/3"), weights), "no contradiction");
    assert_rejected(refute(&apart, "[]"), "no contradiction");
    assert_rejected(refute(&apart, "[[0,'-1/3'],[2,'1']]"), "no upper bound");
    for hairs in [-1, 1] {
        assert_rejected(
            refute(&apart, &weights.replace("1/3", &moved("1/3", hairs))),
            "no upper bound",
        );
    }
    assert_rejected(refute(&apart, "[[3,'1']]"), "no such row");
    assert_malformed(refute(&apart, "[[0,0.5]]"), "invalid type");
}

#[test]
fn what_is_left_is_bounded_by_the_exact_bounds() {
    let lp = |lower: &str, upper: &str| linear(&format!("{lower}.. ..{upper}"), "1 -1 ..0");
    assert!(refute(&lp(&moved("0.1", 1), "0.1"), "[[0,'-1']]").is_ok());
    assert!(refute(&lp("0.1", &moved("0.1", -1)), "[[0,'-2'],[0,'0']]").is_ok());
    assert_rejected(refute(&lp("0.1", "0.1"), "[[0,'-1']]"), "no contradiction");
}

#[test]
fn the_sum_must_hold_even_where_evaluation_shows_a_conflict() {
    let lp = linear("0..1", "1 5.., 2 7..");
    assert_eq!(refute(&lp, "[[1,'1']]").unwrap().rows_used(), [1]);
    assert_rejected(refute(&lp, "[]"), "no contradiction");
}

#[test]
fn a_strict_row_counts_only_with_a_weight() {
    let mut lp = linear(".. ..", "1 1 1.., 1 1 ..1, 1 -1 0..");
    let weights = "[[0,'1'],[1,'-1'],[2,'0']]";
    lp.rows[2].strict = true;
    assert_rejected(refute(&lp, weights), "no contradiction");
    lp.rows[1].strict = true;
    assert!(refute(&lp, weights).is_ok());
    lp.rows[1].range = range(&format!("..{}", moved("1", 1)));
    assert_rejected(refute(&lp, weights), "no contradiction");
}

#[test]
fn nested_sums_are_multiplied_out_and_other_terms_must_cancel() {
    let nested = |end: &str| {
        model(
            ".. ..",
            &format!("x y * x + 1/3 + in 1.., x y * x + y + y - in ..{end}"),
        )
    };
    assert!(refute(&nested(&moved("2/3", -1)), "[[0,'1'],[1,'-1']]").is_ok());
    assert_rejected(refute(&nested("2/3"), "[[0,'1'],[1,'-1']]"), "no contradiction");
    assert_rejected(
        refute(&model("..", "x ^2 x + in 1.., x in ..0"), "[[0,'1'],[1,'-1']]"),
        "not linear",
    );
}

/// A point, a visit under `better_than` with this weight on the objective, and the claim `optimal`.
fn optimum(lp: &Model, point: &str, value: &str, weight: &str) -> Result<Verified, Error> {
    let bound = visit(
        &format!("'better_than':'{value}',"),
        &format!("'rows':[[0,'1/3']],'objective':'{weight}'"),
    );
    lp.check(
        &[&format!("{{'point':{{'coordinates':{point}}}}}"), &bound],
        "optimal",
        &[],
    )
}

#[test]
fn an_optimum_is_exact_only_where_point_and_bound_meet() {
    for (sign, objective) in [(1, "1 1 min"), (-1, "-1 -1 max")] {
        let lp = linear(".. ..", &format!("3 3 1.., {objective}"));
        let (value, weight) = (format!("{sign}/3"), (-sign).to_string());
        let verified = optimum(&lp, "['1/3',0]", &value, &weight).unwrap();
        assert_eq!(verified.exact_optimum(), Some(&exact(&value).0));
        assert_eq!(verified.objective(), Some(exact(&value).enclosure()));
        assert!(verified.to_string().ends_with(&format!("and is exactly {value}")));

        assert_rejected(
            optimum(&lp, "['1/3',0]", &moved(&value, sign), &weight),
            "no contradiction",
        );
        assert_rejected(optimum(&lp, "['1/3',0]", &value, &sign.to_string()), "no upper bound");
        assert_rejected(
            optimum(&lp, &format!("['1/3','-{HAIR}']"), &value, &weight),
            "a row is not proved",
        );
        let [weak_bound, poor_point] = [
            optimum(&lp, "['1/3',0]", &moved(&value, -sign), &weight),
            optimum(&lp, &format!("['1/3','{HAIR}']"), &value, &weight),
        ];
        assert_eq!(
            [weak_bound.unwrap().exact_optimum(), poor_point.unwrap().exact_optimum()],
            [None, None]
        );
    }
}

#[test]
fn every_cutoff_of_the_tree_counts() {
    for (sign, objective) in [(1, "1 1 min"), (-1, "-1 -1 max")] {
        let lp = linear(".. ..", &format!("1 1 1.., {objective}"));
        let step = format!("'rows':[[0,'1']],'objective':'{}'", -sign);
        let half = |id: u8, fields: &str| visit(fields, &step).replace("'box':0", &format!("'box':{id}"));
        let tree = |first: &str, second: &str, status: &str| {
            let (point, split) = (
                "{'point':{'coordinates':[1,0]}}",
                "{'visit':{'box':0,'end':{'split':[0,0,[1,2]]}}}",
            );
            lp.check(&[point, split, &half(1, first), &half(2, second)], status, &[])
                .unwrap()
        };
        let (tight, loose) = (
            format!("'better_than':'{sign}',"),
            format!("'better_than':'{}',", -sign),
        );
        assert!(tree(&tight, &tight, "optimal").exact_optimum().is_some());
        assert!(tree(&tight, &tight, "feasible").exact_optimum().is_none());
        let with_cutoff = |cutoff: i32| format!("'cutoff':{cutoff},{tight}");
        assert!(tree(&tight, &with_cutoff(sign), "optimal").exact_optimum().is_some());
        for (first, second) in [
            (&tight, &loose),
            (&loose, &tight),
            (&with_cutoff(-sign), &with_cutoff(2 * sign)),
        ] {
            let verified = tree(first, second, "optimal");
            assert_eq!(
                (verified.exact_optimum(), verified.objective().unwrap().wid()),
                (None, 2.0)
            );
        }
    }
}

#[test]
fn an_assumption_on_the_objective_proves_no_infeasibility() {
    let (lp, step) = (linear(".. ..", "1 1 1.., 1 1 min"), "'rows':[[0,'1']],'objective':'-1'");
    let assumed = visit("'better_than':'1',", step);
    assert_eq!(
        lp.check(&[&assumed], "undecided", &[])
            .unwrap()
            .objective()
            .unwrap()
            .inf(),
        1.0
    );
    assert_rejected(lp.check(&[&assumed], "infeasible", &[]), "does not follow");
    assert_rejected(lp.check(&[&visit("", step)], "infeasible", &[]), "no `better_than`");
    assert_rejected(
        lp.check(&[&visit("'better_than':'1',", "'objective':'0'")], "undecided", &[]),
        "no contradiction",
    );
    assert_rejected(
        linear("..", "1 1..").check(&[&assumed], "undecided", &[]),
        "needs an objective",
    );
}

#[test]
fn a_prover_forgets_what_it_learnt_under_an_assumption() {
    use exbox_verify::search::{Ending, Ledger, Prover};

    let theory = linear(".. ..", "1 1 1.., 1 1 min").theory();
    let (ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    let combination = crate::model::json("{'rows':[[0,'1']],'objective':'-1'}");
    assert!(
        prover
            .conclude_exactly(0, ledger.cell(0).unwrap(), combination, Some(exact("1")))
            .is_ok()
    );
    assert_rejected(
        prover.conclude(0, Vec::new(), Ending::Empty, None),
        "no visit has begun",
    );
}

#[test]
fn of_points_that_doubles_cannot_tell_apart_the_best_is_kept() {
    for (sign, objective) in [(1, "1 min"), (-1, "1 max")] {
        let points = [1, 0, 2].map(|k| format!("{{'point':{{'coordinates':['{}']}}}}", moved("0.1", sign * k)));
        let verified = linear("..", objective)
            .check(&points.each_ref().map(String::as_str), "feasible", &[0])
            .unwrap();
        assert_eq!(verified.point().unwrap().exact_objective(), Some(&exact("0.1").0));
    }
}

#[test]
fn a_point_may_be_longer_than_intervals_allow() {
    let long = format!("1/{}", rug::Integer::from(rug::Integer::u_pow_u(3, 50_000)));
    let mut lp = linear(".. ..", "1 1 1, 1 0 min");
    let point = |rest: &str, objective: f64| {
        let y = Exact(exact(rest).0 - exact(&long).0);
        format!("{{'point':{{'coordinates':['{long}','{y}'],'objective':{objective:e}}}}}")
    };
    assert!(lp.check(&[&point("1", 5e-324)], "feasible", &[0]).is_ok());
    assert_rejected(lp.check(&[&point("1", 0.0)], "feasible", &[0]), "as good as stated");
    for hairs in [-1, 1] {
        assert_rejected(
            lp.check(&[&point(&moved("1", hairs), 1.0)], "feasible", &[0]),
            "a row is not proved",
        );
    }
    (lp.rows[0].range, lp.rows[0].strict) = (range("1..2"), true);
    assert!(lp.check(&[&point(&moved("1", 1), 1.0)], "feasible", &[0]).is_ok());
    for end in ["1", "2"] {
        assert_rejected(lp.check(&[&point(end, 1.0)], "feasible", &[0]), "a row is not proved");
    }
}

#[test]
fn uncancelled_sums_equal_rational_ones() {
    for_all(300, |dice| {
        let (mut sum, mut truth) = (Fraction::ZERO, Rational::new());
        for _ in 0..6 {
            let (weight, x) = (dice.fraction(), dice.fraction());
            sum.add_product(&weight, &(&x).into());
            truth += weight * x;
            let other = if dice.one_in(3) { truth.clone() } else { dice.fraction() };
            assert_eq!((sum.compare(&other), sum.sign()), (truth.cmp(&other), truth.cmp0()));
            assert!((sum.to_f64() - truth.to_f64()).abs() < 1e-12);
        }
        assert_eq!(Rational::from(sum), truth);
        true
    });
}

/// A random linear problem with nested sums, a point of it, and each node's value there.
pub fn planted(dice: &mut Dice) -> (Model, Vec<Rational>) {
    let around = |dice: &mut Dice, x: &Rational| {
        let [below, above] = [(); 2].map(|()| (!dice.one_in(3)).then(|| dice.fraction().abs() * dice.below(2)));
        Range::new(below.map(|gap| x - gap), above.map(|gap| x + gap))
    };
    let (mut lp, mut values) = (Model::default(), Vec::new());
    for _ in 0..1 + dice.below(3) {
        values.push(dice.fraction());
        lp.variables
            .push(Variable::new("x", around(dice, &values[values.len() - 1])));
    }
    for _ in 0..1 + dice.below(4) {
        let (constant, terms) = (
            dice.fraction(),
            dice.some(3, |dice| (dice.below(values.len()), Exact(dice.fraction()))),
        );
        let value = terms.iter().fold(constant.clone(), |sum, (a, weight)| {
            sum + weight.0.clone() * &values[*a]
        });
        lp.nodes.push(Node::Sum(Exact(constant), terms));
        lp.rows.push(Row::new("row", values.len(), around(dice, &value)));
        values.push(value);
    }
    lp.objective = Some(Objective {
        node: dice.below(values.len()),
        maximize: dice.one_in(2),
    });
    (lp, values)
}

/// The value of each node at `point`.
pub fn evaluate(lp: &Model, mut values: Vec<Rational>) -> Vec<Rational> {
    for node in &lp.nodes {
        let Node::Sum(constant, terms) = node else {
            unreachable!()
        };
        values.push(terms.iter().fold(constant.0.clone(), |sum, (a, weight)| {
            sum + weight.0.clone() * &values[*a]
        }));
    }
    values
}

/// The supremum of `P`, with its coefficients read off its values at 0 and at the unit vectors.
fn supremum(lp: &Model, terms: &[(usize, Range, Rational)]) -> Option<Rational> {
    let n = lp.variables.len();
    let at = |i: usize| {
        let values = evaluate(lp, (0..n).map(|j| u8::from(i == j).into()).collect());
        terms
            .iter()
            .map(|(node, _, y)| y.clone() * &values[*node])
            .sum::<Rational>()
    };
    let variables = lp
        .variables
        .iter()
        .enumerate()
        .map(|(i, variable)| (at(i) - at(n), &variable.bounds));
    let parts = variables
        .chain(terms.iter().map(|(_, range, y)| (-y.clone(), range)))
        .filter(|part| part.0 != 0);
    parts.into_iter().try_fold(at(n), |sum, (c, range)| {
        Some(sum + if c > 0 { &range.upper } else { &range.lower }.clone()? * c)
    })
}

#[test]
fn a_bound_is_accepted_up_to_the_exact_one_and_never_cuts_off_a_planted_point() {
    for_all(1_000, |dice| {
        let (lp, values) = planted(dice);
        let Objective { node, maximize } = lp.objective.unwrap();
        let sign = if maximize { -1 } else { 1 };
        let weights = dice.some(3, |dice| (dice.below(lp.rows.len()), dice.fraction()));
        let rows = weights
            .iter()
            .map(|(k, y)| (lp.rows[*k].node, lp.rows[*k].range.clone(), y.clone()));
        let terms: Vec<_> = rows.chain([(node, range("0"), (-sign).into())]).collect();
        let listed: Vec<_> = weights.iter().map(|(k, y)| format!("[{k},'{y}']")).collect();
        let step = format!("'rows':[{}],'objective':'{}'", listed.join(","), -sign);
        let holds = |value: &str| {
            lp.check(&[&visit(&format!("'better_than':'{value}',"), &step)], "undecided", &[])
                .is_ok()
        };
        assert!(!holds(&moved(&values[node].to_string(), sign)));
        let Some(bound) = supremum(&lp, &terms).map(|rest| (rest * -sign).to_string()) else {
            return false;
        };
        assert!(holds(&bound) && !holds(&moved(&bound, sign)));
        true
    });
}

#[test]
fn a_point_is_accepted_just_if_it_is_feasible() {
    for_all(500, |dice| {
        let (lp, mut point) = planted(dice);
        point.truncate(lp.variables.len());
        point
            .iter_mut()
            .for_each(|x| *x += exact(HAIR).0 * dice.pick(&[-1, 0, 0, 0, 1]));
        let listed: Vec<_> = point.iter().map(|x| format!("'{x}'")).collect();
        let values = evaluate(&lp, point);
        let bounds = lp.variables.iter().map(|variable| &variable.bounds).enumerate();
        let mut ranges = bounds.chain(lp.rows.iter().map(|row| (row.node, &row.range)));
        let is_feasible = ranges.all(|(t, range)| !range.meet(&Range::point(values[t].clone())).is_empty());
        let verified = lp.check(
            &[&format!("{{'point':{{'coordinates':[{}]}}}}", listed.join(","))],
            "feasible",
            &[0],
        );
        let value = verified
            .ok()
            .map(|verified| verified.point().unwrap().exact_objective().unwrap().clone());
        assert_eq!(value.as_ref(), is_feasible.then(|| &values[lp.objective.unwrap().node]));
        is_feasible
    });
}

/// Checks these records about `statement`, and then the claim `status`.
pub fn check_under(statement: &Statement, records: &[&str], status: &str, open: &[u64]) -> Result<Verified, Error> {
    let text = Model::default().text(records, status, open);
    let header = header_line(&Theory::new(statement.clone(), Vec::new())?);
    check((header + text.split_once('\n').unwrap().1).as_bytes())
}

#[test]
fn a_sum_reads_the_box_the_cutoff_and_the_tolerances() {
    // Row 0 is x − y = 1, and the cutoff on x is row 1.
    let under = |bounds: &str, rows: &str, change: &dyn Fn(&mut Statement, Exact), edge: &str| {
        [-1, 0].map(|hairs| {
            let mut statement = linear(bounds, "1 -1 1, 1 0 min").statement();
            change(&mut statement, exact(&moved(edge, hairs)));
            check_under(&statement, &[&visit("", &format!("'rows':{rows}"))], "infeasible", &[]).is_ok()
        })
    };
    let outcomes = [
        under(
            ".. 0..",
            "[[0,'1']]",
            &|s, x| s.region = Some(vec![Range::new(None, Some(x.0)), range("..")]),
            "1",
        ),
        under(".. 0..", "[[0,'1'],[1,'-1']]", &|s, x| s.cutoff = Some(x), "1"),
        under("..0 0..", "[[0,'1']]", &|s, x| s.equality_tolerance = Some(x), "1"),
        under("..0 0..", "[[0,'1']]", &|s, x| s.feasibility_tolerance = Some(x), "1/3"),
    ];
    assert_eq!(outcomes, [[true, false]; 4]);
}

#[test]
fn inner_bounds_and_integers_restrict_a_point_and_do_not_help_a_sum() {
    let mut lp = linear("0.. 0..", "3 3 1.., 1 1 min");
    assert!(optimum(&lp, "['1/3',0]", "1/3", "-1").is_ok());
    lp.variables[0].inner = Some(range("1.."));
    lp.variables[1].integer = true;
    assert_rejected(optimum(&lp, "['1/3',0]", "1/3", "-1"), "outside the bounds");
    assert_rejected(optimum(&lp, "[1,'1/3']", "1/3", "-1"), "no integer value");
    assert_eq!(optimum(&lp, "[1,0]", "1/3", "-1").unwrap().exact_optimum(), None);
    let bound = visit("'better_than':'1',", "'objective':'-1'");
    assert_rejected(lp.check(&[&bound], "undecided", &[]), "no contradiction");
}

#[test]
fn no_sum_refutes_a_planted_point_that_meets_its_strict_rows() {
    for_all(1_000, |dice| {
        let (mut lp, values) = planted(dice);
        lp.rows.iter_mut().for_each(|row| row.strict = dice.one_in(2));
        let weights = dice.some(2, |dice| (dice.below(lp.rows.len()), dice.fraction()));
        let terms: Vec<_> = weights
            .iter()
            .map(|(k, y)| (lp.rows[*k].node, lp.rows[*k].range.clone(), y.clone()))
            .collect();
        let is_strict = weights.iter().any(|(k, y)| lp.rows[*k].strict && *y != 0);
        let listed: Vec<_> = weights.iter().map(|(k, y)| format!("[{k},'{y}']")).collect();
        let refuted = refute(&lp, &format!("[{}]", listed.join(","))).is_ok();
        assert_eq!(refuted, is_strict && supremum(&lp, &terms).is_some_and(|top| top == 0));
        let is_on_an_end = |row: &Row| [&row.range.lower, &row.range.upper].contains(&&Some(values[row.node].clone()));
        assert!(!refuted || lp.rows.iter().any(|row| row.strict && is_on_an_end(row)));
        is_strict
    });
}
