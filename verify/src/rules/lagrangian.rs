//! The Lagrangian around the *centre* `z` of the box that holds a feasible point `p`, to second order and sparse.
//!
//! Let `Δ_t` be the change of node `t` from `z` to a point of a box `X` that holds `p` and `z`. The *columns* `u` are the changes of
//! the variables and of some *lifted* nodes, which the nodes that read them treat as variables. The *rows* are the changes
//! of the nodes with multipliers, and for each lifted node its change by its operands less its column, which is 0.
//!
//! **Theorem.** For each point of `X` there are `g`, `A` and `J` within the enclosures computed here, such that the rows
//! are `J u`, and the Lagrangian changes by `g·u + uᵀ A u`. Only variables have entries in `g`.
//!
//! *Proof.* Slopes give each `Δ_t` as a linear form in `u`, and so `J`. Expand each node [by Taylor's theorem](crate::curvatures),
//! from the last one down, and substitute the linear terms only. That leaves the gradient at `z`, and each node's terms of
//! second order times the Lagrangian's derivative in that node. In those, put in the linear forms. ∎

use inari::Interval;

use super::{Coordinate, Growth, Symmetric, motion};
use crate::{Enclosure, Error, Node, NodeId, Point, Slopes, Theory, curvatures, evaluate, rates, require, work};

const NOT_SMOOTH: &str = "an expression may not be smooth near the point";

/// The enclosures of the theorem.
#[derive(Clone, Debug)]
pub(crate) struct Lagrangian {
    /// `g`, by variable.
    pub(crate) gradient: Vec<Interval>,
    /// `[A Jᵀ; J 0]`. Its positions are the variables, the multipliers, the lifted nodes, and the rows of those.
    pub(crate) matrix: Symmetric,
    /// Each node at `z`.
    pub(super) at: Vec<Interval>,
    /// Each node at `p`.
    pub(super) at_point: Vec<Interval>,
    /// Each node over `X`.
    pub(super) over: Vec<Interval>,
    pub(super) moves: Vec<bool>,
}

/// Writes changes of nodes as linear forms in the columns.
struct Forms<'a> {
    slopes: Slopes<'a, Interval>,
    lifted: &'a [NodeId],
    /// The position of the first lifted node.
    first: usize,
}

impl Forms<'_> {
    /// The form of `Σ weight · Δ_node`.
    fn of(&mut self, terms: &[(NodeId, Interval)]) -> Result<Vec<(usize, Interval)>, Error> {
        let mut form = self.slopes.of(terms).ok_or_else(|| Error::rejected(NOT_SMOOTH))?;
        for (node, _) in &mut form {
            if let Ok(k) = self.lifted.binary_search(node) {
                *node = self.first + k;
            }
        }
        Ok(form)
    }

    fn of_node(&mut self, node: NodeId) -> Result<Vec<(usize, Interval)>, Error> {
        self.of(&[(node, Interval::point(1.0))])
    }
}

/// Refuses radii, multipliers and lifted nodes that do not fit the problem.
fn check_shape(theory: &Theory, growth: &Growth) -> Result<(), Error> {
    let variables = theory.bounds().len();
    let count = theory.statement().problem.nodes().len();
    require(
        growth.radii.len() == variables && growth.radii.iter().all(|r| r.is_finite() && *r >= 0.0),
        "each variable needs a radius that is not negative",
    )?;
    require(
        growth.multipliers.iter().all(|(t, y)| *t < count && y.is_finite()),
        "no such node",
    )?;
    require(
        growth.lifted.is_sorted_by(|a, b| a < b) && growth.lifted.iter().all(|t| (variables..count).contains(t)),
        "the lifted nodes do not exist or do not ascend",
    )
}

