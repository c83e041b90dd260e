//! A picture goes in as SVG, and comes out as PNG.
//!
//! Only the part of SVG that the canvas writes is read: a flat list of rectangles, circles, lines and texts.

use roxmltree::{Document, Node};
use zeno::{Angle, Command, Fill, Join, PathBuilder, Stroke, Transform, Vector};

use super::{
    canvas::CRISP_EDGES,
    font::Font,
    raster::{Paint, Raster},
};
use crate::{Error, Result};

/// The pixels for each unit of the SVG, which keeps small text sharp on a page.
const SCALE: f32 = 2.0;
/// No number in a picture is larger than this. That bounds its memory, and keeps the rasteriser's integers in range.
const MAX_NUMBER: f32 = 4096.0;

/// Renders what [`problem`](super::problem()), [`paving`](super::paving()) or [`function`](super::function()) drew.
/// The font is built in, so the picture is the same on every machine.
///
/// Any other SVG is an error, if it has an element or an attribute that those do not write.
pub fn png(svg: &str) -> Result<Vec<u8>> {
    Ok(rendered(svg)?.to_png()?)
}

fn rendered(svg: &str) -> Result<Raster> {
    let document = Document::parse(svg).map_err(|error| Error::new(format!("cannot draw: {error}")))?;
    let root = Element(document.root_element());
    let mut raster = root.page()?;
    let font = Font::new();
    for element in root.0.children().filter(Node::is_element).map(Element) {
        if let Some(inner) = element.0.first_element_child() {
            return Err(Element(inner).unknown());
        }
        match element.name() {
            "style" if element.0.text() == Some(CRISP_EDGES) => {}
            "rect" => element.draw_rectangle(&mut raster)?,
            "circle" => element.draw_circle(&mut raster)?,
            "polyline" => element.draw_polyline(&mut raster)?,
            "text" => element.draw_text(&mut raster, &font)?,
            _ => return Err(element.unknown()),
        }
    }
    Ok(raster)
}

fn number(text: &str) -> Option<f32> {
    text.trim().parse().ok().filter(|x: &f32| x.abs() <= MAX_NUMBER)
}

/// A coordinate, in pixels.
fn pixels(text: &str) -> Option<f32> {
    Some(SCALE * number(text)?)
}

/// A length, in pixels.
fn length(text: &str) -> Option<f32> {
    pixels(text).filter(|length| *length >= 0.0)
}

/// Reads `x,y`.
fn point(text: &str) -> Option<Vector> {
    let (x, y) = text.split_once(',')?;
    Some(Vector::new(pixels(x)?, pixels(y)?))
}

/// Reads `#RRGGBB`.
fn colour(text: &str) -> Option<[u8; 3]> {
    let digits = text.strip_prefix('#').filter(|digits| digits.len() == 6)?;
    let [_, red, green, blue] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    Some([red, green, blue])
}

/// Reads `rotate(degrees, x, y)`.
fn rotation(text: &str) -> Option<Transform> {
    let (degrees, centre) = text.strip_prefix("rotate(")?.strip_suffix(')')?.split_once(',')?;
    let centre = point(centre)?;
    // zeno's `rotation_about` and `then` turn a translation the wrong way, so this uses neither.
    let turn = Transform::rotation(Angle::from_degrees(number(degrees)?));
    let shift = centre - turn.transform_point(centre);
    Some(turn.then_translate(shift.x, shift.y))
}

struct Element<'a>(Node<'a, 'a>);

