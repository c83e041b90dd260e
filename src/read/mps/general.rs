//! What an MPS file states beyond rows and bounds: indicators, SOS sets, piecewise-linear functions and general constraints.

use std::collections::BTreeMap;

use rug::Rational;
use rustc_hash::FxHashMap;

use super::Reader;
use crate::{
    Error, Expr, Relation, Result,
    read::{
        general::{Arrow, sos_order},
        huge::RowKind,
        number::{Extended, natural},
        piecewise::Graph,
        source::{locate, quoted},
        writer::Writer,
    },
};

/// The words that open a general constraint.
const KINDS: [&str; 18] = [
    "MAX", "MIN", "ABS", "AND", "OR", "NORM", "PWL", "POLY", "POW", "EXP", "EXPA", "LOG", "LOGA", "LOGISTIC", "SIN",
    "COS", "TAN", "NL",
];

type Points = Vec<[Rational; 2]>;

struct Set<'a> {
    /// Its first line.
    heading: Vec<&'a str>,
    order: usize,
    members: Vec<(usize, Rational)>,
}

struct Piecewise<'a> {
    name: &'a str,
    variables: [Expr; 2],
    slopes: [Rational; 2],
    points: Points,
}

/// What becomes rows only after those of `ROWS`.
#[derive(Default)]
pub(super) struct Extras<'a> {
    sets: Vec<Set<'a>>,
    /// The lines of each general constraint.
    general: Vec<Vec<Vec<&'a str>>>,
    /// The lines of each constraint of `NLCONS`.
    nonlinear: Vec<Vec<Vec<&'a str>>>,
    /// Those of `NLOBJ`.
    objective_tree: Vec<Vec<&'a str>>,
    piecewise: Vec<Piecewise<'a>>,
    positions: FxHashMap<&'a str, usize>,
    /// By the variable.
    costs: BTreeMap<usize, Points>,
}

fn sense(word: &str) -> Option<Relation> {
    let senses = [
        ("E", Relation::Equal),
        ("L", Relation::LessOrEqual),
        ("G", Relation::GreaterOrEqual),
    ];
    senses
        .into_iter()
        .find(|known| known.0.eq_ignore_ascii_case(word))
        .map(|known| known.1)
}

