//! The rules *exclude* and *narrow*.
//!
//! **Theorem.** Let `P` be the weighted sum of a certificate's facts: `y (e − r)` for each
//! expression `e` whose value `r` is known to lie in an interval, `w g g′` for distances `g`,
//! `g′` to faces and `w ≥ 0`, lemmas `w (Σ c v − b)`, and squares. If an upper bound of `P` over the box is negative, the
//! box holds no feasible point. Otherwise every feasible point satisfies `P ≥ 0`, which is solved
//! for one node at a time.
//!
//! *Proof.* At a feasible point the first kind of term is 0 and the others are non-negative, and
//! the skew part `hᵀ(Sᵀ − S) h` is 0. So `P ≥ 0` there. ∎
//!
//! If a term of the first kind is bounded by an [open](super::strict) end, then `P > 0` there, and a bound of 0 will do.
//!
//! With rows and `|R h|²` alone, `P` is the left side of (10) less `Y`: the paper's `Z < Y`.

use std::sync::Arc;

use inari::Interval;

use super::{Certificate, Face, Form, Inequality, Unattained};
use crate::{Enclosure, Error, Expansion, Graph, NodeId, Precise, Slopes, Theory, evaluate, require, work};

/// The terms and the range of each of a visit's lines, its latest Taylor models by ascending node, and the claims of its lemmas.
#[derive(Debug, Default)]
pub(crate) struct Found {
    pub lines: Vec<(Vec<(NodeId, f64)>, Interval)>,
    pub models: Vec<(NodeId, Expansion)>,
    pub lemmas: Vec<Arc<Inequality>>,
}

/// What is known of the feasible points of a box.
pub(crate) struct Premises<'a, E> {
    pub theory: &'a Theory,
    pub graph: &'a Graph<E>,
    /// Encloses each node.
    pub values: &'a [E],
    pub found: &'a Found,
    /// The lemmas of the box. A certificate numbers these first, and then the visit's.
    pub inherited: &'a [Arc<Inequality>],
}

