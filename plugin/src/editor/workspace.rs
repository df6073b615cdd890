//! What all panels work on. Each panel keeps to itself what only it needs.

use std::sync::Arc;

use egui::Ui;
use fieldwright::{Parameter, Preset, Session, Status};

use super::analysis::Analysis;
use super::browser::{Browser, Purpose};
use super::controls::Controls;
use super::levels::Levels;
use super::project::{Project, programmes};
use crate::instance::Instance;
use crate::remote::Remote;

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

pub struct Workspace {
    pub instance: Arc<Instance>,
    pub remote: Arc<Remote>,
    pub controls: Controls,
    pub project: Project,
    pub levels: Levels,
    pub browser: Browser,
    /// Only while the window is open.
    pub analysis: Option<Analysis>,
    /// It also decides what can be dragged in the room.
    pub tab: Tab,
    /// The source that the map and the curves show, from 0.
    pub source: usize,
}

/// What holds throughout one frame.
pub struct Now {
    pub session: Session,
    /// The slot that plays, from 0.
    pub slot: usize,
    /// Its preset. A blind test hides it.
    pub preset: Option<Arc<Preset>>,
    pub status: Status,
    pub on_headphones: bool,
}

impl Workspace {
    pub fn new(instance: Arc<Instance>, remote: Arc<Remote>) -> Self {
        Self {
            controls: Controls::new(Arc::clone(&instance)),
            project: Project::new(Arc::clone(&instance)),
            instance,
            remote,
            levels: Levels::default(),
            browser: Browser::default(),
            analysis: None,
            tab: Tab::Sources,
            source: 0,
        }
    }

    /// Takes up what has happened since the last frame.
    pub fn begin_frame(&mut self, ui: &Ui) -> Now {
        self.project.poll(ui);
        self.controls.begin_frame();
        let now = self.now();
        let sources = now.preset.as_deref().map_or(1, programmes);
        self.source = self.source.min(sources.saturating_sub(1));
        let console = self.instance.console();
        self.levels.update(console.meters(), ui.input(|input| input.stable_dt));
        if let Some(analysis) = &mut self.analysis {
            analysis.follow(ui.ctx(), console, now.preset.as_ref(), self.source, self.controls.values());
        }
        now
    }

    fn now(&self) -> Now {
        let session = self.instance.console().session();
        let slot = session.slot_for(self.controls.get(Parameter::Slot) as usize - 1);
        Now {
            preset: session.preset(slot).filter(|_| !session.is_blind()).cloned(),
            status: self.instance.status(),
            on_headphones: self.instance.is_headphones() || self.controls.get(Parameter::Monitor) == 1.0,
            session,
            slot,
        }
    }

    /// Opens the file dialog for the slot that plays.
    pub fn browse(&mut self, now: &Now, purpose: Purpose) {
        self.browser.open(purpose, now.slot, now.preset.as_ref().map_or("Untitled", |preset| preset.name()));
    }
}
