//! A picture goes in as SVG, and comes out as PNG.

use resvg::{tiny_skia, usvg};

use crate::{Error, Result};

/// The pixels for each unit of the SVG, which keeps small text sharp on a page.
const SCALE: f32 = 2.0;

/// Renders what [`problem`](super::problem()), [`paving`](super::paving()) or [`function`](super::function()) drew.
/// The font is built in, so the picture is the same on every machine.
pub fn png(svg: &str) -> Result<Vec<u8>> {
    let failed = |error: &dyn ToString| Error::new(format!("cannot draw: {}", error.to_string()));
    let mut fonts = usvg::fontdb::Database::new();
    fonts.load_font_data(dejavu::sans::regular().into());
    fonts.set_sans_serif_family("DejaVu Sans");
    let fonts = usvg::FontdbResolver::new(move || fonts);
    let resolvers = usvg::Resolvers {
        font: &fonts,
        ..Default::default()
    };
    let tree = usvg::Tree::from_str(svg, &Default::default(), &resolvers).map_err(|error| failed(&error))?;
    let size = tree.size().to_int_size().scale_by(SCALE);
    let pixels = size.and_then(|size| tiny_skia::Pixmap::new(size.width(), size.height()));
    let mut pixels = pixels.ok_or_else(|| failed(&"the picture has no size"))?;
    resvg::render(
        &tree,
        tiny_skia::Transform::from_scale(SCALE, SCALE),
        &mut pixels.as_mut(),
    );
    pixels.encode_png().map_err(|error| failed(&error))
}
