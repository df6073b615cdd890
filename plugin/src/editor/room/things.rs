//! Walls, candidates, zones and loudspeakers, drawn to stand out on any map.

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, StrokeKind, Vec2, vec2};
use fieldwright::Scene;
use fieldwright::field::View;
use fieldwright::scene::{self, Point, Speaker};

use super::camera::Lens;
use crate::editor::theme::{self, SHADOW};
use crate::editor::widgets::tag;
use crate::editor::workspace::{Now, Workspace};

const NUMBER: FontId = FontId::proportional(10.0);
/// A loudspeaker of this radius has room for its number.
const ROOMY_RADIUS: f32 = 7.5;
const MOST_DOTS: usize = 2000;

pub fn paint_room(painter: &Painter, lens: &Lens, scene: &Scene) {
    let between = |one: Point, two: Point| Rect::from_two_pos(lens.screen(one), lens.screen(two));
    let stroke = Stroke::new(2.0, theme::WEAK);
    match &scene.room {
        Some(room) if lens.slice.view == View::Plan => {
            let corners = room.outline().into_iter().map(|[x, y]| lens.screen([x, y, 0.0]));
            painter.add(Shape::closed_line(corners.collect(), stroke));
        }
        Some(room) => {
            _ = painter.rect_stroke(
                between(room.bounds()[0], room.bounds()[1]),
                0,
                stroke,
                StrokeKind::Outside,
            )
        }
        None => {}
    }
    for exclusion in scene.placement.iter().flat_map(|placement| &placement.exclude) {
        let fill = theme::RED.gamma_multiply(0.25);
        painter.rect(
            between(exclusion.from, exclusion.to),
            0,
            fill,
            Stroke::new(1.0, theme::RED),
            StrokeKind::Inside,
        );
    }
}

pub fn paint_candidates(painter: &Painter, lens: &Lens, candidates: &[Point]) {
    for &candidate in candidates.iter().step_by(candidates.len().div_ceil(MOST_DOTS).max(1)) {
        painter.circle(lens.screen(candidate), 1.8, theme::WEAK, Stroke::new(1.0, SHADOW));
    }
}

/// The zone `bright` is drawn more strongly.
pub fn paint_zones(painter: &Painter, lens: &Lens, scene: &Scene, bright: usize) {
    for (index, zone) in scene.zones.iter().enumerate() {
        let Some(center) = zone.center.map(|center| lens.screen(center)) else { continue };
        let is_flat = zone.shape == scene::Shape::Disc && lens.slice.view == View::Side;
        let across = (zone.radius as f32 * lens.points_per_m).max(3.0);
        let radii = vec2(across, if is_flat { 1.5 } else { across });
        let color = if index == bright { Color32::WHITE } else { theme::WEAK };
        painter.add(Shape::ellipse_stroke(center, radii + Vec2::splat(-1.0), Stroke::new(3.5, SHADOW)));
        painter.add(Shape::ellipse_stroke(center, radii, Stroke::new(1.5, color)));
        // From the side, zones hide one another.
        if index == bright || lens.slice.view == View::Plan {
            tag(painter, center + vec2(0.0, radii.y.max(9.0) + 5.0), Align2::CENTER_TOP, &zone.name, color);
        }
    }
}

/// As large as the usual gap between neighbours allows.
pub fn speaker_radius(lens: &Lens, speakers: &[Speaker]) -> f32 {
    let places: Vec<Pos2> =
        speakers.iter().filter_map(|speaker| Some(lens.screen(speaker.position?))).collect();
    let nearest = |place: &Pos2| {
        places.iter().map(|other| other.distance(*place)).filter(|&gap| gap > 1.0).fold(f32::MAX, f32::min)
    };
    let mut gaps: Vec<f32> = places.iter().map(nearest).collect();
    gaps.sort_by(f32::total_cmp);
    gaps.get(gaps.len() / 4).map_or(9.0, |gap| (0.47 * gap).clamp(2.5, 9.0))
}

/// Each is lit by its level. Numbers that have no room on it stand behind it, where they hide no other.
pub(super) fn paint_speakers(
    painter: &Painter,
    workspace: &Workspace,
    lens: &Lens,
    speakers: &[Speaker],
    radius: f32,
    now: &Now,
) {
    let console = workspace.instance.console();
    let placed = || speakers.iter().filter_map(|speaker| Some((speaker, lens.screen(speaker.position?))));
    let mut taken: Vec<Rect> = Vec::new();
    // The first of several in one place ends on top.
    for (speaker, center) in placed().rev() {
        let channel = speaker.channel;
        let level = if now.on_headphones { 0.0 } else { workspace.levels.output(channel) };
        let fill = match () {
            () if workspace.levels.noise_channel == Some(channel) => theme::AMBER,
            () if console.is_muted(channel) => theme::RED,
            () => theme::CONTROL.lerp_to_gamma(theme::GREEN, level * level),
        };
        let edge = Stroke::new(1.0, if console.is_soloed(channel) { theme::GREEN } else { theme::TEXT });
        let body = Rect::from_center_size(center, Vec2::splat(2.0 * radius));
        let corners = if speaker.is_subwoofer() { 1.0 } else { radius };
        painter.rect_filled(body.expand(1.0), corners + 1.0, SHADOW);
        painter.rect(body, corners, fill, edge, StrokeKind::Inside);
        if radius >= ROOMY_RADIUS {
            let color = if fill.intensity() > 0.45 { theme::STAGE } else { theme::TEXT };
            painter.text(center, Align2::CENTER_CENTER, channel, NUMBER, color);
        }
        taken.push(body.shrink(1.0));
    }
    for (speaker, center) in placed().filter(|_| radius < ROOMY_RADIUS) {
        let galley = painter.layout_no_wrap(speaker.channel.to_string(), NUMBER, theme::TEXT);
        let behind = Some(-lens.heading(speaker.facing).normalized()).filter(|behind| *behind != Vec2::ZERO);
        let (behind, size) = (behind.unwrap_or(Vec2::UP), galley.size() + vec2(4.0, 0.0));
        let row_pitch = (size * behind.abs()).length() + 1.0;
        let rows =
            [0.0, row_pitch].map(|row| Rect::from_center_size(center + behind * (radius + 11.0 + row), size));
        if let Some(rect) = rows.into_iter().find(|rect| !taken.iter().any(|other| other.intersects(*rect))) {
            painter.rect_filled(rect, 3, SHADOW);
            painter.galley(rect.min + vec2(2.0, 0.0), galley, theme::TEXT);
            taken.push(rect);
        }
    }
}
