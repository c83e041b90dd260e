//! Builds a problem from expressions, sharing equal subexpressions.
//!
//! Every simplification here is exact and keeps each domain: `x/x` is not 1, and `0·ln x` still
//! needs `x > 0`. A stored proof is matched to a file by the nodes built here, so a change to
//! them must keep the frozen proofs matching their problems.

use std::hash::BuildHasher;

use exbox_verify::{
    Exact, Function, Node, NodeId, Objective, Problem, Range, Row, Statement, Variable, search::Theory,
};
use rug::{Rational, ops::Pow};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Expr, degree, expr::bits};
use crate::{Error, Result};

/// A product or power of constants with more bits than this stays a node, and is enclosed.
const MAX_FOLDED_BITS: u64 = 1 << 17;
/// Enclosing one node in high precision takes about as long as handling this many terms.
const ENCLOSURE_WORK: usize = 20;

/// How the two sides of a constraint compare.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Relation {
    Less,
    LessOrEqual,
    Equal,
    GreaterOrEqual,
    Greater,
}

impl Relation {
    /// The closure of the numbers that stand in this relation to 0.
    pub(crate) fn range(self) -> Range {
        let zero = |is_bounded: bool| is_bounded.then(Rational::new);
        let lower = zero(!matches!(self, Self::Less | Self::LessOrEqual));
        Range::new(lower, zero(!matches!(self, Self::Greater | Self::GreaterOrEqual)))
    }

    pub(crate) fn is_strict(self) -> bool {
        matches!(self, Self::Less | Self::Greater)
    }

    /// The relation with its sides exchanged.
    pub(crate) fn mirrored(self) -> Self {
        match self {
            Self::Less => Self::Greater,
            Self::LessOrEqual => Self::GreaterOrEqual,
            Self::Equal => Self::Equal,
            Self::GreaterOrEqual => Self::LessOrEqual,
            Self::Greater => Self::Less,
        }
    }
}

/// Collects variables, rows and an objective.
///
/// ```
/// use exbox::{Builder, Expr, Range, Relation, Variable};
///
/// let mut builder = Builder::new();
/// let x = builder.variable(Variable::new("x", Range::new(Some(0.into()), Some(1.into()))));
/// let square = builder.mul(x.clone(), x);
/// builder.compare("c1", square, Relation::GreaterOrEqual, Expr::from(2));
/// assert_eq!(builder.build()?.rows().len(), 1);
/// # Ok::<(), exbox::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Builder {
    variables: Vec<Variable>,
    /// The node of each variable, ascending.
    pub(super) columns: Vec<NodeId>,
    /// In the order of creation; `build` moves the variables to the front.
    nodes: Vec<Node>,
    /// For each node, whether it may lack a value somewhere, and its degree if it is a polynomial.
    shapes: Vec<(bool, Option<u32>)>,
    /// Each shared node under its hash, or under the next number that was free.
    ids: FxHashMap<u64, NodeId>,
    rows: Vec<Row>,
    objective: Option<Objective>,
    /// The terms handled since `take_work`.
    work: usize,
}

impl Builder {
    /// A builder of an empty problem.
    pub fn new() -> Self {
        Self::default()
    }

    /// Declares the next variable.
    pub fn variable(&mut self, variable: Variable) -> Expr {
        self.variables.push(variable);
        self.columns.push(self.nodes.len());
        Expr::node(self.push(Node::Variable))
    }

    /// The variable with this index, from 0, if it has been declared.
    pub fn column(&self, index: usize) -> Option<Expr> {
        self.columns.get(index).copied().map(Expr::node)
    }

    /// The variables so far, for formats that give their bounds later.
    pub fn variables_mut(&mut self) -> &mut [Variable] {
        &mut self.variables
    }

    /// The rows so far.
    pub(crate) fn rows_mut(&mut self) -> &mut [Row] {
        &mut self.rows
    }

    /// The number π.
    pub fn pi(&mut self) -> Expr {
        Expr::node(self.intern(Node::Pi))
    }

