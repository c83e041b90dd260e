//! A study's records, summed up as the counterparts of the paper's tables.

use std::fmt;

use super::record::{SCALES, scale_label};
use super::{Kind, Record, Study, comparison};
use crate::nonsmooth::Method;
use crate::paper::Scale;

/// A table for a person. It displays as Markdown with aligned columns.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Table {
    /// What it shows.
    pub title: String,
    /// How to read it.
    pub note: String,
    /// The columns' names.
    pub header: Vec<String>,
    /// The cells, by rows.
    pub rows: Vec<Vec<String>>,
}

impl Table {
    fn new(title: impl Into<String>, note: impl Into<String>, header: impl IntoIterator<Item = impl ToString>) -> Self {
        let header = header.into_iter().map(|name| name.to_string()).collect();
        Table {
            title: title.into(),
            note: note.into(),
            header,
            rows: Vec::new(),
        }
    }

    /// A table with one row for each `T` and each of `kinds`.
    fn by_problem(mut self, kinds: &[Kind], cells: impl Fn(Kind, Scale) -> Vec<String>) -> Self {
        self.header.splice(0..0, ["T".into(), "problem".into()]);
        for (scale, &kind) in SCALES
            .into_iter()
            .flat_map(|scale| kinds.iter().map(move |kind| (scale, kind)))
        {
            self.rows
                .push([vec![scale_label(scale).into(), kind.label().into()], cells(kind, scale)].concat());
        }
        self
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let width = |k: usize| {
            self.rows
                .iter()
                .chain([&self.header])
                .map(|row| row[k].chars().count())
                .max()
                .unwrap_or(0)
        };
        let widths: Vec<usize> = (0..self.header.len()).map(width).collect();
        let rule = widths.iter().map(|width| "-".repeat(*width)).collect();
        writeln!(out, "{}\n", self.title)?;
        for row in [&self.header, &rule].into_iter().chain(&self.rows) {
            row.iter()
                .zip(&widths)
                .try_for_each(|(cell, width)| write!(out, "| {cell:width$} "))?;
            writeln!(out, "|")?;
        }
        writeln!(out, "\n{}", self.note)
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    let middle = |k: usize| values.get(k / 2);
    Some(0.5 * middle(values.len().checked_sub(1)?)? + 0.5 * middle(values.len())?)
}

fn shown(value: Option<f64>, digits: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.digits$}"))
}

impl Study {
    /// The median of [`Record::volume_ratio`] for one solver, if there was anything to enlarge.
    pub fn median_volume_ratio(&self, scale: Scale, solver: Method) -> Option<f64> {
        median(
            self.runs(Kind::Enlargement, scale, solver)
                .filter_map(|record| record.volume_ratio),
        )
    }

    /// The split at the start, the results, the failures, the volumes, the costs, the
    /// counterparts of Tables 1, 2 and 3, and what stops the enlargements.
    pub fn tables(&self) -> Vec<Table> {
        let count = |kinds: &[Kind], title: &str, note: &str, counts: fn(&Record) -> bool| {
            let header = ["cases".into()]
                .into_iter()
                .chain(Method::ALL.map(|solver| solver.to_string()));
            Table::new(title, note, header).by_problem(kinds, |kind, scale| {
                let counted =
                    Method::ALL.map(|solver| self.runs(kind, scale, solver).filter(|record| counts(record)).count());
                [self.runs(kind, scale, Method::Newton).count()]
                    .iter()
                    .chain(&counted)
                    .map(usize::to_string)
                    .collect()
            })
        };
        let each_solver = |kinds: &[Kind], title: &str, note: &str, cell: &dyn Fn(Kind, Scale, Method) -> String| {
            Table::new(title, note, Method::ALL).by_problem(kinds, |kind, scale| {
                Method::ALL.map(|solver| cell(kind, scale, solver)).to_vec()
            })
        };
        vec![
            self.starts(),
            count(
                &Kind::ALL[..2],
                "Excluded by optimisation",
                "On each, the checker proved f < 0.",
                |record| record.excluded,
            ),
            count(
                &Kind::ALL,
                "Failures",
                "A solver fails if it stalls or uses up its points.",
                Record::failed,
            ),
            each_solver(
                &[Kind::Enlargement],
                "Median volume gained",
                "The verified volume over that of the first box.",
                &|_, scale, solver| shown(self.median_volume_ratio(scale, solver), 2),
            ),
            each_solver(
                &Kind::ALL,
                "Median cost",
                "In the credits of equation (40).",
                &|kind, scale, solver| {
                    shown(
                        median(self.runs(kind, scale, solver).map(|record| record.cost as f64)),
                        0,
                    )
                },
            ),
            self.times(),
            self.against(Method::Proximal, 2),
            self.against(Method::Shor, 3),
            count(
                &[Kind::Enlargement],
                "Enlargements that reach their limit",
                "The box fills the variables' bounds.",
                |record| record.reached_limit == Some(true),
            ),
            count(
                &[Kind::Enlargement],
                "Enlargements that the certificate stops",
                "The constraint on f fails if the faces move out by a hundredth of their sides.",
                |record| record.certificate_binds == Some(true),
            ),
        ]
    }

    fn starts(&self) -> Table {
        let note = "What the start point of Algorithm 1 proves. The rest go to the solvers.";
        let mut table = Table::new("At the start", note, ["problem", "feasible", "excluded", "rest"]);
        for (kind, split) in [(Kind::FixedBox, self.fixed_box), (Kind::VariableBox, self.variable_box)] {
            let counts = [split.feasible, split.excluded, split.rest].map(|count| count.to_string());
            table
                .rows
                .push([kind.label().into()].into_iter().chain(counts).collect());
        }
        table
    }

    fn times(&self) -> Table {
        let note = "In milliseconds, checking included. p1 is the share of newton's time that goes into the QPs or \
                    QCQPs of its search directions.";
        let header = Method::ALL
            .map(|solver| solver.to_string())
            .into_iter()
            .chain(["p1".into()]);
        Table::new("Total time (Table 1)", note, header).by_problem(&Kind::ALL, |kind, scale| {
            let total =
                |solver, time: fn(&Record) -> f64| self.runs(kind, scale, solver).map(time).reduce(|a, b| a + b);
            let whole = |solver| total(solver, |record| record.milliseconds);
            let share = total(Method::Newton, |record| record.programme_milliseconds).zip(whole(Method::Newton));
            let share = share
                .map(|(part, whole)| part / whole)
                .filter(|share| share.is_finite());
            Method::ALL
                .map(|solver| shown(whole(solver), 0))
                .into_iter()
                .chain([shown(share, 2)])
                .collect()
        })
    }

    fn against(&self, rival: Method, number: usize) -> Table {
        let side = |solver: Method| {
            ["failed", "much better", "better", "a bit better"].map(|grade| format!("{solver} {grade}"))
        };
        let header = side(rival)
            .into_iter()
            .chain(["nearly equal".into()])
            .chain(side(Method::Newton).into_iter().rev());
        let title = format!("Cost of newton against {rival} (Table {number})");
        Table::new(title, comparison::thresholds(), header).by_problem(&Kind::ALL, |kind, scale| {
            self.grades(kind, scale, rival).iter().map(usize::to_string).collect()
        })
    }
}
