//! The sources' positions and gains, the seats' gains, and ADM-OSC.

use egui::{DragValue, Ui, vec2};
use fieldwright::{MAX_SOURCES, Parameter, Preset};

use crate::editor::project::programmes;
use crate::editor::workspace::{Now, Workspace};
use crate::editor::{knob, theme, widgets};
use crate::remote::AdmOscStatus;

const SOURCES_IN_A_ROW: usize = 8;
const KNOBS_IN_A_ROW: usize = 4;

#[derive(Default)]
pub struct SourcesTab;

impl SourcesTab {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, now: &Now) {
        let preset = now.preset.as_deref();
        widgets::heading(ui, "Source");
        let sources: Vec<usize> = (0..preset.map_or(1, programmes)).collect();
        let size = vec2(widgets::share_of_row(ui, SOURCES_IN_A_ROW), widgets::ROW_HEIGHT);
        for row in sources.chunks(SOURCES_IN_A_ROW) {
            ui.horizontal(|ui| {
                for &source in row {
                    let chip = widgets::chip(
                        ui,
                        size,
                        &(source + 1).to_string(),
                        (source == workspace.source).then_some(theme::ACCENT),
                    );
                    let chip = widgets::named(chip, &format!("Show source {}", source + 1));
                    if chip.on_hover_text("Shows this source in the map, the curves and the knobs.").clicked()
                    {
                        workspace.source = source;
                    }
                }
            });
        }
        preset.inspect(|preset| widgets::note(ui, describe(preset, workspace.source), theme::WEAK));
        let source = workspace.source.min(MAX_SOURCES - 1);
        let knobs = [
            (Parameter::SourceAzimuth(source), "Azimuth", theme::ACCENT),
            (Parameter::SourceElevation(source), "Elevation", theme::ACCENT),
            (Parameter::SourceDistance(source), "Distance", theme::ACCENT),
            (Parameter::SourceGain(source), "Gain", theme::GREEN),
        ];
        knob::row(ui, &mut workspace.controls, preset, &knobs);

        if let Some(zones) = preset.map(|preset| &preset.scene().zones).filter(|zones| !zones.is_empty()) {
            widgets::section(ui, "Level in each zone");
            let knobs: Vec<_> = zones
                .iter()
                .enumerate()
                .map(|(at, zone)| (Parameter::ZoneGain(at), zone.name.as_str(), theme::GREEN))
                .collect();
            for row in knobs.chunks(KNOBS_IN_A_ROW) {
                knob::row(ui, &mut workspace.controls, preset, row);
            }
        }
        adm_osc(ui, workspace);
    }
}

fn adm_osc(ui: &mut Ui, workspace: &Workspace) {
    widgets::section(ui, "Remote control");
    let before = workspace.remote.settings();
    let mut settings = before;
    ui.checkbox(&mut settings.enabled, "Receive ADM-OSC")
        .on_hover_text("Lets other programs move the sources and the listener.");
    if settings.enabled {
        ui.checkbox(&mut settings.from_network, "From other computers too")
            .on_hover_text("ADM-OSC has no passwords, so allow this on a closed network only.");
        let port = |port| DragValue::new(port).range(1..=u16::MAX).update_while_editing(false);
        widgets::field(ui, "Port", "The UDP port to listen on.", port(&mut settings.port));
        widgets::field(
            ui,
            "Reply port",
            "The sender's port that answers go to.",
            port(&mut settings.reply_port),
        );
        let reach = DragValue::new(&mut settings.max_distance_m).range(0.1..=100.0).speed(0.1).suffix(" m");
        widgets::field(
            ui,
            "Full distance",
            "The distance that ADM's 1.0 stands for.",
            reach.update_while_editing(false),
        );
    }
    if settings != before {
        workspace.remote.set_settings(settings);
    }
    match workspace.remote.status() {
        AdmOscStatus::Off => {}
        AdmOscStatus::Listening { address, messages } => {
            widgets::note(ui, format!("Listening on {address}: {messages} messages so far."), theme::GREEN)
        }
        AdmOscStatus::Failed(reason) => widgets::note(ui, widgets::sentence(&reason), theme::RED),
    }
}

fn describe(preset: &Preset, source: usize) -> String {
    let Some(listed) = preset.scene().sources.get(source) else {
        return format!("Input {} of a fixed matrix.", source + 1);
    };
    let what = match listed.speaker {
        _ if listed.lfe => "the bass of ".into(),
        Some(speaker) => format!("like loudspeaker {speaker} with "),
        None => String::new(),
    };
    format!("Plays {what}input {} in “{}”.", listed.input.unwrap_or(source + 1), listed.zones.join("”, “"))
}
