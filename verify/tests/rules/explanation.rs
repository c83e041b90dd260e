//! Conflicts within a problem: the parts that members make, the witnesses, and the file.

use exbox_verify::{
    Arithmetic, Coordinate, Error, Exact, Member, Members, Node, Range, Rational, Row, Statement, Status, Variable,
    Verified, Witness, check,
    search::{ConflictWriter, Explainer, Theory, header_line},
};
use serde_json::json;

use crate::{
    dice::{Dice, for_all},
    grid::{Grid, level, meets_row},
    integral::with_integers,
    model::{Model, assert_malformed, assert_rejected, exact, json, model, range, rational},
    oracle,
};
use Member::{Constraint, Integer, Lower, Objective, Upper};

const OUTSIDE: &str = "outside the bounds";
const MISSES: &str = "a row is not proved";
const TINY: &str = "1e-400";

fn all(model: &Model) -> Members {
    Members::of(&model.problem().unwrap())
}

/// The proof that the part of these members is empty by evaluation, propagation and rounding.
fn refutation(model: &Model, members: &[Member]) -> String {
    let part = all(model).part(members.iter().copied()).unwrap().problem;
    let nodes = Vec::from_iter((part.variables().len()..part.nodes().len()).rev());
    let visit = json!({"visit": {"box": 0, "round": true, "steps": [{"propagate": nodes}], "end": "empty"}});
    let finish = json!({"finish": {"status": "infeasible", "records": 1, "open": []}});
    format!(
        "{}{visit}\n{finish}\n",
        header_line(&Theory::new(Statement::new(part), Vec::new()).unwrap())
    )
}

/// The claim and the lines of the members, which have `'` for `"`.
fn opening(model: &Model, kept: &[Member], members: &[Member], base: &[&str], lines: &[&str]) -> String {
    let conflict = json!({"problem": model.problem().unwrap(), "kept": kept, "members": members, "base": base});
    let lines: String = lines.iter().map(|line| line.replace('\'', "\"") + "\n").collect();
    format!("{}\n{lines}", json!({"exbox_proof": 3, "conflict": conflict}))
}

fn explained(
    model: &Model,
    kept: &[Member],
    members: &[Member],
    base: &[&str],
    lines: &[&str],
) -> Result<Verified, Error> {
    let text = opening(model, kept, members, base, lines) + &refutation(model, &[kept, members].concat());
    check(text.as_bytes())
}

fn at(coordinates: &str) -> String {
    format!("{{'witness':{{'coordinates':{coordinates}}}}}")
}

/// `x + y ≥ 3` with both at most 1, beside a row that takes no part.
fn sum() -> Model {
    model("0..1 0..1 0..9", "z in ..5, x y + in 3..")
}

const OF_SUM: [Member; 3] = [Constraint(1), Upper(0), Upper(1)];

#[test]
fn a_conflict_is_minimal_only_with_a_witness_for_each_member() {
    // Without the row nothing is read, and the part has just the first variable.
    let lines = [at("[7]"), at("[2,1]"), at("[1,2]")];
    let lines = lines.each_ref().map(String::as_str);
    let verified = explained(&sum(), &[], &OF_SUM, &[], &lines).unwrap();
    let explanation = verified.explanation().unwrap();
    assert!(explanation.is_minimal() && explanation.members() == OF_SUM);
    assert_eq!((verified.status(), verified.rows_used()), (Status::Infeasible, vec![1]));
    assert!(verified.statement().problem.is_same_as(&sum().problem().unwrap()));
    assert_eq!(
        verified.to_string(),
        "no point is feasible, since 1 constraint and 2 bounds cannot hold together; the conflict is minimal"
    );
    for position in 0..3 {
        let mut lines = lines;
        lines[position] = "null";
        let verified = explained(&sum(), &[], &OF_SUM, &[], &lines).unwrap();
        let explanation = verified.explanation().unwrap();
        assert!(!explanation.is_minimal() && verified.to_string().ends_with("not proved minimal"));
        assert_eq!(Vec::from_iter(explanation.unproved()), [OF_SUM[position]]);
    }
}

