//! What an LP file states beyond rows and bounds: indicators, SOS sets, piecewise-linear functions and general constraints.

use rug::Rational;
use rustc_hash::FxHashSet;

use super::{parse::Reader, scan::offset};
use crate::{
    Error, Expr, Result,
    read::{
        general::{Arrow, sos_order},
        number::{infinity, natural},
        piecewise::Graph,
        source::{locate, quoted},
        token::{Cursor, Kind},
    },
};

/// The parts of the objective, to which the sections `PWLObj` and `Nonlinear Objective` add.
#[derive(Default)]
pub(super) struct Objective<'a> {
    /// With whether it is maximised.
    pub stated: Option<(Expr, bool)>,
    /// The variables that have a cost, linear or piecewise.
    pub costly: FxHashSet<usize>,
    /// The names in the terms `__pwl(name)`, by which Gurobi marks the place of each function.
    placeholders: Vec<&'a str>,
    functions: Vec<(usize, Expr)>,
    /// The section `Nonlinear Objective`.
    tree: Option<Expr>,
}

/// Splits the text of a list of points, or of one of CPLEX's piecewise-linear constraints after its variables.
fn scan_numbers(rest: &str) -> Result<(Kind, usize)> {
    let is_mark = |c: char| "(),".contains(c);
    Ok(
        match rest
            .find(|c: char| is_mark(c) || c.is_whitespace())
            .unwrap_or(rest.len())
        {
            _ if rest.starts_with('\\') => (Kind::Comment, rest.find('\n').unwrap_or(rest.len())),
            0 => (Kind::Symbol, rest.chars().next().map_or(1, char::len_utf8)),
            length => (Kind::Number, length),
        },
    )
}

