//! A claim in the paper's own terms: is `f(y, z, R, S) < 0`?
//!
//! **Theorem 1** of the paper. If `z` lies in the box and `Z < Y`, with `Z` of (21) or (9) and
//! `Y` of (14), then the box holds no feasible point. The proof is that of the rule *exclude*.
//! Here `Z` is the paper's own bound and not our sharper one, so that a claim can be refuted too.

use std::collections::BTreeMap;

use inari::Interval;
use rug::Rational;

use crate::{
    Arithmetic, Column, Enclosure, Error, Form, Graph, Ledger, NodeId, Precise, Premises, Range, Statement, Theory,
    Verified, evaluate, has_rounded, span,
};

/// The arguments of the certificate (15), as exact numbers.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct PaperClaim {
    /// `y`: one for each row, the cutoff last.
    pub multipliers: Vec<Rational>,
    /// `z`.
    pub centre: Vec<Rational>,
    /// `R`, by rows; none for 0.
    pub factor: Vec<Vec<Rational>>,
    /// `S`, by rows; none for 0.
    pub skew: Vec<Vec<Rational>>,
    /// Entries `(i, j, R_ij)` to add to `factor`, counted from 0, which keep a large `R` sparse.
    pub factor_entries: Vec<(usize, usize, Rational)>,
    /// The same for `skew`.
    pub skew_entries: Vec<(usize, usize, Rational)>,
}

/// The rows of a matrix that is given in full, by entries or both, each as its nonzero terms.
fn terms<E: Enclosure>(
    full: &[Vec<Rational>],
    entries: &[(usize, usize, Rational)],
) -> BTreeMap<usize, Vec<(NodeId, E)>> {
    let full = full
        .iter()
        .enumerate()
        .flat_map(|(i, row)| row.iter().enumerate().map(move |(j, x)| (i, j, x)));
    let mut rows = BTreeMap::<_, Vec<_>>::new();
    for (i, j, x) in full
        .chain(entries.iter().map(|(i, j, x)| (*i, *j, x)))
        .filter(|entry| *entry.2 != 0)
    {
        rows.entry(i)
            .or_default()
            .push((j, E::from_precise(&Precise::exact(x))));
    }
    rows
}

/// The judgement of a [`PaperClaim`]. Enclosures are `[lower, upper]`, and both ends may be infinite.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assessment {
    /// The exclusion, if `f < 0` is proved.
    pub confirmed: Option<Verified>,
    /// The reason, if the claim is proved false. That says nothing about the box.
    pub refuted: Option<&'static str>,
    /// `Z`.
    pub spread: [f64; 2],
    /// `Y`.
    pub distance: [f64; 2],
    /// `f` for `T = 1`.
    pub value: [f64; 2],
    /// `f` for `T = |y|₂`, unless `y = 0`.
    pub scaled_value: Option<[f64; 2]>,
    /// What decided.
    pub arithmetic: Arithmetic,
}

/// The two sides of `Z < Y`.
struct Sides<E> {
    /// Encloses `Z`; `None` is +∞.
    spread: Option<E>,
    /// Encloses `Y`; `None` is −∞.
    distance: Option<E>,
}

impl<E: Enclosure> Sides<E> {
    /// Whether `Z < max(0, Y)`, if the enclosures tell. `Z ≥ 0` by Proposition 1.
    fn verdict(&self) -> Option<bool> {
        let (Some(spread), Some(distance)) = (&self.spread, &self.distance) else {
            return Some(false);
        };
        let excess = spread.minus(distance);
        (!excess.is_void() && (excess.is_negative() || excess.is_non_negative())).then(|| excess.is_negative())
    }
}

impl PaperClaim {
    /// Judges the claim about the statement's box, intersected with the variables' bounds.
    pub fn assess(&self, statement: Statement) -> Result<Assessment, Error> {
        let theory = Theory::new(statement, Vec::new())?;
        let n = theory.bounds().len();
        let m = theory.rows().len();
        let is_square =
            |matrix: &[Vec<Rational>]| matrix.is_empty() || matrix.len() == n && matrix.iter().all(|r| r.len() == n);
        let fits = self
            .factor_entries
            .iter()
            .chain(&self.skew_entries)
            .all(|entry| entry.0.max(entry.1) < n);
        if self.multipliers.len() != m
            || self.centre.len() != n
            || !(fits && is_square(&self.factor) && is_square(&self.skew))
        {
            return Err(Error::malformed(format!(
                "y needs {m} entries, z needs {n}, and R and S need {n} rows of {n}"
            )));
        }
        let inside = self
            .centre
            .iter()
            .zip(theory.bounds())
            .all(|(z, side)| !Range::point(z.clone()).meet(side).is_empty());
        let mut sides = Sides {
            spread: None,
            distance: None,
        };
        let precise = theory.precisely(|graph| {
            sides = self.sides(&theory, graph);
            sides.verdict()
        });
        let decided = match self.sides(&theory, theory.fast()).verdict() {
            Some(true) => Some((true, Arithmetic::Interval)),
            _ => precise,
        };
        let holds = decided.map(|d| d.0);
        let arithmetic = decided.map_or(Arithmetic::Interval, |d| d.1);
        let refuted = match (&sides.distance, holds) {
            _ if !inside => Some("z lies outside the box"),
            (None, _) => Some("y selects an infinite bound, so Y is -inf"),
            (_, Some(false)) => Some("Z is not below Y"),
            _ => None,
        };
        let used = (0..m).filter(|k| self.multipliers[*k] != 0).collect();
        let ends = |x: Option<Precise>, infinite| {
            let x = x.map(|x| if x.is_void() { Interval::ENTIRE } else { x.outward() });
            x.map_or([infinite; 2], |x| [x.inf(), x.sup()])
        };
        let floor = sides
            .distance
            .clone()
            .map_or(Precise::point(0.0), |y| y.maximum(&Precise::point(0.0)));
        let value = sides.spread.as_ref().map(|spread| spread.minus(&floor));
        let norm = Precise::exact(&self.multipliers.iter().map(|y| y.clone().square()).sum())
            .elementary(crate::Function::Sqrt);
        crate::work::afford(0)?;
        Ok(Assessment {
            confirmed: (inside && holds == Some(true)).then(|| Ledger::excluded_by_claim(&theory, used, arithmetic)),
            refuted,
            scaled_value: norm
                .is_positive()
                .then(|| ends(value.as_ref().map(|f| f.over(&norm)), f64::INFINITY)),
            value: ends(value, f64::INFINITY),
            spread: ends(sides.spread, f64::INFINITY),
            distance: ends(sides.distance, f64::NEG_INFINITY),
            arithmetic,
        })
    }

