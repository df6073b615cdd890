//! An open editor, a user's hands and a host.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use fieldwright::{Parameter, Preset, Session, Status};
use nice_plug::context::gui::GuiContext;
use nice_plug::prelude::{GuiContextInner, ParamPtr, Params, PluginApi, PluginState};
use parking_lot::Mutex;

use crate::{Editor, Shared};

const PATIENCE: Duration = Duration::from_secs(120);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Heard {
    Begin,
    Value,
    End,
}

struct Host {
    shared: Arc<Shared>,
    heard: Mutex<Vec<(String, Heard)>>,
}

impl Host {
    fn note(&self, parameter: ParamPtr, heard: Heard) {
        let (id, ..) = self.shared.param_map().into_iter().find(|(_, known, _)| *known == parameter).unwrap();
        self.heard.lock().push((id, heard));
    }
}

impl GuiContextInner for Host {
    fn plugin_api(&self) -> PluginApi {
        PluginApi::Clap
    }

    unsafe fn raw_begin_set_parameter(&self, parameter: ParamPtr) {
        self.note(parameter, Heard::Begin);
    }

    /// A host echoes a value with its next block, and this one sends none meanwhile.
    unsafe fn raw_set_parameter_normalized(&self, parameter: ParamPtr, _: f32) {
        self.note(parameter, Heard::Value);
    }

    unsafe fn raw_end_set_parameter(&self, parameter: ParamPtr) {
        self.note(parameter, Heard::End);
    }

    fn get_state(&self) -> PluginState {
        unreachable!("the editor reaches the state through `Shared`")
    }

    fn set_state(&self, _: PluginState) {
        unreachable!("that would run on the audio thread")
    }

    fn request_restart(&self) {}
}

pub struct Desk {
    pub harness: Harness<'static, Editor>,
    pub shared: Arc<Shared>,
    host: Arc<Host>,
    /// The outputs of the track, once it plays.
    width: usize,
}

impl Desk {
    pub fn new(session: Session) -> Self {
        let shared = Shared::new(session);
        let host = Arc::new(Host { shared: Arc::clone(&shared), heard: Mutex::default() });
        let builder = Harness::builder().with_size(Editor::DEFAULT_SIZE);
        let mut harness =
            builder.build_ui_state(|ui, editor: &mut Editor| editor.ui(ui), Editor::new(Arc::clone(&shared)));
        let context = harness.ctx.clone();
        harness.state_mut().open(&context, Some(GuiContext::new(host.clone())));
        Self { harness, shared, host, width: 0 }
    }

    fn frames(&mut self) {
        for _ in 0..3 {
            let mut audio = vec![[0.01; 256]; self.width];
            self.shared
                .engine
                .process(&mut audio.iter_mut().map(|channel| &mut channel[..]).collect::<Vec<_>>());
            self.harness.step();
        }
    }

    fn until(&mut self, is_done: impl Fn(&Self) -> bool) {
        let start = Instant::now();
        loop {
            self.frames();
            if is_done(self) {
                return self.frames();
            }
            assert!(start.elapsed() < PATIENCE, "the editor is still busy");
            std::thread::sleep(Duration::from_millis(10));
        }
    }

    /// Waits for jobs, the map and the curves.
    pub fn settle(&mut self) {
        self.until(|desk| !desk.harness.state().is_busy());
    }

    /// Starts the audio on a track of this width.
    pub fn play(&mut self, width: usize) {
        self.shared.engine.activate(48_000.0, width);
        self.width = width;
        self.until(|desk| matches!(desk.shared.console().status(), Status::Playing | Status::Silent(_)));
    }

    pub fn get(&self, parameter: Parameter) -> f32 {
        self.shared.parameters().get(parameter)
    }

    pub fn preset(&self) -> Arc<Preset> {
        self.shared.console().session().preset(0).cloned().unwrap()
    }

    /// What the host has heard about one parameter.
    pub fn heard(&self, id: &str) -> Vec<Heard> {
        self.host.heard.lock().iter().filter(|(heard, _)| heard == id).map(|&(_, heard)| heard).collect()
    }

    pub fn says(&mut self, words: &str) -> bool {
        self.frames();
        self.harness.query_all_by_label_contains(words).next().is_some()
    }

    /// The figure that the window shows.
    pub fn contrast_db(&mut self) -> f64 {
        self.settle();
        let text = self.harness.get_by_label_contains("Contrast, dB:").value().unwrap();
        text.rsplit(' ').next().unwrap().parse().unwrap()
    }

    pub fn place_of(&mut self, label: &str) -> Pos2 {
        self.frames();
        self.harness.get_by_label(label).rect().center()
    }

    /// Leaves the Scene tab open.
    pub fn place_of_zone(&mut self, number: usize) -> Pos2 {
        self.click("Scene");
        self.place_of(&format!("Zone {number}"))
    }

    pub fn click(&mut self, label: &str) {
        self.frames();
        self.harness.get_by_label(label).click();
        self.frames();
    }

    pub fn drag(&mut self, from: Pos2, to: Pos2) {
        let button = |pos, pressed| Event::PointerButton {
            pos,
            button: PointerButton::Primary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        let moves = (1..=5_u8).map(|step| Event::PointerMoved(from.lerp(to, f32::from(step) / 5.0)));
        for event in [Event::PointerMoved(from), button(from, true)]
            .into_iter()
            .chain(moves)
            .chain([button(to, false)])
        {
            self.harness.event(event);
            self.harness.step();
        }
        self.frames();
    }

    pub fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.frames();
    }

    /// Types into the field that has the focus.
    pub fn enter(&mut self, text: &str) {
        self.harness.event(Event::Text(text.into()));
        self.press(Modifiers::NONE, Key::Enter);
    }

    pub fn open(&mut self, path: &Path) {
        self.click("File");
        self.harness.get_by_label_contains("Open a preset or scene").click();
        self.frames();
        self.enter(&path.to_string_lossy());
        self.settle();
    }
}
