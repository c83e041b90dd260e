//! `exbox exclude`.

use std::path::PathBuf;

use exbox::{
    Error, Method, Result, Statement, exclude_each,
    frontend::{Excluded, Reply},
    read::{self, Model},
    report::write_file,
};
use serde_json::Value;

use super::{Exit, Printer, input::Input, limits::Limits, paper::SearchFlags, solution::SolutionFlag};

/// Prove with one certificate that a box holds no feasible point
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox exclude model.bch --box 'x=[0,1] y=[2,3]' -o box.cert.json")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The box, as in 'x=[0,1] y=[2,3]'; it is intersected with the variables' bounds
    #[arg(long = "box", value_name = "BOX")]
    region: Option<String>,
    /// Many boxes, as JSON Lines with `box` and optionally `id` and `cutoff`
    #[arg(long, value_name = "FILE", conflicts_with_all = ["region", "write_solution"])]
    boxes: Option<PathBuf>,
    /// Count only points whose objective is at least this good
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    cutoff: Option<String>,
    /// How to seek the certificate [default: strong, or paper with one of its flags]
    #[arg(long, value_enum)]
    method: Option<MethodName>,
    /// Write the certificate here; with --boxes, into this folder, by the box's position
    #[arg(short, long, value_name = "CERT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    solution: SolutionFlag,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    paper: SearchFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum MethodName {
    Paper,
    Strong,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let (budget, method) = (self.limits.budget(printer), self.method()?);
        let (ids, statements): (Vec<_>, Vec<_>) = self.requests(&self.input.load()?)?.into_iter().unzip();
        let mut solution = Some(self.solution.open([&self.input.problem], self.output.as_ref())?);
        match &self.output {
            Some(folder) if self.boxes.is_some() => {
                std::fs::create_dir_all(folder).map_err(|error| Error::new(error).in_file(folder))?;
            }
            Some(path) => drop(self.input.output(path)?),
            None => {}
        }
        let mut worst = Exit::Proved;
        exclude_each(&statements, &method, &budget, self.limits.threads(), |index, answer| {
            let path = self.output.as_ref().map(|path| match self.boxes {
                Some(_) => path.join(format!("{}.cert.json", index + 1)),
                None => path.clone(),
            });
            let mut reply = Excluded::new(&statements[index], &answer, &method, &budget, self.input.flags.numbers);
            (reply.id, reply.is_one_of_many) = (ids[index].as_ref(), self.boxes.is_some());
            reply
                .proof()
                .zip(path)
                .map(|(proof, path)| write_file(path, proof.try_text()?))
                .transpose()?;
            solution.take().map(|file| file.write(&reply)).transpose()?;
            worst = worst.max(reply.exit());
            printer.print_part(
                index + 1 == statements.len(),
                || reply.json(),
                || reply.text(printer.screen()),
            )
        })?;
        Ok(worst)
    }

    fn method(&self) -> Result<Method> {
        match (self.method, self.paper.options()) {
            (Some(MethodName::Strong), Some(_)) => Err(Error::new(
                "--solver, --scale, --optimise and --min-width need --method paper",
            )),
            (Some(MethodName::Strong) | None, None) => Ok(Method::Strong),
            (_, options) => Ok(Method::Paper(options.unwrap_or_default())),
        }
    }

    /// Each box's id and statement.
    fn requests(&self, model: &Model) -> Result<Vec<(Option<Value>, Statement)>> {
        let whole = self
            .input
            .statement(model, self.region.as_deref(), self.cutoff.as_deref())?;
        let Some(path) = &self.boxes else {
            return Ok(vec![(None, whole)]);
        };
        let request = |request: read::BoxRequest| {
            let mut statement = whole.clone();
            (statement.region, statement.cutoff) = (Some(request.region), request.cutoff.or(statement.cutoff));
            statement.validate().map_err(|error| Error::from(error).in_file(path))?;
            Ok((request.id, statement))
        };
        read::boxes(path, &model.problem, model.numbers)?
            .into_iter()
            .map(request)
            .collect()
    }
}
