//! `exbox explain`.

use std::{io::Write, path::PathBuf};

use exbox::{
    Error, Exact, Rational, Result,
    frontend::{self, ExplainIo, ExplainRequest, ModelFile, Selector},
};

use super::{
    Exit, Printer,
    input::Input,
    limits::{Limits, ProofLimit},
    progress::Display,
    reply::notice,
    solve::Gaps,
    watchdog,
};

/// Say why a problem is infeasible: name a minimal conflict, or the least change that mends it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  exbox explain model.lp --keep 'balance[*]' --write conflict.lp -o conflict.proof")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// Let the constraints or the variables' bounds with such names always hold; `*` is any text
    #[arg(long, value_name = "PATTERN")]
    keep: Vec<Selector>,
    /// Let all bounds and integrality conditions always hold
    #[arg(long)]
    keep_bounds: bool,
    /// Find the least sum of violations, and which sides to move by how much
    #[arg(long)]
    repair: bool,
    /// With --repair, what one unit of violation costs for such names [default: 1]
    #[arg(long, value_name = "PATTERN=W", requires = "repair", value_parser = weight)]
    weight: Vec<(Selector, Rational)>,
    #[command(flatten)]
    gaps: Gaps,
    /// Write the conflict, or with --repair the repaired model, as an .lp or .nl file
    #[arg(long, value_name = "FILE")]
    write: Option<PathBuf>,
    /// Write the proof here
    #[arg(short, long, value_name = "PROOF")]
    output: Option<PathBuf>,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    proof_limit: ProofLimit,
}

fn weight(text: &str) -> std::result::Result<(Selector, Rational), &'static str> {
    let (pattern, number) = text.rsplit_once('=').ok_or("not of the form PATTERN=W")?;
    let weight = number.parse::<Exact>().ok().filter(|weight| weight.0 > 0);
    Ok((
        Selector::Pattern(pattern.into()),
        weight.ok_or("the weight is not a positive number")?.0,
    ))
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let budget = self.limits.budget(printer);
        let model = self.input.load()?;
        let request = ExplainRequest {
            model: &model,
            keep: &self.keep,
            keep_bounds: self.keep_bounds,
            repair: self.repair,
            weights: &self.weight,
            rel_gap: self.gaps.rel_gap,
            abs_gap: self.gaps.abs_gap,
            threads: self.limits.threads(),
            max_proof_bytes: self.proof_limit.bytes(),
        };
        let mut file = self.output.as_ref().map(|path| self.input.output(path)).transpose()?;
        let model_file = self.open_model_file()?;

        let display = Display::new();
        let io = ExplainIo {
            proof: file.as_mut().map(|file| file as &mut (dyn Write + Send)),
            on_progress: &|progress| display.show(progress),
            on_search_end: &watchdog::settle,
        };
        let explained = frontend::explain(&request, &budget, io);
        drop(display);
        let explained = explained?;
        match file.zip(self.output.as_ref()) {
            Some((file, _)) if explained.has_proof => file.commit()?,
            Some((_, path)) => notice(format_args!("{} is not written: nothing is proved", path.display())),
            None => {}
        }
        // The answer is worth having even if the format cannot hold it.
        let exit = printer.reply(&explained)?;
        if let Some(file) = model_file {
            explained.write_model(file)?.iter().for_each(notice);
        }
        Ok(exit)
    }

    /// Fails before the search if the file of `--write` cannot be written, or is the problem or the proof.
    fn open_model_file(&self) -> Result<Option<ModelFile>> {
        let Some(path) = &self.write else { return Ok(None) };
        let file = ModelFile::create(path, std::slice::from_ref(&self.input.problem))?;
        if self.output.as_ref().is_some_and(|proof| file.is_at(proof)) {
            return Err(Error::new("the model and the proof need a file each").in_file(path));
        }
        Ok(Some(file))
    }
}
