//! Cutting planes, cases and residues in exact arithmetic.

use exbox_verify::{
    Arithmetic, Error, Exact, Face, Rational,
    search::{Bound, Checked, Derivation, Derived, Inference, Knowledge, Prover, Terms, lacks_residues},
};

use crate::{
    dice::{Dice, for_all},
    integral::with_integers,
    model::{Model, assert_malformed, assert_rejected, model, rational},
    stepped::{number, planted},
};

fn derive(problem: &Model, inferences: &str) -> Result<Checked, Error> {
    problem.visit(&format!("'steps':[{{'derive':[{inferences}]}}],'end':'empty'"))
}

fn integers(bounds: &str, rows: &str) -> Model {
    let problem = model(bounds, rows);
    let all: Vec<_> = (0..problem.variables.len()).collect();
    with_integers(problem, &all)
}

const NO_CONTRADICTION: &str = "the last fact is no contradiction";
/// Rounds both ends of row 0 after halving them, and adds them up.
const HALVED: &str = "{'row':[0,false]},{'sum':[[0,'1/2']]},{'round':1},\
    {'row':[0,true]},{'sum':[[3,'1/2']]},{'round':4},{'sum':[[2,'1'],[5,'1']]}";

#[test]
fn rounding_needs_integers_and_a_range_without_one() {
    let even = |range: &str| integers(".. ..", &format!("x y - 2 * in {range}"));
    assert!(derive(&even("1"), HALVED).is_ok());
    assert!(derive(&even("1e-30..1.999"), HALVED).is_ok());
    assert!(derive(&even("0..2").strict(), HALVED).is_ok());
    for range in ["0..1", "1..2", "-2..-1"] {
        assert_rejected(derive(&even(range), HALVED), NO_CONTRADICTION);
    }
    assert_rejected(derive(&even("-1e-30..2").strict(), HALVED), NO_CONTRADICTION);
    let half_real = with_integers(model(".. ..", "x y - 2 * in 1"), &[0]);
    assert_rejected(derive(&half_real, HALVED), "may be no integer");
    assert_rejected(
        derive(&integers(".. ..", "x 2 * y - in 1"), HALVED),
        "may be no integer",
    );
    assert_rejected(
        derive(&integers(".. ..", "x y / 2 * in 1"), HALVED),
        "may be no integer",
    );
    assert!(derive(&model(".. ..", "x floor y ceil - 2 * in 1"), HALVED).is_ok());
}

#[test]
fn a_sum_needs_positive_weights_and_is_strict_only_by_a_strict_fact() {
    let both = |weight: &str| format!("{{'row':[0,false]}},{{'row':[1,true]}},{{'sum':[[0,'1'],[1,'{weight}']]}}");
    let touching = || model(".. ..", "x y + in 1/3.., y x + in ..1/3");
    assert!(derive(&touching().strict(), &both("1")).is_ok());
    assert_rejected(derive(&touching(), &both("1")), NO_CONTRADICTION);
    assert_rejected(derive(&touching().strict(), &both("1.0001")), NO_CONTRADICTION);
    for weight in ["0", "-1"] {
        assert_rejected(derive(&touching().strict(), &both(weight)), "not positive");
    }
    assert_rejected(derive(&touching(), ""), NO_CONTRADICTION);
}

#[test]
fn a_fact_must_exist() {
    let problem = model("0.. ..", "x y + in 1..");
    for (inference, why) in [
        ("{'row':[0,true]}", "infinite"),
        ("{'side':[0,true]}", "infinite"),
        ("{'row':[1,false]}", "no such row"),
        ("{'side':[2,false]}", "no such variable"),
        ("{'known':[6,0]}", "no such node"),
        ("{'known':[0,1e-300]}", "not known"),
        ("{'known':[0,0,true]}", "not known"),
        ("{'product':[[0,0],[2,0]]}", "not known"),
        ("{'product':[[2,0],[0,0]]}", "not known"),
        ("{'gap':[2,false]}", "needs a floor"),
        ("{'remainder':[2,false]}", "needs the floor"),
        ("{'sum':[[0,'1']]}", "no such fact"),
        ("{'round':0}", "no such fact"),
        ("{'residues':[2,[[0,0]]]}", "no such fact"),
        ("{'assume':[[[3],'1']]}", "no such node"),
    ] {
        assert_rejected(derive(&problem, inference), why);
    }
}

