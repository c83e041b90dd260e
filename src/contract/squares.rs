//! Takes squares out of a [coercive](super::coercive) polynomial, in exact arithmetic.

use std::collections::{BTreeMap, BTreeSet};

use exbox_verify::NodeId;
use rug::Rational;

use crate::algebra::{Limits, Monomial, Polynomial};

/// The most unbounded variables in the nonlinear terms of one sum, since the elimination is exact. Those that only
/// quadratic terms read may be more, as long as each square that eliminates one stays this short.
pub(super) const MAX_VARIABLES: usize = 12;
/// The most mixed terms that are traded for squares in one sum.
const MAX_TRADES: usize = 400;
/// Sums of shares of a degree are compared with this much slack for rounding.
const HALF: f64 = 0.5 + 1e-9;

pub(super) fn is_mixed(monomial: &Monomial, free: &BTreeSet<NodeId>) -> bool {
    monomial.first() != monomial.last() && monomial.iter().any(|x| free.contains(x))
}

pub(super) fn powers(monomial: &[NodeId]) -> impl Iterator<Item = &[NodeId]> {
    monomial.chunk_by(|a, b| a == b)
}

fn is_square(monomial: &Monomial) -> bool {
    powers(monomial).all(|power| power.len() % 2 == 0)
}

/// A number near `x` with a few bits.
fn rough(x: f64) -> Option<Rational> {
    Rational::from_f64(f64::from_bits((x.to_bits() + (1 << 46)) >> 47 << 47)).filter(|x| *x > 0)
}

/// A polynomial as `Σ weight · base² + rest`, with positive weights.
pub(super) struct Squares<'a> {
    /// The unbounded variables of its nonlinear terms.
    free: &'a BTreeSet<NodeId>,
    pub squares: Vec<(Rational, Polynomial)>,
    pub rest: Polynomial,
}

impl<'a> Squares<'a> {
    /// Takes squares until the rest has the free variables only in positive, even terms. `None` if that fails.
    pub fn of(polynomial: Polynomial, free: &'a BTreeSet<NodeId>) -> Option<Self> {
        let mut form = Self {
            free,
            squares: Vec::new(),
            rest: polynomial,
        };
        while let Some(x) = form.next_parabola() {
            form.eliminate(x)?;
        }
        form.trade_mixed_terms()?;
        free.iter().try_for_each(|x| form.complete_powers(*x))?;
        Some(form)
    }

    /// A variable to eliminate. Among many, it is one whose square stays short.
    fn next_parabola(&self) -> Option<NodeId> {
        let is_short = |x: &NodeId| self.rest.0.keys().filter(|monomial| monomial.contains(x)).count() <= MAX_VARIABLES;
        let mut parabolas = self.free.iter().copied().filter(|x| self.is_parabola_in(*x));
        parabolas.find(|x| self.free.len() <= MAX_VARIABLES || is_short(x))
    }

    fn take(&mut self, weight: Rational, base: Polynomial) -> Option<()> {
        self.rest.add_product(&-weight.clone(), &base, &base, Limits::LONG)?;
        self.squares.push((weight, base));
        Some(())
    }

    fn is_parabola_in(&self, x: NodeId) -> bool {
        let is_low = |monomial: &Monomial| monomial.iter().filter(|a| **a == x).count() < 2 || *monomial == [x, x];
        self.rest.coefficient(x, 2) > 0 && self.rest.0.keys().all(is_low)
    }

    /// Takes `k (x + L/2k)²` from `k x² + x L`, which loses nothing.
    fn eliminate(&mut self, x: NodeId) -> Option<()> {
        let k = self.rest.coefficient(x, 2);
        let mut base = Polynomial::of([(vec![x], 1.into())]);
        for (monomial, c) in self
            .rest
            .0
            .iter()
            .filter(|term| term.0.contains(&x) && *term.0 != [x, x])
        {
            base.add_term(
                monomial.iter().copied().filter(|a| *a != x).collect(),
                c.clone() / &k / 2,
            );
        }
        self.take(k, base)
    }