#[test]
fn a_witness_may_miss_its_own_member_and_no_other() {
    let for_x = |kept: &[Member], line: &str| explained(&sum(), kept, &OF_SUM, &["2", "1"], &["null", line, "null"]);
    let below_two = format!("1.{}", "9".repeat(400));
    let above_one = format!("1.{}1", "0".repeat(400));
    for line in [
        at("[2,1]"),
        at("[9,-6]"),
        "{'moves':[]}".into(),
        "{'moves':[[0,'9'],[1,'-6']]}".into(),
    ] {
        assert!(for_x(&[], &line).is_ok(), "{line}");
    }
    assert_rejected(for_x(&[], &at(&format!("['{below_two}',1]"))), MISSES);
    assert_rejected(for_x(&[], &format!("{{'moves':[[0,'{below_two}']]}}")), MISSES);
    assert_rejected(for_x(&[], &at(&format!("[2,'{above_one}']"))), OUTSIDE);
    assert_rejected(for_x(&[], &format!("{{'moves':[[1,'{above_one}']]}}")), OUTSIDE);

    // What is kept binds each witness too.
    assert!(for_x(&[Lower(1)], &at("[3,0]")).is_ok());
    assert!(for_x(&[Lower(1)], "{'moves':[[0,'3'],[1,'0']]}").is_ok());
    assert_rejected(for_x(&[Lower(1)], &at(&format!("[9,'-{TINY}']"))), OUTSIDE);
    assert_rejected(
        for_x(&[Lower(1)], &format!("{{'moves':[[0,'9'],[1,'-{TINY}']]}}")),
        OUTSIDE,
    );
}

#[test]
fn moves_heed_integers_strict_rows_and_inner_bounds() {
    let mut between = with_integers(model("0.5..", "x in ..0.75"), &[0]).strict();
    let members = [Constraint(0), Integer(0), Lower(0)];
    let with = |model: &Model, position: usize, x: &str| {
        let mut lines = ["null"; 3];
        lines[position] = "{'moves':[]}";
        explained(model, &[], &members, &[x], &lines)
    };
    for (position, x) in ["1", "0.5", "0"].into_iter().enumerate() {
        assert!(with(&between, position, x).is_ok(), "{x}");
    }
    assert_rejected(with(&between, 0, "0.5"), "no integer value");
    assert_rejected(with(&between, 0, "0"), OUTSIDE);
    assert_rejected(with(&between, 1, "0.75"), MISSES);
    assert_rejected(with(&between, 2, "0.25"), "no integer value");
    assert_rejected(with(&between, 2, "1"), MISSES);
    between.variables[0].inner = Some(range("0.6.."));
    assert!(with(&between, 1, "0.6").is_ok() && with(&between, 2, "0").is_ok());
    assert_rejected(with(&between, 1, "0.55"), OUTSIDE);
}

#[test]
fn moves_are_well_formed_and_need_a_linear_conflict() {
    let with = |base: &[&str], line: &str| explained(&sum(), &[], &OF_SUM, base, &["null", line, "null"]);
    assert_rejected(with(&["2"], "{'moves':[]}"), "the wrong length");
    assert_rejected(with(&["2", "1", "0"], "{'moves':[]}"), "the wrong length");
    assert_rejected(with(&["2", "1"], "{'moves':[[2,'0']]}"), "no such variable");
    assert_rejected(with(&["2", "1"], "{'moves':[[0,'2'],[0,'2']]}"), "do not ascend");

    // A node that is no sum would count as 0, which meets the first row.
    let square = model("2..", "x ^2 in ..1");
    let lines = ["null", "{'moves':[]}"];
    assert_rejected(
        explained(&square, &[], &[Constraint(0), Lower(0)], &["2"], &lines),
        "linear conflict",
    );
}

#[test]
fn a_domain_belongs_to_its_constraint_or_to_the_objective() {
    let members = [Constraint(0), Upper(0)];
    let lines = [at("[-1]"), at("[1]")];
    let lines = lines.each_ref().map(String::as_str);
    assert!(explained(&model("..-1", "x ln in ..5"), &[], &members, &[], &lines).is_ok());

    let of_objective = model("..-1", "x ln min");
    assert!(explained(&of_objective, &[], &[Objective, Upper(0)], &[], &lines).is_ok());
    assert_rejected(explained(&of_objective, &[], &[Upper(0)], &[], &["null"]), "line 4");
    let swapped = [lines[1], lines[0]];
    assert_rejected(
        explained(&of_objective, &[], &[Objective, Upper(0)], &[], &swapped),
        "no value",
    );
}