#[test]
fn a_case_must_be_refuted_and_closed_and_leaves_only_its_denial() {
    let odd = integers("..", "x 2 * in 1");
    let ends = "{'row':[0,false]},{'row':[0,true]}";
    let above = format!("{ends},{{'assume':[[[0],'1'],[[],'-1']]}},{{'sum':[[1,'1'],[2,'2']]}}");
    assert!(
        derive(
            &odd,
            &format!("{above},'refuted',{{'round':2}},{{'sum':[[0,'1'],[3,'2']]}}")
        )
        .is_ok()
    );
    assert_rejected(derive(&odd, &above), "left open");
    assert_rejected(derive(&odd, &format!("{above},'refuted'")), NO_CONTRADICTION);
    assert_rejected(
        derive(&odd, &format!("{above},'refuted',{{'sum':[[3,'1']]}}")),
        "no such fact",
    );
    // Without rounding, the denial is only x < 1.
    assert_rejected(
        derive(&odd, &format!("{above},'refuted',{{'sum':[[0,'1'],[2,'2']]}}")),
        NO_CONTRADICTION,
    );
    assert_rejected(derive(&odd, "{'assume':[[[0],'1']]},'refuted'"), NO_CONTRADICTION);
    assert_rejected(derive(&odd, "{'assume':[[[],'-1']]},'refuted'"), NO_CONTRADICTION);
    assert_rejected(derive(&odd, &format!("{HALVED},'refuted'")), "no case is open");
}

#[test]
fn a_gap_is_closed_at_0_and_open_at_1() {
    let against = |problem: Model, gap: &str, is_upper: bool| {
        let inferences = format!("{gap},{{'row':[0,{is_upper}]}},{{'sum':[[0,'1'],[1,'1']]}}");
        derive(&problem, &inferences)
    };
    for gap in ["x x floor -", "x ceil x -"] {
        let within = |range: &str| model("..", &format!("{gap} in {range}"));
        assert!(against(within("1.."), "{'gap':[1,true]}", false).is_ok());
        assert_rejected(against(within("0.999.."), "{'gap':[1,true]}", false), NO_CONTRADICTION);
        assert!(against(within("..0").strict(), "{'gap':[1,false]}", true).is_ok());
        assert_rejected(against(within("..0"), "{'gap':[1,false]}", true), NO_CONTRADICTION);
    }
    // Node 3 is ⌊x / y⌋.
    let remainder = |side: &str, rest: &str| model(&format!(".. {side}"), &format!("x x y / floor y * - {rest}"));
    assert!(against(remainder("0..", "y - in 0.."), "{'remainder':[3,true]}", false).is_ok());
    assert!(against(remainder("0..", "in ..-0.1"), "{'remainder':[3,false]}", true).is_ok());
    assert_rejected(
        against(remainder("0..", "in ..0"), "{'remainder':[3,false]}", true),
        NO_CONTRADICTION,
    );
    assert_rejected(
        against(remainder("-1e-300..", "y - in 0.."), "{'remainder':[3,true]}", false),
        "may be negative",
    );
}

#[test]
fn a_node_is_multiplied_out_only_as_far_as_the_box_decides_it() {
    // Each row says that an expression exceeds x, which it equals on the first side.
    for (expression, deciding, open) in [
        ("x abs", "0.. 1", "-1e-300.. 1"),
        ("0 x - abs", "0.. 1", "-1e-300.. 1"),
        ("x y larger", "1.. ..1", "1.. ..1.001"),
        ("y x larger", "1.. ..1", "1.. ..1.001"),
        ("x y *", ".. 1", ".. 1..1.001"),
        ("x y /", ".. 1", ".. 0.999..1"),
    ] {
        let exceeds = |bounds: &str| {
            let problem = model(bounds, &format!("{expression} x - in 0..")).strict();
            derive(&problem, "{'row':[0,false]}")
        };
        assert!(exceeds(deciding).is_ok(), "{expression}");
        assert_rejected(exceeds(open), NO_CONTRADICTION);
    }
}

#[test]
fn residues_must_miss_the_whole_range() {
    let modulo = |modulus: u32| format!("{{'row':[0,false]}},{{'row':[0,true]}},{{'residues':[{modulus},[[0,1]]]}}");
    let square = |range: &str| integers(".. ..", &format!("x ^2 y 4 * - in {range}"));
    assert!(derive(&square("2..3"), &modulo(4)).is_ok());
    assert!(derive(&square("-2..-1"), &modulo(8)).is_ok());
    for (range, modulus) in [
        ("1..3", 4),
        ("2..4", 4),
        ("2..3", 2),
        ("2..3", 1),
        ("2..3", 0),
        ("2.5..3.5", 4),
    ] {
        assert_rejected(
            derive(&square(range), &modulo(modulus)),
            "residues are no contradiction",
        );
    }
    assert_rejected(derive(&square("2..3.5"), &modulo(4)), "no range");
    assert_rejected(derive(&square("2..4294967298"), &modulo(4)), "no range");
    let unrelated = "{'row':[0,false]},{'side':[0,true]},{'residues':[4,[[0,1]]]}";
    assert_rejected(
        derive(&integers("..3 ..", "x ^2 y 4 * - in 2.."), unrelated),
        "no range",
    );
    let half_real = with_integers(model(".. ..", "x ^2 y 4 * - in 2"), &[0]);
    assert_rejected(derive(&half_real, &modulo(4)), "may be no integer");
    assert_rejected(
        derive(&square("2"), "{'residues':[4,[]]}"),
        "residues are no contradiction",
    );
}

