//! The room view: the map, and on it everything that has a place.

mod camera;
mod handles;
mod legend;
mod things;
mod toolbar;

use std::sync::Arc;

use egui::{Align2, Color32, Rect, Sense, Ui, pos2};
use fieldwright::field::{Bearing, Slice, View};
use fieldwright::scene::{Point, Speaker};
use fieldwright::{Preset, Scene};

use super::workspace::{Now, Tab, Workspace};
use super::{menu, theme, widgets};
use camera::{Camera, Lens};
use toolbar::MapChoice;

/// A source this much further out than the furthest loudspeaker does not widen the view.
const SOURCE_REACH: f64 = 1.7;

pub struct RoomView {
    view: View,
    camera: Camera,
    map: MapChoice,
    plan: Option<Arc<Plan>>,
    /// What fills the view at no zoom. It stands still during a drag.
    whole: Option<Slice>,
}

impl Default for RoomView {
    fn default() -> Self {
        Self {
            view: View::Plan,
            camera: Camera::default(),
            map: MapChoice::default(),
            plan: None,
            whole: None,
        }
    }
}

/// What is drawn: a preset, or the scene that is being edited in its place.
struct Plan {
    preset: Option<Arc<Preset>>,
    draft: Option<Arc<Scene>>,
    speakers: Vec<Speaker>,
    candidates: Vec<Point>,
}

impl Plan {
    fn new(preset: Option<Arc<Preset>>, draft: Option<Arc<Scene>>, earlier: Option<&Self>) -> Self {
        let positions =
            |speakers: Vec<Speaker>| speakers.iter().filter_map(|speaker| speaker.position).collect();
        let (speakers, candidates) =
            match (draft.as_ref().map(|draft| (draft.candidates(), draft.placement.is_some())), &preset) {
                (Some((Ok(candidates), true)), _) => (Vec::new(), positions(candidates)),
                (Some((Ok(speakers), false)), _) => (speakers, Vec::new()),
                // A scene that is wrong for the moment keeps its last picture.
                (Some((Err(_), _)), _) => {
                    earlier.map(|plan| (plan.speakers.clone(), plan.candidates.clone())).unwrap_or_default()
                }
                (None, Some(preset)) => (preset.speakers().to_vec(), positions(preset.unused_candidates())),
                (None, None) => Default::default(),
            };
        Self { preset, draft, speakers, candidates }
    }

    fn scene(&self) -> Option<&Scene> {
        self.draft.as_deref().or(self.preset.as_deref().map(Preset::scene))
    }

    /// The room or the array, and the sources where the preset has them.
    fn whole(&self, scene: &Scene, view: View, zone: usize) -> Slice {
        let speakers = self.speakers.iter().filter_map(|speaker| speaker.position);
        let places = speakers.chain(self.candidates.iter().copied());
        let mut whole = Slice::around(scene, places.clone(), view, zone);
        let reach_m = SOURCE_REACH
            * places.map(|[x, y, _]| (x - whole.through[0]).hypot(y - whole.through[1])).fold(0.0, f64::max);
        let own = self.preset.as_ref().map(|preset| preset.parameters()).unwrap_or_default();
        for bearing in (0..scene.sources.len()).filter_map(|source| Bearing::of(scene, source, &own)) {
            let Some(distance_m) = bearing.distance_m.filter(|&distance_m| distance_m < reach_m) else {
                continue;
            };
            for (axis, part) in view.project(bearing.point_at(distance_m)).into_iter().enumerate() {
                whole.min[axis] = whole.min[axis].min(part);
                whole.max[axis] = whole.max[axis].max(part);
            }
        }
        whole
    }
}

