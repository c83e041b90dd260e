//! `exbox audit`.

mod folder;

use std::{
    io::Write,
    path::{Path, PathBuf},
    time::Duration,
};

use exbox::{
    Budget, Error, Exact, Result,
    audit::{self, Claim, Verdict},
    frontend::Audited,
    paper::Scale,
    read::{self, Certificates, Model},
    report::AtomicFile,
};
use serde_json::json;

use super::{
    Exit, Printer,
    certificate::{claim_reply, claim_text, proof_reply, proof_text},
    input::Input,
    limits::{Limits, ProofLimit, seconds},
    reply::notice,
    solution::SolutionFlag,
    solve::Gaps,
    watchdog,
};

const PROBLEM: &str = "The problem file, or a folder of them to audit with their solution files";
const EXAMPLES: &str = "Examples:
  exbox audit model.lp --solution model.sol --claim optimal -o evidence.proof
  exbox audit model.nl --solution model.sol --claim local
  exbox audit model.nl --claim infeasible
  exbox audit model.bch --certificate claim.json
  exbox audit models --solution results --csv verdicts.csv";

/// Prove or refute what a floating-point program claims: a status, a point, a value or a certificate
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("problem", |problem| problem.help(PROBLEM)))]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// A solver's solution file; its status is the default claim. For a folder: the folder of those files
    #[arg(long, value_name = "FILE")]
    solution: Option<PathBuf>,
    /// infeasible, feasible, optimal, local, unbounded, minimum=V, maximum=V or bound=V
    #[arg(long, value_name = "CLAIM")]
    claim: Option<Claim>,
    /// For the claim local: how far a local optimum may lie from the solver's point, in the maximum norm
    /// [default: a thousandth of its largest coordinate, or 0.001 if that is more]
    #[arg(long, value_name = "R", requires = "claim", allow_negative_numbers = true)]
    radius: Option<Exact>,
    /// By how much the solver's point may miss a row, a bound or an integer
    #[arg(long, value_name = "T", default_value_t = Exact(audit::Options::default().feasibility_tolerance))]
    feasibility_tolerance: Exact,
    #[command(flatten)]
    gaps: Gaps,
    /// JSON with box, y, z and optionally R, S and cutoff, as `exclude --method paper` replies; or a file that -o wrote
    #[arg(long, value_name = "FILE")]
    #[arg(conflicts_with_all = ["solution", "claim", "radius", "feasibility_tolerance", "rel_gap", "abs_gap", "write_solution"])]
    certificate: Option<PathBuf>,
    /// With --certificate, the denominator T of the reported f [default: the file's `scale`, or one]
    #[arg(long, value_name = "T", conflicts_with_all = ["solution", "claim"])]
    scale: Option<Scale>,
    /// Write the evidence here, for `exbox verify`. For a folder: a folder that gets one file for each verdict
    #[arg(short, long, value_name = "CERT")]
    output: Option<PathBuf>,
    #[command(flatten)]
    found: SolutionFlag,
    /// For a folder: the time for one verdict [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    case_limit: Option<Duration>,
    /// For a folder: also write the table to this file, as CSV
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    proof_limit: ProofLimit,
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        if self.input.problem.is_dir() {
            return match self.found.write_solution {
                Some(_) => Err(Error::new("--write-solution needs one model").in_file(&self.input.problem)),
                None => self.folder(printer),
            };
        }
        if self.case_limit.is_some() || self.csv.is_some() {
            return Err(Error::new("--case-limit and --csv need a folder of models").in_file(&self.input.problem));
        }
        if self.solution.is_none() && self.claim.is_none() && self.certificate.is_none() {
            let cause = "this is no folder, so the audit needs --solution, --claim or --certificate";
            return Err(Error::new(cause).in_file(&self.input.problem));
        }
        let (budget, model) = (self.limits.budget(printer), self.input.load()?);
        let audited = self
            .solution
            .iter()
            .chain(&self.certificate)
            .chain([&self.input.problem]);
        let file = self
            .output
            .as_ref()
            .map(|path| AtomicFile::create_beside(path, audited))
            .transpose()?;
        match &self.certificate {
            Some(path) => self.certificate(printer, &model, path, &budget, file),
            None => self.solver(printer, &model, &budget, file),
        }
    }

    /// Keeps the output file if it holds a proof, and else says why there is none.
    fn keep(&self, file: Option<AtomicFile>, is_written: bool, why_not: &str) -> Result<()> {
        match file.zip(self.output.as_ref()) {
            Some((file, _)) if is_written => file.commit()?,
            Some((_, path)) => notice(format_args!("{} is not written: {why_not}", path.display())),
            None => {}
        }
        Ok(())
    }

    fn certificate(
        &self,
        printer: &Printer,
        model: &Model,
        path: &Path,
        budget: &Budget,
        mut file: Option<AtomicFile>,
    ) -> Result<Exit> {
        let placed = |error: Error| error.in_file(path);
        let (claims, without) = match read::certificates(path, &model.problem, model.numbers)? {
            Certificates::Claims(claims, without) => (claims, without),
            Certificates::Proof(text) => {
                let audit = audit::proof(&model.problem, &text, budget).map_err(placed)?;
                let is_valid = audit.verified.is_some();
                if is_valid && let Some(file) = &mut file {
                    file.write_all(text.as_bytes())?;
                }
                self.keep(file, is_valid, "the certificate proves nothing")?;
                let (scale, stop) = (self.scale.unwrap_or_default(), budget.reason());
                printer.print(
                    || proof_reply(&audit, scale, stop),
                    || proof_text(&audit, scale, stop, printer.screen()),
                )?;
                return Ok(audit.verdict().into());
            }
            _ => return Err(placed(Error::new("this kind of certificate cannot be audited"))),
        };
        if claims.len() > 1 && file.is_some() {
            return Err(placed(Error::new(format!(
                "-o writes one certificate, and the file holds {}",
                claims.len()
            ))));
        }
        if without > 0 {
            notice(format_args!(
                "{without} of the replies hold no certificate, and are not audited"
            ));
        }
        let mut worst = Exit::Proved;
        for (done, claim) in claims.iter().enumerate() {
            if let Some(reason) = budget.reason().filter(|_| done > 0) {
                let text = || {
                    format!(
                        "Undecided: {} certificates are left. {}",
                        claims.len() - done,
                        reason.advice()
                    )
                };
                printer.print(|| json!({"status": "undecided", "reason": reason}), text)?;
                return Ok(Exit::Undecided);
            }
            let audit = audit::certificate(&model.problem, claim).map_err(placed)?;
            let written = file
                .as_mut()
                .map(|file| audit.write_proof(file, budget))
                .transpose()?
                .flatten();
            let why_not = match audit.verdict() {
                Verdict::Confirmed => "the margin is too thin for a certificate of doubles",
                _ => "the certificate proves nothing",
            };
            self.keep(file.take(), written.is_some(), why_not)?;
            let (scale, id) = (
                self.scale
                    .unwrap_or(if claim.is_scaled { Scale::Norm } else { Scale::One }),
                claim.id.as_ref(),
            );
            printer.print_part(
                done + 1 == claims.len(),
                || claim_reply(&audit, scale, id),
                || claim_text(&audit, scale, id, printer.screen()),
            )?;
            worst = worst.max(audit.verdict().into());
        }
        Ok(worst)
    }

    fn solver(&self, printer: &Printer, model: &Model, budget: &Budget, mut file: Option<AtomicFile>) -> Result<Exit> {
        let found = self
            .found
            .open(self.solution.iter().chain([&self.input.problem]), self.output.as_ref())?;
        let audited = self.judge(model, self.solution.as_deref(), budget, file.as_mut())?;
        watchdog::settle();
        let why_not = match audited.audit.radius() {
            Some(_) => "nothing was proved about local optima",
            None => "the verdict follows from the listed violations alone",
        };
        self.keep(file, audited.audit.evidence().is_some(), why_not)?;
        found.write(&audited)?;
        printer.reply(&audited)
    }

    /// Audits the claim of `--claim` or else of the solution file, and writes the evidence to `file`.
    fn judge(
        &self,
        model: &Model,
        path: Option<&Path>,
        budget: &Budget,
        file: Option<&mut AtomicFile>,
    ) -> Result<Audited> {
        let solution = path
            .map(|path| read::solution(path, model))
            .transpose()?
            .unwrap_or_default();
        let place = path
            .filter(|_| self.input.problem.is_dir())
            .map(|path| format!("{}: ", path.display()));
        let mut notify = |text: &str| notice(format_args!("{}{text}", place.as_deref().unwrap_or_default()));
        solution.notices.iter().for_each(|text| notify(text));
        let claim = self
            .claim
            .clone()
            .or_else(|| Claim::of_solution(&solution, &model.problem))
            .ok_or_else(|| {
                Error::new("the file claims nothing; name a claim with --claim").in_file(path.unwrap_or(Path::new("")))
            })?;
        let mut options = audit::Options::default();
        options.feasibility_tolerance = self.feasibility_tolerance.0.clone();
        (options.rel_gap, options.abs_gap) = (self.gaps.rel_gap, self.gaps.abs_gap);
        options.radius = self.radius.clone().map(|radius| radius.0);
        options.threads = self.limits.threads();
        // The evidence is copied from a temporary file, which may lie on the same disk.
        let free = file.as_deref().and_then(AtomicFile::room).map(|room| room.free() / 2);
        options.max_proof_bytes = self.proof_limit.bytes().into_iter().chain(free).min();
        let proof = file.map(|file| file as &mut dyn Write);
        Audited::run(&model.problem, (claim, solution), &options, budget, proof, &mut notify)
    }
}