    /// A new unknown constant between two numbers, in either order.
    pub fn between(&mut self, a: Rational, b: Rational) -> Expr {
        if a == b {
            return a.into();
        }
        Expr::node(self.push(Node::Between(Exact(a.clone().min(b.clone())), Exact(a.max(b)))))
    }

    /// `a · b`.
    pub fn mul(&mut self, a: Expr, b: Expr) -> Expr {
        let (a, b) = (self.collected(a), self.collected(b));
        let folds = |factor: &Expr, other: &Expr| {
            let mut weights = other.terms.iter().map(|term| &term.1).chain([&other.constant]);
            factor
                .as_rational()
                .is_some_and(|c| weights.all(|w| bits(w) + bits(c) < MAX_FOLDED_BITS))
        };
        if folds(&a, &b) {
            return b.scaled(&a.constant);
        }
        if folds(&b, &a) {
            return a.scaled(&b.constant);
        }
        let ((p, a), (q, b)) = (self.factored(a), self.factored(b));
        Expr::node(self.product(a, b)).scaled(&(p * q))
    }

    pub(super) fn product(&mut self, a: NodeId, b: NodeId) -> NodeId {
        let natural_power = |node: NodeId| match self.nodes[node] {
            Node::Apply(Function::Power(k @ 1..0x1000_0000), base) => (base, k),
            _ => (node, 1),
        };
        let node = match (natural_power(a), natural_power(b)) {
            ((base, j), (other, k)) if base == other => Node::Apply(Function::Power(j + k), base),
            _ => Node::Product(a.min(b), a.max(b)),
        };
        self.intern(node)
    }

    /// `a / b`, which has no value where `b` is 0.
    pub fn div(&mut self, a: Expr, b: Expr) -> Expr {
        let (a, b) = (self.collected(a), self.collected(b));
        if a.as_rational().is_some() || b.as_rational().is_some() {
            let inverse = self.powi(b, -1);
            return self.mul(a, inverse);
        }
        let ((p, a), (q, b)) = (self.factored(a), self.factored(b));
        Expr::node(self.intern(Node::Quotient(a, b))).scaled(&(p / q))
    }

    /// `base^k`, for a base of either sign. `x^0` is 1.
    pub fn powi(&mut self, base: Expr, k: i32) -> Expr {
        let base = self.collected(base);
        let small = |c: &Rational| bits(c) * u64::from(k.unsigned_abs()) < MAX_FOLDED_BITS;
        match base.as_rational() {
            _ if k == 1 => base,
            _ if k == 0 => base.scaled(&Rational::new()) + 1.into(),
            _ if k.unsigned_abs() >= 1 << 30 => self.binary(Node::Pow, base, k.into()),
            Some(c) if small(c) && (*c != 0 || k > 0) => c.clone().pow(k).into(),
            _ => {
                let (scale, node) = match &base.terms[..] {
                    [(_, weight)] if !small(weight) => (1.into(), self.node(base)),
                    _ => self.factored(base),
                };
                Expr::node(self.intern(Node::Apply(Function::Power(k), node))).scaled(&scale.pow(k))
            }
        }
    }

    /// `base^exponent`. Unless the exponent is an integer, a negative base has no value.
    pub fn pow(&mut self, base: Expr, exponent: Expr) -> Expr {
        let (base, exponent) = (self.collected(base), self.collected(exponent));
        let small = |k: &rug::Integer| k.to_i64().filter(|k| k.unsigned_abs() < 1 << 61);
        match exponent
            .as_rational()
            .and_then(|c| small(c.numer()).zip(small(c.denom())))
        {
            Some((k, 1)) if k.unsigned_abs() < 1 << 30 => self.powi(base, k as i32),
            Some((1, 2)) => self.apply(Function::Sqrt, base),
            Some((p, q @ 2..)) => self.apply(Function::Fractional(p, q), base),
            _ if base.as_rational().is_some_and(|c| *c > 0) => {
                let logarithm = self.apply(Function::Ln, base);
                let product = self.mul(logarithm, exponent);
                self.apply(Function::Exp, product)
            }
            _ => self.binary(Node::Pow, base, exponent),
        }
    }