impl RoomView {
    pub fn show(&mut self, ui: &mut Ui, workspace: &mut Workspace, now: &Now) {
        let plan = self.plan(workspace, now);
        self.toolbar(ui, now);
        let (stage, footer) =
            ui.available_rect_before_wrap().split_top_bottom_at_y(ui.max_rect().bottom() - legend::HEIGHT);
        let Some(scene) = plan.scene() else { return no_room(ui, workspace, now, stage) };

        let zone = scene
            .sources
            .get(workspace.source)
            .and_then(|source| scene.zones_of(source).first().copied())
            .unwrap_or(0);
        let view = self.view;
        self.whole.take_if(|whole| whole.view != view || ui.ctx().dragged_id().is_none());
        let whole = *self.whole.get_or_insert_with(|| plan.whole(scene, view, zone));
        let mut ui = ui.new_child(egui::UiBuilder::new().max_rect(stage.union(footer)));
        let backdrop =
            widgets::named(ui.interact(stage, egui::Id::unique("room"), Sense::CLICK | Sense::DRAG), "Room");
        self.camera.steer(&ui, &backdrop, &whole);
        let lens = self.camera.lens(&whole, stage);

        let caption = self.paint_map(&ui, workspace, &lens, &plan, now);
        let map = workspace
            .analysis
            .as_ref()
            .and_then(|analysis| analysis.map.as_ref()?.as_ref().ok())
            .map(|(map, _)| map);
        let pointed = backdrop.hover_pos().and_then(|pointer| map?.at(lens.place(pointer)));
        let quantity = map.map(|map| map.quantity).filter(|_| self.map.is_shown() && now.preset.is_some());
        legend::paint(ui.painter(), footer, &lens, quantity, pointed);

        ui.set_clip_rect(stage);
        things::paint_room(ui.painter(), &lens, scene);
        things::paint_candidates(ui.painter(), &lens, &plan.candidates);
        things::paint_zones(ui.painter(), &lens, scene, zone);
        let bearings = handles::bearings(workspace, scene, now);
        if let Some(&(_, bearing)) = bearings.last().filter(|(source, _)| *source == workspace.source) {
            handles::paint_bearing(ui.painter(), &lens, bearing);
        }
        let radius = things::speaker_radius(&lens, &plan.speakers);
        // While the wiring is checked, no source may hide a loudspeaker.
        let speakers_on_top = workspace.tab == Tab::Outputs;
        if !speakers_on_top {
            things::paint_speakers(ui.painter(), workspace, &lens, &plan.speakers, radius, now);
        }
        handles::speaker_handles(&ui, workspace, &lens, &plan, radius, now);
        if workspace.tab == Tab::Scene {
            handles::zone_handles(&ui, workspace, &lens, scene, now);
        } else if now.on_headphones || workspace.tab == Tab::Listen {
            handles::head_handle(&ui, workspace, &lens, scene);
        }
        for (source, bearing) in bearings {
            handles::source_handle(&ui, workspace, &lens, source, bearing);
        }
        if speakers_on_top {
            things::paint_speakers(ui.painter(), workspace, &lens, &plan.speakers, radius, now);
        }
        if let Some(caption) = caption {
            widgets::tag(
                ui.painter(),
                stage.center_top() + egui::vec2(0.0, 6.0),
                Align2::CENTER_TOP,
                &caption,
                theme::AMBER,
            );
        }
    }

    fn plan(&mut self, workspace: &Workspace, now: &Now) -> Arc<Plan> {
        fn address<T>(shared: Option<&Arc<T>>) -> Option<*const T> {
            shared.map(Arc::as_ptr)
        }
        let draft = workspace.project.draft(now.slot).filter(|_| !now.session.is_blind());
        let is_current = |plan: &&Arc<Plan>| {
            address(plan.preset.as_ref()) == address(now.preset.as_ref())
                && address(plan.draft.as_ref()) == address(draft)
        };
        let kept = self.plan.as_ref().filter(is_current).cloned();
        let plan = kept
            .unwrap_or_else(|| Arc::new(Plan::new(now.preset.clone(), draft.cloned(), self.plan.as_deref())));
        Arc::clone(self.plan.insert(plan))
    }

    /// Returns what must be said about the map.
    fn paint_map(
        &self,
        ui: &Ui,
        workspace: &mut Workspace,
        lens: &Lens,
        plan: &Plan,
        now: &Now,
    ) -> Option<String> {
        let stale =
            plan.draft.as_ref().map(|_| "Edited: press Design in the Scene tab to hear it.".to_owned());
        let (Some(analysis), Some(quantity)) =
            (&mut workspace.analysis, now.preset.as_deref().and_then(|preset| self.map.quantity(preset)))
        else {
            return stale;
        };
        analysis.want_map(lens.slice, quantity);
        match &analysis.map {
            Some(Ok((map, texture))) if map.slice.view == lens.slice.view => {
                let tint = if plan.draft.is_some() { Color32::from_gray(90) } else { Color32::WHITE };
                let all = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
                ui.painter_at(lens.rect).image(texture.id(), lens.rect_of(&map.slice), all, tint);
                stale
            }
            Some(Err(error)) => stale.or(Some(widgets::sentence(&error.to_string()))),
            _ => stale,
        }
    }
}

fn no_room(ui: &mut Ui, workspace: &mut Workspace, now: &Now, stage: Rect) {
    let middle = Rect::from_center_size(stage.center(), egui::vec2(260.0, 340.0));
    let layout = egui::Layout::top_down_justified(egui::Align::Center);
    let ui = &mut ui.new_child(egui::UiBuilder::new().max_rect(middle).layout(layout));
    if now.session.is_blind() {
        ui.heading("Blind test");
        return widgets::note(
            ui,
            "Switch slots above and listen. The Listen tab reveals the order.",
            theme::WEAK,
        );
    }
    ui.heading(format!("Slot {} is empty", now.slot + 1));
    widgets::note(ui, "Start from a factory scene, or open a file from the File menu.", theme::WEAK);
    menu::factory_scenes(ui, workspace, now);
}
