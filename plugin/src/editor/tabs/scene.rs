//! The Scene tab: a form for the slot's scene, and the same scene as text.

mod fields;
mod listeners;
mod setting;
mod speakers;
mod text;

use egui::{TextEdit, Ui, vec2};
use fieldwright::Preset;

use self::text::SceneText;
use crate::editor::browser::Purpose;
use crate::editor::project::Project;
use crate::editor::workspace::{Now, Workspace};
use crate::editor::{theme, widgets};

#[derive(Default)]
pub struct SceneTab {
    /// The scene as text, while that is being edited.
    text: Option<SceneText>,
}

impl SceneTab {
    pub fn has_dialog(&self) -> bool {
        self.text.is_some()
    }

    pub fn show_dialog(&mut self, ui: &Ui, project: &mut Project) {
        self.text.take_if(|text| text.show(ui, project));
    }

    /// The row that stays in sight while the form scrolls.
    pub fn show_actions(&mut self, ui: &mut Ui, workspace: &mut Workspace, now: &Now) {
        let draft = workspace.project.draft(now.slot).cloned();
        if now.session.is_blind() || (draft.is_none() && now.preset.is_none()) {
            return;
        }
        let size = vec2(widgets::share_of_row(ui, 3), widgets::ROW_HEIGHT);
        ui.horizontal(|ui| {
            let design = ui.add_enabled_ui(workspace.project.task().is_none(), |ui| {
                widgets::chip(ui, size, "Design", draft.as_ref().map(|_| theme::ACCENT))
            });
            if design
                .inner
                .on_hover_text("Places and designs this scene, while the old preset plays on.")
                .clicked()
            {
                workspace.project.design(now.slot);
            }
            let revert = ui.add_enabled_ui(draft.is_some() && now.preset.is_some(), |ui| {
                widgets::chip(ui, size, "Revert", None)
            });
            if revert.inner.on_hover_text("Goes back to the scene of the preset that plays.").clicked() {
                workspace.project.set_draft(now.slot, None);
            }
            if widgets::chip(ui, size, "As text…", None)
                .on_hover_text("Edits every key of the scene file.")
                .clicked()
            {
                self.text = workspace.project.scene(now.slot).map(|scene| SceneText::new(now.slot, scene));
            }
        });
        if let Some(Err(error)) = draft.map(|draft| draft.check()) {
            widgets::note(ui, widgets::sentence(&error.to_string()), theme::RED);
        }
        ui.add_space(2.0);
    }

    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, now: &Now) {
        let Some(before) = workspace.project.scene(now.slot).filter(|_| !now.session.is_blind()) else {
            let why = if now.session.is_blind() {
                "The scene is hidden during a blind test."
            } else {
                "This slot has no scene yet."
            };
            return widgets::note(ui, why, theme::WEAK);
        };
        let designed = now.preset.as_deref().filter(|_| workspace.project.draft(now.slot).is_none());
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
            workspace.browse(now, Purpose::Measurements);
        }
        if speakers::groups(ui, &mut scene) {
            workspace.browse(now, Purpose::AddLayout);
        }
        setting::placement(ui, &mut scene, designed.and_then(Preset::placement));
        listeners::zones(ui, &mut scene);
        listeners::sources(ui, &mut scene);
        setting::filters(ui, &mut scene.filters);
        if scene != before {
            workspace.project.edit(ui, now.slot, scene);
        }
    }
}
