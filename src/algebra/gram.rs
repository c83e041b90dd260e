//! Sums of squares from semidefinite programming, made exact.
//!
//! [A solver](super::semidefinite) finds Gram matrices whose least eigenvalue is as large as possible. If that is positive, they are
//! rounded and projected onto the identity (Peyrl and Parrilo). If it is 0, as for a tight inequality, each basis is
//! cut down to the range of its matrix, which is guessed in rationals, and the solver runs again.

use std::collections::BTreeMap;

use nalgebra::DMatrix;
use rug::Rational;

use super::{
    Monomial, Polynomial,
    effort::{go_on, spend},
    ideal::Ideal,
    polynomial::monomials,
    semidefinite::{Solution, most_definite, triangle},
};
use crate::{Budget, local::Elimination, point::simplest_near};

/// The most rows of a Gram matrix.
pub(super) const MAX_BASIS: usize = 70;
/// The most runs of the solver for one identity.
const MAX_ROUNDS: usize = 6;
/// An eigenvalue below this share of the largest belongs to the kernel.
const KERNEL: f64 = 1e-5;
/// How near a simple rational an entry of a range's echelon form must be.
const GUESS: f64 = 2e-3;
/// The entries are rounded to multiples of 2 to minus these, in the order tried.
const GRIDS: [i32; 3] = [8, 20, 34];

/// One term of the identity: `product` times a sum of squares of combinations of `basis`.
pub(super) struct Block {
    pub product: Polynomial,
    pub basis: Vec<Polynomial>,
    /// Whether the term is positive unless it is left out. Its basis is then the constant.
    pub is_strict: bool,
}

/// Weights, and the polynomials that are squared.
pub(super) type Squares = Vec<(Rational, Polynomial)>;
/// A block, and a row and a column of its matrix's lower triangle.
type Entry = [usize; 3];
/// The coefficients of some entries, by their positions.
type Equation = Vec<(usize, Rational)>;

/// The entries by block and column, and for each monomial the coefficients of the entries in it.
fn equations(blocks: &[Block], ideal: &Ideal) -> Option<(Vec<Entry>, Vec<Equation>)> {
    let (mut entries, mut rows) = (Vec::new(), BTreeMap::<Monomial, Vec<_>>::new());
    for (k, Block { product, basis, .. }) in blocks.iter().enumerate() {
        for (i, j) in triangle(basis.len()) {
            for (monomial, c) in ideal.remainder(&(product * &(&basis[i] * &basis[j])))?.0 {
                rows.entry(monomial)
                    .or_default()
                    .push((entries.len(), if i == j { c } else { c * 2 }));
            }
            entries.push([k, i, j]);
            go_on()?;
        }
    }
    Some((entries, rows.into_values().collect()))
}

/// Drops from the bases what cannot occur, because nothing could cancel a term of its square. `None` if no strict
/// block is left.
pub(super) fn prune(blocks: &mut [Block], ideal: &Ideal) -> Option<()> {
    let (entries, rows) = equations(blocks, ideal)?;
    let mut is_kept: Vec<_> = blocks.iter().map(|block| vec![true; block.basis.len()]).collect();
    loop {
        let mut is_changed = false;
        for row in rows.iter().take_while(|row| spend(10 * row.len() as u64)) {
            let live = row
                .iter()
                .map(|(e, c)| (entries[*e], *c > 0))
                .filter(|([k, i, j], _)| is_kept[*k][*i] && is_kept[*k][*j]);
            let live: Vec<_> = live.collect();
            if live.iter().all(|([_, i, j], sign)| i == j && *sign == live[0].1) {
                for ([k, i, _], _) in live {
                    is_kept[k][i] = false;
                    is_changed = true;
                }
            }
        }
        if !is_changed {
            break;
        }
    }
    for (block, is_kept) in blocks.iter_mut().zip(is_kept) {
        let mut is_kept = is_kept.into_iter();
        block.basis.retain(|_| is_kept.next() == Some(true));
    }
    blocks
        .iter()
        .any(|block| block.is_strict && !block.basis.is_empty())
        .then_some(())
}