impl<E: Enclosure> Premises<'_, E> {
    /// Builds `P` in `form`, ready to be bounded column by column.
    pub fn sum(&self, certificate: &Certificate, form: &mut Form<E>) -> Result<(), Error> {
        let Self {
            graph,
            values,
            found: Found { lines, models, lemmas },
            inherited,
            ..
        } = *self;
        self.admit(certificate)?;
        form.clear();
        for (node, z) in &certificate.centre {
            form.column(*node, Some(E::point(*z)), values);
        }
        for (node, y) in &certificate.nodes {
            form.add_expansion(&graph.expansions()[*node], &E::point(*y), values)?;
            form.constant = form.constant.minus(&E::point(*y).times(&values[*node]));
        }
        for (node, y) in &certificate.models {
            let k = models
                .binary_search_by_key(node, |model| model.0)
                .map_err(|_| Error::rejected("no model"))?;
            form.add_expansion(&models[k].1.map(|c| E::from_interval(*c)), &E::point(*y), values)?;
            form.constant = form.constant.minus(&E::point(*y).times(&values[*node]));
        }
        for (node, y) in &certificate.ties {
            form.add_expansion(&graph.tie(*node), &E::point(*y), values)?;
        }
        for (index, y) in &certificate.lines {
            let (terms, range) = &lines[*index];
            let y = E::point(*y);
            work::afford(10 * terms.len())?;
            for (node, c) in terms {
                form.add_expansion(&graph.expansions()[*node], &y.times(&E::point(*c)), values)?;
            }
            form.constant = form.constant.minus(&y.times(&E::from_interval(*range)));
        }
        for (index, y) in &certificate.lemmas {
            let lemma = inherited.iter().chain(lemmas).nth(*index);
            let lemma = lemma.ok_or_else(|| Error::rejected("no such lemma"))?;
            let y = E::point(*y);
            for (node, c) in &lemma.terms {
                // A box from `Visit::successors` may hold a lemma that nothing has checked yet.
                let expansion = graph
                    .expansions()
                    .get(*node)
                    .ok_or_else(|| Error::rejected("no such node"))?;
                form.add_expansion(expansion, &y.times(&E::point(*c)), values)?;
            }
            work::afford(10 * lemma.terms.len())?;
            form.constant = form.constant.minus(&y.times(&E::point(lemma.bound)));
        }
        let mut rows = Vec::with_capacity(certificate.rows.len());
        for (k, y) in certificate.rows.iter().filter(|term| term.1 != 0.0) {
            let row = &self.theory.rows()[*k];
            let y = E::point(*y);
            form.constant = form
                .constant
                .minus(&y.times(&E::from_precise(&Precise::range(&row.range))));
            rows.push((row.node, y));
        }
        self.add_rows_and_shift(rows, form)?;
        for (first, second, weight) in &certificate.products {
            self.add_product(*first, *second, *weight, form)?;
        }
        for square in &certificate.squares {
            form.make_room(square.terms.len(), square.terms.len())?;
            let terms: Vec<_> = square.terms.iter().map(|(node, r)| (*node, E::point(*r))).collect();
            let at_centre = square
                .offset
                .map_or(E::point(0.0), |rho| self.at_centre(E::point(rho), &terms, form));
            self.add_square(&at_centre, &terms, certificate.skew.is_some(), form);
        }
        for (i, j, s) in certificate.skew.iter().flatten() {
            self.add_skew(*i, *j, &E::point(*s), form);
        }
        form.gather(certificate.absorb);
        work::afford(0)
    }

    /// Whether `form`, which is the [sum](Self::sum) of `certificate`, shows that no point is feasible.
    pub fn is_contradiction(&self, certificate: &Certificate, form: &Form<E>, unattained: &Unattained) -> bool {
        let has_open_end = |(node, y): &(NodeId, f64)| {
            let face = Face::new(*node, *y < 0.0);
            let known = &self.values[*node];
            let end = if face.is_upper() { known.top() } else { known.bottom() };
            let open = unattained.at(face);
            *y != 0.0 && open.is_finite() && end.is_some_and(|end| end.minus(&E::point(open)).is_zero())
        };
        let sign = form.highest().top_sign();
        sign.is_lt() || sign.is_eq() && certificate.nodes.iter().any(has_open_end)
    }

    fn admit(&self, certificate: &Certificate) -> Result<(), Error> {
        require(certificate.is_finite(), "a number is not finite")?;
        require(
            certificate.named_nodes().all(|node| node < self.values.len()),
            "no such node",
        )?;
        require(
            certificate.rows.iter().all(|term| term.0 < self.theory.rows().len()),
            "no such row",
        )?;
        require(
            certificate.lines.iter().all(|term| term.0 < self.found.lines.len()),
            "no such line",
        )?;
        require(
            certificate.lemmas.iter().all(|term| term.1 >= 0.0),
            "a lemma has a negative weight",
        )?;
        require(
            certificate.products.iter().all(|term| term.2 >= 0.0),
            "a product has a negative weight",
        )
    }

    /// Adds `Σ y F(x)` and moves the form to its centre. A row that is not quadratic is
    /// `F(z) + F[z, x] h` by (11), with the slope taken over the whole box.
    pub fn add_rows_and_shift(&self, mut rows: Vec<(NodeId, E)>, form: &mut Form<E>) -> Result<(), Error> {
        let n = self.theory.bounds().len();
        let mut added = Ok(());
        rows.retain(|(node, y)| {
            let expansion = &self.graph.expansions()[*node];
            let is_quadratic = work::spend(expansion.terms()) && expansion.is_over(n);
            if is_quadratic && added.is_ok() {
                added = form.add_expansion(expansion, y, self.values);
            }
            !is_quadratic
        });
        added.and(work::afford(0))?;
        form.shift();
        let Some(last) = rows.iter().map(|row| row.0).max() else {
            return Ok(());
        };
        let nodes = &self.graph.nodes[..=last];
        let at = evaluate(nodes, (0..n).map(|i| form.centre(i, self.values)).collect());
        let over = evaluate(nodes, self.values[..n].to_vec());
        let slope = Slopes::new(nodes, &at, &over).of(&rows);
        let slope = slope.ok_or_else(|| Error::rejected("a row may be undefined or discontinuous in the box"))?;
        for (node, y) in &rows {
            form.constant = form.constant.plus(&y.times(&at[*node]));
        }
        for (i, s) in &slope {
            form.add_linear(*i, s, self.values);
        }
        Ok(())
    }

    fn at_centre(&self, constant: E, terms: &[(NodeId, E)], form: &mut Form<E>) -> E {
        terms.iter().fold(constant, |sum, (i, c)| {
            sum.plus(&c.times(&form.centre(*i, self.values)))
        })
    }

    /// `e − bound` at the centre, where `e` is the affine expansion of the face's node and the face stands at `bound`.
    fn offset_at_centre(&self, face: Face, e: &Expansion<E>, form: &mut Form<E>) -> Result<E, Error> {
        let known = &self.values[face.node()];
        let bound = if face.is_upper() { known.top() } else { known.bottom() };
        let bound = bound.ok_or_else(|| Error::rejected("a product uses an infinite face"))?;
        Ok(self.at_centre(e.constant.minus(&bound), &e.linear, form))
    }

    /// The distance to a face is `±(e − bound)`, with the node itself for an `e` that is not affine.
    fn add_product(&self, first: Face, second: Face, weight: f64, form: &mut Form<E>) -> Result<(), Error> {
        let a = self.graph.affine(first.node());
        let b = self.graph.affine(second.node());
        form.make_room(a.terms(), b.terms())?;
        let a0 = self.offset_at_centre(first, &a, form)?;
        let b0 = self.offset_at_centre(second, &b, form)?;
        // The distance to an upper face has the sign `−`, and two such signs cancel.
        let is_same_side = first.is_upper() == second.is_upper();
        let w = E::point(if is_same_side { weight } else { -weight });
        let weighted = w.times(&a0);
        form.constant = form.constant.plus(&weighted.times(&b0));
        for (j, d) in &b.linear {
            form.add_linear(*j, &weighted.times(d), self.values);
        }
        for (i, c) in &a.linear {
            work::afford(0)?;
            let weighted = w.times(c);
            form.add_linear(*i, &weighted.times(&b0), self.values);
            for (j, d) in &b.linear {
                form.add_entry(*i.max(j), *i.min(j), &weighted.times(d), self.values);
            }
        }
        Ok(())
    }

    /// Adds `(at_centre + Σ r h)²`, to both triangles of `A` or to the lower one. After a stop it leaves
    /// the form unfinished.
    pub fn add_square(&self, at_centre: &E, terms: &[(NodeId, E)], symmetric: bool, form: &mut Form<E>) {
        form.constant = form.constant.plus(&at_centre.squared());
        for (position, (i, r)) in terms.iter().enumerate().take_while(|_| work::spend(0)) {
            form.add_linear(*i, &r.plus(r).times(at_centre), self.values);
            form.add_entry(*i, *i, &r.squared(), self.values);
            for (j, s) in &terms[..position] {
                let product = r.times(s);
                if symmetric {
                    form.add_entry(*i, *j, &product, self.values);
                    form.add_entry(*j, *i, &product, self.values);
                } else {
                    form.add_entry(*i.max(j), *i.min(j), &product.plus(&product), self.values);
                }
            }
        }
    }

    /// Adds the part of `Sᵀ − S` that comes from `S_ij`.
    pub fn add_skew(&self, i: NodeId, j: NodeId, s: &E, form: &mut Form<E>) {
        form.add_entry(j, i, s, self.values);
        form.add_entry(i, j, &s.negated(), self.values);
    }
}

