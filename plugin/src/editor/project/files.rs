//! What the project reads and writes. All of it runs as a job, since any file may be large or far away.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use fieldwright::formats::atomic;
use fieldwright::scene::{Measured, SpeakerGroup, Zone};
use fieldwright::{Head, Parameter, Preset, Progress, Scene, Session, report};

use super::{Project, TaskEnd, programmes};
use crate::editor::browser::Purpose;

impl Project {
    /// Acts on the files that the user has chosen. Only measurements come as several.
    pub fn use_files(&mut self, purpose: Purpose, paths: Vec<PathBuf>, slot: usize, source: usize) {
        let Some(path) = paths.first().cloned() else { return };
        let is_scene = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"));
        let (session, name) = (self.instance.console().session(), name_of(&path));
        match purpose {
            Purpose::Open if is_scene => self.start_from(slot, move || Ok((Scene::load(path)?, Vec::new()))),
            Purpose::Open => {
                let fill = self.filler(slot);
                self.start(format!("Opening {name}"), move |progress| {
                    Ok(fill(Preset::load(path)?, "Loaded", progress))
                });
            }
            Purpose::StartFromLayout => self.start_from(slot, move || scene_of_layout(&path)),
            Purpose::AddLayout => self.add_layout(slot, path),
            Purpose::Measurements => self.use_measurements(slot, &paths),
            Purpose::Head => self.start(format!("Opening {name}"), self.head_loader(path)),
            Purpose::SaveScene => {
                let Some(scene) = self.scene(slot) else { return };
                self.write(&name, "", move |_| scene.save(path));
            }
            Purpose::SavePreset => {
                let Some(preset) = session.preset(slot).cloned() else { return };
                self.write(&name, self.caveat(slot, &preset), move |_| preset.save(path));
            }
            Purpose::Report => {
                let presets: Vec<Preset> = (0..Session::SLOTS)
                    .filter_map(|slot| session.preset(slot))
                    .map(|preset| (**preset).clone())
                    .collect();
                let source =
                    if presets.iter().all(|preset| source < programmes(preset)) { source } else { 0 };
                let caveat = session.preset(slot).map_or("", |preset| self.caveat(slot, preset));
                self.write(&name, caveat, move |progress| {
                    atomic::write(&path, report::page(&presets, source, progress)?.as_bytes())
                });
            }
        }
    }

    fn head_loader(&self, path: PathBuf) -> impl FnOnce(&Progress) -> fieldwright::Result<TaskEnd> + use<> {
        let instance = Arc::clone(&self.instance);
        let is_still_wanted = self.is_still_wanted();
        move |progress| {
            let head = Head::load(&path)?;
            if !is_still_wanted(progress) {
                return Ok(TaskEnd::Withdrawn);
            }
            instance.edit(|session| session.set_head(Some(head)));
            Ok(TaskEnd::Done(format!("Loaded the head {}", name_of(&path))))
        }
    }

    fn write(
        &mut self,
        name: &str,
        caveat: &str,
        write: impl FnOnce(&Progress) -> fieldwright::Result<()> + Send + 'static,
    ) {
        let news = format!("Wrote {name}{caveat}");
        self.start(format!("Writing {name}"), move |progress| write(progress).map(|()| TaskEnd::Done(news)));
    }

