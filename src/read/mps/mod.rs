//! MPS, free and fixed, with the quadratic sections of CPLEX, Gurobi, SCIP, HiGHS and MOSEK.
//!
//! | Section | Lists | Adds |
//! |---|---|---|
//! | `QUADOBJ` | one triangle of `Q` | `½ xᵀQx` to the objective |
//! | `QMATRIX` | all of `Q` | `½ xᵀQx` to the objective |
//! | `QSECTION row` | either | `½ xᵀQx` to the row |
//! | `QCMATRIX row` | all of `Q` | `xᵀQx` to the row, but `½ xᵀQx` to the objective |

mod bounds;
mod general;
mod row;

use general::Extras;
use row::{Row, ends};
use rug::Rational;
use rustc_hash::FxHashMap;

use super::{
    columns::{Columns, USER_CUTS, multiple_objectives},
    draft::{Draft, unsupported},
    huge::RowKind,
    limits, lp,
    number::Extended,
    source::{locate, quoted},
    writer::Writer,
};
use crate::{Error, Result};

/// The columns of the six fields of the fixed form, from 0.
const FIXED_FIELDS: [std::ops::Range<usize>; 6] = [1..3, 4..12, 14..22, 24..36, 39..47, 49..61];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    RightSides,
    Ranges,
    Bounds,
    Triangle,
    Matrix,
    TriangleOrMatrix,
    RowMatrix,
    Sos,
    Indicators,
    /// Gurobi's general constraints, and its piecewise-linear objective.
    General,
    Nonlinear,
    NonlinearObjective,
    PiecewiseObjective,
    /// The variables and outer slopes of CPLEX's piecewise-linear constraints, and their points.
    PiecewiseNames,
    PiecewisePoints,
    End,
}

struct Reader<'a, 'd> {
    draft: &'d mut Draft,
    columns: Columns<'a>,
    rows: Vec<Row<'a>>,
    row_indices: FxHashMap<&'a str, usize>,
    section: Section,
    maximize: bool,
    objective: Option<&'a str>,
    /// The row of the current quadratic section.
    target: usize,
    is_in_markers: bool,
    is_plain_ascii: bool,
    /// The name of the first vector of each of `RHS`, `RANGES` and `BOUNDS`.
    vectors: FxHashMap<Section, &'a str>,
    extras: Extras<'a>,
}

/// Reads the free form, which takes in the fixed one unless names hold spaces.
pub(super) fn read(text: &str, draft: &mut Draft) -> Result<()> {
    read_form(text, false, draft).or_else(|free| {
        let is_in_field = |i: usize| FIXED_FIELDS.iter().any(|field| field.contains(&i));
        let fits =
            |line: &str| line.is_ascii() && line.bytes().enumerate().all(|(i, byte)| byte == b' ' || is_in_field(i));
        let body = text
            .lines()
            .take_while(|line| !line.trim().eq_ignore_ascii_case("ENDATA"));
        let mut records = body.filter(|line| line.starts_with(char::is_whitespace));
        if !records.all(|line| fits(line) || lp::sense(line.trim()).is_some()) {
            return Err(free);
        }
        *draft = draft.blank();
        read_form(text, true, draft).map_err(|fixed| if fixed.line > free.line { fixed } else { free })
    })
}

fn read_form(text: &str, is_fixed: bool, draft: &mut Draft) -> Result<()> {
    let mut reader = Reader {
        draft,
        columns: Columns::default(),
        rows: Vec::new(),
        row_indices: FxHashMap::default(),
        section: Section::Name,
        maximize: false,
        objective: None,
        target: 0,
        is_in_markers: false,
        is_plain_ascii: text.is_ascii() && !text.contains('\x0b'),
        vectors: FxHashMap::default(),
        extras: Extras::default(),
    };
    let mut fields = Vec::new();
    for line in text
        .lines()
        .filter(|line| !line.starts_with('*') && !line.trim_end().is_empty())
    {
        if reader.section == Section::End {
            reader
                .draft
                .notice("as in CPLEX, Gurobi, SCIP and HiGHS, the text after `ENDATA` is ignored");
            break;
        }
        reader
            .line(line, is_fixed, &mut fields)
            .map_err(|error| locate(error, text, line.trim_start()))?;
    }
    if reader.section != Section::End {
        return Err(Error::new("`ENDATA` is missing: is the file cut off?").on_line(text.lines().count()));
    }
    reader.finish(text)
}

