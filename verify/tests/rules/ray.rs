//! Rays, and the status `unbounded`.

use exbox_verify::{Error, Range, Rational, Verified};

use crate::{
    dice::for_all,
    exact::{HAIR, check_under, evaluate, linear, moved, planted},
    model::{Model, assert_rejected, exact, model, range},
};

fn unbounded(problem: &Model, point: &str, ray: &str) -> Result<Verified, Error> {
    problem.check(
        &[
            &format!("{{'point':{{'coordinates':{point}}}}}"),
            &format!("{{'ray':{ray}}}"),
        ],
        "unbounded",
        &[0],
    )
}

#[test]
fn a_ray_must_keep_each_row_and_improve_the_objective() {
    let (lp, ray) = (linear("0.. ..", "1 -3 0, 1 1 0.., -1 0 min"), "[[0,'1'],[1,'1/3']]");
    let verified = unbounded(&lp, "[0,0]", ray).unwrap();
    assert_eq!(
        (verified.objective(), verified.ray()),
        (None, Some(&[(0, exact("1")), (1, exact("1/3"))][..]))
    );
    assert_eq!(
        verified.to_string(),
        "a feasible point exists, and the objective has no bound"
    );
    for hairs in [-1, 1] {
        assert_rejected(
            unbounded(&lp, "[0,0]", &ray.replace("1/3", &moved("1/3", hairs))),
            "leaves a bound or a row",
        );
    }
    assert_rejected(
        unbounded(&linear("..1e400 ..", "1 -3 0, -1 0 min"), "[0,0]", ray),
        "leaves a bound",
    );
    assert_rejected(unbounded(&lp, "[0,0]", "[]"), "does not improve");
    let tilted = |hairs: i32, sense: &str| {
        unbounded(
            &linear(".. ..", &format!("{} -3 {sense}", moved("1", hairs))),
            "[0,0]",
            ray,
        )
    };
    assert!(tilted(-1, "min").is_ok() && tilted(1, "max").is_ok());
    for (hairs, sense) in [(0, "min"), (0, "max"), (1, "min"), (-1, "max")] {
        assert_rejected(tilted(hairs, sense), "does not improve");
    }
}

#[test]
fn unbounded_needs_a_point_and_a_ray() {
    let (lp, point, ray) = (
        linear("..", "1 min"),
        "{'point':{'coordinates':[0]}}",
        "{'ray':[[0,'-1']]}",
    );
    assert!(lp.check(&[ray, point], "unbounded", &[0]).is_ok());
    assert_eq!(lp.check(&[ray, point], "feasible", &[0]).unwrap().ray(), None);
    for record in [point, ray] {
        assert_rejected(lp.check(&[record], "unbounded", &[0]), "does not follow");
    }
    assert_rejected(
        unbounded(&linear("..", "1 ..0"), "[0]", "[[0,'-1']]"),
        "needs an objective",
    );
    assert_rejected(unbounded(&lp, "[0]", "[[0,'1'],[0,'-1']]"), "do not ascend");
    assert_rejected(unbounded(&lp, "[0]", "[[1,'-1']]"), "no such variable");
}

#[test]
fn a_ray_keeps_integers_inner_bounds_and_domains() {
    let mut lp = linear(".. ..", "1 -2 0, 1 0 max");
    lp.variables[1].integer = true;
    assert!(unbounded(&lp, "[0,0]", "[[0,'2'],[1,'1']]").is_ok());
    assert_rejected(unbounded(&lp, "[0,0]", "[[0,'1'],[1,'0.5']]"), "no integer rate");
    lp.variables[0].inner = Some(range("..5"));
    assert_rejected(unbounded(&lp, "[0,0]", "[[0,'2'],[1,'1']]"), "leaves a bound");

    let curved = model(".. .. ..", "y z - sqrt x + in ..9, x min");
    assert!(unbounded(&curved, "[0,1,0]", "[[0,'-1'],[1,'2'],[2,'2']]").is_ok());
    assert_rejected(
        unbounded(&curved, "[0,1,0]", &format!("[[0,'-1'],[2,'{HAIR}']]")),
        "not linear",
    );
    assert_rejected(
        unbounded(&model(".. ..", "x y * in ..1, y max"), "[1,0]", "[[1,'1']]"),
        "not linear",
    );
}

#[test]
fn a_ray_is_accepted_just_if_a_far_point_on_it_is_feasible_and_better() {
    for_all(1_500, |dice| {
        let (mut lp, values) = planted(dice);
        lp.rows.truncate(dice.below(3));
        let n = lp.variables.len();
        let rates: Vec<Rational> = (0..n).map(|_| dice.fraction() * dice.below(2)).collect();
        let far = evaluate(
            &lp,
            (0..n).map(|i| rates[i].clone() / exact(HAIR).0 + &values[i]).collect(),
        );
        let bounds = lp.variables.iter().map(|variable| &variable.bounds).enumerate();
        let mut ranges = bounds.chain(lp.rows.iter().map(|row| (row.node, &row.range)));
        let stays = ranges.all(|(t, range)| !range.meet(&Range::point(far[t].clone())).is_empty());
        let objective = lp.objective.unwrap();
        let (before, after) = (&values[objective.node], &far[objective.node]);
        let holds = stays
            && if objective.maximize {
                after > before
            } else {
                after < before
            };
        let point: Vec<_> = values[..n].iter().map(|x| format!("'{x}'")).collect();
        let ray: Vec<_> = rates
            .iter()
            .enumerate()
            .map(|(i, rate)| format!("[{i},'{rate}']"))
            .collect();
        assert_eq!(
            unbounded(&lp, &format!("[{}]", point.join(",")), &format!("[{}]", ray.join(","))).is_ok(),
            holds
        );
        stays && rates.iter().any(|rate| *rate != 0)
    });
}

#[test]
fn a_ray_must_stay_in_the_statements_box() {
    let within = |side: &str| {
        let mut statement = linear("..", "1 min").statement();
        (statement.region, statement.cutoff) = (Some(vec![range(side)]), Some(exact("0")));
        check_under(
            &statement,
            &["{'point':{'coordinates':[0]}}", "{'ray':[[0,'-1']]}"],
            "unbounded",
            &[0],
        )
    };
    assert!(
        within("..0")
            .unwrap()
            .to_string()
            .ends_with("in the box x=[-inf, 0], with the objective cut off at 0")
    );
    assert_rejected(within("-1e400..0"), "leaves a bound");
}

#[test]
fn a_ray_is_checked_in_rationals() {
    let verified = crate::model::model("0..", "x max")
        .check(&["{'ray':[[0,'1']]}"], "undecided", &[0])
        .unwrap();
    assert!(matches!(verified.arithmetic(), exbox_verify::Arithmetic::Rational(_)));
}