    /// A function of one argument.
    pub fn apply(&mut self, function: Function, argument: Expr) -> Expr {
        let argument = self.collected(argument);
        match (function, argument.as_rational().cloned()) {
            (Function::Power(k), _) => self.powi(argument, k),
            (Function::Abs, Some(c)) => c.abs().into(),
            (Function::Sign, Some(c)) => c.signum().into(),
            (Function::Floor, Some(c)) => c.floor().into(),
            (Function::Ceil, Some(c)) => c.ceil().into(),
            _ => {
                let node = Node::Apply(function, self.node(argument));
                Expr::node(self.intern(node))
            }
        }
    }

    /// The larger of `a` and `b`.
    pub fn max(&mut self, a: Expr, b: Expr) -> Expr {
        match a.as_rational().zip(b.as_rational()) {
            Some((a, b)) => a.max(b).clone().into(),
            None => self.binary(Node::Max, a, b),
        }
    }

    /// The smaller of `a` and `b`.
    pub fn min(&mut self, a: Expr, b: Expr) -> Expr {
        -self.max(-a, -b)
    }

    /// The angle in (−π, π] of the point `(x, y)`.
    pub fn atan2(&mut self, y: Expr, x: Expr) -> Expr {
        self.binary(Node::Atan2, y, x)
    }

    /// The same expression as a single term, so that using it many times stays cheap.
    pub fn share(&mut self, expr: Expr) -> Expr {
        let expr = self.collected(expr);
        if expr.terms.len() <= 1 {
            expr
        } else {
            Expr::node(self.node(expr))
        }
    }

    /// The expression as a multiple of one node, which all that are built on it or on its negative then share.
    pub(crate) fn pinned(&mut self, expr: Expr) -> Expr {
        let expr = self.collected(expr);
        if expr.terms.is_empty() {
            return expr;
        }
        let (scale, node) = self.factored(expr);
        Expr::node(node).scaled(&scale)
    }

    /// Adds the row `expr ∈ range`.
    pub fn constrain(&mut self, name: impl Into<String>, expr: Expr, mut range: Range) {
        // With the constant moved into the range, rows that differ only in it share their node.
        let mut expr = self.lowered(expr);
        if !expr.constant.is_zero() {
            let constant = std::mem::take(&mut expr.constant);
            range
                .lower
                .iter_mut()
                .chain(&mut range.upper)
                .for_each(|end| *end -= &constant);
        }
        let node = self.node(expr);
        self.rows.push(Row::new(name, node, range));
    }

    /// Adds the row `left − right` against `(−∞, 0]`, `[0, 0]` or `[0, ∞)`.
    pub fn compare(&mut self, name: impl Into<String>, left: Expr, relation: Relation, right: Expr) {
        self.constrain(name, left - right, relation.range());
        if let Some(row) = self.rows.last_mut() {
            row.strict = relation.is_strict();
        }
    }

    /// Sets the objective to be minimised.
    pub fn minimize(&mut self, expr: Expr) {
        let expr = self.lowered(expr);
        self.objective = Some(Objective {
            node: self.node(expr),
            maximize: false,
        });
    }

    /// Sets the objective to be maximised.
    pub fn maximize(&mut self, expr: Expr) {
        self.minimize(expr);
        self.objective = self.objective.map(|objective| Objective {
            maximize: true,
            ..objective
        });
    }