#[test]
fn a_variable_without_a_value_stays_though_nothing_reads_it() {
    let gap = with_integers(model("0..1 0.25..0.75", "x in 2.."), &[1]);
    let variables = |members: &[Member]| all(&gap).part(members.iter().copied()).unwrap().variables;
    assert_eq!(variables(&[Constraint(0), Integer(1), Lower(1), Upper(1)]), [0, 1]);
    assert_eq!(variables(&[Constraint(0), Lower(1), Upper(1)]), [0]);
    assert_eq!(variables(&[Constraint(0), Integer(1), Lower(1)]), [0]);

    // So no member is needed beside what is infeasible by itself.
    let kept = [Integer(1), Lower(1), Upper(1)];
    for (line, cause) in [
        ("[2]", "the wrong length"),
        ("[2,0.5]", "no integer value"),
        ("[2,1]", OUTSIDE),
    ] {
        assert_rejected(
            explained(&gap, &kept, &[Constraint(0), Upper(0)], &[], &["null", &at(line)]),
            cause,
        );
    }
}

#[test]
fn the_rows_of_one_constraint_go_together() {
    let mut both = model("..", "x in 2.., x in ..1, x in 0..");
    both.rows[0].constraint = Some("g".into());
    both.rows[2].constraint = Some("g".into());
    assert_eq!(all(&both).constraints(), [vec![0, 2], vec![1]]);
    let members = [Constraint(0), Constraint(1)];
    let verified = explained(&both, &[], &members, &["-1"], &["{'moves':[]}", "{'moves':[[0,'2']]}"]).unwrap();
    assert_rejected(
        explained(&both, &[], &members, &["1"], &["null", "{'moves':[]}"]),
        MISSES,
    );

    let mut renamed = both.clone();
    renamed.rows[0].constraint = Some("h".into());
    assert_rejected(
        verified.clone().about(&renamed.problem().unwrap()),
        "not those of the problem",
    );
    renamed.rows[2].constraint = Some("h".into());
    let verified = verified.about(&renamed.problem().unwrap()).unwrap();
    assert_eq!(json!(verified.explanation())["constraints"], json!(["h", "row"]));
    renamed.variables[0].name = "other".into();
    let verified = verified.about(&renamed.problem().unwrap()).unwrap();
    assert_eq!(
        verified.explanation().unwrap().part().problem.variables()[0].name,
        "other"
    );
}

#[test]
fn the_proof_must_find_just_the_conflict_infeasible() {
    let claim = |members: &[Member]| opening(&sum(), &[], members, &[], &vec!["null"; members.len()]);
    let proof = refutation(&sum(), &OF_SUM);
    assert!(check((claim(&OF_SUM) + &proof).as_bytes()).is_ok());
    assert_rejected(
        check((claim(&OF_SUM[..2]) + &proof).as_bytes()),
        "not about the conflict",
    );

    let fewer = all(&sum()).part(OF_SUM[..2].iter().copied()).unwrap().problem;
    let mut boxed = Statement::new(fewer.clone());
    boxed.region = Some(vec![range("0..1"); 2]);
    let header = |statement| header_line(&Theory::new(statement, Vec::new()).unwrap());
    let records = proof.split_once('\n').unwrap().1;
    assert_rejected(
        check((claim(&OF_SUM[..2]) + &header(boxed) + records).as_bytes()),
        "not about the conflict",
    );
    let open = r#"{"finish":{"status":"undecided","records":0,"open":[0]}}"#;
    let undecided = claim(&OF_SUM[..2]) + &header(Statement::new(fewer)) + open;
    assert_rejected(check(undecided.as_bytes()), "not proved infeasible");

    assert_malformed(check(claim(&OF_SUM).as_bytes()), "cut off");
    assert_malformed(check((claim(&OF_SUM) + &claim(&OF_SUM) + &proof).as_bytes()), "line 5");
    let short = opening(&sum(), &[], &OF_SUM, &[], &["null"; 2]);
    assert_malformed(check((short + &proof).as_bytes()), "line 4");
}

