//! The ten lines of counts that open an .nl file.

use super::{
    content::Content,
    numbering::{Numbering, Readers},
    segments::Entries,
};
use crate::{Range, Variable};

/// What the header counts.
pub(super) struct Header<'a> {
    pub variables: &'a [Variable],
    pub content: &'a Content<'a>,
    pub numbering: &'a Numbering,
    pub entries: &'a Entries<'a>,
    pub column_names: &'a [String],
    pub row_names: &'a [String],
}

impl Header<'_> {
    pub fn text(&self) -> String {
        let Self { content, numbering, .. } = self;
        let count_rows =
            |is_such: fn(&Range) -> bool| content.constraints.iter().filter(|row| is_such(&row.range)).count();
        let equations = count_rows(|range| range.as_point().is_some());
        let ranges = count_rows(|range| range.lower.is_some() && range.upper.is_some()) - equations;
        let nonlinear_rows = content.constraints.iter().filter(|row| row.body.is_nonlinear).count();
        let nonlinear_objectives = content.objective.iter().filter(|body| body.is_nonlinear).count();

        // These three say where each group of variables ends.
        let in_both = numbering.count(&numbering.columns, Readers::Both);
        let in_rows = in_both + numbering.count(&numbering.columns, Readers::Rows);
        let in_objective = match numbering.count(&numbering.columns, Readers::Objective) {
            0 => in_both,
            count => in_rows + count,
        };
        let integers: Vec<_> = (0..self.variables.len())
            .filter(|x| self.variables[*x].integer)
            .collect();
        let integers_in = |readers| numbering.count(&integers, readers);
        let defined_in = |readers| numbering.count(&numbering.defined, readers);
        let longest = |names: &[String]| names.iter().map(String::len).max().unwrap_or(0);

        let sizes = [
            self.variables.len(),
            content.constraints.len(),
            content.objective.iter().count(),
            ranges,
            equations,
            content.logical.len(),
        ];
        let discrete = [
            0,
            integers_in(Readers::None),
            integers_in(Readers::Both),
            integers_in(Readers::Rows),
            integers_in(Readers::Objective),
        ];
        let nonzeros = [
            self.entries.rows.iter().map(|row| row.len()).sum(),
            self.entries.objective.len(),
        ];
        let defined = [
            defined_in(Readers::Both),
            defined_in(Readers::Rows),
            defined_in(Readers::Objective),
            0,
            0,
        ];
        [
            "g3 1 1 0\t# written by exbox\n".into(),
            line(
                &sizes,
                "variables, constraints, objectives, ranges, equations, logical constraints",
            ),
            line(
                &[nonlinear_rows, nonlinear_objectives],
                "nonlinear constraints, objectives",
            ),
            line(&[0, 0], "network constraints"),
            line(
                &[in_rows, in_objective, in_both],
                "nonlinear variables in constraints, objectives, both",
            ),
            line(&[0, 0, 0, 1], "network variables, functions, arithmetic, flags"),
            line(
                &discrete,
                "binary variables, linear integers, nonlinear ones in both, constraints, objectives",
            ),
            line(&nonzeros, "entries of the constraints, of the objective"),
            line(
                &[longest(self.row_names), longest(self.column_names)],
                "longest name of a row, of a variable",
            ),
            line(
                &defined,
                "defined variables in both, constraints, objectives, one constraint, one objective",
            ),
        ]
        .concat()
    }
}

fn line(counts: &[usize], meaning: &str) -> String {
    let counts: Vec<_> = counts.iter().map(usize::to_string).collect();
    format!(" {}\t# {meaning}\n", counts.join(" "))
}