#[test]
fn the_trial_of_residues_counts_as_work() {
    let visit = closing("{'row':[0,false]},{'row':[0,true]},{'residues':[4294967292,[[0,1]]]}");
    let checked = integers(".. ..", "x ^2 y 4 * - in 2").check(&[&visit], "infeasible", &[]);
    assert_malformed(checked, "more work than the limit");
}

fn closing(inferences: &str) -> String {
    format!("{{'visit':{{'box':0,'steps':[{{'derive':[{inferences}]}}],'end':'empty'}}}}")
}

#[test]
fn a_tolerance_widens_rows_and_bounds_and_unmakes_the_integer_of_a_row() {
    let odd = integers(".. ..", "x y - 2 * in 1");
    assert!(odd.replay_relaxed("0.999", &closing(HALVED)).is_ok());
    assert_rejected(odd.replay_relaxed("1", &closing(HALVED)), NO_CONTRADICTION);

    let between = integers("1/3..2/3", "");
    let sides = closing("{'side':[0,false]},{'round':0},{'side':[0,true]},{'sum':[[1,'1'],[2,'1']]}");
    assert!(between.replay_relaxed("0.333", &sides).is_ok());
    assert_rejected(between.replay_relaxed("1/3", &sides), NO_CONTRADICTION);

    let stated = model("..", "x 2 * in 1, x x floor - in 0");
    assert!(stated.replay_relaxed("0", &closing(HALVED)).is_ok());
    assert_rejected(stated.replay_relaxed("1e-400", &closing(HALVED)), "may be no integer");
}

#[test]
fn what_a_case_or_a_cutoff_decides_holds_only_there() {
    // |x| > x, which fails just where x ≥ 0.
    let problem = model("..", "x abs x - in 0.., x max").strict();
    let step = "{'derive':[{'row':[0,false]}]}";
    let in_case = format!("{{'assume':[0,0.0]}},{step},'refuted'");
    let leaves =
        |steps: &str, most: &str| problem.visit(&format!("'steps':[{steps}],'bounds':[[1,{most}]],'end':{{'open':1}}"));
    assert!(leaves(&in_case, "0.0").is_ok());
    assert_rejected(leaves(&in_case, "-5e-324"), "not proved");
    assert_rejected(leaves(&format!("{in_case},{step}"), "0.0"), NO_CONTRADICTION);

    let lesson = |cutoff: &str| format!("{{'lesson':{{'cutoff':{cutoff},'steps':[{step}],'empty':true}}}}");
    assert!(problem.check(&[&lesson("0.0")], "undecided", &[]).is_ok());
    assert_rejected(problem.check(&[&lesson("0.0")], "infeasible", &[]), "does not follow");
    assert_rejected(problem.check(&[&lesson("-5e-324")], "undecided", &[]), NO_CONTRADICTION);
}

#[test]
fn a_row_that_fixes_an_operand_is_among_those_used() {
    let used = |problem: Model, inferences: &str| {
        let verified = problem.check(&[&closing(inferences)], "infeasible", &[]);
        verified.unwrap().rows_used()
    };
    let product = integers(".. .. ..", "x y - z * in 1, z in 2, x exp in ..9");
    assert_eq!(used(product, HALVED), [0, 1]);
    // Row 1 holds at every point. Row 0 leaves to the constant only the double above it.
    let above = rational(0.1);
    let constant = model("..", &format!("0.1 in {above}.., 0.1 ^2 in ..0.01"));
    assert_eq!(used(constant, "{'row':[1,true]}"), [0, 1]);
}

fn value_of(terms: &Terms, values: &[Rational]) -> Rational {
    let term = |(factors, c): (&Vec<usize>, &Rational)| factors.iter().map(|t| &values[*t]).product::<Rational>() * c;
    terms.iter().map(term).sum()
}

