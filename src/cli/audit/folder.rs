//! `exbox audit DIR`: one row of a table for each solution file.

use std::{
    fs,
    io::Write,
    path::{Path, PathBuf},
    time::Duration,
};

use exbox::{
    Budget, Error, Result,
    audit::{self, Pair},
    frontend::{Reply, csv_cell, csv_table},
    read,
    report::{AtomicFile, interval_text},
};
use exbox_verify::Escaped;
use serde_json::{Value, json};

use super::Arguments;
use crate::cli::{Exit, Printer, reply::notice, watchdog};

const CASE_LIMIT: Duration = Duration::from_secs(10);
/// The headings of the CSV file, each with its place in a row's JSON.
const COLUMNS: [(&str, &str); 12] = [
    ("solution_file", "/solution_file"),
    ("problem_file", "/problem_file"),
    ("claim", "/claim"),
    ("status", "/status"),
    ("reason", "/reason"),
    ("optimum_lower", "/objective/0"),
    ("optimum_upper", "/objective/1"),
    ("value_lower", "/solution/objective/0"),
    ("value_upper", "/solution/objective/1"),
    ("within_tolerance", "/solution/within_tolerance"),
    ("rests_on_tolerance", "/rests_on_tolerance"),
    ("error", "/error"),
];
/// The exit status is the first of these that any row has.
const SEVERITY: [(Exit, &str); 4] = [
    (Exit::BadInput, "in error"),
    (Exit::Opposite, "refuted"),
    (Exit::Undecided, "undecided"),
    (Exit::Proved, "confirmed"),
];

struct Row {
    exit: Exit,
    reply: Value,
    /// What the verdict rests on, in words.
    remark: String,
}

impl Row {
    fn cell(&self, pointer: &str) -> String {
        match self.reply.pointer(pointer) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => text.clone(),
            Some(other) => other.to_string(),
        }
    }

    fn csv_cell(&self, pointer: &str) -> String {
        // The end of an enclosure is a number, also where its JSON is the string `-inf`.
        if pointer.contains("/objective/") {
            self.cell(pointer)
        } else {
            csv_cell(&self.cell(pointer))
        }
    }
}

/// The cells, each but the last padded to its width.
fn line(cells: [&str; 5], widths: [usize; 4]) -> String {
    let padded = cells.iter().zip(widths.into_iter().chain([0]));
    let cells = padded.map(|(cell, width)| format!("{:width$}", Escaped(cell).to_string()));
    cells.collect::<Vec<_>>().join("  ")
}

impl Arguments {
    fn solutions(&self) -> &Path {
        self.solution.as_ref().unwrap_or(&self.input.problem)
    }

    /// The solution file and the model, each within its folder.
    fn names(&self, pair: &Pair) -> [Option<PathBuf>; 2] {
        [
            (pair.solution.as_ref(), self.solutions()),
            (pair.model.as_ref().ok(), &self.input.problem),
        ]
        .map(|(path, root)| path.map(|path| path.strip_prefix(root).unwrap_or(path).into()))
    }

    /// The pairs that have a claim.
    fn pairs(&self) -> Result<Vec<Pair>> {
        if self.certificate.is_some() {
            return Err(Error::new("--certificate needs one model, and this is a folder").in_file(&self.input.problem));
        }
        if !self.solutions().is_dir() {
            return Err(
                Error::new("with a folder of models, --solution must be a folder too").in_file(self.solutions())
            );
        }
        let all = audit::pairs(&self.input.problem, self.solutions())?;
        let has_files = all.iter().any(|pair| pair.solution.is_some());
        let is_case = |pair: &Pair| pair.solution.is_some() || !has_files && self.claim.is_some();
        let (pairs, alone): (Vec<_>, Vec<_>) = all.into_iter().partition(is_case);
        if pairs.is_empty() {
            let cause = if alone.is_empty() {
                "holds no model"
            } else {
                "holds no solution file, and --claim is not given"
            };
            let folder = if alone.is_empty() {
                &self.input.problem
            } else {
                self.solutions()
            };
            return Err(Error::new(format!("the folder {cause}")).in_file(folder));
        }
        if let Some(Ok(first)) = alone.first().map(|pair| &pair.model) {
            notice(format_args!(
                "models without a solution file: {}, such as {}",
                alone.len(),
                first.display()
            ));
        }
        Ok(pairs)
    }

