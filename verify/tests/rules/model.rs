//! Small problems and proofs, written as text.

use exbox_verify::{
    Error, ErrorKind, Exact, Function, Interval, Node, NodeId, Objective, Problem, Range, Rational, Row, Statement,
    Variable, Verified, check,
    search::{Checked, Ledger, Prover, Theory, header_line},
};
use serde::de::DeserializeOwned;

pub fn interval(lower: f64, upper: f64) -> Interval {
    (lower, upper).try_into().unwrap()
}

pub fn point(x: f64) -> Interval {
    interval(x, x)
}

pub fn exact(text: &str) -> Exact {
    text.parse().unwrap()
}

pub fn rational(x: f64) -> Rational {
    Rational::from_f64(x).unwrap()
}

/// `a..b`, where an infinite end is left out, or the single number `a`.
pub fn range(text: &str) -> Range {
    let (lower, upper) = text.split_once("..").unwrap_or((text, text));
    let end = |text: &str| (!text.is_empty()).then(|| exact(text).0);
    Range::new(end(lower), end(upper))
}

/// JSON, with `'` for `"`.
pub fn json<T: DeserializeOwned>(text: &str) -> T {
    serde_json::from_str(&text.replace('\'', "\"")).unwrap()
}

#[track_caller]
pub fn assert_fails<T>(result: Result<T, Error>, kind: ErrorKind, words: &str) {
    let Err(error) = result else {
        panic!("accepted, though `{words}`")
    };
    assert!(
        error.kind == kind && error.to_string().contains(words),
        "{error:?} is not `{words}`"
    );
}

#[track_caller]
pub fn assert_rejected<T>(result: Result<T, Error>, words: &str) {
    assert_fails(result, ErrorKind::Rejected, words);
}

#[track_caller]
pub fn assert_malformed<T>(result: Result<T, Error>, words: &str) {
    assert_fails(result, ErrorKind::Malformed, words);
}

const NAMES: [&str; 4] = ["x", "y", "z", "w"];

/// The parts of a problem whose variables have those names.
#[derive(Clone, Debug, Default)]
pub struct Model {
    pub variables: Vec<Variable>,
    pub nodes: Vec<Node>,
    pub rows: Vec<Row>,
    pub objective: Option<Objective>,
}

/// `bounds` holds a range for each variable. `rows` holds, between commas, an expression in
/// reverse Polish notation and then `in` and a range, or `min`, or `max`.
pub fn model(bounds: &str, rows: &str) -> Model {
    let variables = bounds
        .split_whitespace()
        .zip(NAMES)
        .map(|(side, name)| Variable::new(name, range(side)));
    let mut model = Model {
        variables: variables.collect(),
        ..Model::default()
    };
    for row in rows.split_terminator(',') {
        if let Some((expression, side)) = row.split_once(" in ") {
            let node = model.node(expression);
            model.rows.push(Row::new("row", node, range(side)));
        } else {
            let (expression, sense) = row.rsplit_once(' ').unwrap();
            model.objective = Some(Objective {
                node: model.node(expression),
                maximize: sense == "max",
            });
        }
    }
    model
}

impl Model {
    /// The same with every row strict.
    pub fn strict(mut self) -> Self {
        self.rows.iter_mut().for_each(|row| row.strict = true);
        self
    }

    /// The node of an expression, in which `#7` is node 7. New nodes are numbered in the order of their words.
    pub fn node(&mut self, expression: &str) -> NodeId {
        let mut stack = Vec::new();
        for word in expression.split_whitespace() {
            let numbered = word.strip_prefix('#').map(|number| number.parse().unwrap());
            if let Some(known) = NAMES.iter().position(|name| *name == word).or(numbered) {
                stack.push(known);
                continue;
            }
            let mut pop = || stack.pop().unwrap();
            let node = match word {
                "pi" => Node::Pi,
                "+" | "-" | "*" | "/" | "larger" | "pow" | "atan2" => match (pop(), pop(), word) {
                    (b, a, "+" | "-") => Node::Sum(exact("0"), vec![(a, exact("1")), (b, exact(&format!("{word}1")))]),
                    (b, a, "*") => Node::Product(a, b),
                    (b, a, "/") => Node::Quotient(a, b),
                    (b, a, "larger") => Node::Max(a, b),
                    (b, a, "pow") => Node::Pow(a, b),
                    (b, a, _) => Node::Atan2(a, b),
                },
                _ if word.starts_with('^') => match word[1..].split_once('/') {
                    Some((p, q)) => Node::Apply(Function::Fractional(p.parse().unwrap(), q.parse().unwrap()), pop()),
                    None => Node::Apply(Function::Power(word[1..].parse().unwrap()), pop()),
                },
                _ if word.starts_with(char::is_alphabetic) => Node::Apply(json(&format!("'{word}'")), pop()),
                _ => match word.split_once("..") {
                    Some((lower, upper)) => Node::Between(exact(lower), exact(upper)),
                    None => Node::Sum(exact(word), Vec::new()),
                },
            };
            let position = self.nodes.iter().position(|known| *known == node).unwrap_or_else(|| {
                self.nodes.push(node);
                self.nodes.len() - 1
            });
            stack.push(self.variables.len() + position);
        }
        stack[0]
    }

    pub fn problem(&self) -> Result<Problem, Error> {
        Problem::new(
            self.variables.clone(),
            self.nodes.clone(),
            self.rows.clone(),
            self.objective,
        )
    }

    pub fn statement(&self) -> Statement {
        Statement::new(self.problem().unwrap())
    }

    pub fn theory(&self) -> Theory {
        Theory::new(self.statement(), Vec::new()).unwrap()
    }

    /// Replays a visit to the root box, given as the fields after `box`.
    pub fn visit(&self, fields: &str) -> Result<Checked, Error> {
        let theory = self.theory();
        Prover::new(&theory).replay(
            Ledger::new(&theory).cell(0)?,
            json(&format!("{{'box':0,{fields}}}")),
            None,
        )
    }

    /// Replays one record about the statement with this feasibility tolerance.
    pub fn replay_relaxed(&self, tolerance: &str, record: &str) -> Result<(), Error> {
        let mut statement = self.statement();
        statement.feasibility_tolerance = Some(exact(tolerance));
        let theory = Theory::new(statement, Vec::new())?;
        Ledger::new(&theory).replay(&mut Prover::new(&theory), json(record))?;
        Ok(())
    }

    /// The file of these records, which ends by stating `status` and the `open` boxes.
    pub fn text(&self, records: &[&str], status: &str, open: &[u64]) -> String {
        let finish = format!(
            "{{'finish':{{'status':'{status}','records':{},'open':{open:?}}}}}",
            records.len()
        );
        let lines = records.iter().copied().chain([finish.as_str()]);
        lines.fold(header_line(&self.theory()), |text, line| {
            text + &line.replace('\'', "\"") + "\n"
        })
    }

    pub fn check(&self, records: &[&str], status: &str, open: &[u64]) -> Result<Verified, Error> {
        check(self.text(records, status, open).as_bytes())
    }
}
