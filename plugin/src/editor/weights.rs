//! The left panel: the weights, and beneath them what they achieve.

use egui::Ui;
use fieldwright::Parameter;

use super::curves::{self, Curve};
use super::workspace::{Now, Workspace};
use super::{figures, knob, theme, widgets};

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
        figures::show(ui, evaluation);
        let band = preset.and_then(|preset| preset.scene().filters.band);
        let shown: Vec<&Curve> = curves::ALL
            .iter()
            .filter(|curve| evaluation.is_none_or(|evaluation| curve.is_in(evaluation)))
            .collect();
        let height = (ui.available_height() - curves::AXIS_HEIGHT) / shown.len() as f32;
        for (place, curve) in shown.iter().enumerate() {
            curve.show(ui, evaluation, band, height, place + 1 == shown.len());
        }
    }
}
