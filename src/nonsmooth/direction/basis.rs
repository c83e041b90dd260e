//! The active set of the dual programme: columns enter and leave, and the multipliers stay optimal
//! for those that are in.
//!
//! A column is a whitened slope with `lift · share` appended, scaled to length 1. Since
//! `Σ λ_j share_j = 1`, the appended entry adds only a constant to the dual objective, and it makes
//! the Gram matrix of affinely independent slopes definite.

use exbox_verify::Meter;
use nalgebra::DVector;

/// A unit column this close to the span of the others counts as dependent: about the square root of
/// the rounding unit, as the multipliers see the distance squared.
const DEPENDENT: f64 = 1e-9;

/// A whitened slope, its error and its share.
pub type Column = (DVector<f64>, f64, f64);

struct Member {
    index: usize,
    /// The length by which the column, the error and the share were divided.
    length: f64,
    error: f64,
    share: f64,
    multiplier: f64,
    /// This member's column of the triangular factor, down to the diagonal.
    factor: Vec<f64>,
}

pub struct Basis {
    dimension: usize,
    lift: f64,
    members: Vec<Member>,
    /// The orthonormal factor of the members' columns.
    frame: Vec<DVector<f64>>,
    /// The members' weighted sum, in the frame.
    sum: Vec<f64>,
    level: f64,
}

impl Basis {
    /// The best basis within column 0, `first`, and the columns that were `likely` to be active.
    pub fn new(first: Column, likely: impl Iterator<Item = (usize, Column)>) -> Self {
        let size = first.0.norm() / first.2;
        let lift = if size > 0.0 { size } else { 1.0 };
        let mut basis = Basis {
            dimension: first.0.len(),
            lift,
            members: Vec::new(),
            frame: Vec::new(),
            sum: Vec::new(),
            level: 0.0,
        };
        for (index, column) in [(0, first)].into_iter().chain(likely) {
            if !basis.members.is_empty() && !Meter::allows(basis.frame.len() * basis.dimension) {
                break;
            }
            let (column, member) = basis.member(index, column);
            let (parts, rest) = basis.split(&column);
            if rest.norm() > DEPENDENT.sqrt() || index == 0 && basis.members.is_empty() {
                basis.push(
                    Member {
                        multiplier: 1.0,
                        ..member
                    },
                    parts,
                    rest,
                );
            }
        }
        basis.settle();
        basis
    }

    pub fn holds(&self, index: usize) -> bool {
        self.members.iter().any(|member| member.index == index)
    }

    pub fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> {
        self.members
            .iter()
            .map(|member| (member.index, member.multiplier / member.length))
    }

    /// The whitened direction and the level `v`.
    pub fn primal(&self) -> (DVector<f64>, f64) {
        let n = self.dimension;
        let mut direction = DVector::zeros(n + 1);
        self.frame
            .iter()
            .zip(&self.sum)
            .for_each(|(axis, part)| direction.axpy(-part, axis, 1.0));
        (direction.remove_row(n), self.level)
    }

    /// Brings in a violated constraint, unless it contradicts the members.
    pub fn enter(&mut self, index: usize, column: Column) {
        let (column, mut member) = self.member(index, column);
        loop {
            let (parts, rest) = self.split(&column);
            if rest.norm() > DEPENDENT {
                self.push(member, parts, rest);
                return self.settle();
            }
            // The column is a combination of the members: trade it for them until one runs out.
            let mix = self.solve_upper(parts);
            let room = |k: usize| self.members[k].multiplier / mix[k];
            let leaving = (0..mix.len())
                .filter(|&k| mix[k] > DEPENDENT)
                .min_by(|&a, &b| room(a).total_cmp(&room(b)));
            let Some(leaving) = leaving else { return self.settle() };
            let traded = room(leaving);
            for (other, part) in self.members.iter_mut().zip(&mix) {
                other.multiplier = (other.multiplier - traded * part).max(0.0);
            }
            member.multiplier += traded;
            self.remove(leaving);
        }
    }

    fn push(&mut self, member: Member, mut factor: Vec<f64>, mut rest: DVector<f64>) {
        factor.push(rest.normalize_mut());
        self.members.push(Member { factor, ..member });
        self.frame.push(rest);
    }

