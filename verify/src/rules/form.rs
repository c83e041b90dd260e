//! A quadratic `k + Σ_j (c_j + Σ_i h_i A_ij) h_j` in `h = v − z`, and its bounds over a box.
//!
//! Column `j` contributes `B_j h_j + A_jj h_j²`, where `B_j` encloses `c_j + Σ_{i≠j} h_i A_ij`.
//! The maximum of each is found exactly, so their sum is at most the paper's `Z` of (21).

use inari::Interval;
use rustc_hash::FxHashMap;

use crate::{Enclosure, Error, Expansion, NodeId, factor, span, work};

/// The most mixed terms, which bounds the memory that a short certificate can ask for.
const MAX_MIXED: usize = 10_000_000;
/// The units of work of adding one term, and of bounding it later.
const PER_TERM: usize = 50;
/// The same in a product of sums, whose table may outgrow the processor's cache.
const PER_MIXED_TERM: usize = 300;

/// What the form holds for one node.
#[derive(Clone, Debug)]
pub(crate) struct Column<E> {
    pub node: NodeId,
    pub(crate) centre: E,
    /// Encloses `h_j`.
    offsets: E,
    /// `c_j`, and `B_j` after [`Form::gather`].
    pub(crate) linear: E,
    /// `A_jj`.
    diagonal: E,
}

/// The quadratic. It stores only the nodes that occur, so its cost follows the nonzeros.
#[derive(Debug)]
pub(crate) struct Form<E> {
    pub constant: E,
    pub columns: Vec<Column<E>>,
    /// For each node its position in `columns`; a stale entry points at another node's column.
    positions: Vec<usize>,
    /// `A_ij` for `i ≠ j`, by positions in `columns`.
    mixed: Vec<((usize, usize), E)>,
    mixed_positions: FxHashMap<(usize, usize), usize>,
}

impl<E: Enclosure> Form<E> {
    pub fn new(nodes: usize) -> Self {
        Self {
            constant: E::point(0.0),
            columns: Vec::new(),
            positions: vec![0; nodes],
            mixed: Vec::new(),
            mixed_positions: FxHashMap::default(),
        }
    }

    pub fn clear(&mut self) {
        self.constant = E::point(0.0);
        self.columns.clear();
        self.mixed.clear();
        self.mixed_positions.clear();
    }

    /// The position of `node`. A new column is centred at `centre`, or else in the middle of its values.
    #[inline]
    pub fn column(&mut self, node: NodeId, centre: Option<E>, values: &[E]) -> usize {
        if self
            .columns
            .get(self.positions[node])
            .is_none_or(|column| column.node != node)
        {
            let centre = centre.unwrap_or_else(|| match values[node].outward() {
                x if x.is_common_interval() => E::point(0.5 * x.inf() + 0.5 * x.sup()),
                x => E::point(0.0_f64.max(x.inf()).min(x.sup())),
            });
            let offsets = values[node].minus(&centre);
            let zero = E::point(0.0);
            self.positions[node] = self.columns.len();
            self.columns.push(Column {
                node,
                centre,
                offsets,
                linear: zero.clone(),
                diagonal: zero,
            });
        }
        self.positions[node]
    }

    pub fn centre(&mut self, node: NodeId, values: &[E]) -> E {
        let position = self.column(node, None, values);
        self.columns[position].centre.clone()
    }

    #[inline]
    pub fn add_linear(&mut self, node: NodeId, c: &E, values: &[E]) {
        let position = self.column(node, None, values);
        self.columns[position].linear = self.columns[position].linear.plus(c);
    }

    /// Refuses to go on if the product of two sums of these lengths may not fit.
    pub fn make_room(&self, first: usize, second: usize) -> Result<(), Error> {
        if first.saturating_mul(second) > MAX_MIXED.saturating_sub(self.mixed.len()) {
            return Err(Error::malformed(format!(
                "the certificate expands to more than {MAX_MIXED} terms"
            )));
        }
        work::afford(PER_MIXED_TERM * (first + 1) * (second + 1))
    }

    /// Adds to `A_ij`.
    #[inline]
    pub fn add_entry(&mut self, i: NodeId, j: NodeId, a: &E, values: &[E]) {
        let key = (self.column(i, None, values), self.column(j, None, values));
        if i == j {
            self.columns[key.0].diagonal = self.columns[key.0].diagonal.plus(a);
            return;
        }
        let position = *self.mixed_positions.entry(key).or_insert(self.mixed.len());
        match self.mixed.get_mut(position) {
            Some((_, sum)) => *sum = sum.plus(a),
            None => self.mixed.push((key, a.clone())),
        }
    }

