//! A bitmap that is drawn at twice its final size, which smooths every line.

use std::error::Error;
use std::io::{self, Write};
use std::sync::Once;

use plotters::coord::Shift;
use plotters::prelude::*;

pub type Canvas<'a> = DrawingArea<BitMapBackend<'a>, Shift>;
pub type Drawn = Result<(), Box<dyn Error>>;

pub const TITLE_FONT: (&str, u32) = ("sans-serif", 48);
pub const LABEL_FONT: (&str, u32) = ("sans-serif", 40);

/// Lets `draw` fill a white canvas of this even size, and writes it at half of that size.
pub fn write_png(
    out: &mut dyn Write,
    (width, height): (u32, u32),
    draw: impl FnOnce(&Canvas) -> Drawn,
) -> io::Result<()> {
    static FONT: Once = Once::new();
    FONT.call_once(|| {
        let (family, font) = (LABEL_FONT.0, notosans::REGULAR_TTF);
        let registered = plotters::style::register_font(family, FontStyle::Normal, font);
        assert!(registered.is_ok(), "the built-in font is valid");
    });

    let stride = 3 * width as usize;
    let mut pixels = vec![u8::MAX; stride * height as usize];
    let canvas = BitMapBackend::with_buffer(&mut pixels, (width, height)).into_drawing_area();
    draw(&canvas).map_err(|error| io::Error::other(error.to_string()))?;
    drop(canvas);

    let mut halved = Vec::with_capacity(pixels.len() / 4);
    for rows in pixels.chunks(2 * stride) {
        for first in (0..stride).step_by(6).flat_map(|x| x..x + 3) {
            let block = [0, 3, stride, stride + 3].map(|step| u32::from(rows[first + step]));
            halved.push((block.iter().sum::<u32>() / 4) as u8);
        }
    }
    let mut encoder = png::Encoder::new(out, width / 2, height / 2);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&halved)?;
    Ok(writer.finish()?)
}
