//! Contrast, error and effort against frequency.

use egui::{Align2, Color32, Ui, vec2};
use egui_plot::{GridMark, Line, LineStyle, Plot, PlotBounds, Span};
use fieldwright::{Band, Evaluation};

use super::{theme, widgets};

pub const AXIS_HEIGHT: f32 = 16.0;
const TITLE_HEIGHT: f32 = 15.0;
const LABELS_WIDTH: f32 = 26.0;
const RANGE_HZ: [f64; 2] = [20.0, 16_000.0];
const TICKS_HZ: [f64; 3] = [100.0, 1000.0, 10_000.0];

pub struct Curve {
    pub name: &'static str,
    pub meaning: &'static str,
    pub color: Color32,
    /// Over the controlled band.
    pub figure: fn(&Evaluation) -> Option<f64>,
    value: fn(&Band) -> Option<f64>,
    /// With every loudspeaker a little off.
    disturbed: fn(&Band) -> Option<f64>,
    range_db: [f64; 2],
}

pub const ALL: [Curve; 3] = [
    Curve {
        name: "Contrast",
        meaning: "How much louder the source is in its own zone than in the others; more is better.",
        color: theme::GREEN,
        figure: |evaluation| evaluation.contrast_db,
        value: |band| band.contrast_db,
        disturbed: |band| band.disturbed_contrast_db,
        range_db: [-5.0, 50.0],
    },
    Curve {
        name: "Error",
        meaning: "How far the field in the zone is from the wanted one; lower is better.",
        color: theme::ACCENT,
        figure: |evaluation| Some(evaluation.error_db),
        value: |band| Some(band.error_db),
        disturbed: |band| Some(band.disturbed_error_db),
        range_db: [-50.0, 5.0],
    },
    Curve {
        name: "Effort",
        meaning: "The power fed to all loudspeakers, against one fed directly; lower is safer.",
        color: theme::AMBER,
        figure: |evaluation| Some(evaluation.effort_db),
        value: |band| Some(band.effort_db),
        disturbed: |_| None,
        range_db: [-25.0, 30.0],
    },
];

impl Curve {
    /// The controlled `band` is shaded. The last of a stack carries the frequencies.
    pub fn show(
        &self,
        ui: &mut Ui,
        evaluation: Option<&Evaluation>,
        band: Option<[f64; 2]>,
        height: f32,
        is_last: bool,
    ) {
        let mut whole = ui.available_rect_before_wrap();
        whole.set_height(height - ui.spacing().item_spacing.y);
        let rect = whole.with_min_x(whole.left() + LABELS_WIDTH).with_min_y(whole.top() + TITLE_HEIGHT);
        let [bottom, top] = self.range_db;
        let ticks_db =
            (-2..=2).map(|step| f64::from(20 * step)).filter(move |tick| (bottom..top).contains(tick));
        let points = |value: fn(&Band) -> Option<f64>| -> Vec<[f64; 2]> {
            let bands = evaluation.iter().flat_map(|evaluation| &evaluation.bands);
            bands
                .filter_map(|band| Some([band.hz.log10(), value(band)?.clamp(bottom - 20.0, top + 20.0)]))
                .collect()
        };
        let (nominal, disturbed) = (points(self.value), points(self.disturbed));
        let marks = |values: Vec<f64>, step_size: f64| {
            move |_| values.iter().map(|&value| GridMark { value, step_size }).collect()
        };
        let plot = Plot::new(self.name)
            .min_size(vec2(1.0, 1.0))
            .width(rect.width())
            .height(rect.height())
            .show_axes(false)
            .allow_drag(false)
            .allow_zoom(false)
            .allow_scroll(false)
            .allow_boxed_zoom(false)
            .sense(egui::Sense::hover())
            .grid_color(theme::HOVERED)
            .grid_spacing(1.0..=10.0)
            .x_grid_spacer(marks(TICKS_HZ.map(f64::log10).to_vec(), 1.0))
            .y_grid_spacer(marks(ticks_db.clone().collect(), 20.0))
            .label_formatter(|hovered| {
                let egui_plot::HoverPosition::NearDataPoint { position, .. } = hovered else { return None };
                Some(format!(
                    "{}: {} dB",
                    widgets::hertz(10_f64.powf(position.x)),
                    widgets::with_minus(format!("{:.1}", position.y))
                ))
            });
        let title = format!("{}, dB", self.name);
        ui.painter().text(
            rect.left_top() - vec2(0.0, 2.0),
            Align2::LEFT_BOTTOM,
            title,
            theme::SMALL,
            self.color,
        );
        if !disturbed.is_empty() {
            let legend = "dashed: in practice";
            ui.painter().text(
                rect.right_top() - vec2(0.0, 2.0),
                Align2::RIGHT_BOTTOM,
                legend,
                theme::SMALL,
                theme::FAINT,
            );
        }
        let shown = plot.show(&mut ui.new_child(egui::UiBuilder::new().max_rect(rect)), |plot| {
            plot.set_plot_bounds(PlotBounds::from_min_max(
                [RANGE_HZ[0].log10(), bottom],
                [RANGE_HZ[1].log10(), top],
            ));
            if let Some([low, high]) = band {
                let shade = Color32::from_white_alpha(7);
                plot.span(Span::new("", low.max(1.0).log10()..=high.log10()).fill(shade).border_width(0.0));
            }
            plot.line(
                Line::new("", disturbed)
                    .color(self.color.gamma_multiply(0.6))
                    .style(LineStyle::dashed_dense()),
            );
            plot.line(Line::new("", nominal).color(self.color).width(1.8));
        });
        let painter = ui.painter();
        for tick in ticks_db {
            let place = egui::pos2(rect.left() - 4.0, shown.transform.position_from_point_y(tick));
            painter.text(
                place,
                Align2::RIGHT_CENTER,
                widgets::with_minus(tick.to_string()),
                theme::SMALL,
                theme::WEAK,
            );
        }
        for hz in TICKS_HZ.into_iter().filter(|_| is_last) {
            let place = egui::pos2(shown.transform.position_from_point_x(hz.log10()), rect.bottom() + 3.0);
            painter.text(place, Align2::CENTER_TOP, widgets::hertz(hz), theme::SMALL, theme::WEAK);
        }
        ui.advance_cursor_after_rect(whole);
    }
}