/// Rational combinations of `basis` that span the range of `matrix`, whose eigenvalues up to `floor` count as 0.
fn range(basis: &[Polynomial], matrix: DMatrix<f64>, floor: f64) -> Option<Vec<Polynomial>> {
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, 1_000)?;
    let kept = (0..basis.len()).filter(|k| eigen.eigenvalues[*k] > floor);
    let mut rows: Vec<_> = kept.map(|k| eigen.eigenvectors.column(k).into_owned()).collect();
    for k in 0..rows.len() {
        let best = (k..rows.len()).max_by(|a, b| rows[*a].amax().total_cmp(&rows[*b].amax()))?;
        rows.swap(k, best);
        let column = rows[k].iamax();
        let pivot = &rows[k] / rows[k][column];
        rows.iter_mut().for_each(|row| *row -= &pivot * row[column]);
        rows[k] = pivot;
    }
    let add = |sum: Polynomial, (p, c): (&Polynomial, &f64)| Some(&sum + &p.scaled(&simplest_near(*c, GUESS)?));
    rows.iter()
        .map(|row| basis.iter().zip(row).try_fold(Polynomial::default(), add))
        .collect()
}

/// The squares of an exact matrix, given by its lower triangle, if it is semidefinite.
fn decomposed(basis: &[Polynomial], mut lower: Vec<Vec<Rational>>) -> Option<Squares> {
    let mut squares = Squares::new();
    while let Some(mut row) = lower.pop() {
        let pivot = row
            .pop()
            .filter(|pivot| *pivot > 0 || *pivot == 0 && row.iter().all(|x| *x == 0))?;
        if pivot == 0 {
            continue;
        }
        let mut base = basis[row.len()].clone();
        for (i, x) in row.iter().enumerate() {
            let ratio = Rational::from(x / &pivot);
            lower[i]
                .iter_mut()
                .zip(&row)
                .for_each(|(entry, y)| *entry -= Rational::from(&ratio * y));
            base = &base + &basis[i].scaled(&ratio);
            if !spend(2_000 * i as u64) {
                return None;
            }
        }
        squares.push((pivot, base));
    }
    Some(squares)
}

/// Rounds `x`, and moves it onto the equations.
fn exact_squares(blocks: &[Block], entries: &[Entry], rows: Vec<Equation>, x: &[f64]) -> Option<Vec<Squares>> {
    let elimination = Elimination::new(rows.clone(), entries.len(), Some(&vec![0; rows.len()]), spend)?;
    GRIDS.into_iter().find_map(|bits| {
        let unit = f64::from(bits).exp2();
        let rounded: Vec<_> = x
            .iter()
            .map(|x| Rational::from_f64((x * unit).round() / unit))
            .collect::<Option<_>>()?;
        let residual = |row: &Equation| row.iter().map(|(e, c)| Rational::from(c * &rounded[*e])).sum();
        let errors = elimination.solve(&Vec::from_iter(rows.iter().map(residual)), entries.len(), spend)?;
        let zeros = |block: &Block| {
            (0..block.basis.len())
                .map(|i| vec![Rational::new(); i + 1])
                .collect::<Vec<_>>()
        };
        let mut matrices: Vec<_> = blocks.iter().map(zeros).collect();
        for (([k, i, j], x), error) in entries.iter().zip(rounded).zip(errors) {
            matrices[*k][*i][*j] = x - error;
        }
        let squares = blocks
            .iter()
            .zip(matrices)
            .map(|(block, matrix)| decomposed(&block.basis, matrix));
        let squares: Vec<_> = squares.collect::<Option<_>>()?;
        blocks
            .iter()
            .zip(&squares)
            .any(|(block, squares)| block.is_strict && !squares.is_empty())
            .then_some(squares)
    })
}