impl Element<'_> {
    fn name(&self) -> &str {
        self.0.tag_name().name()
    }

    fn error(&self, complaint: &str) -> Error {
        let line = self.0.document().text_pos_at(self.0.range().start).row;
        Error::new(format!("cannot draw `{}` on line {line}: {complaint}", self.name()))
    }

    fn unknown(&self) -> Error {
        self.error("no picture of exbox has this element")
    }

    fn has_only(&self, known: &[&str]) -> Result<()> {
        match self.0.attributes().find(|other| !known.contains(&other.name())) {
            Some(other) => Err(self.error(&format!("no picture of exbox has its `{}`", other.name()))),
            None => Ok(()),
        }
    }

    fn read<T>(&self, attribute: &str, parse: impl FnOnce(&str) -> Option<T>) -> Result<T> {
        let value = self.0.attribute(attribute).and_then(parse);
        value.ok_or_else(|| self.error(&format!("its `{attribute}` is missing or not as exbox writes it")))
    }

    fn place(&self, x: &str, y: &str) -> Result<Vector> {
        Ok(Vector::new(self.read(x, pixels)?, self.read(y, pixels)?))
    }

    /// The `fill` or the `stroke`, if there is one.
    fn paint(&self, attribute: &str) -> Result<Option<Paint>> {
        if self.0.attribute(attribute) == Some("none") {
            return Ok(None);
        }
        Ok(Some(Paint {
            colour: self.read(attribute, colour)?,
            opacity: self.read("opacity", |text| number(text).filter(|x| (0.0..=1.0).contains(x)))?,
        }))
    }

    /// The empty page of the root element.
    fn page(&self) -> Result<Raster> {
        if self.name() != "svg" {
            return Err(self.unknown());
        }
        self.has_only(&["width", "height", "viewBox"])?;
        let side = |text: &str| length(text).filter(|side| *side >= 1.0);
        let (width, height) = (self.read("width", side)?, self.read("height", side)?);
        let whole = format!("0 0 {} {}", width / SCALE, height / SCALE);
        self.read("viewBox", |text| (text == whole).then_some(()))?;
        Ok(Raster::white(width as u32, height as u32))
    }

    fn draw_rectangle(&self, raster: &mut Raster) -> Result<()> {
        self.has_only(&["x", "y", "width", "height", "opacity", "fill", "stroke"])?;
        let from = self.place("x", "y")?;
        let size = self.place("width", "height")?;
        // SVG shows nothing of a rectangle without an area, not even its edge.
        if size.x <= 0.0 || size.y <= 0.0 {
            return Ok(());
        }
        let to = from + size;
        if let Some(paint) = self.paint("fill")? {
            raster.fill_rectangle(from, to, paint);
        }
        if let Some(paint) = self.paint("stroke")? {
            let (top_right, bottom_left) = (Vector::new(to.x, from.y), Vector::new(from.x, to.y));
            let half = Vector::new(SCALE / 2.0, SCALE / 2.0);
            for (start, end) in [
                (from, top_right),
                (from, bottom_left),
                (top_right, to),
                (bottom_left, to),
            ] {
                raster.fill_rectangle(start - half, end + half, paint);
            }
        }
        Ok(())
    }

    fn draw_circle(&self, raster: &mut Raster) -> Result<()> {
        self.has_only(&["cx", "cy", "r", "opacity", "fill", "stroke", "stroke-width"])?;
        let mut path = Vec::new();
        path.add_circle(self.place("cx", "cy")?, self.read("r", length)?);
        self.draw_path(raster, &path)
    }

    fn draw_polyline(&self, raster: &mut Raster) -> Result<()> {
        self.has_only(&["points", "opacity", "fill", "stroke", "stroke-width"])?;
        let mut points: Vec<_> = self.read("points", |text| text.split_whitespace().map(point).collect())?;
        points.dedup();
        let [first, others @ ..] = &points[..] else {
            return Ok(());
        };
        let mut path = vec![Command::MoveTo(*first)];
        path.extend(others.iter().copied().map(Command::LineTo));
        self.draw_path(raster, &path)
    }

    fn draw_path(&self, raster: &mut Raster, path: &[Command]) -> Result<()> {
        if let Some(paint) = self.paint("fill")? {
            raster.draw(path, Fill::NonZero.into(), paint);
        }
        if let Some(paint) = self.paint("stroke")? {
            let mut stroke = Stroke::new(self.read("stroke-width", length)?);
            raster.draw(path, (*stroke.join(Join::Miter)).into(), paint);
        }
        Ok(())
    }

    fn draw_text(&self, raster: &mut Raster, font: &Font) -> Result<()> {
        self.has_only(&[
            "x",
            "y",
            "dy",
            "text-anchor",
            "font-family",
            "font-size",
            "opacity",
            "fill",
            "transform",
        ])?;
        let words: Vec<_> = self.0.text().unwrap_or_default().split_ascii_whitespace().collect();
        let line = font.set(&words.join(" "));
        let left = self.read("text-anchor", |anchor| match anchor {
            "start" => Some(0.0),
            "middle" => Some(-line.width / 2.0),
            "end" => Some(-line.width),
            _ => None,
        })?;
        let drop = self.read("dy", |text| match text.strip_suffix("ex") {
            Some(times) => Some(number(times)? * font.x_height()),
            None => number(text.strip_suffix("em")?),
        })?;
        let size = self.read("font-size", length)?;
        let anchor = self.place("x", "y")?;
        let onto_page = Transform::scale(size, size).then_translate(anchor.x + size * left, anchor.y + size * drop);
        let turn = if self.0.has_attribute("transform") {
            self.read("transform", rotation)?
        } else {
            Transform::IDENTITY
        };
        if let Some(paint) = self.paint("fill")? {
            for letter in line.letters {
                let path: Vec<_> = letter
                    .iter()
                    .map(|command| command.transform(&onto_page).transform(&turn))
                    .collect();
                raster.draw(&path, Fill::NonZero.into(), paint);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BLACK: &str = r##"opacity="1" fill="#000000""##;
    const PEN: &str = r##"opacity="1" fill="none" stroke="#000000""##;

    fn page(elements: &str) -> String {
        format!(r#"<svg width="100" height="100" viewBox="0 0 100 100">{elements}</svg>"#)
    }

    /// The marks on a page, in its units.
    #[derive(Debug)]
    struct Ink {
        /// The least and the largest `x`, and the same of `y`.
        extent: [[f32; 2]; 2],
        area: f32,
        has_greys: bool,
    }

    fn ink(elements: &str) -> Ink {
        let raster = rendered(&page(elements)).unwrap();
        let mut ink = Ink {
            extent: [[f32::MAX, 0.0]; 2],
            area: 0.0,
            has_greys: false,
        };
        for (y, row) in raster.rows().enumerate() {
            for (x, [red, ..]) in row.iter().enumerate().filter(|(_, pixel)| pixel[0] < u8::MAX) {
                for ([least, largest], at) in ink.extent.iter_mut().zip([x as f32, y as f32]) {
                    *least = least.min(at / SCALE);
                    *largest = largest.max((at + 1.0) / SCALE);
                }
                ink.area += (1.0 - f32::from(*red) / 255.0) / SCALE.powi(2);
                ink.has_greys |= *red > 0;
            }
        }
        ink
    }

    fn text(more: &str) -> String {
        format!(r#"<text x="30" y="60" font-size="20" {BLACK} {more}> HELL </text>"#)
    }

    #[test]
    fn shapes_have_their_places_and_areas() {
        let filled = ink(&format!(
            r#"<rect x="10" y="20" width="30" height="5" {BLACK} stroke="none"/>"#
        ));
        assert!(
            filled.extent == [[10.0, 40.0], [20.0, 25.0]] && filled.area == 150.0,
            "{filled:?}"
        );
        let edge = ink(&format!(r#"<rect x="10" y="20" width="30" height="5" {PEN}/>"#));
        assert!(
            edge.extent == [[9.5, 40.5], [19.5, 25.5]] && edge.area == 70.0,
            "{edge:?}"
        );
        let veil = ink(r##"<rect x="-9" y="90" width="19" height="99" opacity="0.2" fill="#000000" stroke="none"/>"##);
        assert!((veil.area - 20.0).abs() < 0.1, "{veil:?}");
        let disc = ink(&format!(r#"<circle cx="50" cy="30" r="10" {BLACK} stroke="none"/>"#));
        assert!(
            disc.extent == [[40.0, 60.0], [20.0, 40.0]] && (disc.area - 314.0).abs() < 3.0,
            "{disc:?}"
        );
        let line = ink(&format!(
            r#"<polyline points="10,10 40,50 40,50 90,50 " stroke-width="1" {PEN}/>"#
        ));
        assert!(line.has_greys && (line.area - 100.0).abs() < 1.0, "{line:?}");
    }

    #[test]
    fn text_is_smooth_and_is_anchored_and_turned() {
        let plain = ink(&text(r#"dy="0.76em" text-anchor="start""#));
        let [[left, right], [top, bottom]] = plain.extent;
        assert!(
            plain.has_greys && (30.0..33.0).contains(&left) && (60.0..61.0).contains(&top),
            "{plain:?}"
        );
        let turned = ink(&text(
            r#"dy="0.76em" text-anchor="start" transform="rotate(270, 30, 60)""#,
        ));
        assert_eq!(
            turned.extent,
            [[top - 30.0, bottom - 30.0], [90.0 - right, 90.0 - left]]
        );
        let centred = ink(&text(r#"dy="0.5ex" text-anchor="middle""#));
        let [[left, right], [_, bottom]] = centred.extent;
        assert!(
            (left.midpoint(right) - 30.0).abs() < 1.5 && bottom == 65.5,
            "{centred:?}"
        );
        let [[_, right], _] = ink(&text(r#"dy="0em" text-anchor="end""#)).extent;
        assert!((29.0..=30.0).contains(&right));
    }

    #[test]
    fn other_input_is_an_error() {
        let circle = |more: &str| page(&format!(r#"<circle cx="1" cy="1" {BLACK} stroke="none" {more}/>"#));
        assert!(png(&circle(r#"r="4096""#)).is_ok());
        for (svg, words) in [
            ("no picture".into(), "cannot draw"),
            ("<html/>".into(), "`html` on line 1"),
            (r#"<svg width="1e9" height="1"/>"#.into(), "`width`"),
            (r#"<svg width="1" height="0"/>"#.into(), "`height`"),
            (r#"<svg width="1" height="1" viewBox="0 0 2 2"/>"#.into(), "`viewBox`"),
            (page("\n<path/>"), "`path` on line 2"),
            (page("<text><tspan/></text>"), "`tspan`"),
            (page("<style>rect{fill:red}</style>"), "`style`"),
            (page(r#"<polyline points="1,2 3"/>"#), "`points`"),
            (circle(""), "`r`"),
            (circle(r#"r="-1""#), "`r`"),
            (circle(r#"r="NaN""#), "`r`"),
            (circle(r#"r="1" transform="scale(2)""#), "`transform`"),
            (circle(r#"r="1""#).replace("#000000", "#00é00"), "`fill`"),
        ] {
            let error = png(&svg).unwrap_err().to_string();
            assert!(error.contains(words), "{svg}: {error}");
        }
    }
}
