//! Random formulas with many clauses over differences of times, which the search decides by learning conflicts.
//!
//! The oracle tries the cases of each clause in turn, and keeps the shortest paths between all times. An undecided formula is a
//! failure.

use std::{fmt, time::Duration};

use exbox::{Range, Status, Verified, solve::Options};

use super::{Trial, draw::Dice, judged_solve};

const TIMES: usize = 7;
/// The oracle counts in such parts of 1, and a strict atom gives up one part. No cycle has that many atoms.
const PARTS: i64 = 100;
const FAR: i64 = i64::MAX / 4;

/// `t[later] − t[earlier]` is at most `most`, or less than that.
#[derive(PartialEq)]
struct Atom {
    later: usize,
    earlier: usize,
    most: i64,
    is_strict: bool,
}

struct Formula {
    clauses: Vec<Vec<Atom>>,
    has_integers: bool,
    /// The file has each time in units of its own, so that its rows are no plain differences.
    scales: [i64; TIMES],
    /// Whether `t[1] − t[0]` is to be as large as possible.
    has_objective: bool,
}

/// The most by which each time can exceed each other, in parts.
type Distances = [[i64; TIMES]; TIMES];

/// The clause that the atom's difference is not `most`.
fn inequation(atom: &Atom) -> Vec<Atom> {
    let below = Atom {
        is_strict: true,
        ..*atom
    };
    let above = Atom {
        later: atom.earlier,
        earlier: atom.later,
        most: -atom.most,
        is_strict: true,
    };
    vec![below, above]
}

fn draw(dice: &mut Dice) -> Formula {
    let (has_integers, has_objective) = (dice.one_in(3), dice.one_in(3));
    let atom = |dice: &mut Dice| {
        let earlier = dice.rng.usize(..TIMES);
        Atom {
            later: (earlier + dice.rng.usize(1..TIMES)) % TIMES,
            earlier,
            most: dice.rng.i64(-6..=6),
            is_strict: !has_objective && dice.one_in(3),
        }
    };
    let clause = |dice: &mut Dice| (0..dice.pick(&[2, 2, 3])).map(|_| atom(dice)).collect();
    let mut clauses: Vec<_> = (0..dice.rng.usize(25..60)).map(|_| clause(dice)).collect();
    if !has_objective {
        clauses.extend((0..dice.pick(&[0, 0, 6])).map(|_| inequation(&atom(dice))));
    }
    clauses.push(vec![Atom {
        later: 1,
        earlier: 0,
        most: 40,
        is_strict: false,
    }]);
    Formula {
        clauses,
        has_integers,
        scales: [(); TIMES].map(|()| if has_integers { 1 } else { dice.pick(&[1, 1, 2, 3]) }),
        has_objective,
    }
}

/// The distances once `t[end] − t[start]` is at most `length`. `None` if that closes a negative cycle.
fn with_edge(distances: &Distances, start: usize, end: usize, length: i64) -> Option<Distances> {
    if distances[end][start] + length < 0 {
        return None;
    }
    let shortest = |from: usize, to: usize| {
        let (before, after) = (distances[from][start], distances[end][to]);
        if before.max(after) == FAR {
            return distances[from][to];
        }
        distances[from][to].min(before + length + after)
    };
    Some(std::array::from_fn(|from| std::array::from_fn(|to| shortest(from, to))))
}

impl Formula {
    fn length(&self, atom: &Atom) -> i64 {
        let step = if self.has_integers { PARTS } else { 1 };
        atom.most * PARTS - step * i64::from(atom.is_strict)
    }

    /// Raises `best` to the largest `t[1] − t[0]` of any point that keeps these distances.
    fn search(&self, distances: &Distances, best: &mut Option<i64>) {
        if best.is_some_and(|best| !self.has_objective || best >= distances[0][1]) {
            return;
        }
        let holds = |atom: &Atom| distances[atom.earlier][atom.later] <= self.length(atom);
        let can_hold = |atom: &&Atom| distances[atom.later][atom.earlier] + self.length(atom) >= 0;
        let open = self.clauses.iter().filter(|clause| !clause.iter().any(holds));
        let Some(clause) = open.min_by_key(|clause| clause.iter().filter(can_hold).count()) else {
            *best = Some(distances[0][1]);
            return;
        };
        // The later cases need only cover the points at which the earlier ones fail.
        let mut rest = *distances;
        for atom in clause {
            if let Some(case) = with_edge(&rest, atom.earlier, atom.later, self.length(atom)) {
                self.search(&case, best);
            }
            let Some(failure) = with_edge(&rest, atom.later, atom.earlier, -atom.most * PARTS) else {
                break;
            };
            rest = failure;
        }
    }

    fn optimum(&self) -> Option<i64> {
        let unknown = std::array::from_fn(|from| std::array::from_fn(|to| if from == to { 0 } else { FAR }));
        let mut best = None;
        self.search(&unknown, &mut best);
        best.map(|parts| parts / PARTS)
    }

    fn judge(&self, verified: &Verified, optimum: Option<i64>) -> Result<(), String> {
        let agrees = match (verified.status(), optimum, verified.objective()) {
            (Status::Infeasible, None, _) => true,
            (Status::Feasible, Some(_), _) => !self.has_objective,
            (Status::Optimal, Some(optimum), Some(enclosure)) => {
                !Range::from(enclosure).meet(&Range::point(optimum.into())).is_empty()
            }
            _ => false,
        };
        if !agrees {
            return Err(format!("`{verified}`, but the oracle has {optimum:?}"));
        }
        Ok(())
    }

    fn difference(&self, later: usize, earlier: usize) -> String {
        let time = |k: usize| format!("(* {} t{k})", self.scales[k]);
        format!("(- {} {})", time(later), time(earlier))
    }
}

/// The formula in SMT-LIB.
impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sort = if self.has_integers { "Int" } else { "Real" };
        for k in 0..TIMES {
            write!(f, "(declare-const t{k} {sort})")?;
        }
        let comparison = |relation: &str, atom: &Atom| {
            let sign = if atom.most < 0 { "-" } else { "+" };
            let difference = self.difference(atom.later, atom.earlier);
            format!(" ({relation} {difference} ({sign} 0 {}))", atom.most.abs())
        };
        for clause in &self.clauses {
            if *clause == inequation(&clause[0]) {
                write!(f, "(assert{})", comparison("distinct", &clause[0]))?;
                continue;
            }
            write!(f, "(assert (or false")?;
            for atom in clause {
                write!(f, "{}", comparison(if atom.is_strict { "<" } else { "<=" }, atom))?;
            }
            write!(f, "))")?;
        }
        if self.has_objective {
            write!(f, "(maximize {})", self.difference(1, 0))?;
        }
        write!(f, "(check-sat)")
    }
}

pub(super) fn trials(seed: u64, limit: Duration) -> Vec<Trial> {
    let mut dice = Dice::new(seed);
    let formula = draw(&mut dice);
    let mut options = Options::default();
    options.any_point = !formula.has_objective;
    options.threads = dice.pick(&[1, 1, 2]);
    let optimum = formula.optimum();
    let judge = |verified: &Verified| formula.judge(verified, optimum);
    vec![judged_solve(&formula.to_string(), &options, limit, &["lesson"], judge)]
}
