//! The columns and the kinds of rows of a problem's linear relaxation, fixed once for all boxes.
//!
//! The first columns are *atoms*: the variables, and the nodes that expansions do not look into. Then come *pairs*,
//! the products of two atoms, and last the squares of [principal directions](directions).

mod directions;
mod form;
mod pressure;
mod products;
mod shift;
mod survey;

use exbox_verify::{
    Expansion, Function, Interval, Node, NodeId,
    search::{Inequality, Theory},
};
pub(crate) use form::{Entries, Form, collected, dot};
use rustc_hash::FxHashMap;
pub(super) use survey::is_atom;
use survey::{is_linear_sum, nonlinear_variables, survey};

use super::{Gap, Kink, Sides};
use crate::{
    blocks::Block,
    model::{Goal, lifted_nodes},
};

/// With more columns HiGHS is faster than the dense simplex, which needs about their cube in time.
const MAX_SMALL_COLUMNS: usize = 400;
/// Without an objective nearly all solves tighten a bound in a few pivots, which suits the dense simplex up to this
/// size. Products that the problem does not spell out may also bring the columns up to it, or double them.
const MAX_DENSE_COLUMNS: usize = 900;
/// The products that the rows spell out may have a column for each node, and this many more. Squares of long sums
/// could otherwise take memory out of all proportion to the problem.
const SPARE_PAIRS: usize = 20_000;

/// What an LP is for, which decides its columns and how it goes from box to box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Branch and cut, and any problem that is too large for the other two. The LP is in the problem's own units, and
    /// is kept from box to box.
    Node,
    /// Bounds on one box, in a small LP that is fitted to it.
    Plain,
    /// The same with every pair of variables, and every product of faces and linear rows.
    Dense,
}

#[derive(Debug)]
pub(crate) struct Layout {
    pub kind: Kind,
    /// The node of each of the first columns. The variables come first.
    pub atoms: Vec<NodeId>,
    /// The two atom columns of each pair.
    pub pairs: Vec<(u32, u32)>,
    /// For each of the last columns, the sum of atoms whose square it is.
    pub directions: Vec<Entries>,
    /// Nodes that are bounded by lines.
    pub curves: Vec<NodeId>,
    /// Those of them that have a kink, ascending.
    pub kinks: Vec<Kink>,
    /// Only a kept layout has these.
    pub gaps: Vec<Gap>,
    /// The variables of which every pair has a column.
    pub clique: Vec<u32>,
    atom_columns: FxHashMap<NodeId, u32>,
    /// Only a kept layout has these, since only its cuts are stated in nodes.
    column_nodes: Vec<Option<NodeId>>,
    pair_positions: FxHashMap<(u32, u32), u32>,
    /// The expansion of each node, where all its terms have columns.
    expansions: Vec<Option<Form>>,
    /// The rows and the objective that are written with principal directions instead.
    diagonalised: FxHashMap<NodeId, Form>,
    /// The pairs that principal directions have replaced everywhere, if there are any.
    is_unused: Vec<bool>,
    /// The sides from which the rows and the goal need each column bounded. Only a kept layout has these.
    needed: Vec<Sides>,
    /// Nodes whose intervals are rows.
    pub(super) bounded: Vec<NodeId>,
    /// By descending node.
    pub(super) ties: Vec<(NodeId, Form)>,
    /// Factors whose faces are multiplied, beside the atoms of each pair, with their affine forms.
    pub(super) products: Vec<[(NodeId, Form); 2]>,
    /// For each variable, whether any nonlinear operation reads it.
    nonlinear: Vec<bool>,
    /// The most columns that there may be.
    room: usize,
}