    fn sides<E: Enclosure>(&self, theory: &Theory, graph: &Graph<E>) -> Sides<E> {
        let exact = |x: &Rational| E::from_precise(&Precise::exact(x));
        let centre: Vec<E> = self.centre.iter().map(exact).collect();
        let values: Vec<E> = theory
            .bounds()
            .iter()
            .map(|side| E::from_precise(&Precise::range(side)))
            .collect();
        let at = evaluate(&graph.nodes, centre.clone());
        let active = || theory.rows().iter().zip(&self.multipliers).filter(|(_, y)| **y != 0);
        let distance = active().try_fold(E::point(0.0), |sum, (row, y)| {
            let bound = if *y > 0 { &row.range.lower } else { &row.range.upper };
            Some(sum.plus(&exact(y).times(&exact(bound.as_ref()?).minus(&at[row.node]))))
        });

        let found = crate::Found::default();
        let premises = Premises {
            theory,
            graph,
            values: &values,
            found: &found,
            inherited: &[],
        };
        let mut form = Form::new(values.len());
        for (i, z) in centre.into_iter().enumerate() {
            form.column(i, Some(z), &values);
        }
        let rows: Vec<_> = active().map(|(row, y)| (row.node, exact(y))).collect();
        let at_least_zero = E::from_interval(span(0.0, f64::INFINITY));
        if premises.add_rows_and_shift(rows.clone(), &mut form).is_err() {
            return Sides {
                spread: Some(at_least_zero),
                distance,
            };
        }
        for row in terms(&self.factor, &self.factor_entries).values() {
            if form.make_room(row.len(), row.len()).is_err() {
                return Sides {
                    spread: Some(at_least_zero),
                    distance,
                };
            }
            premises.add_square(&E::point(0.0), row, true, &mut form);
        }
        for (i, row) in terms(&self.skew, &self.skew_entries) {
            for (j, s) in &row {
                premises.add_skew(i, *j, s, &mut form);
            }
        }
        form.gather(false);
        let top = form
            .columns
            .iter()
            .fold(E::point(0.0), |sum, column| sum.plus(&column.horner()))
            .top();
        // Rational arithmetic on rational quadratics gives `Z` itself, unless a number grew too long.
        // Otherwise `top` only bounds it, and from below so does `yᵀ(F(x) − F(z))` at any point of the box, by (8).
        let is_exact = |e: &crate::Expansion<E>| {
            let mut numbers = e
                .linear
                .iter()
                .map(|term| &term.1)
                .chain(e.quadratic.iter().map(|term| &term.1));
            e.is_over(values.len()) && numbers.all(|c| c.minus(c).is_zero())
        };
        if !has_rounded() && rows.iter().all(|(node, _)| is_exact(&graph.expansions()[*node])) {
            return Sides { spread: top, distance };
        }
        let corner = form
            .columns
            .iter()
            .zip(&values)
            .map(|(column, side)| column.rising_end(side))
            .collect();
        let there = evaluate(&graph.nodes, corner);
        let rise = rows.iter().fold(E::point(0.0), |sum, (t, y)| {
            sum.plus(&y.times(&there[*t].minus(&at[*t])))
        });
        let from = rise
            .bottom()
            .map_or(at_least_zero.clone(), |low| at_least_zero.maximum(&low));
        let spread = top.map_or(from.clone(), |top| from.meet(&top.minus(&at_least_zero)));
        Sides {
            spread: Some(spread),
            distance,
        }
    }
}

impl<E: Enclosure> Column<E> {
    /// The end of `side` towards which the column seems to rise, or the centre if that is infinite.
    fn rising_end(&self, side: &E) -> E {
        if self.linear.outward().mid() > 0.0 {
            side.top()
        } else {
            side.bottom()
        }
        .unwrap_or(self.centre.clone())
    }
}
