//! A linear function of the relaxation's columns, in the problem's own units.

/// Columns with their coefficients.
pub(crate) type Entries = Vec<(u32, f64)>;

/// Usually a node's expansion, with rounded coefficients.
#[derive(Clone, Debug, Default)]
pub(crate) struct Form {
    pub constant: f64,
    /// The terms in atoms, in pairs, and in the squares of principal directions.
    pub linear: Entries,
    pub quadratic: Entries,
    pub squares: Entries,
    /// The largest relative uncertainty of a coefficient.
    pub fuzz: f64,
}

impl Form {
    pub fn terms(&self) -> impl Iterator<Item = (u32, f64)> + Clone {
        self.linear.iter().chain(&self.quadratic).chain(&self.squares).copied()
    }

    pub fn len(&self) -> usize {
        self.linear.len() + self.quadratic.len() + self.squares.len()
    }

    pub fn norm(&self) -> f64 {
        self.terms().map(|(_, c)| c * c).sum::<f64>().sqrt()
    }

    /// Its value less its constant, given the value of each column.
    pub fn dot(&self, x: &[f64]) -> f64 {
        dot(&self.linear, x) + dot(&self.quadratic, x) + dot(&self.squares, x)
    }
}

pub(crate) fn dot(entries: &[(u32, f64)], x: &[f64]) -> f64 {
    entries.iter().map(|(j, a)| a * x[*j as usize]).sum()
}

/// The terms with each column once, ascending, and without zeros.
pub(crate) fn collected(terms: impl IntoIterator<Item = (u32, f64)>) -> Entries {
    let mut entries: Entries = terms.into_iter().collect();
    entries.sort_by_key(|(j, _)| *j);
    entries.dedup_by(|next, kept| {
        let is_same = next.0 == kept.0;
        if is_same {
            kept.1 += next.1;
        }
        is_same
    });
    entries.retain(|(_, a)| *a != 0.0);
    entries
}
