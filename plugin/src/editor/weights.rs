//! The left panel: the weights, and beneath them what they achieve.

use egui::{Align2, Color32, Rect, Sense, Ui, WidgetInfo, vec2};
use fieldwright::{Evaluation, Parameter};

use super::curves::{self, Curve};
use super::workspace::{Now, Workspace};
use super::{knob, theme, widgets};

const METHODS: [(&str, &str); 3] = [
    ("Pressure", "Pressure matching: the wanted field at points all over the zone."),
    ("Modes", "Mode matching: the wanted field's spherical modes about the zone's centre."),
    (
        "Contrast",
        "Contrast control: the most level in the zone against the others, whatever the field's shape.",
    ),
];

pub struct WeightsPanel;

impl WeightsPanel {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, now: &Now) {
        let preset = now.preset.as_deref();
        widgets::heading(ui, "Method and weights");
        let chosen = workspace.controls.get(Parameter::Method) as usize;
        if let Some(method) = widgets::segments(ui, ui.available_width(), &METHODS, chosen) {
            workspace.controls.set(Parameter::Method, method as f32);
        }
        if let Some(why) = preset.and_then(|preset| preset.why_replaced(workspace.controls.values().method()))
        {
            widgets::note(ui, widgets::sentence(&format!("{why}, so pressure matching plays")), theme::AMBER);
        }
        let knobs = [
            (Parameter::Contrast, "Contrast", theme::GREEN),
            (Parameter::Regularization, "Regularisation", theme::AMBER),
            (Parameter::Velocity, "Velocity", theme::VIOLET),
        ];
        knob::row(ui, &mut workspace.controls, preset, &knobs);

        widgets::section(ui, &format!("Result for source {}", workspace.source + 1));
        let evaluation = workspace.analysis.as_ref().and_then(|analysis| analysis.evaluation.as_ref());
        figures(ui, evaluation);
        if evaluation.is_some_and(|evaluation| !evaluation.is_held_out) {
            widgets::note(ui, "These flatter the design: give each zone check microphones.", theme::AMBER);
        }
        let band = preset.and_then(|preset| preset.scene().filters.band);
        let shown: Vec<&Curve> = curves::ALL
            .iter()
            .filter(|curve| evaluation.is_none_or(|evaluation| (curve.figure)(evaluation).is_some()))
            .collect();
        let height = (ui.available_height() - curves::AXIS_HEIGHT) / shown.len() as f32;
        for (place, curve) in shown.iter().enumerate() {
            curve.show(ui, evaluation, band, height, place + 1 == shown.len());
        }
    }
}

fn figures(ui: &mut Ui, evaluation: Option<&Evaluation>) {
    let (row, whole) = ui.allocate_exact_size(vec2(ui.available_width(), 42.0), Sense::hover());
    let size = vec2(row.width() / curves::ALL.len() as f32, row.height());
    for (place, curve) in curves::ALL.iter().enumerate() {
        let rect = Rect::from_min_size(row.min + vec2(size.x * place as f32, 0.0), size);
        let (text, color): (String, Color32) = match evaluation.and_then(curve.figure) {
            Some(decibels) => (widgets::with_minus(format!("{decibels:.1}")), curve.color),
            None => ("–".into(), theme::FAINT),
        };
        let caption = format!("{}, dB", curve.name);
        ui.painter().text(rect.center_top(), Align2::CENTER_TOP, &text, theme::LARGE, color);
        ui.painter().text(rect.center_bottom(), Align2::CENTER_BOTTOM, &caption, theme::SMALL, theme::WEAK);
        let response = ui.interact(rect, whole.id.with(place), Sense::hover()).on_hover_text(curve.meaning);
        response.widget_info(|| WidgetInfo::labeled(egui::Role::Label, true, format!("{caption}: {text}")));
    }
}
