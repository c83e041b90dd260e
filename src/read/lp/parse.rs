//! The tokens of an LP file go in, and its objective, rows and bounds come out.

use rug::Rational;
use rustc_hash::FxHashSet;

use super::{
    general::Objective,
    heading::{Section, is_keyword},
    scan::{self, Dialect},
    sense,
};
use crate::{
    Error, Expr, Quadratic, Relation, Result,
    read::{
        columns::{Columns, USER_CUTS, multiple_objectives},
        draft::{Draft, unsupported},
        huge::RowKind,
        number::{Extended, infinity},
        source::quoted,
        token::{Cursor, Kind, Token},
        writer::Writer,
    },
};

/// What a reading met that bears on the choice of dialect, or on which solvers disagree.
#[derive(Default)]
pub(super) struct Findings<'a> {
    /// The first word that was split into terms or factors, such as `x-y` or `2x`.
    pub joined: Option<&'a str>,
    /// A constraint has a word such as `x-1`.
    pub has_joined_constant: bool,
    pub has_left_constant: bool,
    pub has_objective_constant: bool,
    /// The first heading that does not start its line.
    pub inner_heading: Option<&'a str>,
    /// A term has no coefficient.
    pub has_bare_variable: bool,
    /// The first name that is none in the joined dialect.
    pub odd_name: Option<&'a str>,
    /// Such a name has no bound or kind, and looks like arithmetic: `2x`, `x*y`, or `x-1` beside `x`.
    pub has_unlikely_name: bool,
}

/// `<` means `<=` in this format.
pub(super) fn comparison(sign: &str) -> Option<Relation> {
    match sign {
        "<" | "<=" | "=<" => Some(Relation::LessOrEqual),
        ">" | ">=" | "=>" => Some(Relation::GreaterOrEqual),
        "=" | "==" => Some(Relation::Equal),
        _ => None,
    }
}

fn is_limit(token: Token) -> bool {
    token.kind == Kind::Number || infinity(token.text).is_some() && token.text != "oo"
}

/// The terms of the objective or of a row.
struct Sum {
    expr: Expr,
    has_products: bool,
}

pub(super) struct Reader<'a, 'd> {
    pub text: &'a str,
    dialect: Dialect,
    pub writer: Writer,
    pub cursor: Cursor<'a>,
    pub draft: &'d mut Draft,
    pub columns: Columns<'a>,
    /// The variables under `Integers`.
    integers: Vec<usize>,
    /// The variables that are given a bound or a kind.
    listed: FxHashSet<usize>,
    /// The objective is over.
    is_in_rows: bool,
    pub objective: Objective<'a>,
    pub found: Findings<'a>,
}

pub(super) fn read<'a>(text: &'a str, writer: Writer, dialect: Dialect, draft: &mut Draft) -> Result<Findings<'a>> {
    let (cursor, (columns, integers, listed, objective, found)) =
        (scan::tokens(text, writer, dialect)?, Default::default());
    let mut reader = Reader {
        text,
        dialect,
        writer,
        cursor,
        draft,
        columns,
        integers,
        listed,
        is_in_rows: false,
        objective,
        found,
    };
    reader.file().map_err(|error| reader.cursor.place_here(error))?;
    reader.finish_objective()?;
    reader.review_columns();
    let Reader { columns, found, .. } = reader;
    columns.finish(text, draft).map(|()| found)
}