    fn member(&self, index: usize, (slope, error, share): Column) -> (DVector<f64>, Member) {
        let column = slope.push(self.lift * share);
        let length = column.norm();
        let (error, share) = (error / length, share / length);
        (
            column / length,
            Member {
                index,
                length,
                error,
                share,
                multiplier: 0.0,
                factor: Vec::new(),
            },
        )
    }

    /// The coordinates of `column` in the frame and what is left, by Gram-Schmidt. A second pass
    /// repairs the first where that has cancelled more than a digit.
    fn split(&self, column: &DVector<f64>) -> (Vec<f64>, DVector<f64>) {
        let (mut parts, mut rest) = (vec![0.0; self.frame.len()], column.clone());
        for _ in 0..2 {
            for (axis, part) in self.frame.iter().zip(&mut parts) {
                let along = axis.dot(&rest);
                rest.axpy(-along, axis, 1.0);
                *part += along;
            }
            if rest.norm() > 0.1 {
                break;
            }
        }
        (parts, rest)
    }

    /// Moves to the best multipliers on the members, dropping each member that reaches 0 on the way.
    fn settle(&mut self) {
        loop {
            // With the Gram matrix RᵀR, the optimum has Rλ = R⁻ᵀ(ν · share − error).
            let shares = self.solve_lower(|member| member.share);
            let errors = self.solve_lower(|member| member.error);
            let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
            let price = (1.0 + dot(&shares, &errors)) / dot(&shares, &shares);
            self.sum = shares
                .iter()
                .zip(&errors)
                .map(|(share, error)| price * share - error)
                .collect();
            self.level = self.lift * self.lift - price;
            let target = self.solve_upper(self.sum.clone());

            let reach = |k: usize| self.members[k].multiplier / (self.members[k].multiplier - target[k]);
            let leaving = (0..target.len())
                .filter(|&k| target[k] < 0.0)
                .min_by(|&a, &b| reach(a).total_cmp(&reach(b)));
            let fraction = leaving.map_or(1.0, reach);
            for (member, target) in self.members.iter_mut().zip(&target) {
                member.multiplier = (member.multiplier + fraction * (target - member.multiplier)).max(0.0);
            }
            match leaving {
                Some(k) => self.remove(k),
                None => return,
            }
        }
    }

    /// Deletes a member and restores the triangle by plane rotations.
    fn remove(&mut self, position: usize) {
        self.members.remove(position);
        for k in position..self.members.len() {
            let (a, b) = (self.members[k].factor[k], self.members[k].factor[k + 1]);
            let (cos, sin) = (a / a.hypot(b), b / a.hypot(b));
            let rotate = |x: f64, y: f64| (cos * x + sin * y, cos * y - sin * x);
            for Member { factor, .. } in &mut self.members[k..] {
                (factor[k], factor[k + 1]) = rotate(factor[k], factor[k + 1]);
            }
            self.members[k].factor.pop();
            let (before, after) = self.frame.split_at_mut(k + 1);
            for (x, y) in before[k].as_mut_slice().iter_mut().zip(after[0].as_mut_slice()) {
                (*x, *y) = rotate(*x, *y);
            }
        }
        self.frame.pop();
    }

    /// `R⁻ᵀ` times the vector with one `entry` for each member.
    fn solve_lower(&self, entry: impl Fn(&Member) -> f64) -> Vec<f64> {
        let mut solution: Vec<f64> = Vec::with_capacity(self.members.len());
        for (k, member) in self.members.iter().enumerate() {
            let known: f64 = member.factor.iter().zip(&solution).map(|(r, x)| r * x).sum();
            solution.push((entry(member) - known) / member.factor[k]);
        }
        solution
    }

    /// `R⁻¹ vector`.
    fn solve_upper(&self, mut vector: Vec<f64>) -> Vec<f64> {
        for (k, member) in self.members.iter().enumerate().rev() {
            let solved = vector[k] / member.factor[k];
            vector[k] = solved;
            vector[..k]
                .iter_mut()
                .zip(&member.factor)
                .for_each(|(x, r)| *x -= r * solved);
        }
        vector
    }
}