impl Lagrangian {
    /// For the box that the radii of `growth` put around `point`, within the bounds.
    pub(crate) fn new(point: &Point, growth: &Growth) -> Result<Self, Error> {
        let theory = &point.theory;
        check_shape(theory, growth)?;
        work::afford(20 * theory.pass())?;
        let nodes = theory.own(theory.fast());
        let side = |(i, radius): (usize, &f64)| {
            let around = point.sides()[i] + crate::span(-radius, *radius);
            around.intersection(theory.given()[i]).hull(&point.sides()[i])
        };
        // Only an unknown that moves differs between the two points.
        let centre = |(i, side): (usize, &Interval)| match point.witness().coordinates[i] {
            Coordinate::Unknown(_) if growth.radii[i] > 0.0 => Interval::point(side.mid()),
            _ => *side,
        };
        let size = growth.radii.len() + growth.multipliers.len() + 2 * growth.lifted.len();
        let mut lagrangian = Self {
            gradient: Vec::new(),
            matrix: Symmetric::zero(size),
            at: evaluate(nodes, point.sides().iter().enumerate().map(centre).collect()),
            at_point: evaluate(nodes, point.sides().to_vec()),
            over: evaluate(nodes, growth.radii.iter().enumerate().map(side).collect()),
            moves: motion::moving_nodes(theory, growth.radii.iter().map(|r| *r > 0.0).collect()),
        };
        let mut cut = motion::frozen_nodes(theory, &lagrangian.moves);
        for t in &growth.lifted {
            cut[*t] = Node::Variable;
        }
        let mut forms = Forms {
            slopes: Slopes::new(&cut, &lagrangian.at, &lagrangian.over),
            lifted: &growth.lifted,
            first: growth.radii.len() + growth.multipliers.len(),
        };
        lagrangian.add_rows(nodes, growth, &mut forms)?;
        let terms = motion::lagrangian(motion::exact_goal(theory)?, &growth.multipliers);
        lagrangian.expand(nodes, &terms, growth.radii.len(), &mut forms)?;
        Ok(lagrangian)
    }

    /// Encloses the Lagrangian's change from `z` to `p`.
    pub(crate) fn rise(&self, growth: &Growth) -> Interval {
        let zero = Interval::point(0.0);
        let change = |t: NodeId| {
            if self.moves[t] {
                self.at_point[t] - self.at[t]
            } else {
                zero
            }
        };
        // The rows' positions stay 0, so that the matrix acts as `A`.
        let mut columns: Vec<_> = (0..growth.radii.len()).map(change).collect();
        columns.resize(columns.len() + growth.multipliers.len(), zero);
        columns.extend(growth.lifted.iter().map(|t| change(*t)));
        columns.resize(self.matrix.size(), zero);
        let linear = self.gradient.iter().zip(&columns).map(|(g, u)| *g * *u);
        let quadratic = self.matrix.entries().map(|(i, j, x)| {
            let times = Interval::point(if i == j { 1.0 } else { 2.0 });
            times * x * columns[i] * columns[j]
        });
        linear.chain(quadratic).fold(zero, |sum, term| sum + term)
    }

    /// Fills in `J`.
    fn add_rows(&mut self, nodes: &[Node<Interval>], growth: &Growth, forms: &mut Forms) -> Result<(), Error> {
        let mut add_row = |position: usize, form: &[(usize, Interval)]| {
            let unit = [(position, Interval::point(1.0))];
            self.matrix.add_product(Interval::point(2.0), &unit, form)
        };
        for (k, (t, _)) in growth.multipliers.iter().enumerate() {
            add_row(growth.radii.len() + k, &forms.of_node(*t)?)?;
        }
        for (k, t) in growth.lifted.iter().enumerate() {
            let mut terms = vec![(*t, Interval::point(-1.0))];
            if self.moves[*t] {
                // The derivatives over a box enclose the slopes between its points.
                terms.extend(rates(&nodes[*t], &self.over).ok_or_else(|| Error::rejected(NOT_SMOOTH))?);
            }
            add_row(forms.first + growth.lifted.len() + k, &forms.of(&terms)?)?;
        }
        Ok(())
    }

    /// Fills in `g` and `A` for the sum of these terms.
    fn expand(
        &mut self,
        nodes: &[Node<Interval>],
        terms: &[(NodeId, Interval)],
        variables: usize,
        forms: &mut Forms,
    ) -> Result<(), Error> {
        let zero = Interval::point(0.0);
        let mut derivatives = vec![zero; nodes.len()];
        for (t, weight) in terms {
            derivatives[*t] += *weight;
        }
        for t in (variables..nodes.len()).rev() {
            let derivative = derivatives[t];
            if !self.moves[t] || derivative == zero {
                continue;
            }
            let expansion = rates(&nodes[t], &self.at).zip(curvatures(&nodes[t], &self.over));
            let (first, second) = expansion.ok_or_else(|| Error::rejected(NOT_SMOOTH))?;
            for (a, rate) in first {
                derivatives[a] += derivative * rate;
            }
            for term in second {
                let (left, right) = (forms.of_node(term.left)?, forms.of_node(term.right)?);
                self.matrix.add_product(derivative * term.coefficient, &left, &right)?;
            }
        }
        derivatives.truncate(variables);
        self.gradient = derivatives;
        Ok(())
    }
}
