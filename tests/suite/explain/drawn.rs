//! Random problems in three small integers, whose conflicts and repairs are known by trying every point.

use exbox::{Budget, Member, Rational, explain, read};

const ROWS: usize = 7;

/// A row of AMPL, and by how much each point misses it.
fn row(random: &mut fastrand::Rng, points: &[[i32; 3]], has_logic: bool) -> (String, Vec<i32>) {
    let mut side = || {
        let [a, b, c] = [(); 3].map(|()| random.i32(-3..=3));
        let product = random.i32(-1..=1);
        let most = random.i32(-3..=5);
        let excess = move |[x, y, z]: [i32; 3]| (a * x + b * y + c * z + product * x * y - most).max(0);
        (
            format!("({a})*x + ({b})*y + ({c})*z + ({product})*x*y <= {most}"),
            excess,
        )
    };
    let (first, of_first) = side();
    let (second, of_second) = side();
    let misses = |excess: &dyn Fn([i32; 3]) -> i32| points.iter().copied().map(excess).collect();
    match if has_logic { random.usize(..3) } else { 0 } {
        0 => (first, misses(&of_first)),
        1 => (
            format!("{first} or {second}"),
            misses(&|p| of_first(p).min(of_second(p))),
        ),
        _ => (format!("{first} and {second}"), misses(&|p| of_first(p) + of_second(p))),
    }
}

#[test]
fn conflicts_are_minimal_and_repairs_least() {
    let points: Vec<_> = (0..64).map(|k| [k % 4, k / 4 % 4, k / 16]).collect();
    let mut random = fastrand::Rng::with_seed(1);
    let mut infeasible = 0;
    for case in 0..120 {
        let has_logic = case % 2 == 1;
        let rows: Vec<_> = (0..ROWS).map(|_| row(&mut random, &points, has_logic)).collect();
        let mut text = ["x", "y", "z"]
            .map(|name| format!("var {name} integer >= 0, <= 3;\n"))
            .concat();
        text.extend(
            rows.iter()
                .enumerate()
                .map(|(k, row)| format!("s.t. r{k}: {};\n", row.0)),
        );
        let least = |chosen: &[usize]| {
            (0..points.len())
                .map(|p| chosen.iter().map(|k| rows[*k].1[p]).sum::<i32>())
                .min()
                .unwrap()
        };
        let of_all = least(&Vec::from_iter(0..ROWS));

        let problem = read::parse(text.as_bytes(), &Default::default())
            .unwrap()
            .itemized()
            .unwrap()
            .problem;
        let mut options = explain::Options::default();
        options.kept = explain::matching(&problem, "variable:*").unwrap();
        let mut answer = explain::conflict(&problem, &options, &Budget::default(), &|_| {}).unwrap();
        let mut proof = Vec::new();
        answer.write_proof(&mut proof).unwrap();
        let verified = exbox_verify::check(&proof[..]).unwrap().about(&problem).unwrap();
        assert_eq!(verified.point().is_some(), of_all == 0, "{text}");
        let Some(explanation) = verified.explanation() else {
            continue;
        };
        infeasible += 1;

        let number = |member: &Member| explanation.all().name(*member)[1..].parse().unwrap();
        let chosen: Vec<usize> = explanation.members().iter().map(number).collect();
        assert!(explanation.is_minimal() && least(&chosen) > 0, "{text}");
        for k in 0..chosen.len() {
            assert_eq!(least(&[&chosen[..k], &chosen[k + 1..]].concat()), 0, "{text}");
        }
        if !has_logic {
            let repair = explain::repair(&problem, &options, &Budget::default(), None, &|_| {}).unwrap();
            assert!(
                repair.reason.is_none() && repair.least().unwrap().contains(of_all.into()),
                "{text}"
            );
            let total: Rational = repair.changes.unwrap().into_iter().map(|change| change.amount).sum();
            assert!(total >= of_all && total.to_f64() < f64::from(of_all) * 1.001, "{text}");
        }
    }
    assert!(infeasible > 60, "{infeasible}");
}
