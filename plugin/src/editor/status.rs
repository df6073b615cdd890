//! The status line: what plays, or why nothing does, and below it the running job or the last message.

use egui::{Color32, Label, RichText, Sense, Ui, Vec2, vec2};
use fieldwright::{Parameter, Status, TestNoise};

use super::{Editor, Now, levels, theme, widgets};

impl Editor {
    pub(super) fn status_line(&mut self, ui: &mut Ui, now: &Now) {
        if let Some(job) = self.project.job() {
            let (step, share) = job.progress.current();
            ui.horizontal(|ui| {
                if ui.button("Cancel").on_hover_text("Stops this job and keeps what plays.").clicked() {
                    job.progress.cancel();
                }
                let (bar, _) = ui.allocate_exact_size(vec2(160.0, 6.0), Sense::hover());
                ui.painter().rect_filled(bar.expand(1.0), 3, theme::CONTROL);
                levels::paint_bar(ui.painter(), bar, share as f32, theme::ACCENT);
                ui.label(&job.title);
                ui.label(RichText::new(step).weak());
            });
        }
        if let Some(message) = &self.project.message {
            let (text, is_error) = (widgets::sentence(&message.text), message.is_error);
            ui.horizontal(|ui| {
                if is_error && ui.button("Dismiss").clicked() {
                    self.project.message = None;
                }
                ui.add(
                    Label::new(RichText::new(text).color(if is_error { theme::RED } else { theme::TEXT }))
                        .wrap(),
                );
            });
        }
        let (color, text) = self.truth(now);
        ui.horizontal(|ui| {
            let (lamp, _) = ui.allocate_exact_size(Vec2::splat(10.0), Sense::hover());
            ui.painter().circle_filled(lamp.center(), 4.5, color);
            ui.add(Label::new(text).wrap());
        });
    }

    fn truth(&self, now: &Now) -> (Color32, String) {
        let console = self.shared.console();
        let is_on = |switch| self.controls.get(switch) == 1.0;
        let verb = match &now.status {
            Status::Silent(reason) => return (theme::RED, format!("Silent. {}", widgets::sentence(reason))),
            Status::Playing | Status::Solving if is_on(Parameter::Bypass) => {
                return (
                    theme::AMBER,
                    "Silent. The plugin is bypassed; switch that off in the Outputs tab.".into(),
                );
            }
            Status::Playing | Status::Solving
                if self.controls.get(Parameter::Gain) <= Parameter::Gain.range().bounds().0 =>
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
        notice.iter().for_each(|notice| text += &format!(" {}", widgets::sentence(notice)));
        if self.levels.input == 0.0 {
            text += " The input is quiet.";
        }
        (
            if notice.is_some() {
                theme::AMBER
            } else if now.status == Status::Solving {
                theme::ACCENT
            } else {
                theme::GREEN
            },
            text,
        )
    }
}