/// Squares for each block, such that the terms add up to a member of the ideal and a strict one is among them.
pub(super) fn squares(mut blocks: Vec<Block>, ideal: &Ideal, budget: &Budget) -> Option<Vec<Squares>> {
    for _ in 0..MAX_ROUNDS {
        prune(&mut blocks, ideal)?;
        let (entries, rows) = equations(&blocks, ideal)?;
        // The solver's work grows with the square of the equations, so it gets only independent ones.
        let rounded = |row: &Equation| row.iter().map(|(e, c)| (*e, c.to_f64())).collect();
        let all = rows.iter().map(rounded).collect();
        let pivots = Elimination::new(all, entries.len(), Some(&vec![0; rows.len()]), spend)?.pivots;
        let independent: Vec<_> = pivots.iter().map(|(k, _)| rounded(&rows[*k])).collect();
        let sizes = blocks.iter().map(|block| block.basis.len());
        let sizes: Vec<_> = sizes.filter(|size| *size > 0).collect();
        let Solution { matrices, is_definite } = most_definite(&sizes, &independent, budget)?;
        let mut x = Vec::new();
        for matrix in &matrices {
            x.extend(triangle(matrix.nrows()).map(|place| matrix[place]));
        }
        if is_definite {
            return exact_squares(&blocks, &entries, rows, &x);
        }
        let floor = KERNEL * x.iter().fold(0.0, |largest, x| x.abs().max(largest));
        let mut is_smaller = false;
        for (block, matrix) in blocks.iter_mut().filter(|block| !block.basis.is_empty()).zip(matrices) {
            let basis = range(&block.basis, matrix, floor)?;
            if basis.len() < block.basis.len() {
                block.basis = basis;
                is_smaller = true;
            }
        }
        if !is_smaller {
            return None;
        }
    }
    None
}

/// Squares that add up to `−p`.
pub(super) fn squares_of_opposite(p: &Polynomial, budget: &Budget) -> Option<Squares> {
    let (one, atoms) = (Polynomial::constant(1), Vec::from_iter(p.atoms()));
    let count = |monomial: &Monomial, x: &usize| monomial.iter().filter(|a| *a == x).count();
    let highest: Vec<_> = atoms
        .iter()
        .map(|x| p.0.keys().map(|monomial| count(monomial, x)).max())
        .collect();
    let fits = |monomial: &Monomial| {
        atoms
            .iter()
            .zip(&highest)
            .all(|(x, most)| Some(2 * count(monomial, x)) <= *most)
    };
    let basis = monomials(&atoms, p.degree() / 2, 10 * MAX_BASIS)?
        .into_iter()
        .filter(fits);
    let basis = Some(Vec::from_iter(basis.map(Polynomial::monomial))).filter(|basis| basis.len() <= MAX_BASIS)?;
    let multiple = Block {
        product: p.clone(),
        basis: vec![one.clone()],
        is_strict: true,
    };
    let mut found = squares(
        vec![
            multiple,
            Block {
                product: one,
                basis,
                is_strict: false,
            },
        ],
        &Ideal::default(),
        budget,
    )?;
    let (squares, (weight, base)) = (found.pop()?, found.pop()?.pop()?);
    let weight = weight * base.power(2).coefficient(0, 0);
    Some(squares.into_iter().map(|(c, base)| (c / &weight, base)).collect())
}

/// The squares of a quadratic that is nowhere negative. Its Gram matrix is unique, so no margin is too small for this.
pub(super) fn squares_of_quadratic(p: &Polynomial) -> Option<Squares> {
    if p.degree() != 2 || p.atoms().iter().any(|x| p.coefficient(*x, 2) <= 0) {
        return None;
    }
    let basis = monomials(&Vec::from_iter(p.atoms()), 1, MAX_BASIS)?;
    let entry = |i: usize, j: usize| {
        let mut monomial = [&basis[j][..], &basis[i]].concat();
        monomial.sort_unstable();
        p.0.get(&monomial).cloned().unwrap_or_default() / if i == j { 1 } else { 2 }
    };
    let lower = (0..basis.len())
        .map(|i| (0..=i).map(|j| entry(i, j)).collect())
        .collect();
    decomposed(&Vec::from_iter(basis.into_iter().map(Polynomial::monomial)), lower)
}
