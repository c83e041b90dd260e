//! Random problems whose feasible points on a coarse grid are all known exactly, and random steps to try on them.
//!
//! Bounds and ranges lie on the same grid, so that many points lie on an end.

use std::sync::Arc;

use exbox_verify::{
    Certificate, Exact, Face, Function, Node, NodeId, Objective, Range, Rational, Row, Variable,
    search::{Bound, Conflict, Inequality, Knowledge, Line, Prover, Theory},
};

use crate::{
    dice::Dice,
    model::{Model, exact, range, rational},
    oracle::values,
};

/// The value of each node and each helper.
pub type Values = Vec<Rational>;

pub struct Grid {
    pub model: Model,
    pub theory: Theory,
    /// The points of the grid that meet the bounds, the integralities and the rows.
    pub feasible: Vec<Values>,
}

/// A multiple of ½, and often 0.
pub fn level(dice: &mut Dice) -> f64 {
    dice.pick(&[-1.0, -0.5, 0.0, 0.0, -0.0, 0.5, 1.0])
}

fn random_node(dice: &mut Dice, count: usize) -> Node {
    let (a, b) = (dice.below(count), dice.below(count));
    match dice.below(9) {
        0 | 1 => Node::Max(a, b),
        2 => Node::Product(a, b),
        3 => Node::Quotient(a, b),
        4 => Node::Apply(dice.pick(&[Function::Sign, Function::Abs, Function::Floor]), a),
        5 => Node::Apply(Function::Power(dice.pick(&[-1, 0, 2, 3])), a),
        _ => {
            let terms = [a, b].map(|a| (a, exact(dice.pick(&["-1", "-1", "0", "1", "1", "2"]))));
            Node::Sum(Exact(rational(level(dice))), terms.into())
        }
    }
}

pub fn meets(point: &Values, bound: Bound) -> bool {
    let (value, end) = (&point[bound.node()], rational(bound.value));
    let is_inside = if bound.face.is_upper() {
        *value < end
    } else {
        *value > end
    };
    is_inside || *value == end && !bound.is_strict
}

pub fn satisfies(point: &Values, inequality: &Inequality) -> bool {
    let terms = inequality.terms.iter().map(|(node, c)| rational(*c) * &point[*node]);
    terms.sum::<Rational>() >= rational(inequality.bound)
}

pub fn meets_row(point: &Values, row: &Row) -> bool {
    let value = &point[row.node];
    let is_within = |lower: &Rational, upper: &Rational| lower < upper || lower == upper && !row.strict;
    row.range.lower.iter().all(|end| is_within(end, value)) && row.range.upper.iter().all(|end| is_within(value, end))
}

impl Grid {
    /// Two variables in `[−1, 1]`, a few operations and rows, and an objective to minimise.
    pub fn new(dice: &mut Dice) -> Self {
        let mut model = Model::default();
        for _ in 0..2 {
            let mut variable = Variable::new("x", range("-1..1"));
            variable.integer = dice.one_in(3);
            model.variables.push(variable);
        }
        let count = 4 + dice.below(4);
        model.nodes = (2..count).map(|t| random_node(dice, t)).collect();
        for _ in 0..=dice.below(3) {
            let end = Some(rational(level(dice)));
            let side = dice.pick(&[Range::new(end.clone(), None), Range::new(None, end)]);
            let mut row = Row::new("row", dice.below(count), side);
            row.strict = dice.one_in(2);
            model.rows.push(row);
        }
        model.objective = Some(Objective {
            node: count - 1,
            maximize: false,
        });
        let mut helpers = Vec::new();
        for node in &model.nodes {
            if let Node::Max(a, b) = *node {
                let (a, b) = dice.pick(&[(a, b), (a, b), (b, a)]);
                helpers.push(Node::Sum(exact("0"), vec![(a, exact("1")), (b, exact("-1"))]));
            }
        }
        let mut grid = Self {
            theory: Theory::new(model.statement(), helpers).unwrap(),
            model,
            feasible: Vec::new(),
        };
        grid.feasible = grid.points();
        let rows = &grid.model.rows;
        grid.feasible
            .retain(|point| rows.iter().all(|row| meets_row(point, row)));
        grid
    }

    /// The points of the grid that meet the integralities, and at which every node has a value.
    pub fn points(&self) -> Vec<Values> {
        let nodes = [&self.model.nodes[..], self.theory.helpers()].concat();
        let coordinates = |i: usize| {
            let step = if self.model.variables[i].integer { 4 } else { 1 };
            (-4..=4).step_by(step).map(|k| Rational::from((k, 4)))
        };
        let mut points = Vec::new();
        for x in coordinates(0) {
            for y in coordinates(1) {
                if let (known, None) = values(&nodes, &[x.clone(), y]) {
                    points.push(known.into_iter().map(|real| real.middle).collect());
                }
            }
        }
        points
    }

    pub fn node(&self, dice: &mut Dice) -> NodeId {
        dice.below(self.theory.nodes().len())
    }

    pub fn bound(&self, dice: &mut Dice) -> Bound {
        Bound {
            face: Face::new(self.node(dice), dice.one_in(2)),
            value: level(dice),
            is_strict: dice.one_in(2),
        }
    }

    pub fn line(&self, dice: &mut Dice) -> Line {
        let node = self.node(dice);
        Line {
            node,
            slopes: self.theory.nodes()[node].operands().map(|_| level(dice)).collect(),
            cuts: vec![0.0],
        }
    }