    /// Adds `weight · expansion`. Until [`Self::shift`] the form is one in `v`, not in `h`.
    pub fn add_expansion(&mut self, expansion: &Expansion<E>, weight: &E, values: &[E]) -> Result<(), Error> {
        work::afford(PER_TERM * expansion.terms())?;
        self.constant = self.constant.plus(&weight.times(&expansion.constant));
        for (i, c) in &expansion.linear {
            self.add_linear(*i, &weight.times(c), values);
        }
        for ((i, j), q) in &expansion.quadratic {
            self.add_entry(*i, *j, &weight.times(q), values);
        }
        Ok(())
    }

    /// Substitutes `v = z + h`: `k` gains `cᵀz + zᵀAz`, and `c` gains `(A + Aᵀ) z`, as in (20).
    pub fn shift(&mut self) {
        for column in &mut self.columns {
            let gain = column.diagonal.times(&column.centre);
            let half_way = column.linear.plus(&gain);
            self.constant = self.constant.plus(&half_way.times(&column.centre));
            column.linear = half_way.plus(&gain);
        }
        for ((i, j), a) in &self.mixed {
            let for_i = a.times(&self.columns[*j].centre);
            let for_j = a.times(&self.columns[*i].centre);
            self.constant = self.constant.plus(&for_i.times(&self.columns[*i].centre));
            self.columns[*i].linear = self.columns[*i].linear.plus(&for_i);
            self.columns[*j].linear = self.columns[*j].linear.plus(&for_j);
        }
    }

    /// Moves each mixed term into its column's `B_j`, or with `absorb` onto the diagonal.
    pub fn gather(&mut self, absorb: bool) {
        for ((i, j), a) in self.mixed.drain(..) {
            if absorb {
                let half = a.hull(&a.negated()).times(&E::point(0.5));
                for k in [i, j] {
                    self.columns[k].diagonal = self.columns[k].diagonal.plus(&half);
                }
            } else {
                self.columns[j].linear = self.columns[j].linear.plus(&a.times(&self.columns[i].offsets));
            }
        }
    }
}

impl<E: Enclosure> Column<E> {
    /// The term of the paper's (21): `(B_j + A_jj h_j) h_j` in interval arithmetic.
    pub fn horner(&self) -> E {
        self.linear
            .plus(&self.diagonal.times(&self.offsets))
            .times(&self.offsets)
    }

    /// A set whose upper end is at least the maximum of `B_j h_j + A_jj h_j²`.
    ///
    /// For `h ≥ 0` the worst coefficients are the upper ends `b` and `a`; `h ≤ 0` is its mirror
    /// image. The maximum lies at an end, or for `a < 0` at the vertex `−b / 2a`.
    #[inline]
    pub fn peak(&self) -> E {
        if self.diagonal.is_zero() {
            return self.linear.times(&self.offsets);
        }
        let right = self.half_peak(&self.linear, &self.offsets);
        let left = self.half_peak(&self.linear.negated(), &self.offsets.negated());
        right.hull(&left)
    }

    /// The same for `linear · h + A_jj h²`, over the `h ≥ 0` among the `offsets`.
    #[inline]
    fn half_peak(&self, linear: &E, offsets: &E) -> E {
        let h = offsets.non_negative_part();
        let (Some(b), Some(a)) = (linear.top(), self.diagonal.top()) else {
            // A coefficient has no upper end, so plain evaluation must do.
            return linear.plus(&self.diagonal.times(&h)).times(&h);
        };
        let at = |h: &E| b.plus(&a.times(h)).times(h);
        let first = h.bottom().map_or(h.clone(), |h| at(&h));
        let last = h.top().map(|h| at(&h));
        if !a.is_negative() {
            // A convex function is largest at an end. For an infinite end, all of `h` is evaluated.
            return first.hull(&last.unwrap_or_else(|| at(&h)));
        }
        // A concave parabola is largest at its vertex, where it is `vertex · b / 2`, or else at a finite end.
        let vertex = b.over(&a.times(&E::point(-2.0)));
        let ends = last.map_or(first.clone(), |last| last.hull(&first));
        if vertex.meet(&h).is_void() {
            ends
        } else {
            ends.hull(&vertex.times(&b).times(&E::point(0.5)))
        }
    }
}

impl Column<Interval> {
    /// Encloses the `v_j` at which `B_j h_j + A_jj h_j² ≥ −slack` can hold. With `a = sup A_jj ≠ 0`
    /// that needs `a (h + B/2a)² ≥ B²/4a − slack`.
    pub fn solve(&self, slack: f64) -> Interval {
        let needed = span(-slack, f64::INFINITY);
        let h = self.offsets;
        let mut h = factor(needed, self.linear + self.diagonal * h, h);
        let a = Interval::point(self.diagonal.sup());
        if a.is_nonzero() {
            let shift = self.linear / (a + a);
            let size = (needed / a + shift.sqr()).sqrt();
            h = h.intersection(size - shift).convex_hull(h.intersection(-size - shift));
        }
        self.centre + h
    }
}
