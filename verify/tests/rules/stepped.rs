//! Random problems of polynomials, floors and maxima around a feasible point, and their exact values.

use exbox_verify::{Exact, Function, Node, Range, Rational, Row, Variable};

use crate::{dice::Dice, model::Model};

/// The value of each node at `x`, if all have one.
pub fn values_at(model: &Model, x: &[Rational]) -> Option<Vec<Rational>> {
    let mut v = x.to_vec();
    for node in &model.nodes {
        v.push(match *node {
            Node::Sum(ref constant, ref terms) => {
                let terms = terms.iter().map(|(a, weight)| v[*a].clone() * &weight.0);
                terms.sum::<Rational>() + &constant.0
            }
            Node::Product(a, b) => v[a].clone() * &v[b],
            Node::Quotient(_, b) if v[b] == 0 => return None,
            Node::Quotient(a, b) => v[a].clone() / &v[b],
            Node::Max(a, b) => v[a].clone().max(v[b].clone()),
            Node::Apply(Function::Power(2), a) => v[a].clone().square(),
            Node::Apply(Function::Abs, a) => v[a].clone().abs(),
            Node::Apply(Function::Sign, a) => v[a].clone().signum(),
            Node::Apply(Function::Floor, a) => v[a].clone().floor(),
            Node::Apply(Function::Ceil, a) => v[a].clone().ceil(),
            _ => unreachable!("no such node is drawn"),
        });
    }
    Some(v)
}

pub fn is_feasible(model: &Model, values: &[Rational]) -> bool {
    let is_within = |range: &Range, x: &Rational, is_strict: bool| {
        let above = range.lower.iter().all(|end| end < x || end == x && !is_strict);
        above && range.upper.iter().all(|end| end > x || end == x && !is_strict)
    };
    let fits = |(variable, x): (&Variable, &Rational)| {
        is_within(&variable.bounds, x, false) && (x.is_integer() || !variable.integer)
    };
    let mut rows = model.rows.iter();
    model.variables.iter().zip(values).all(fits) && rows.all(|row| is_within(&row.range, &values[row.node], row.strict))
}

pub fn number(dice: &mut Dice) -> Rational {
    if dice.one_in(4) {
        dice.fraction()
    } else {
        (dice.below(7) as i32 - 3).into()
    }
}

fn range_around(dice: &mut Dice, x: &Rational) -> Range {
    let mut room = || dice.one_in(2).then(|| number(dice).abs());
    Range::new(room().map(|room| x - room), room().map(|room| x + room))
}

fn node(dice: &mut Dice, count: usize) -> Node {
    let [a, b] = [(); 2].map(|()| dice.below(count));
    // Half of the functions read the latest node, which makes floors of quotients.
    let operand = dice.pick(&[a, count - 1]);
    let functions = [
        Function::Power(2),
        Function::Abs,
        Function::Sign,
        Function::Floor,
        Function::Floor,
        Function::Ceil,
    ];
    match dice.below(9) {
        0 => Node::Product(a, b),
        1 => Node::Quotient(a, b),
        2 => Node::Max(a, b),
        3..6 => Node::Apply(dice.pick(&functions), operand),
        _ => Node::Sum(
            Exact(number(dice)),
            vec![(a, Exact(number(dice))), (b, Exact(number(dice)))],
        ),
    }
}

/// A problem, and the values of its nodes at a feasible point. `None` if a quotient has no value there.
pub fn planted(dice: &mut Dice) -> Option<(Model, Vec<Rational>)> {
    let mut model = Model::default();
    let mut x = Vec::new();
    for name in ["x", "y", "z"] {
        let value = number(dice);
        let mut variable = Variable::new(name, range_around(dice, &value));
        variable.integer = value.is_integer() && !dice.one_in(4);
        model.variables.push(variable);
        x.push(value);
    }
    for count in x.len()..x.len() + 2 + dice.below(5) {
        model.nodes.push(node(dice, count));
    }
    let values = values_at(&model, &x)?;
    for _ in 0..dice.below(4) {
        let t = dice.below(values.len());
        let mut row = Row::new("row", t, range_around(dice, &values[t]));
        let mut ends = row.range.lower.iter().chain(&row.range.upper);
        row.strict = dice.one_in(2) && ends.all(|end| *end != values[t]);
        model.rows.push(row);
    }
    Some((model, values))
}
