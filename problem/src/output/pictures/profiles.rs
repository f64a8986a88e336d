//! u along each line, in a panel of its own.

use std::io::{self, Write};

use plotters::prelude::*;

use super::axis::{Axis, bounds, labelled};
use super::canvas::{Canvas, Drawn, LABEL_FONT, write_png};
use crate::output::numbers::position;
use crate::output::{Profile, Results};

/// In pixels of the canvas.
const PANEL: [u32; 2] = [1400, 900];
const BLUE: RGBColor = RGBColor(0, 114, 178);

pub fn write_lines(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let columns = results.lines.len().isqrt();
    let rows = results.lines.len().div_ceil(columns);
    write_png(
        out,
        (columns as u32 * PANEL[0], rows as u32 * PANEL[1]),
        |canvas| {
            let panels = canvas.split_evenly((rows, columns));
            let mut lines = results.lines.iter().zip(&panels);
            lines.try_for_each(|(line, panel)| draw(line, results.mesh.dim(), panel))
        },
    )
}

fn draw(line: &Profile, dim: usize, panel: &Canvas) -> Drawn {
    let [from, to] = line.ends();
    let distance = Axis::new("distance", [0.0, line.distance(line.samples.len() - 1)]);
    let [low, high] = bounds(line.samples.iter().flatten().map(|sample| sample.u));
    let margin = 0.03 * (high - low);
    let u = Axis::new(
        "value of u",
        if low <= high {
            [low - margin, high + margin]
        } else {
            [0.0; 2]
        },
    );
    let title = format!(
        "from {} to {}",
        position(&from[..dim]),
        position(&to[..dim])
    );
    let mut chart = ChartBuilder::on(panel)
        .caption(title, LABEL_FONT)
        .margin(20)
        .margin_right(70)
        .x_label_area_size(120)
        .y_label_area_size(170)
        .build_cartesian_2d(distance.labelled_range(), u.labelled_range())?;
    labelled(chart.configure_mesh(), PANEL)
        .x_desc(distance.description())
        .y_desc(u.description())
        .draw()?;

    let points = line.samples.iter().enumerate();
    let points: Vec<_> = points
        .map(|(index, sample)| {
            Some((
                distance.label(line.distance(index)),
                u.label(sample.as_ref()?.u),
            ))
        })
        .collect();
    for inside in points.split(Option::is_none) {
        let curve = LineSeries::new(
            inside.iter().flatten().copied(),
            BLUE.stroke_width(4).filled(),
        );
        chart.draw_series(curve.point_size(if inside.len() == 1 { 6 } else { 0 }))?;
    }
    Ok(())
}
