//! η, the estimated error and the true errors against the degrees of freedom, on logarithmic axes.

use std::io::{self, Write};
use std::ops::Range;

use plotters::prelude::*;

use super::canvas::{LABEL_FONT, write_png};
use crate::output::numbers::{grouped, short};
use crate::output::{LevelRecord, Results};

type Quantity = fn(&LevelRecord) -> Option<f64>;

const CURVES: [(&str, RGBColor, Quantity); 4] = [
    ("estimator η", RGBColor(0, 114, 178), |level| {
        Some(level.estimator)
    }),
    ("error, triple norm", RGBColor(213, 94, 0), |level| {
        Some(level.errors?.error_energy)
    }),
    ("error, L²", RGBColor(0, 158, 115), |level| {
        Some(level.errors?.error_l2)
    }),
    (
        "estimated error, root mean square",
        RGBColor(204, 121, 167),
        |level| level.estimated_error,
    ),
];
const GREY: RGBColor = RGBColor(90, 90, 90);

/// log₁₀ of the degrees of freedom and of the quantity, for each level at which that is finite.
fn logarithms(levels: &[LevelRecord], quantity: Quantity) -> Vec<(f64, f64)> {
    let point = |level: &LevelRecord| Some(((level.dofs as f64).log10(), quantity(level)?.log10()));
    let points = levels.iter().filter_map(point);
    points.filter(|(_, y)| y.is_finite()).collect()
}

/// Whole decades that hold all these logarithms.
fn decades(values: impl Iterator<Item = f64> + Clone) -> Range<f64> {
    let low = values.clone().reduce(f64::min).unwrap_or(0.0);
    let high = values.reduce(f64::max).unwrap_or(0.0);
    (low - 0.02).floor()..(high + 0.02).ceil()
}

pub fn write_convergence(results: &Results, out: &mut dyn Write) -> io::Result<()> {
    let curves = CURVES.map(|(name, colour, of)| (name, colour, logarithms(results.levels, of)));
    // The optimal rate h^(k+1), drawn a little above the end of the highest curve.
    let rate = results.u_degree as f64 / results.mesh.dim() as f64;
    let reference = match curves[0].2[..] {
        [(first, _), .., (last, eta)] => {
            let ends = curves.iter().filter_map(|curve| curve.2.last());
            let height = 0.3 + ends.map(|end| end.1).fold(eta, f64::max);
            let run = (last - first).min(1.0);
            vec![(last - run, height + rate * run), (last, height)]
        }
        _ => Vec::new(),
    };
    let points = curves.iter().flat_map(|curve| &curve.2).chain(&reference);
    let x = decades(
        results
            .levels
            .iter()
            .map(|level| (level.dofs as f64).log10()),
    );
    let y = decades(points.map(|point| point.1));
    let labels = |range: &Range<f64>| ((range.end - range.start) as usize + 1).min(12);

    write_png(out, (1600, 1200), |canvas| {
        let mut chart = ChartBuilder::on(canvas)
            .margin(40)
            .margin_right(100)
            .x_label_area_size(110)
            .y_label_area_size(100)
            .build_cartesian_2d(x.clone(), y.clone())?;
        chart
            .configure_mesh()
            .label_style(LABEL_FONT)
            .set_all_tick_mark_size(10)
            .max_light_lines(0)
            .x_labels(labels(&x))
            .y_labels(labels(&y))
            .x_label_formatter(&|x| grouped(10f64.powf(*x).round() as usize))
            .y_label_formatter(&|y| short(10f64.powf(*y), 1))
            .x_desc("degrees of freedom")
            .draw()?;

        let key = |style: ShapeStyle| move |(x, y)| PathElement::new([(x, y), (x + 50, y)], style);
        for (name, colour, points) in curves.iter().filter(|curve| !curve.2.is_empty()) {
            let style = colour.stroke_width(4);
            let line = LineSeries::new(points.iter().copied(), style.filled()).point_size(7);
            chart.draw_series(line)?.label(*name).legend(key(style));
        }
        if !reference.is_empty() {
            let style = GREY.stroke_width(3);
            chart
                .draw_series(DashedLineSeries::new(reference.clone(), 18, 10, style))?
                .label(format!("slope -{}", short(rate, 3)))
                .legend(key(style));
        }
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::LowerLeft)
            .label_font(LABEL_FONT)
            .legend_area_size(70)
            .background_style(WHITE.mix(0.8));
        Ok(legend.draw()?)
    })
}
