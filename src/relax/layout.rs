//! The columns and the kinds of rows of a problem's linear relaxation, fixed once for all boxes.
//!
//! A column is an *atom* (a variable, or a node that expansions do not look into) or a *pair*
//! (the product of two atoms).

use exbox_verify::{Expansion, Function, Node, NodeId, search::Theory};
use rustc_hash::FxHashMap;

use crate::model::Logic;

/// With more columns HiGHS is faster than the dense simplex, which needs about their cube in time: without
/// an objective and with one. Without, nearly all solves tighten a bound in a few pivots, which suits the dense method.
const MAX_SMALL_COLUMNS: [usize; 2] = [900, 400];
/// The products that the rows spell out may have a column for each node, and this many more. Squares of long sums
/// could otherwise take memory out of all proportion to the problem.
const SPARE_PAIRS: usize = 20_000;
/// Further products may double the columns, or bring them up to this number.
const ENRICHED_COLUMNS: usize = 900;
/// Up to this many variables, the rich layout has a column for every pair of them.
const MAX_DENSE_VARIABLES: usize = 30;
/// A linear equality is multiplied by a variable if at most this share of the pairs is new.
const NEW_PAIRS: f64 = 0.34;
/// The most entries in all products with linear rows together, and how many more each column allows.
const MAX_PRODUCT_ENTRIES: [usize; 2] = [200_000, 8];
/// The search for such products looks at this many pairs for each of those entries.
const LOOKS_PER_ENTRY: usize = 20;

/// An expansion over columns, with rounded coefficients.
#[derive(Clone, Debug, Default)]
pub(crate) struct Polynomial {
    pub constant: f64,
    pub linear: Vec<(u32, f64)>,
    /// By the pair's column.
    pub quadratic: Vec<(u32, f64)>,
    /// The largest relative uncertainty of a coefficient.
    pub fuzz: f64,
}

/// Which products the relaxation has beside those that the problem spells out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Richness {
    /// Products of linear equalities with variables, where they need few new pairs.
    Sparse,
    /// Every pair of variables, and every product of faces and linear rows.
    Dense,
}

#[derive(Debug, Default)]
pub(crate) struct Layout {
    /// The node of each of the first columns. The variables come first.
    pub(crate) atoms: Vec<NodeId>,
    /// The two atom columns of each later column.
    pub(crate) pairs: Vec<(u32, u32)>,
    atom_columns: FxHashMap<NodeId, u32>,
    pair_positions: FxHashMap<(u32, u32), u32>,
    /// The expansion of each node, where all its terms have columns.
    pub(crate) expansions: Vec<Option<Polynomial>>,
    /// Nodes whose intervals are rows.
    pub(crate) bounded: Vec<NodeId>,
    pub(crate) ties: Vec<(NodeId, Polynomial)>,
    /// Atoms that are bounded by lines.
    pub(crate) curves: Vec<NodeId>,
    /// Factors whose faces are multiplied, beside the atoms of each pair, with their affine forms.
    pub(super) products: Vec<[(NodeId, Polynomial); 2]>,
    /// The variables of which every pair has a column.
    pub(super) clique: Vec<u32>,
    /// For each variable, whether any nonlinear operation reads it.
    pub(super) nonlinear: Vec<bool>,
    /// Whether the LP goes to HiGHS.
    pub is_large: bool,
    /// The most columns that there may be.
    room: usize,
}

pub(crate) fn is_atom(theory: &Theory, t: NodeId) -> bool {
    theory.expansion(t).linear.last().is_some_and(|term| term.0 == t)
}

