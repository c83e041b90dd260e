//! SMT-LIB's functions have a value everywhere, and ours do not. A problem that was read goes in,
//! and is refused or gets a notice where that could matter.

use exbox_verify::{Node, NodeId, search::Theory};

use crate::{
    Function, Problem, Range, Result, Statement,
    read::{
        Model,
        draft::unsupported,
        token::{Cursor, Kind},
    },
};

/// What a file shows of how its powers and partial operations are meant.
#[derive(Clone, Copy, Default)]
pub(super) struct Dialect {
    /// It sets a precision or bounds a declaration, as only dReal's files do.
    pub is_for_dreal: bool,
    /// Its logic has no integers, so that `2` is a `Real`.
    pub has_only_reals: bool,
    /// It has `div` or `mod` by something other than a nonzero number. dReal has neither.
    pub has_remainder: bool,
    /// It has `^` with an exponent that may be no integer.
    pub has_real_power: bool,
}

impl Dialect {
    /// Looks through the tokens before any is read, since a sign of dReal may follow a term whose meaning it decides.
    pub fn of(cursor: &Cursor) -> Self {
        let is = |k: usize, words: &[&str]| words.iter().any(|word| cursor.ahead(k).text.eq_ignore_ascii_case(word));
        let is_end = |k: usize| cursor.ahead(k).kind == Kind::End;
        let (mut k, mut depth) = (0, 0);
        while !(is_end(k) || (depth == 1 && is(k, &["exit"]) && is(k - 1, &["("]))) {
            let sets_precision = is(k, &["set-info", "set-option"]) && is(k + 1, &[":precision"]);
            if sets_precision || (is(k, &["Real", "Int"]) && is(k + 1, &["["])) {
                return Self {
                    is_for_dreal: true,
                    ..Self::default()
                };
            }
            depth += i32::from(is(k, &["("])) - i32::from(is(k, &[")"]));
            k += 1;
        }
        Self::default()
    }

    pub fn set_logic(&mut self, logic: &str) {
        self.has_only_reals = ["LRA", "NRA", "RDL"].iter().any(|theory| logic.contains(theory));
    }
}

pub(super) fn check(model: &mut Model, dialect: Dialect) -> Result<()> {
    let nodes = model.problem.nodes();
    // SMT-LIB gives x/0 some value, so to leave those points out could turn "sat" into "infeasible".
    let checks_divisors =
        (!dialect.is_for_dreal || dialect.has_remainder) && nodes.iter().any(|node| divisor(node).is_some());
    let checks_powers = !dialect.is_for_dreal && dialect.has_real_power;
    if checks_divisors || checks_powers {
        let signs = Signs::new(&model.problem, &model.lasting_rows)?;
        let way_round = |usual| match model.lasting_rows.len() < model.problem.rows().len() {
            true => {
                "an assertion that may be left out cannot prevent that; \
                     give it no label, and label those that may be part of a conflict"
            }
            false => usual,
        };
        if checks_divisors && nodes.iter().filter_map(divisor).any(|t| !signs.nonzero[t]) {
            return Err(unsupported(
                "a divisor that may be 0, for which SMT-LIB leaves the result open,",
                way_round("assert that it is distinct from 0, or bound its variables away from 0"),
            ));
        }
        if checks_powers && !nodes.iter().all(|node| signs.settles_power(node, &model.problem)) {
            return Err(unsupported(
                "a power whose base may be negative or 0, where SMT solvers differ on its value,",
                way_round(
                    "assert that the base is positive, or add `(set-option :precision 0.001)` for dReal's reading",
                ),
            ));
        }
    }
    let is_total = |node: &Node| {
        use Function::{Acos, Acosh, Asin, Atanh, Fractional, Ln, Sqrt, Tan};
        let divides = !checks_divisors && divisor(node).is_some();
        !divides
            && !matches!(
                node,
                Node::Pow(..)
                    | Node::Atan2(..)
                    | Node::Apply(Fractional(..) | Sqrt | Ln | Tan | Asin | Acos | Acosh | Atanh, _)
            )
    };
    if !nodes.iter().all(is_total) {
        model
            .notices
            .push("as in dReal, a point where a function has no real value is not feasible".into());
    }
    Ok(())
}

