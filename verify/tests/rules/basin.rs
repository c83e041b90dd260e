//! The rule basin: a local optimum by what a tree of boxes leaves open.

use exbox_verify::{Error, Range, Rational, Verified};

use crate::{
    dice::for_all,
    integral::with_integers,
    landscape::{check_about, within},
    model::{Model, assert_rejected, exact, model, rational},
};

const ON_FACE: &str = "may lie on a face";

fn point(x: f64) -> String {
    format!("{{'point':{{'coordinates':[{x:?}]}}}}")
}

/// The proof in which propagating `nodes` under the cutoff leaves `x` within `[lower, upper]`.
fn narrowed(problem: &Model, region: &str, x: f64, cutoff: f64, [lower, upper]: [f64; 2]) -> Result<Verified, Error> {
    let nodes: Vec<_> = (1..=problem.nodes.len()).rev().collect();
    let steps = format!("'steps':[{{'propagate':{nodes:?}}}],'bounds':[[0,{lower:?}],[1,{upper:?}]]");
    let visit = format!("{{'visit':{{'box':0,'cutoff':{cutoff:?},{steps},'end':{{'open':1}}}}}}");
    check_about(within(problem, region), &[&point(x), &visit], "local_optimum", &[1])
}

#[test]
fn what_is_left_must_keep_off_the_faces_that_cut_the_bounds() {
    let kink = |bounds: &str| model(bounds, "x abs min");
    let around = |bounds: &str, region: &str| narrowed(&kink(bounds), region, 0.5, 0.5, [-0.5, 0.5]);
    let verified = around("..", "-0.5000001..0.5000001").unwrap();
    assert!(verified.statement().is_whole());
    assert!(
        verified
            .to_string()
            .ends_with("x=[-5.000000000000e-01,5.000000000000e-01]")
    );
    assert_rejected(around("..", "-0.5..1"), ON_FACE);
    assert_rejected(around("..", "-1..0.5"), ON_FACE);
    assert!(around("-0.5..0.5", "-0.5..0.5").is_ok());
    assert_rejected(around("-0.5..0.50000000000000000001", "-0.5..0.5"), ON_FACE);
}

#[test]
fn the_point_must_meet_each_cutoff() {
    let kink = model("..", "x abs min");
    assert_rejected(
        narrowed(&kink, "-1..1", 0.5, 0.5_f64.next_down(), [-0.5, 0.5]),
        "a cutoff is better",
    );
    let peak = model("..", "0 x abs - max");
    assert!(narrowed(&peak, "-1..1", 0.5, -0.5, [-0.5, 0.5]).is_ok());
    assert_rejected(narrowed(&peak, "-1..1", 0.5, -0.4, [-0.5, 0.5]), "a cutoff is better");
    let slope = model("0..", "x min");
    let unbeaten = "{'visit':{'box':0,'better_than':'0','steps':[{'exact':{'objective':'-1'}}],'end':'empty'}}";
    assert!(slope.check(&[&point(0.0), unbeaten], "local_optimum", &[]).is_ok());
    assert_rejected(
        slope.check(&[&point(1e-300), unbeaten], "local_optimum", &[]),
        "a cutoff is better",
    );
    assert_rejected(slope.check(&[unbeaten], "local_optimum", &[]), "no point is proved");
}

#[test]
fn a_point_that_nothing_beats_needs_no_continuity_but_room() {
    let step = model("..", "x floor in 0.., x floor min");
    let alone =
        |problem: &Model, region: &str| check_about(within(problem, region), &[&point(0.0)], "local_optimum", &[0]);
    assert!(alone(&step, "-1..1").is_ok());
    assert_rejected(alone(&step, "0..1"), ON_FACE);
    let slope = model("..", "x min");
    assert_rejected(alone(&slope, "0"), ON_FACE);
    assert!(alone(&with_integers(slope.clone(), &[0]), "0").is_ok());
    assert_rejected(alone(&with_integers(slope, &[0]), "-1..0"), ON_FACE);
}

