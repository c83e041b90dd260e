//! The constraints beyond rows that solvers' files share: SOS sets, indicators, complementarity, and Gurobi's general constraints.

use std::collections::BTreeMap;

use rug::Rational;
use rustc_hash::FxHashSet;

use super::{condition::Condition, draft::Draft, operation::unknown_function, source::quoted};
use crate::{Error, Expr, Function, Range, Relation, Result};

/// How the value of an indicator's variable and its row are tied.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arrow {
    /// The value implies the row.
    If,
    /// The row implies the value.
    OnlyIf,
    Both,
}

/// The order of an SOS set, by the word for its type.
pub(super) fn sos_order(word: &str) -> Option<usize> {
    ["S1", "S2"]
        .iter()
        .position(|kind| kind.eq_ignore_ascii_case(word))
        .map(|k| k + 1)
}

/// A node of one of Gurobi's expression trees: its operation, its value if it is a leaf, and its parent.
pub(super) type TreeNode<'a> = (&'a str, Option<Expr>, Option<usize>);

impl Draft {
    /// At most `order` of the variables are not 0, and those are neighbours by their weights.
    pub fn special_ordered_set(
        &mut self,
        name: String,
        order: usize,
        mut members: Vec<(usize, Rational)>,
    ) -> Result<()> {
        members.sort_by(|a, b| a.1.cmp(&b.1));
        if members.iter().map(|member| member.0).collect::<FxHashSet<_>>().len() < members.len() {
            return Err(Error::new(format!(
                "the SOS set {} has a variable twice",
                quoted(&name)
            )));
        }
        if order > 1 && members.windows(2).any(|pair| pair[0].1 == pair[1].1) {
            return Err(Error::new(format!(
                "the SOS set {} has a weight twice, so its order is open",
                quoted(&name)
            )));
        }
        self.spend(members.len() * (1 + members.len().max(1).ilog2() as usize))?;
        let zero = |(i, _): (usize, _)| self.holds(self.builder.column(i).unwrap_or_default(), Relation::Equal);
        let zeros: Vec<_> = members.into_iter().map(zero).collect();
        let condition = self.within_window(&zeros, order);
        self.require(name, condition)
    }

    /// The sets that AMPL's suffixes `sosno` and `ref` give, by the variable. A negative number is of order 2.
    pub fn numbered_sets(
        &mut self,
        numbers: BTreeMap<usize, Rational>,
        mut weights: BTreeMap<usize, Rational>,
    ) -> Result<()> {
        let mut sets = BTreeMap::<Rational, Vec<_>>::new();
        for (variable, number) in numbers.into_iter().filter(|entry| entry.1 != 0) {
            sets.entry(number)
                .or_default()
                .push((variable, weights.remove(&variable).unwrap_or_default()));
        }
        sets.into_iter().try_for_each(|(number, members)| {
            self.special_ordered_set(format!("sos{number}"), 1 + usize::from(number < 0), members)
        })
    }

    /// The branching of Beale and Tomlin: all before some place are 0, or all after it.
    fn within_window(&mut self, zeros: &[Condition], width: usize) -> Condition {
        if zeros.len() <= width {
            return Condition::constant(true);
        }
        let start = (zeros.len() - width).div_ceil(2);
        let end = start + width - 1;
        let sides = [(&zeros[..start], &zeros[start..]), (&zeros[end..], &zeros[..end])].map(|(outside, inside)| {
            let parts = [self.all(outside.iter().cloned()), self.within_window(inside, width)];
            self.all(parts)
        });
        self.any(sides)
    }

