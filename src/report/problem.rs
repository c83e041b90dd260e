//! A problem goes in, and its exact statement comes out, as text or JSON.

use exbox_verify::{Exact, Function, Name, Node, NodeId, Problem, Range, Row};
use rug::Rational;
use serde_json::{Value, json};

use super::{
    bound::{bounds_text, constant_text},
    box_json,
    table::counted,
};
use crate::model::{Condition, Logic, Relation};

/// A subexpression that is used twice gets a name if its text has more characters than this.
const MAX_REPEATED: usize = 40;
/// A subexpression deeper than this gets a name, which keeps the time linear.
const MAX_DEPTH: usize = 40;
/// A part of a logical constraint gets a name if its text has more characters than this.
const MAX_CONDITION: usize = 200;

/// How tightly a formula holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Power,
    Atom,
}

/// The text of every node, and the subexpressions that were given names.
struct Formulas {
    texts: Vec<(String, Binding)>,
    definitions: Vec<(String, String)>,
}

impl Formulas {
    /// The text for a person quotes odd names and has π. With `logic`, the nodes that only join its comparisons get no text.
    fn of(problem: &Problem, logic: Option<&Logic>, is_for_person: bool) -> Self {
        let nodes = problem.nodes();
        let (mut uses, mut depths) = (vec![0_usize; nodes.len()], vec![0; nodes.len()]);
        let rows = problem
            .rows()
            .iter()
            .filter(|row| logic.is_none() || !Logic::is_logical(nodes, row));
        let roots = rows
            .map(|row| row.node)
            .chain(problem.objective().map(|goal| goal.node));
        roots
            .chain(logic.into_iter().flat_map(Logic::compared))
            .for_each(|a| uses[a] += 1);
        for t in (0..nodes.len()).rev() {
            if uses[t] > 0 {
                nodes[t].operands().for_each(|a| uses[a] += 1);
            }
        }
        let name = |name: &str| if is_for_person { operand(name) } else { name.into() };
        let texts = problem
            .variables()
            .iter()
            .map(|variable| (name(&variable.name), Binding::Atom))
            .collect();
        let mut formulas = Self {
            texts,
            definitions: Vec::new(),
        };
        for (t, node) in nodes.iter().enumerate().skip(problem.variables().len()) {
            let mut formula = if uses[t] > 0 {
                formulas.spell(node, is_for_person)
            } else {
                (String::new(), Binding::Atom)
            };
            depths[t] = 1 + node.operands().map(|a| depths[a]).max().unwrap_or(0);
            let is_repeated = uses[t] > 1 && (formula.0.len() > MAX_REPEATED || matches!(node, Node::Between(..)));
            if is_repeated || uses[t] > 0 && depths[t] > MAX_DEPTH {
                (formula, depths[t]) = ((formulas.define(formula.0), Binding::Atom), 0);
            }
            formulas.texts.push(formula);
        }
        formulas
    }

    /// Gives the text a name.
    fn define(&mut self, text: String) -> String {
        let name = format!("@{}", self.definitions.len() + 1);
        self.definitions.push((name.clone(), text));
        name
    }

    /// A node compared with 0, with its constant on the right and no leading minus.
    fn comparison(&self, nodes: &[Node], t: NodeId, mut relation: Relation) -> String {
        let (mut left, mut right) = (self.whole(t).to_string(), Exact::default());
        if let Node::Sum(constant, terms) = &nodes[t]
            && let Some((_, first)) = terms.first().filter(|_| !left.starts_with('@'))
        {
            let signed = |x: &Exact| Exact(x.0.clone() * if first.0 < 0 { -1 } else { 1 });
            left = self.sum(
                &right,
                &terms.iter().map(|(a, weight)| (*a, signed(weight))).collect::<Vec<_>>(),
            );
            (right, relation) = (
                Exact(-signed(constant).0),
                if first.0 < 0 { relation.mirrored() } else { relation },
            );
        }
        let sign = match relation {
            Relation::Less => "<",
            Relation::LessOrEqual => "<=",
            Relation::Equal => "=",
            Relation::GreaterOrEqual => ">=",
            Relation::Greater => ">",
        };
        format!("{left} {sign} {right}")
    }

