//! Which linear rows are multiplied by a variable or by each other, as in the reformulation-linearisation technique.

use exbox_verify::{NodeId, search::Theory};

use super::{Form, Kind, Layout, is_linear_sum};

/// Up to this many variables, the dense layout has a column for every pair of them.
const MAX_CLIQUE: usize = 30;
/// A linear equality is multiplied by a variable if at most this share of the pairs is new.
const NEW_PAIRS: f64 = 0.34;
/// The most entries in all products with linear rows together.
const MAX_ENTRIES: usize = 200_000;
/// The search for such products looks at this many pairs for each of those entries.
const LOOKS_PER_ENTRY: usize = 20;

/// The products that have been chosen so far.
struct Choice {
    factors: Vec<[NodeId; 2]>,
    /// How many more entries they may have, and how many more pairs the search may look at.
    entries: usize,
    looks: usize,
    /// For each atom, whether the problem itself multiplies it by anything.
    is_paired: Vec<bool>,
    /// For each atom, those with which it has one of the first `listed` pairs.
    partners: Vec<Vec<u32>>,
    listed: usize,
}

impl Layout {
    /// Gives a column to each pair of variables, or else of nonlinear variables. Returns whether there was room.
    pub(super) fn add_clique(&mut self) -> bool {
        let n = self.variables();
        let members = (0..n).filter(|i| n <= MAX_CLIQUE || self.is_nonlinear(*i));
        self.clique = members.map(|i| i as u32).collect();
        if self.clique.len() > MAX_CLIQUE {
            return false;
        }
        let mut pairs = Vec::new();
        for (position, i) in self.clique.iter().enumerate() {
            pairs.extend(self.clique[..=position].iter().map(|j| (*i, *j)));
        }
        self.add_pairs(&pairs, usize::MAX)
    }

    /// Chooses the products with the linear rows among `roots`, and adds the pairs that they need.
    pub(super) fn products_of_rows(&mut self, theory: &Theory, roots: &[NodeId]) -> Vec<[NodeId; 2]> {
        let mut choice = Choice {
            factors: Vec::new(),
            entries: MAX_ENTRIES,
            looks: LOOKS_PER_ENTRY * MAX_ENTRIES,
            is_paired: vec![false; self.atoms.len()],
            partners: vec![Vec::new(); self.atoms.len()],
            listed: 0,
        };
        for (i, j) in &self.pairs {
            choice.is_paired[*i as usize] = true;
            choice.is_paired[*j as usize] = true;
        }
        let rows: Vec<_> = roots.iter().copied().filter(|t| is_linear_sum(theory, *t)).collect();
        let length = |row: NodeId| theory.expansion(row).linear.len();
        for (position, row) in rows.iter().enumerate() {
            if choice.entries == 0 || choice.looks == 0 {
                break;
            }
            self.multiply_by_atoms(theory, *row, &mut choice);
            if self.kind != Kind::Dense {
                continue;
            }
            for other in &rows[..=position] {
                if choice.entries > 0 {
                    choice.factors.push([*row, *other]);
                    choice.entries = choice.entries.saturating_sub(length(*row) * length(*other));
                }
            }
        }
        choice.factors
    }

    fn multiply_by_atoms(&mut self, theory: &Theory, row: NodeId, choice: &mut Choice) {
        let terms = theory.expansion(row).linear.iter();
        let columns = terms.map(|(i, _)| self.atom_columns.get(i).copied());
        let Some(columns) = columns.collect::<Option<Vec<_>>>() else {
            return;
        };
        let is_equality = theory.given()[row].wid() < 1e-6;
        // The product with an inequality holds only in the box that it was made for.
        if self.is_kept() && !is_equality {
            return;
        }
        let most_new = if is_equality {
            (columns.len() as f64 * NEW_PAIRS) as usize
        } else {
            0
        };
        for (i, j) in &self.pairs[choice.listed..] {
            choice.partners[*i as usize].push(*j);
            if i != j {
                choice.partners[*j as usize].push(*i);
            }
        }
        choice.listed = self.pairs.len();

        // Each atom occurs here once for each pair that it has with the row, and once if it is in the row.
        let mut met = columns.clone();
        met.extend(columns.iter().flat_map(|column| &choice.partners[*column as usize]));
        met.sort_unstable();
        choice.looks = choice.looks.saturating_sub(met.len());
        // The product with one atom of the row gives a pair to each of the others.
        let mut own_products = 0;
        for run in met.chunk_by(|a, b| a == b) {
            let atom = run[0];
            let is_own = columns.binary_search(&atom).is_ok();
            let known = run.len() + if is_own { own_products } else { 0 };
            // In branch and cut, splits do more for an integer than the many rows of its products.
            let suits =
                choice.is_paired[atom as usize] && !(self.is_kept() && theory.integral()[self.atoms[atom as usize]]);
            if !suits || choice.entries == 0 || known + most_new < columns.len() {
                continue;
            }
            let pairs: Vec<_> = columns.iter().map(|column| (*column, atom)).collect();
            choice.looks = choice.looks.saturating_sub(pairs.len());
            if self.add_pairs(&pairs, most_new) {
                choice.factors.push([row, self.atoms[atom as usize]]);
                choice.entries = choice.entries.saturating_sub(4 * columns.len());
                own_products += usize::from(is_own);
            }
        }
    }

    /// Keeps those products whose pairs all have columns.
    pub(super) fn keep_products(&mut self, theory: &Theory, factors: Vec<[NodeId; 2]>) {
        for [a, b] in factors {
            let (Some(first), Some(second)) = (self.as_factor(theory, a), self.as_factor(theory, b)) else {
                continue;
            };
            let has_pair = |i, j| self.pair(i, j).is_some_and(|column| self.is_used(column as usize));
            let has_pairs = |(i, _): &(u32, f64)| second.linear.iter().all(|(j, _)| has_pair(*i, *j));
            if first.linear.iter().all(has_pairs) {
                self.products.push([(a, first), (b, second)]);
            }
        }
    }

    /// The node's expansion if that is affine, and else its own column.
    fn as_factor(&self, theory: &Theory, t: NodeId) -> Option<Form> {
        match self.expansion(t) {
            Some(form) if theory.expansion(t).is_affine() => Some(form.clone()),
            _ => Some(Form {
                linear: vec![(*self.atom_columns.get(&t)?, 1.0)],
                ..Form::default()
            }),
        }
    }
}
