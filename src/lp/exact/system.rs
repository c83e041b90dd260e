//! Sparse square systems in rationals. Most of a basis is triangular and is solved by substitution;
//! only its kernel goes to [lifting](super::lifting).

use exbox_verify::search::Fraction;
use rug::Rational;

use super::{Effort, MAX_BITS, bits, lifting};

/// `Σ a x_j = right`. No unknown occurs twice, and no `a` is 0.
#[derive(Clone, Debug, Default)]
pub(super) struct Equation<'a> {
    pub terms: Vec<(usize, &'a Rational)>,
    pub right: Rational,
}

/// Pairs each live line that has one live entry with that entry, and removes both, for as long as there
/// is one. `lines` are the rows and `crossing` the columns, or the other way round.
fn singletons(
    lines: &[Vec<usize>],
    crossing: &[Vec<usize>],
    [live, live_crossing]: [&mut [bool]; 2],
) -> Vec<[usize; 2]> {
    let mut counts: Vec<_> = lines
        .iter()
        .map(|line| line.iter().filter(|j| live_crossing[**j]).count())
        .collect();
    let mut ready: Vec<_> = (0..lines.len()).filter(|i| live[*i] && counts[*i] == 1).collect();
    let mut pairs = Vec::new();
    while let Some(i) = ready.pop() {
        let Some(&j) = lines[i].iter().find(|j| live_crossing[**j]) else {
            continue;
        };
        (live[i], live_crossing[j]) = (false, false);
        pairs.push([i, j]);
        for other in &crossing[j] {
            counts[*other] -= 1;
            ready.extend((live[*other] && counts[*other] == 1).then_some(other));
        }
    }
    pairs
}

/// The unknowns found so far, the others being 0. They are kept negated too, as terms for sums.
struct Found {
    values: Vec<Rational>,
    negated: Vec<Fraction>,
}

impl Found {
    fn residual(&self, equation: &Equation) -> Rational {
        let mut sum = Fraction::from(&equation.right);
        equation
            .terms
            .iter()
            .for_each(|(j, a)| sum.add_product(a, &self.negated[*j]));
        sum.into()
    }

    fn set(&mut self, j: usize, x: Rational) {
        (self.negated[j], self.values[j]) = ((&*x.as_neg()).into(), x);
    }

    fn substitute(&mut self, equation: &Equation, unknown: usize, effort: &mut Effort) -> Option<()> {
        let x = self.residual(equation) / equation.terms.iter().find(|term| term.0 == unknown)?.1;
        if bits(&x) > MAX_BITS {
            return None;
        }
        effort.spend((equation.terms.len() + 10) * (100 + bits(&x) as usize / 4))?;
        effort.store(bits(&x))?;
        self.set(unknown, x);
        Some(())
    }
}

/// The solution of as many equations as unknowns. `None` if there is not just one, or it is too
/// long, or the effort runs out.
pub(super) fn solve(equations: &[Equation], effort: &mut Effort) -> Option<Vec<Rational>> {
    let n = equations.len();
    let rows: Vec<Vec<_>> = equations
        .iter()
        .map(|row| row.terms.iter().map(|term| term.0).collect())
        .collect();
    let mut columns = vec![Vec::new(); n];
    rows.iter()
        .enumerate()
        .for_each(|(i, row)| row.iter().for_each(|j| columns[*j].push(i)));
    let (mut live_rows, mut live_columns) = (vec![true; n], vec![true; n]);
    let first = singletons(&rows, &columns, [&mut live_rows, &mut live_columns]);
    let last = singletons(&columns, &rows, [&mut live_columns, &mut live_rows]);

    effort.stored = 0;
    let mut found = Found {
        values: vec![Rational::new(); n],
        negated: vec![Fraction::ZERO; n],
    };
    first
        .iter()
        .try_for_each(|[i, j]| found.substitute(&equations[*i], *j, effort))?;
    let unknowns: Vec<_> = (0..n).filter(|j| live_columns[*j]).collect();
    let kernel = (0..n).filter(|i| live_rows[*i]).map(|i| Equation {
        terms: equations[i]
            .terms
            .iter()
            .filter_map(|(j, a)| Some((unknowns.binary_search(j).ok()?, *a)))
            .collect(),
        right: found.residual(&equations[i]),
    });
    let kernel: Vec<_> = kernel.collect();
    unknowns
        .iter()
        .zip(lifting::solve(&kernel, effort)?)
        .for_each(|(j, x)| found.set(*j, x));
    last.iter()
        .rev()
        .try_for_each(|[j, i]| found.substitute(&equations[*i], *j, effort))?;
    Some(found.values)
}
