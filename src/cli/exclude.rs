//! `exbox exclude`.

use std::path::{Path, PathBuf};

use exbox::{
    Budget, Error, Exclusion, Method, Reason, Result, Statement, exclude_each,
    paper::{Scale, Terms, exact_json},
    read::{self, Model, Numbers},
    report::{box_json, box_text, write_file},
};
use serde_json::{Value, json};

use super::{
    Exit, Printer,
    certificate::label,
    input::Input,
    limits::Limits,
    paper::{SearchFlags, value_sentence},
    reply::printed_box,
};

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
    #[arg(long, value_name = "FILE", conflicts_with = "region")]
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
        let scale = if let Method::Paper(options) = &method { Some(options.scale) } else { None };
        let reporter = Reporter { printer, budget: &budget, scale, numbers: self.input.flags.numbers };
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
            let (id, is_last) = (ids[index].as_ref(), index + 1 == statements.len());
            worst = worst.max(report(&reporter, id, is_last, &statements[index], &answer, path.as_deref())?);
            Ok(())
        })?;
        Ok(worst)
    }

    fn method(&self) -> Result<Method> {
        match (self.method, self.paper.options()) {
            (Some(MethodName::Strong), Some(_)) => {
                Err(Error::new("--solver, --scale, --optimise and --min-width need --method paper"))
            }
            (Some(MethodName::Strong) | None, None) => Ok(Method::Strong),
            (_, options) => Ok(Method::Paper(options.unwrap_or_default())),
        }
    }

    /// Each box's id and statement.
    fn requests(&self, model: &Model) -> Result<Vec<(Option<Value>, Statement)>> {
        let whole = self.input.statement(model, self.region.as_deref(), self.cutoff.as_deref())?;
        let Some(path) = &self.boxes else { return Ok(vec![(None, whole)]) };
        let request = |request: read::BoxRequest| {
            let mut statement = whole.clone();
            (statement.region, statement.cutoff) = (Some(request.region), request.cutoff.or(statement.cutoff));
            statement.validate().map_err(|error| Error::from(error).in_file(path))?;
            Ok((request.id, statement))
        };
        read::boxes(path, &model.problem, model.numbers)?.into_iter().map(request).collect()
    }
}

/// How the answers are printed.
struct Reporter<'a> {
    printer: &'a Printer,
    budget: &'a Budget,
    /// `T`, for the paper's method.
    scale: Option<Scale>,
    numbers: Numbers,
}

fn report(
    &Reporter { printer, budget, scale, numbers }: &Reporter,
    id: Option<&Value>,
    is_last: bool,
    asked: &Statement,
    answer: &Exclusion,
    output: Option<&Path>,
) -> Result<Exit> {
    let (status, exit, proof) = match answer {
        Exclusion::Excluded(proof) => ("excluded", Exit::Proved, Some(proof)),
        Exclusion::Feasible(proof) => ("feasible", Exit::Opposite, Some(proof)),
        _ => ("undecided", Exit::Undecided, None),
    };
    proof.zip(output).map(|(proof, path)| write_file(path, proof.text())).transpose()?;
    let verified = proof.map(exbox::Proof::verified);
    let statement = verified.map_or(asked, |verified| verified.statement());
    let point = verified.and_then(|verified| verified.point());
    let sides = printed_box(statement, point.is_some());
    let paper = scale.zip(proof).filter(|_| exit == Exit::Proved).map(|(scale, proof)| (scale, Terms::of(proof)));
    let reason = budget.reason().unwrap_or(Reason::NoCertificate);
    let reply = || {
        let mut reply = json!({"status": status, "box": box_json(&sides)});
        id.into_iter().for_each(|id| reply["id"] = id.clone());
        point.into_iter().for_each(|point| reply["point"] = box_json(point.sides()));
        verified.into_iter().for_each(|verified| reply["arithmetic"] = json!(verified.arithmetic().to_string()));
        if proof.is_none() {
            reply["reason"] = json!(reason);
        }
        statement.cutoff.iter().for_each(|cutoff| reply["cutoff"] = exact_json(cutoff, numbers));
        match &paper {
            Some((scale, Some(terms))) => {
                terms.to_json(*scale, numbers).into_iter().for_each(|(key, x)| reply[key] = x)
            }
            Some((_, None)) => reply["paper_excludes"] = json!(false),
            None => {}
        }
        reply
    };
    let text = || {
        let variables = statement.problem.variables();
        let (name, sides) = (label(id), box_text(variables, &sides));
        let value = match &paper {
            Some((scale, Some(terms))) => format!(" {}", value_sentence(terms, *scale)),
            Some((_, None)) => " The paper's certificate plays no part in that.".into(),
            None => String::new(),
        };
        let cutoff = statement
            .cutoff
            .as_ref()
            .map_or(String::new(), |cutoff| format!(" with an objective of {cutoff} or better"));
        match (verified, point) {
            (_, Some(point)) => format!(
                "{name}Feasible: the box holds a feasible point{cutoff}, in {}.",
                box_text(variables, point.sides())
            ),
            (Some(verified), _) => format!(
                "{name}Excluded: the box {sides} holds no feasible point{cutoff}.{value} Decided by {}.",
                verified.arithmetic()
            ),
            _ => format!("{name}Undecided: the box {sides} is not excluded. {}", reason.advice()),
        }
    };
    printer.print_part(is_last, reply, text).map(|()| exit)
}
