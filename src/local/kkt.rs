//! The sparse symmetric system `[H + D, Jᵀ; J, −E]` of a step, which `feral` factorises.
//!
//! A node that the tape lifts has an unknown of its own here, and a row that ties it to its
//! operands. That keeps the matrix sparse where a function reads a long sum or a long chain.

use exbox_verify::NodeId;
use feral::{
    CscMatrix, NumericParams,
    numeric::factorize::{FactorWorkspace, SparseFactors, factorize_multifrontal_with_workspace},
    scaling::ScalingStrategy,
    symbolic::{
        OrderingMethod, OrderingPreprocess, SupernodeParams, SymbolicFactorization, symbolic_factorize_with_method,
    },
};

use super::Local;

/// A factorisation that needs more bytes than this is not begun, since it cannot be stopped.
const MAX_BYTES: usize = 400_000_000;
/// Each entry of the matrix allows this many more, so that a large one with little fill is factorised.
const BYTES_PER_ENTRY: usize = 100;
/// Entries beyond this, or below its inverse, could overflow when the matrix is equilibrated.
const LARGEST: f64 = 1e50;
/// The most steps of iterative refinement.
const REFINEMENTS: usize = 3;
/// Refinement ends at this residual, relative to the right side.
const REFINED: f64 = 1e-11;

/// What the signs of the pivots say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Inertia {
    /// `H + D` is positive definite along the rows, so the step leads downhill.
    Convex,
    Indefinite,
    /// The rows depend on each other.
    Singular,
}

/// The unknowns are the variables, the limits, the lifted nodes and their ties, in that order.
pub(super) struct Kkt {
    lifted: Vec<NodeId>,
    matrix: CscMatrix,
    /// Where each term of [`terms`] goes in the matrix.
    slots: Vec<u32>,
    /// The diagonal without `D` and `E`.
    diagonal: Vec<f64>,
    symbolic: SymbolicFactorization,
    workspace: FactorWorkspace,
    factors: Option<SparseFactors>,
    /// The work of one factorisation.
    factorisation_work: u64,
    /// The work of one solve.
    solve_work: u64,
}

/// The terms of the lower triangle, always in the same order. `H` needs `adjoints`.
fn terms(
    local: &Local,
    lifted: &[NodeId],
    [scales, factors]: [&[f64]; 2],
    adjoints: Option<&[f64]>,
    mut visit: impl FnMut(usize, usize, f64),
) {
    let (n, m) = (scales.len(), factors.len());
    let column = |t: NodeId| {
        if t < n {
            (t, scales[t])
        } else {
            (n + m + lifted.partition_point(|a| *a < t), 1.0)
        }
    };
    let rows = local
        .limits
        .iter()
        .zip(factors)
        .enumerate()
        .map(|(k, (limit, factor))| (n + k, limit.node, *factor));
    let ties = lifted
        .iter()
        .enumerate()
        .map(|(k, node)| (n + m + lifted.len() + k, *node, 1.0));
    for (row, node, factor) in rows.chain(ties) {
        for (t, slope) in local.tape.partials(node) {
            let (j, scale) = column(*t);
            visit(row.max(j), row.min(j), factor * slope * scale);
        }
    }
    (n + m..n + m + lifted.len()).for_each(|j| visit(j + lifted.len(), j, -1.0));
    if let Some(adjoints) = adjoints {
        local.tape.for_hessian(adjoints, |s, t, curvature| {
            let ((i, left), (j, right)) = (column(s), column(t));
            visit(i, j, left * curvature * right);
        });
    }
}

impl Kkt {
    /// Orders the matrix, with `H` if it `is_curved`. `None` if its factors would be too large.
    /// Needs the gradients.
    pub fn new(local: &mut Local, is_curved: bool) -> Option<Self> {
        let (lifted, n, m) = (local.tape.lifted(), local.bounds.len(), local.limits.len());
        let size = n + m + 2 * lifted.len();
        let ones = vec![1.0; local.tape.values().len().max(m)];
        let mut places: Vec<(u32, u32)> = Vec::new();
        let adjoints = is_curved.then_some(&ones[..]);
        terms(local, &lifted, [&ones[..n], &ones[..m]], adjoints, |i, j, _| {
            places.push((j as u32, i as u32))
        });
        let mut pattern: Vec<_> = (0..size as u32).map(|j| (j, j)).chain(places.iter().copied()).collect();
        pattern.sort_unstable();
        pattern.dedup();
        let mut col_ptr = vec![0; size + 1];
        pattern
            .iter()
            .enumerate()
            .for_each(|(slot, (j, _))| col_ptr[*j as usize + 1] = slot + 1);
        let row_idx: Vec<_> = pattern.into_iter().map(|(_, i)| i as usize).collect();
        let slot = |(j, i): (u32, u32)| {
            let (start, end) = (col_ptr[j as usize], col_ptr[j as usize + 1]);
            (start + row_idx[start..end].partition_point(|row| *row < i as usize)) as u32
        };
        let slots = places.into_iter().map(slot).collect();
        let matrix = CscMatrix {
            n: size,
            col_ptr,
            values: vec![1.0; row_idx.len()],
            row_idx,
        };
        let merging = SupernodeParams {
            preprocess: OrderingPreprocess::None,
            ..Default::default()
        };
        if local.budget.is_spent() {
            return None;
        }
        let symbolic = symbolic_factorize_with_method(&matrix, &merging, OrderingMethod::Amd).ok()?;
        let estimate = symbolic.work_estimate();
        let solve_work = (60 * size + 4 * estimate.factor_nnz) as u64;
        let factorisation_work = 10 * solve_work + estimate.factor_flops as u64 / 4;
        local.work += 20 * solve_work;
        let (diagonal, workspace) = (vec![0.0; size], FactorWorkspace::new());
        (estimate.peak_bytes <= MAX_BYTES + BYTES_PER_ENTRY * matrix.nnz()).then_some(Self {
            lifted,
            matrix,
            slots,
            diagonal,
            symbolic,
            workspace,
            factors: None,
            factorisation_work,
            solve_work,
        })
    }

