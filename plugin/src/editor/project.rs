//! The slots as the user edits them: scenes that are not yet designed, the running job, undo and redo.

mod files;

use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::{Id, Ui};
use fieldwright::{Parameter, Parameters, Preset, Progress, Scene, Session, design};
use fieldwright_play::job::{Job, Pool, Retired};

use crate::instance::Instance;

const MOST_UNDO_STEPS: usize = 64;
const NEWS_TIME: Duration = Duration::from_secs(8);

type Slots<T> = [Option<Arc<T>>; Session::SLOTS];

pub struct Project {
    instance: Arc<Instance>,
    /// Where a slot's scene differs from that of its preset.
    drafts: Slots<Draft>,
    undo: Vec<UndoStep>,
    redo: Vec<UndoStep>,
    /// The widget of the last edit, while it is still held. Its further edits join the same undo step.
    editing: Option<Id>,
    task: Option<Task>,
    retired: Retired,
    /// How often the host had restored a project when this one began.
    restorations: u64,
    pub message: Option<Message>,
}

/// The job that the user has started, and can watch and cancel.
pub struct Task {
    pub title: String,
    pub progress: Arc<Progress>,
    job: Job<TaskEnd>,
    /// Its own, since cancelling ends all of a pool's work.
    pool: Pool,
}

/// An edited scene, and where the knobs stood at that edit. Those moved since then win over it.
struct Draft {
    scene: Arc<Scene>,
    knobs: Parameters,
}

pub struct Message {
    pub text: String,
    pub is_error: bool,
    since: Instant,
}

struct UndoStep {
    presets: Slots<Preset>,
    drafts: Slots<Draft>,
    parameters: Parameters,
}

/// What a job leaves for the editor to do.
enum TaskEnd {
    Done(String),
    /// It was no longer wanted, and has changed nothing.
    Withdrawn,
    /// The job has filled the slot itself, so that it does so with the window closed too.
    Loaded {
        slot: usize,
        earlier_preset: Option<Arc<Preset>>,
        earlier_knobs: Box<Parameters>,
        draft: Option<Arc<Scene>>,
        news: String,
    },
    /// A scene to go on editing, with what is wrong with it or worth knowing.
    Drafted {
        slot: usize,
        scene: Arc<Scene>,
        result: Result<String, String>,
    },
}

impl Draft {
    fn with_knobs(&self, knobs: &Parameters) -> Scene {
        let mut scene = Scene::clone(&self.scene);
        scene.adopt(&self.knobs, knobs);
        scene
    }
}

