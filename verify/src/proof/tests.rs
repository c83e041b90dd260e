//! The limit on open boxes, which is too large to reach in a quick test from outside.

use super::{Ending, Ledger, Prover};
use crate::{ErrorKind, Problem, Range, Statement, Theory, Variable};

#[test]
fn a_split_past_the_limit_is_refused_and_a_closed_box_makes_room() {
    let empty = Variable::new("x", Range::new(Some(1.into()), Some(0.into())));
    let problem = Problem::new(vec![empty; 2], Vec::new(), Vec::new(), None).unwrap();
    let theory = Theory::new(Statement::new(problem), Vec::new()).unwrap();
    let (mut ledger, mut prover) = (Ledger::new(&theory), Prover::new(&theory));
    ledger.room = 3;
    let mut visit = |id, end| {
        prover.begin(ledger.cell(id).unwrap(), None);
        ledger
            .enter(prover.conclude(id, Vec::new(), end, None).unwrap())
            .map_err(|error| error.kind)
            .err()
    };
    assert_eq!(visit(0, Ending::Split(0, 0.0, [1, 2])), None);
    assert_eq!(visit(1, Ending::Split(0, 0.0, [3, 4])), Some(ErrorKind::Malformed));
    assert_eq!(visit(2, Ending::Empty), None);
    assert_eq!(visit(1, Ending::Split(0, 0.0, [3, 4])), None);
}
