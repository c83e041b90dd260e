//! A statement, prepared for the rules.

use std::sync::Arc;

use inari::Interval;
use rustc_hash::FxHashMap;

use crate::{
    Arithmetic, Enclosure, Error, Expansion, Function, Graph, Graphs, Mode, Node, NodeId, PRECISIONS, Precise, Range,
    Row, Statement, admit_logarithms, constant_of_logarithms, constant_sums, cost, integral_nodes, is_logarithm, size,
    with_precision, words,
    work::{self, Mark, Tally},
};

/// A statement with its helper nodes and all that follows from it before any step. Clones share it.
#[derive(Clone, Debug)]
pub struct Theory(Arc<Prepared>);

#[derive(Debug)]
struct Prepared {
    statement: Statement,
    graphs: Arc<Graphs>,
    bounds: Vec<Range>,
    /// `None` if they are the problem's own.
    rows: Option<Vec<Row>>,
    given: Vec<Interval>,
    integral: Vec<bool>,
    has_integers: bool,
    /// Whether a row is strict, or a node can state a logical condition or has jumps.
    has_conditions: bool,
    /// The helpers `a − b`, by `(a, b)`.
    differences: FxHashMap<(NodeId, NodeId), NodeId>,
    /// The work of preparing all but the graphs, and of the visits and points that have been proved.
    tally: Tally,
}

/// The nodes `a` and `b`, if `node` is the sum `a − b`.
fn as_difference(node: &Node) -> Option<(NodeId, NodeId)> {
    let Node::Sum(constant, terms) = node else { return None };
    let [(a, one), (b, minus_one)] = &terms[..] else {
        return None;
    };
    (constant.is_zero() && one.0 == 1 && minus_one.0 == -1).then_some((*a, *b))
}

impl Theory {
    /// `helpers` are further nodes that steps may speak of. They must be polynomial, or logarithms of
    /// positive nodes, so that they have a value at every feasible point.
    pub fn new(statement: Statement, helpers: Vec<Node>) -> Result<Self, Error> {
        statement.validate()?;
        let mut graphs = statement.problem.graphs.clone();
        if !(graphs.own.len()..)
            .zip(&helpers)
            .all(|(id, node)| node.fits_at(id) && (node.is_polynomial() || is_logarithm(node)))
        {
            return Err(Error::malformed(
                "a helper is no sum, product, natural power or logarithm of earlier nodes",
            ));
        }
        if !helpers.is_empty() {
            graphs = Graphs::new(graphs.own.clone(), helpers, graphs.fast.clone())?;
        }
        let start = Mark::now();
        let tally = Tally::default();
        let margins = statement
            .equality_tolerance
            .iter()
            .chain(&statement.feasibility_tolerance);
        let ranges = statement.problem.variables().len() + statement.problem.rows().len();
        // Each widened end is computed here, and may be printed in the verdict, which costs far more.
        work::afford(20 * ranges * margins.map(|margin| cost(2 * words(margin))).sum::<usize>())?;
        let bounds = statement.bounds();
        let rows = (!statement.is_whole()).then(|| statement.rows());
        let mut given: Vec<_> = (0..graphs.fast.nodes.len()).map(|t| graphs.fast.constant(t)).collect();
        for (node, value) in with_precision(PRECISIONS[0], || {
            constant_sums(&graphs, statement.problem.nodes().len())
        }) {
            given[node] = given[node].intersection(value.outward());
        }
        let ranges = rows
            .as_deref()
            .unwrap_or(statement.problem.rows())
            .iter()
            .map(|row| (row.node, &row.range));
        for (node, range) in bounds.iter().enumerate().chain(ranges) {
            given[node] = given[node].intersection(range.enclosure());
        }
        if graphs.helpers.iter().any(is_logarithm) {
            admit_logarithms(&graphs, &given)?;
            let nodes = Vec::from_iter(graphs.exact());
            for (t, known) in given.iter_mut().enumerate().skip(graphs.own.len()) {
                *known = constant_of_logarithms(&nodes, t).map_or(*known, |value| known.intersection(value));
            }
        }
        work::afford(0)?;
        let integral = integral_nodes(
            &statement.problem,
            rows.as_deref().unwrap_or(statement.problem.rows()),
            graphs.exact(),
        );
        let has_integers = integral[..bounds.len()].contains(&true);
        let is_logical = |node: &Node| {
            matches!(
                node,
                Node::Max(..) | Node::Apply(Function::Sign | Function::Floor | Function::Ceil, _)
            )
        };
        let has_conditions =
            statement.problem.nodes().iter().any(is_logical) || statement.problem.rows().iter().any(|row| row.strict);
        let differences = (graphs.own.len()..)
            .zip(&graphs.helpers)
            .filter_map(|(id, helper)| Some((as_difference(helper)?, id)))
            .collect();
        tally.add(start.elapsed());
        Ok(Self(Arc::new(Prepared {
            statement,
            graphs,
            bounds,
            rows,
            given,
            integral,
            has_integers,
            has_conditions,
            differences,
            tally,
        })))
    }

    /// What the proof is about.
    pub fn statement(&self) -> &Statement {
        &self.0.statement
    }

    /// As [`Statement::bounds`].
    pub fn bounds(&self) -> &[Range] {
        &self.0.bounds
    }

