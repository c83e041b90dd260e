//! The lemmas or the lines that a certificate can name. Those of a case end with it.

use exbox_verify::{Certificate, search::Step};

/// The certificates that a step holds.
pub(super) fn certificates(step: &mut Step) -> &mut [Certificate] {
    match step {
        Step::Narrow(certificate, _) | Step::Exclude(certificate) => std::slice::from_mut(certificate),
        Step::Lemma(lemma) => &mut lemma.cases,
        _ => &mut [],
    }
}

/// The position after step `first`, and after the rest of the cases that it opens.
pub(super) fn end_of(steps: &[Step], first: usize) -> usize {
    let mut depth = 0;
    for (k, step) in steps.iter().enumerate().skip(first) {
        depth += step.nesting();
        if depth <= 0 {
            return k + 1;
        }
    }
    steps.len()
}

/// Something for each lemma, or for each line, in the order in which certificates number them.
pub(super) struct Scope<T> {
    pub items: Vec<T>,
    /// How many of them outlast each open case.
    lasting: Vec<usize>,
}

impl<T> Scope<T> {
    pub fn new(items: Vec<T>) -> Self {
        Self {
            items,
            lasting: Vec::new(),
        }
    }

    /// Opens or closes the case of `step`. An item of the step itself must have been added, and outlasts that case.
    pub fn follow(&mut self, step: &Step) {
        if (step.nesting() < 0 || matches!(step, Step::Otherwise))
            && let Some(count) = self.lasting.pop()
        {
            self.items.truncate(count);
        }
        if step.nesting() > 0 || matches!(step, Step::Otherwise) {
            self.lasting.push(self.items.len());
        }
    }
}