impl<'a> Reader<'a, '_> {
    fn operand(&mut self) -> Result<Expr> {
        let index = self.variable()?;
        Ok(self.draft.builder.column(index).unwrap_or_default())
    }

    fn signed_number(&mut self) -> Result<Rational> {
        let is_negative = self.signs() == Some(true);
        if self.cursor.peek().kind != Kind::Number {
            return Err(self.cursor.unexpected("a number"));
        }
        self.draft
            .number(self.cursor.advance().text)
            .map(|size| if is_negative { -size } else { size })
    }

    /// Takes `variable = value ->`, or the same with one of CPLEX's other arrows, if that is next.
    pub(super) fn indicator(&mut self) -> Result<Option<((usize, bool), Arrow)>> {
        if !["=", "=="].contains(&self.cursor.ahead(1).text) || self.cursor.ahead(2).kind != Kind::Number {
            return Ok(None);
        }
        let rest = &self.text[offset(self.text, self.cursor.ahead(3).text)..];
        let arrows = [("->", Arrow::If), ("<->", Arrow::Both), ("<-", Arrow::OnlyIf)];
        let Some((word, arrow)) = arrows.into_iter().find(|arrow| rest.starts_with(arrow.0)) else {
            return Ok(None);
        };
        let variable = self.variable()?;
        self.columns.list[variable].is_switch = true;
        self.cursor.advance();
        let value = self.signed_number()?;
        if value != 0 && value != 1 {
            return Err(Error::new("the value of an indicator is 0 or 1"));
        }
        let end = offset(self.text, rest) + word.len();
        while offset(self.text, self.cursor.peek().text) < end {
            let token = self.cursor.advance().text;
            if offset(self.text, token) + token.len() > end {
                return Err(Error::new(format!("a space must follow `{word}`")));
            }
        }
        Ok(Some(((variable, value == 1), arrow)))
    }

    /// `[name:] S1:: variable:weight …`.
    pub(super) fn special_ordered_set(&mut self) -> Result<()> {
        let is_at_type = |cursor: &Cursor, k: usize| [1, 2].iter().all(|j| cursor.ahead(k + j).text == ":");
        let name = if is_at_type(&self.cursor, 0) {
            None
        } else {
            self.label()
        };
        let order = sos_order(self.cursor.peek().text).filter(|_| is_at_type(&self.cursor, 0));
        let order = order.ok_or_else(|| self.cursor.unexpected("`S1::` or `S2::`"))?;
        self.cursor.position += 3;
        let mut members = Vec::new();
        while self.cursor.ahead(1).text == ":" && !is_at_type(&self.cursor, 0) && !is_at_type(&self.cursor, 2) {
            let variable = self.variable()?;
            self.cursor.advance();
            members.push((variable, self.signed_number()?));
        }
        self.draft
            .special_ordered_set(name.map_or_else(|| self.draft.row_name(), Into::into), order, members)
    }

    /// A cursor over the text up to the next label or heading, split as numbers, commas and brackets.
    fn numbers(&mut self) -> Result<Cursor<'a>> {
        let start = offset(self.text, self.cursor.peek().text);
        let opens_line = |reader: &Self| reader.starts_line(0) && [":", "="].contains(&reader.cursor.ahead(1).text);
        while !self.cursor.is_done() && self.heading().is_none() && !opens_line(self) {
            self.cursor.advance();
        }
        Cursor::new(
            &self.text[start..offset(self.text, self.cursor.peek().text)],
            scan_numbers,
        )
    }

    /// `(x, y) …`, between two slopes if the function `has_slopes`.
    fn graph(&mut self, has_slopes: bool) -> Result<Graph> {
        let mut cursor = self.numbers()?;
        let mut read = || {
            let mut number = |cursor: &mut Cursor| match cursor.peek().kind {
                Kind::Number => self.draft.number(cursor.advance().text),
                _ => Err(cursor.unexpected("a number")),
            };
            let before = if has_slopes { Some(number(&mut cursor)?) } else { None };
            let mut points = Vec::new();
            while cursor.eat("(") {
                let x = number(&mut cursor)?;
                points.push([x, cursor.expect(",").and_then(|()| number(&mut cursor))?]);
                cursor.expect(")")?;
            }
            let slopes = before
                .map(|before| number(&mut cursor).map(|after| [before, after]))
                .transpose()?;
            if cursor.is_done() {
                Graph::new(points, slopes)
            } else {
                Err(cursor.unexpected("a point"))
            }
        };
        // That cursor counts lines from its own start.
        read().map_err(|error| locate(Error::new(error.cause), self.text, cursor.last().text))
    }

    /// CPLEX's `[name:] y = x slope (x, y) … slope`.
    pub(super) fn piecewise_constraint(&mut self) -> Result<()> {
        let name = self.label().map_or_else(|| self.draft.row_name(), Into::into);
        let y = self.operand()?;
        let x = self.cursor.expect("=").and_then(|()| self.operand())?;
        self.graph(true)?.constrain(name, x, y, self.draft)
    }

    /// Takes a term `__pwl(name)` of the objective, if one is next.
    pub(super) fn placeholder(&mut self, weight: &Rational) -> Result<bool> {
        let name = self
            .cursor
            .peek()
            .text
            .strip_prefix("__pwl(")
            .and_then(|rest| rest.strip_suffix(')'));
        if name.is_some() && *weight != 1 {
            return Err(Error::new(
                "`__pwl(…)` stands for a function under `PWLObj`, and takes no coefficient",
            ));
        }
        self.objective.placeholders.extend(name);
        self.cursor.position += usize::from(name.is_some());
        Ok(name.is_some())
    }

    /// Gurobi's `variable: (x, y) …`.
    pub(super) fn piecewise_objective(&mut self) -> Result<()> {
        let variable = self.variable()?;
        if !self.objective.costly.insert(variable) {
            return Err(Error::new(
                "this variable has a cost already, which Gurobi would drop; keep one of the two",
            ));
        }
        let graph = self.cursor.expect(":").and_then(|()| self.graph(false))?;
        self.columns.list[variable].confine_to(&graph);
        let maximize = self.objective.stated.as_ref().is_some_and(|stated| stated.1);
        let cost = graph.cost(
            self.draft.builder.column(variable).unwrap_or_default(),
            maximize,
            self.draft,
        )?;
        self.objective.functions.push((variable, cost));
        Ok(())
    }

    pub(super) fn nonlinear_objective(&mut self) -> Result<()> {
        if self.objective.tree.is_some() {
            return Err(self
                .cursor
                .unexpected("a section or `End` after the nonlinear objective"));
        }
        self.objective.tree = Some(self.tree()?);
        Ok(())
    }

    /// Adds the piecewise-linear functions and the tree to the objective.
    pub(super) fn finish_objective(&mut self) -> Result<()> {
        let Objective {
            stated,
            placeholders,
            functions,
            tree,
            ..
        } = std::mem::take(&mut self.objective);
        let mut given: FxHashSet<_> = functions.iter().map(|function| function.0).collect();
        if let Some(name) = placeholders
            .iter()
            .find(|name| self.columns.find(name).is_none_or(|i| !given.remove(&i)))
        {
            let cause = format!("`PWLObj` has no function of {} for this term", quoted(name));
            return Err(locate(Error::new(cause), self.text, name));
        }
        if !functions.is_empty() || tree.is_some() {
            let (expr, maximize) = stated.unwrap_or_default();
            let further: Expr = functions.into_iter().map(|function| function.1).chain(tree).sum();
            self.draft.optimize(expr + further, maximize);
        }
        Ok(())
    }

    /// Gurobi's `[name:] [( options )] y = KIND …`.
    pub(super) fn general_constraint(&mut self) -> Result<()> {
        let name = self.label().map_or_else(|| self.draft.row_name(), Into::into);
        if self.cursor.eat("(") {
            while !self.cursor.is_done() && !self.cursor.is(")") && !self.cursor.is("(") {
                self.cursor.advance();
            }
            self.cursor.expect(")")?;
        }
        let result = self.variable()?;
        let y = self.draft.builder.column(result).unwrap_or_default();
        let mut kind = self
            .cursor
            .expect("=")
            .and_then(|()| self.cursor.name())?
            .to_ascii_uppercase();
        if kind == "NL" {
            self.cursor.expect(":")?;
            let value = self.tree()?;
            return self.draft.compare(name, y, crate::Relation::Equal, value);
        }
        self.cursor.expect("(")?;
        let value = match kind.as_str() {
            "MAX" | "MIN" | "ABS" | "AND" | "OR" | "NORM" => {
                if kind == "NORM" {
                    kind = format!("NORM {}", self.cursor.advance().text.to_ascii_uppercase());
                    self.cursor.expect(")").and_then(|()| self.cursor.expect("("))?;
                }
                let is_logical = ["AND", "OR"].contains(&kind.as_str());
                self.columns.list[result].is_switch |= is_logical;
                let operands = self.operands(is_logical, ["MAX", "MIN"].contains(&kind.as_str()))?;
                return self.draft.simple_constraint(name, &kind, y, operands);
            }
            "PWL" => {
                let argument = self.variable()?;
                self.cursor.expect(")").and_then(|()| self.cursor.expect(":"))?;
                let graph = self.graph(false)?;
                self.columns.list[argument].confine_to(&graph);
                return graph.constrain(
                    name,
                    self.draft.builder.column(argument).unwrap_or_default(),
                    y,
                    self.draft,
                );
            }
            "POLY" => self.polynomial()?,
            _ => {
                let base = if kind == "EXPA" {
                    Some(
                        self.signed_number()
                            .and_then(|base| self.cursor.expect("^").map(|()| base)),
                    )
                } else {
                    None
                };
                let mut arguments = vec![self.operand()?];
                let exponent = if kind == "POW" {
                    Some(self.cursor.expect("^").and_then(|()| self.signed_number()))
                } else {
                    None
                };
                let subscript = kind.strip_prefix("LOG_").map(|base| self.draft.number(base));
                let function = if subscript.is_some() { "LOGA" } else { &kind };
                arguments.extend(base.or(exponent).or(subscript).transpose()?.map(Expr::from));
                self.draft.general_function(function, arguments)?
            }
        };
        self.cursor.expect(")")?;
        self.draft.function_constraint(name, y, value)
    }

    /// Variables and numbers between commas, and the closing bracket.
    fn operands(&mut self, are_binary: bool, takes_constants: bool) -> Result<Vec<Expr>> {
        let mut operands = Vec::new();
        while !self.cursor.eat(")") {
            if !operands.is_empty() {
                self.cursor.expect(",")?;
            }
            let next = self.cursor.peek();
            let is_name = next.kind == Kind::Name && infinity(next.text).is_none();
            if !takes_constants || is_name || self.columns.find(next.text).is_some() {
                let variable = self.variable()?;
                self.columns.list[variable].is_switch |= are_binary;
                operands.extend(self.draft.builder.column(variable));
            } else {
                operands.push(self.signed_number()?.into());
            }
        }
        Ok(operands)
    }

    /// Terms such as `- 2 x ^ 3`, up to the closing bracket.
    fn polynomial(&mut self) -> Result<Expr> {
        let (mut sum, mut is_first) = (Expr::default(), true);
        while let Some(is_negative) = self.signs().or(std::mem::take(&mut is_first).then_some(false)) {
            let size = if self.cursor.peek().kind == Kind::Number {
                self.signed_number()?
            } else {
                1.into()
            };
            let mut term = Expr::from(if is_negative { -size } else { size });
            if !["+", "-", ")"].contains(&self.cursor.peek().text) {
                let x = self.operand()?;
                let exponent = if self.cursor.eat("^") {
                    self.signed_number()?
                } else {
                    1.into()
                };
                let power = self.draft.arithmetic(x, "^", exponent.into())?;
                term = self.draft.arithmetic(term, "*", power)?;
            }
            sum = self.draft.add(sum, term)?;
        }
        Ok(sum)
    }

    /// `( OPERATION , datum , parent ) …`.
    pub(super) fn tree(&mut self) -> Result<Expr> {
        let mut nodes = Vec::new();
        while self.cursor.is("(") && self.cursor.ahead(2).text == "," {
            self.cursor.advance();
            let operation = self.cursor.name()?;
            self.cursor.advance();
            let is_variable = operation.eq_ignore_ascii_case("VARIABLE");
            let datum = if is_variable {
                self.operand()?
            } else {
                self.signed_number()?.into()
            };
            self.cursor.expect(",")?;
            let is_root = self.signs() == Some(true);
            let parent = natural(self.cursor.advance().text)?;
            self.cursor.expect(")")?;
            let is_leaf = is_variable || operation.eq_ignore_ascii_case("CONSTANT");
            nodes.push((operation, is_leaf.then_some(datum), (!is_root).then_some(parent)));
        }
        self.draft.general_tree(nodes)
    }
}