    /// Takes `t (a + c b/2t)²` from each mixed term `c a b`, at the expense of `a²` and `b²`. Neither
    /// grows faster than the highest powers, and the trading goes on with them.
    fn trade_mixed_terms(&mut self) -> Option<()> {
        // For each variable, its highest power and the size at which that term is 1.
        let mut tops = BTreeMap::new();
        for x in self.rest.0.keys().flatten().filter(|x| self.free.contains(x)) {
            let degree = self.rest.degree_in(*x);
            let lead = Some(self.rest.coefficient(*x, degree).to_f64()).filter(|lead| *lead > 0.0 && degree > 0)?;
            tops.insert(*x, (degree as f64, lead.powf(-1.0 / degree as f64)));
        }
        let growth = |monomial: &[NodeId]| {
            monomial
                .iter()
                .filter_map(|x| tops.get(x))
                .map(|top| 1.0 / top.0)
                .sum::<f64>()
        };
        let unit = |monomial: &[NodeId]| {
            monomial
                .iter()
                .filter_map(|x| tops.get(x))
                .map(|top| top.1)
                .product::<f64>()
        };
        // The slower terms together may use up a quarter of each highest power.
        let pittance = 0.25
            / self
                .rest
                .0
                .keys()
                .filter(|monomial| is_mixed(monomial, self.free))
                .count() as f64;
        let mut meetings = BTreeMap::<Monomial, usize>::new();
        for _ in 0..MAX_TRADES {
            let open = self
                .rest
                .0
                .iter()
                .filter(|(m, c)| is_mixed(m, self.free) && !(is_square(m) && **c > 0));
            // Odd terms go first, and then the even ones that have more factors, since trades feed the later ones.
            let next = open.max_by_key(|(m, _)| (!is_square(m), powers(m).count()));
            let Some((monomial, mut c)) = next.map(|(m, c)| (m.clone(), c.clone())) else {
                return Some(());
            };
            // An even term may be left a little positive, which keeps the numbers short.
            if is_square(&monomial) {
                c = -rough(-1.02 * c.to_f64())?;
            }
            let [a, b] = halves(&monomial, growth)?;
            let mut t = match growth(&b) < 1.0 - HALF && growth(&a) > 1.0 - HALF {
                true => pittance / unit(&a).powi(2),
                false => 0.5 * c.to_f64().abs() * unit(&b) / unit(&a),
            };
            // Even terms can feed each other for ever, as `x⁴y²` and `x²y⁴` do. Once they are small, a surplus ends that.
            let count = meetings.entry(monomial).or_default();
            *count += 1;
            if *count > 3 {
                (c, t) = (c * 2, t * 4.0);
            }
            let t = rough(t)?;
            let base = Polynomial::of([(a, 1.into()), (b, c / &t / 2)]);
            self.take(t, base)?;
        }
        None
    }

    /// Takes `k (x^j + u x^(j−1) − s x^(j−2))²` from the powers of `x`, from the highest down. The
    /// number `u` removes the odd power, and `s` leaves the next even one positive.
    fn complete_powers(&mut self, x: NodeId) -> Option<()> {
        while let degree @ 1.. = self.rest.degree_in(x) {
            let (k, j) = (self.rest.coefficient(x, degree), degree / 2);
            if degree % 2 != 0 || k <= 0 {
                return None;
            }
            let relative = |drop: usize| self.rest.coefficient(x, degree - drop) / &k;
            let u: Rational = relative(1) / 2;
            let mut base = Polynomial::of([(vec![x; j], 1.into()), (vec![x; j - 1], u.clone())]);
            if j > 1 {
                // The roots have about this size.
                let size = (1..degree)
                    .map(|drop| relative(drop).to_f64().abs().powf(1.0 / drop as f64))
                    .fold(1.0, f64::max);
                let lacking = rough(size * size)? - relative(2) + u.square();
                base.add_term(vec![x; j - 2], -lacking.max(Rational::new()) / 2);
            }
            self.take(k, base)?;
        }
        Some(())
    }
}

/// Two factors of a monomial, each of at most half the growth of the highest powers. The first grows faster.
fn halves(monomial: &Monomial, growth: impl Fn(&[NodeId]) -> f64) -> Option<[Monomial; 2]> {
    let mut order: Vec<_> = powers(monomial).collect();
    order.sort_by(|a, b| growth(b).total_cmp(&growth(a)));
    let [mut a, mut b] = [Vec::new(), Vec::new()];
    for power in order {
        let is_enough = !a.is_empty() && growth(monomial) - growth(&a) <= HALF;
        for x in power {
            if !is_enough && growth(&a) + growth(&[*x]) <= HALF {
                &mut a
            } else {
                &mut b
            }
            .push(*x);
        }
    }
    (growth(&b) <= HALF && !a.is_empty()).then(|| if growth(&a) < growth(&b) { [b, a] } else { [a, b] })
}