impl<E: Enclosure> Form<E> {
    /// A set whose upper end is at least `P` on the whole box.
    pub fn highest(&self) -> E {
        self.columns
            .iter()
            .fold(self.constant.clone(), |sum, column| sum.plus(&column.peak()))
    }
}

/// The peak of one column, and the sum of the constant and the peaks before it.
#[derive(Debug)]
pub(crate) struct Peak {
    own: Interval,
    before: Interval,
}

impl Form<Interval> {
    /// Solves `P ≥ 0` for each node, with the other columns at their peaks. `false` if `P < 0` throughout.
    /// `peaks` is only room to work in.
    pub fn narrowings(&self, peaks: &mut Vec<Peak>, found: &mut Vec<(NodeId, Interval)>) -> bool {
        peaks.clear();
        found.clear();
        let mut before = self.constant;
        for column in &self.columns {
            let own = column.peak();
            peaks.push(Peak { own, before });
            before += own;
        }
        if before.is_negative() {
            return false;
        }
        let mut after = Interval::point(0.0);
        for (column, peak) in self.columns.iter().zip(&*peaks).rev() {
            let slack = (peak.before + after).sup();
            if column.horner().inf() < -slack {
                found.push((column.node, column.solve(slack)));
            }
            after += peak.own;
        }
        true
    }
}