#[test]
fn the_best_value_must_be_attained() {
    let whole = |problem: Model| problem.check(&[&point(1.0)], "local_optimum", &[0]);
    assert!(whole(model("0..1", "x sqrt min")).is_ok());
    assert_rejected(whole(model("..1", "x min")), "not bounded");
    assert_rejected(whole(model("0..1", "x ln min")), "may jump or have no value");
    assert_rejected(whole(model("0..1", "x x sign 2 * - min")), "may jump or have no value");
    assert_rejected(
        whole(model("0..1", "x in 0.., x min").strict()),
        "a strict row may fail",
    );
    assert_rejected(whole(model("0..1", "")), "needs an objective");
    let mut relaxed = model("0..1", "x min").statement();
    relaxed.feasibility_tolerance = Some(exact("0.1"));
    assert_rejected(
        check_about(relaxed, &[&point(1.0)], "local_optimum", &[0]),
        "has no tolerance",
    );
}

#[test]
fn an_accepted_box_holds_a_true_local_minimum() {
    for_all(4_000, |dice| {
        // On [−1, 1] the cost is ±(x − vertex)².
        let vertex = dice.pick(&[-1.5, -1.0, -0.25, 0.0, 0.5, 1.0]);
        let sign = dice.pick(&[-1.0, 1.0]);
        let problem = model("-1..1", &format!("x {vertex} - ^2 {sign} * min"));
        let cost = |x: f64| sign * (x - vertex) * (x - vertex);
        let mut eighth = || dice.below(21) as f64 / 8.0 - 1.25;
        let (x, mut region, mut left) = (eighth(), [eighth(), eighth()], [eighth(), eighth()]);
        region.sort_by(f64::total_cmp);
        left.sort_by(f64::total_cmp);
        if dice.one_in(2) {
            let reach = (x - vertex).abs();
            left = if sign > 0.0 {
                [vertex - reach, vertex + reach]
            } else {
                [x, 1.0]
            };
            region = [left[0] - dice.pick(&[0.0, 0.125]), left[1] + dice.pick(&[0.0, 0.125])];
        }
        let cutoff = cost(x) + dice.pick(&[0.0, 0.0, -1.0 / 64.0]);
        let Ok(verified) = narrowed(&problem, &format!("{}..{}", region[0], region[1]), x, cutoff, left) else {
            return false;
        };
        let side = Range::from(verified.local_optimum().unwrap()[0]);
        let is_minimum = |x: &f64| {
            let exact_cost = |x: Rational| (x - rational(vertex)).square() * rational(sign);
            let neighbours = [-1e-9, 1e-9].map(|step| rational(*x) + rational(step));
            let mut feasible = neighbours.into_iter().filter(|y| y.clone().abs() <= 1);
            x.abs() <= 1.0 && feasible.all(|y| exact_cost(y) >= exact_cost(rational(*x)))
        };
        let is_inside = |x: f64| !side.meet(&Range::point(rational(x))).is_empty();
        assert!(
            [-1.0, 1.0, vertex].into_iter().filter(is_minimum).any(is_inside),
            "{side} in {problem:?}"
        );
        true
    });
}

#[test]
fn each_variable_must_keep_off_its_faces() {
    let in_square = |bounds: &str| {
        let statement = within(&model(bounds, "x y + min"), "0..1 0..1");
        check_about(statement, &["{'point':{'coordinates':[0,0]}}"], "local_optimum", &[0])
    };
    assert!(in_square("0..1 0..1").is_ok());
    assert_rejected(in_square("0..1 -1e-400..1"), ON_FACE);
    assert_rejected(in_square("-1e-400..1 0..1"), ON_FACE);
}

#[test]
fn a_fixed_variable_may_lie_on_a_jump() {
    let with = |side: &str| {
        let problem = model(&format!("0..1 {side}"), "x y 10 * floor + min");
        problem.check(&["{'point':{'coordinates':[1,'0.1']}}"], "local_optimum", &[0])
    };
    assert!(with("0.1").is_ok());
    assert_rejected(with("0.09999999999999999999..0.1"), "may jump or have no value");
}
