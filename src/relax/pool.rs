//! The pool of cutting planes: the lemmas of the box, which of them join the LP, and how a new cut becomes one.
//!
//! A new cut is proved only once the rounds are over, and only if the LP still uses it or one derived from it.

use std::sync::Arc;

use exbox_verify::search::{Inequality, Prover};

use super::{Cut, Fact, Form, Layout, Relaxation, Row, When};

/// A cut must remove the vertex by this distance, in the problem's own units.
pub(crate) const LEAST_DEPTH: f64 = 1e-4;
/// Of two cuts at a smaller angle, by its cosine, only the deeper is taken.
const PARALLEL: f64 = 0.9;
/// The most cuts of a round. One that is as short as a tangent counts for the second share of a cut.
const MAX_CUTS: f64 = 200.0;
const SHORT_CUT: f64 = 0.2;
const SHORT_TERMS: usize = 3;
/// So many cuts that read products fill a round.
const FULL_ROUND: usize = 20;

#[derive(Debug, Default)]
pub(super) struct Pool {
    /// The lemmas of the box, in its order.
    lemmas: Vec<Known>,
    pending: Vec<Pending>,
    /// The cuts of this round, of which the best will join the LP.
    offers: Vec<Offer>,
}

#[derive(Debug)]
struct Known {
    claim: Arc<Inequality>,
    /// `None` if it does not fit the columns.
    form: Option<Form>,
}

#[derive(Debug)]
struct Pending {
    cut: Cut,
    /// Its place among the box's lemmas, once it has one.
    position: Option<usize>,
}

#[derive(Debug)]
struct Offer {
    /// What the cut says is not negative.
    form: Form,
    depth: f64,
    source: Source,
}

#[derive(Debug)]
enum Source {
    Lemma(usize),
    New(Box<Cut>),
}

impl Pool {
    /// Takes the lemmas of another box. Returns how many of the first are those of the last box.
    pub fn follow(&mut self, prover: &Prover, layout: &Layout) -> usize {
        let pairs = self.lemmas.iter().zip(prover.lemmas());
        let shared = pairs
            .take_while(|(known, lemma)| Arc::ptr_eq(&known.claim, lemma))
            .count();
        self.lemmas.truncate(shared);
        for lemma in prover.lemmas().skip(shared) {
            self.learn(lemma.clone(), layout);
        }
        shared
    }

    fn learn(&mut self, claim: Arc<Inequality>, layout: &Layout) {
        let form = layout.form_of(&claim);
        self.lemmas.push(Known { claim, form });
    }

    /// What the lemmas with at most this many terms say is not negative.
    pub fn short_lemmas(&self, most_terms: usize) -> impl Iterator<Item = &Form> {
        let forms = self.lemmas.iter().filter_map(|known| known.form.as_ref());
        forms.filter(move |form| form.len() <= most_terms)
    }

    /// Where a pending cut stands among the lemmas, if it has been proved.
    pub fn position_of(&self, pending: usize) -> Option<usize> {
        self.pending[pending].position
    }
}

/// How far `x` lies on the wrong side of a cut, if that is far enough.
fn depth(form: &Form, x: &[f64]) -> Option<f64> {
    let value = form.constant + form.dot(x);
    if value >= 0.0 {
        return None;
    }
    Some(-value / form.norm()).filter(|depth| *depth > LEAST_DEPTH)
}

/// The deepest cuts, without those that are nearly parallel to a deeper one.
fn select(mut offers: Vec<Offer>, columns: usize) -> Vec<Offer> {
    // Of two that are as deep, the shorter keeps the LP faster.
    let score = |offer: &Offer| offer.depth / (1.0 + 0.01 * offer.form.len() as f64);
    offers.sort_by(|a, b| score(b).total_cmp(&score(a)));
    let mut chosen: Vec<(Offer, f64)> = Vec::new();
    let mut direction = vec![0.0; columns];
    let mut count = 0.0;
    for offer in offers {
        let norm = offer.form.norm();
        offer.form.terms().for_each(|(j, a)| direction[j as usize] = a / norm);
        let is_new = chosen
            .iter()
            .all(|(other, norm)| other.form.dot(&direction) < PARALLEL * norm);
        offer.form.terms().for_each(|(j, _)| direction[j as usize] = 0.0);
        if is_new {
            let is_short = offer.form.len() <= SHORT_TERMS && !offer.form.quadratic.is_empty();
            count += if is_short { SHORT_CUT } else { 1.0 };
            chosen.push((offer, norm));
        }
        if count >= MAX_CUTS {
            break;
        }
    }
    chosen.into_iter().map(|(offer, _)| offer).collect()
}