fn divisor(node: &Node) -> Option<NodeId> {
    if let Node::Quotient(_, divisor) | Node::Apply(Function::Power(..0), divisor) = node {
        Some(*divisor)
    } else {
        None
    }
}

fn excludes_zero(range: &Range, is_open: bool) -> bool {
    let is_above = range.lower.as_ref().is_some_and(|end| *end > 0 || is_open && *end == 0);
    is_above || range.upper.as_ref().is_some_and(|end| *end < 0 || is_open && *end == 0)
}

/// The nodes that are all nonzero exactly where this one is; none if there are no such.
fn factors(node: &Node) -> Vec<NodeId> {
    match node {
        Node::Product(..) | Node::Apply(Function::Power(1..) | Function::Abs, _) => node.operands().collect(),
        Node::Sum(constant, terms) if constant.0 == 0 && matches!(&terms[..], [(_, weight)] if weight.0 != 0) => {
            vec![terms[0].0]
        }
        _ => Vec::new(),
    }
}

/// What the bounds and the rows say of each node in every model, whatever value a partial operation
/// takes outside its domain.
struct Signs {
    ranges: Vec<Range>,
    nonzero: Vec<bool>,
}

impl Signs {
    /// It heeds only these `rows`.
    fn new(problem: &Problem, rows: &[usize]) -> Result<Self> {
        let (nodes, theory) = (
            problem.nodes(),
            Theory::new(Statement::new(problem.clone()), Vec::new())?,
        );
        let mut ranges: Vec<_> = theory
            .evaluate(theory.bounds())?
            .into_iter()
            .map(Option::unwrap_or_default)
            .collect();
        let mut nonzero = vec![false; nodes.len()];
        for row in rows.iter().map(|k| &problem.rows()[*k]) {
            nonzero[row.node] |= excludes_zero(&row.range, row.strict);
            ranges[row.node] = ranges[row.node].meet(&row.range);
        }
        // `div` and `mod` are built on `⌊a/|b|⌋·sign b` and `⌊a/|b|⌋·|b|`, which are no products where b is 0.
        let is_open = |node: &Node| {
            let has = |wanted: &[Function]| {
                node.operands()
                    .any(|a| matches!(&nodes[a], Node::Apply(function, _) if wanted.contains(function)))
            };
            has(&[Function::Floor]) && has(&[Function::Sign, Function::Abs])
        };
        for (t, node) in nodes.iter().enumerate().rev() {
            if nonzero[t] && !is_open(node) {
                factors(node).into_iter().for_each(|a| nonzero[a] = true);
            }
        }
        for (t, node) in nodes.iter().enumerate() {
            let factors = factors(node);
            nonzero[t] |=
                excludes_zero(&ranges[t], false) || !factors.is_empty() && factors.iter().all(|a| nonzero[*a]);
        }
        Ok(Self { ranges, nonzero })
    }

    /// Whether the node is no real power, or one that stays where all solvers agree on it.
    fn settles_power(&self, node: &Node, problem: &Problem) -> bool {
        let is_non_negative = |t: NodeId| self.ranges[t].lower.as_ref().is_some_and(|end| *end >= 0);
        let is_positive = |t: NodeId| is_non_negative(t) && self.nonzero[t];
        let is_integer = |t: NodeId| {
            problem.variables().get(t).is_some_and(|variable| variable.integer)
                || self.ranges[t].as_point().is_some_and(|value| value.is_integer())
        };
        match *node {
            Node::Apply(Function::Fractional(..0, _), base) => is_positive(base),
            Node::Apply(Function::Fractional(..) | Function::Sqrt, base) => is_non_negative(base),
            Node::Pow(base, exponent) => {
                (is_non_negative(base) || is_integer(exponent)) && (self.nonzero[base] || is_positive(exponent))
            }
            _ => true,
        }
    }
}