    /// Takes `J` from the tape, and `H` as the Hessian with these `adjoints`, or else as 0. Each variable is
    /// measured in its scale, and each limit is multiplied by its factor.
    pub fn fill(&mut self, local: &mut Local, scales: &[f64], factors: &[f64], adjoints: Option<&[f64]>) {
        let (values, mut slots) = (&mut self.matrix.values, self.slots.iter());
        values.fill(0.0);
        terms(local, &self.lifted, [scales, factors], adjoints, |_, _, x| {
            if let Some(slot) = slots.next() {
                values[*slot as usize] += x;
            }
        });
        self.diagonal
            .iter_mut()
            .zip(&self.matrix.col_ptr)
            .for_each(|(x, slot)| *x = values[*slot]);
        local.work += 5 * self.slots.len() as u64;
    }

    /// Factorises with `D` and then `−E` as `diagonal`. `None` if there is no time, or an entry is too large.
    pub fn factorise(&mut self, local: &mut Local, diagonal: impl Iterator<Item = f64>) -> Option<Inertia> {
        let Self {
            matrix,
            symbolic,
            workspace,
            ..
        } = self;
        diagonal
            .enumerate()
            .for_each(|(j, x)| matrix.values[matrix.col_ptr[j]] = self.diagonal[j] + x);
        self.factors = None;
        matrix
            .values
            .iter_mut()
            .filter(|x| x.abs() < 1.0 / LARGEST)
            .for_each(|x| *x = 0.0);
        if !local.has_time_for(self.factorisation_work) || !matrix.values.iter().all(|x| x.abs() < LARGEST) {
            return None;
        }
        local.work += self.factorisation_work;
        let parameters = NumericParams {
            scaling: ScalingStrategy::InfNorm,
            ..Default::default()
        };
        let Ok((factors, inertia)) = factorize_multifrontal_with_workspace(matrix, symbolic, &parameters, workspace)
        else {
            return Some(Inertia::Singular);
        };
        self.factors = Some(factors);
        Some(match inertia.negative.cmp(&(local.limits.len() + self.lifted.len())) {
            std::cmp::Ordering::Greater => Inertia::Indefinite,
            std::cmp::Ordering::Equal if inertia.zero == 0 => Inertia::Convex,
            _ => Inertia::Singular,
        })
    }

    /// Solves for a right side that has an entry for each variable and each limit.
    pub fn solve(&self, local: &mut Local, mut right: Vec<f64>) -> Option<Vec<f64>> {
        let largest = |x: &[f64]| x.iter().fold(0.0, |size, x| x.abs().max(size));
        right.resize(self.matrix.n, 0.0);
        let (mut solution, mut residual) = (vec![0.0; right.len()], right.clone());
        let mut error = f64::INFINITY;
        for _ in 0..=REFINEMENTS {
            local.work += self.solve_work;
            let mut next = feral::solve_sparse(self.factors.as_ref()?, &residual).ok()?;
            next.iter_mut().zip(&solution).for_each(|(x, before)| *x += before);
            self.matrix.symv(&next, &mut residual);
            residual.iter_mut().zip(&right).for_each(|(r, b)| *r = b - *r);
            let before = std::mem::replace(&mut error, largest(&residual));
            if error < before {
                solution = next;
            }
            if error > 0.1 * before || error <= REFINED * largest(&right) {
                break;
            }
        }
        (error.is_finite() && solution.iter().all(|x| x.is_finite())).then_some(solution)
    }

    /// How a node changes along a `solution` whose variables are not scaled, to first order.
    pub fn change(&self, local: &Local, node: NodeId, solution: &[f64]) -> f64 {
        let (n, m) = (local.bounds.len(), local.limits.len());
        let column = |t: NodeId| {
            if t < n {
                t
            } else {
                n + m + self.lifted.partition_point(|a| *a < t)
            }
        };
        local
            .tape
            .partials(node)
            .iter()
            .map(|(t, slope)| slope * solution[column(*t)])
            .sum()
    }
}