#[test]
fn residues_are_lacking_just_if_no_choice_of_them_fits() {
    for_all(1_500, |dice| {
        let modulus = 1 + dice.below(6) as u32;
        let polynomial = |dice: &mut Dice| {
            let term = |dice: &mut Dice| {
                let mut factors = dice.some(3, |dice| dice.below(3));
                factors.sort_unstable();
                (factors, Rational::from(dice.below(25) as i32 - 12))
            };
            (Terms::from_iter(dice.some(4, term)), dice.below(2) as u32)
        };
        let polynomials = dice.some(4, polynomial);
        let fits = |k: u32| {
            let x = [k, k / modulus, k / modulus / modulus].map(|digit| Rational::from(digit % modulus));
            let mut ranges = polynomials.iter();
            ranges.all(|(p, width)| value_of(p, &x).numer().mod_u(modulus) <= *width)
        };
        let is_lacking = !(0..modulus.pow(3)).any(fits);
        let ranges: Vec<_> = polynomials.iter().map(|(p, width)| (p, *width)).collect();
        assert_eq!(lacks_residues(&ranges, modulus, &mut 1_000_000_000), is_lacking);
        assert!(!lacks_residues(&ranges, modulus, &mut 1));
        is_lacking
    });
}

/// An inference that is often valid after this many facts.
fn inference(dice: &mut Dice, knowledge: &Knowledge, facts: usize) -> Inference {
    let nodes = knowledge.values().len();
    let bound = |dice: &mut Dice| {
        let known = knowledge.bound(Face::new(dice.below(nodes), dice.one_in(2)));
        Bound {
            value: known.value + dice.pick(&[0.0, 0.0, 0.0, 0.5, -0.5]),
            is_strict: known.is_strict || dice.one_in(4),
            ..known
        }
    };
    let fact = |dice: &mut Dice| facts.saturating_sub(1 + dice.below(3));
    match dice.below(12) {
        0 => Inference::Known(bound(dice)),
        1 => Inference::Side(dice.below(3), dice.one_in(2)),
        2 => Inference::Row(dice.below(3), dice.one_in(2)),
        3 => Inference::Gap(dice.below(nodes), dice.one_in(2)),
        4 => Inference::Remainder(dice.below(nodes), dice.one_in(2)),
        5 => Inference::Product(bound(dice), bound(dice)),
        6 => Inference::Sum(dice.some(2, |dice| (fact(dice), Exact(number(dice))))),
        7 | 8 => Inference::Round(fact(dice)),
        9 => Inference::Residues(dice.below(5) as u32, dice.some(2, |dice| [fact(dice), fact(dice)])),
        10 => {
            let term = |dice: &mut Dice| (dice.some(1, |dice| dice.below(nodes)), Exact(number(dice)));
            Inference::Assume(dice.some(2, term))
        }
        _ => Inference::Refuted,
    }
}

#[test]
fn each_fact_holds_at_a_feasible_point_that_meets_the_assumptions() {
    for_all(2_000, |dice| {
        let Some((problem, values)) = planted(dice) else {
            return false;
        };
        let mut prover = Prover::new(&problem.theory());
        // A case that holds the point, often on its face.
        let node = dice.below(values.len());
        let around = Exact(values[node].clone()).enclosure();
        for bound in [Bound::at_least(node, around.inf()), Bound::at_most(node, around.sup())] {
            if dice.one_in(2) {
                prover.assume(bound).unwrap();
            }
        }
        for t in (0..values.len()).rev() {
            prover.knowledge_mut().revise(t, |_, _, _| true);
        }
        let holds = |fact: &Derived| {
            let value = value_of(&fact.terms, &values);
            value > 0 || value == 0 && !fact.is_strict
        };
        let mut derivation = Derivation::new(prover.knowledge()).unwrap();
        let mut facts = 0;
        // The position of each open assumption, and whether the point meets it.
        let mut cases = Vec::new();
        for _ in 0..100 {
            let next = inference(dice, prover.knowledge(), facts);
            let Ok(fact) = derivation.take(&next) else { continue };
            match next {
                Inference::Assume(_) => cases.push((facts, holds(fact))),
                Inference::Refuted => facts = cases.pop().unwrap().0,
                _ => {}
            }
            facts += 1;
            assert!(
                holds(fact) || cases.iter().any(|case| !case.1),
                "{next:?} in {problem:?}"
            );
        }
        true
    });
}

#[test]
fn a_derivation_is_reported_as_exact_arithmetic() {
    let visit = format!("{{'visit':{{'box':0,'steps':[{{'derive':[{HALVED}]}}],'end':'empty'}}}}");
    let odd = integers(".. ..", "x y - 2 * in 1");
    let verified = odd.check(&[&visit], "infeasible", &[]).unwrap();
    assert_eq!(verified.arithmetic(), Arithmetic::Rational(128));
}
