//! The right panel.

mod listen;
mod outputs;
mod scene;
mod sources;

use egui::{ScrollArea, Ui};

use self::listen::ListenTab;
use self::outputs::OutputsTab;
use self::scene::SceneTab;
use self::sources::SourcesTab;
use super::widgets;
use super::workspace::{Now, Tab, Workspace};

const TABS: [(Tab, (&str, &str)); 4] = [
    (Tab::Sources, ("Sources", "Where each source is, and how loud.")),
    (Tab::Scene, ("Scene", "The room, the loudspeakers and the zones.")),
    (Tab::Listen, ("Listen", "Headphones, slots and blind tests.")),
    (Tab::Outputs, ("Outputs", "Meters, the limiter, mutes and the wiring check.")),
];

#[derive(Default)]
pub struct Tabs {
    sources: SourcesTab,
    pub scene: SceneTab,
    listen: ListenTab,
    outputs: OutputsTab,
}

impl Tabs {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, now: &Now) {
        if let Some(clicked) =
            widgets::segments(ui, ui.available_width(), &TABS.map(|tab| tab.1), workspace.tab as usize)
        {
            workspace.tab = TABS[clicked].0;
        }
        ui.add_space(4.0);
        if workspace.tab == Tab::Scene {
            self.scene.show_actions(ui, workspace, now);
        }
        ScrollArea::vertical().id_salt(workspace.tab as usize).auto_shrink(false).show(ui, |ui| {
            match workspace.tab {
                Tab::Sources => self.sources.show(ui, workspace, now),
                Tab::Scene => self.scene.show(ui, workspace, now),
                Tab::Listen => self.listen.show(ui, workspace, now),
                Tab::Outputs => self.outputs.show(ui, workspace, now),
            }
        });
    }
}
