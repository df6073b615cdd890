//! Paints egui's triangles as a graphics card would, so that screenshots need neither one nor a display.

use std::collections::HashMap;

use egui::epaint::{Primitive, Vertex};
use egui::{ClippedPrimitive, Color32, ColorImage, Pos2, Rect, TextureId, Vec2, pos2};

/// Off the pixel's very centre, so that none lies on the edge between two triangles.
const SAMPLE: Vec2 = Vec2::new(0.5013, 0.5007);

pub fn paint(
    primitives: &[ClippedPrimitive],
    textures: &HashMap<TextureId, ColorImage>,
    size: Vec2,
    scale: f32,
) -> ColorImage {
    let mut canvas = ColorImage::filled([size.x, size.y].map(|side| (side * scale) as usize), Color32::BLACK);
    let whole = Rect::from_min_size(Pos2::ZERO, size);
    for ClippedPrimitive { clip_rect, primitive } in primitives {
        let Primitive::Mesh(mesh) = primitive else { continue };
        let Some(texture) = textures.get(&mesh.texture_id) else { continue };
        for corners in mesh.triangles() {
            let corners = corners
                .map(|index| mesh.vertices[index as usize])
                .map(|vertex| Vertex { pos: vertex.pos * scale, ..vertex });
            triangle(&mut canvas, clip_rect.intersect(whole) * scale, corners, texture);
        }
    }
    canvas
}

fn triangle(canvas: &mut ColorImage, clip: Rect, corners: [Vertex; 3], texture: &ColorImage) {
    let places = corners.map(|corner| corner.pos);
    let twice_area = |a: Pos2, b: Pos2, c: Pos2| (b - a).rot90().dot(c - a);
    let (whole, bounds) =
        (twice_area(places[0], places[1], places[2]), Rect::from_points(&places).expand(0.5).intersect(clip));
    for row in bounds.top().round() as usize..bounds.bottom().round() as usize {
        for column in bounds.left().round() as usize..bounds.right().round() as usize {
            let pixel = pos2(column as f32, row as f32) + SAMPLE;
            let shares =
                [0, 1, 2].map(|at| twice_area(pixel, places[(at + 1) % 3], places[(at + 2) % 3]) / whole);
            if !shares.iter().all(|share| (0.0..=1.0).contains(share)) {
                continue;
            }
            let blend = |of: &dyn Fn(&Vertex) -> f32| {
                corners.iter().zip(shares).map(|(corner, share)| share * of(corner)).sum::<f32>()
            };
            let texel = sample(texture, blend(&|corner| corner.uv.x), blend(&|corner| corner.uv.y));
            let color: [f32; 4] =
                std::array::from_fn(|part| texel[part] * blend(&|corner| corner.color[part].into()) / 255.0);
            let below = &mut canvas[(column, row)];
            let [red, green, blue] = [0, 1, 2]
                .map(|part| (color[part] + f32::from(below[part]) * (1.0 - color[3] / 255.0)).round() as u8);
            *below = Color32::from_rgb(red, green, blue);
        }
    }
}

fn sample(texture: &ColorImage, u: f32, v: f32) -> [f32; 4] {
    let neighbours = |share: f32, side: usize| {
        let place = (share * side as f32 - 0.5).clamp(0.0, (side - 1) as f32);
        [(place as usize, 1.0 - place.fract()), ((place as usize + 1).min(side - 1), place.fract())]
    };
    let (columns, rows) = (neighbours(u, texture.width()), neighbours(v, texture.height()));
    let along = |row: usize, part: usize| {
        columns.iter().map(|&(column, share)| share * f32::from(texture[(column, row)][part])).sum::<f32>()
    };
    std::array::from_fn(|part| rows.iter().map(|&(row, share)| share * along(row, part)).sum())
}