    /// Fails unless each of the `points` meets all that is known, with its open ends.
    #[track_caller]
    pub fn assert_kept(&self, points: &[Values], knowledge: &Knowledge) {
        for point in points {
            assert!(!knowledge.is_empty(), "{point:?} is lost from {:?}", self.model);
            for face in (0..point.len()).flat_map(|node| [false, true].map(|upper| Face::new(node, upper))) {
                let bound = knowledge.bound(face);
                let is_met = bound.value.is_infinite() || meets(point, bound);
                assert!(is_met, "{point:?} fails {bound:?} in {:?}", self.model);
            }
        }
    }
}

/// Takes random steps, and confirms after each that no point in question is lost.
pub struct Walk<'a> {
    pub grid: &'a Grid,
    pub prover: &'a mut Prover,
    /// Those that it may recall.
    pub conflicts: Vec<(u64, Conflict)>,
    /// How many cases it has refuted that did not begin empty.
    pub refuted: usize,
}

fn those(points: &[Values], is_wanted: impl Fn(&Values) -> bool) -> Vec<Values> {
    points.iter().filter(|point| is_wanted(point)).cloned().collect()
}

impl Walk<'_> {
    /// Some steps that open no case.
    pub fn infer(&mut self, dice: &mut Dice, points: &[Values]) {
        let grid = self.grid;
        for _ in 0..8 {
            match dice.below(8) {
                0 if !self.conflicts.is_empty() => {
                    let (id, conflict) = dice.pick(&self.conflicts);
                    self.prover.recall(id, &conflict).unwrap();
                }
                1 | 2 => {
                    let certificate = self.certificate(dice);
                    if self.prover.exclude(&certificate).is_err() {
                        self.prover.narrow(&certificate, |_, _, new| Some(new));
                    }
                }
                3 => {
                    let (node, cut, t) = (grid.node(dice), level(dice), grid.node(dice));
                    let explore = |_, slice: &mut Knowledge| _ = slice.revise(t, |_, _, _| true);
                    self.prover.cases(node, &[cut], explore, |_, _, _| true);
                }
                _ => _ = self.prover.knowledge_mut().revise(grid.node(dice), |_, _, _| true),
            }
            grid.assert_kept(points, self.prover.knowledge());
        }
    }

    /// It may name a lemma or a line that does not exist, or no longer does.
    fn certificate(&mut self, dice: &mut Dice) -> Certificate {
        let mut certificate = Certificate::default();
        certificate.nodes = dice.some(2, |dice| (self.grid.node(dice), 2.0 * level(dice)));
        if dice.one_in(2) {
            let position = dice.below(self.prover.lemma_count() + 1);
            certificate.lemmas.push((position, 1.0));
        }
        if dice.one_in(3) {
            let position = self.prover.line(self.grid.line(dice)).unwrap_or(dice.below(3));
            certificate.lines.push((position, 2.0 * level(dice)));
        }
        certificate
    }

    /// Steps and cases, nested up to this depth.
    pub fn reason(&mut self, dice: &mut Dice, points: &[Values], depth: usize) {
        self.infer(dice, points);
        if depth == 0 {
            return;
        }
        for _ in 0..2 {
            if dice.one_in(3) {
                self.deny(dice, points, depth - 1);
            } else {
                self.assume(dice, points, depth - 1);
            }
            self.infer(dice, points);
        }
    }

    /// Reasons in the case that has just opened, and then refutes it or takes it back. Returns whether it is refuted.
    pub fn settle(&mut self, dice: &mut Dice, points: &[Values], depth: usize) -> bool {
        let began_empty = self.prover.knowledge().is_empty();
        self.reason(dice, points, depth);
        if self.prover.refuted().is_err() {
            self.prover.retract(self.prover.depth() - 1);
            return false;
        }
        assert!(points.is_empty());
        self.refuted += usize::from(!began_empty);
        true
    }

    fn assume(&mut self, dice: &mut Dice, points: &[Values], depth: usize) {
        let bound = self.grid.bound(dice);
        let meeting = those(points, |point| meets(point, bound));
        self.prover.assume(bound).unwrap();
        if dice.one_in(2) {
            self.settle(dice, &meeting, depth);
            return;
        }
        self.reason(dice, &meeting, depth);
        self.prover.otherwise().unwrap();
        self.reason(dice, &those(points, |point| !meets(point, bound)), depth);
        let is_worth = !dice.one_in(4);
        self.prover.join(|_, _, _| is_worth).unwrap();
    }

    fn deny(&mut self, dice: &mut Dice, points: &[Values], depth: usize) {
        let claim = Arc::new(Inequality {
            terms: dice.some(2, |dice| (self.grid.node(dice), 2.0 * level(dice))),
            bound: 2.0 * level(dice) - dice.pick(&[0.0, 0.0, 0.5]),
        });
        self.prover.deny(claim.clone()).unwrap();
        self.settle(dice, &those(points, |point| !satisfies(point, &claim)), depth);
    }

    /// Tries to learn a random conflict under this number.
    pub fn learn(&mut self, dice: &mut Dice, points: &[Values], id: u64) {
        let conflict: Conflict = dice.some(3, |dice| self.grid.bound(dice)).into();
        let meeting = those(points, |point| conflict.iter().all(|bound| meets(point, *bound)));
        self.prover.learn(id, conflict.clone()).unwrap();
        if self.settle(dice, &meeting, 1) {
            self.conflicts.push((id, conflict));
        }
    }
}