    /// As [`Statement::rows`].
    pub fn rows(&self) -> &[Row] {
        self.0.rows.as_deref().unwrap_or(self.statement().problem.rows())
    }

    /// The problem's nodes and then the helpers, with numbers rounded outward. A node that reads
    /// no variable appears as a sum without terms.
    pub fn nodes(&self) -> &[Node<Interval>] {
        &self.fast().nodes
    }

    /// A polynomial of degree at most two that equals the node. Sums and products are multiplied
    /// out; a factor that is not affine, and any other operation, stays in it as its own node.
    pub fn expansion(&self, node: NodeId) -> &Expansion {
        &self.fast().expansions()[node]
    }

    /// A polynomial that vanishes: `v b − a` for a node `v = a / b`, `v² − a` for `v = √a`, and
    /// else the node less its expansion.
    pub fn tie(&self, node: NodeId) -> &Expansion {
        self.fast().kept_tie(node)
    }

    /// The helpers of the proof's header, which are numbered on from the problem's nodes.
    pub fn helpers(&self) -> &[Node] {
        &self.0.graphs.helpers
    }

    /// For each node, where it lies at every feasible point: by the bounds and the rows, or
    /// because it is a constant.
    pub fn given(&self) -> &[Interval] {
        &self.0.given
    }

    /// For each node, whether it is an integer at every feasible point by the way that it is built.
    pub fn integral(&self) -> &[bool] {
        &self.0.integral
    }

    /// Whether any variable is an integer.
    pub fn has_integers(&self) -> bool {
        self.0.has_integers
    }

    /// Whether a search's visits keep strict bounds as such: a row is strict, or a node can state a condition.
    pub fn keeps_strict_bounds(&self) -> bool {
        self.0.has_conditions
    }

    /// For a node `max(a, b)`, the helper `a − b` if there is one.
    pub fn difference(&self, maximum: NodeId) -> Option<NodeId> {
        let Node::Max(a, b) = *self.nodes().get(maximum)? else {
            return None;
        };
        self.0.differences.get(&(a, b)).copied()
    }

    /// The rules that a search takes for each visit.
    pub(crate) fn mode(&self) -> Mode {
        Mode {
            rounds: self.0.has_integers,
            is_strict: self.0.has_conditions,
        }
    }

    /// The units of work of one pass over all nodes and rows.
    pub(crate) fn pass(&self) -> usize {
        10 * (self.0.graphs.size + self.rows().len())
    }

    /// Those of revising node `t`, beside what its function counts.
    pub(crate) fn revision(&self, t: NodeId) -> usize {
        20 * size(&self.nodes()[t..=t])
    }

    /// Those of joining this many slices, beside the revisions in them.
    pub(crate) fn slicing(&self, slices: usize) -> usize {
        2 * self.nodes().len() * slices
    }

    pub(crate) fn tally(&self) -> &Tally {
        &self.0.tally
    }

    /// Bounds the work of checking a file with this header, and with all that has been proved of it so far.
    pub(crate) fn tallied(&self) -> u64 {
        let Prepared {
            statement,
            graphs,
            tally,
            ..
        } = &*self.0;
        let with_helpers = if graphs.helpers.is_empty() {
            0
        } else {
            graphs.tally.units()
        };
        statement.problem.graphs.tally.units() + with_helpers + tally.units()
    }

    pub(crate) fn graphs(&self) -> &Graphs {
        &self.0.graphs
    }

    pub(crate) fn fast(&self) -> &Graph<Interval> {
        &self.0.graphs.fast
    }

    /// The nodes of `graph` without the helpers.
    pub(crate) fn own<'a, E>(&self, graph: &'a Graph<E>) -> &'a [Node<E>] {
        &graph.nodes[..self.statement().problem.nodes().len()]
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    /// Runs `attempt` in rug at rising precision until it gives an answer.
    pub(crate) fn precisely<T>(
        &self,
        mut attempt: impl FnMut(&Graph<Precise>) -> Option<T>,
    ) -> Option<(T, Arithmetic)> {
        let irrational = |node: &Node| match node {
            Node::Apply(function, _) => !matches!(function, Function::Power(_) | Function::Abs),
            _ => matches!(node, Node::Pi | Node::Pow(..)),
        };
        let levels = if self.0.graphs.exact().any(irrational) {
            PRECISIONS.len()
        } else {
            1
        };
        (0..levels).find_map(|level| {
            if !work::spend(self.pass()) {
                return None;
            }
            let graph = self.0.graphs.precise(level)?;
            let answer = with_precision(PRECISIONS[level], || attempt(graph))?;
            if !work::spend(0) {
                return None;
            }
            Some((answer, Arithmetic::Rational(PRECISIONS[level])))
        })
    }

    /// Sharpens enclosures of all nodes by the exact bounds and rows, and by evaluation.
    pub(crate) fn sharpen(&self, graph: &Graph<Precise>, known: &[Interval]) -> Vec<Precise> {
        let mut values: Vec<_> = known.iter().map(|x| Precise::from_interval(*x)).collect();
        for (node, range) in self
            .bounds()
            .iter()
            .enumerate()
            .chain(self.rows().iter().map(|r| (r.node, &r.range)))
        {
            values[node] = values[node].meet(&Precise::range(range));
        }
        for (t, node) in graph.nodes.iter().enumerate() {
            values[t] = values[t].meet(&crate::arithmetic::value(node, |a| &values[a]));
        }
        values
    }
}