impl<'a> Reader<'a, '_> {
    fn file(&mut self) -> Result<()> {
        if let Some(maximize) = sense(self.cursor.peek().text) {
            self.cursor.advance();
            self.objective(maximize)?;
        }
        self.is_in_rows = true;
        loop {
            let section = self
                .enter_section()
                .ok_or_else(|| self.cursor.unexpected("`+`, `-`, a section or `End`"))?;
            match section {
                Section::End if self.cursor.is_done() => return Ok(()),
                Section::End => {
                    self.draft
                        .notice("as in CPLEX, Gurobi and SCIP, the text after `End` is ignored");
                    return Ok(());
                }
                Section::Cuts => self.draft.notice(USER_CUTS),
                Section::Unsupported(name) => return Err(unsupported(name, "remove it, or state it as constraints")),
                _ => {}
            }
            while self.heading().is_none() && !self.cursor.is_done() {
                match section {
                    Section::Constraints | Section::Lazy | Section::Cuts => self.constraint()?,
                    Section::Bounds => self.bounds()?,
                    Section::Sos => self.special_ordered_set()?,
                    Section::General => self.general_constraint()?,
                    Section::PiecewiseObjective => self.piecewise_objective()?,
                    Section::Nonlinear => self.nonlinear_constraint()?,
                    Section::NonlinearObjective => self.nonlinear_objective()?,
                    Section::Piecewise => self.piecewise_constraint()?,
                    _ => self.kind(section)?,
                }
            }
        }
    }

    /// Whether the token `count` ahead is the first of its line.
    pub fn starts_line(&self, count: usize) -> bool {
        let previous = if count == 0 {
            self.cursor.last()
        } else {
            self.cursor.ahead(count - 1)
        };
        let [from, to] = [previous, self.cursor.ahead(count)].map(|token| scan::offset(self.text, token.text));
        self.cursor.position + count == 0 || self.text[from..to].contains('\n')
    }

    /// Whether the next token touches a name or a number before it, so that Gurobi would see one word.
    fn note_joint(&mut self) -> bool {
        let is_joint = self.cursor.last().kind != Kind::Symbol && self.cursor.gap().is_empty();
        if is_joint && self.found.joined.is_none() {
            let (before, after) = self.text.split_at(scan::offset(self.text, self.cursor.peek().text));
            let ends_word = |c: char| c.is_ascii_whitespace() || ":<>=".contains(c);
            let start = before.rfind(ends_word).map_or(0, |end| end + 1);
            self.found.joined = Some(&self.text[start..before.len() + after.find(ends_word).unwrap_or(after.len())]);
        }
        is_joint
    }

    pub fn label(&mut self) -> Option<&'a str> {
        let is_label =
            self.cursor.ahead(1).text == ":" && self.cursor.peek().kind != Kind::Symbol && self.heading().is_none();
        if !is_label {
            return None;
        }
        let name = self.cursor.advance().text;
        self.cursor.advance();
        Some(name)
    }

    fn objective(&mut self, maximize: bool) -> Result<()> {
        let is_split = self.cursor.is("multi") && self.cursor.ahead(2).text.eq_ignore_ascii_case("objectives");
        if is_split || self.cursor.is("multi-objectives") {
            return Err(multiple_objectives());
        }
        self.label();
        let expr = self.sum()?.expr;
        self.objective.stated = Some((expr.clone(), maximize));
        self.draft.optimize(expr, maximize);
        Ok(())
    }

    /// A run of signs: whether they negate. `None` if there is none.
    pub fn signs(&mut self) -> Option<bool> {
        let mut negative = None;
        while let sign @ ("+" | "-") = self.cursor.peek().text {
            negative = Some(negative.unwrap_or(false) != (sign == "-"));
            self.cursor.advance();
        }
        negative
    }

    /// The signs and the number before a term, and whether there was a number. `None` at the end of a sum.
    fn coefficient(&mut self, is_first: bool) -> Result<Option<(Rational, bool)>> {
        let follows_name =
            ["+", "-"].contains(&self.cursor.peek().text) && self.note_joint() && self.cursor.last().kind == Kind::Name;
        let (negative, next) = (self.signs(), self.cursor.peek());
        let starts_term = next.kind == Kind::Number || next.text == "[" || self.is_at_variable();
        if negative.is_none() && !(is_first && starts_term) {
            return Ok(None);
        }
        if next.kind == Kind::Number && next.text.contains(['d', 'D']) {
            self.cursor.advance();
            return Err(Error::new(format!(
                "{} could be a number or a multiple of a variable: write `e` for an exponent, or a space before a name",
                quoted(next.text)
            )));
        }
        let is_written = next.kind == Kind::Number && !self.is_at_numeral_name();
        let size = if is_written {
            self.draft.number(self.cursor.advance().text)?
        } else {
            1.into()
        };
        if is_written && self.is_at_variable() {
            self.note_joint();
        } else if is_written {
            self.found.has_joined_constant |= follows_name && self.is_in_rows;
        }
        self.found.has_bare_variable |= !is_written && next.text != "[";
        Ok(Some((if negative == Some(true) { -size } else { size }, is_written)))
    }

    fn is_at_variable(&self) -> bool {
        match self.cursor.peek().kind {
            Kind::Name => self
                .heading()
                .is_none_or(|(_, length)| length == 1 && !self.starts_line(0)),
            Kind::Number => self.dialect == Dialect::Spaced,
            _ => false,
        }
    }

    /// Whether the number that comes next is a name. To Gurobi it is, unless a variable follows it.
    fn is_at_numeral_name(&mut self) -> bool {
        if self.dialect == Dialect::Joined || matches!(self.writer, Writer::Scip | Writer::Highs) {
            return false;
        }
        self.cursor.position += 1;
        let is_coefficient = self.is_at_variable();
        self.cursor.position -= 1;
        !is_coefficient
    }

    pub fn variable(&mut self) -> Result<usize> {
        let is_spaced = self.dialect == Dialect::Spaced;
        let is_numeral = is_spaced && self.cursor.peek().kind == Kind::Number;
        if is_spaced && self.cursor.gap().is_empty() && ["+", "-"].contains(&self.cursor.last().text) {
            self.draft
                .notice("as in Gurobi, a `+` or `-` that starts a word is a sign, and no part of a name");
        }
        let name = if is_numeral {
            self.cursor.advance().text
        } else {
            self.cursor.name()?
        };
        let is_number = infinity(name).is_some() && name != "oo" || name.eq_ignore_ascii_case("nan");
        if is_number && !is_spaced && self.writer == Writer::Unknown {
            return Err(Error::new(format!(
                "{} is not a finite number, and cannot name a variable",
                quoted(name)
            )));
        }
        self.columns.declare(name, self.draft)
    }

    fn sum(&mut self) -> Result<Sum> {
        let (mut form, mut constant, mut is_first) = (Quadratic::default(), Expr::default(), true);
        while let Some((weight, is_written)) = self.coefficient(std::mem::take(&mut is_first))? {
            if self.cursor.eat("[") {
                self.bracket(weight, &mut form)?;
            } else if is_written && !self.is_at_variable() {
                self.found.has_objective_constant |= !self.is_in_rows;
                self.found.has_left_constant |= self.is_in_rows;
                constant = self.draft.add(constant, weight.into())?;
            } else if self.is_in_rows || !self.placeholder(&weight)? {
                form.linear.push((self.variable()?, weight));
            }
        }
        if !self.is_in_rows {
            self.objective.costly = form
                .linear
                .iter()
                .filter(|term| term.1 != 0)
                .map(|term| term.0)
                .collect();
        }
        let has_products = !form.quadratic.is_empty();
        Ok(Sum {
            expr: self.draft.quadratic(form)? + constant,
            has_products,
        })
    }

    /// The terms after `[`, then `]` and perhaps `/ 2`.
    fn bracket(&mut self, mut scale: Rational, form: &mut Quadratic) -> Result<()> {
        let start = form.quadratic.len();
        while let Some((weight, _)) = self.coefficient(form.quadratic.len() == start)? {
            let i = self.variable()?;
            let j = match self.cursor.eat("^") {
                true => self.two().map(|()| i)?,
                // Older versions of SCIP leave out the `*`.
                false if self.cursor.eat("*") || self.is_at_variable() => self.variable()?,
                false => return Err(self.cursor.unexpected("`*` or `^2`")),
            };
            form.quadratic.push((i, j, weight));
        }
        self.cursor.expect("]")?;
        if self.cursor.eat("/") {
            self.two()?;
            scale /= 2;
        } else if !self.is_in_rows {
            self.draft.notice(
                "the objective's [ … ] lacks the usual `/ 2`, and is read as written, not halved; CPLEX would halve it",
            );
        }
        form.quadratic[start..].iter_mut().for_each(|term| term.2 *= &scale);
        self.draft
            .spend((form.quadratic.len() - start) * (Expr::from(scale).size() - 1))
    }

    fn two(&mut self) -> Result<()> {
        if self.cursor.eat("2.0") {
            Ok(())
        } else {
            self.cursor.expect("2")
        }
    }

    /// A signed number or infinity, if one is next.
    fn limit(&mut self) -> Result<Option<Extended>> {
        let (start, negative) = (self.cursor.position, self.signs() == Some(true));
        if !is_limit(self.cursor.peek()) {
            self.cursor.position = start;
            return Ok(None);
        }
        let text = [if negative { "-" } else { "" }, self.cursor.advance().text].concat();
        self.draft.extended(&text).map(Some)
    }

    /// How far ahead the first token from `start` on is that is no sign.
    fn past_signs(&self, start: usize) -> usize {
        start
            + (start..)
                .take_while(|k| ["+", "-"].contains(&self.cursor.ahead(*k).text))
                .count()
    }

    /// `[number sign] middle [sign number]`, with at least one side: the middle and its ends.
    fn sandwich<T>(
        &mut self,
        may_have_left: bool,
        middle: fn(&mut Self) -> Result<T>,
    ) -> Result<(T, [Option<Extended>; 2])> {
        let mut sides = Vec::new();
        if may_have_left
            && let Some(sign) = comparison(self.cursor.ahead(self.past_signs(0) + 1).text)
            && let Some(limit) = self.limit()?
        {
            self.cursor.advance();
            sides.push((limit, sign != Relation::GreaterOrEqual, sign != Relation::LessOrEqual));
        }
        let middle = middle(self)?;
        if let Some(sign) = comparison(self.cursor.peek().text) {
            self.cursor.advance();
            let limit = self.limit()?.ok_or_else(|| self.cursor.unexpected("a number"))?;
            sides.push((limit, sign != Relation::LessOrEqual, sign != Relation::GreaterOrEqual));
        } else if sides.is_empty() {
            return Err(self.cursor.unexpected("`+`, `-` or a comparison"));
        }
        let mut ends = [None, None];
        for (limit, is_lower, is_upper) in sides {
            for (end, _) in ends.iter_mut().zip([is_lower, is_upper]).filter(|end| end.1) {
                if end.replace(limit.clone()).is_some() {
                    return Err(Error::new("the two comparisons must both be `<=` or both be `>=`"));
                }
            }
        }
        Ok((middle, ends))
    }

    fn constraint(&mut self) -> Result<()> {
        let name = self.label().map_or_else(|| self.draft.row_name(), Into::into);
        let indicator = self.indicator()?;
        let (Sum { expr, has_products }, ends) = self.sandwich(self.dialect == Dialect::Joined, Self::sum)?;
        let [lower, upper] = self.sides(ends, RowKind::of(indicator.is_some(), has_products));
        match indicator {
            Some((switch, arrow)) => self
                .draft
                .indicate(name, switch, arrow, expr, Extended::range(lower, upper)?)?,
            None => self.draft.constrain(name, expr, lower, upper)?,
        }
        self.expect_end_of_row()
    }

    /// Gurobi's `[name:] tree sign number`.
    fn nonlinear_constraint(&mut self) -> Result<()> {
        let name = self.label().map_or_else(|| self.draft.row_name(), Into::into);
        let (expr, ends) = self.sandwich(false, Self::tree)?;
        let [lower, upper] = self.sides(ends, RowKind::Nonlinear);
        self.draft.constrain(name, expr, lower, upper)?;
        self.expect_end_of_row()
    }

    /// The ends of the row that is added next.
    fn sides(&mut self, [lower, upper]: [Option<Extended>; 2], kind: RowKind) -> [Extended; 2] {
        let ends = [lower.unwrap_or(Extended::Below), upper.unwrap_or(Extended::Above)];
        ends.map(|end| self.draft.side(end, kind, self.writer))
    }

    /// Else `x >= 2 + y` would end at the 2, and give `+ y` to the next constraint.
    fn expect_end_of_row(&mut self) -> Result<()> {
        if self.starts_line(0) || self.cursor.ahead(1).text == ":" || self.cursor.is_done() || self.heading().is_some()
        {
            return Ok(());
        }
        Err(self
            .cursor
            .unexpected("the end of the line after the right-hand side, which is one number"))
    }

    /// Whether a bound such as `inf <= 4` comes next, whose variable is named like a number.
    fn is_at_bound_of_numeral(&self) -> bool {
        let (first, end) = (self.cursor.peek(), self.past_signs(2));
        let is_known = |token: Token| self.columns.find(token.text).is_some();
        is_limit(first)
            && is_limit(self.cursor.ahead(end))
            && comparison(self.cursor.ahead(end + 1).text).is_none()
            && (is_known(first) || !is_known(self.cursor.ahead(end)))
    }

    fn bounds(&mut self) -> Result<()> {
        let named = |reader: &mut Self| Ok((reader.cursor.peek().text, reader.variable()?));
        let is_free = self.cursor.ahead(1).text.eq_ignore_ascii_case("free");
        let ((name, index), [lower, upper]) = if is_free {
            let variable = named(self)?;
            self.cursor.advance();
            (variable, [Some(Extended::Below), Some(Extended::Above)])
        } else {
            self.sandwich(!self.is_at_bound_of_numeral(), named)?
        };
        let [lower, upper] = [lower, upper].map(|end| end.map(|end| self.draft.bound(end)));
        let is_repeated = !self.listed.insert(index);
        let column = &mut self.columns.list[index];
        if is_free && matches!(column.upper, Some(Extended::Finite(_))) {
            self.draft
                .notice("as in CPLEX and HiGHS, `free` removes an earlier upper bound; Gurobi and SCIP keep it");
        } else if is_repeated && self.writer == Writer::Gurobi && name != "Constant" {
            self.draft
                .notice("a name is bounded twice; as in Gurobi, variables that share a name are read as one");
        }
        (column.name, column.lower, column.upper) =
            (name, lower.or(column.lower.take()), upper.or(column.upper.take()));
        Ok(())
    }

    fn kind(&mut self, section: Section) -> Result<()> {
        let index = self.variable()?;
        let column = &mut self.columns.list[index];
        if is_keyword(column.name) {
            let name = quoted(&column.name.to_ascii_lowercase());
            self.draft.notice(format!(
                "{name} is read as a variable; solvers may take it for a heading"
            ));
        }
        if column.semicontinuous && section != Section::Semicontinuous {
            self.draft.notice(
                "as in CPLEX, SCIP and HiGHS, a variable under `Generals` or `Binaries` after `Semi-continuous` may still be 0; \
                 to Gurobi it is a plain integer",
            );
        }
        column.integer |= matches!(section, Section::Generals | Section::Integers);
        column.binary |= section == Section::Binaries;
        column.semicontinuous |= section == Section::Semicontinuous;
        self.integers.extend((section == Section::Integers).then_some(index));
        self.listed.insert(index);
        Ok(())
    }

    /// Notes what shows only when all variables are known.
    fn review_columns(&mut self) {
        let columns = &self.columns.list;
        if self
            .integers
            .iter()
            .any(|i| columns[*i].upper.is_none() && columns[*i].lower.is_none())
        {
            self.draft.notice(
                "a variable under `Integers` without bounds lies in [0, inf], as in Gurobi, SCIP and HiGHS; CPLEX takes [0, 1]",
            );
        }
        for (index, column) in columns.iter().enumerate().filter(|_| self.dialect == Dialect::Spaced) {
            let (name, stem) = (column.name, scan::stem(column.name));
            if stem != name {
                self.found.odd_name.get_or_insert(name);
                let is_arithmetic = stem.is_empty() || name.contains('*') || self.columns.find(stem).is_some();
                self.found.has_unlikely_name |= is_arithmetic && !self.listed.contains(&index);
            }
        }
    }
}