impl<'a> Reader<'a, '_> {
    fn line(&mut self, line: &'a str, is_fixed: bool, fields: &mut Vec<&'a str>) -> Result<()> {
        let is_indented = line.starts_with(char::is_whitespace);
        fields.clear();
        // Bytes are far quicker to split than characters. Only the vertical tab is a space to one and not the other.
        if self.is_plain_ascii {
            fields.extend(line.split_ascii_whitespace().take(8));
        } else {
            fields.extend(line.split_whitespace().take(8));
        }
        // A general constraint has lines of one variable, whose name may be that of a section.
        let may_be_heading =
            fields.len() == 1 && !(self.section == Section::General && self.columns.find(fields[0]).is_some());
        if (!is_indented || may_be_heading) && self.heading(line.trim(), fields)? {
            return Ok(());
        }
        if is_fixed && is_indented && !matches!(self.section, Section::Sense | Section::ObjectiveName) {
            fields.clear();
            let cut = FIXED_FIELDS
                .iter()
                .filter_map(|field| line.get(field.start..field.end.min(line.len())));
            fields.extend(cut.map(str::trim).filter(|field| !field.is_empty()));
        }
        // After whole entries, `$` starts a comment.
        let is_comment = |(k, field): (usize, &&str)| {
            k >= 2
                && field.starts_with('$')
                && !self.row_indices.contains_key(field)
                && self.columns.find(field).is_none()
        };
        fields.truncate(fields.iter().enumerate().position(is_comment).unwrap_or(fields.len()));
        self.draft.spend(1)?;
        self.record(fields)
    }

    /// Starts a section, if the line is a heading.
    fn heading(&mut self, line: &'a str, fields: &[&'a str]) -> Result<bool> {
        let (word, argument) = (fields[0].to_ascii_uppercase(), line[fields[0].len()..].trim());
        self.section = match (word.as_str(), fields.len()) {
            ("NAME", _) if self.rows.is_empty() => Section::Name,
            ("OBJSENSE" | "OBJSENS", 1 | 2) => Section::Sense,
            ("OBJNAME", 1 | 2) => Section::ObjectiveName,
            ("ROWS" | "LAZYCONS", 1) => Section::Rows,
            // Gurobi adds the level.
            ("LAZYCONS", 2) if argument.parse::<u8>().is_ok() => Section::Rows,
            ("USERCUTS", 1) => {
                self.draft.notice(USER_CUTS);
                Section::Rows
            }
            ("COLUMNS", 1) => Section::Columns,
            ("RHS", 1) => Section::RightSides,
            ("RANGES", 1) => Section::Ranges,
            ("BOUNDS", 1) => Section::Bounds,
            ("QUADOBJ", 1) => Section::Triangle,
            ("QMATRIX", 1) => Section::Matrix,
            ("QSECTION", _) => Section::TriangleOrMatrix,
            ("QCMATRIX", 2..) => Section::RowMatrix,
            ("SOS" | "SETS", 1) => Section::Sos,
            ("INDICATORS", 1) => Section::Indicators,
            ("ENDATA", 1) => Section::End,
            ("GENCONS", 1) => Section::General,
            ("PWLOBJ", 1) => Section::PiecewiseObjective,
            ("PWLNAM", 1) => Section::PiecewiseNames,
            ("PWLCON", 1) => Section::PiecewisePoints,
            ("NLCONS", 1) => Section::Nonlinear,
            ("NLOBJ", 1) => Section::NonlinearObjective,
            ("CSECTION" | "SCENARIOS", _) => {
                return Err(unsupported(
                    &format!("the section `{word}`"),
                    "remove it, or state it as constraints",
                ));
            }
            _ => return Ok(false),
        };
        match self.section {
            Section::Sense | Section::ObjectiveName if !argument.is_empty() => {
                self.record(&[argument])?;
                if self.section == Section::Sense && self.maximize {
                    self.draft.notice(
                        "as in Gurobi, SCIP and HiGHS, `OBJSENSE MAX` on one line maximises; CPLEX overlooks it and minimises",
                    );
                }
            }
            Section::Triangle | Section::Matrix | Section::TriangleOrMatrix | Section::RowMatrix => {
                let name = Some(argument).filter(|name| !name.is_empty()).or(self.objective);
                self.target = self.row(name.ok_or_else(|| Error::new("there is no objective row"))?)?;
                if self.rows[self.target].matrix.replace(self.section).is_some() {
                    return Err(Error::new("this row has a quadratic section already"));
                }
            }
            _ => {}
        }
        Ok(true)
    }

    fn row(&self, name: &str) -> Result<usize> {
        self.row_indices
            .get(name)
            .copied()
            .ok_or_else(|| Error::new(format!("unknown row {}", quoted(name))))
    }

    /// A column in a quadratic section. HiGHS writes one that occurs nowhere else only in `QUADOBJ`.
    fn column(&mut self, name: &'a str) -> Result<usize> {
        if self.columns.find(name).is_none() {
            if self.section != Section::Triangle {
                return Err(Error::new(format!("unknown column {}", quoted(name))));
            }
            self.draft
                .notice("QUADOBJ names a column that COLUMNS lacks; as in HiGHS, it becomes a variable");
        }
        self.columns.declare(name, self.draft)
    }

    fn record(&mut self, fields: &[&'a str]) -> Result<()> {
        match (self.section, fields) {
            (Section::Sense, [word]) => {
                self.maximize = lp::sense(word).ok_or_else(|| Error::new("expected `MIN` or `MAX`"))?;
            }
            (Section::ObjectiveName, [name]) => self.objective = Some(name),
            (Section::Rows, [kind, name]) => self.declare_row(kind, name)?,
            // The four numbers are a priority, a weight and two tolerances.
            (Section::Rows, ["N" | "n", _, _, _, _, _]) => return Err(multiple_objectives()),
            (Section::Columns, [_, marker, kind]) if marker.eq_ignore_ascii_case("'MARKER'") => {
                self.is_in_markers = kind.eq_ignore_ascii_case("'INTORG'");
                if !self.is_in_markers && !kind.eq_ignore_ascii_case("'INTEND'") {
                    return Err(unsupported(
                        "a marker other than INTORG and INTEND",
                        "state SOS sets in a section `SOS`",
                    ));
                }
            }
            (Section::Columns, [name, entries @ ..]) if matches!(entries.len(), 2 | 4) => {
                let column = self.columns.declare(name, self.draft)?;
                self.columns.list[column].integer |= self.is_in_markers;
                for entry in entries.chunks(2) {
                    let row = self.row(entry[0])?;
                    self.draft.admit_number(entry[1])?;
                    self.rows[row].entries.push((column, entry[1]));
                }
            }
            (Section::RightSides | Section::Ranges, [_, _, ..]) if fields.len() <= 5 => {
                let (vector, entries) = fields.split_at(fields.len() % 2);
                if self.is_first_vector(vector) {
                    entries.chunks(2).try_for_each(|entry| self.side(entry[0], entry[1]))?;
                } else {
                    entries.chunks(2).try_for_each(|entry| self.row(entry[0]).map(drop))?;
                }
            }
            (Section::Bounds, [kind, rest @ ..]) if matches!(rest.len(), 1..=3) => self.bound(kind, rest)?,
            (
                Section::Triangle | Section::Matrix | Section::TriangleOrMatrix | Section::RowMatrix,
                [first, entries @ ..],
            ) if matches!(entries.len(), 2 | 4) => {
                for entry in entries.chunks(2) {
                    let term = (
                        self.column(first)?,
                        self.column(entry[0])?,
                        self.draft.number(entry[1])?,
                    );
                    self.rows[self.target].form.quadratic.push(term);
                }
            }
            (Section::Sos, _) => self.sos_line(fields)?,
            (Section::Indicators, [arrow, row, column, value]) => self.indicator(arrow, row, column, value)?,
            (Section::Nonlinear, [first, second, third]) => self.nonlinear_line([first, second, third])?,
            (Section::NonlinearObjective, [_, _, _]) => self.objective_node(fields)?,
            (Section::General, _) => self.general_line(fields)?,
            (Section::PiecewiseObjective, [column, x, y]) => self.objective_point(column, [x, y])?,
            (Section::PiecewiseNames, [name, y, x, before, after]) => self.piecewise(name, [x, y], [before, after])?,
            (Section::PiecewisePoints, [name, x, y]) => self.piecewise_point(name, [x, y])?,
            (Section::Name, _) | (_, [_]) => {
                return Err(Error::new(format!("unknown section {}", quoted(&fields.join(" ")))));
            }
            _ => {
                return Err(Error::new(format!(
                    "a line of this section cannot have {} fields",
                    fields.len()
                )));
            }
        }
        Ok(())
    }

    fn declare_row(&mut self, kind: &str, name: &'a str) -> Result<()> {
        let &[kind @ (b'N' | b'L' | b'G' | b'E')] = kind.to_ascii_uppercase().as_bytes() else {
            return Err(Error::new(format!(
                "the kind of a row is N, L, G or E, not {}",
                quoted(kind)
            )));
        };
        if self
            .row_indices
            .insert(name, limits::ROWS.check(self.rows.len())?)
            .is_some()
        {
            return Err(Error::new(format!("the row {} is declared twice", quoted(name))));
        }
        self.objective = self.objective.or((kind == b'N').then_some(name));
        self.rows.push(Row {
            name,
            kind,
            entries: Vec::new(),
            form: Default::default(),
            right: None,
            range: None,
            matrix: None,
            indicator: None,
        });
        Ok(())
    }

    /// Whether the line counts. One without the name of a vector does.
    fn is_first_vector(&mut self, name: &[&'a str]) -> bool {
        let is_first = name
            .first()
            .is_none_or(|name| self.vectors.entry(self.section).or_insert(name) == name);
        if !is_first {
            let section = match self.section {
                Section::Bounds => "BOUNDS",
                Section::Ranges => "RANGES",
                _ => "RHS",
            };
            self.draft.notice(format!(
                "as in CPLEX and SCIP, only the first vector of {section} is read; Gurobi and HiGHS merge the others into it"
            ));
        }
        is_first
    }

    fn side(&mut self, name: &str, value: &str) -> Result<()> {
        let (index, value) = (self.row(name)?, self.draft.extended(value)?);
        let row = &mut self.rows[index];
        let is_width = self.section == Section::Ranges && row.kind != b'N';
        let value = if is_width { self.draft.bound(value) } else { value };
        match if self.section == Section::Ranges {
            &mut row.range
        } else {
            &mut row.right
        }
        .replace(value)
        {
            Some(_) => Err(Error::new(format!(
                "the row {} has a value in this section already",
                quoted(name)
            ))),
            None => Ok(()),
        }
    }

    fn finish(mut self, text: &str) -> Result<()> {
        if let Some(name) = self
            .objective
            .filter(|name| self.row(name).map_or(true, |k| self.rows[k].kind != b'N'))
        {
            return Err(locate(
                Error::new(format!("the objective {} is not an N row", quoted(name))),
                text,
                name,
            ));
        }
        if self.rows.iter().find(|row| row.kind == b'N').map(|row| row.name) != self.objective {
            self.draft
                .notice("as in CPLEX and SCIP, OBJNAME names the objective; Gurobi and HiGHS take the first N row");
        }
        let writer = Writer::of(text);
        for row in std::mem::take(&mut self.rows) {
            let name = row.name;
            self.add_row(row, writer).map_err(|error| locate(error, text, name))?;
        }
        self.add_extras(text, writer)?;
        self.default_bounds();
        self.columns.finish(text, self.draft)
    }

    fn add_row(&mut self, mut row: Row, writer: Writer) -> Result<()> {
        let number = |(column, text): (usize, &str)| Ok((column, self.draft.numbers.finite(text)?));
        row.form.linear = std::mem::take(&mut row.entries)
            .into_iter()
            .map(number)
            .collect::<Result<_>>()?;
        row.weigh_matrix(writer, self.draft)?;
        let is_objective = row.kind == b'N' && self.objective == Some(row.name);
        let further = if is_objective {
            self.further_costs(&row.form.linear)?
        } else {
            Default::default()
        };
        let kind = RowKind::of(row.indicator.is_some(), !row.form.quadratic.is_empty());
        let (expr, right) = (
            self.draft.quadratic(row.form)? + further,
            row.right.unwrap_or(Extended::Finite(Rational::new())),
        );
        if row.kind != b'N' {
            if row.indicator.is_some() && row.range.is_some() {
                self.draft.notice(
                    "as in SCIP, an indicator switches both ends of a ranged row; Gurobi always enforces the row",
                );
            }
            let (lower, upper) = ends(row.kind, self.draft.side(right, kind, writer), row.range);
            return match row.indicator {
                Some((switch, arrow)) => {
                    self.draft
                        .indicate(row.name.into(), switch, arrow, expr, Extended::range(lower, upper)?)
                }
                None => self.draft.constrain(row.name.into(), expr, lower, upper),
            };
        }
        if !is_objective {
            self.draft
                .notice("the N rows other than the objective constrain nothing, and are left out");
            return Ok(());
        }
        // The objective's right-hand side is minus its constant.
        let right = right
            .finite()
            .ok_or_else(|| Error::new("the objective's constant is infinite"))?;
        self.draft.optimize(expr - right.into(), self.maximize);
        Ok(())
    }
}
