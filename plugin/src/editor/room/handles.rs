//! What can be dragged: sources and the head write automation, and loudspeakers and zones edit the scene.

use egui::{
    Align2, CursorIcon, EventFilter, Id, Key, Painter, Pos2, Rect, Response, Sense, Shape, Stroke, Ui, Vec2,
    vec2,
};
use fieldwright::field::{Bearing, View};
use fieldwright::scene::Point;
use fieldwright::{Parameter, Scene};

use super::Plan;
use super::camera::Lens;
use crate::editor::theme::SHADOW;
use crate::editor::workspace::{Now, Tab, Workspace};
use crate::editor::{theme, widgets};

const SOURCE_RADIUS: f32 = 11.0;
const HEAD_RADIUS_M: f32 = 0.09;
const KEY_STEP_POINTS: f32 = 4.0;

/// A round handle, and where it is being moved to, by the pointer or the arrow keys.
fn handle(ui: &Ui, name: &str, center: Pos2, radius: f32, sense: Sense) -> (Response, Option<Pos2>) {
    let response =
        ui.interact(Rect::from_center_size(center, Vec2::splat(2.0 * radius + 4.0)), Id::unique(name), sense);
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Button, true, name));
    if !sense.senses_drag() {
        return (response, None);
    }
    let grip = Id::unique("grip");
    if let Some(pressed) = ui.input(|input| input.pointer.press_origin()).filter(|_| response.drag_started())
    {
        ui.data_mut(|data| data.insert_temp(grip, center - pressed));
    }
    let dragged = response.interact_pointer_pos().filter(|_| response.dragged());
    let mut moved =
        dragged.map(|pointer| pointer + ui.data(|data| data.get_temp::<Vec2>(grip)).unwrap_or_default());
    if response.has_focus() {
        let arrows = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..EventFilter::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let presses = |key| ui.input(|input| input.num_presses(key)) as f32;
        let step = vec2(
            presses(Key::ArrowRight) - presses(Key::ArrowLeft),
            presses(Key::ArrowDown) - presses(Key::ArrowUp),
        );
        moved = moved.or((step != Vec2::ZERO).then(|| center + KEY_STEP_POINTS * step));
        ui.painter().circle_stroke(center, radius + 3.5, Stroke::new(1.5, theme::TEXT));
    }
    (response.on_hover_cursor(CursorIcon::Grab), moved)
}

fn in_centimetres(point: Point) -> Point {
    point.map(|metres| (100.0 * metres).round() / 100.0)
}

/// Where a source is drawn, and whether it is really there. One beyond the view, or a plane wave, waits at
/// the edge.
fn shown_at(lens: &Lens, bearing: Bearing) -> (Point, bool) {
    let border_m = f64::from((2.0 * SOURCE_RADIUS + 6.0) / lens.points_per_m);
    bearing.shown_in(&lens.slice.resized(lens.slice.size().map(|side| side - border_m)))
}

/// The line from a source to its zone.
pub(super) fn paint_bearing(painter: &Painter, lens: &Lens, bearing: Bearing) {
    let ends = [shown_at(lens, bearing).0, bearing.center].map(|end| lens.screen(end));
    painter.extend(Shape::dashed_line(&ends, Stroke::new(1.0, theme::ACCENT), 4.0, 4.0));
}

/// The sources that have a place, with the chosen one last.
pub(super) fn bearings(workspace: &Workspace, scene: &Scene, now: &Now) -> Vec<(usize, Bearing)> {
    // The sources of an edited scene may be other ones than those that play.
    let edited = workspace.project.draft(now.slot).and_then(|_| workspace.project.scene(now.slot));
    let positions = edited.map_or(*workspace.controls.values(), |scene| scene.parameters());
    let others = (0..scene.sources.len()).filter(|&source| source != workspace.source);
    let bearing = |source| Some((source, Bearing::of(scene, source, &positions)?));
    others.chain([workspace.source]).filter_map(bearing).collect()
}

pub(super) fn source_handle(
    ui: &Ui,
    workspace: &mut Workspace,
    lens: &Lens,
    source: usize,
    bearing: Bearing,
) {
    let (point, is_there) = shown_at(lens, bearing);
    let (center, painter) = (lens.screen(point), ui.painter());
    let color = if source == workspace.source { theme::ACCENT } else { theme::TEXT };
    let inward = (lens.screen(bearing.center) - center).normalized();
    if !is_there {
        let (tip, base) = (center + inward * (SOURCE_RADIUS + 15.0), center + inward * (SOURCE_RADIUS + 6.0));
        let wing = 5.0 * inward.rot90();
        painter.add(Shape::convex_polygon(
            vec![tip, base + wing, base - wing],
            color,
            Stroke::new(1.0, SHADOW),
        ));
    }
    let corners =
        [Vec2::UP, Vec2::RIGHT, Vec2::DOWN, Vec2::LEFT].map(|outward| center + 1.3 * SOURCE_RADIUS * outward);
    painter.add(Shape::convex_polygon(corners.to_vec(), color, Stroke::new(1.5, SHADOW)));
    painter.text(center, Align2::CENTER_CENTER, source + 1, theme::BODY, theme::STAGE);

    let (response, moved) =
        handle(ui, &format!("Source {}", source + 1), center, SOURCE_RADIUS, Sense::click_and_drag());
    if response.clicked() || moved.is_some() {
        workspace.source = source;
    }
    let is_plan = lens.slice.view == View::Plan;
    let kind = if bearing.distance_m.is_some() {
        "Drag to move it"
    } else {
        "It is a plane wave, so dragging turns it"
    };
    response.on_hover_text(format!("Source {}. {kind}.", source + 1));
    let Some(moved) = moved else { return };
    let [azimuth, elevation, mut distance_m] =
        bearing.aimed_at(lens.point(moved, if is_plan { bearing.center } else { point }));
    workspace.controls.set(Parameter::SourceAzimuth(source), azimuth as f32);
    if is_plan {
        distance_m /= bearing.toward[0].hypot(bearing.toward[1]).max(0.1);
    } else {
        workspace.controls.set(Parameter::SourceElevation(source), elevation as f32);
    }
    if bearing.distance_m.is_some() {
        workspace.controls.set(Parameter::SourceDistance(source), distance_m as f32);
    }
}

