//! A line of text goes in, and the outlines of its letters in the built-in font come out.

use ttf_parser::{Face, GlyphId, OutlineBuilder};
use zeno::{Command, PathBuilder, Vector};

/// The font's empty box, for a character that it lacks.
const MISSING: GlyphId = GlyphId(0);

/// DejaVu Sans. Lengths are in units of its size, the em.
pub(super) struct Font(Face<'static>);

/// Letters on the line `y = 0`, from `x = 0` on, with `y` downward.
pub(super) struct Line {
    pub letters: Vec<Vec<Command>>,
    pub width: f32,
}

impl Font {
    pub fn new() -> Self {
        Self(Face::parse(dejavu::sans::regular(), 0).expect("the built-in font is well formed"))
    }

    /// The height of a small letter, the ex.
    pub fn x_height(&self) -> f32 {
        let bounds = self.0.glyph_bounding_box(self.glyph('x'));
        bounds.map_or(0.0, |bounds| f32::from(bounds.y_max) * self.unit())
    }

    /// Sets the characters from left to right, with kerning.
    pub fn set(&self, text: &str) -> Line {
        let mut letters = Vec::new();
        let mut width = 0.0;
        let mut previous = None;
        for glyph in text.chars().map(|character| self.glyph(character)) {
            if let Some(previous) = previous.replace(glyph) {
                width += self.kerning(previous, glyph);
            }
            let mut pen = Pen {
                path: Vec::new(),
                left: width,
                unit: self.unit(),
            };
            self.0.outline_glyph(glyph, &mut pen);
            letters.push(pen.path);
            width += f32::from(self.0.glyph_hor_advance(glyph).unwrap_or(0)) * self.unit();
        }
        Line { letters, width }
    }

    /// The step of the grid on which the font is drawn.
    fn unit(&self) -> f32 {
        f32::from(self.0.units_per_em()).recip()
    }

    fn glyph(&self, character: char) -> GlyphId {
        self.0.glyph_index(character).unwrap_or(MISSING)
    }

    fn kerning(&self, left: GlyphId, right: GlyphId) -> f32 {
        let mut tables = self.0.tables().kern.into_iter().flat_map(|kern| kern.subtables);
        let steps = tables.find_map(|table| table.glyphs_kerning(left, right));
        f32::from(steps.unwrap_or(0)) * self.unit()
    }
}

/// Collects the outline of a letter that starts at `left`.
struct Pen {
    path: Vec<Command>,
    left: f32,
    unit: f32,
}

impl Pen {
    fn at(&self, x: f32, y: f32) -> Vector {
        Vector::new(self.left + x * self.unit, -y * self.unit)
    }
}

impl OutlineBuilder for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(self.at(x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(self.at(x, y));
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(self.at(x1, y1), self.at(x, y));
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        self.path.curve_to(self.at(x1, y1), self.at(x2, y2), self.at(x, y));
    }

    fn close(&mut self) {
        self.path.close();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_are_kerned_and_a_missing_letter_is_a_box() {
        let font = Font::new();
        assert!(font.set("AV").width < font.set("A").width + font.set("V").width - 0.03);
        assert!(!font.set("漢").letters[0].is_empty() && font.set("漢").letters == font.set("字").letters);
        assert!(font.set("α").letters != font.set("漢").letters);
    }
}
