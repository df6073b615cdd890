//! Line charts as SVG. They hold no text of the user's.

use super::markup::short;
use crate::{Error, Result};
use fieldwright_files::ErrorExt;
use plotters::coord::ranged1d::ValueFormatter;
use plotters::prelude::*;
use std::ops::Range;

/// Colours of Okabe and Ito, which the colour-blind tell apart, each with dashes for grey print.
pub(super) const PENS: [(RGBColor, &str); 6] = [
    (RGBColor(0x00, 0x72, 0xB2), "none"),
    (RGBColor(0xD5, 0x5E, 0x00), "8 3"),
    (RGBColor(0x00, 0x9E, 0x73), "2 3"),
    (RGBColor(0xCC, 0x79, 0xA7), "9 3 2 3"),
    (RGBColor(0x22, 0x22, 0x22), "14 5"),
    (RGBColor(0xE6, 0x9F, 0x00), "4 4"),
];
const SIZE: (u32, u32) = (480, 300);
const INK: RGBColor = RGBColor(0x44, 0x4B, 0x55);
const GRID: RGBColor = RGBColor(0xE2, 0xE5, 0xE9);
const SHADE: RGBColor = RGBColor(0xF1, 0xF5, 0xF9);
const FONT: (&str, f64) = ("sans-serif", 15.5);
const FREQUENCY_TICKS: [f64; 10] = [20.0, 50.0, 100.0, 200.0, 500.0, 1e3, 2e3, 5e3, 10e3, 20e3];
/// An axis spans at least this, so that a flat curve looks flat.
const LEAST_SPAN_DB: f64 = 6.0;

type Place = (f64, f64);

#[derive(Default)]
pub(super) struct Line {
    /// The preset's place in the report.
    pub pen: usize,
    pub points: Vec<Place>,
    /// Drawn thin, as something to compare with.
    pub is_faint: bool,
    /// Dots with a label.
    pub marks: Vec<(Place, String)>,
    /// Where the preset itself lies.
    pub ring: Option<Place>,
}

pub(super) fn color(pen: usize) -> String {
    let RGBColor(red, green, blue) = PENS[pen].0;
    format!("#{red:02X}{green:02X}{blue:02X}")
}

/// Dashes come from the style sheet, which keeps each curve one element.
pub(super) fn dash_rules() -> String {
    let rule = |pen| format!("polyline[stroke=\"{}\"]{{stroke-dasharray:{}}}\n", color(pen), PENS[pen].1);
    (0..PENS.len()).map(rule).collect()
}

/// Lines against a logarithmic frequency axis, with a band shaded.
pub(super) fn over_frequency(lines: &[Line], band_hz: [f64; 2], y_label: &str) -> Result<String> {
    let hz = || lines.iter().flat_map(|line| &line.points).map(|point| point.0);
    let range = hz().fold(band_hz[0], f64::min)..hz().fold(band_hz[1], f64::max);
    let ticks = FREQUENCY_TICKS.into_iter().filter(|tick| range.contains(tick)).collect();
    let label = |hz: &f64| if *hz < 1e3 { short(*hz) } else { short(hz / 1e3) + "k" };
    let axis = plotters::coord::combinators::LogCoord::from(range.log_scale());
    draw(lines, axis.with_key_points(ticks), &label, Some(band_hz), ["Frequency (Hz)", y_label])
}

/// Lines between two axes in decibels.
pub(super) fn plane(lines: &[Line], labels: [&str; 2]) -> Result<String> {
    let axis = plotters::coord::types::RangedCoordf64::from(span(lines, |place| place.0));
    draw(lines, axis, &|value| short(*value), None, labels)
}

fn span(lines: &[Line], part: fn(&Place) -> f64) -> Range<f64> {
    let values = || lines.iter().flat_map(|line| line.points.iter().chain(&line.ring)).map(part);
    let (low, high) = (values().fold(f64::MAX, f64::min), values().fold(f64::MIN, f64::max));
    let (middle, reach) = ((low + high) / 2.0, 0.6 * (high - low).max(LEAST_SPAN_DB));
    middle - reach..middle + reach
}

fn draw<X: Ranged<ValueType = f64> + ValueFormatter<f64>>(
    lines: &[Line],
    x_axis: X,
    x_text: &dyn Fn(&f64) -> String,
    shaded: Option<[f64; 2]>,
    [x_label, y_label]: [&str; 2],
) -> Result<String> {
    let mut svg = String::new();
    let paint = |svg: &mut String| -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let (area, y) =
            (SVGBackend::with_string(svg, SIZE).into_drawing_area(), span(lines, |place| place.1));
        let mut chart = ChartBuilder::on(&area)
            .margin(6)
            .margin_right(14)
            .x_label_area_size(42)
            .y_label_area_size(50)
            .build_cartesian_2d(x_axis, y.clone())?;
        chart.draw_series(
            shaded.map(|[low, top]| Rectangle::new([(low, y.start), (top, y.end)], SHADE.filled())),
        )?;
        chart
            .configure_mesh()
            .x_desc(x_label)
            .y_desc(y_label)
            .x_label_formatter(x_text)
            .y_label_formatter(&|value| short(*value))
            .y_labels(7)
            .max_light_lines(0)
            .bold_line_style(GRID)
            .axis_style(INK)
            .label_style(FONT.into_font().color(&INK))
            .draw()?;
        let mut labelled: Vec<(i32, i32)> = Vec::new();
        for line in lines {
            let color = PENS[line.pen].0;
            let stroke = if line.is_faint { color.mix(0.55).stroke_width(1) } else { color.stroke_width(2) };
            chart.draw_series(LineSeries::new(line.points.iter().copied(), stroke))?;
            chart.draw_series(line.ring.map(|place| Circle::new(place, 7, color.stroke_width(2))))?;
            for (place, text) in &line.marks {
                let (x, y) = chart.backend_coord(place);
                area.draw(&Circle::new((x, y), 3, color.filled()))?;
                if labelled.iter().all(|other| (other.0 - x).abs() > 30 || (other.1 - y).abs() > 13) {
                    area.draw(&Text::new(text.as_str(), (x + 7, y + 7), FONT.into_font().color(&color)))?;
                    labelled.push((x, y));
                }
            }
        }
        area.present()
    };
    paint(&mut svg).map_err(|cause| Error::new(format!("cannot draw the chart `{y_label}`: {cause}")))?;
    Ok(svg.replacen("<svg ", &format!("<svg role=\"img\" aria-label=\"{y_label} against {x_label}\" "), 1))
}