    /// The text of each condition, with `and` and `or`.
    fn conditions(&mut self, nodes: &[Node], logic: &Logic) -> Vec<String> {
        // Each text has the word that joins its parts, if it has any.
        let mut texts: Vec<(String, &str)> = Vec::new();
        for condition in &logic.conditions {
            let (parts, word) = match *condition {
                Condition::Atom(t, relation) => {
                    texts.push((self.comparison(nodes, t, relation), ""));
                    continue;
                }
                Condition::All(parts) => (parts, " and "),
                Condition::Any(parts, _) => (parts, " or "),
            };
            let parts = parts.map(|k| {
                if texts[k].0.len() > MAX_CONDITION {
                    texts[k] = (self.define(std::mem::take(&mut texts[k].0)), "");
                }
                let (text, own) = &texts[k];
                if ["", word].contains(own) {
                    text.clone()
                } else {
                    format!("({text})")
                }
            });
            texts.push((parts.join(word), word));
        }
        texts.into_iter().map(|text| text.0).collect()
    }

    /// The node's text, in brackets unless it holds together at least as tightly as `needed`.
    fn at(&self, node: NodeId, needed: Binding) -> String {
        let (text, binding) = &self.texts[node];
        if *binding < needed {
            format!("({text})")
        } else {
            text.clone()
        }
    }

    fn whole(&self, node: NodeId) -> &str {
        &self.texts[node].0
    }

    fn spell(&self, node: &Node, is_for_person: bool) -> (String, Binding) {
        use Binding::{Atom, Power, Product, Sum};
        match node {
            Node::Pi => ((if is_for_person { "π" } else { "pi" }).into(), Atom),
            Node::Between(lower, upper) if is_for_person => {
                (format!("[{}, {}]", constant_text(lower), constant_text(upper)), Atom)
            }
            Node::Between(lower, upper) => (format!("[{lower}, {upper}]"), Atom),
            Node::Sum(constant, terms) => (self.sum(constant, terms), Sum),
            Node::Product(a, b) => (format!("{}*{}", self.at(*a, Product), self.at(*b, Product)), Product),
            Node::Quotient(a, b) => (format!("{}/{}", self.at(*a, Product), self.at(*b, Power)), Product),
            Node::Pow(a, b) => (format!("{}^{}", self.at(*a, Atom), self.at(*b, Atom)), Power),
            Node::Apply(Function::Power(k @ 0..), a) => (format!("{}^{k}", self.at(*a, Atom)), Power),
            Node::Apply(Function::Power(k), a) => (format!("{}^({k})", self.at(*a, Atom)), Power),
            Node::Apply(Function::Fractional(p, q), a) => (format!("{}^({p}/{q})", self.at(*a, Atom)), Power),
            _ => {
                let name = if let Node::Apply(function, _) = node {
                    format!("{function:?}")
                } else {
                    format!("{node:?}")
                };
                let operands: Vec<_> = node.operands().map(|a| self.whole(a)).collect();
                let name = name.split('(').next().unwrap_or_default().to_lowercase();
                (format!("{name}({})", operands.join(", ")), Atom)
            }
        }
    }

    fn sum(&self, constant: &Exact, terms: &[(NodeId, Exact)]) -> String {
        let mut text = String::new();
        let last = Some((None, constant)).filter(|_| constant.0 != 0 || terms.is_empty());
        for (node, weight) in terms.iter().map(|(a, weight)| (Some(*a), weight)).chain(last) {
            text += [[" + ", " - "], ["", "-"]][usize::from(text.is_empty())][usize::from(weight.0 < 0)];
            let size = Exact(Rational::from(weight.abs_ref()));
            text += &match node.map(|a| self.at(a, Binding::Product)) {
                Some(factor) if size.0 == 1 => factor,
                Some(factor) => format!("{size}*{factor}"),
                None => size.to_string(),
            };
        }
        text
    }
}

/// A variable's name in a formula, where a sign outside its indices or the letter π needs quotes too.
fn operand(name: &str) -> String {
    let outside = name
        .split_once(['[', '('])
        .filter(|_| name.ends_with([']', ')']))
        .map_or(name, |parts| parts.0);
    if outside.contains(['+', '-']) || ["π", "inf"].contains(&name) {
        format!("{name:?}")
    } else {
        Name(name).to_string()
    }
}

fn kind(problem: &Problem, node: NodeId) -> &'static str {
    crate::model::is_affine(problem, node).map_or("general", |is_affine| if is_affine { "linear" } else { "quadratic" })
}

fn constraint(formula: &str, row: &Row) -> String {
    let [lower, upper]: [String; 2] = row.range.clone().into();
    let or_equal = if row.strict { "" } else { "=" };
    match &row.range {
        Range {
            lower: Some(_),
            upper: None,
        } => format!("{formula} >{or_equal} {lower}"),
        Range {
            lower: None,
            upper: Some(_),
        } => format!("{formula} <{or_equal} {upper}"),
        range if range.as_point().is_some() && !row.strict => format!("{formula} = {lower}"),
        _ => format!("{lower} <{or_equal} {formula} <{or_equal} {upper}"),
    }
}

