//! Outlines go in, and pixels come out, in the PNG format.

use std::io::{self, Write};

use flate2::{Compression, Crc, write::ZlibEncoder};
use zeno::{Command, Mask, Style, Vector};

/// Red, green and blue.
const CHANNELS: usize = 3;
const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
const BITS_PER_CHANNEL: u8 = 8;
const TRUE_COLOUR: u8 = 2;
/// The code for the usual compression, for the usual set of filters, for no interlacing, and for no filter on a row.
const PLAIN: u8 = 0;

#[derive(Clone, Copy)]
pub(super) struct Paint {
    pub colour: [u8; CHANNELS],
    /// From 0 to 1.
    pub opacity: f32,
}

/// An opaque picture.
pub(super) struct Raster {
    width: u32,
    height: u32,
    /// By rows from the top.
    pixels: Vec<[u8; CHANNELS]>,
}

impl Raster {
    pub fn white(width: u32, height: u32) -> Self {
        Self {
            width,
            height,
            pixels: vec![[u8::MAX; CHANNELS]; width as usize * height as usize],
        }
    }

    /// Paints the whole pixels between two corners.
    pub fn fill_rectangle(&mut self, from: Vector, to: Vector, paint: Paint) {
        let [left, top] = self.clamped(from.x.round(), from.y.round());
        let [right, bottom] = self.clamped(to.x.round(), to.y.round());
        for y in top..bottom {
            for x in left..right {
                self.blend(x, y, paint, u8::MAX);
            }
        }
    }

    /// Fills or strokes a path, with smooth edges.
    pub fn draw(&mut self, path: &[Command], style: Style, paint: Paint) {
        let bounds = zeno::bounds(path, style, None);
        let [left, top] = self.clamped(bounds.min.x.floor(), bounds.min.y.floor());
        let [right, bottom] = self.clamped(bounds.max.x.ceil(), bounds.max.y.ceil());
        if left >= right || top >= bottom {
            return;
        }
        let (coverage, _) = Mask::new(path)
            .style(style)
            .offset([-(left as f32), -(top as f32)])
            .size(right - left, bottom - top)
            .render();
        for (y, row) in (top..).zip(coverage.chunks((right - left) as usize)) {
            for (x, coverage) in (left..).zip(row) {
                if *coverage > 0 {
                    self.blend(x, y, paint, *coverage);
                }
            }
        }
    }

    fn clamped(&self, x: f32, y: f32) -> [u32; 2] {
        [(x as u32).min(self.width), (y as u32).min(self.height)]
    }

    fn blend(&mut self, x: u32, y: u32, paint: Paint, coverage: u8) {
        let pixel = &mut self.pixels[y as usize * self.width as usize + x as usize];
        if coverage == u8::MAX && paint.opacity == 1.0 {
            *pixel = paint.colour;
            return;
        }
        let share = paint.opacity * f32::from(coverage) / f32::from(u8::MAX);
        for (old, new) in pixel.iter_mut().zip(paint.colour) {
            *old = (f32::from(*old) * (1.0 - share) + f32::from(new) * share).round() as u8;
        }
    }

    /// The rows, from the top.
    pub fn rows(&self) -> impl Iterator<Item = &[[u8; CHANNELS]]> {
        self.pixels.chunks(self.width as usize)
    }

    pub fn to_png(&self) -> io::Result<Vec<u8>> {
        let mut header = [self.width.to_be_bytes(), self.height.to_be_bytes()].concat();
        header.extend([BITS_PER_CHANNEL, TRUE_COLOUR, PLAIN, PLAIN, PLAIN]);
        let mut rows = ZlibEncoder::new(Vec::new(), Compression::default());
        for row in self.rows() {
            rows.write_all(&[PLAIN])?;
            rows.write_all(row.as_flattened())?;
        }
        let mut file = SIGNATURE.to_vec();
        for (kind, data) in [(b"IHDR", header), (b"IDAT", rows.finish()?), (b"IEND", Vec::new())] {
            let mut checksum = Crc::new();
            checksum.update(kind);
            checksum.update(&data);
            file.extend((data.len() as u32).to_be_bytes());
            file.extend(kind);
            file.extend(data);
            file.extend(checksum.sum().to_be_bytes());
        }
        Ok(file)
    }
}
