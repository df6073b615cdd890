//! The plugin's window. It draws and it asks: all acoustics and signal processing lie in the library.

mod analysis;
mod browser;
mod controls;
mod curves;
mod job;
mod knob;
mod levels;
mod menu;
mod project;
mod room;
mod scene;
mod status;
mod tabs;
#[cfg(test)]
mod tests;
mod theme;
mod top_bar;
mod weights;
mod widgets;
mod window;
mod worker;

pub use tabs::Tab;
pub(crate) use window::{Window, create};

use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use egui::{CentralPanel, Context, Frame, Margin, Panel, Ui, Vec2, vec2};
use fieldwright::{Parameter, Preset, Session, Status, TestNoise};
use nice_plug::context::gui::GuiContext;

use crate::Shared;
use analysis::Analysis;
use browser::Browser;
use controls::Controls;
use levels::Levels;
use project::Project;
use room::RoomView;

const LIVE_FRAME: Duration = Duration::from_millis(30);
const IDLE_FRAME: Duration = Duration::from_millis(200);

/// The editor of one instance, drawn into any egui context. It keeps its edits and their history while closed.
pub struct Editor {
    shared: Arc<Shared>,
    controls: Controls,
    project: Project,
    room: RoomView,
    levels: Levels,
    browser: Browser,
    tab: Tab,
    /// The source that the map and the curves show, from 0.
    source: usize,
    /// What each value of `slot` stood for in the last blind test.
    revealed: Option<[usize; Session::SLOTS]>,
    /// The scene as text, while that is being edited.
    scene_text: Option<scene::SceneText>,
    /// Only while the window is open.
    analysis: Option<Analysis>,
    /// The threads of closed windows, which may be finishing a solve.
    ending: Vec<JoinHandle<()>>,
}

/// What holds throughout one frame.
struct Now {
    session: Session,
    /// The slot that plays, from 0.
    slot: usize,
    /// Its preset. A blind test hides it.
    preset: Option<Arc<Preset>>,
    status: Status,
    on_headphones: bool,
}

impl Editor {
    /// The size of a new window, in points.
    pub const DEFAULT_SIZE: Vec2 = vec2(1240.0, 760.0);
    /// The least size of a window.
    pub const SMALLEST_SIZE: Vec2 = vec2(960.0, 600.0);

    /// A closed editor.
    pub fn new(shared: Arc<Shared>) -> Self {
        Self {
            controls: Controls::new(Arc::clone(&shared)),
            project: Project::new(Arc::clone(&shared)),
            shared,
            room: RoomView::default(),
            levels: Levels::default(),
            browser: Browser::default(),
            tab: Tab::Sources,
            source: 0,
            revealed: None,
            scene_text: None,
            analysis: None,
            ending: Vec::new(),
        }
    }

    /// Styles the context and starts the threads of the map and the curves. Without a host, controls set
    /// their parameters directly.
    pub fn open(&mut self, context: &Context, host: Option<GuiContext>) {
        self.close();
        theme::apply(context);
        self.controls.connect(host);
        match Analysis::start() {
            Ok(analysis) => self.analysis = Some(analysis),
            Err(cause) => {
                self.project.fail(format!("there is no thread for the map: {cause}; close other programs"))
            }
        }
        // These peaks gathered while no one looked.
        self.shared.console().meters();
    }

    /// Ends all gestures and threads, and the test noise. A running design goes on, and loads its preset.
    pub fn close(&mut self) {
        self.controls.connect(None);
        self.ending.retain(|thread| !thread.is_finished());
        if let Some(analysis) = self.analysis.take() {
            self.ending.extend(analysis.stop());
            self.shared.console().set_test_noise(TestNoise::Off);
        }
    }

    /// Opens a page of the right panel.
    pub fn show_tab(&mut self, tab: Tab) {
        self.tab = tab;
    }

    /// Whether a design, a file, the map or the curves are still being worked on.
    pub fn is_busy(&self) -> bool {
        self.project.job().is_some() || self.analysis.as_ref().is_some_and(Analysis::is_busy)
    }

    /// Builds one frame.
    pub fn ui(&mut self, ui: &mut Ui) {
        self.project.poll(ui);
        self.controls.begin_frame();
        let now = self.now();
        self.source = self.source.min(now.preset.as_deref().map_or(1, programmes).max(1) - 1);
        self.levels.update(self.shared.console().meters(), ui.input(|input| input.stable_dt));
        if let Some(analysis) = &mut self.analysis {
            analysis.follow(ui.ctx(), self.shared.console(), &now, self.source, self.controls.values());
        }
        self.shortcuts(ui, &now);

        let is_narrow = ui.max_rect().width() < 1100.0;
        let bar = |height: i8| Frame::new().fill(theme::BAR).inner_margin(Margin::symmetric(12, height));
        let side = Frame::new().fill(theme::PANEL).inner_margin(12);
        Panel::top("top").frame(bar(8)).show(ui, |ui| self.top_bar(ui, &now));
        Panel::bottom("status").frame(bar(4)).show(ui, |ui| self.status_line(ui, &now));
        let weights = Panel::left("weights").exact_size(if is_narrow { 248.0 } else { 288.0 });
        weights.resizable(false).frame(side).show(ui, |ui| self.weights(ui, &now));
        let tabs = Panel::right("tabs").exact_size(if is_narrow { 292.0 } else { 316.0 });
        tabs.resizable(false).frame(side).show(ui, |ui| self.tabs(ui, &now));
        CentralPanel::default().frame(Frame::new().fill(theme::STAGE)).show(ui, |ui| self.room(ui, &now));
        self.file_dialog(ui);
        self.scene_text_dialog(ui);

        if let Some(complaint) = self.controls.end_frame() {
            self.project.fail(complaint);
        }
        let is_live = self.is_busy()
            || self.controls.is_held()
            || matches!(now.status, Status::Playing | Status::Solving);
        ui.ctx().request_repaint_after(if is_live { LIVE_FRAME } else { IDLE_FRAME });
    }

    fn now(&self) -> Now {
        let session = self.shared.console().session();
        let slot = session.slot_for(self.controls.get(Parameter::Slot) as usize - 1);
        Now {
            preset: session.preset(slot).filter(|_| !session.is_blind()).cloned(),
            status: self.shared.console().status(),
            on_headphones: self.shared.is_headphones() || self.controls.get(Parameter::Monitor) == 1.0,
            session,
            slot,
        }
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        self.close();
        // The host may unload our code next.
        self.ending.drain(..).for_each(|thread| drop(thread.join()));
    }
}

/// How many sources a preset has, or a fixed matrix inputs.
fn programmes(preset: &Preset) -> usize {
    Some(preset.scene().sources.len()).filter(|&sources| sources > 0).unwrap_or_else(|| preset.inputs())
}