    /// Ties the value of a binary variable to the row `expr ∈ range`.
    pub fn indicate(
        &mut self,
        name: String,
        (variable, value): (usize, bool),
        arrow: Arrow,
        expr: Expr,
        range: Range,
    ) -> Result<()> {
        let (variable, shifted) = (self.builder.column(variable).unwrap_or_default(), |end: Rational| {
            expr.clone() - end.into()
        });
        let comparisons: Vec<_> = match range.as_point() {
            Some(point) => vec![(shifted(point.clone()), Relation::Equal)],
            None => {
                let ends = [
                    (range.lower, Relation::GreaterOrEqual),
                    (range.upper, Relation::LessOrEqual),
                ];
                ends.into_iter()
                    .filter_map(|(end, relation)| Some((shifted(end?), relation)))
                    .collect()
            }
        };
        let first = self.next_row();
        if arrow != Arrow::OnlyIf {
            let row: Vec<_> = comparisons
                .iter()
                .map(|(expr, relation)| self.holds(expr.clone(), *relation))
                .collect();
            let cases = [self.is_set(variable.clone(), !value), self.all(row)];
            let condition = self.any(cases);
            self.require(name.clone(), condition)?;
        }
        if arrow != Arrow::If {
            self.notice("where `<-` or `<->` asks a row to fail, it may fail by any amount; CPLEX asks for a margin");
            let mut cases = vec![self.is_set(variable, value)];
            cases.extend(
                comparisons
                    .into_iter()
                    .map(|(expr, relation)| self.fails(expr, relation)),
            );
            let condition = self.any(cases);
            self.require(
                if arrow == Arrow::Both {
                    format!("{name}.converse")
                } else {
                    name.clone()
                },
                condition,
            )?;
        }
        self.group(&name, first..self.next_row());
        Ok(())
    }

    /// `other` is positive only where `bounded` is at its lower end, and negative only where it is at its upper.
    /// The rows that keep `bounded` within its ends, and `other` from a sign that has no end, are the caller's.
    pub fn complement(
        &mut self,
        name: &str,
        bounded: Expr,
        [lower, upper]: [Option<Expr>; 2],
        other: Expr,
    ) -> Result<()> {
        for (end, relation, side) in [
            (lower, Relation::LessOrEqual, "lower"),
            (upper, Relation::GreaterOrEqual, "upper"),
        ] {
            if let Some(end) = end {
                let cases = [
                    self.holds(bounded.clone() - end, relation),
                    self.holds(other.clone(), relation),
                ];
                let condition = self.any(cases);
                self.require(format!("{name}.at_{side}"), condition)?;
            }
        }
        Ok(())
    }

    /// `result` is the largest of the operands: it is below none, and not above all.
    fn maximum(&mut self, name: String, result: Expr, operands: Vec<Expr>) -> Result<()> {
        let mut cases = Vec::new();
        for (k, operand) in operands.into_iter().enumerate() {
            self.compare(
                format!("{name}.{}", k + 1),
                result.clone(),
                Relation::GreaterOrEqual,
                operand.clone(),
            )?;
            cases.push(self.holds(result.clone() - operand, Relation::LessOrEqual));
        }
        let condition = self.any(cases);
        self.require(name, condition)
    }

    /// `result = KIND(operands)`, where `KIND` is `MAX`, `MIN`, `ABS`, `AND`, `OR`, or `NORM` and its order, in capitals.
    pub fn simple_constraint(&mut self, name: String, kind: &str, result: Expr, operands: Vec<Expr>) -> Result<()> {
        self.as_one(&name, |draft| draft.simple_rows(name.clone(), kind, result, operands))
    }

    fn simple_rows(&mut self, name: String, kind: &str, result: Expr, operands: Vec<Expr>) -> Result<()> {
        let negated = |operands: &[Expr]| operands.iter().map(|x| -x.clone()).collect::<Vec<_>>();
        let value = match (kind, operands.len()) {
            ("MAX", 1..) => return self.maximum(name, result, operands),
            ("MIN", 1..) => return self.maximum(name, -result, negated(&operands)),
            ("ABS", 1) | ("NORM INF", 1..) => {
                return self.maximum(name, result, [negated(&operands), operands].concat());
            }
            ("AND" | "OR", _) => {
                // Linear rows say it exactly of binary variables, and `or` is `and` of their opposites.
                let literal = |x: Expr| if kind == "AND" { x } else { Expr::from(1) - x };
                let (result, mut missing) = (literal(result), Expr::default());
                for (k, operand) in operands.into_iter().map(literal).enumerate() {
                    self.compare(
                        format!("{name}.{}", k + 1),
                        result.clone(),
                        Relation::LessOrEqual,
                        operand.clone(),
                    )?;
                    missing += Expr::from(1) - operand;
                }
                return self.compare(name, result + missing, Relation::GreaterOrEqual, 1.into());
            }
            ("NORM 0", _) => self.sum_of(&[Function::Sign, Function::Abs], operands),
            ("NORM 1", _) => self.sum_of(&[Function::Abs], operands),
            ("NORM 2", _) => {
                let squares = self.sum_of(&[Function::Power(2)], operands);
                self.builder.apply(Function::Sqrt, squares)
            }
            (_, count) => return Err(unknown_function(kind, count)),
        };
        self.compare(name, result, Relation::Equal, value)
    }

