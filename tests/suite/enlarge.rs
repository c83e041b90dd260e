//! Enlargement, against boxes whose largest size is known in closed form.

use std::time::Duration;

use exbox::enlarge::{Enlarged, Options, enlarge, enlarge_directly, remainder};
use exbox::nonsmooth::Method as Solver;
use exbox::paper::{Measure, Scale};
use exbox::{Budget, Exclusion, Range, Rational, Statement, read};
use proptest::prelude::*;
use serde_json::json;

use crate::desk::Desk;
use crate::paper::{cases, run, statement};

/// The text of the paper's certificate for a box.
fn certificate(problem: &Statement, region: &str) -> String {
    let mut statement = problem.clone();
    statement.region = Some(read::box_text(&problem.problem, region).unwrap());
    match run(&statement, Default::default()).unwrap() {
        Exclusion::Excluded(proof) | Exclusion::Feasible(proof) => proof.text(),
        _ => panic!("{region} is undecided"),
    }
}

fn paper_only(solver: Solver, measure: Measure) -> Options {
    let mut options = Options::default();
    (options.solver, options.measure, options.paper_only) = (solver, Some(measure), true);
    options
}

/// The box that the checker finds in the proof's text.
fn checked_box(enlarged: &Enlarged) -> Vec<Range> {
    let verified = exbox_verify::check(enlarged.proof.as_bytes()).unwrap();
    assert_eq!(verified.status(), exbox::Status::Infeasible);
    verified.statement().bounds()
}

fn doubles(sides: &[Range]) -> Vec<[f64; 2]> {
    sides
        .iter()
        .map(|side| [side.enclosure().inf(), side.enclosure().sup()])
        .collect()
}

const SQUARE: &str = "x in [-2, 2]; y in [-2, 2]";

