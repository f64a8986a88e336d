//! Linear axes whose labels stay short in any units.

use std::ops::Range;

use plotters::prelude::*;

use super::canvas::LABEL_FONT;
use crate::output::numbers::short;

/// An interval, labelled as (value − offset) / unit.
pub struct Axis {
    name: &'static str,
    low: f64,
    high: f64,
    offset: f64,
    unit: f64,
}

impl Axis {
    pub fn new(name: &'static str, [mut low, mut high]: [f64; 2]) -> Self {
        let size = low.abs().max(high.abs());
        if high - low <= 1e-12 * size + f64::MIN_POSITIVE {
            let margin = if size > f64::MIN_POSITIVE {
                0.1 * size
            } else {
                1.0
            };
            (low, high) = (low - margin, high + margin);
        }
        let decade = 10f64.powi((high - low).log10().floor() as i32);
        let far_from_zero = size > 1e3 * decade;
        Self {
            name,
            low,
            high,
            offset: if far_from_zero {
                roundest([low, high], decade)
            } else {
                0.0
            },
            unit: if (0.005..5e3).contains(&decade) {
                1.0
            } else {
                decade
            },
        }
    }

    pub fn length(&self) -> f64 {
        self.high - self.low
    }

    /// Maps the interval to [0, 1].
    pub fn fraction(&self, value: f64) -> f64 {
        (value - self.low) / self.length()
    }

    /// The interval in the numbers of the labels.
    pub fn labelled_range(&self) -> Range<f64> {
        self.label(self.low)..self.label(self.high)
    }

    pub fn label(&self, value: f64) -> f64 {
        (value - self.offset) / self.unit
    }

    pub fn description(&self) -> String {
        let sign = if self.offset < 0.0 { '+' } else { '-' };
        let (name, offset, unit) = (self.name, short(self.offset.abs(), 13), self.unit);
        match (self.offset == 0.0, unit == 1.0) {
            (true, true) => name.into(),
            (true, false) => format!("{name} / {unit:.0e}"),
            (false, true) => format!("{name} {sign} {offset}"),
            (false, false) => format!("({name} {sign} {offset}) / {unit:.0e}"),
        }
    }
}

/// The value with the fewest digits in an interval that is at least a `decade` long.
fn roundest([low, high]: [f64; 2], decade: f64) -> f64 {
    // The margins keep a wall at an end of the interval from being lost to round-off.
    let multiple = |unit: f64| ((high + 1e-3 * decade) / unit).floor() * unit;
    let coarser = (1..=16)
        .rev()
        .map(|power| multiple(decade * 10f64.powi(power)));
    let mut inside = coarser.filter(|&value| value >= low - 1e-3 * decade);
    inside.next().unwrap_or(multiple(decade))
}

/// The least and the greatest value.
pub fn bounds(values: impl Iterator<Item = f64>) -> [f64; 2] {
    let empty = [f64::INFINITY, f64::NEG_INFINITY];
    values.fold(empty, |[low, high], x| [low.min(x), high.max(x)])
}

type Linear = plotters::coord::types::RangedCoordf64;
type AxisStyle<'a, 'b, 'c> = plotters::chart::MeshStyle<'a, 'b, Linear, Linear, BitMapBackend<'c>>;

/// The style of the axes of a plot of this size.
pub fn labelled<'a, 'b, 'c>(
    mut style: AxisStyle<'a, 'b, 'c>,
    [width, height]: [u32; 2],
) -> AxisStyle<'a, 'b, 'c> {
    fn label(value: &f64) -> String {
        short((value * 1e6).round() / 1e6, 7)
    }
    style
        .disable_mesh()
        .label_style(LABEL_FONT)
        .set_all_tick_mark_size(10)
        .x_labels((width as usize / 140).max(3))
        .y_labels((height as usize / 140).max(5))
        .x_label_formatter(&label)
        .y_label_formatter(&label);
    style
}
