//! The right panel.

mod listen;
mod outputs;
mod sources;

use egui::{ScrollArea, Ui};

use super::{Editor, Now, widgets};

/// A page of the editor's right panel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tab {
    /// Where the sources are, and how loud.
    Sources,
    /// The room, the loudspeakers and the zones.
    Scene,
    /// Headphones and slots.
    Listen,
    /// Meters and commissioning.
    Outputs,
}

const TABS: [(Tab, (&str, &str)); 4] = [
    (Tab::Sources, ("Sources", "Where each source is, and how loud.")),
    (Tab::Scene, ("Scene", "The room, the loudspeakers and the zones.")),
    (Tab::Listen, ("Listen", "Headphones, slots and blind tests.")),
    (Tab::Outputs, ("Outputs", "Meters, the limiter, mutes and the wiring check.")),
];

impl Editor {
    pub(super) fn tabs(&mut self, ui: &mut Ui, now: &Now) {
        if let Some(clicked) =
            widgets::segments(ui, ui.available_width(), &TABS.map(|tab| tab.1), self.tab as usize)
        {
            self.tab = TABS[clicked].0;
        }
        ui.add_space(4.0);
        if self.tab == Tab::Scene {
            self.scene_actions(ui, now);
        }
        ScrollArea::vertical().id_salt(self.tab as usize).auto_shrink(false).show(ui, |ui| match self.tab {
            Tab::Sources => self.sources_tab(ui, now),
            Tab::Scene => self.scene_tab(ui, now),
            Tab::Listen => self.listen_tab(ui, now),
            Tab::Outputs => self.outputs_tab(ui, now),
        });
    }
}