/// A problem's formulas, for a person.
pub(crate) struct Texts {
    /// Each row without its name, as `x + y >= 1` or `b >= 1 or x <= 2`.
    pub rows: Vec<String>,
    pub objective: Option<String>,
    /// The subexpressions that those call by a name, as `@1 = x + y`.
    pub definitions: Vec<String>,
}

impl Texts {
    pub fn of(problem: &Problem) -> Self {
        let nodes = problem.nodes();
        let logic = Logic::of(problem);
        let mut formulas = Formulas::of(problem, logic.as_ref(), true);
        let conditions = logic
            .as_ref()
            .map(|logic| formulas.conditions(nodes, logic))
            .unwrap_or_default();
        let text = |row: &Row| match logic.as_ref().and_then(|logic| logic.condition_of(nodes, row)) {
            Some(k) => conditions[k].clone(),
            None => constraint(formulas.whole(row.node), row),
        };
        let definition = |(name, formula): &(String, String)| format!("{name} = {formula}");
        Self {
            rows: problem.rows().iter().map(text).collect(),
            objective: problem.objective().map(|goal| formulas.whole(goal.node).into()),
            definitions: formulas.definitions.iter().map(definition).collect(),
        }
    }
}

/// One sentence on the problem's size, then its variables, objective and constraints. Numbers are exact,
/// except an irrational bound that is no multiple of π.
pub fn problem_text(problem: &Problem) -> String {
    let nodes = problem.nodes();
    let Texts {
        rows,
        objective,
        definitions,
    } = Texts::of(problem);
    let kinds = ["linear", "quadratic", "general", "logical"]
        .into_iter()
        .filter_map(|wanted| {
            let kind_of = |row: &Row| {
                if Logic::is_logical(nodes, row) {
                    "logical"
                } else {
                    kind(problem, row.node)
                }
            };
            let count = problem.rows().iter().filter(|row| kind_of(row) == wanted).count();
            (count > 0).then(|| format!("{count} {wanted}"))
        });
    let mut text = format!(
        "The problem has {}, {}{} and {} objective.\n",
        counted(problem.variables().len(), "variable"),
        counted(problem.rows().len(), "constraint"),
        kinds
            .reduce(|a, b| a + ", " + &b)
            .map_or(String::new(), |kinds| format!(" ({kinds})")),
        problem
            .objective()
            .map_or("no".into(), |goal| format!("a {}", kind(problem, goal.node))),
    );
    let mut block = |title: &str, lines: &mut dyn Iterator<Item = String>| {
        for (k, line) in lines.enumerate() {
            text.extend(
                if k == 0 { ["\n", title, "\n"] } else { [""; 3] }
                    .into_iter()
                    .chain(["  ", &line, "\n"]),
            );
        }
    };
    let mut variables = problem.variables().iter().map(|variable| {
        format!(
            "{} in {}{}",
            Name(&variable.name),
            bounds_text(variable),
            if variable.integer { ", integer" } else { "" }
        )
    });
    block("Variables", &mut variables);
    block("Subexpressions", &mut definitions.into_iter());
    let maximize = problem.objective().is_some_and(|goal| goal.maximize);
    block(
        if maximize { "Maximize" } else { "Minimize" },
        &mut objective.into_iter(),
    );
    let line = |(row, text): (&Row, String)| format!("{}: {text}", Name(&row.name));
    block("Constraints", &mut problem.rows().iter().zip(rows).map(line));
    text
}

/// The fields `variables`, `box`, `subexpressions`, `objective` and `rows`. Exact numbers are
/// strings, and `box` has the bounds as doubles, rounded outward.
pub fn problem_json(problem: &Problem) -> Value {
    let formulas = Formulas::of(problem, None, false);
    let variables = problem
        .variables()
        .iter()
        .map(|v| json!({"name": v.name, "bounds": v.bounds, "integer": v.integer}));
    let sides: Vec<_> = problem
        .variables()
        .iter()
        .map(|variable| variable.bounds.enclosure())
        .collect();
    let rows = problem.rows().iter().map(|row| {
        let (expression, kind) = (formulas.whole(row.node), kind(problem, row.node));
        json!({"name": row.name, "expression": expression, "range": row.range, "strict": row.strict, "kind": kind})
    });
    let objective = problem.objective().map(|goal| {
        let sense = if goal.maximize { "maximize" } else { "minimize" };
        json!({"sense": sense, "expression": formulas.whole(goal.node), "kind": kind(problem, goal.node)})
    });
    json!({
        "variables": variables.collect::<Value>(),
        "box": box_json(&sides),
        "subexpressions": formulas.definitions.iter().cloned().collect::<Value>(),
        "objective": objective,
        "rows": rows.collect::<Value>(),
    })
}