impl Layout {
    /// `None` if the problem has no variable, or is too large for a fitted LP of this kind.
    /// With `is_like_optimisation`, the LP is laid out as if there were an objective.
    /// With a `block`, it has only that part of the problem, whose helper is the goal.
    pub fn new(theory: &Theory, kind: Kind, is_like_optimisation: bool, block: Option<&Block>) -> Option<Self> {
        let rows = if kind == Kind::Node { theory.rows() } else { &[] };
        let gaps: Vec<_> = rows.iter().filter_map(|row| Gap::of(theory, row)).collect();
        let mut survey = survey(theory, &gaps, block);
        let goal = block.map(Block::goal).or(Goal::of(&theory.statement().problem));
        let most_columns = match kind {
            Kind::Node => usize::MAX,
            Kind::Plain if goal.is_some() || is_like_optimisation => MAX_SMALL_COLUMNS,
            Kind::Plain | Kind::Dense => MAX_DENSE_COLUMNS,
        };
        if survey.atoms.is_empty() || survey.atoms.len() > most_columns {
            return None;
        }
        let nodes = lifted_nodes(theory);
        let mut layout = Self {
            kind,
            room: match kind {
                Kind::Node | Kind::Plain => survey.atoms.len() + nodes.len() + SPARE_PAIRS,
                Kind::Dense => MAX_DENSE_COLUMNS,
            },
            atom_columns: survey.atoms.iter().copied().zip(0..).collect(),
            atoms: survey.atoms,
            curves: survey.curves,
            kinks: Vec::new(),
            gaps,
            nonlinear: nonlinear_variables(theory),
            pairs: Vec::new(),
            directions: Vec::new(),
            clique: Vec::new(),
            column_nodes: Vec::new(),
            pair_positions: FxHashMap::default(),
            expansions: Vec::new(),
            diagonalised: FxHashMap::default(),
            is_unused: Vec::new(),
            needed: Vec::new(),
            bounded: Vec::new(),
            ties: Vec::new(),
            products: Vec::new(),
        };
        if let Some(block) = block {
            for (i, is_nonlinear) in layout.nonlinear.iter_mut().enumerate() {
                *is_nonlinear &= block.variables.contains(&i);
            }
        }
        survey.definitions.sort_by_key(|expansion| expansion.quadratic.len());
        for expansion in survey.definitions {
            let column = |node: &NodeId| layout.atom_columns[node];
            let pairs: Vec<_> = expansion
                .quadratic
                .iter()
                .map(|((i, j), _)| (column(i), column(j)))
                .collect();
            layout.add_pairs(&pairs, usize::MAX);
        }
        let own_columns = layout.columns();
        layout.room = layout.room.min(MAX_DENSE_COLUMNS.max(2 * own_columns));
        if own_columns > most_columns || kind == Kind::Dense && !layout.add_clique() {
            return None;
        }
        let mut factors = layout.products_of_rows(theory, &survey.roots);
        if layout.columns() > most_columns {
            return None;
        }

        layout.expansions = (0..nodes.len()).map(|t| layout.form(theory.expansion(t))).collect();
        let tie = |t: NodeId| Some((t, layout.form(theory.tie(t))?));
        layout.ties = survey.tied.into_iter().filter_map(tie).collect();
        let expansions = &layout.expansions;
        layout
            .curves
            .retain(|t| nodes[*t].operands().all(|a| expansions[a].is_some()));
        layout.kinks = layout
            .curves
            .iter()
            .rev()
            .filter_map(|t| Kink::of(theory, *t))
            .collect();
        // The row of a gap is worth having if the square has a column in any case.
        survey.roots.extend(layout.gaps.iter().map(|gap| gap.node));
        survey.roots.sort_unstable();
        layout.choose_bounded(theory, &survey.roots);
        if let Some(block) = block {
            let reads_block = |t: &NodeId| {
                theory
                    .expansion(*t)
                    .linear
                    .iter()
                    .all(|(i, _)| *i >= layout.nonlinear.len() || block.variables.contains(i))
            };
            layout.bounded.retain(reads_block);
        }
        let factors_of_sums = layout.products_of_sums(theory);
        if layout.is_kept() {
            layout.diagonalise(theory, goal, own_columns);
            layout.column_nodes = layout.nodes_of_columns(theory);
        } else {
            factors.extend(factors_of_sums);
        }
        layout.keep_products(theory, factors);
        if layout.is_kept() {
            layout.needed = layout.pressures(theory, goal);
        }
        Some(layout)
    }

