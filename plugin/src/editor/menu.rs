//! The File menu and the keyboard shortcuts.

use egui::{Button, Key, KeyboardShortcut, Modifiers, Ui};
use fieldwright::{Parameter, Scene};

use super::browser::Purpose;
use super::{Editor, Now};

const OPEN: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::O);
const SAVE: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::S);
const DESIGN: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::Enter);
const UNDO: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND, Key::Z);
const REDO: KeyboardShortcut = KeyboardShortcut::new(Modifiers::COMMAND.plus(Modifiers::SHIFT), Key::Z);
const SCALES: [f32; 5] = [0.75, 1.0, 1.25, 1.5, 2.0];

impl Editor {
    pub(super) fn menu(&mut self, ui: &mut Ui, now: &Now) {
        ui.menu_button("File", |ui| {
            // Loading or saving would give away which slot plays.
            if now.session.is_blind() {
                ui.disable();
            }
            ui.menu_button("Factory scenes", |ui| self.factory_scenes(ui, now));
            self.file_item(ui, now, "Open a preset or scene…", Purpose::Open, Some(OPEN));
            self.file_item(ui, now, "Start from a layout…", Purpose::StartFromLayout, None);
            ui.separator();
            ui.add_enabled_ui(now.preset.is_some() || self.project.draft(now.slot).is_some(), |ui| {
                self.file_item(ui, now, "Save the scene…", Purpose::SaveScene, None);
            });
            ui.add_enabled_ui(now.preset.is_some(), |ui| {
                self.file_item(ui, now, "Save the preset…", Purpose::SavePreset, Some(SAVE));
                self.file_item(ui, now, "Write a report…", Purpose::Report, None);
            });
            ui.separator();
            ui.menu_button("Window scale", |ui| {
                for scale in SCALES {
                    if ui
                        .selectable_label(ui.ctx().zoom_factor() == scale, format!("{:.0}%", 100.0 * scale))
                        .clicked()
                    {
                        ui.ctx().set_zoom_factor(scale);
                    }
                }
            });
        });
    }

    pub(super) fn factory_scenes(&mut self, ui: &mut Ui, now: &Now) {
        for scene in Scene::factory() {
            if ui.button(&scene.name).clicked() {
                self.project.start_from(now.slot, move || Ok((scene, Vec::new())));
            }
        }
    }

    fn file_item(
        &mut self,
        ui: &mut Ui,
        now: &Now,
        text: &str,
        purpose: Purpose,
        keys: Option<KeyboardShortcut>,
    ) {
        let keys = keys.map(|keys| ui.ctx().format_shortcut(&keys)).unwrap_or_default();
        if ui.add(Button::new(text).shortcut_text(keys)).clicked() {
            self.browse(now, purpose);
        }
    }

    pub(super) fn browse(&mut self, now: &Now, purpose: Purpose) {
        self.browser.open(purpose, now.slot, now.preset.as_ref().map_or("Untitled", |preset| preset.name()));
    }

    pub(super) fn shortcuts(&mut self, ui: &Ui, now: &Now) {
        if self.browser.is_open() || self.scene_text.is_some() || ui.ctx().text_edit_focused() {
            return;
        }
        let is_pressed = |keys: KeyboardShortcut| ui.input_mut(|input| input.consume_shortcut(&keys));
        for (key, slot) in [Key::Num1, Key::Num2, Key::Num3, Key::Num4].into_iter().zip(1_u8..) {
            // A stray key must not silence a show.
            if is_pressed(KeyboardShortcut::new(Modifiers::NONE, key))
                && now.session.preset(usize::from(slot) - 1).is_some()
            {
                self.controls.set(Parameter::Slot, slot.into());
            }
        }
        if now.session.is_blind() {
        } else if is_pressed(REDO) {
            self.project.redo();
        } else if is_pressed(UNDO) {
            self.project.undo();
        } else if is_pressed(DESIGN) {
            self.project.design(now.slot);
        } else if is_pressed(OPEN) {
            self.browse(now, Purpose::Open);
        } else if is_pressed(SAVE) && now.preset.is_some() {
            self.browse(now, Purpose::SavePreset);
        }
    }
}