#[test]
fn every_solver_reaches_the_largest_box() {
    let r = std::f64::consts::FRAC_1_SQRT_2;
    let all = [
        Measure::WidthSum,
        Measure::WidthSquares,
        Measure::WidthMax,
        Measure::GapSum,
        Measure::GapSquares,
        Measure::GapMax,
    ];
    // Constraints, the first box, a largest empty box around it, and the measures for which it is so.
    let known = [
        (
            "x^2 + y^2 >= 1",
            "x=[-0.1,0.2] y=[0,0.1]",
            [[-r, r], [-r, r]],
            &[all[0], all[3], all[4], all[5]][..],
        ),
        (
            "x^2 + y^2 <= 1",
            "x=[1.5,1.6] y=[-0.1,0.1]",
            [[1.0, 2.0], [-2.0, 2.0]],
            &all[..],
        ),
        (
            "x + y >= 1; y - x <= 0",
            "x=[-1,-0.9] y=[0,0.1]",
            [[-2.0, 0.5], [-2.0, 2.0]],
            &all[..],
        ),
        (
            "x*y >= 1",
            "x=[-0.1,0.1] y=[-0.1,0.1]",
            [[-1.0, 1.0], [-1.0, 1.0]],
            &all[5..],
        ),
        (
            "exp(x) + y <= -1",
            "x=[1,1.1] y=[1,1.1]",
            [[-2.0, 2.0], [-1.0 - (-2f64).exp(), 2.0]],
            &all[2..3],
        ),
    ];
    let mut misses = Vec::new();
    for (rows, first, largest, measures) in known {
        let problem = statement(SQUARE, rows);
        let (proof, outer) = (certificate(&problem, first), doubles(&problem.bounds()));
        let old = read::box_text(&problem.problem, first).unwrap();
        for (&measure, solver) in measures
            .iter()
            .flat_map(|measure| Solver::ALL.map(|solver| (measure, solver)))
        {
            for scale in [Scale::One, Scale::Norm] {
                let mut options = paper_only(solver, measure);
                options.scale = Some(scale);
                let sides = checked_box(&enlarge(&proof, &options, &Budget::default()).unwrap());
                assert!(old.iter().zip(&sides).all(|(old, new)| old.meet(new) == *old));
                // A b+ measure is best at its least, so its share is that of the way from the first box.
                let zero = if measure.needs_bounds() {
                    measure.of(&doubles(&old), &outer)
                } else {
                    0.0
                };
                let share = (measure.of(&doubles(&sides), &outer) - zero) / (measure.of(&largest, &outer) - zero);
                if !(0.95..=1.0 + 1e-12).contains(&share) {
                    misses.push(format!(
                        "{rows} {measure:?} {solver} {scale:?}: {share} {:?}",
                        doubles(&sides)
                    ));
                }
            }
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}

#[test]
fn the_direct_route_needs_no_first_certificate() {
    let problem = statement(SQUARE, "x^2 + y^2 >= 1");
    for solver in Solver::ALL {
        let options = paper_only(solver, Measure::WidthSum);
        let direct =
            |width: &str| enlarge_directly(&problem, &width.parse().unwrap(), &options, &Budget::default()).unwrap();
        let widths = -Measure::WidthSum.of(&doubles(&checked_box(&direct("0.5").unwrap())), &[[-2.0, 2.0]; 2]);
        assert!(widths >= 0.95 * 8f64.sqrt(), "{solver}: {widths}");
        assert!(direct("1.5").is_none(), "{solver}");
    }
}

#[test]
fn a_strong_certificate_is_enlarged() {
    // The whole problem is infeasible, since xy ≤ (x + y)²/4.
    let mut problem = statement("x in [0, 4]; y in [0, 4]", "x*y >= 1.1; x + y <= 2");
    problem.region = read::box_text(&problem.problem, "x=[0.8,1.2] y=[0.8,1.2]").ok();
    let Ok(Exclusion::Excluded(first)) = exbox::exclude(&problem, &exbox::Method::Strong, &Budget::default()) else {
        panic!()
    };
    let enlarged = enlarge(&first.text(), &Options::default(), &Budget::default()).unwrap();
    assert_eq!(
        (doubles(&checked_box(&enlarged)), enlarged.remainder.len()),
        (vec![[0.0, 4.0]; 2], 0)
    );
}

#[test]
fn growing_the_faces_passes_the_limit_of_the_papers_certificate() {
    // The slope of sin over a wide box is [−1, 1], so the paper's box ends long before 5π/6.
    let problem = statement("x in [0, 20]", "sin(x) >= 0.5");
    let first = certificate(&problem, "x=[4,4.1]");
    let enlarged = |options: &Options| doubles(&checked_box(&enlarge(&first, options, &Budget::default()).unwrap()))[0];
    let ([u, v], [paper_u, paper_v]) = (
        enlarged(&Options::default()),
        enlarged(&paper_only(Solver::Proximal, Measure::WidthSum)),
    );
    assert!(
        v - u >= 0.99 * 4.0 * std::f64::consts::FRAC_PI_3 && paper_v - paper_u < 0.9 * (v - u),
        "{u} {v} {paper_u} {paper_v}"
    );
}

#[test]
fn the_commands_enlarge_a_box_and_protect_their_input() {
    let problem = format!("Variables {SQUARE}; Constraints x^2 + y^2 <= 1; end");
    let desk = Desk::with(&[("disc.bch", &problem)]);
    desk.expect("exclude disc.bch --box x=[1.5,1.6] --solver newton -o a", 0, "Excluded");
    let (status, reply) = desk.json("enlarge a --within x=[1.2,2] --measure b+2 --delta -1e-3 --solver shor -o b");
    assert_eq!(
        (status, &reply["box"], &reply["remainder"]),
        (0, &json!([[1.2, 2.0], [-2.0, 2.0]]), &json!([]))
    );
    assert_eq!(desk.json("verify b --problem disc.bch").1["status"], "valid");
    assert_eq!(desk.json("study . --draw 3").1["boxes"], 3);
    assert_eq!(desk.json("study . --csv runs.csv").1["cases"], 3);
    for (bad, cause) in [
        ("enlarge disc.bch", "not a whole exbox proof"),
        ("enlarge a --delta 0", "negative"),
        ("enlarge a --min-width 1", "--direct"),
        ("enlarge disc.bch --direct --min-width 1 -o disc.bch", "overwrite"),
        ("study . --html disc.bch", "overwrite"),
        ("study . --min-fraction 2", "fraction"),
        ("study . --draw 3", "exists"),
        ("study missing", "missing"),
    ] {
        desk.expect(bad, 2, cause);
    }
    assert_eq!(desk.read("disc.bch"), problem);
}

#[test]
fn unbounded_sides_reach_far_or_to_infinity() {
    let problem = statement("x; y", "x >= 1e7");
    let enlarged = enlarge(
        &certificate(&problem, "x=[0,1] y=[0,1]"),
        &Options::default(),
        &Budget::default(),
    )
    .unwrap();
    let [[u, v], y] = doubles(&checked_box(&enlarged))[..] else {
        unreachable!()
    };
    assert!(
        u == f64::NEG_INFINITY && v > 0.99e7 && y == [f64::NEG_INFINITY, f64::INFINITY],
        "{u} {v} {y:?}"
    );
    assert_eq!(enlarged.remainder.len(), 1);
}

#[test]
fn a_spent_budget_leaves_the_first_box() {
    let problem = statement(SQUARE, "x^2 + y^2 >= 1");
    let enlarged = enlarge(
        &certificate(&problem, "x=[0,0.1] y=[0,0.3]"),
        &Options::default(),
        &Budget::of(Duration::ZERO),
    )
    .unwrap();
    let [[u, v], _] = doubles(&checked_box(&enlarged))[..] else {
        unreachable!()
    };
    assert!(u == 0.0 && (0.1..0.1 + 1e-15).contains(&v));
    assert_eq!(enlarged.remainder.len(), 4);
}

#[test]
fn bad_requests_are_refused() {
    let problem = statement("x in [-2, 2]; y", "x^2 + y^2 >= 1");
    let good = certificate(&problem, "x=[0,0.1] y=[0,0.1]");
    let refusal = |proof: &str, change: &dyn Fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        enlarge(proof, &options, &Budget::default()).unwrap_err().cause
    };
    for delta in [0.0, 1.0, f64::NAN] {
        assert!(refusal(&good, &|options| options.delta = Some(delta)).contains("negative"));
    }
    assert!(refusal(&good, &|options| options.measure = Some(Measure::GapMax)).contains("`y` is unbounded"));
    assert!(
        refusal(&good, &|options| options.within =
            read::box_text(&problem.problem, "x=[0.05,1]").ok())
        .contains("does not contain")
    );
    assert!(refusal(&good.replace("\"0.1\"", "\"1\""), &|_| {}).contains("not negative"));
    assert!(refusal(&certificate(&problem, "x=[1,2] y=[1,2]"), &|_| {}).contains("only an excluded box"));
}

proptest! {
    #![proptest_config(cases(200))]

    #[test]
    fn the_remainder_covers_what_is_left(ends in prop::collection::vec(prop::array::uniform4(0..5i32), 1..4)) {
        // 0 and 4 stand for the infinities in an outer box. The grid has every end and every gap.
        let range = |lower: i32, upper: i32| Range::new((lower > 0).then(|| lower.into()), (upper < 4).then(|| upper.into()));
        let sides = ends.into_iter().map(|mut ends| {
            ends.sort_unstable();
            (range(ends[0], ends[3]), range(ends[1], ends[2]))
        });
        let (outer, excluded): (Vec<_>, Vec<_>) = sides.unzip();
        let (n, slabs) = (outer.len() as u32, remainder(&outer, &excluded));
        prop_assert!(slabs.len() <= 2 * outer.len());
        for index in 0..11i32.pow(n) {
            let halves: Vec<i32> = (0..n).map(|j| index / 11i32.pow(j) % 11 - 1).collect();
            let holds = |sides: &[Range]| sides.iter().zip(&halves).all(|(side, x)| !side.meet(&Range::point(Rational::from((*x, 2)))).is_empty());
            let covers = slabs.iter().filter(|slab| holds(slab)).count() + usize::from(holds(&excluded));
            prop_assert_eq!(covers > 0, holds(&outer));
            prop_assert!(covers <= 1 || halves.iter().any(|x| x % 2 == 0), "the boxes overlap");
        }
    }
}
