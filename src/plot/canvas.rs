//! Layers of boxes, lines and dots go in, and an SVG with axes and a legend comes out.

use exbox_verify::Escaped;
use plotters::{
    prelude::*,
    style::text_anchor::{HPos, Pos, VPos},
};

use super::labels::{self, Label};
use crate::{Error, Result, report::to_digits};

/// The picture and its legend's column, in pixels.
const WIDTH: u32 = 720;
const HEIGHT: u32 = 500;
const LEGEND_WIDTH: u32 = 200;
const FONT: &str = "sans-serif";
/// The style sheet. Smoothed edges would show as seams between areas that touch.
pub(super) const CRISP_EDGES: &str = "rect{shape-rendering:crispEdges}";
/// An axis must be wider than this share of its ends' size, for its ticks to be distinct doubles.
const LEAST_WIDTH: f64 = 1e-12;

/// Colours that stay apart under the common kinds of colour blindness, after Okabe and Ito.
pub(super) const BLUE: RGBColor = RGBColor(0, 114, 178);
pub(super) const GREEN: RGBColor = RGBColor(0, 158, 115);
pub(super) const ORANGE: RGBColor = RGBColor(230, 159, 0);
pub(super) const RED: RGBColor = RGBColor(213, 94, 0);
pub(super) const PURPLE: RGBColor = RGBColor(204, 121, 167);
pub(super) const INK: RGBColor = RGBColor(40, 40, 40);

/// A place in the axes' units.
pub(super) type Place = (f64, f64);
/// The horizontal and the vertical side.
pub(super) type Area = [[f64; 2]; 2];

/// `colour` at this strength on white.
pub(super) fn tint(colour: RGBColor, strength: f64) -> RGBColor {
    let mix = |channel: u8| (255.0 - strength * f64::from(255 - channel)) as u8;
    RGBColor(mix(colour.0), mix(colour.1), mix(colour.2))
}

pub(super) enum Marks {
    /// Areas without an edge.
    Shade(Vec<Area>),
    /// Areas with an edge, tinted to this strength.
    Boxes(Vec<Area>, f64),
    Lines(Vec<Vec<Place>>),
    Dots(Vec<Place>),
}

/// Marks of one meaning. A layer with none in sight is left out of the legend.
pub(super) struct Layer {
    label: String,
    colour: RGBColor,
    marks: Marks,
}

impl Layer {
    pub fn new(label: impl Into<String>, colour: RGBColor, marks: Marks) -> Self {
        Self {
            label: label.into(),
            colour,
            marks,
        }
    }
}

pub(super) struct Canvas {
    names: [String; 2],
    pub view: Area,
    /// The lowest first.
    pub layers: Vec<Layer>,
    /// Lines of small print under the legend.
    pub notes: Vec<String>,
    /// Curves that have a name, to be written on each.
    pub named: Vec<(String, Vec<Place>)>,
}

/// XML has no way to write most control characters, and others would turn the text around. The backend escapes markup.
fn legible(text: &str) -> String {
    Escaped(text).to_string()
}

/// A number of at most `digits` digits.
pub(super) fn short(x: f64, digits: usize) -> String {
    let x = to_digits(x, digits) + 0.0;
    if x == 0.0 || (1e-3..1e6).contains(&x.abs()) {
        format!("{x}")
    } else {
        format!("{x:e}")
    }
}

impl Canvas {
    pub fn new(names: [&str; 2], view: Area) -> Result<Self> {
        for (name, [lower, upper]) in names.iter().zip(view) {
            let least = (LEAST_WIDTH * lower.abs().max(upper.abs())).max(f64::MIN_POSITIVE.sqrt());
            if !(least..f64::MAX.sqrt()).contains(&(upper - lower)) {
                return Err(Error::new(format!(
                    "cannot draw `{name}` from {lower:e} to {upper:e}; give it another range"
                )));
            }
        }
        Ok(Self {
            names: names.map(legible),
            view,
            layers: Vec::new(),
            notes: Vec::new(),
            named: Vec::new(),
        })
    }

    pub fn to_svg(&self, title: &str) -> Result<String> {
        let mut svg = String::new();
        self.draw(title, &mut svg)
            .map_err(|error| Error::new(format!("cannot draw: {error}")))?;
        Ok(svg.replacen("<rect", &format!("<style>{CRISP_EDGES}</style>\n<rect"), 1))
    }

