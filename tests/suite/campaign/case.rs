//! A random problem, and what the oracle knows about it.

use std::{fmt, ops::Neg};

use exbox::Range;
use rug::Rational;

use super::{
    oracle::{Blank, Bracket, value},
    term::{Term, smt_number},
};

/// `term` against 0, by `=`, `<=` or `<`.
pub struct Row {
    pub term: Term,
    pub sign: &'static str,
}

#[derive(Default)]
pub struct Case {
    pub bounds: Vec<Range>,
    pub rows: Vec<Row>,
    /// To be minimised.
    pub objective: Option<Term>,
    /// Whether the text asks to maximise its negative instead.
    pub maximize: bool,
    /// Distinct points that are certainly feasible.
    pub feasible: Vec<Vec<Rational>>,
    /// Whether there is no other feasible point.
    pub complete: bool,
}

pub fn within(sides: &[Range], point: &[Rational]) -> bool {
    let holds = |(side, x): (&Range, _)| side.lower.iter().all(|end| end <= x) && side.upper.iter().all(|end| end >= x);
    sides.iter().zip(point).all(holds)
}

/// That the variables lie in `sides`, in SMT-LIB.
pub fn smt_box(sides: &[Range]) -> String {
    let ends = sides
        .iter()
        .enumerate()
        .flat_map(|(i, side)| [(i, "<=", &side.lower), (i, ">=", &side.upper)]);
    let ends = ends.filter_map(|(i, sign, end)| Some(format!(" ({sign} {} x{i})", smt_number(end.as_ref()?))));
    format!("(and true{})", ends.collect::<String>())
}

impl Case {
    /// Whether the rows and the objective's domain hold throughout the box, or fail throughout.
    pub fn holds(&self, sides: &[Bracket]) -> Option<bool> {
        let judge = |term, sign| match (value(term, sides), sign) {
            (Err(Blank::Undefined), _) => Some(false),
            (Err(Blank::Unknown), _) => None,
            (Ok(_), "defined") => Some(true),
            (Ok(x), _) if x.0 > 0 || sign == "<" && x.0 == 0 || sign == "=" && x.1 < 0 => Some(false),
            (Ok(x), _) => (x.1 < 0 || sign == "<=" && x.1 == 0 || x == Bracket::point(0)).then_some(true),
        };
        let rows = self.rows.iter().map(|row| (&row.term, row.sign));
        let mut all = Some(true);
        for (term, sign) in rows.chain(self.objective.iter().map(|term| (term, "defined"))) {
            match judge(term, sign) {
                Some(false) => return Some(false),
                verdict => all = all.and(verdict),
            }
        }
        all
    }

    /// Turns a value of the text's objective into a cost, and back.
    pub fn signed<T: Neg<Output = T>>(&self, value: T) -> T {
        if self.maximize { -value } else { value }
    }

    /// The objective over a box, where the oracle can tell.
    pub fn cost(&self, sides: &[Bracket]) -> Option<Bracket> {
        value(self.objective.as_ref()?, sides).ok()
    }

    /// The variables and the cost of a polynomial problem.
    pub fn declarations(&self) -> Option<String> {
        let variables = (0..self.bounds.len()).map(|i| Some(format!("(declare-const x{i} Real)")));
        let cost = self
            .objective
            .iter()
            .map(|term| Some(format!("(define-fun cost () Real {})", term.smt()?)));
        variables.chain(cost).collect()
    }

    /// The same with the rows, and without the bounds.
    pub fn smt(&self) -> Option<String> {
        let rows = self
            .rows
            .iter()
            .map(|row| Some(format!("(assert ({} {} 0.0))", row.sign, row.term.smt()?)));
        [self.declarations()].into_iter().chain(rows).collect()
    }
}

/// The problem in Minibex.
impl fmt::Display for Case {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let end =
            |end: &Option<Rational>, none: &str| end.as_ref().map_or(none.into(), |x| Term::number(x).to_string());
        write!(f, "Variables")?;
        for (i, side) in self.bounds.iter().enumerate() {
            write!(
                f,
                " x{i} in [{}, {}];",
                end(&side.lower, "-oo"),
                end(&side.upper, "+oo")
            )?;
        }
        let sense = if self.maximize { "Maximize 0 -" } else { "Minimize" };
        self.objective
            .iter()
            .try_for_each(|term| write!(f, " {sense} {term};"))?;
        write!(f, " Constraints")?;
        self.rows
            .iter()
            .try_for_each(|row| write!(f, " {} {} 0;", row.term, row.sign))?;
        write!(f, " end")
    }
}
