//! The Krawczyk test block by block, and both it and the uniqueness test on large sparse systems.

use exbox_verify::{
    Coordinate, Error, Exact, Function, Meter, Node, Point, Proof, Range, Rational, Row, Status, Variable, Witness,
    check,
    search::{Ending, Prover},
};

use crate::{
    dice::{Dice, for_all},
    model::{Model, assert_rejected, exact, json, model, range},
    oracle::Real,
    unique::Crossing,
};

fn prove(model: &Model, fields: &str) -> Result<Proof, Error> {
    let proof = Proof::of_point(model.statement(), json(&format!("{{'coordinates':{fields}}}")))?;
    assert_eq!(check(proof.text().as_bytes()).unwrap().status(), Status::Feasible);
    Ok(proof)
}

/// Variables within `bounds`, and for each list the row `Σ weight · node = 0` with these `nodes` after them.
fn system(n: usize, bounds: &str, nodes: Vec<Node>, rows: Vec<(Rational, Vec<(usize, Rational)>)>) -> Model {
    let variables = (0..n).map(|i| Variable::new(format!("x{i}"), range(bounds))).collect();
    let mut model = Model {
        variables,
        nodes,
        ..Model::default()
    };
    for (constant, terms) in rows {
        model
            .rows
            .push(Row::new("row", n + model.nodes.len(), Range::point(0.into())));
        model.nodes.push(Node::Sum(
            Exact(constant),
            terms.into_iter().map(|(a, w)| (a, Exact(w))).collect(),
        ));
    }
    model
}

fn witness(model: &Model, sides: impl Iterator<Item = [f64; 2]>, blocks: Vec<Vec<usize>>) -> Witness {
    let mut witness = Witness::default();
    (witness.coordinates, witness.blocks) = (sides.map(Coordinate::Unknown).collect(), blocks);
    witness.equations = model.rows.iter().map(|row| (row.node, Exact::default())).collect();
    witness
}

/// The numbers below `n` in order, cut at random.
fn cut(n: usize, dice: &mut Dice) -> Vec<Vec<usize>> {
    let mut blocks = vec![vec![0]];
    (1..n).for_each(|i| {
        if dice.one_in(3) {
            blocks.last_mut().unwrap().push(i)
        } else {
            blocks.push(vec![i])
        }
    });
    blocks
}

/// `x² = 2` is node 2, and `y − 3x = 0` node 5.
const DEFINED: &str = "x ^2 in 2, y x 3 * - in 0";

#[test]
fn each_unknown_stands_in_exactly_one_block() {
    let system = model(".. ..", DEFINED);
    let with = |blocks: &str| {
        prove(
            &system,
            &format!("[[1.41,1.42],[4.2,4.3]],'equations':[[2,'2'],[5,'0']],'blocks':{blocks}"),
        )
    };
    for blocks in ["[]", "[[0],[1]]", "[[0,1]]", "[[1,0]]", "[[0],[],[1]]"] {
        assert_eq!(with(blocks).unwrap().text().contains("blocks"), blocks != "[]");
    }
    for blocks in [
        "[[]]",
        "[[0]]",
        "[[0],[0]]",
        "[[0],[1],[1]]",
        "[[0,1],[0,1]]",
        "[[0],[2]]",
        "[[1],[0]]",
    ] {
        assert_rejected(with(blocks), "Krawczyk");
    }
    let held = model(".. ..", "x ^2 in 2");
    assert!(prove(&held, "[[1.41,1.42],7],'equations':[[2,'2']],'blocks':[[0]]").is_ok());
    for fields in [
        "[[2,'2']],'blocks':[[1]]",
        "[[2,'2'],[1,'7']],'blocks':[[0],[1]]",
        "[[2,'2'],[1,'7']],'blocks':[[0]]",
    ] {
        assert_rejected(
            prove(&held, &format!("[[1.41,1.42],7],'equations':{fields}")),
            "Krawczyk",
        );
    }
    assert_rejected(prove(&model("..", "x ^2 in 1"), "[1],'blocks':[[0]]"), "Krawczyk");
}

#[test]
fn a_block_allows_for_the_whole_box_of_the_others() {
    // As x ranges over its side, 3x ranges over [4.23, 4.26]. The solution has y = 4.2426.
    let with = |y: &str, blocks: &str| {
        prove(
            &model(".. ..", DEFINED),
            &format!("[[1.41,1.42],{y}],'equations':[[2,'2'],[5,'0']],'blocks':{blocks}"),
        )
    };
    assert!(with("[4.229,4.261]", "[[0],[1]]").is_ok() && with("[4.24,4.25]", "[[0,1]]").is_ok());
    for y in ["[4.231,4.261]", "[4.229,4.259]", "[4.244,4.246]"] {
        assert_rejected(with(y, "[[0],[1]]"), "Krawczyk");
    }
}