fn pending(fact: &Fact) -> Option<usize> {
    match fact {
        Fact::Pending(k) => Some(*k),
        _ => None,
    }
}

impl Relaxation {
    pub fn has_lemmas(&self) -> bool {
        !self.pool.lemmas.is_empty()
    }

    /// Offers the lemmas of the box that the vertex violates. Returns how many.
    pub fn offer_lemmas(&mut self) -> usize {
        let mut is_present = vec![false; self.pool.lemmas.len()];
        for row in &self.rows[self.permanent..] {
            if let Fact::Lemma(k) = row.fact {
                is_present[k] = true;
            }
        }
        let x = self.column_values();
        let mut offers = Vec::new();
        let mut work = 0;
        for (k, known) in self.pool.lemmas.iter().enumerate() {
            let Some(form) = known.form.as_ref().filter(|_| !is_present[k]) else {
                continue;
            };
            work += 2 * form.len() as u64;
            if let Some(depth) = depth(form, &x) {
                offers.push(Offer {
                    form: form.clone(),
                    depth,
                    source: Source::Lemma(k),
                });
            }
        }
        let count = offers.len();
        self.work += work;
        self.pool.offers.extend(offers);
        count
    }

    /// Offers a new cut with at most this many terms. Returns whether it is deep enough to be considered.
    pub fn offer(&mut self, cut: impl Into<Cut>, most_terms: usize) -> bool {
        let cut = cut.into();
        let Some(form) = self.layout.form_of(cut.claim()) else {
            return false;
        };
        let terms = form.terms().filter(|(_, c)| c.abs() > 1e-9).count();
        let Some(depth) = depth(&form, &self.column_values()).filter(|_| terms <= most_terms) else {
            return false;
        };
        let source = Source::New(Box::new(cut));
        self.pool.offers.push(Offer { form, depth, source });
        true
    }

    /// Whether the cuts of a nonlinear problem's own structure have filled the round, so that dear general ones can wait.
    pub fn is_round_full(&self) -> bool {
        let of_products = self.pool.offers.iter().filter(|offer| !offer.form.quadratic.is_empty());
        of_products.count() >= FULL_ROUND
    }

    /// Adds the best of the cuts that have been offered.
    pub fn take_offers(&mut self) {
        if self.pool.offers.is_empty() {
            return;
        }
        for offer in select(std::mem::take(&mut self.pool.offers), self.layout.columns()) {
            let fact = match offer.source {
                Source::Lemma(k) => Fact::Lemma(k),
                Source::New(cut) => {
                    self.pool.pending.push(Pending {
                        cut: *cut,
                        position: None,
                    });
                    Fact::Pending(self.pool.pending.len() - 1)
                }
            };
            self.add_form(&offer.form, 1.0);
            self.finish_row(Row::new(fact), [0.0, f64::INFINITY], When::Always);
        }
    }

    /// Hands the pending cuts that the LP rests on to the checker. Those that it rejects leave the LP, which must then
    /// be solved again.
    pub fn prove_cuts(&mut self, prover: &mut Prover) {
        let mut is_needed = vec![false; self.pool.pending.len()];
        for k in self.rows.iter().filter_map(|row| pending(&row.fact)) {
            is_needed[k] = true;
        }
        for k in (0..is_needed.len()).rev() {
            if is_needed[k] {
                for earlier in self.pool.pending[k].cut.facts().filter_map(|fact| pending(&fact)) {
                    is_needed[earlier] = true;
                }
            }
        }
        for k in (0..is_needed.len()).filter(|k| is_needed[*k]) {
            self.prove_pending(k, prover);
        }
        for row in &mut self.rows {
            if let Some(position) = pending(&row.fact).and_then(|k| self.pool.position_of(k)) {
                row.fact = Fact::Lemma(position);
            }
        }
        self.pool.pending.clear();
        self.remove_cuts(|row| pending(&row.fact).is_some());
    }

    fn prove_pending(&mut self, k: usize, prover: &mut Prover) {
        if let Some(claim) = self.prove(self.pool.pending[k].cut.clone(), prover) {
            self.pool.pending[k].position = Some(self.pool.lemmas.len());
            self.pool.learn(claim, &self.layout);
        }
    }

    /// Makes a cut a lemma at once, which joins the LP of any box whose vertex violates it.
    pub fn stock(&mut self, cut: Cut, prover: &mut Prover) {
        if let Some(claim) = self.prove(cut, prover) {
            self.pool.learn(claim, &self.layout);
        }
    }
}