#[test]
fn the_verdict_tells_what_is_kept_and_the_arithmetic_of_the_witnesses() {
    let with = |line: &str| explained(&sum(), &OF_SUM[..2], &OF_SUM[2..], &["1", "2"], &[line]).unwrap();
    assert_eq!(with("null").explanation().unwrap().kept(), &OF_SUM[..2]);
    assert_eq!(
        with("null").to_string(),
        "no point is feasible, since 1 bound cannot hold, given what is kept (1 constraint and 1 bound); \
         the conflict is not proved minimal"
    );
    assert_eq!(with("null").arithmetic(), Arithmetic::Interval);
    for line in [&at("[1,2]"), "{'moves':[]}"] {
        assert!(with(line).arithmetic() > Arithmetic::Interval, "{line}");
    }
}

#[test]
fn the_lists_of_members_are_well_formed() {
    let claim = |kept: &[Member], members: &[Member]| Explainer::new(all(&sum()), kept.into(), members.into());
    assert_rejected(claim(&[], &[Upper(0), Upper(0)]), "do not ascend");
    assert_rejected(claim(&[Upper(1), Upper(0)], &[Upper(0)]), "do not ascend");
    assert_rejected(claim(&[Upper(0)], &[Constraint(0), Upper(0)]), "is kept");
    assert!(all(&Model::default()).part([]).unwrap().variables.is_empty());
    for member in [Constraint(2), Objective, Integer(3), Lower(3), Upper(3)] {
        assert_rejected(claim(&[], &[member]), "no such member");
    }
    let mut explainer = claim(&[], &OF_SUM).unwrap();
    assert_rejected(explainer.add_witness(3, Witness::default()), "no such member");
    assert_rejected(explainer.add_moves(3, &[], &[]), "no such member");
}

#[test]
fn the_writer_keeps_only_what_the_checker_accepts() {
    let point = |x: i32, y: i32| vec![x.into(), y.into()];
    let mut writer = ConflictWriter::new(all(&sum()), Vec::new(), OF_SUM.into()).unwrap();
    assert_rejected(writer.add_point(1, point(1, 2)), OUTSIDE);
    writer.add_point(2, point(1, 2)).unwrap();
    assert_rejected(writer.add_point(1, point(1, 1)), MISSES);
    writer.add_point(0, point(1, 1)).unwrap();
    assert_rejected(writer.add_witness(1, json("{'coordinates':[1,1]}")), MISSES);
    assert_eq!(
        [0, 1, 2].map(|position| writer.has_witness(position)),
        [true, false, true]
    );
    let mut text = Vec::new();
    writer.write(&mut text).unwrap();
    assert!(!text.contains(&b' '));
    text.extend(refutation(&sum(), &OF_SUM).bytes());
    let verified = check(&text[..]).unwrap();
    assert_eq!(Vec::from_iter(verified.explanation().unwrap().unproved()), [Upper(0)]);
}

/// Whether the member holds at the point, by exact arithmetic on the whole model.
fn holds(model: &Model, member: Member, x: &[Rational]) -> bool {
    let value = |root: usize| {
        let mut is_read = vec![false; x.len() + model.nodes.len()];
        is_read[root] = true;
        let mut nodes = model.nodes.clone();
        for (k, node) in nodes.iter_mut().enumerate().rev() {
            match is_read[x.len() + k] {
                true => node.operands().for_each(|a| is_read[a] = true),
                false => *node = Node::Sum(exact("0"), Vec::new()),
            }
        }
        let (values, missing) = oracle::values(&nodes, x);
        missing
            .is_none()
            .then(|| values.into_iter().map(|real| real.middle).collect::<Vec<_>>())
    };
    match member {
        Constraint(k) => value(model.rows[k].node).is_some_and(|values| meets_row(&values, &model.rows[k])),
        Objective => value(model.objective.unwrap().node).is_some(),
        Integer(i) => x[i].is_integer() || !model.variables[i].integer,
        Lower(i) => model.variables[i].bounds.lower.iter().all(|end| *end <= x[i]),
        Upper(i) => model.variables[i].bounds.upper.iter().all(|end| *end >= x[i]),
        _ => unreachable!("no such member is drawn"),
    }
}