    /// The problem, with only the nodes that its rows and objective read.
    pub fn build(self) -> Result<Problem> {
        let Self {
            variables,
            columns,
            nodes,
            mut rows,
            objective,
            ids: shared,
            shapes,
            ..
        } = self;
        drop((shared, shapes));
        let mut is_read = vec![false; nodes.len()];
        rows.iter()
            .map(|row| row.node)
            .chain(objective.map(|o| o.node))
            .for_each(|root| is_read[root] = true);
        for (t, node) in nodes.iter().enumerate().rev() {
            if is_read[t] {
                node.operands().for_each(|a| is_read[a] = true);
            }
        }
        columns.iter().for_each(|t| is_read[*t] = false);
        let mut ids = vec![0; nodes.len()];
        let order = columns.into_iter().chain((0..nodes.len()).filter(|t| is_read[*t]));
        order.enumerate().for_each(|(id, t)| ids[t] = id);
        let renumbered = |node| match node {
            Node::Sum(constant, mut terms) => {
                terms.iter_mut().for_each(|term| term.0 = ids[term.0]);
                Node::Sum(constant, terms)
            }
            other => other.map(|a| ids[a], Exact::clone),
        };
        let nodes = nodes
            .into_iter()
            .zip(is_read)
            .filter_map(|(node, is)| is.then(|| renumbered(node)))
            .collect();
        rows.iter_mut().for_each(|row| row.node = ids[row.node]);
        let objective = objective.map(|objective| Objective {
            node: ids[objective.node],
            ..objective
        });
        Ok(Problem::new(variables, nodes, rows, objective)?)
    }

    /// A tight range around a constant expression such as `2π`; an error if it reads a variable
    /// or may have no value.
    pub(crate) fn enclose(&mut self, expr: Expr) -> Result<Range> {
        if let Some(value) = expr.as_rational() {
            return Ok(Range::point(value.clone()));
        }
        let root = self.node(expr);
        let cone = degree::cone(&self.nodes, [root]);
        self.work += ENCLOSURE_WORK * cone.len();
        if cone.iter().any(|t| self.nodes[*t] == Node::Variable) {
            return Err(Error::new(
                "a constant is needed here, and this expression reads a variable",
            ));
        }
        let renumbered = |t: &NodeId| self.nodes[*t].map(|a| cone.partition_point(|other| *other < a), Exact::clone);
        let problem = Problem::new(Vec::new(), cone.iter().map(renumbered).collect(), Vec::new(), None)?;
        let value = Theory::new(Statement::new(problem), Vec::new())?
            .evaluate(&[])?
            .pop()
            .flatten();
        value.ok_or_else(|| Error::new("this constant has no value"))
    }

    /// The nodes that the expression reads, operands first.
    pub(super) fn cone(&mut self, expr: &Expr) -> Vec<(NodeId, Node)> {
        let cone = degree::cone(&self.nodes, expr.terms.iter().map(|term| term.0));
        self.work += cone
            .iter()
            .map(|t| 1 + self.nodes[*t].operands().count())
            .sum::<usize>();
        cone.into_iter().map(|t| (t, self.nodes[t].clone())).collect()
    }

    /// Whether the expression reads such a node.
    pub(crate) fn reads(&mut self, expr: &Expr, is_sought: fn(&Node) -> bool) -> bool {
        let (mut roots, mut pending, mut seen) =
            (expr.terms.iter().map(|term| term.0), Vec::new(), FxHashSet::default());
        while let Some(t) = pending.pop().or_else(|| roots.next()) {
            if is_sought(&self.nodes[t]) {
                return true;
            }
            if seen.insert(t) {
                self.work += 1 + self.nodes[t].operands().count();
                pending.extend(self.nodes[t].operands());
            }
        }
        false
    }

    /// Whether the expression surely has a value everywhere.
    pub(crate) fn is_total(&self, expr: &Expr) -> bool {
        expr.terms.iter().all(|term| !self.shapes[term.0].0)
    }

    /// The number of nodes made so far.
    pub(crate) fn size(&self) -> usize {
        self.nodes.len()
    }

    /// The number of terms handled since the last call, by which a reader bounds its time.
    pub(crate) fn take_work(&mut self) -> usize {
        std::mem::take(&mut self.work)
    }

    /// For a collected `w·(x − root)` with a variable `x`: its index, the root, and whether `w > 0`.
    pub(crate) fn as_shifted_variable(&self, expr: &Expr) -> Option<(usize, Rational, bool)> {
        let [(node, weight)] = &expr.terms[..] else { return None };
        let index = self.columns.binary_search(node).ok().filter(|_| *weight != 0)?;
        Some((index, -Rational::from(&expr.constant / weight), *weight > 0))
    }