    /// The corners of the part of `area` that is in sight.
    fn clip(&self, area: &Area) -> Option<[Place; 2]> {
        let [x, y] = [0, 1].map(|k| [area[k][0].max(self.view[k][0]), area[k][1].min(self.view[k][1])]);
        (x[0] <= x[1] && y[0] <= y[1]).then_some([(x[0], y[1]), (x[1], y[0])])
    }

    fn draw(&self, title: &str, svg: &mut String) -> std::result::Result<(), Box<dyn std::error::Error>> {
        let page = SVGBackend::with_string(svg, (WIDTH, HEIGHT)).into_drawing_area();
        page.fill(&WHITE)?;
        let (figure, legend) = page
            .titled(&legible(title), (FONT, 20))?
            .split_horizontally(WIDTH - LEGEND_WIDTH);
        let [x, y] = self.view;
        let mut chart = ChartBuilder::on(&figure)
            .margin(14)
            .x_label_area_size(40)
            .y_label_area_size(64)
            .build_cartesian_2d(x[0]..x[1], y[0]..y[1])?;
        let (mut line, mut dotted) = (14, Vec::new());
        for Layer { label, colour, marks } in &self.layers {
            let key = [(4, line), (20, line + 12)];
            match marks {
                Marks::Shade(areas) | Marks::Boxes(areas, _) => {
                    let corners: Vec<_> = areas.iter().filter_map(|area| self.clip(area)).collect();
                    let styles = match marks {
                        _ if corners.is_empty() => continue,
                        Marks::Boxes(_, strength) => vec![tint(*colour, *strength).filled(), colour.stroke_width(1)],
                        _ => vec![colour.filled()],
                    };
                    for style in styles {
                        chart.draw_series(corners.iter().map(|corners| Rectangle::new(*corners, style)))?;
                        legend.draw(&Rectangle::new(key, style))?;
                    }
                }
                Marks::Lines(lines) if lines.is_empty() => continue,
                Marks::Lines(lines) => {
                    chart.draw_series(lines.iter().map(|line| PathElement::new(line.clone(), colour)))?;
                    legend.draw(&PathElement::new([(4, line + 6), (20, line + 6)], colour))?;
                }
                Marks::Dots(dots) => {
                    let seen: Vec<_> = dots
                        .iter()
                        .filter_map(|(x, y)| self.clip(&[[*x; 2], [*y; 2]]))
                        .collect();
                    if seen.is_empty() {
                        continue;
                    }
                    chart.draw_series(seen.iter().map(|corners| Circle::new(corners[0], 4, colour.filled())))?;
                    dotted.extend(seen.iter().map(|corners| chart.backend_coord(&corners[0])));
                    legend.draw(&Circle::new((12, line + 6), 4, colour.filled()))?;
                }
            }
            legend.draw(&Text::new(legible(label), (26, line + 1), (FONT, 15)))?;
            line += 20;
        }
        let in_pixels = |curve: &[Place]| curve.iter().map(|place| chart.backend_coord(place)).collect();
        let curves: Vec<_> = self
            .named
            .iter()
            .map(|(name, curve)| (name.as_str(), in_pixels(curve)))
            .collect();
        let frame = [(x[0], y[1]), (x[1], y[0])].map(|corner| chart.backend_coord(&corner));
        let centred = (FONT, 15)
            .into_font()
            .color(&INK)
            .pos(Pos::new(HPos::Center, VPos::Center));
        for Label {
            text,
            corners: [from, to],
        } in labels::place(&curves, &dotted, frame)
        {
            page.draw(&Rectangle::new([from, to], WHITE.mix(0.9).filled()))?;
            page.draw(&Text::new(
                legible(&text),
                (from.0.midpoint(to.0), from.1.midpoint(to.1)),
                &centred,
            ))?;
        }
        for (note, line) in self.notes.iter().zip((line + 10..).step_by(16)) {
            legend.draw(&Text::new(legible(note), (4, line), (FONT, 14)))?;
        }
        let ticks = [x, y].map(|[lower, upper]| {
            let (width, size) = (upper - lower, lower.abs().max(upper.abs()));
            move |x: &f64| {
                short(
                    if x.abs() < 1e-9 * width { 0.0 } else { *x },
                    3 + (size / width).log10().max(0.0) as usize,
                )
            }
        });
        let mut mesh = chart.configure_mesh();
        mesh.disable_mesh()
            .x_labels(7)
            .y_labels(7)
            .x_label_formatter(&ticks[0])
            .y_label_formatter(&ticks[1]);
        mesh.label_style((FONT, 15))
            .axis_desc_style((FONT, 17))
            .x_desc(&self.names[0])
            .y_desc(&self.names[1])
            .draw()?;
        Ok(page.present()?)
    }
}
