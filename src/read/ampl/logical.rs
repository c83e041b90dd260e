//! The body of an AMPL constraint, which may be logical or a complementarity, and piecewise-linear terms.

use rug::Rational;

use super::{
    Reader,
    evaluate::Value,
    instance::end,
    syntax::{Level, Link, Numbers, Tree},
};
use crate::{
    Error, Expr, Relation, Result,
    read::{
        formula::{Literal, TRUE},
        number::Extended,
        operation::relation,
    },
};

/// One expression, or two or three with the same comparison between them.
pub(super) struct Comparisons<'a> {
    pub sides: Vec<Tree<'a>>,
    pub relation: Relation,
}

pub(super) enum Constraint<'a> {
    Row(Comparisons<'a>),
    Complements([Comparisons<'a>; 2]),
    Logical(Tree<'a>),
}

const DOUBLE: &str = "a double inequality has `<=` twice or `>=` twice";

fn constant(holds: bool) -> Literal {
    if holds { TRUE } else { !TRUE }
}

pub(super) fn is_comparison(link: &Link) -> bool {
    link.operator == "!=" || relation(link.operator).is_some()
}

/// Whether the tree can only be a condition.
fn is_logical(tree: &Tree) -> bool {
    match tree {
        Tree::Chain(_, links) => links
            .iter()
            .any(|link| is_comparison(link) || ["and", "or"].contains(&link.operator)),
        Tree::Prefix(sign, _) => !["+", "-"].contains(sign),
        Tree::Iterated(operator, _) => ["exists", "forall"].contains(operator),
        _ => matches!(tree, Tree::Implies(_) | Tree::Equivalent(_) | Tree::AllDifferent(_)),
    }
}

impl<'a> Reader<'a, '_> {
    fn comparisons(&mut self) -> Result<Comparisons<'a>> {
        let mut read = Comparisons {
            sides: vec![self.tree(Level::Sum)?],
            relation: Relation::Equal,
        };
        while let Some(relation) = relation(self.cursor.peek().text) {
            let continues =
                relation == read.relation && matches!(relation, Relation::LessOrEqual | Relation::GreaterOrEqual);
            self.cursor.advance();
            if read.sides.len() > 1 + usize::from(continues) {
                return Err(Error::new(DOUBLE));
            }
            read.relation = relation;
            read.sides.push(self.tree(Level::Sum)?);
        }
        Ok(read)
    }

    /// What follows the colon of a constraint.
    pub(super) fn constraint_body(&mut self) -> Result<Constraint<'a>> {
        let (start, first) = (self.cursor.position, self.comparisons()?);
        if self.cursor.eat("complements") {
            return Ok(Constraint::Complements([first, self.comparisons()?]));
        }
        let goes_on = ["or", "||", "and", "&&", "!=", "<>", "==>", "<==", "<==>"]
            .iter()
            .any(|word| self.cursor.is(word));
        match &first.sides[..] {
            [_, _, ..] if !goes_on => Ok(Constraint::Row(first)),
            [only] if !goes_on && !is_logical(only) => Err(self.cursor.unexpected("an operator or a comparison")),
            _ => {
                self.cursor.position = start;
                self.implication().map(Constraint::Logical)
            }
        }
    }

    /// An expression with at most one arrow outside brackets.
    pub(super) fn implication(&mut self) -> Result<Tree<'a>> {
        let left = self.tree(Level::Or)?;
        let Some(arrow) = ["==>", "<==", "<==>"].into_iter().find(|arrow| self.cursor.eat(arrow)) else {
            return Ok(left);
        };
        let right = self.tree(Level::Or)?;
        Ok(match arrow {
            "<==>" => Tree::Equivalent([left, right].into()),
            "<==" => Tree::Implies((right, left, None).into()),
            _ => Tree::Implies(
                (
                    left,
                    right,
                    if self.cursor.eat("else") {
                        Some(self.tree(Level::Or)?)
                    } else {
                        None
                    },
                )
                    .into(),
            ),
        })
    }

    /// The formula that a tree states. As in AMPL, a part that cannot matter is not evaluated.
    pub(super) fn formula(&mut self, tree: &Tree<'a>) -> Result<Literal> {
        self.draft.enter()?;
        let formula = match tree {
            Tree::Prefix(_, operand) if is_logical(tree) => !self.formula(operand)?,
            Tree::Chain(first, links) => {
                let split = links
                    .iter()
                    .position(|link| ["and", "or"].contains(&link.operator))
                    .unwrap_or(links.len());
                let first = self.compared(first, &links[..split])?;
                links[split..].iter().try_fold(first, |left, link| {
                    self.joined(left, link.operator == "or", &link.operand)
                })?
            }
            Tree::Iterated(operator, parts) if is_logical(tree) => {
                let (is_any, mut found) = (*operator == "exists", Vec::new());
                self.for_each(&parts.0, &mut |reader, _| {
                    let is_settled = found.last() == Some(&constant(is_any));
                    if is_settled {
                        Ok(())
                    } else {
                        reader.formula(&parts.1).map(|part| found.push(part))
                    }
                })?;
                if is_any {
                    self.formulas.any(found)
                } else {
                    self.formulas.all(found)
                }
            }
            Tree::Implies(parts) => {
                let condition = self.formula(&parts.0)?;
                let then = self.joined(!condition, true, &parts.1)?;
                let otherwise = parts
                    .2
                    .as_ref()
                    .map_or(Ok(TRUE), |tree| self.joined(condition, true, tree))?;
                self.formulas.all(vec![then, otherwise])
            }
            Tree::Equivalent(parts) => {
                let (left, right) = (self.formula(&parts[0])?, self.formula(&parts[1])?);
                self.formulas.choice(left, right, !right)
            }
            Tree::AllDifferent(items) => self.all_different(items)?,
            _ => self.value(tree).and_then(|value| self.is_nonzero(value))?,
        };
        self.draft.leave();
        Ok(formula)
    }

    fn joined(&mut self, left: Literal, is_or: bool, right: &Tree<'a>) -> Result<Literal> {
        if left == constant(is_or) {
            return Ok(left);
        }
        let parts = vec![left, self.formula(right)?];
        Ok(if is_or {
            self.formulas.any(parts)
        } else {
            self.formulas.all(parts)
        })
    }

    fn is_nonzero(&mut self, value: Value) -> Result<Literal> {
        self.atomic(value, "!=", Value::Number(0.into()))
    }

    /// The formula of a chain that has no `and` and no `or`.
    fn compared(&mut self, first: &Tree<'a>, links: &[Link<'a>]) -> Result<Literal> {
        let (arithmetic, comparisons) = links.split_at(links.iter().position(is_comparison).unwrap_or(links.len()));
        match comparisons {
            [] if links.is_empty() => return self.formula(first),
            [] => return self.chain(first, links).and_then(|value| self.is_nonzero(value)),
            [_] => {}
            [a, b] if a.operator == b.operator && ["<=", ">="].contains(&a.operator) => {}
            [.., last] => return Err(self.cursor.place(last.place, Error::new(DOUBLE))),
        }
        let (mut left, mut parts) = (self.chain(first, arithmetic)?, Vec::new());
        for link in comparisons {
            let right = self.value(&link.operand)?;
            let part = self.atomic(std::mem::replace(&mut left, right.clone()), link.operator, right);
            parts.push(part.map_err(|error| self.cursor.place(link.place, error))?);
        }
        Ok(self.formulas.all(parts))
    }

    pub(super) fn atomic(&mut self, left: Value, operator: &str, right: Value) -> Result<Literal> {
        if let (Value::Number(left), Value::Number(right)) = (&left, &right)
            && (left.as_rational().is_none() || right.as_rational().is_none())
        {
            let atom = self
                .formulas
                .atom(left, relation(operator).unwrap_or(Relation::Equal), right, self.draft)?;
            return Ok(if operator == "!=" { !atom } else { atom });
        }
        let holds = self.comparison(left, operator, right)?;
        Ok(constant(holds.as_rational().is_some_and(|holds| *holds != 0)))
    }

    /// The sides of an inequality, the least first.
    fn ascending(&mut self, comparisons: &Comparisons<'a>) -> Result<Vec<Value>> {
        let mut sides = comparisons
            .sides
            .iter()
            .map(|side| self.value(side))
            .collect::<Result<Vec<_>>>()?;
        if comparisons.relation == Relation::GreaterOrEqual {
            sides.reverse();
        }
        Ok(sides)
    }

    /// Two inequalities of which one is tight; or a double inequality or an equation, and an expression.
    pub(super) fn complementarity(&mut self, name: String, [a, b]: &[Comparisons<'a>; 2]) -> Result<()> {
        let [a, b] = if a.sides.len() >= b.sides.len() { [a, b] } else { [b, a] };
        let is_inequality =
            |part: &Comparisons| matches!(part.relation, Relation::LessOrEqual | Relation::GreaterOrEqual);
        let (mut sides, mut others) = (self.ascending(a)?, self.ascending(b)?);
        let excess =
            |sides: &mut Vec<Value>| -> Result<Expr> { Ok(sides.remove(1).number()? - sides.remove(0).number()?) };
        let (bounded, ends, other) = match (sides.len(), others.len()) {
            (2, 1) if a.relation == Relation::Equal => return self.row(name, a),
            (2, 2) if is_inequality(a) && is_inequality(b) => {
                (excess(&mut sides)?, [Some(0.into()), None], excess(&mut others)?)
            }
            (3, 1) => {
                let (lower, bounded) = (end(sides.remove(0), 0)?, sides.remove(0).number()?);
                (bounded, [lower, end(sides.remove(0), 1)?], others.remove(0).number()?)
            }
            _ => {
                return Err(Error::new(
                    "`complements` joins two inequalities, or an expression and a double inequality or an equation",
                ));
            }
        };
        self.draft.confine(name.clone(), bounded.clone(), ends.clone())?;
        let limit = |is_open: bool, infinite| {
            if is_open {
                infinite
            } else {
                Extended::Finite(Rational::new())
            }
        };
        let (lower, upper) = (
            limit(ends[1].is_some(), Extended::Below),
            limit(ends[0].is_some(), Extended::Above),
        );
        self.draft
            .constrain(format!("{name}.sign"), other.clone(), lower, upper)?;
        self.draft.complement(&name, bounded, ends, other)
    }

    /// `<<breakpoints; slopes>> argument`.
    pub(super) fn piecewise_term(&mut self) -> Result<Tree<'a>> {
        self.draft.enter()?;
        self.cursor.advance();
        let mut list = |close: &str| -> Result<Vec<_>> {
            let mut items = Vec::new();
            while !self.cursor.eat(close) {
                if !items.is_empty() && !self.cursor.eat(",") {
                    return Err(self.cursor.unexpected(&format!("`,` or `{close}`")));
                }
                items.push((self.indexing()?, self.tree(Level::Sum)?));
            }
            Ok(items)
        };
        let lists = [list(";")?, list(">>")?];
        let argument = self.operand()?;
        self.draft.leave();
        Ok(Tree::Piecewise((lists, argument).into()))
    }

    /// The term is 0 at 0, or at `zero` if the argument is `(x, zero)`.
    pub(super) fn piecewise(&mut self, lists: &[Numbers<'a>; 2], argument: &Tree<'a>) -> Result<Expr> {
        let mut numbers = [Vec::new(), Vec::new()];
        for (numbers, list) in numbers.iter_mut().zip(lists) {
            for (indexing, tree) in list {
                self.for_each(indexing, &mut |reader, _| {
                    reader.rational(tree).map(|number| numbers.push(number))
                })?;
            }
        }
        let (x, zero) = match argument {
            Tree::Tuple(parts) if parts.len() == 2 => (self.number(&parts[0])?, self.rational(&parts[1])?),
            _ => (self.number(argument)?, Rational::new()),
        };
        self.draft.piecewise(x, &numbers[0], &numbers[1], &zero)
    }
}