    /// Gives the pairs columns, unless more than `most` of them are new or there is no room.
    fn add_pairs(&mut self, pairs: &[(u32, u32)], most: usize) -> bool {
        let new = pairs.iter().filter(|(i, j)| self.pair(*i, *j).is_none()).count();
        if new > most || self.columns() + new > self.room {
            return false;
        }
        for (i, j) in pairs {
            let key = (*i.max(j), *i.min(j));
            self.pair_positions.entry(key).or_insert_with(|| {
                self.pairs.push(key);
                self.pairs.len() as u32 - 1
            });
        }
        true
    }

    /// The rows, and the operands of functions and products, unless a column's bounds say the same.
    fn choose_bounded(&mut self, theory: &Theory, roots: &[NodeId]) {
        let operations = lifted_nodes(theory)
            .iter()
            .filter(|node| !matches!(node, Node::Sum(..)));
        let operands = operations
            .flat_map(Node::operands)
            .filter(|a| !self.atom_columns.contains_key(a));
        let mut bounded: Vec<_> = roots.iter().copied().chain(operands).collect();
        bounded.sort_unstable();
        bounded.dedup();
        bounded.retain(|t| {
            let Some(form) = self.expansion(*t) else { return false };
            let is_row = roots.binary_search(t).is_ok() && !is_atom(theory, *t);
            form.linear.len() > 1 || !form.quadratic.is_empty() || is_row
        });
        self.bounded = bounded;
    }

    /// The factors of the problem's products in which one is a sum. The square of a sum also becomes a curve.
    fn products_of_sums(&mut self, theory: &Theory) -> Vec<[NodeId; 2]> {
        let mut factors = Vec::new();
        for (t, node) in lifted_nodes(theory).iter().enumerate() {
            let pair = match *node {
                Node::Product(a, b) => [a, b],
                Node::Apply(Function::Power(2), a) => [a, a],
                Node::Quotient(_, b) if is_atom(theory, t) => [t, b],
                _ => continue,
            };
            if pair.iter().any(|a| is_linear_sum(theory, *a)) && self.expansion(t).is_some() {
                factors.push(pair);
                if pair[0] == pair[1] {
                    self.curves.push(t);
                }
            }
        }
        factors
    }

    pub(super) fn form(&self, expansion: &Expansion) -> Option<Form> {
        let atom = |i: &NodeId| self.atom_columns.get(i).copied();
        let mut form = Form::default();
        let mut rounded = |c: &Interval| {
            form.fuzz = (c.wid() / c.mag()).max(form.fuzz);
            c.mid()
        };
        form.constant = rounded(&expansion.constant);
        form.linear.reserve(expansion.linear.len());
        for (i, c) in &expansion.linear {
            form.linear.push((atom(i)?, rounded(c)));
        }
        for ((i, j), q) in &expansion.quadratic {
            form.quadratic.push((self.pair(atom(i)?, atom(j)?)?, rounded(q)));
        }
        Some(form)
    }

    /// What the inequality says is not negative. `None` if it reads a product that the LP does not have.
    pub fn form_of(&self, inequality: &Inequality) -> Option<Form> {
        let mut constant = -inequality.bound;
        let mut terms = Vec::new();
        for (node, c) in &inequality.terms {
            let form = self.expansion(*node)?;
            constant += c * form.constant;
            terms.extend(form.terms().map(|(j, a)| (j, a * c)));
        }
        if !terms.iter().all(|(j, _)| self.is_used(*j as usize)) {
            return None;
        }
        let mut linear = collected(terms);
        let quadratic = linear.split_off(linear.partition_point(|(j, _)| (*j as usize) < self.atoms.len()));
        Some(Form {
            constant,
            linear,
            quadratic,
            ..Form::default()
        })
    }

    /// The node's expansion, if all its terms have columns.
    pub fn expansion(&self, node: NodeId) -> Option<&Form> {
        self.expansions.get(node)?.as_ref()
    }

    /// Whether a row can read the node.
    pub fn has_columns_for(&self, node: NodeId) -> bool {
        let is_used = |(column, _): (u32, f64)| self.is_used(column as usize);
        self.expansion(node).is_some_and(|form| form.terms().all(is_used))
    }