    pub(super) fn folder(&self, printer: &Printer) -> Result<Exit> {
        let budget = self.limits.budget(printer);
        let pairs = self.pairs()?;
        let inputs = pairs.iter().flat_map(|pair| pair.solution.iter().chain(&pair.model));
        let file = self
            .csv
            .as_ref()
            .map(|path| AtomicFile::create_beside(path, inputs))
            .transpose()?;
        let names = |pair| {
            self.names(pair)
                .map(|name| name.map(|name| name.to_string_lossy().into_owned()))
        };
        let width = |k: usize| {
            pairs
                .iter()
                .filter_map(|pair| Some(names(pair)[k].as_ref()?.chars().count()))
                .max()
        };
        let headings = ["Verdict", "Solution", "Model", "Claim", "Grounds"];
        let [solutions, models] = [0, 1].map(|k| width(k).unwrap_or(0).max(headings[k + 1].len()));
        let widths = ["undecided".len(), solutions, models, "infeasible".len()];
        if !printer.json {
            printer.print_part(false, Value::default, || line(headings, widths))?;
        }

        let mut rows = Vec::new();
        for pair in &pairs {
            let mut row = self.row(pair, &budget).unwrap_or_else(|error| {
                let remark = error.to_string();
                Row {
                    exit: Exit::BadInput,
                    reply: json!({"status": "error", "error": remark}),
                    remark,
                }
            });
            let [solution, model] = names(pair);
            (row.reply["solution_file"], row.reply["problem_file"]) = (solution.into(), model.into());
            let [status, solution, model, claim] =
                ["/status", "/solution_file", "/problem_file", "/claim"].map(|at| row.cell(at));
            printer.print_part(
                false,
                || row.reply.clone(),
                || line([&status, &solution, &model, &claim, &row.remark], widths),
            )?;
            rows.push((row.exit, COLUMNS.map(|column| row.csv_cell(column.1))));
        }
        watchdog::settle();
        if let Some(mut file) = file {
            let headings = COLUMNS.map(|column| column.0.to_string());
            file.write_all(csv_table([&headings].into_iter().chain(rows.iter().map(|row| &row.1))).as_bytes())?;
            file.commit()?;
        }
        let counts = SEVERITY.map(|(exit, word)| (exit, word, rows.iter().filter(|row| row.0 == exit).count()));
        let present: Vec<_> = counts.into_iter().filter(|count| count.2 > 0).collect();
        if !printer.json {
            let words: Vec<_> = present
                .iter()
                .rev()
                .map(|(_, word, count)| format!("{count} {word}"))
                .collect();
            printer.print(Value::default, || format!("{}.", words.join(", ")))?;
        }
        Ok(present.first().map_or(Exit::Proved, |gravest| gravest.0))
    }

    fn row(&self, pair: &Pair, budget: &Budget) -> Result<Row> {
        if let Some(reason) = budget.reason() {
            let reply = json!({"status": "undecided", "reason": reason});
            return Ok(Row {
                exit: Exit::Undecided,
                reply,
                remark: "the run was stopped before its turn".into(),
            });
        }
        let (path, flags) = (pair.model.clone()?, &self.input.flags);
        let model = read::problem(
            &path,
            &read::Options {
                format: flags.format,
                numbers: flags.numbers,
            },
        )?;
        model
            .notices
            .iter()
            .for_each(|text| notice(format_args!("{}: {text}", path.display())));
        let mut file = self
            .output
            .as_ref()
            .map(|folder| self.evidence(pair, folder))
            .transpose()?;
        let budget = budget.within(self.case_limit.unwrap_or(CASE_LIMIT));
        let judged = self.judge(&model, pair.solution.as_deref(), &budget, file.as_mut());
        let audited = judged.map_err(|error| error.in_file(&path))?;
        let (audit, reply) = (&audited.audit, audited.json());
        if let Some(file) = file
            && audit.evidence().is_some()
        {
            file.commit()?;
        }
        let remarks = [
            Some(audit.grounds().to_string()),
            reply["reason"].as_str().map(|reason| format!("reason: {reason}")),
            audit
                .optimum()
                .filter(|x| !x.is_entire())
                .map(|x| format!("the optimum is in {}", interval_text(x))),
            audit
                .local_optimum_within()
                .filter(|_| audit.radius().is_none())
                .map(|_| "a local optimum lies near the solver's point".into()),
            audit
                .rests_on_tolerance()
                .then(|| "the answer rests on the tolerance".into()),
        ];
        Ok(Row {
            exit: audited.exit(),
            reply,
            remark: remarks.into_iter().flatten().collect::<Vec<_>>().join("; "),
        })
    }

    /// Opens `NAME.proof` in `folder`, for the solution file or else the model `NAME`.
    fn evidence(&self, pair: &Pair, folder: &Path) -> Result<AtomicFile> {
        let [solution, model] = self.names(pair);
        let mut path = folder.join(solution.or(model).unwrap_or_default()).into_os_string();
        path.push(".proof");
        let parent = Path::new(&path).parent().unwrap_or(folder);
        fs::create_dir_all(parent).map_err(|error| Error::new(error).in_file(parent))?;
        AtomicFile::create(path)
    }
}
