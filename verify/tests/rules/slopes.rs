//! Slopes (11): `F(x) − F(z) ∈ F[z, x] (x − z)`.

use exbox_verify::{Interval, Node, Range, Rational, Variable};

use crate::{
    dice::{Dice, for_all},
    model::{Model, model, point, rational},
    oracle::{FUNCTIONS, Missing, Real, values},
    planted::Planted,
};

/// Compares the last node's slope over the model's box with its values at `centre` and `x`.
fn holds_between(model: &Model, centre: &[f64], x: &[Rational]) -> bool {
    let (theory, last) = (model.theory(), model.variables.len() + model.nodes.len() - 1);
    let sides: Vec<_> = theory.bounds().iter().map(Range::enclosure).collect();
    let Some((height, slope)) = theory.slopes(&[last], centre, &sides).remove(0) else {
        return false;
    };
    let z: Vec<_> = centre.iter().map(|z| rational(*z)).collect();
    let (from, to) = match (values(&model.nodes, &z), values(&model.nodes, x)) {
        ((from, None), (to, None)) => (from, to),
        ((_, first), (_, second)) => {
            let is_undefined = [first, second].contains(&Some(Missing::Undefined));
            assert!(
                !is_undefined || model.nodes.len() > 1,
                "{model:?} has a slope between {centre:?} and {x:?}"
            );
            return false;
        }
    };
    let step = |i: usize| Range::point(x[i].clone() - &z[i]).enclosure();
    let enclosure: Interval = slope.iter().fold(point(0.0), |sum, (i, s)| sum + *s * step(*i));
    let rise = Real::sum(0.into(), [(&to[last], 1.into()), (&from[last], (-1).into())]);
    assert!(
        from[last].is_in(height) && rise.is_in(enclosure),
        "{model:?} from {centre:?} to {x:?}: {slope:?}"
    );
    true
}

#[test]
fn the_slope_of_each_function_holds() {
    for_all(1000, |dice| {
        let x = dice.weight();
        let z = x + dice.weight() * dice.pick(&[1e-6, 0.05, 1.0]);
        let side = if dice.one_in(2) {
            point(x)
        } else {
            dice.around(point(x))
        };
        let (variables, nodes) = (
            vec![Variable::new("x", side.into())],
            vec![Node::Apply(dice.pick(&FUNCTIONS), 0)],
        );
        holds_between(
            &Model {
                variables,
                nodes,
                ..Model::default()
            },
            &[z],
            &[rational(x)],
        )
    });
}

#[test]
fn the_slope_of_each_operation_on_two_nodes_holds() {
    for_all(600, |dice| {
        let node = dice.pick(&[
            Node::Quotient(0, 1),
            Node::Max(0, 1),
            Node::Pow(0, 1),
            Node::Pow(0, 1),
            Node::Atan2(0, 1),
        ]);
        let x = [dice.weight(), dice.weight()];
        // A step in one coordinate alone leaves no slack from the other to hide an error in.
        let centre = x.map(|x| if dice.one_in(3) { x } else { dice.weight() });
        let variables = x.map(|x| Variable::new("x", point(x).into())).to_vec();
        holds_between(
            &Model {
                variables,
                nodes: vec![node],
                ..Model::default()
            },
            &centre,
            &x.map(rational),
        )
    });
}

/// From `(a, b)` to `(c, d)` the segment passes a pole, a kink or a jump, or changes the power's scale.
#[test]
fn the_slope_of_two_operands_covers_both_ends() {
    let steps = [
        [0.1, 1.0, -0.1, -1.0],
        [0.0, 1.0, 0.0, -1.0],
        [0.1, 4.0, 0.1, 0.2],
        [4.0, 0.1, 0.2, 0.1],
        [1.0, 3.0, 1.1, -3.0],
        [0.1, 0.5, 9.0, 0.5],
        [1.0, 1.0, 9.0, 9.0],
        [1.0, 0.1, 0.1, 0.1],
        [0.1, 0.1, 0.1, 1.0],
    ];
    for expression in ["x y /", "x y larger", "x y pow", "x y atan2"] {
        for [a, b, c, d] in steps.into_iter().flat_map(|[a, b, c, d]| [[a, b, c, d], [c, d, a, b]]) {
            let x = [c, d].map(rational);
            let found = holds_between(
                &model(&format!("{} {}", x[0], x[1]), &format!("{expression} in ..")),
                &[a, b],
                &x,
            );
            assert!(found || a.min(b).min(c).min(d) < 0.0, "{expression}");
        }
    }
}

#[test]
fn the_slope_of_a_graph_holds_for_a_centre_inside_or_outside_the_box() {
    for_all(700, |dice: &mut Dice| {
        let planted = Planted::new(dice, 3);
        let centre: Vec<_> = (0..planted.model.variables.len())
            .map(|i| planted.near(dice, i))
            .collect();
        holds_between(&planted.model, &centre, &planted.sample(dice))
    });
}

#[test]
fn there_is_no_slope_across_a_jump_a_pole_or_the_end_of_a_domain() {
    let table = [
        ("x floor", "0..0.9", "0..1", 0.5),
        ("x ceil", "0.1..1", "0..1", 0.5),
        ("x sign", "0.1..1", "0..1", 0.5),
        ("x tan", "0..1.5", "2..3", 0.5),
        ("x ^-1", "0.1..1", "-2..-1", 0.5),
        ("1 x /", "0.1..1", "-2..-1", 0.5),
        ("1 x /", "-1..-0.1", "-1..0", -0.5),
        ("1 x /", "0.1..1", "0..1", 0.5),
        ("x sqrt", "0..1", "-0.1..1", 0.5),
        ("x x pow", "0.1..1", "0..1", 0.5),
        ("x -1 atan2", "0.1..1", "-1..-0.1", 0.5),
        ("x 0 atan2", "0.1..1", "-1..1", 0.5),
        ("x ln 0 *", "0.1..1", "0..1", 0.5),
        ("x ln ^0", "0.1..1", "-2..-1", 0.5),
    ];
    for (expression, smooth, broken, centre) in table {
        let has_slope = |bounds: &str| {
            let model = model(bounds, &format!("{expression} in .."));
            let side = model.variables[0].bounds.enclosure();
            model.theory().slopes(&[model.rows[0].node], &[centre], &[side])[0].is_some()
        };
        assert!(has_slope(smooth) && !has_slope(broken), "{expression}");
    }
}