    /// The node as it stands in its own row, or in the cost.
    pub(super) fn row_form(&self, node: NodeId) -> Option<&Form> {
        self.diagonalised.get(&node).or_else(|| self.expansion(node))
    }

    /// Whether the LP outlasts a box, in HiGHS and in the problem's own units.
    pub fn is_kept(&self) -> bool {
        self.kind == Kind::Node
    }

    pub fn variables(&self) -> usize {
        self.nonlinear.len()
    }

    /// Whether any nonlinear operation reads the variable.
    pub fn is_nonlinear(&self, variable: usize) -> bool {
        self.nonlinear[variable]
    }

    /// Whether the LP is the problem itself, with its integers, its gaps and its logical constraints relaxed.
    pub fn is_linear(&self) -> bool {
        self.curves.is_empty() && self.ties.is_empty() && self.columns() == self.atoms.len()
    }

    /// The same, but for kinks.
    pub fn is_piecewise_linear(&self) -> bool {
        self.curves.len() == self.kinks.len() && self.ties.is_empty() && self.columns() == self.atoms.len()
    }

    /// The most entries in one of the problem's rows.
    pub fn longest_row(&self) -> usize {
        self.bounded
            .iter()
            .filter_map(|t| self.row_form(*t))
            .map(Form::len)
            .max()
            .unwrap_or(0)
    }

    pub fn columns(&self) -> usize {
        self.first_direction() + self.directions.len()
    }

    pub fn first_direction(&self) -> usize {
        self.atoms.len() + self.pairs.len()
    }

    /// Whether any row or curve reads the column.
    pub fn is_used(&self, column: usize) -> bool {
        self.is_unused.get(column) != Some(&true)
    }

    /// The sides from which a column is worth bounding from the start.
    pub(super) fn needed_sides(&self, column: usize) -> Sides {
        self.needed.get(column).copied().unwrap_or(Sides::BOTH)
    }

    /// The column of the product of two atom columns.
    pub fn pair(&self, i: u32, j: u32) -> Option<u32> {
        let position = self.pair_positions.get(&(i.max(j), i.min(j)))?;
        Some(position + self.atoms.len() as u32)
    }

    /// The two atom columns of a pair's column.
    #[inline]
    pub fn factors(&self, column: usize) -> Option<(usize, usize)> {
        let (i, j) = self.pairs.get(column.checked_sub(self.atoms.len())?)?;
        Some((*i as usize, *j as usize))
    }

    /// The columns that are the square of an atom or of a direction.
    pub fn squares(&self) -> impl Iterator<Item = usize> {
        let is_square = |column: &usize| self.factors(*column).is_none_or(|(i, j)| i == j) && self.is_used(*column);
        (self.atoms.len()..self.columns()).filter(is_square)
    }

    /// What one of those is the square of, given the value of each atom.
    pub fn base(&self, square: usize, atoms: &[f64]) -> f64 {
        match self.factors(square) {
            Some((i, _)) => atoms[i],
            None => dot(&self.directions[square - self.first_direction()], atoms),
        }
    }

    pub fn atom_column(&self, node: NodeId) -> Option<usize> {
        self.atom_columns.get(&node).map(|column| *column as usize)
    }

    /// The node that equals a column of a kept layout, if there is one.
    pub fn node_of(&self, column: usize) -> Option<NodeId> {
        self.column_nodes[column]
    }

    fn nodes_of_columns(&self, theory: &Theory) -> Vec<Option<NodeId>> {
        let mut nodes: Vec<_> = self.atoms.iter().copied().map(Some).collect();
        nodes.resize(self.columns(), None);
        for (t, node) in lifted_nodes(theory).iter().enumerate() {
            if let Some(form) = self.expansion(t)
                && let [(column, 1.0)] = form.quadratic[..]
                && form.constant == 0.0
                && form.linear.is_empty()
                && !matches!(node, Node::Sum(..))
            {
                nodes[column as usize] = Some(t);
            }
        }
        nodes
    }
}
