//! `exbox plot`.

use std::{
    fs::File,
    io::{BufReader, Write},
    path::{Path, PathBuf},
};

use exbox::{
    Error, Problem, Result,
    paper::Scale,
    plot::{self, Argument, Slice, View},
    read,
    report::AtomicFile,
};
use exbox_verify::{Escaped, search::Reader};
use serde_json::json;

use super::{Exit, Printer, input::Input};

/// The extensions of formats that a user might hope for, and would get SVG under.
const OTHER_PICTURES: [&str; 9] = ["bmp", "eps", "gif", "jpeg", "jpg", "pdf", "tif", "tiff", "webp"];

const EXAMPLES: &str = "Examples:
  exbox plot function model.bch -x y1 -y z1 -o f.svg
  exbox plot problem model.bch box.cert.json -o boxes.svg
  exbox plot proof model.proof -o paving.png";

/// Draw the certificate function, a problem with its excluded boxes, or a proof, as SVG or PNG
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    subject: Subject,
}

#[derive(clap::Subcommand)]
enum Subject {
    /// The paper's f over two of its arguments, with the region where it is negative
    Function(Function),
    /// The constraints in two variables, with the boxes that certificates exclude
    Problem {
        #[command(flatten)]
        input: Input,
        /// Certificates for boxes of this problem; each is checked
        #[arg(value_name = "CERT")]
        certificates: Vec<PathBuf>,
        #[command(flatten)]
        picture: Picture,
    },
    /// What became of each box of a proof, which is checked first
    Proof {
        /// The file that `-o` wrote
        #[arg(value_name = "PROOF")]
        proof: PathBuf,
        #[command(flatten)]
        picture: Picture,
    },
}

#[derive(clap::Args)]
struct Picture {
    /// The horizontal variable [default: the first]
    #[arg(short, value_name = "NAME", requires = "y")]
    x: Option<String>,
    /// The vertical variable [default: the second]
    #[arg(short, value_name = "NAME", requires = "x")]
    y: Option<String>,
    /// The part to show, as in 'x=[0,1] y=[2,3]'
    #[arg(long = "box", value_name = "BOX")]
    region: Option<String>,
    /// Write the picture here: as PNG if the name ends in .png, and else as SVG
    #[arg(short, long, value_name = "PICTURE")]
    output: PathBuf,
}

#[derive(clap::Args)]
struct Function {
    #[command(flatten)]
    input: Input,
    /// The horizontal argument, as in y1, z2, u1, v1, R1_1 or S1_2, or with a range, as in 'y1=[-1,1]'
    #[arg(short, value_name = "ARGUMENT", value_parser = axis, default_value = "y1")]
    x: (Argument, Option<[f64; 2]>),
    /// The vertical argument
    #[arg(short, value_name = "ARGUMENT", value_parser = axis, default_value = "z1")]
    y: (Argument, Option<[f64; 2]>),
    /// Hold an argument at this value, as in R1_1=0; may be repeated [default: as Algorithm 1 starts]
    #[arg(long, value_name = "ARGUMENT=V", value_parser = held)]
    at: Vec<(Argument, f64)>,
    /// Take the box, the cutoff and the held arguments from a file as for `audit --certificate`
    #[arg(long, value_name = "FILE", conflicts_with_all = ["region", "cutoff"])]
    certificate: Option<PathBuf>,
    /// The box, as in 'x=[0,1] y=[2,3]'; it is intersected with the variables' bounds
    #[arg(long = "box", value_name = "BOX")]
    region: Option<String>,
    /// Count only points whose objective is at least this good
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    cutoff: Option<String>,
    /// The denominator T
    #[arg(long, value_name = "T", default_value = "one")]
    scale: Scale,
    /// Write the picture here: as PNG if the name ends in .png, and else as SVG
    #[arg(short, long, value_name = "PICTURE")]
    output: PathBuf,
}

fn number(text: &str) -> Result<f64> {
    Ok(read::number(text.trim(), read::Numbers::Binary64)?.to_f64())
}