#[test]
fn a_block_that_reads_a_later_unknown_must_outweigh_it() {
    let with = |rows: &str| {
        let system = model(".. ..", rows);
        Point::prove(
            &system.theory(),
            witness(&system, [[-1.0, 1.0]; 2].into_iter(), vec![vec![0], vec![1]]),
        )
    };
    assert!(with("x y 0.99 * - in 0, y x 0.99 * - in 0").is_ok());
    // The first has no solution, and the second only one outside the box, though each row has one for a fixed other unknown.
    for rows in [
        "x y - 1e-9 - in 0, y x - in 0",
        "x y 0.99 * - 0.011 - in 0, y x 0.99 * - 0.011 - in 0",
    ] {
        assert_rejected(with(rows), "Krawczyk");
    }
}

#[test]
fn an_equation_cannot_serve_two_blocks() {
    let system = model(".. ..", "x y + in 0");
    for sides in ["[-1,1],[-1,1]", "[-2,2],[-1,1]", "[-1,1],[-2,2]"] {
        assert_rejected(
            prove(
                &system,
                &format!("[{sides}],'equations':[[2,'0'],[2,'0']],'blocks':[[0],[1]]"),
            ),
            "Krawczyk",
        );
    }
}

#[test]
fn every_block_needs_continuity() {
    let jump = model(".. ..", "x in 1, y y floor 100 / + x - in 0.005");
    let point = "[[0.9999,1.0001],[0.5,1.5]],'equations':[[0,'1'],[6,'0.005']],'blocks':[[0],[1]]";
    assert_rejected(prove(&jump, point), "Krawczyk");
}

#[test]
fn a_box_that_passes_in_blocks_holds_one_of_the_known_solutions() {
    for_all(2_000, |dice| {
        let system = Crossing::new(dice);
        let mut witness = system.witness(dice);
        witness.blocks = dice.pick(&[vec![vec![0], vec![1]], vec![vec![1], vec![0]], vec![vec![1, 0]]]);
        let Ok(point) = Point::prove(&system.model.theory(), witness) else {
            return false;
        };
        assert!(
            system.solutions_in(point.sides()) > 0,
            "{system:?} in {:?}",
            point.sides()
        );
        true
    });
}

/// The rows are linear, or else triangular and linear in their own unknowns, so a regular solution is the only one.
#[test]
fn a_box_that_passes_in_blocks_holds_the_planted_solution() {
    for_all(500, |dice| {
        let (n, is_linear) = (1 + dice.below(7), dice.one_in(2));
        let x: Vec<_> = (0..n).map(|_| dice.fraction()).collect();
        let values: Vec<_> = x.iter().cloned().chain(x.iter().map(|x| x.clone().square())).collect();
        let row = |k: usize| {
            let mut terms = vec![(k, dice.fraction() * 8)];
            for _ in 0..if is_linear || k > 0 { dice.below(3) } else { 0 } {
                terms.push((
                    if is_linear { dice.below(n) } else { n + dice.below(k) },
                    dice.fraction(),
                ));
            }
            (
                -terms
                    .iter()
                    .map(|(a, w): &(usize, Rational)| w.clone() * &values[*a])
                    .sum::<Rational>(),
                terms,
            )
        };
        let squares = (0..n).map(|i| Node::Apply(Function::Power(2), i)).collect();
        let system = system(n, "..", squares, (0..n).map(row).collect());
        let (blocks, scale) = (cut(n, dice), dice.pick(&[1e-12, 1e-3, 0.3]));
        let side = |x: &Rational| {
            let radius = scale * dice.between(0.5, 2.0);
            let middle = x.to_f64() + radius * dice.between(-1.1, 1.1) * dice.pick(&[0.1, 1.0]);
            [middle - radius, middle + radius]
        };
        let Ok(point) = Point::prove(&system.theory(), witness(&system, x.iter().map(side), blocks)) else {
            return false;
        };
        assert!(
            x.iter()
                .zip(point.sides())
                .all(|(x, side)| Real::exact(x.clone()).is_in(*side)),
            "{system:?}"
        );
        true
    });
}

/// `diagonal · x_i + x_i³ − x_{i−1} − x_{i+1} = 0`, which 0 solves.
fn tridiagonal(n: usize, diagonal: &str, bounds: &str) -> Model {
    let row = |i: usize| {
        let neighbours = [i.wrapping_sub(1), i + 1]
            .into_iter()
            .filter(|j| *j < n)
            .map(|j| (j, (-1).into()));
        (
            0.into(),
            neighbours.chain([(i, exact(diagonal).0), (n + i, 1.into())]).collect(),
        )
    };
    system(
        n,
        bounds,
        (0..n).map(|i| Node::Apply(Function::Power(3), i)).collect(),
        (0..n).map(row).collect(),
    )
}

fn origin_is_unique(system: &Model, units: f64) -> bool {
    let (theory, mut origin) = (system.theory(), Witness::default());
    origin.coordinates = vec![Coordinate::Double(0.0); system.variables.len()];
    let origin = Point::prove(&theory, origin).unwrap();
    let mut prover = Prover::new(&theory);
    Meter::times(units / 5e8).run(|| prover.conclude(0, Vec::new(), Ending::Unique(0), Some(&origin)).is_ok())
}

