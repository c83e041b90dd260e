//! Random problems with a known feasible point, and random steps to try on them.

use exbox_verify::{
    Certificate, Exact, Face, Function, Interval, Node, NodeId, Range, Rational, Row, Square, Variable,
    search::{Knowledge, Line, Prover},
};

use crate::{
    dice::Dice,
    model::{Model, rational},
    oracle::{FUNCTIONS, Real, value},
};

#[derive(Debug)]
pub struct Planted {
    pub model: Model,
    /// Each node at the feasible point.
    pub values: Vec<Real>,
}

/// An exact range about `x`.
fn about(dice: &mut Dice, x: &Real) -> Range {
    let Range { lower, upper } = x.range();
    let mut margin = || Rational::from_f64(dice.margin());
    Range::new(
        margin().map(|m| lower.unwrap() - m),
        margin().map(|m| upper.unwrap() + m),
    )
}

fn random_node(dice: &mut Dice, count: usize, is_polynomial: bool) -> Node {
    let (a, b) = (count - 1 - dice.below(count.min(3)), dice.below(count));
    match dice.below(if is_polynomial { 6 } else { 24 }) {
        0..3 => {
            let mut terms = dice.some(2, |dice| (dice.below(count), Exact(dice.fraction())));
            terms.push((a, Exact(dice.fraction())));
            Node::Sum(Exact(dice.fraction()), terms)
        }
        3 | 4 => Node::Product(a, b),
        5 => Node::Apply(Function::Power(2), a),
        6 | 7 => Node::Quotient(a, b),
        8 | 9 => Node::Max(a, b),
        10 | 11 => Node::Pow(a, b),
        12 | 13 => Node::Atan2(a, b),
        14 => {
            let lower = dice.fraction();
            let constants = [Node::Pi, Node::Sum(Exact(lower.clone()), Vec::new())];
            if dice.one_in(3) {
                Node::Between(Exact(lower.clone()), Exact(lower + 1))
            } else {
                dice.pick(&constants)
            }
        }
        15 => Node::Apply(Function::Sqrt, a),
        _ => Node::Apply(dice.pick(&FUNCTIONS), a),
    }
}

impl Planted {
    /// One to three variables, at most `nodes` further nodes, and rows that are often tight.
    pub fn new(dice: &mut Dice, nodes: usize) -> Self {
        let (mut model, mut values, is_polynomial) = (Model::default(), Vec::new(), dice.one_in(4));
        for _ in 0..=dice.below(3) {
            let x = Real::exact(dice.fraction());
            model.variables.push(Variable::new("x", about(dice, &x)));
            values.push(x);
        }
        let wanted = 1 + dice.below(nodes);
        while model.nodes.len() < wanted {
            let node = random_node(dice, values.len(), is_polynomial);
            if let Ok(x) = value(&node, &values) {
                model.nodes.push(node);
                values.push(x);
            }
        }
        for node in [values.len() - 1]
            .into_iter()
            .chain(dice.some(2, |dice| dice.below(values.len())))
        {
            let range = if dice.one_in(2) {
                values[node].range()
            } else {
                about(dice, &values[node])
            };
            model.rows.push(Row::new("row", node, range));
        }
        Self { model, values }
    }

    pub fn node(&self, dice: &mut Dice) -> NodeId {
        dice.below(self.values.len())
    }

    /// A double near the node's value.
    pub fn near(&self, dice: &mut Dice, node: NodeId) -> f64 {
        self.values[node].middle.to_f64() + dice.weight() * dice.pick(&[0.0, 0.01, 0.25, 1.0])
    }

    /// Some point of the box, often on its boundary or at an integer.
    pub fn sample(&self, dice: &mut Dice) -> Vec<Rational> {
        let coordinate = |(i, variable): (usize, &Variable)| {
            let x = rational(self.near(dice, i));
            let x = if dice.one_in(3) { x.round() } else { x };
            let x = variable.bounds.lower.iter().fold(x, |x, end| x.max(end.clone()));
            variable.bounds.upper.iter().fold(x, |x, end| x.min(end.clone()))
        };
        self.model.variables.iter().enumerate().map(coordinate).collect()
    }

    #[track_caller]
    pub fn assert_kept(&self, knowledge: &Knowledge) {
        let kept = self
            .values
            .iter()
            .zip(knowledge.values())
            .all(|(x, known)| x.is_in(*known));
        assert!(
            kept && !knowledge.is_empty(),
            "{self:?} is lost from {:?}",
            knowledge.values()
        );
    }

    pub fn propagate(&self, dice: &mut Dice, knowledge: &mut Knowledge) -> bool {
        let nodes = dice.some(6, |dice| self.node(dice));
        nodes
            .into_iter()
            .filter(|t| knowledge.revise(*t, |_, _, _| !dice.one_in(8)))
            .count()
            > 0
    }

    pub fn cases(&self, dice: &mut Dice, prover: &mut Prover) -> bool {
        let node = self.node(dice);
        let cuts = dice.some(3, |dice| self.near(dice, node));
        let is_worth = !dice.one_in(8);
        prover.cases(
            node,
            &cuts,
            |_, slice| _ = self.propagate(dice, slice),
            |_, _, _| is_worth,
        )
    }

    pub fn line(&self, dice: &mut Dice) -> Line {
        let position = dice.below(self.model.nodes.len());
        let operands: Vec<_> = self.model.nodes[position].operands().collect();
        let cuts = operands
            .first()
            .map_or(Vec::new(), |a| dice.some(3, |dice| self.near(dice, *a)));
        let slopes = operands.iter().map(|_| dice.weight()).collect();
        Line {
            node: self.model.variables.len() + position,
            slopes,
            cuts,
        }
    }

    /// Weights for a few kinds of fact. A line or a model that it needs is recorded first.
    pub fn certificate(&self, dice: &mut Dice, prover: &mut Prover) -> Certificate {
        let mut c = Certificate::default();
        let term = |dice: &mut Dice| (self.node(dice), dice.weight());
        let face = |dice: &mut Dice| Face::new(self.node(dice), dice.one_in(2));
        for _ in 0..=dice.below(3) {
            match dice.below(10) {
                0 | 1 => c.rows.push((dice.below(self.model.rows.len()), dice.weight())),
                2 => c.nodes.push(term(dice)),
                3 => c.ties.push(term(dice)),
                4 | 5 => c
                    .lines
                    .extend(prover.line(self.line(dice)).ok().map(|index| (index, dice.weight()))),
                6 => c.products.push((face(dice), face(dice), dice.weight().abs())),
                7 => {
                    // A square that nearly vanishes at the point leaves no slack to hide an error in.
                    let terms = dice.some(3, term);
                    let height: f64 = terms.iter().map(|(a, r)| r * self.values[*a].middle.to_f64()).sum();
                    c.squares.push(Square {
                        terms,
                        offset: dice.pick(&[None, Some(-height), Some(-height)]),
                    });
                }
                8 => {
                    let model = term(dice);
                    prover.taylor(&[model.0]).unwrap();
                    c.models = vec![model];
                }
                _ => c.skew = Some(dice.some(2, |dice| (self.node(dice), self.node(dice), dice.weight()))),
            }
        }
        let nodes = dice.some(3, |dice| self.node(dice));
        c.centre = nodes.into_iter().map(|node| (node, self.near(dice, node))).collect();
        c.absorb = dice.one_in(4);
        c
    }

    pub fn narrow(&self, dice: &mut Dice, prover: &mut Prover) -> bool {
        let certificate = self.certificate(dice, prover);
        prover.narrow(&certificate, |_, _, new: Interval| Some(new))
    }
}