fn axis(text: &str) -> Result<(Argument, Option<[f64; 2]>)> {
    let Some((name, range)) = text.split_once('=') else {
        return Ok((text.parse()?, None));
    };
    let ends = range
        .trim()
        .strip_prefix('[')
        .and_then(|rest| rest.strip_suffix(']')?.split_once(','));
    let (lower, upper) = ends.ok_or_else(|| Error::new("a range is written [LOWER,UPPER]"))?;
    Ok((name.trim().parse()?, Some([number(lower)?, number(upper)?])))
}

fn held(text: &str) -> Result<(Argument, f64)> {
    let (name, value) = text
        .split_once('=')
        .ok_or_else(|| Error::new("expected ARGUMENT=VALUE"))?;
    Ok((name.trim().parse()?, number(value)?))
}

/// Opens a proof and hands it to `read`.
fn with_proof<T>(path: &Path, read: impl FnOnce(BufReader<File>) -> Result<T>) -> Result<T> {
    File::open(path)
        .map_err(Error::from)
        .and_then(|file| read(BufReader::new(file)))
        .map_err(|error| error.in_file(path))
}

impl Picture {
    fn view(&self, problem: &Problem) -> Result<View> {
        let mut view = View::default();
        view.axes = self.x.clone().zip(self.y.clone()).map(Into::into);
        view.region = self
            .region
            .as_ref()
            .map(|text| read::box_text(problem, text))
            .transpose()?;
        Ok(view)
    }
}

impl Function {
    fn draw(&self) -> Result<String> {
        let model = self.input.load()?;
        let mut statement = self
            .input
            .statement(&model, self.region.as_deref(), self.cutoff.as_deref())?;
        let mut slice = Slice::new(self.x.0, self.y.0);
        (slice.axes, slice.held, slice.scale) = ([self.x, self.y], self.at.clone(), self.scale);
        if let Some(path) = &self.certificate {
            let claim = read::claim(path, &model.problem, model.numbers)?;
            (statement.region, statement.cutoff, slice.through) =
                (Some(claim.region), claim.cutoff, Some(claim.certificate));
        }
        plot::function(&statement, &slice)
    }
}

impl Arguments {
    pub fn run(self, printer: &Printer) -> Result<Exit> {
        let (svg, output, inputs): (_, _, Vec<_>) = match &self.subject {
            Subject::Function(function) => (
                function.draw()?,
                &function.output,
                function.certificate.iter().chain([&function.input.problem]).collect(),
            ),
            Subject::Problem {
                input,
                certificates,
                picture,
            } => {
                let problem = input.load()?.problem;
                let check = |path: &PathBuf| with_proof(path, |file| Ok(exbox_verify::check(file)?));
                let proofs: Vec<_> = certificates.iter().map(check).collect::<Result<_>>()?;
                let svg = plot::problem(&problem, &proofs, &picture.view(&problem)?)?;
                (
                    svg,
                    &picture.output,
                    certificates.iter().chain([&input.problem]).collect(),
                )
            }
            Subject::Proof { proof, picture } => {
                let theory = with_proof(proof, |file| {
                    Ok(exbox::Meter::default().check(|| Reader::open(file))?.1)
                })?;
                let view = picture.view(&theory.statement().problem)?;
                (
                    with_proof(proof, |file| plot::paving(file, &view))?,
                    &picture.output,
                    vec![proof],
                )
            }
        };
        let mut file = AtomicFile::create_beside(output, inputs)?;
        let extension = output
            .extension()
            .unwrap_or_default()
            .to_string_lossy()
            .to_ascii_lowercase();
        if OTHER_PICTURES.contains(&extension.as_str()) {
            return Err(Error::new("a picture is SVG or PNG; end the name in .svg or .png").in_file(output));
        }
        file.write_all(&if extension == "png" {
            plot::png(&svg)?
        } else {
            svg.into_bytes()
        })?;
        file.commit()?;
        let name = output.display().to_string();
        printer.print(
            || json!({"status": "drawn", "file": name}),
            || format!("The picture is in {}.", Escaped(&name)),
        )?;
        Ok(Exit::Proved)
    }
}