impl<'a> Reader<'a, '_> {
    fn operand(&mut self, name: &'a str) -> Result<Expr> {
        let index = self.column(name)?;
        Ok(self.draft.builder.column(index).unwrap_or_default())
    }

    fn pair(&mut self, [x, y]: [&str; 2]) -> Result<[Rational; 2]> {
        Ok([self.draft.number(x)?, self.draft.number(y)?])
    }

    pub(super) fn indicator(&mut self, arrow: &str, row: &str, column: &'a str, value: &str) -> Result<()> {
        let arrows = [("IF", Arrow::If), ("OI", Arrow::OnlyIf), ("FF", Arrow::Both)];
        let arrow = arrows.into_iter().find(|known| known.0.eq_ignore_ascii_case(arrow));
        let (_, arrow) = arrow.ok_or_else(|| Error::new("an indicator starts with `IF`, `OI` or `FF`"))?;
        let (row, column, value) = (self.row(row)?, self.column(column)?, self.draft.number(value)?);
        self.columns.list[column].is_switch = true;
        match self.rows[row].indicator.replace(((column, value == 1), arrow)) {
            _ if value != 0 && value != 1 => Err(Error::new("the value of an indicator is 0 or 1")),
            _ if self.rows[row].kind == b'N' => Err(Error::new("an N row cannot have an indicator")),
            Some(_) => Err(Error::new("this row has an indicator already")),
            None => Ok(()),
        }
    }

    /// `S1 [SOS] [name] [priority]` opens a set, and `[name] column weight` or `column:weight` adds to it.
    pub(super) fn sos_line(&mut self, fields: &[&'a str]) -> Result<()> {
        let is_member = matches!(fields, [.., column, weight] if self.columns.find(column).is_some() && self.draft.numbers.finite(weight).is_ok());
        let own = self
            .extras
            .sets
            .last()
            .map(|set| &set.heading[1..])
            .filter(|_| is_member);
        let (column, weight) = match (fields, own) {
            ([column, weight], Some(_)) => (*column, *weight),
            ([name, column, weight], Some(own)) if own.contains(name) => (*column, *weight),
            ([kind, ..], _) if sos_order(kind).is_some() => {
                let order = sos_order(kind).unwrap_or_default();
                self.extras.sets.push(Set {
                    heading: fields.into(),
                    order,
                    members: Vec::new(),
                });
                return Ok(());
            }
            ([column, weight], None) => (*column, *weight),
            ([both], _) => both
                .rsplit_once(':')
                .ok_or_else(|| Error::new("a member of an SOS set needs a weight"))?,
            _ => return Err(Error::new("expected `S1`, `S2`, or a column and its weight")),
        };
        let member = (self.column(column)?, self.draft.number(weight)?);
        let set = self
            .extras
            .sets
            .last_mut()
            .ok_or_else(|| Error::new("expected `S1` or `S2`"))?;
        set.members.push(member);
        Ok(())
    }

    pub(super) fn general_line(&mut self, fields: &[&'a str]) -> Result<()> {
        // A node of a tree has three fields, and the line `x y` of a function is the first after its heading.
        let awaits_variables = self.extras.general.last().is_some_and(|lines| lines.len() == 1);
        let is_kind = KINDS.iter().any(|kind| kind.eq_ignore_ascii_case(fields[0]));
        let opens = match fields.len() {
            1 => is_kind && self.columns.find(fields[0]).is_none(),
            2 => is_kind && !awaits_variables,
            count => count == 3 && fields[0].eq_ignore_ascii_case("NORM"),
        };
        match self.extras.general.last_mut() {
            _ if opens => self.extras.general.push(vec![fields.into()]),
            Some(_) if fields.len() > 3 && fields[0].eq_ignore_ascii_case("Options") => {}
            Some(lines) => lines.push(fields.into()),
            None => {
                return Err(Error::new(format!(
                    "unknown kind of general constraint {}",
                    quoted(fields[0])
                )));
            }
        }
        Ok(())
    }

    /// `name sense right-hand-side` opens a constraint of `NLCONS`, and the nodes of its tree follow.
    pub(super) fn nonlinear_line(&mut self, fields: [&'a str; 3]) -> Result<()> {
        let opens = sense(fields[1]).is_some() && !fields[0].eq_ignore_ascii_case("VARIABLE");
        match self.extras.nonlinear.last_mut() {
            _ if opens => self.extras.nonlinear.push(vec![fields.into()]),
            Some(lines) => lines.push(fields.into()),
            None => return Err(Error::new("expected a name, `E`, `L` or `G`, and a right-hand side")),
        }
        Ok(())
    }

    /// Each line has an operation, its value if it is a leaf, and its parent.
    fn tree(&mut self, lines: &[Vec<&'a str>]) -> Result<Expr> {
        let node = |line: &Vec<&'a str>| {
            let leaf = match line[0].to_ascii_uppercase().as_str() {
                "VARIABLE" => Some(self.operand(line[1])?),
                "CONSTANT" => Some(self.draft.number(line[1])?.into()),
                _ => None,
            };
            Ok((line[0], leaf, (line[2] != "-1").then(|| natural(line[2])).transpose()?))
        };
        let nodes = lines.iter().map(node).collect::<Result<_>>()?;
        self.draft.general_tree(nodes)
    }

    fn nonlinear_constraint(&mut self, heading: &[&'a str], lines: &[Vec<&'a str>], writer: Writer) -> Result<()> {
        let value = self.tree(lines)?;
        let written = self.draft.extended(heading[2])?;
        let side = self.draft.side(written, RowKind::Nonlinear, writer);
        let (lower, upper) = match sense(heading[1]) {
            Some(Relation::LessOrEqual) => (Extended::Below, side),
            Some(Relation::GreaterOrEqual) => (side, Extended::Above),
            _ => (side.clone(), side),
        };
        self.draft.constrain(heading[0].into(), value, lower, upper)
    }

    pub(super) fn objective_point(&mut self, column: &'a str, point: [&str; 2]) -> Result<()> {
        let (column, point) = (self.column(column)?, self.pair(point)?);
        self.objective.ok_or_else(|| Error::new("there is no objective row"))?;
        self.extras.costs.entry(column).or_default().push(point);
        Ok(())
    }

    pub(super) fn objective_node(&mut self, fields: &[&'a str]) -> Result<()> {
        self.objective.ok_or_else(|| Error::new("there is no objective row"))?;
        self.extras.objective_tree.push(fields.into());
        Ok(())
    }

    /// The sum of the objective's tree and its piecewise-linear functions. `linear` are its other terms.
    pub(super) fn further_costs(&mut self, linear: &[(usize, Rational)]) -> Result<Expr> {
        if let Some((i, _)) = linear.iter().find(|term| self.extras.costs.contains_key(&term.0)) {
            let name = quoted(self.columns.list[*i].name);
            return Err(Error::new(format!(
                "{name} has a cost beside that in `PWLOBJ`, which Gurobi would drop; keep one"
            )));
        }
        let nodes = std::mem::take(&mut self.extras.objective_tree);
        let tree = if nodes.is_empty() {
            Expr::default()
        } else {
            self.tree(&nodes)?
        };
        std::mem::take(&mut self.extras.costs)
            .into_iter()
            .try_fold(tree, |sum, (i, points)| {
                let graph = Graph::new(points, None)?;
                self.columns.list[i].confine_to(&graph);
                let cost = graph.cost(
                    self.draft.builder.column(i).unwrap_or_default(),
                    self.maximize,
                    self.draft,
                )?;
                self.draft.add(sum, cost)
            })
    }

    pub(super) fn piecewise(&mut self, name: &'a str, [x, y]: [&'a str; 2], slopes: [&str; 2]) -> Result<()> {
        let (variables, slopes) = ([self.operand(x)?, self.operand(y)?], self.pair(slopes)?);
        if self
            .extras
            .positions
            .insert(name, self.extras.piecewise.len())
            .is_some()
        {
            return Err(Error::new(format!("the function {} is declared twice", quoted(name))));
        }
        self.extras.piecewise.push(Piecewise {
            name,
            variables,
            slopes,
            points: Vec::new(),
        });
        Ok(())
    }

    pub(super) fn piecewise_point(&mut self, name: &str, point: [&str; 2]) -> Result<()> {
        let position = self.extras.positions.get(name).copied();
        let (position, point) = (
            position.ok_or_else(|| Error::new(format!("`PWLNAM` lacks {}", quoted(name))))?,
            self.pair(point)?,
        );
        self.extras.piecewise[position].points.push(point);
        Ok(())
    }

    pub(super) fn add_extras(&mut self, text: &str, writer: Writer) -> Result<()> {
        let Extras {
            sets,
            general,
            nonlinear,
            piecewise,
            ..
        } = std::mem::take(&mut self.extras);
        for Set {
            heading,
            order,
            members,
        } in sets
        {
            let name = heading.get(if heading.len() > 2 && heading[1].eq_ignore_ascii_case("SOS") {
                2
            } else {
                1
            });
            let name = name.map_or_else(|| self.draft.row_name(), |name| name.to_string());
            self.draft
                .special_ordered_set(name, order, members)
                .map_err(|error| locate(error, text, heading[0]))?;
        }
        for lines in general {
            self.general_constraint(&lines[0], &lines[1..])
                .map_err(|error| locate(error, text, lines[0][0]))?;
        }
        for lines in nonlinear {
            self.nonlinear_constraint(&lines[0], &lines[1..], writer)
                .map_err(|error| locate(error, text, lines[0][0]))?;
        }
        piecewise.into_iter().try_for_each(
            |Piecewise {
                 name,
                 variables: [x, y],
                 slopes,
                 points,
             }| {
                let added =
                    Graph::new(points, Some(slopes)).and_then(|graph| graph.constrain(name.into(), x, y, self.draft));
                added.map_err(|error| locate(error, text, name))
            },
        )
    }

    fn general_constraint(&mut self, heading: &[&'a str], lines: &[Vec<&'a str>]) -> Result<()> {
        let words = (1 + usize::from(heading[0].eq_ignore_ascii_case("NORM"))).min(heading.len());
        let kind = heading[..words].join(" ").to_ascii_uppercase();
        let name = heading
            .get(words)
            .map_or_else(|| self.draft.row_name(), |name| name.to_string());
        let misfit = || {
            Error::new(format!(
                "the lines of this constraint are not those of {}",
                quoted(&kind)
            ))
        };
        let (first, rest) = lines.split_first().ok_or_else(misfit)?;
        let have = |count: usize| rest.iter().all(|line| line.len() == count);
        match (kind.split(' ').next().unwrap_or_default(), &first[..]) {
            ("MAX" | "MIN" | "ABS" | "NORM" | "AND" | "OR", [result]) if have(1) => {
                if ["AND", "OR"].contains(&kind.as_str()) {
                    lines
                        .iter()
                        .try_for_each(|line| self.column(line[0]).map(|i| self.columns.list[i].is_switch = true))?;
                }
                let result = self.operand(result)?;
                let takes_constants = ["MAX", "MIN"].contains(&kind.as_str());
                let mut operand = |word: &'a str| match self.columns.find(word) {
                    None if takes_constants && self.draft.numbers.finite(word).is_ok() => {
                        self.draft.number(word).map(Expr::from)
                    }
                    _ => self.operand(word),
                };
                let operands = rest.iter().map(|line| operand(line[0])).collect::<Result<_>>()?;
                self.draft.simple_constraint(name, &kind, result, operands)
            }
            ("NL", [result]) if have(3) => {
                let (result, value) = (self.operand(result)?, self.tree(rest)?);
                self.draft.compare(name, result, Relation::Equal, value)
            }
            ("PWL" | "POLY", [x, y]) if have(2) => {
                let argument = self.column(x)?;
                let (x, y) = (self.operand(x)?, self.operand(y)?);
                let pairs = rest
                    .iter()
                    .map(|line| self.pair([line[0], line[1]]))
                    .collect::<Result<Points>>()?;
                if kind == "PWL" {
                    let graph = Graph::new(pairs, None)?;
                    self.columns.list[argument].confine_to(&graph);
                    return graph.constrain(name, x, y, self.draft);
                }
                let value = pairs
                    .into_iter()
                    .try_fold(Expr::default(), |sum, [exponent, coefficient]| {
                        let power = self.draft.arithmetic(x.clone(), "^", exponent.into())?;
                        let term = self.draft.arithmetic(coefficient.into(), "*", power)?;
                        self.draft.add(sum, term)
                    })?;
                self.draft.function_constraint(name, y, value)
            }
            (_, [x, y]) if have(1) => {
                let mut arguments = vec![self.operand(x)?];
                rest.iter()
                    .try_for_each(|line| self.draft.number(line[0]).map(|number| arguments.push(number.into())))?;
                let (y, value) = (self.operand(y)?, self.draft.general_function(&kind, arguments)?);
                self.draft.function_constraint(name, y, value)
            }
            _ => Err(misfit()),
        }
    }
}