impl Layout {
    /// `None` if the problem has no variable, or is too large to be [`Richness::Dense`].
    pub fn new(theory: &Theory, richness: Richness) -> Option<Self> {
        let problem = &theory.statement().problem;
        let (n, nodes) = (problem.variables().len(), &theory.nodes()[..problem.nodes().len()]);
        // A logical constraint has no row. Each of its comparisons has one, which binds once its case is decided.
        let plain = theory
            .rows()
            .iter()
            .filter(|row| !Logic::is_logical(problem.nodes(), row));
        let mut roots: Vec<_> = plain
            .map(|row| row.node)
            .chain(problem.objective().map(|o| o.node))
            .collect();
        let is_bound = |e: &Expansion| e.is_affine() && e.linear.len() <= 1 && e.linear.iter().all(|term| term.0 < n);
        roots.extend(
            Logic::of(problem)
                .iter()
                .flat_map(Logic::compared)
                .filter(|t| !is_bound(theory.expansion(*t))),
        );
        roots.sort_unstable();
        roots.dedup();

        // From the last node down, each atom that occurs brings in what defines it.
        let mut occurs = vec![false; nodes.len()];
        let mut definitions: Vec<&Expansion> = Vec::new();
        let mut layout = Self::default();
        let mut tied = Vec::new();
        occurs[..n].fill(true);
        for t in (n..nodes.len()).rev() {
            let first = definitions.len();
            definitions.extend(roots.binary_search(&t).is_ok().then(|| theory.expansion(t)));
            if occurs[t] || is_atom(theory, t) && first < definitions.len() {
                if !theory.tie(t).linear.is_empty() || !theory.tie(t).is_affine() {
                    tied.push(t);
                    definitions.push(theory.tie(t));
                }
                if is_atom(theory, t) && !matches!(nodes[t], Node::Quotient(..)) {
                    layout.curves.push(t);
                    definitions.extend(nodes[t].operands().map(|a| theory.expansion(a)));
                }
            }
            for expansion in &definitions[first..] {
                expansion.linear.iter().for_each(|(i, _)| occurs[*i] = true);
                expansion
                    .quadratic
                    .iter()
                    .for_each(|((i, j), _)| (occurs[*i], occurs[*j]) = (true, true));
            }
        }
        layout.atoms = (0..nodes.len()).filter(|t| occurs[*t]).collect();
        if layout.atoms.is_empty() || richness == Richness::Dense && layout.atoms.len() > ENRICHED_COLUMNS {
            return None;
        }
        layout.room = match richness {
            Richness::Sparse => layout.atoms.len() + nodes.len() + SPARE_PAIRS,
            Richness::Dense => ENRICHED_COLUMNS,
        };
        layout.atom_columns = layout.atoms.iter().copied().zip(0..).collect();
        definitions.sort_by_key(|expansion| expansion.quadratic.len());
        for expansion in definitions {
            let pairs = expansion
                .quadratic
                .iter()
                .map(|((i, j), _)| (layout.atom_columns[i], layout.atom_columns[j]));
            layout.add_pairs(&pairs.collect::<Vec<_>>(), usize::MAX);
        }

        layout.room = layout.room.min(ENRICHED_COLUMNS.max(2 * layout.columns()));
        layout.nonlinear = nonlinear_variables(theory, nodes, n);
        let linear_rows = roots
            .iter()
            .copied()
            .filter(|t| theory.expansion(*t).is_affine() && theory.expansion(*t).linear.len() > 1);
        let factors = layout.choose_products(theory, &linear_rows.collect::<Vec<_>>(), richness)?;
        layout.finish(theory, &roots, &tied, factors);
        let most = MAX_SMALL_COLUMNS[usize::from(problem.objective().is_some())];
        layout.is_large = richness == Richness::Sparse && layout.columns() > most;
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

    fn choose_products(
        &mut self,
        theory: &Theory,
        linear_rows: &[NodeId],
        richness: Richness,
    ) -> Option<Vec<[NodeId; 2]>> {
        let n = self.nonlinear.len();
        if richness == Richness::Dense {
            self.clique = (0..n as u32).collect();
            if n > MAX_DENSE_VARIABLES {
                self.clique.retain(|i| self.nonlinear[*i as usize]);
            }
            let clique = Some(&self.clique).filter(|clique| clique.len() <= MAX_DENSE_VARIABLES)?;
            let all: Vec<_> = clique
                .iter()
                .flat_map(|i| clique.iter().filter(move |j| *j <= i).map(|j| (*i, *j)))
                .collect();
            self.add_pairs(&all, usize::MAX).then_some(())?;
        }
        let (mut factors, mut entries) = (Vec::new(), 0);
        let most = MAX_PRODUCT_ENTRIES[0].max(MAX_PRODUCT_ENTRIES[1] * self.columns());
        // For each atom, those with which it has a pair.
        let mut partners = vec![Vec::new(); self.atoms.len()];
        let (mut listed, mut looks) = (0, 0);
        let mut paired = vec![false; self.atoms.len()];
        self.pairs
            .iter()
            .for_each(|(i, j)| (paired[*i as usize], paired[*j as usize]) = (true, true));
        for (position, row) in linear_rows.iter().enumerate() {
            let terms = &theory.expansion(*row).linear;
            let is_equality = theory.given()[*row].is_common_interval() && theory.given()[*row].wid() < 1e-6;
            let Some(columns) = terms
                .iter()
                .map(|(i, _)| self.atom_columns.get(i).copied())
                .collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            let new_pairs = if is_equality {
                (terms.len() as f64 * NEW_PAIRS) as usize
            } else {
                0
            };
            for (i, j) in &self.pairs[std::mem::replace(&mut listed, self.pairs.len())..] {
                partners[*i as usize].push(*j);
                partners[*j as usize].extend((i != j).then_some(*i));
            }
            // Each atom occurs here once for each pair that it has with the row, and once if it is in the row.
            let mut met = columns.clone();
            columns
                .iter()
                .for_each(|column| met.extend(&partners[*column as usize]));
            met.sort_unstable();
            looks += met.len();
            if entries >= most || looks > LOOKS_PER_ENTRY * most {
                break;
            }
            // The product with one atom of the row gives a pair to each of the others.
            let mut own = 0;
            for run in met.chunk_by(|a, b| a == b).filter(|run| paired[run[0] as usize]) {
                let (atom, is_own) = (run[0], columns.binary_search(&run[0]).is_ok());
                if entries >= most || run.len() + if is_own { own } else { 0 } + new_pairs < columns.len() {
                    continue;
                }
                let pairs: Vec<_> = columns.iter().map(|column| (*column, atom)).collect();
                looks += pairs.len();
                if self.add_pairs(&pairs, new_pairs) {
                    factors.push([*row, self.atoms[atom as usize]]);
                    entries += 4 * terms.len();
                    own += usize::from(is_own);
                }
            }
            for other in linear_rows[..=position].iter().filter(|_| richness == Richness::Dense) {
                if entries < most {
                    factors.push([*row, *other]);
                    entries += terms.len() * theory.expansion(*other).linear.len();
                }
            }
        }
        Some(factors)
    }

    fn finish(&mut self, theory: &Theory, roots: &[NodeId], tied: &[NodeId], mut factors: Vec<[NodeId; 2]>) {
        let nodes = &theory.nodes()[..theory.statement().problem.nodes().len()];
        self.expansions = (0..nodes.len()).map(|t| self.polynomial(theory.expansion(t))).collect();
        self.ties = tied
            .iter()
            .filter_map(|t| Some((*t, self.polynomial(theory.tie(*t))?)))
            .collect();
        let expansions = &self.expansions;
        self.curves
            .retain(|t| nodes[*t].operands().all(|a| expansions[a].is_some()));

        let is_compound = |a: NodeId| theory.expansion(a).is_affine() && theory.expansion(a).linear.len() > 1;
        self.bounded = roots.to_vec();
        for (t, node) in nodes
            .iter()
            .enumerate()
            .filter(|(_, node)| !matches!(node, Node::Sum(..)))
        {
            self.bounded
                .extend(node.operands().filter(|a| !self.atom_columns.contains_key(a)));
            let pair = match *node {
                Node::Product(a, b) => [a, b],
                Node::Apply(Function::Power(2), a) => [a, a],
                Node::Quotient(_, b) if is_atom(theory, t) => [t, b],
                _ => continue,
            };
            if pair.into_iter().any(is_compound) && self.expansions[t].is_some() {
                factors.push(pair);
                self.curves.extend((pair[0] == pair[1]).then_some(t));
            }
        }
        self.bounded.sort_unstable();
        self.bounded.dedup();
        self.bounded.retain(|t| {
            self.expansions[*t].as_ref().is_some_and(|p| {
                p.linear.len() > 1 || !p.quadratic.is_empty() || roots.binary_search(t).is_ok() && !is_atom(theory, *t)
            })
        });

        let affine = |t: NodeId| match &self.expansions[t] {
            Some(polynomial) if theory.expansion(t).is_affine() => Some((t, polynomial.clone())),
            _ => Some((
                t,
                Polynomial {
                    linear: vec![(*self.atom_columns.get(&t)?, 1.0)],
                    ..Polynomial::default()
                },
            )),
        };
        let has_pairs = |[(_, a), (_, b)]: &[(NodeId, Polynomial); 2]| {
            a.linear
                .iter()
                .all(|(i, _)| b.linear.iter().all(|(j, _)| self.pair(*i, *j).is_some()))
        };
        self.products = factors
            .into_iter()
            .filter_map(|[a, b]| Some([affine(a)?, affine(b)?]))
            .filter(has_pairs)
            .collect();
    }

    fn polynomial(&self, expansion: &Expansion) -> Option<Polynomial> {
        let atom = |i: &NodeId| self.atom_columns.get(i).copied();
        let linear = expansion.linear.iter().map(|(i, c)| Some((atom(i)?, c.mid())));
        let quadratic = expansion
            .quadratic
            .iter()
            .map(|((i, j), q)| Some((self.pair(atom(i)?, atom(j)?)?, q.mid())));
        let numbers = expansion
            .linear
            .iter()
            .map(|t| t.1)
            .chain(expansion.quadratic.iter().map(|t| t.1));
        Some(Polynomial {
            constant: expansion.constant.mid(),
            linear: linear.collect::<Option<_>>()?,
            quadratic: quadratic.collect::<Option<_>>()?,
            fuzz: numbers
                .chain([expansion.constant])
                .fold(0.0, |fuzz, c| (c.wid() / c.mag()).max(fuzz)),
        })
    }

    /// Whether any nonlinear operation reads the variable.
    pub fn is_nonlinear(&self, variable: usize) -> bool {
        self.nonlinear[variable]
    }

    pub fn columns(&self) -> usize {
        self.atoms.len() + self.pairs.len()
    }

    /// About the counted work of a first solve and its tightening.
    pub fn first_work(&self) -> u64 {
        const PER_LARGE_COLUMN: u64 = 50_000;
        if self.is_large {
            PER_LARGE_COLUMN * self.columns() as u64
        } else {
            (self.columns() as u64).pow(3) / 4
        }
    }

    /// The column of the product of two atom columns.
    pub(crate) fn pair(&self, i: u32, j: u32) -> Option<u32> {
        self.pair_positions
            .get(&(i.max(j), i.min(j)))
            .map(|position| position + self.atoms.len() as u32)
    }

    pub(crate) fn atom_column(&self, node: NodeId) -> Option<usize> {
        self.atom_columns.get(&node).map(|column| *column as usize)
    }
}

fn nonlinear_variables(theory: &Theory, nodes: &[Node<exbox_verify::Interval>], n: usize) -> Vec<bool> {
    let mut nonlinear = vec![false; nodes.len()];
    for (t, node) in nodes.iter().enumerate().rev() {
        if nonlinear[t] || is_atom(theory, t) || !matches!(node, Node::Sum(..)) && !theory.expansion(t).is_affine() {
            node.operands().for_each(|a| nonlinear[a] = true);
        }
    }
    nonlinear.truncate(n);
    nonlinear
}
