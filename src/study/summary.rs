//! The paper's Figures 15 to 17: the rows of Tables 2 and 3 for one kind of problem go in, and an SVG comes out.

use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::record::{SCALES, scale_label};
use super::{Kind, Study};
use crate::{nonsmooth::Method, paper::Scale};

/// The width of a figure in pixels.
const WIDTH: u32 = 980;
/// Its height in pixels.
const HEIGHT: u32 = 330;
/// The part of its width that the legend's column takes.
const LEGEND_WIDTH: u32 = 190;
const FONT: &str = "sans-serif";

/// The axis reaches at least this many cases, so that its ticks are whole numbers.
const LEAST_HEIGHT: usize = 6;

/// The paper's colour code: light grey for the proximal solver, and black for the r-algorithm.
const RIVALS: [(Method, RGBColor); 2] = [(Method::Proximal, RGBColor(160, 160, 160)), (Method::Shor, BLACK)];

/// The columns of Tables 2 and 3.
const GRADES: [&str; 9] = [
    "rival failed",
    "much better",
    "better",
    "a bit better",
    "nearly equal",
    "a bit better",
    "better",
    "much better",
    "newton failed",
];

type Drawn<T> = Result<T, Box<dyn std::error::Error>>;

/// A line through places in pixels. As in the paper, it is solid for `T = 1` and dashed for `T = ‖y‖`.
fn line(
    area: &DrawingArea<SVGBackend, plotters::coord::Shift>,
    places: Vec<(i32, i32)>,
    colour: RGBColor,
    scale: Scale,
) -> Drawn<()> {
    match scale {
        Scale::One => area.draw(&PathElement::new(places, colour.stroke_width(2)))?,
        Scale::Norm => area.draw(&DashedPathElement::new(places, 7, 5, colour.stroke_width(2)))?,
    }
    Ok(())
}

impl Study {
    /// The counterpart of the paper's figure with this number.
    pub(super) fn summary_plot(&self, kind: Kind, number: usize) -> Drawn<String> {
        let rows = RIVALS.map(|rival| SCALES.map(|scale| (rival, scale, self.grades(kind, scale, rival.0))));
        let rows = rows.as_flattened();
        let most = rows.iter().flat_map(|row| row.2).max().unwrap_or(0);
        let mut svg = String::new();
        {
            let area = SVGBackend::with_string(&mut svg, (WIDTH, HEIGHT)).into_drawing_area();
            let mut chart = ChartBuilder::on(&area)
                .caption(format!("Figure {number}: {}", kind.label()), (FONT, 20))
                .margin(8)
                .margin_right(LEGEND_WIDTH)
                .x_label_area_size(46)
                .y_label_area_size(52)
                .build_cartesian_2d(
                    -0.5..GRADES.len() as f64 - 0.5,
                    0.0..1.1 * most.max(LEAST_HEIGHT) as f64,
                )?;
            let grade = |column: &f64| {
                GRADES
                    .get(column.round() as usize)
                    .copied()
                    .unwrap_or_default()
                    .to_owned()
            };
            let whole = |count: &f64| format!("{count:.0}");
            let mut mesh = chart.configure_mesh();
            mesh.disable_x_mesh()
                .max_light_lines(0)
                .y_labels(6)
                .x_labels(GRADES.len() + 1)
                .y_label_formatter(&whole)
                .x_label_formatter(&grade);
            mesh.label_style((FONT, 14))
                .x_desc("← the rival is cheaper  |  newton is cheaper →")
                .y_desc("cases")
                .draw()?;
            for (&((rival, colour), scale, counts), height) in rows.iter().zip((60..).step_by(24)) {
                let place = |(k, count)| chart.backend_coord(&(k as f64, count as f64));
                let places: Vec<_> = counts.into_iter().enumerate().map(place).collect();
                places
                    .iter()
                    .try_for_each(|place| area.draw(&Circle::new(*place, 3, colour.filled())))?;
                line(&area, places, colour, scale)?;
                let left = (WIDTH - LEGEND_WIDTH) as i32 + 12;
                line(&area, vec![(left, height), (left + 32, height)], colour, scale)?;
                let label = format!("{rival}, T = {}", scale_label(scale));
                area.draw(&Text::new(label, (left + 40, height - 6), (FONT, 15)))?;
            }
            area.present()?;
        }
        Ok(svg)
    }
}