    /// Sorts and adds up the terms. One of weight 0 stays only for its domain.
    pub(crate) fn collected(&mut self, mut expr: Expr) -> Expr {
        self.work += expr.terms.len().saturating_sub(1);
        expr.terms.sort_by_key(|term| term.0);
        expr.terms.dedup_by(|next, kept| {
            let same = next.0 == kept.0 && bits(&kept.1) < MAX_FOLDED_BITS;
            if same {
                kept.1 += &next.1;
            }
            same
        });
        expr.terms
            .retain(|(node, weight)| !weight.is_zero() || self.shapes[*node].0);
        expr
    }

    /// The expression itself; or its expansion, if its terms of degree above 2 cancel.
    fn lowered(&mut self, expr: Expr) -> Expr {
        let expr = self.collected(expr);
        let degree = expr
            .terms
            .iter()
            .try_fold(0, |degree, term| Some(self.shapes[term.0].1?.max(degree)));
        let expansion = degree
            .filter(|d| *d > 2)
            .and_then(|_| degree::as_quadratic(&self.nodes, &expr, &mut self.work));
        let Some(monomials) = expansion else {
            return expr;
        };
        let term = |(factors, weight): (Vec<NodeId>, Rational)| {
            factors
                .into_iter()
                .fold(Expr::from(weight), |product, x| self.mul(product, Expr::node(x)))
        };
        let expansion = monomials.into_iter().map(term).sum();
        self.collected(expansion)
    }

    fn binary(&mut self, operation: fn(NodeId, NodeId) -> Node, a: Expr, b: Expr) -> Expr {
        let node = operation(self.node(a), self.node(b));
        Expr::node(self.intern(node))
    }

    /// A collected expression as a nonzero multiple of a node. `x − y` and `y − x` share theirs.
    fn factored(&mut self, expr: Expr) -> (Rational, NodeId) {
        match &expr.terms[..] {
            [(node, weight)] if expr.constant == 0 && *weight != 0 && bits(weight) < MAX_FOLDED_BITS / 2 => {
                (weight.clone(), *node)
            }
            [(_, weight), ..] if *weight < 0 => ((-1).into(), self.node(-expr)),
            _ => (1.into(), self.node(expr)),
        }
    }

    fn node(&mut self, expr: Expr) -> NodeId {
        let Expr { constant, terms } = self.collected(expr);
        match &terms[..] {
            [(node, weight)] if constant == 0 && *weight == 1 => *node,
            _ => {
                // Collecting in place would keep the spare capacity for good.
                let mut exact = Vec::with_capacity(terms.len());
                exact.extend(terms.into_iter().map(|(a, weight)| (a, Exact(weight))));
                self.intern(Node::Sum(Exact(constant), exact))
            }
        }
    }

    fn intern(&mut self, node: Node) -> NodeId {
        let mut key = FxBuildHasher.hash_one(&node);
        while let Some(id) = self.ids.get(&key) {
            if self.nodes[*id] == node {
                return *id;
            }
            key = key.wrapping_add(1);
        }
        self.ids.insert(key, self.nodes.len());
        self.push(node)
    }

    fn push(&mut self, node: Node) -> NodeId {
        let degree_of = |a: NodeId| self.shapes[a].1;
        let degree = match node {
            Node::Variable => Some(1),
            Node::Sum(..) => node.operands().try_fold(0, |degree, a| Some(degree_of(a)?.max(degree))),
            Node::Product(a, b) => degree_of(a).zip(degree_of(b)).map(|(a, b)| a.saturating_add(b)),
            Node::Apply(Function::Power(k @ 0..), a) => degree_of(a).map(|degree| degree.saturating_mul(k as u32)),
            _ => None,
        };
        self.shapes.push((
            degree::is_partial(&node) || node.operands().any(|a| self.shapes[a].0),
            degree,
        ));
        self.nodes.push(node);
        self.nodes.len() - 1
    }
}
