//! A study as one HTML page that loads nothing: its tables, and its figures as inline SVG.

use exbox_verify::Escaped;
use plotters::prelude::*;

use super::record::{SCALES, scale_label};
use super::{Kind, Split, Study, Table};
use crate::nonsmooth::Method;

const HEAD: &str = "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>exbox study</title>
<style>body{font:16px/1.4 sans-serif;max-width:62em;margin:2em auto;padding:0 1em}table{border-collapse:collapse}
td,th{border:1px solid #ccc;padding:.2em .6em;text-align:right}svg{max-width:100%;height:auto}</style>
<h1>exbox study</h1>\n";

/// The width of a record plot in pixels.
const WIDTH: u32 = 480;
/// Its height in pixels.
const HEIGHT: u32 = 260;
const NEWTON_WINS: RGBColor = RGBColor(0, 114, 178);
const RIVAL_WINS: RGBColor = RGBColor(213, 94, 0);

fn escape(text: &str) -> String {
    Escaped(text)
        .to_string()
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

fn table(table: &Table) -> String {
    let row = |tag: &str, cells: &[String]| {
        format!(
            "<tr>{}</tr>\n",
            cells
                .iter()
                .map(|cell| format!("<{tag}>{}</{tag}>", escape(cell)))
                .collect::<String>()
        )
    };
    let body: String = table.rows.iter().map(|cells| row("td", cells)).collect();
    format!(
        "<table>\n{}{body}</table>\n<p>{}</p>\n",
        row("th", &table.header),
        escape(&table.note)
    )
}

/// One bar for each case, on an axis that reaches `±reach`.
fn record_plot(title: &str, records: &[f64], reach: f64) -> Result<String, Box<dyn std::error::Error>> {
    let mut svg = String::new();
    {
        let area = SVGBackend::with_string(&mut svg, (WIDTH, HEIGHT)).into_drawing_area();
        let mut chart = ChartBuilder::on(&area)
            .caption(title, ("sans-serif", 18))
            .margin(8)
            .x_label_area_size(36)
            .y_label_area_size(64)
            .build_cartesian_2d(0.0..records.len().max(1) as f64, -reach..reach)?;
        let whole = |x: &f64| format!("{x:.0}");
        let mut mesh = chart.configure_mesh();
        mesh.disable_x_mesh()
            .max_light_lines(0)
            .x_labels(6)
            .y_labels(7)
            .x_label_formatter(&whole)
            .y_label_formatter(&whole);
        mesh.x_desc("case, by size").y_desc("credits saved by newton").draw()?;
        chart.draw_series(records.iter().enumerate().map(|(k, &record)| {
            let colour = if record > 0.0 { NEWTON_WINS } else { RIVAL_WINS };
            Rectangle::new([(k as f64, 0.0), (k as f64 + 1.0, record)], colour.filled())
        }))?;
        area.present()?;
    }
    Ok(svg)
}

impl Study {
    /// The report.
    pub fn to_html(&self) -> String {
        let mut page = HEAD.to_owned() + &self.introduction();
        for summary in self.tables() {
            page += &format!("<h2>{}</h2>\n{}", escape(&summary.title), table(&summary));
        }
        page += "<h2>Summaries (Figures 15 to 17)</h2>\n<p>Each line is a row of Table 2 or 3: the number of cases in \
                 each grade. To the left the rival was cheaper, and to the right newton.</p>\n";
        for (kind, number) in Kind::ALL.into_iter().zip(15..) {
            page += &self
                .summary_plot(kind, number)
                .expect("drawing into a string cannot fail");
        }
        page += "<h2>Record plots</h2>\n<p>Each bar is the rival's cost less newton's on one case: above the axis, \
                 newton was cheaper. The plots of one problem share their scale.</p>\n";
        for kind in Kind::ALL {
            page += &format!("<h3>{}</h3>\n", kind.label());
            let plots = [Method::Proximal, Method::Shor]
                .into_iter()
                .flat_map(|rival| SCALES.map(|scale| (rival, scale)));
            let plots: Vec<(String, Vec<f64>)> = plots
                .map(|(rival, scale)| {
                    let pairs = self
                        .runs(kind, scale, rival)
                        .zip(self.runs(kind, scale, Method::Newton));
                    let title = format!("newton against {rival}, T = {}", scale_label(scale));
                    (
                        title,
                        pairs
                            .map(|(other, newton)| other.cost as f64 - newton.cost as f64)
                            .collect(),
                    )
                })
                .collect();
            let reach = plots
                .iter()
                .flat_map(|plot| &plot.1)
                .fold(10.0, |most: f64, record| most.max(record.abs()));
            for (title, records) in &plots {
                page += &record_plot(title, records, reach).expect("drawing into a string cannot fail");
            }
            page += &format!(
                "<details><summary>The cases in order</summary>\n{}</details>\n",
                table(&self.costs(kind))
            );
        }
        page + "</html>\n"
    }

    /// What was studied.
    fn introduction(&self) -> String {
        let Split {
            feasible,
            excluded,
            rest,
        } = self.fixed_box;
        let finished = feasible + excluded + rest;
        let corpus = if self.corpus.is_empty() {
            "not named".into()
        } else {
            escape(&self.corpus)
        };
        format!(
            "<p>The corpus is {corpus}. The study finished {finished} of its {} boxes.</p>\n\
             <p>The tables and figures are numbered as in Fendl, Neumaier and Schichl, <cite>Certificates of \
             infeasibility via nonsmooth optimization</cite> (2016). Their numbers are those of this corpus and of \
             exbox's solvers, not those of the paper's GloptLab problems.</p>\n",
            finished + self.unfinished
        )
    }

    /// Each case's costs, in the order of the plots.
    fn costs(&self, kind: Kind) -> Table {
        let names = ["T", "position", "case", "N"].map(String::from);
        let header = names
            .into_iter()
            .chain(Method::ALL.map(|solver| solver.to_string()))
            .collect();
        let mut rows = Vec::new();
        for scale in SCALES {
            let runs = Method::ALL.map(|solver| self.runs(kind, scale, solver).collect::<Vec<_>>());
            for (k, first) in runs[0].iter().enumerate() {
                let case = [
                    scale_label(scale).into(),
                    k.to_string(),
                    first.case.clone(),
                    first.variables.to_string(),
                ];
                rows.push(
                    case.into_iter()
                        .chain(runs.iter().map(|runs| runs[k].cost.to_string()))
                        .collect(),
                );
            }
        }
        Table {
            title: String::new(),
            note: "Costs by equation (40).".into(),
            header,
            rows,
        }
    }
}
