//! The status line: what plays, or why nothing does, and below it the running job or the last message.

use egui::{Color32, Label, RichText, Sense, Ui, Vec2, vec2};
use fieldwright::{Parameter, Status, TestNoise};

use super::workspace::{Now, Workspace};
use super::{levels, theme, widgets};

pub struct StatusLine;

impl StatusLine {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, now: &Now) {
        if let Some(task) = workspace.project.task() {
            let (step, share) = task.progress.current();
            ui.horizontal(|ui| {
                if ui.button("Cancel").on_hover_text("Stops this job and keeps what plays.").clicked() {
                    task.progress.cancel();
                }
                let (bar, _) = ui.allocate_exact_size(vec2(160.0, 6.0), Sense::hover());
                ui.painter().rect_filled(bar.expand(1.0), 3, theme::CONTROL);
                levels::paint_bar(ui.painter(), bar, share as f32, theme::ACCENT);
                ui.label(&task.title);
                ui.label(RichText::new(step).weak());
            });
        }
        if let Some(message) = &workspace.project.message {
            let (text, is_error) = (widgets::sentence(&message.text), message.is_error);
            ui.horizontal(|ui| {
                if is_error && ui.button("Dismiss").clicked() {
                    workspace.project.message = None;
                }
                ui.add(
                    Label::new(RichText::new(text).color(if is_error { theme::RED } else { theme::TEXT }))
                        .wrap(),
                );
            });
        }
        let (color, text) = summary(workspace, now);
        ui.horizontal(|ui| {
            let (lamp, _) = ui.allocate_exact_size(Vec2::splat(10.0), Sense::hover());
            ui.painter().circle_filled(lamp.center(), 4.5, color);
            ui.add(Label::new(text).wrap());
        });
    }
}

fn summary(workspace: &Workspace, now: &Now) -> (Color32, String) {
    let console = workspace.instance.console();
    let is_on = |switch| workspace.controls.get(switch) == 1.0;
    let verb = match &now.status {
        Status::Silent(reason) => return (theme::RED, format!("Silent. {}", widgets::sentence(reason))),
        Status::Playing | Status::Solving if is_on(Parameter::Bypass) => {
            return (
                theme::AMBER,
                "Silent. The plugin is bypassed; switch that off in the Outputs tab.".into(),
            );
        }
        Status::Playing | Status::Solving
            if workspace.controls.get(Parameter::Gain) <= Parameter::Gain.range().bounds().0 =>
        {
            return (
                theme::AMBER,
                "Silent. The output gain is right down; raise it in the Outputs tab.".into(),
            );
        }
        Status::Playing if console.test_noise() != TestNoise::Off && !now.on_headphones => {
            return (theme::AMBER, "Playing test noise in place of the programme.".into());
        }
        Status::Playing => "Playing",
        Status::Solving => "Solving, and playing",
        _ => {
            return (
                theme::FAINT,
                "Not yet receiving audio. Start the host's transport, or arm the track.".into(),
            );
        }
    };
    let mut text = match &now.preset {
        _ if now.on_headphones && is_on(Parameter::Reference) => {
            format!("{verb} the ideal sources on headphones.")
        }
        _ if now.on_headphones => format!("{verb} on headphones."),
        Some(preset) => format!("{verb} on {} loudspeakers.", preset.speakers().len()),
        None => format!("{verb} in a blind test."),
    };
    let speakers = now.preset.iter().flat_map(|preset| preset.speakers());
    let is_cut = speakers
        .clone()
        .any(|speaker| console.is_muted(speaker.channel) || console.is_soloed(speaker.channel));
    let notice = console.notice().or(is_cut.then(|| "some loudspeakers are muted or soloed".into()));
    if let Some(notice) = &notice {
        text += &format!(" {}", widgets::sentence(notice));
    }
    if workspace.levels.input == 0.0 {
        text += " The input is quiet.";
    }
    let color = match now.status {
        _ if notice.is_some() => theme::AMBER,
        Status::Solving => theme::ACCENT,
        _ => theme::GREEN,
    };
    (color, text)
}
