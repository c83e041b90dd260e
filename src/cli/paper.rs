//! The flags of the paper's method, and its `f` in words.

use exbox::{
    nonsmooth::Method,
    paper::{MinWidth, Optimise, Options, Scale, StartRule},
};

#[derive(clap::Args)]
#[command(next_help_heading = "The paper's method")]
pub struct PaperFlags {
    /// The nonsmooth solver [default: proximal]
    #[arg(long, value_name = "SOLVER")]
    pub solver: Option<Method>,
    /// The denominator T of the certificate [default: one for `exclude`, norm for `enlarge`]
    #[arg(long, value_name = "T")]
    pub scale: Option<Scale>,
    /// Which arguments of the certificate move [default: `exclude` tries yz, then all; `enlarge` uses all]
    #[arg(long, value_name = "WHAT")]
    pub optimise: Option<Optimise>,
    /// Settle for a sub-box at least this wide: a length or a percentage, for all variables or by name, as in '25% x=0.5'
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    pub min_width: Option<MinWidth>,
}

/// Those of `exclude`.
#[derive(clap::Args)]
pub struct SearchFlags {
    #[command(flatten)]
    flags: PaperFlags,
    /// Where the sub-box starts [default: ends]
    #[arg(long, value_name = "RULE", requires = "min_width")]
    start: Option<StartRule>,
}

impl SearchFlags {
    /// The options, if any of the flags was given.
    pub fn options(&self) -> Option<Options> {
        let PaperFlags {
            solver,
            scale,
            optimise,
            ref min_width,
        } = self.flags;
        let mut options = Options::default();
        (options.solver, options.scale) = (solver.unwrap_or_default(), scale.unwrap_or_default());
        (options.optimise, options.start) = (optimise, self.start.unwrap_or_default());
        options.min_width.clone_from(min_width);
        (solver.is_some() || scale.is_some() || optimise.is_some() || min_width.is_some()).then_some(options)
    }
}