#[test]
fn the_work_on_a_large_sparse_system_follows_its_entries() {
    let n = 6_000;
    let passes = |system: &Model, witness| {
        let theory = system.theory();
        Meter::times(2e4 * n as f64 / 5e8).run(|| Point::prove(&theory, witness).is_ok())
    };
    // The inverse decays, so one block will do.
    let steep = tridiagonal(n, "5", "-1..1");
    assert!(passes(
        &steep,
        witness(&steep, (0..n).map(|_| [-1e-9, 1e-9]), Vec::new())
    ));
    // The inverse is full, but blocks of one pass on a box that bulges as the solution of −u″ = 1 does.
    let flat = tridiagonal(n, "2", "-1..1");
    let sides = || {
        (0..n)
            .map(|i| 1e-15 * ((i + 1) * (n - i)) as f64)
            .map(|radius| [-radius, radius])
    };
    assert!(passes(
        &flat,
        witness(&flat, sides(), (0..n).map(|i| vec![i]).collect())
    ));
    assert!(!passes(&flat, witness(&flat, sides(), Vec::new())));
    assert!(origin_is_unique(&tridiagonal(n, "2", "-1e-3..1e-3"), 2e4 * n as f64));
}

#[test]
fn a_large_system_without_a_dominant_diagonal_is_unique_only_near_its_solution() {
    // With 2,100 unknowns, more of `|I − C J|` is needed than is kept.
    assert!(origin_is_unique(
        &tridiagonal(2_100, "0.5", "-1e-4..1e-4"),
        f64::INFINITY
    ));
    // x = (1, 0, −1, 0, 1, …) is a second solution.
    assert!(!origin_is_unique(&tridiagonal(41, "-1", "-1..1"), f64::INFINITY));
}

#[test]
fn a_diagonal_that_only_ties_with_the_rest_proves_nothing() {
    // With the weight 1, each `x = (t, …, t)` with `t ≥ 0` solves `x_i = weight · |x_{i+1}|`.
    let cycle = |weight: &str| {
        let row = |i: usize| (0.into(), vec![(i, 1.into()), (40 + (i + 1) % 40, -exact(weight).0)]);
        let magnitudes = (0..40).map(|i| Node::Apply(Function::Abs, i)).collect();
        origin_is_unique(
            &system(40, "-1..1", magnitudes, (0..40).map(row).collect()),
            f64::INFINITY,
        )
    };
    assert_eq!(["0.999999", "1", "1.000001"].map(cycle), [true, false, false]);
}

#[test]
fn a_large_system_with_a_planted_second_solution_is_not_unique() {
    for_all(100, |dice| {
        let n = 31 + dice.below(9);
        let second: Vec<Rational> = (0..n).map(|_| (dice.pick(&[-3, -2, 1, 2, 3]), 3).into()).collect();
        let excess = dice.pick(&[Rational::from(1), (1_000_001, 1_000_000).into(), 2.into()]);
        let row = |k: usize| {
            let mut terms = dice.some(2, |dice| (dice.below(n), dice.fraction().abs()));
            terms.push(((k + 1) % n, 1.into()));
            let total: Rational = terms.iter().map(|term| term.1.clone()).sum();
            terms.push((k, -total * &excess));
            (0.into(), terms.into_iter().map(|(j, w)| (j, w / &second[j])).collect())
        };
        let proved = origin_is_unique(
            &system(n, "-1..1", Vec::new(), (0..n).map(row).collect()),
            f64::INFINITY,
        );
        assert_eq!(proved, excess != 1);
        true
    });
}

#[test]
fn a_tiny_slope_counts_where_the_sides_differ_as_much() {
    let system = model(".. ..", "x in 1, y x 1e-40 * - in 0");
    let with = |y: &str| prove(&system, &format!("[[0.99,1.01],{y}],'equations':[[0,'1'],[4,'0']]"));
    assert!(with("[0.999999e-40,1.000001e-40]").is_ok());
    assert_rejected(with("[1.000001e-40,1.000002e-40]"), "Krawczyk");
}

#[test]
fn another_block_ranges_over_a_box_whose_middle_is_rounded() {
    // With u = 2⁻⁵², y = 1 + 2u is the rounded middle of [1, 1 + 3u]. Over that side, x = y − 1 takes all of [0, 3u].
    let u = f64::EPSILON;
    let row = |constant: f64, terms: &[(usize, i32)]| {
        let terms = terms.iter().map(|(a, weight)| (*a, Rational::from(*weight)));
        (Rational::from_f64(constant).unwrap(), terms.collect())
    };
    let rows = vec![row(1.0, &[(0, 1), (1, -1)]), row(-1.0 - 2.0 * u, &[(1, 1)])];
    let model = system(2, "..", Vec::new(), rows);
    let prove_within = |x: [f64; 2]| {
        let sides = [x, [1.0, 1.0 + 3.0 * u]].into_iter();
        Point::prove(&model.theory(), witness(&model, sides, vec![vec![0], vec![1]]))
    };
    prove_within([-0.5 * u, 3.5 * u]).unwrap();
    assert_rejected(prove_within([0.5 * u, 4.5 * u]), "Krawczyk");
}
