//! The pictures of the mesh and of u_h.

use std::cell::LazyCell;
use std::io::{self, Write};

use plotters::prelude::*;

use super::axis::{Axis, bounds, labelled};
use super::canvas::{Canvas, Drawn, TITLE_FONT, write_png};
use super::section::{Section, edges, for_each_pixel, visible};
use crate::output::Results;
use crate::output::numbers::{grouped, short};

// Sizes in pixels of the canvas.
const LONG_SIDE: f64 = 1600.0;
const SHORTEST_SIDE: f64 = 320.0;
const LEFT: u32 = 170;
const RIGHT: u32 = 70;
const TOP: u32 = 100;
const BOTTOM: u32 = 120;
const COLOUR_BAR: u32 = 48;
const MIN_WIDTH: u32 = 1000;

pub fn write_mesh(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let title = format!("{} cells", grouped(results.mesh.num_cells()));
    write_edges(out, &Section::new(results), &title)
}

pub fn write_solution(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    write_values(out, results, &Section::new(results), Some(results.u_range))
}

pub fn write_zoom_mesh(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    write_edges(out, &zoomed(results), "the mesh")
}

pub fn write_zoom(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    write_values(out, results, &zoomed(results), None)
}

fn zoomed<'a, 'b>(results: &'a Results<'b>) -> Section<'a, 'b> {
    Section::zoomed(
        results,
        results.zoom.expect("it is drawn only if it is asked for"),
    )
}

fn write_edges(out: &mut dyn Write, section: &Section, title: &str) -> io::Result<()> {
    write_section(out, section, title, None, |plot, [width, height]| {
        let mut inked = vec![false; (width * height) as usize];
        let last = [width - 1, height - 1].map(f64::from);
        section.for_each_polygon(|_, polygon| {
            for (a, b) in edges(polygon).filter_map(|(a, b)| visible(a, b)) {
                let extent = |j: usize| (b.at[j] - a.at[j]).abs() * last[j];
                let steps = extent(0).max(extent(1)) as u32 + 1;
                for step in 0..=steps {
                    let at = a.towards(&b, f64::from(step) / f64::from(steps)).at;
                    let [x, y] = [0, 1].map(|j| (at[j].clamp(0.0, 1.0) * last[j] + 0.5) as u32);
                    inked[((height - 1 - y) * width + x) as usize] = true;
                }
            }
        });
        for pixel in (0..width * height).filter(|&pixel| inked[pixel as usize]) {
            plot.draw_pixel(((pixel % width) as i32, (pixel / width) as i32), &BLACK)?;
        }
        Ok(())
    })
}

/// The colours span `range`, or else the values in the picture.
fn write_values(
    out: &mut dyn Write,
    results: &Results,
    section: &Section,
    range: Option<[f64; 2]>,
) -> io::Result<()> {
    // One sample for each pixel of the final picture.
    let [width, height] = plot_size(section).map(|pixels| pixels / 2);
    let mut samples = Vec::new();
    section.for_each_polygon(|cell, polygon| {
        let field = LazyCell::new(|| (results.on_cell)(cell));
        for_each_pixel(polygon, [width, height], |[x, y], point| {
            samples.push((2 * x as i32, 2 * (height - 1 - y) as i32, field(point).u));
        });
    });
    let range = range.unwrap_or_else(|| match samples.is_empty() {
        true => results.u_range,
        false => bounds(samples.iter().map(|sample| sample.2)),
    });
    let [low, high] = range.map(|value| short(value, 5));
    let (title, values) = (format!("u from {low} to {high}"), Axis::new("u", range));
    write_section(out, section, &title, Some(&values), |plot, _| {
        for (x, y, u) in samples {
            let colour = colour(values.fraction(u));
            for (dx, dy) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                plot.draw_pixel((x + dx, y + dy), &colour)?;
            }
        }
        Ok(())
    })
}

fn colour(fraction: f64) -> RGBColor {
    ViridisRGB::get_color(if fraction > 0.0 {
        fraction.min(1.0)
    } else {
        0.0
    })
}

/// In the section's proportions, unless that would leave too thin a strip.
fn plot_size(section: &Section) -> [u32; 2] {
    let longer = section.proportions[0].max(section.proportions[1]);
    section
        .proportions
        .map(|side| (LONG_SIDE * (side / longer)).max(SHORTEST_SIDE) as u32 & !1)
}

/// Lays out the title, the axes and any colour bar around a plot that `draw` fills.
fn write_section(
    out: &mut dyn Write,
    section: &Section,
    title: &str,
    values: Option<&Axis>,
    draw: impl FnOnce(&Canvas, [u32; 2]) -> Drawn,
) -> io::Result<()> {
    let [x, y] = &section.axes;
    let [width, height] = plot_size(section);
    let bar_width = values.map_or(0, |_| COLOUR_BAR + LEFT);
    let canvas_width = (LEFT + width + RIGHT + bar_width).max(MIN_WIDTH);

    write_png(out, (canvas_width, TOP + height + BOTTOM), |canvas| {
        let style = TITLE_FONT.into_text_style(canvas);
        canvas.draw_text(
            &(title.to_owned() + &section.place()),
            &style,
            (LEFT as i32, 24),
        )?;
        let frame = canvas
            .clone()
            .shrink((0, TOP), (LEFT + width, height + BOTTOM));
        let mut chart = ChartBuilder::on(&frame)
            .x_label_area_size(BOTTOM)
            .y_label_area_size(LEFT)
            .build_cartesian_2d(x.labelled_range(), y.labelled_range())?;
        labelled(chart.configure_mesh(), [width, height])
            .x_desc(x.description())
            .y_desc(y.description())
            .draw()?;
        draw(&chart.plotting_area().strip_coord_spec(), [width, height])?;
        match values {
            Some(values) => {
                let corner = (LEFT + width + RIGHT, TOP);
                draw_colour_bar(&canvas.clone().shrink(corner, (bar_width, height)), values)
            }
            None => Ok(()),
        }
    })
}

fn draw_colour_bar(frame: &Canvas, values: &Axis) -> Drawn {
    let mut chart = ChartBuilder::on(frame)
        .right_y_label_area_size(LEFT)
        .build_cartesian_2d(0.0..1.0, values.labelled_range())?;
    let bar = chart.plotting_area().strip_coord_spec();
    let (width, height) = bar.dim_in_pixel();
    for row in 0..height as i32 {
        let colour = colour(1.0 - f64::from(row) / f64::from(height - 1));
        bar.draw(&Rectangle::new(
            [(0, row), (width as i32, row + 1)],
            colour.filled(),
        ))?;
    }
    let mut style = labelled(chart.configure_mesh(), [width, height]);
    // On its side, a lone "u" reads as "n".
    if values.description() != "u" {
        style.y_desc(values.description());
    }
    Ok(style.draw()?)
}
