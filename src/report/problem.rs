//! A problem goes in, and its exact statement comes out, as text or JSON.

use exbox_verify::{Exact, Function, Name, Node, NodeId, Problem, Range, Row};
use rug::Rational;
use serde_json::{Value, json};

use super::box_json;

/// A subexpression that is used twice gets a name if its text has more characters than this.
const MAX_REPEATED: usize = 40;
/// A subexpression deeper than this gets a name, which keeps the time linear.
const MAX_DEPTH: usize = 40;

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
    /// `name` spells a variable.
    fn of(problem: &Problem, name: fn(&str) -> String) -> Self {
        let nodes = problem.nodes();
        let (mut uses, mut depths) = (vec![0_usize; nodes.len()], vec![0; nodes.len()]);
        let roots = problem.rows().iter().map(|row| row.node).chain(problem.objective().map(|goal| goal.node));
        nodes.iter().flat_map(Node::operands).chain(roots).for_each(|a| uses[a] += 1);
        let texts = problem.variables().iter().map(|variable| (name(&variable.name), Binding::Atom)).collect();
        let mut formulas = Self { texts, definitions: Vec::new() };
        for (t, node) in nodes.iter().enumerate().skip(problem.variables().len()) {
            let mut formula = formulas.spell(node);
            depths[t] = 1 + node.operands().map(|a| depths[a]).max().unwrap_or(0);
            let is_repeated = uses[t] > 1 && (formula.0.len() > MAX_REPEATED || matches!(node, Node::Between(..)));
            if is_repeated || depths[t] > MAX_DEPTH {
                let name = format!("@{}", formulas.definitions.len() + 1);
                formulas.definitions.push((name.clone(), formula.0));
                (formula, depths[t]) = ((name, Binding::Atom), 0);
            }
            formulas.texts.push(formula);
        }
        formulas
    }

    /// The node's text, in brackets unless it holds together at least as tightly as `needed`.
    fn at(&self, node: NodeId, needed: Binding) -> String {
        let (text, binding) = &self.texts[node];
        if *binding < needed { format!("({text})") } else { text.clone() }
    }

    fn whole(&self, node: NodeId) -> &str {
        &self.texts[node].0
    }

    fn spell(&self, node: &Node) -> (String, Binding) {
        use Binding::{Atom, Power, Product, Sum};
        match node {
            Node::Pi => ("pi".into(), Atom),
            Node::Between(lower, upper) => (format!("[{lower}, {upper}]"), Atom),
            Node::Sum(constant, terms) => (self.sum(constant, terms), Sum),
            Node::Product(a, b) => (format!("{}*{}", self.at(*a, Product), self.at(*b, Product)), Product),
            Node::Quotient(a, b) => (format!("{}/{}", self.at(*a, Product), self.at(*b, Power)), Product),
            Node::Pow(a, b) => (format!("{}^{}", self.at(*a, Atom), self.at(*b, Atom)), Power),
            Node::Apply(Function::Power(k @ 0..), a) => (format!("{}^{k}", self.at(*a, Atom)), Power),
            Node::Apply(Function::Power(k), a) => (format!("{}^({k})", self.at(*a, Atom)), Power),
            Node::Apply(Function::Fractional(p, q), a) => (format!("{}^({p}/{q})", self.at(*a, Atom)), Power),
            _ => {
                let name =
                    if let Node::Apply(function, _) = node { format!("{function:?}") } else { format!("{node:?}") };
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

fn kind(problem: &Problem, node: NodeId) -> &'static str {
    crate::model::is_affine(problem, node).map_or("general", |is_affine| if is_affine { "linear" } else { "quadratic" })
}

fn constraint(formula: &str, row: &Row) -> String {
    let [lower, upper]: [String; 2] = row.range.clone().into();
    let or_equal = if row.strict { "" } else { "=" };
    match &row.range {
        Range { lower: Some(_), upper: None } => format!("{formula} >{or_equal} {lower}"),
        Range { lower: None, upper: Some(_) } => format!("{formula} <{or_equal} {upper}"),
        range if range.as_point().is_some() && !row.strict => format!("{formula} = {lower}"),
        _ => format!("{lower} <{or_equal} {formula} <{or_equal} {upper}"),
    }
}

/// One sentence on the problem's size, then its variables, objective and constraints. Numbers are exact.
pub fn problem_text(problem: &Problem) -> String {
    let formulas = Formulas::of(problem, |name| Name(name).to_string());
    let counted = |count: usize, noun: &str| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let kinds = ["linear", "quadratic", "general"].into_iter().filter_map(|wanted| {
        let count = problem.rows().iter().filter(|row| kind(problem, row.node) == wanted).count();
        (count > 0).then(|| format!("{count} {wanted}"))
    });
    let mut text = format!(
        "The problem has {}, {}{} and {} objective.\n",
        counted(problem.variables().len(), "variable"),
        counted(problem.rows().len(), "constraint"),
        kinds.reduce(|a, b| a + ", " + &b).map_or(String::new(), |kinds| format!(" ({kinds})")),
        problem.objective().map_or("no".into(), |goal| format!("a {}", kind(problem, goal.node))),
    );
    let mut block = |title: &str, lines: &mut dyn Iterator<Item = String>| {
        for (k, line) in lines.enumerate() {
            text.extend(if k == 0 { ["\n", title, "\n"] } else { [""; 3] }.into_iter().chain(["  ", &line, "\n"]));
        }
    };
    let mut variables = problem.variables().iter().map(|variable| {
        let rounded = if variable.inner.is_some() { ", rounded outward" } else { "" };
        format!(
            "{} in {}{rounded}{}",
            Name(&variable.name),
            variable.bounds,
            if variable.integer { ", integer" } else { "" }
        )
    });
    block("Variables", &mut variables);
    block("Subexpressions", &mut formulas.definitions.iter().map(|(name, formula)| format!("{name} = {formula}")));
    if let Some(goal) = problem.objective() {
        block(if goal.maximize { "Maximize" } else { "Minimize" }, &mut [formulas.whole(goal.node).into()].into_iter());
    }
    let line = |row: &Row| format!("{}: {}", Name(&row.name), constraint(formulas.whole(row.node), row));
    block("Constraints", &mut problem.rows().iter().map(line));
    text
}

/// The fields `variables`, `box`, `subexpressions`, `objective` and `rows`. Exact numbers are
/// strings, and `box` has the bounds as doubles, rounded outward.
pub fn problem_json(problem: &Problem) -> Value {
    let formulas = Formulas::of(problem, str::to_owned);
    let variables =
        problem.variables().iter().map(|v| json!({"name": v.name, "bounds": v.bounds, "integer": v.integer}));
    let sides: Vec<_> = problem.variables().iter().map(|variable| variable.bounds.enclosure()).collect();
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