pub(super) fn head_handle(ui: &Ui, workspace: &mut Workspace, lens: &Lens, scene: &Scene) {
    let seat = (workspace.controls.get(Parameter::Seat) as usize).min(scene.zones.len()).saturating_sub(1);
    let Some(seat) = scene.zones.get(seat).and_then(|zone| zone.center) else { return };
    let [x, y, yaw] = [Parameter::HeadX, Parameter::HeadY, Parameter::HeadYaw]
        .map(|each| f64::from(workspace.controls.get(each)));
    let point = [seat[0] + x, seat[1] + y, seat[2]];
    let (center, radius, painter) =
        (lens.screen(point), (HEAD_RADIUS_M * lens.points_per_m).max(8.0), ui.painter());
    let (sine, cosine) = yaw.to_radians().sin_cos();
    let (ahead, left) =
        (lens.heading([cosine, sine, 0.0]) * radius, lens.heading([-sine, cosine, 0.0]) * radius);
    let edge = Stroke::new(1.0, SHADOW);
    let nose = vec![center + 1.6 * ahead, center + 0.7 * ahead.rot90(), center - 0.7 * ahead.rot90()];
    painter.add(Shape::convex_polygon(nose, theme::VIOLET, edge));
    for ear in [left, -left] {
        painter.circle(center + ear, 0.3 * radius, theme::VIOLET, edge);
    }
    painter.circle(center, radius, theme::VIOLET, edge);

    let (response, moved) = handle(ui, "Listener", center, radius, Sense::click_and_drag());
    response.on_hover_text("The head that hears the headphones. Drag to move it.");
    if let Some(moved) = moved.map(|moved| lens.point(moved, point)) {
        workspace.controls.set(Parameter::HeadX, (moved[0] - seat[0]) as f32);
        workspace.controls.set(Parameter::HeadY, (moved[1] - seat[1]) as f32);
    }
}

pub(super) fn zone_handles(ui: &Ui, workspace: &mut Workspace, lens: &Lens, scene: &Scene, now: &Now) {
    for (index, zone) in scene.zones.iter().enumerate() {
        let Some(center) = zone.center else { continue };
        let radius = (zone.radius as f32 * lens.points_per_m).clamp(6.0, 40.0);
        let (response, moved) =
            handle(ui, &format!("Zone {}", index + 1), lens.screen(center), radius, Sense::click_and_drag());
        response.on_hover_text(format!("Drag to move “{}”.", zone.name));
        if let Some((moved, mut scene)) =
            moved.and_then(|moved| Some((moved, workspace.project.scene(now.slot)?)))
            && let Some(zone) = scene.zones.get_mut(index)
        {
            zone.center = Some(in_centimetres(lens.point(moved, center)));
            workspace.project.edit(ui, now.slot, scene);
        }
    }
}

/// They move only while the Scene tab is open, and where no placement chooses them.
pub(super) fn speaker_handles(
    ui: &Ui,
    workspace: &mut Workspace,
    lens: &Lens,
    plan: &Plan,
    radius: f32,
    now: &Now,
) {
    let is_movable =
        workspace.tab == Tab::Scene && plan.scene().is_some_and(|scene| scene.placement.is_none());
    let sense = if is_movable { Sense::CLICK | Sense::DRAG } else { Sense::hover() };
    for speaker in plan.speakers.iter().rev() {
        let Some(position @ [x, y, z]) = speaker.position else { continue };
        let (response, moved) =
            handle(ui, &format!("Loudspeaker {}", speaker.number()), lens.screen(position), radius, sense);
        response.on_hover_ui(|ui| {
            ui.label(format!("Channel {} {}", speaker.channel, speaker.name));
            widgets::note(ui, format!("x {x:.2} m, y {y:.2} m, z {z:.2} m").replace('-', "−"), theme::WEAK);
        });
        if let Some((moved, mut scene)) =
            moved.and_then(|moved| Some((moved, workspace.project.scene(now.slot)?)))
        {
            scene.move_speaker(speaker.number(), in_centimetres(lens.point(moved, position)));
            workspace.project.edit(ui, now.slot, scene);
        }
    }
}
