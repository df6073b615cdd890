//! The rows of the scene form.

use std::ops::RangeInclusive;

use egui::emath::Numeric;
use egui::{CollapsingHeader, DragValue, TextEdit, Ui, vec2};
use fieldwright::scene::Point;

use crate::editor::widgets;

/// It leaves a value outside its range alone, so that showing a scene never changes it.
fn entry<'a, T: Numeric>(value: &'a mut T, range: RangeInclusive<T>, unit: &str) -> DragValue<'a> {
    let least_step = if T::INTEGRAL { 0.1 } else { 0.01 };
    let speed = (value.to_f64().abs() / 200.0).max(least_step);
    let field = DragValue::new(value).range(range).clamp_existing_to_range(false).speed(speed);
    field
        .min_decimals(0)
        .max_decimals(if T::INTEGRAL { 0 } else { 2 })
        .suffix(unit)
        .update_while_editing(false)
}

pub fn number<T: Numeric>(
    ui: &mut Ui,
    name: &str,
    tooltip: &str,
    value: &mut T,
    range: RangeInclusive<T>,
    unit: &str,
) {
    widgets::field(ui, name, tooltip, entry(value, range, unit));
}

/// Several numbers, each with a name for screen readers.
fn numbers<T: Numeric>(
    ui: &mut Ui,
    name: &str,
    tooltip: &str,
    parts: &[&str],
    values: &mut [T],
    range: RangeInclusive<T>,
    unit: &str,
) {
    let size = vec2(widgets::share_of_row(ui, values.len()).min(84.0), widgets::ROW_HEIGHT);
    ui.spacing_mut().button_padding.x = 2.0;
    for (value, part) in values.iter_mut().zip(parts) {
        widgets::named(
            ui.add_sized(size, entry(value, range.clone(), unit)),
            format!("{name} {part}").trim(),
        )
        .on_hover_text(tooltip);
    }
}

pub fn point(ui: &mut Ui, name: &str, point: &mut Point) {
    let tooltip = "In metres: x to the front, y to the left, z up.";
    widgets::row(ui, name, |ui| numbers(ui, name, tooltip, &["x", "y", "z"], point, -1000.0..=1000.0, " m"));
}

pub fn span(
    ui: &mut Ui,
    name: &str,
    tooltip: &str,
    ends: &mut [f64; 2],
    range: RangeInclusive<f64>,
    unit: &str,
) {
    widgets::row(ui, name, |ui| numbers(ui, name, tooltip, &["from", "to"], ends, range, unit));
}

/// One or two numbers that may be left out, which `absent` then describes.
pub fn optional<T: Numeric, const N: usize>(
    ui: &mut Ui,
    [name, absent, tooltip]: [&str; 3],
    values: &mut Option<[T; N]>,
    start: [T; N],
    range: RangeInclusive<T>,
    unit: &str,
) {
    widgets::row(ui, name, |ui| {
        let mut is_given = values.is_some();
        let tick = ui.checkbox(&mut is_given, if values.is_some() { "" } else { absent });
        widgets::named(tick, &format!("Set {name}")).on_hover_text(tooltip);
        *values = is_given.then(|| values.unwrap_or(start));
        if let Some(values) = values {
            numbers(ui, name, tooltip, if N == 1 { &[""] } else { &["from", "to"] }, values, range, unit);
        }
    });
}

/// Whole numbers as text. What is typed is kept until the field is left.
pub fn list(ui: &mut Ui, name: &str, tooltip: &str, numbers: &mut Vec<usize>) {
    let id = ui.make_persistent_id(name);
    let typed = ui.data_mut(|data| data.remove_temp::<String>(id));
    let mut text =
        typed.unwrap_or_else(|| numbers.iter().map(usize::to_string).collect::<Vec<_>>().join(", "));
    widgets::field(ui, name, tooltip, TextEdit::singleline(&mut text).id(id).desired_width(f32::INFINITY));
    if ui.memory(|memory| memory.has_focus(id)) {
        *numbers = text
            .split(|letter: char| !letter.is_ascii_digit())
            .filter_map(|word| word.parse().ok())
            .collect();
        ui.data_mut(|data| data.insert_temp(id, text));
    }
}

/// One entry of a list, folded under its title. Returns whether it is to be removed.
pub fn item(
    ui: &mut Ui,
    noun: &str,
    index: usize,
    title: &str,
    can_remove: bool,
    body: impl FnOnce(&mut Ui),
) -> bool {
    let title: String = title.chars().take(36).collect();
    let folded = CollapsingHeader::new(title).id_salt((noun, index)).show_unindented(ui, |ui| {
        body(ui);
        can_remove && ui.button(format!("Remove this {noun}")).clicked()
    });
    folded.body_returned == Some(true)
}
