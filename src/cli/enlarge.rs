//! `exbox enlarge`.

use std::{io::Write, path::PathBuf};

use exbox::{
    Error, Meter, Problem, Range, Reason, Result,
    enlarge::{Enlarged, Options, enlarge, enlarge_directly},
    frontend::{boxes_text, sentence, value_sentence},
    paper::{Measure, Scale, Terms, exact_json},
    read::{self, Numbers},
    report::{AtomicFile, box_json, inner_box},
};
use serde_json::json;

use super::{
    Exit, Printer,
    input::{Input, ReadFlags},
    limits::Limits,
    paper::PaperFlags,
    reply,
};

/// Enlarge the box that a certificate excludes
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  exbox enlarge small.cert.json --within 'x=[0,5]' -o large.cert.json\n  \
                        exbox enlarge model.bch --direct --min-width 10%"
)]
pub struct Arguments {
    /// A certificate of an excluded box; with --direct, a problem
    #[arg(value_name = "CERT")]
    file: PathBuf,
    /// Stay inside this box [default: the variables' bounds]
    #[arg(long, value_name = "BOX")]
    within: Option<String>,
    /// What "larger" means [default: b-1]
    #[arg(long, value_name = "M")]
    measure: Option<Measure>,
    /// Keep the certificate function at most this negative number [default: 1e-4 of its first value]
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    delta: Option<f64>,
    /// `paper` solves only the paper's problem (28); `strong` then moves each face as far as a strong certificate holds
    #[arg(long, value_parser = ["strong", "paper"], default_value = "strong")]
    method: String,
    /// Start from a problem instead of a certificate
    #[arg(long, requires = "min_width")]
    direct: bool,
    /// With --direct: exclude only points whose objective is at least this good
    #[arg(long, value_name = "V", requires = "direct", allow_hyphen_values = true)]
    cutoff: Option<String>,
    /// Write the certificate of the enlarged box
    #[arg(short, long, value_name = "CERT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    reading: ReadFlags,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    paper: PaperFlags,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let budget = self.limits.budget(printer);
        let input = Input {
            problem: self.file.clone(),
            flags: ReadFlags { ..self.reading },
        };
        // A certificate may replace the one that it contains, but not a problem.
        let open = |path: &PathBuf| {
            if self.direct {
                input.output(path)
            } else {
                AtomicFile::create(path)
            }
        };
        let output = self.output.as_ref().map(open).transpose()?;
        let found = match &self.paper.min_width {
            Some(_) if !self.direct => {
                return Err(Error::new("--min-width needs --direct: a certificate has its own box"));
            }
            Some(min_width) => {
                let statement = input.statement(&input.load()?, None, self.cutoff.as_deref())?;
                enlarge_directly(&statement, min_width, &self.options(&statement.problem)?, &budget)?
            }
            None => {
                let placed = |error: Error| error.in_file(&self.file);
                let text = std::fs::read_to_string(&self.file).map_err(|error| placed(error.into()))?;
                let header = Meter::default().check(|| exbox_verify::search::Reader::open(text.as_bytes()));
                let (_, theory) = header.map_err(|error| placed(error.into()))?;
                let enlarged = enlarge(&text, &self.options(&theory.statement().problem)?, &budget).map_err(placed)?;
                if enlarged.verified.statement().bounds() == theory.bounds() {
                    reply::notice("no larger box was found");
                }
                Some(enlarged)
            }
        };
        super::watchdog::settle();
        let Some(enlarged) = found else {
            let reason = budget.reason().unwrap_or(Reason::NoCertificate);
            printer.print(
                || json!({"status": "undecided", "reason": reason}),
                || {
                    format!(
                        "Undecided: no excluded box of that width was found.\n{}",
                        reason.advice()
                    )
                },
            )?;
            return Ok(Exit::Undecided);
        };
        if let Some(mut file) = output {
            file.write_all(enlarged.proof.as_bytes())?;
            file.commit()?;
        }
        print(
            &enlarged,
            self.paper.scale.unwrap_or(Scale::Norm),
            self.reading.numbers,
            printer,
        )
        .map(|()| Exit::Proved)
    }

    fn options(&self, problem: &Problem) -> Result<Options> {
        let mut options = Options::default();
        options.within = self
            .within
            .as_ref()
            .map(|text| read::box_text_with(problem, text, self.reading.numbers))
            .transpose()?;
        (options.measure, options.delta, options.paper_only) = (self.measure, self.delta, self.method == "paper");
        (options.solver, options.scale) = (self.paper.solver.unwrap_or_default(), self.paper.scale);
        options.optimise = self.paper.optimise;
        Ok(options)
    }
}

fn print(
    Enlarged {
        verified,
        remainder,
        proof,
        ..
    }: &Enlarged,
    scale: Scale,
    numbers: Numbers,
    printer: &Printer,
) -> Result<()> {
    let statement = verified.statement();
    let excluded = inner_box(&statement.bounds());
    let remainder: Vec<_> = remainder
        .iter()
        .map(|sides| sides.iter().map(Range::enclosure).collect::<Vec<_>>())
        .collect();
    // A reply has no field for a tolerance, so its numbers would be a claim about other rows.
    let is_plain = statement.equality_tolerance.is_none() && statement.feasibility_tolerance.is_none();
    let terms = Terms::of_text(proof).filter(|_| is_plain);
    printer.print(
        || {
            let mut reply = json!({
                "status": "excluded",
                "box": box_json(&excluded),
                "remainder": remainder.iter().map(|sides| box_json(sides)).collect::<Vec<_>>(),
                "arithmetic": verified.arithmetic().to_string(),
            });
            let tolerances = [
                ("equality_tolerance", &statement.equality_tolerance),
                ("feasibility_tolerance", &statement.feasibility_tolerance),
            ];
            for (key, tolerance) in tolerances {
                if let Some(tolerance) = tolerance {
                    reply[key] = exact_json(tolerance, numbers);
                }
            }
            if let Some(cutoff) = &statement.cutoff {
                reply["cutoff"] = exact_json(cutoff, numbers);
            }
            if let Some(terms) = &terms {
                for (key, x) in terms.to_json(scale, numbers) {
                    reply[key] = x;
                }
            }
            reply
        },
        || {
            let rest = match &remainder[..] {
                [] => "Nothing of the outer box is left.".into(),
                boxes => format!(
                    "Left of the outer box:\n{}",
                    boxes_text(&statement.problem, boxes, printer.screen())
                ),
            };
            let value = terms
                .as_ref()
                .map_or(String::new(), |terms| value_sentence(terms, scale) + "\n");
            let proved = sentence(verified, printer.screen());
            format!(
                "Excluded: {proved}{value}Checked with {}.\n{rest}",
                verified.arithmetic()
            )
        },
    )
}