    /// A preset holds what it was designed with, which may not be what plays.
    fn caveat(&self, slot: usize, preset: &Preset) -> &'static str {
        let (own, now) = (preset.parameters(), self.instance.parameters().snapshot());
        let mut solved =
            Parameter::all().filter(|&each| each.is_set_by_preset() && preset.why_inactive(each).is_none());
        if self.drafts[slot].is_some()
            || solved.any(|each| each.format(own.get(each)) != each.format(now.get(each)))
        {
            ", as it was last designed. To include your changes, press Design in the Scene tab and write it again"
        } else {
            ""
        }
    }

    /// Layouts have the listener at their origin, so they are put round the first zone.
    fn add_layout(&mut self, slot: usize, path: PathBuf) {
        let Some(mut scene) = self.scene(slot) else { return };
        self.start(format!("Opening {}", name_of(&path)), move |_| {
            let mut group = group_of(&path);
            group.offset = scene.zones.first().and_then(|zone| zone.center);
            scene.speakers.push(group);
            let warnings = scene.import_layouts()?;
            Ok(TaskEnd::Drafted { slot, scene: Arc::new(scene), result: Ok(warnings.join(". ")) })
        });
    }

    fn use_measurements(&mut self, slot: usize, paths: &[PathBuf]) {
        let Some(mut scene) = self.scene(slot) else { return };
        if scene.measured.is_none() {
            // The files say how many loudspeakers there are, and the band follows from them.
            scene.room = None;
            scene.speakers.clear();
            scene.placement = None;
            scene.filters = Default::default();
            for (zone, microphone) in scene.zones.iter_mut().zip(1..) {
                zone.microphones = vec![microphone];
            }
        }
        let measured = scene.measured.get_or_insert_with(Measured::default);
        measured.responses = paths.iter().map(|path| path.to_string_lossy().into_owned()).collect();
        self.set_draft(slot, Some(Arc::new(scene)));
        self.tell("Give each zone its microphones, and press Design".into());
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn group_of(layout: &Path) -> SpeakerGroup {
    let mut group = SpeakerGroup::default();
    group.file = Some(layout.to_string_lossy().into_owned());
    group
}

/// A free field with one listener at the layout's origin, as high as its lower loudspeakers.
fn scene_of_layout(path: &Path) -> fieldwright::Result<(Scene, Vec<String>)> {
    let mut scene = Scene::default();
    scene.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    scene.speakers = vec![group_of(path)];
    let warnings = scene.import_layouts()?;
    let mut heights: Vec<f64> =
        scene.speakers.iter().flat_map(|group| &group.positions).map(|position| position[2]).collect();
    heights.sort_by(f64::total_cmp);
    let mut zone = Zone::default();
    zone.name = "listener".into();
    zone.center = Some([0.0, 0.0, heights.get(heights.len() / 4).copied().unwrap_or(0.0)]);
    scene.zones = vec![zone];
    Ok((scene, warnings))
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc::channel;

    use fieldwright_play::state::Framing;

    use super::*;
    use crate::instance::Instance;

    fn head_file() -> PathBuf {
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/files/tests/files/head.sofa")
    }

    #[test]
    fn a_head_that_was_cancelled_while_it_loaded_is_not_applied() {
        let instance = Instance::new(Session::default());
        let project = Project::new(Arc::clone(&instance));
        let cancelled = Progress::default();
        cancelled.cancel();
        for (progress, is_applied) in [(cancelled, false), (Progress::default(), true)] {
            project.head_loader(head_file())(&progress).unwrap();
            assert_eq!(instance.console().session().head().is_some(), is_applied);
        }
    }

    #[test]
    fn a_restored_project_neither_waits_for_a_job_nor_gets_its_result() {
        let instance = Instance::new(Session::default());
        let mut project = Project::new(Arc::clone(&instance));
        let (begin, begun) = channel();
        let (release, released) = channel::<()>();
        let load_head = project.head_loader(head_file());
        project.start("Stuck".into(), move |progress| {
            begin.send(()).unwrap();
            released.recv().ok();
            load_head(progress)
        });
        begun.recv().unwrap();

        let mut other = Vec::new();
        Instance::new(Session::new(Preset::built_in().into())).save_state(&mut other, Framing::Bare).unwrap();
        instance.load_state(&other[..], Framing::Bare).unwrap();
        egui::__run_test_ui(|ui| project.poll(ui));
        assert!(project.task().is_none());

        drop((release, project));
        assert!(instance.console().session().head().is_none());
    }
}