/// A claim about some members of the model, one of them, and a point of the grid.
fn draw(dice: &mut Dice, model: &Model) -> Option<(Explainer, usize, Vec<Member>, Vec<Rational>)> {
    let of_rows = (0..model.rows.len())
        .map(Constraint)
        .chain(model.objective.map(|_| Objective));
    let every = of_rows.chain([Integer(0), Integer(1), Lower(0), Lower(1), Upper(0), Upper(1)]);
    let chosen: Vec<_> = every.filter(|_| !dice.one_in(3)).collect();
    let (kept, members): (Vec<_>, Vec<_>) = chosen.iter().partition(|_| dice.one_in(4));
    let position = dice.below(members.len().max(1));
    let spared = *members.get(position)?;
    let others = chosen.into_iter().filter(|member| *member != spared).collect();
    let x = (0..2).map(|_| Rational::from((dice.below(7) as i32 - 3, 2))).collect();
    Some((Explainer::new(all(model), kept, members).unwrap(), position, others, x))
}

/// Whether the members hold at the point. A variable that is not among `variables` may have any value.
fn all_hold(model: &Model, members: &[Member], x: &[Rational], variables: &[usize]) -> bool {
    let some_value = |(i, x): (usize, &Rational)| {
        if variables.contains(&i) {
            x.clone()
        } else {
            Rational::new()
        }
    };
    let x: Vec<_> = x.iter().enumerate().map(some_value).collect();
    members.iter().all(|member| holds(model, *member, &x))
}

#[test]
fn a_witness_is_accepted_just_where_the_other_members_hold() {
    for_all(3_000, |dice| {
        let model = Grid::new(dice).model;
        let Some((mut explainer, position, others, x)) = draw(dice, &model) else {
            return false;
        };
        let part = explainer.part_without(position).unwrap();
        let mut witness = Witness::default();
        witness.coordinates = part
            .variables
            .iter()
            .map(|i| Coordinate::Rational(Exact(x[*i].clone())))
            .collect();
        let is_accepted = explainer.add_witness(position, witness).is_ok();
        // A first variable that only stands in has lost its members, and may have any value.
        let roots = part
            .problem
            .rows()
            .iter()
            .map(|row| row.node)
            .chain(part.problem.objective().map(|goal| goal.node));
        let is_read = roots
            .chain(part.problem.nodes().iter().flat_map(Node::operands))
            .any(|t| t == 0);
        assert_eq!(
            is_accepted,
            all_hold(&model, &others, &x, if is_read { &part.variables } else { &[] })
        );
        is_accepted
    });
}

#[test]
fn moves_are_accepted_just_where_the_other_members_hold() {
    for_all(3_000, |dice| {
        let mut model = Model::default();
        for _ in 0..2 {
            let mut variable = Variable::new("x", range("-1..1"));
            variable.integer = dice.one_in(3);
            model.variables.push(variable);
        }
        for t in 2..5 {
            let terms = [0, 1, dice.below(t)].map(|a| (a, Exact(rational(level(dice)))));
            model.nodes.push(Node::Sum(Exact(rational(level(dice))), terms.into()));
            let end = Some(rational(level(dice)));
            let mut row = Row::new(
                "row",
                t,
                dice.pick(&[Range::new(end.clone(), None), Range::new(None, end)]),
            );
            row.strict = dice.one_in(2);
            model.rows.push(row);
        }
        let Some((mut explainer, position, others, x)) = draw(dice, &model) else {
            return false;
        };
        if !others.iter().any(|member| matches!(member, Constraint(_))) {
            return false;
        }
        let base = [Exact(x[0].clone()), exact("7")];
        let is_accepted = explainer
            .add_moves(position, &base, &[(1, Exact(x[1].clone()))])
            .is_ok();
        assert_eq!(is_accepted, all_hold(&model, &others, &x, &[0, 1]));
        is_accepted
    });
}
