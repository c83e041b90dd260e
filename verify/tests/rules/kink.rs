//! The line of a maximum that is cut at its kink.

use exbox_verify::{
    Interval, Node, Range,
    search::{Bound, Line, Prover, Theory},
};

use crate::{
    dice::for_all,
    grid::{Grid, meets},
    model::{exact, interval, model, rational},
};

#[test]
fn the_range_holds_the_line_at_each_feasible_point() {
    for_all(1000, |dice| {
        let grid = Grid::new(dice);
        let Some(position) = grid.model.nodes.iter().position(|node| matches!(node, Node::Max(..))) else {
            return false;
        };
        let mut prover = Prover::new(&grid.theory);
        let bound = grid.bound(dice);
        prover.assume(bound).unwrap();
        let line = Line {
            node: grid.model.variables.len() + position,
            slopes: vec![dice.weight(), dice.weight()],
            cuts: vec![0.0],
        };
        let range = Range::from(prover.line_range(&line).unwrap());
        let points: Vec<_> = grid.feasible.iter().filter(|point| meets(point, bound)).collect();
        for point in &points {
            let mut value = point[line.node].clone();
            for (a, slope) in grid.model.nodes[position].operands().zip(&line.slopes) {
                value -= rational(*slope) * &point[a];
            }
            assert!(!range.meet(&Range::point(value)).is_empty(), "{line:?} {point:?}");
        }
        !points.is_empty()
    });
}

/// The range of `max(x, y) − x` on `[0, 4]²`, where the helper `c + p x + q y` is not negative.
fn gap(c: &str, [p, q]: [&str; 2]) -> Interval {
    let helper = Node::Sum(exact(c), vec![(0, exact(p)), (1, exact(q))]);
    let theory = Theory::new(model("0..4 0..4", "x y larger in ..").statement(), vec![helper]).unwrap();
    let mut prover = Prover::new(&theory);
    prover.assume(Bound::at_least(3, 0.0)).unwrap();
    let line = Line {
        node: 2,
        slopes: vec![1.0, 0.0],
        cuts: vec![0.0],
    };
    prover.line_range(&line).unwrap()
}

#[test]
fn only_the_difference_itself_tells_the_side_of_the_kink() {
    assert_eq!(gap("0", ["1", "-1"]), interval(0.0, 0.0));
    for (c, weights) in [
        ("1e-400", ["1", "-1"]),
        ("0", ["-1", "1"]),
        ("0", ["1", "1"]),
        ("0", ["1.00000000000000000001", "-1"]),
        ("0", ["1", "-0.99999999999999999999"]),
    ] {
        assert_eq!(gap(c, weights), interval(0.0, 4.0), "{c} {weights:?}");
    }
}
