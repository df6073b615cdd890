//! The Scene tab: a form for the slot's scene, and the same scene as text.

mod fields;
mod listeners;
mod setting;
mod speakers;
mod text;

pub use text::SceneText;

use egui::{TextEdit, Ui, vec2};
use fieldwright::Preset;

use super::browser::Purpose;
use super::{Editor, Now, theme, widgets};

impl Editor {
    /// The row that stays in sight while the form scrolls.
    pub(super) fn scene_actions(&mut self, ui: &mut Ui, now: &Now) {
        let draft = self.project.draft(now.slot).cloned();
        if now.session.is_blind() || (draft.is_none() && now.preset.is_none()) {
            return;
        }
        let size = vec2(widgets::share_of_row(ui, 3), widgets::ROW_HEIGHT);
        ui.horizontal(|ui| {
            let design = ui.add_enabled_ui(self.project.job().is_none(), |ui| {
                widgets::chip(ui, size, "Design", draft.as_ref().map(|_| theme::ACCENT))
            });
            if design
                .inner
                .on_hover_text("Places and designs this scene, while the old preset plays on.")
                .clicked()
            {
                self.project.design(now.slot);
            }
            let revert = ui.add_enabled_ui(draft.is_some() && now.preset.is_some(), |ui| {
                widgets::chip(ui, size, "Revert", None)
            });
            if revert.inner.on_hover_text("Goes back to the scene of the preset that plays.").clicked() {
                self.project.set_draft(now.slot, None);
            }
            if widgets::chip(ui, size, "As text…", None)
                .on_hover_text("Edits every key of the scene file.")
                .clicked()
            {
                self.scene_text = self.project.scene(now.slot).map(|scene| SceneText::new(now.slot, scene));
            }
        });
        if let Some(Err(error)) = draft.map(|draft| draft.check()) {
            widgets::note(ui, widgets::sentence(&error.to_string()), theme::RED);
        }
        ui.add_space(2.0);
    }

    pub(super) fn scene_tab(&mut self, ui: &mut Ui, now: &Now) {
        let Some(before) = self.project.scene(now.slot).filter(|_| !now.session.is_blind()) else {
            let why = if now.session.is_blind() {
                "The scene is hidden during a blind test."
            } else {
                "This slot has no scene yet."
            };
            return widgets::note(ui, why, theme::WEAK);
        };
        let designed = now.preset.as_deref().filter(|_| self.project.draft(now.slot).is_none());
        for warning in designed.iter().flat_map(|preset| preset.warnings()) {
            widgets::note(ui, widgets::sentence(warning), theme::AMBER);
        }
        let mut scene = before.clone();
        widgets::field(
            ui,
            "Name",
            "What the slot and the report call it.",
            TextEdit::singleline(&mut scene.name).desired_width(f32::INFINITY),
        );
        if setting::room(ui, &mut scene) {
            self.browse(now, Purpose::Measurements);
        }
        if speakers::groups(ui, &mut scene) {
            self.browse(now, Purpose::AddLayout);
        }
        setting::placement(ui, &mut scene, designed.and_then(Preset::placement));
        listeners::zones(ui, &mut scene);
        listeners::sources(ui, &mut scene);
        setting::filters(ui, &mut scene.filters);
        if scene != before {
            self.project.edit(ui, now.slot, scene);
        }
    }
}