impl Project {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self {
            restorations: instance.restorations(),
            instance,
            drafts: Slots::default(),
            undo: Vec::new(),
            redo: Vec::new(),
            editing: None,
            task: None,
            retired: Retired::default(),
            message: None,
        }
    }

    pub fn task(&self) -> Option<&Task> {
        self.task.as_ref()
    }

    pub fn draft(&self, slot: usize) -> Option<&Arc<Scene>> {
        self.drafts[slot].as_ref().map(|draft| &draft.scene)
    }

    fn put_draft(&mut self, slot: usize, scene: Option<Arc<Scene>>) {
        let knobs = self.instance.parameters().snapshot();
        self.drafts[slot] = scene.map(|scene| Arc::new(Draft { scene, knobs }));
    }

    pub fn fail(&mut self, text: impl ToString) {
        self.message = Some(Message { text: text.to_string(), is_error: true, since: Instant::now() });
    }

    fn tell(&mut self, text: String) {
        self.message = (!text.is_empty()).then(|| Message { text, is_error: false, since: Instant::now() });
    }

    /// Takes up a job that has ended, and starts afresh once the host has loaded other presets.
    pub fn poll(&mut self, ui: &Ui) {
        if self.restorations != self.instance.restorations() {
            self.end_task();
            let retired = std::mem::take(&mut self.retired);
            *self = Self { retired, ..Self::new(Arc::clone(&self.instance)) };
        }
        self.editing.take_if(|editing| held_widget(ui) != Some(*editing));
        self.message.take_if(|message| !message.is_error && message.since.elapsed() > NEWS_TIME);
        let Some(task) = &self.task else { return };
        let Some(outcome) = task.job.result() else { return };
        let was_cancelled = task.progress.is_cancelled();
        self.end_task();
        match outcome {
            Ok(TaskEnd::Done(news)) => self.tell(news),
            Ok(TaskEnd::Loaded { slot, earlier_preset, earlier_knobs, draft, news }) => {
                let mut snapshot = self.snapshot();
                snapshot.presets[slot] = earlier_preset;
                snapshot.parameters = *earlier_knobs;
                // What was edited in the meantime stays.
                let edited = self.drafts[slot].as_deref().filter(|now| Some(&now.scene) != draft.as_ref());
                self.put_draft(slot, edited.map(|edited| edited.with_knobs(&snapshot.parameters).into()));
                self.record(snapshot);
                self.tell(news);
            }
            _ if was_cancelled => self.tell("Cancelled".into()),
            Ok(TaskEnd::Drafted { slot, scene, result }) => {
                self.set_draft(slot, Some(scene));
                match result {
                    Ok(news) => self.tell(news),
                    Err(error) => self.fail(error),
                }
            }
            Ok(TaskEnd::Withdrawn) => {}
            Err(error) => self.fail(error),
        }
    }

    /// Never waits: a job that still runs is cancelled, and ends in its own time.
    fn end_task(&mut self) {
        if let Some(task) = self.task.take() {
            self.retired.add(task.pool);
        }
    }

    fn start(
        &mut self,
        title: String,
        work: impl FnOnce(&Progress) -> fieldwright::Result<TaskEnd> + Send + 'static,
    ) {
        if self.task.is_some() {
            return self.fail("another job is running; wait for it, or cancel it");
        }
        self.message = None;
        let progress = Arc::new(Progress::default());
        let mut pool = Pool::new("fieldwright-job", &progress).on_all_cores();
        let watched = Arc::clone(&progress);
        let job = pool.start(move || work(&watched));
        self.task = Some(Task { title, progress, job, pool });
    }

    /// What a job asks before it changes the session: that neither the user has cancelled it, nor the host
    /// has loaded another project.
    fn is_still_wanted(&self) -> impl Fn(&Progress) -> bool + Send + use<> {
        let instance = Arc::clone(&self.instance);
        let restorations = self.restorations;
        move |progress| !progress.is_cancelled() && instance.restorations() == restorations
    }

    /// The slot's scene as it would be designed now: with its edits, and with the knobs that were moved.
    pub fn scene(&self, slot: usize) -> Option<Scene> {
        let knobs = self.instance.parameters().snapshot();
        self.drafts[slot].as_ref().map(|draft| draft.with_knobs(&knobs)).or_else(|| {
            let preset = self.instance.console().session().preset(slot).cloned()?;
            let mut scene = preset.scene().clone();
            scene.adopt(&preset.parameters(), &knobs);
            Some(scene)
        })
    }

    /// Takes an edit that a widget has made.
    pub fn edit(&mut self, ui: &Ui, slot: usize, scene: Scene) {
        let held = held_widget(ui);
        if held.is_none() || held != self.editing {
            self.record(self.snapshot());
        }
        let is_designed =
            self.instance.console().session().preset(slot).is_some_and(|preset| *preset.scene() == scene);
        self.put_draft(slot, (!is_designed).then(|| Arc::new(scene)));
        self.editing = held;
    }

    pub fn set_draft(&mut self, slot: usize, draft: Option<Arc<Scene>>) {
        if self.draft(slot).is_some() || draft.is_some() {
            self.record(self.snapshot());
            self.put_draft(slot, draft);
        }
    }

    /// Designs the slot's own scene.
    pub fn design(&mut self, slot: usize) {
        if let Some(scene) = self.scene(slot) {
            let fill = self.filler(slot);
            self.start("Designing".into(), move |progress| {
                Ok(fill(design(&scene, progress)?.preset, "Designed", progress))
            });
        }
    }

    /// Designs a new scene into a slot. One that cannot be designed becomes the slot's draft, to be mended.
    pub fn start_from(
        &mut self,
        slot: usize,
        read: impl FnOnce() -> fieldwright::Result<(Scene, Vec<String>)> + Send + 'static,
    ) {
        let fill = self.filler(slot);
        self.start("Designing".into(), move |progress| {
            let (scene, warnings) = read()?;
            Ok(match design(&scene, progress) {
                Ok(design) => {
                    let verb = warnings.into_iter().chain(["Designed".into()]).collect::<Vec<_>>().join(". ");
                    fill(design.preset, &verb, progress)
                }
                Err(error) => {
                    TaskEnd::Drafted { slot, scene: Arc::new(scene), result: Err(error.to_string()) }
                }
            })
        });
    }

    /// What a job calls to put its preset into a slot, unless it was cancelled.
    fn filler(&self, slot: usize) -> impl FnOnce(Preset, &str, &Progress) -> TaskEnd + Send + use<> {
        let instance = Arc::clone(&self.instance);
        let draft = self.draft(slot).cloned();
        let at_start = instance.parameters().snapshot();
        let is_still_wanted = self.is_still_wanted();
        move |preset, verb, progress| {
            if !is_still_wanted(progress) {
                return TaskEnd::Withdrawn;
            }
            let earlier_preset = instance.console().session().preset(slot).cloned();
            let earlier_knobs = Box::new(instance.parameters().snapshot());
            let warned = if preset.warnings().is_empty() { "" } else { ". The Scene tab has its warnings" };
            let news = format!("{verb} “{}” into slot {}{warned}", preset.name(), slot + 1);
            instance.load_preset(slot, Arc::new(preset));
            // What was moved in the meantime stays.
            let moved = Parameter::all().filter(|&knob| earlier_knobs.get(knob) != at_start.get(knob));
            instance.parameters().set_together(moved.map(|knob| (knob, earlier_knobs.get(knob))));
            TaskEnd::Loaded { slot, earlier_preset, earlier_knobs, draft, news }
        }
    }

    /// Gives a slot the preset and the draft of another, or empties it.
    pub fn copy(&mut self, from: Option<usize>, slot: usize) {
        self.record(self.snapshot());
        self.drafts[slot] = from.and_then(|from| self.drafts[from].clone());
        self.instance
            .edit(|session| session.set_preset(slot, from.and_then(|from| session.preset(from).cloned())));
    }

    /// Whether there is a step to undo, and one to redo.
    pub fn steps(&self) -> [bool; 2] {
        [&self.undo, &self.redo].map(|steps| !steps.is_empty() && self.task.is_none())
    }

    pub fn undo(&mut self) {
        if let Some(snapshot) = self.undo.pop_if(|_| self.task.is_none()) {
            self.redo.push(self.snapshot());
            self.restore(snapshot);
        }
    }

    pub fn redo(&mut self) {
        if let Some(snapshot) = self.redo.pop_if(|_| self.task.is_none()) {
            self.undo.push(self.snapshot());
            self.restore(snapshot);
        }
    }

    fn snapshot(&self) -> UndoStep {
        let session = self.instance.console().session();
        UndoStep {
            presets: std::array::from_fn(|slot| session.preset(slot).cloned()),
            drafts: self.drafts.clone(),
            parameters: self.instance.parameters().snapshot(),
        }
    }

    fn record(&mut self, snapshot: UndoStep) {
        self.undo.drain(..(self.undo.len() + 1).saturating_sub(MOST_UNDO_STEPS));
        self.undo.push(snapshot);
        self.redo.clear();
        self.editing = None;
    }

    /// Knobs are the host's to undo, except where loading a preset has moved them.
    fn restore(&mut self, snapshot: UndoStep) {
        let (session, parameters) = (self.instance.console().session(), self.instance.parameters());
        for (slot, preset) in snapshot.presets.into_iter().enumerate() {
            if preset.as_ref().map(Arc::as_ptr) == session.preset(slot).map(Arc::as_ptr) {
                continue;
            }
            if parameters.get(Parameter::Slot) as usize == slot + 1 {
                parameters.follow_preset(&snapshot.parameters);
            }
            self.instance.edit(|session| session.set_preset(slot, preset));
        }
        self.drafts = snapshot.drafts;
        self.editing = None;
        self.message = None;
    }
}

/// The widget that is being dragged or typed into.
fn held_widget(ui: &Ui) -> Option<Id> {
    let typing = || ui.memory(|memory| memory.focused()).filter(|_| ui.ctx().text_edit_focused());
    ui.ctx().dragged_id().or_else(typing)
}

/// How many sources a preset has, or a fixed matrix inputs.
pub fn programmes(preset: &Preset) -> usize {
    match preset.scene().sources.len() {
        0 => preset.inputs(),
        sources => sources,
    }
}
