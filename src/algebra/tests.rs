use rug::Rational;

use super::{Polynomial, factor::factors, gram::squares_of_opposite, ideal::Ideal, within};
use crate::Budget;

/// The polynomial with these terms, in which `xxy` is `x² y`.
fn polynomial(terms: &[(i32, &str)]) -> Polynomial {
    let monomial = |text: &str| text.bytes().map(|letter| usize::from(letter - b'x')).collect();
    Polynomial::of(terms.iter().map(|(c, text)| (monomial(text), Rational::from(*c))))
}

#[test]
fn repeated_factors_and_those_that_lack_an_atom_are_found() {
    let parts = [
        (polynomial(&[(1, "xy"), (-2, "z"), (1, "")]), 3),
        (polynomial(&[(1, "xx"), (-2, "")]), 2),
        (polynomial(&[(1, "y")]), 1),
    ];
    let product = parts
        .iter()
        .fold(Polynomial::constant(-7), |product, (p, k)| &product * &p.power(*k));
    let found = factors(&product, &[]);
    assert!(found.len() == parts.len() && parts.iter().all(|part| found.contains(part)));
}

#[test]
fn elimination_leaves_an_equation_in_one_atom() {
    let mut ideal = Ideal::default();
    ideal.add(10, polynomial(&[(1, "xy"), (-2, "")])).unwrap();
    ideal.add(11, polynomial(&[(1, "xx"), (-1, "yy"), (-3, "")])).unwrap();
    ideal.complete(usize::MAX).unwrap();
    assert!(ideal.eliminant(0).unwrap().monic() == polynomial(&[(1, "xxxx"), (-3, "xx"), (-4, "")]));
    assert!(!ideal.is_everything());
    ideal
        .add(12, polynomial(&[(1, "x"), (-1, "")]))
        .and_then(|()| ideal.complete(usize::MAX))
        .unwrap();
    assert!(ideal.is_everything());
}

#[test]
fn a_gram_matrix_without_an_interior_gives_exact_squares() {
    let bases = [
        polynomial(&[(1, "xx"), (-3, "y"), (2, "")]),
        polynomial(&[(2, "xy"), (-1, "x"), (-1, "")]),
    ];
    let sum = &bases[0].power(2) + &bases[1].power(2);
    let of = |p: &Polynomial| squares_of_opposite(&p.scaled(&(-1).into()), &Budget::default());
    let total = of(&sum)
        .unwrap()
        .iter()
        .fold(Polynomial::default(), |total, (weight, base)| {
            assert!(*weight > 0);
            &total + &base.power(2).scaled(weight)
        });
    assert!(total == sum);
    assert!(
        of(&polynomial(&[(1, "xxxxyy"), (1, "xxyyyy"), (-3, "xxyy"), (1, "")])).is_none(),
        "Motzkin's has none"
    );
}

#[test]
fn a_computation_ends_with_its_effort() {
    let mut ideal = Ideal::default();
    ideal
        .add(10, polynomial(&[(1, "xxxyy"), (1, "zzzz"), (-1, "x")]))
        .unwrap();
    ideal
        .add(11, polynomial(&[(1, "xyyyz"), (1, "xxxx"), (-1, "")]))
        .unwrap();
    ideal
        .add(12, polynomial(&[(1, "xyzzz"), (1, "yyyy"), (-2, "")]))
        .unwrap();
    let (done, work) = within(100_000, || ideal.complete(usize::MAX));
    assert!(done.is_none() && (100_000..200_000).contains(&work), "{work}");
}