    fn sum_of(&mut self, functions: &[Function], operands: Vec<Expr>) -> Expr {
        operands
            .into_iter()
            .map(|x| functions.iter().fold(x, |x, function| self.builder.apply(*function, x)))
            .sum()
    }

    /// The function that Gurobi calls `name`. `EXPA` and `LOGA` have their base last, as `POW` has its exponent.
    pub fn general_function(&mut self, name: &str, mut arguments: Vec<Expr>) -> Result<Expr> {
        let (word, count) = (name.to_ascii_lowercase(), arguments.len());
        let fold = |draft: &mut Self, sign: &str, arguments: Vec<Expr>| {
            let mut arguments = arguments.into_iter();
            let first = arguments.next().unwrap_or_default();
            arguments.try_fold(first, |left, right| draft.arithmetic(left, sign, right))
        };
        match (word.as_str(), count) {
            ("plus", 1..) => fold(self, "+", arguments),
            ("multiply", 1..) => fold(self, "*", arguments),
            ("minus", 2) => fold(self, "-", arguments),
            ("divide", 2) => fold(self, "/", arguments),
            ("pow", 2) => fold(self, "^", arguments),
            ("expa", 2) => fold(self, "^", arguments.into_iter().rev().collect()),
            ("uminus", 1) => self.negate(arguments.remove(0)),
            ("square", 1) => Ok(self.builder.powi(arguments.remove(0), 2)),
            ("log", 1) => Ok(self.builder.apply(Function::Ln, arguments.remove(0))),
            ("log2", 1) | ("loga", 2) => {
                arguments.resize(2, 2.into());
                let logarithms = arguments
                    .into_iter()
                    .map(|x| self.builder.apply(Function::Ln, x))
                    .collect();
                fold(self, "/", logarithms)
            }
            ("logistic", 1) => {
                let power = self.builder.apply(Function::Exp, -arguments.remove(0));
                Ok(self.builder.div(1.into(), power + 1.into()))
            }
            ("signpow", 2) => {
                let [sign, size] = [Function::Sign, Function::Abs].map(|f| self.builder.apply(f, arguments[0].clone()));
                let power = self.arithmetic(size, "^", arguments.remove(1))?;
                self.arithmetic(sign, "*", power)
            }
            ("sqrt" | "exp" | "log10" | "sin" | "cos" | "tan" | "tanh", 1) => self
                .function(&word, arguments)?
                .ok_or_else(|| unknown_function(name, count)),
            _ => Err(unknown_function(name, count)),
        }
    }

    /// `y = value`, for one of Gurobi's function constraints.
    pub fn function_constraint(&mut self, name: String, y: Expr, value: Expr) -> Result<()> {
        self.notice(
            "a function constraint is read exactly; Gurobi may have solved a piecewise-linear approximation of it",
        );
        self.compare(name, y, Relation::Equal, value)
    }

    /// The value of a tree whose root is the first node, and in which each node comes after its parent.
    pub fn general_tree(&mut self, nodes: Vec<TreeNode>) -> Result<Expr> {
        let mut operands = vec![Vec::new(); nodes.len()];
        for (k, (operation, leaf, parent)) in nodes.into_iter().enumerate().rev() {
            let own: Vec<_> = std::mem::take(&mut operands[k]).into_iter().rev().collect();
            let value = match leaf {
                Some(_) if !own.is_empty() => break,
                Some(value) => value,
                None => self.general_function(operation, own)?,
            };
            match parent {
                None if k == 0 => return Ok(value),
                Some(parent) if parent < k => operands[parent].push(value),
                _ => break,
            }
        }
        Err(Error::new(
            "the nodes of this nonlinear constraint are no tree with each parent before its children",
        ))
    }
}
