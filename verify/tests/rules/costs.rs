//! Each kind of work that can outgrow its file is counted, and ends once the count passes the limit.
//!
//! In each case one kind takes over 10⁷ units, and all the others together far fewer.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use exbox_verify::{
    Coordinate, Exact, Function, Meter, Node, Objective, PaperClaim, Point, Range, Rational, Row, Variable, Witness,
    search::{Bend, Bowl, Composite, Convex, Ledger, LogSum, Plane, Prover, Theory},
};

use crate::{
    model::{Model, assert_malformed, exact, interval, json, model, range},
    script::Script,
};

/// `work` tells whether it came to its end.
#[track_caller]
fn assert_stops(work: impl FnOnce() -> bool) {
    let meter = Meter::times(1e7 / 5e8);
    assert!(!meter.run(work), "{meter:?}");
    assert_malformed(meter.check(|| Ok(())), "limit");
}

#[track_caller]
fn assert_repeating_stops<T>(times: usize, work: impl Fn() -> T) {
    assert_stops(|| (0..times).map(|_| work()).all(|_| Meter::allows(0)));
}

#[track_caller]
fn assert_replay_stops(model: &Model, mut records: impl Iterator<Item = String>) {
    let theory = model.theory();
    let (mut ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    assert_stops(|| records.all(|record| ledger.replay(&mut prover, json(&record)).is_ok()));
}

#[track_caller]
fn assert_steps_stop(model: &Model, steps: &str) {
    assert_replay_stops(
        model,
        [format!("{{'visit':{{'box':0,'steps':[{steps}],'end':{{'open':1}}}}}}")].into_iter(),
    );
}

fn listed(item: &str, count: usize) -> String {
    vec![item; count].join(",")
}

fn sum(nodes: impl IntoIterator<Item = usize>) -> Node {
    Node::Sum(exact("0"), nodes.into_iter().map(|a| (a, exact("1"))).collect())
}

/// `n` variables in [0, 1] and these nodes, with a row on the last.
fn system(n: usize, nodes: Vec<Node>, allowed: &str) -> Model {
    let rows = vec![Row::new("r", n + nodes.len() - 1, range(allowed))];
    Model {
        variables: vec![Variable::new("x", range("0..1")); n],
        nodes,
        rows,
        objective: None,
    }
}

/// A number of 1,000 machine words, near 1.
fn long_number() -> Rational {
    Rational::from(1) + (Rational::from(1) >> 32_000)
}

#[test]
fn functions_that_go_through_mpfr_are_counted() {
    assert_repeating_stops(2_000, || Function::Exp.range(interval(705.0, 705.0)));
    assert_repeating_stops(2_000, || Function::Sin.range(interval(1000.0, 1000.0)));
    assert_steps_stop(
        &model("1..2", "x x atan2 in .."),
        &format!("{{'propagate':[{}]}}", listed("1", 2_000)),
    );
    let theory = model("..", "x exp in ..").theory();
    assert_repeating_stops(500, || theory.evaluate(&[range("0.5")]));
}

#[test]
fn operations_on_long_numbers_are_counted() {
    let (long, theory) = (
        Exact(long_number()),
        system(1, vec![Node::Apply(Function::Floor, 0); 100], "..").theory(),
    );
    assert_repeating_stops(2_000, || long.enclosure());
    assert_repeating_stops(40, || range("0..1").widened(&long));
    assert_repeating_stops(1, || theory.evaluate(&[Range::point(long.0.clone())]));
}

#[test]
fn a_long_tolerance_is_refused_before_it_widens_every_bound() {
    let mut statement = system(100, vec![sum([0])], "..").statement();
    statement.feasibility_tolerance = Some(Exact(long_number()));
    let asked = Arc::new(AtomicU32::new(0));
    let count = asked.clone();
    let meter = Meter::new(f64::INFINITY, move || count.fetch_add(1, Relaxed) < u32::MAX);
    assert_malformed(meter.run(|| Theory::new(statement, Vec::new())), "limit");
    assert_eq!(asked.load(Relaxed), 1);
}

#[test]
fn rows_that_are_not_quadratic_are_counted() {
    let after_a_long_sum = system(1, vec![sum([0; 2_000]), Node::Apply(Function::Abs, 0)], "..");
    assert_steps_stop(&after_a_long_sum, &listed("{'narrow':[{'rows':[[0,1]]},[]]}", 200));
    let long_row = system(2_000, vec![Node::Apply(Function::Abs, 0), sum(0..=2_000)], "..");
    assert_steps_stop(
        &long_row,
        &format!("{{'narrow':[{{'rows':[{}]}},[]]}}", listed("[0,1]", 7_000)),
    );
}

#[test]
fn slopes_are_counted_by_their_nodes_and_their_terms() {
    let chain = (0..1_000).map(|a| Node::Apply(Function::Abs, a)).collect();
    for (nodes, times) in [(chain, 300), (vec![sum([0; 1_000])], 800)] {
        let (last, theory) = (nodes.len(), system(1, nodes, "..").theory());
        assert_stops(|| {
            theory
                .slopes(&vec![last; times], &[0.5], &[interval(0.0, 1.0)])
                .iter()
                .all(Option::is_some)
        });
    }
}

#[test]
fn the_sweep_that_begins_a_visit_is_counted() {
    let visits = (0..700).map(|id| format!("{{'visit':{{'box':{id},'end':{{'open':{}}}}}}}", id + 1));
    assert_replay_stops(&system(1, vec![sum([0; 2_000])], ".."), visits);
}

#[test]
fn slices_are_counted() {
    let model = system(1_000, vec![sum(0..1_000)], "..0.5");
    assert_steps_stop(
        &model,
        &format!("{{'cases':[0,[{}],[{}]]}}", listed("0.5", 7_000), listed("[]", 7_001)),
    );
}

#[test]
fn the_rows_of_a_point_and_of_an_inner_box_are_counted() {
    let mut model = model("0..1", "");
    model.rows = vec![Row::new("r", 0, range("..")); 1_000];
    assert_replay_stops(&model, (0..100).map(|_| "{'point':{'coordinates':[0]}}".into()));
    let theory = model.theory();
    let mut prover = Prover::new(&theory);
    assert_stops(|| {
        (0..100).all(|_| prover.conclude(0, Vec::new(), json("'inside'"), None).is_ok() && Meter::allows(0))
    });
}

#[test]
fn exact_sums_are_counted() {
    let (mut model, long) = (system(1, vec![sum([0; 100])], "..1e9"), long_number());
    (model.variables[0].bounds, model.objective) = (
        range(".."),
        Some(Objective {
            node: 0,
            maximize: true,
        }),
    );
    assert_replay_stops(
        &model,
        [format!("{{'point':{{'coordinates':['{long}']}}}}")].into_iter(),
    );
    model.rows.clear();
    assert_replay_stops(&model, [format!("{{'ray':[[0,'{long}']]}}")].into_iter());
    // Each comparison with a row's end is one more operation.
    (model.nodes, model.rows) = (Vec::new(), vec![Row::new("r", 0, range("0.5..")); 100]);
    assert_replay_stops(
        &model,
        [format!("{{'point':{{'coordinates':['{long}']}}}}")].into_iter(),
    );
    assert_steps_stop(
        &system(1, vec![sum([0; 100])], "1.."),
        &format!("{{'exact':{{'rows':[[0,'{long}']]}}}}"),
    );
}

#[test]
fn dependent_rows_are_counted() {
    let mut model = system(300, vec![sum(0..300)], "..");
    model.rows = vec![model.rows[0].clone(); 600];
    let point = format!(
        "{{'point':{{'coordinates':[{}],'dependent':[[300,[]]]}}}}",
        listed("0", 300)
    );
    assert_replay_stops(&model, [point].into_iter());
}

#[test]
fn comparing_each_solution_with_the_earlier_ones_is_counted() {
    let theory = model("..", "x x floor - in 0.5").theory();
    let solution = |k| Point::prove(&theory, json(&format!("{{'coordinates':[{k}.5]}}"))).unwrap();
    let (solutions, mut ledger) = ((0..2_100).map(solution).collect::<Vec<_>>(), Ledger::new(&theory));
    assert_stops(|| solutions.into_iter().all(|point| ledger.enter_solution(point).is_ok()));
}

#[test]
fn both_cubic_parts_of_the_krawczyk_test_are_counted() {
    let plus = |a: usize, weight: &str, b: usize| Node::Sum(exact("0"), vec![(a, exact("1")), (b, exact(weight))]);
    // Elimination takes the most work for a sparse matrix that fills in, and `I − C J` for a dense one.
    let arrow = [sum(0..300)]
        .into_iter()
        .chain((1..300).map(|i| plus(i, "1e-3", 0)))
        .collect();
    let dense = [sum(0..150), Node::Max(150, 150)]
        .into_iter()
        .chain((0..150).map(|i| plus(i, "1e-3", 151)));
    for (n, nodes) in [(300, arrow), (150, dense.collect())] {
        let (mut model, mut witness) = (system(n, nodes, ".."), Witness::default());
        model
            .variables
            .iter_mut()
            .for_each(|variable| variable.bounds = range(".."));
        witness.coordinates = vec![Coordinate::Unknown([-1.0, 1.0]); n];
        witness.equations = (0..n).map(|i| (model.nodes.len() + i, exact("0"))).collect();
        let theory = model.theory();
        assert_stops(|| Point::prove(&theory, witness).is_ok());
    }
}

#[test]
fn a_claim_that_is_stopped_is_not_judged() {
    let (statement, mut claim) = (system(200, vec![sum([0])], "..").statement(), PaperClaim::default());
    (claim.multipliers, claim.centre) = (vec![0.into()], vec![0.into(); 200]);
    claim.factor_entries = (0..200).map(|j| (0, j, 1.into())).collect();
    assert_stops(|| claim.assess(statement).is_ok());
}

#[test]
fn the_waiver_for_short_numbers_ends_with_the_expansion() {
    assert_stops(|| model("..", "x ^2 in ..").problem().is_ok() && (0..20_000).all(|_| Meter::allows(1_000)));
}

#[test]
fn after_a_stop_nothing_is_prepared_and_values_are_still_enclosed() {
    let model = model("..", "x x + in .., x exp in ..");
    let (theory, meter) = (model.theory(), Meter::times(1e-9));
    meter.run(|| {
        assert!(Meter::allows(1) && !Meter::allows(1 << 20));
        assert_eq!(format!("{meter:?}"), "Meter(1048577 units, 0 bytes)");
        assert_malformed(model.problem(), "limit");
        assert_malformed(Theory::new(theory.statement().clone(), Vec::new()), "limit");
        assert_eq!(
            theory.evaluate(&[range("0")]).unwrap()[1..],
            [Some(range("..")), Some(range(".."))]
        );
    });
}

#[test]
fn taylor_models_are_counted() {
    let chain = |n: usize, count: usize| {
        system(
            n,
            [sum(0..n)]
                .into_iter()
                .chain((n..n + count).map(|a| sum([a])))
                .collect(),
            "..",
        )
    };
    assert_steps_stop(&chain(20, 1_000), "{'taylor':[1020]}");
    assert_steps_stop(&chain(1, 2_000), &listed("{'taylor':[0]}", 400));
}

#[test]
fn the_helpers_and_signs_of_algebra_are_counted() {
    let stops = |model: Model, times: usize, helpers: &str| {
        let (prover, algebra) = (
            Prover::new(&model.theory()),
            json(&format!("{{'helpers':[{helpers}]}}")),
        );
        assert_repeating_stops(times, || prover.signs(&algebra));
    };
    stops(
        system(1, vec![Node::Apply(Function::Exp, 0)], ".."),
        1,
        &format!("{{'sum':['0',[[0,'1']]]}},{}", listed("{'rest':[1,2,2]}", 1_500)),
    );
    // Each pass up and down takes a sign one link further.
    let links = (0..1_000).step_by(2).chain((1..1_000).step_by(2));
    let mut zigzag = system(1_001, links.map(|a| Node::Product(a, a + 1)).collect(), "..");
    zigzag.variables[1..]
        .iter_mut()
        .for_each(|variable| variable.bounds = range(".."));
    zigzag.rows = (1_001..2_001).map(|t| Row::new("r", t, range("1.."))).collect();
    stops(zigzag, 1, "");
}

#[test]
fn the_terms_of_an_identity_are_counted() {
    let mut script = Script::new(model("0..1 0..1 0..1", ""));
    script.equate("x 1 + ^25 y 1 + ^25 * z 1 + ^25 * 0 *");
    assert_stops(|| script.signs().is_ok());
}

#[test]
fn the_polynomials_and_the_facts_of_a_derivation_are_counted() {
    let tower = (1..12).map(|a| Node::Apply(Function::Power(16), a));
    let tower = [Node::Sum(exact("13/17"), Vec::new())].into_iter().chain(tower);
    assert_steps_stop(&system(1, tower.collect(), ".."), "{'derive':[]}");
    let sums = format!("{{'derive':[{{'row':[0,false]}},{}]}}", listed("{'round':0}", 300));
    let mut long_row = system(100, vec![sum(0..100)], "0..");
    long_row
        .variables
        .iter_mut()
        .for_each(|variable| variable.integer = true);
    assert_steps_stop(&long_row, &sums);
}

#[test]
fn a_half_line_copies_no_rate_after_a_stop() {
    let mut floors = model("..", "x max");
    floors.nodes = vec![Node::Apply(Function::Floor, 0); 100];
    let theory = floors.theory();
    let point = Point::prove(&theory, json("{'coordinates':[0]}")).unwrap();
    let ray = vec![(0, Exact(Rational::from(1) << 300_000))];
    // Each operation on that rate asks the meter.
    let asked = Arc::new(AtomicU32::new(0));
    let count = asked.clone();
    let meter = Meter::new(f64::INFINITY, move || count.fetch_add(1, Relaxed) < u32::MAX);
    assert_malformed(
        meter.check(|| Ledger::new(&theory).enter_half_line(point, ray)),
        "limit",
    );
    assert!(asked.load(Relaxed) < 10, "{asked:?}");
}

#[test]
fn the_terms_of_a_plane_are_counted_for_each_piece() {
    let cuts = Vec::from_iter((1..400).map(|k| (f64::from(k) / 400.0).to_string())).join(",");
    let plane = format!(
        "{{'plane':{{'terms':[{}],'along':[0],'cuts':[{cuts}]}}}}",
        listed("[0,1]", 400)
    );
    assert_steps_stop(&system(1, vec![sum([0])], ".."), &plane);
}

#[test]
fn a_plane_that_is_stopped_gives_no_range() {
    let model = model("0..1", "");
    let mut plane: Plane = json("{'terms':[[0,1]],'along':[0]}");
    plane.cuts = (1..40_000).map(|k| f64::from(k) / 40_000.0).collect();
    let theory = model.theory();
    assert_stops(|| plane.range(&theory, &[interval(0.0, 1.0)]).is_ok());
}

#[test]
fn a_plane_that_is_stopped_multiplies_out_no_further_sum() {
    let mut nodes = vec![Node::Apply(Function::Ln, 0), sum([1; 4_000])];
    nodes.extend(vec![Node::Product(0, 2); 50]);
    nodes.push(sum(3..53));
    let theory = system(1, nodes, "..").theory();
    let plane: Plane = json("{'terms':[[53,1]],'along':[0]}");
    // The meter is asked once for the pass over all nodes, and once for each product.
    let asked = Arc::new(AtomicU32::new(0));
    let count = asked.clone();
    let meter = Meter::new(f64::INFINITY, move || count.fetch_add(1, Relaxed) >= 2);
    assert_malformed(meter.run(|| plane.range(&theory, theory.given())), "limit");
    assert!((3..10).contains(&asked.load(Relaxed)), "{asked:?}");
}

#[test]
fn the_nodes_under_a_plane_are_counted_when_they_are_read() {
    let theory = system(
        1,
        vec![
            Node::Apply(Function::Exp, 0),
            sum([1; 1_000]),
            Node::Apply(Function::Ln, 2),
        ],
        "..",
    )
    .theory();
    assert_repeating_stops(400, || Composite::new(&theory, &[3], &[0]));
    assert_repeating_stops(50, || LogSum::of(&theory, 3));
    let function = Convex::new(&theory, 3, &[0]).unwrap();
    assert_repeating_stops(50, || function.tangent(&[0.5]));
    assert_repeating_stops(50, || function.bends(Bend::Convex, &[interval(0.0, 1.0)]));
}

#[test]
fn the_factor_of_a_quadratic_is_counted() {
    let n = 400;
    let mut nodes = Vec::from_iter((0..n).map(|i| Node::Apply(Function::Power(2), i)));
    nodes.extend([Node::Product(0, 1), sum(n..=2 * n)]);
    let function = Convex::new(&system(n, nodes, "..").theory(), 2 * n + 1, &Vec::from_iter(0..n)).unwrap();
    let sides = vec![interval(0.0, 1.0); n];
    assert!(function.bends(Bend::Convex, &sides));
    assert_stops(|| function.bends(Bend::Convex, &sides));
}

#[test]
fn taking_sums_of_logarithms_apart_is_counted() {
    let mut model = system(1, (0..200).map(|a| Node::Apply(Function::Power(1), a)).collect(), "..");
    model.variables[0].bounds = range("1..2");
    let mut helpers = vec![Node::Apply(Function::Ln, 200)];
    helpers.extend(vec![sum([201]); 100]);
    let statement = model.statement();
    assert_stops(|| Theory::new(statement, helpers).is_ok());
}

#[test]
fn a_bowl_that_is_stopped_fails_by_the_limit_and_not_as_false() {
    let assert_bowl_stops = |n: usize, nodes: Vec<Node>, moved: usize| {
        let theory = system(n, nodes, "..-1").theory();
        let mut bowl = Bowl::default();
        bowl.nodes = vec![(theory.nodes().len() - 1, 1.0)];
        bowl.centre = vec![0.0; n];
        bowl.variables = (0..moved).collect();
        bowl.moves = vec![vec![0.0; moved]; moved];
        let refutes = || bowl.refutes(&theory, theory.given());
        assert!(refutes().is_ok());
        assert_malformed(Meter::times(1e7 / 5e8).run(refutes), "limit");
    };
    let squares = |n: usize| Vec::from_iter((0..n).map(|i| Node::Apply(Function::Power(2), i)));
    // The work goes into the tangents, and then into the factor of a quadratic.
    assert_bowl_stops(100, [squares(100), vec![sum(100..200)]].concat(), 100);
    let n = 400;
    let quadratic = vec![Node::Product(0, 1), sum(n..=2 * n)];
    assert_bowl_stops(n, [squares(n), quadratic].concat(), 1);
}
