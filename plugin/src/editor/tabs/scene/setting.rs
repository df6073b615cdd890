//! The form's room, placement and filters.

use egui::Ui;
use fieldwright::Scene;
use fieldwright::placement::{Method, Outcome};
use fieldwright::scene::{FilterBudget, Placement};

use super::fields;
use crate::editor::{theme, widgets};

const KINDS: [(&str, &str); 3] = [
    ("Free field", "No walls at all."),
    ("Room", "A rectangular room with reflecting walls."),
    ("Measured", "Impulse responses from every loudspeaker to every microphone."),
];

/// Returns whether the user wants to choose measurements.
pub fn room(ui: &mut Ui, scene: &mut Scene) -> bool {
    widgets::section(ui, "Acoustics");
    let kind = if scene.measured.is_some() { 2 } else { usize::from(scene.room.is_some()) };
    match widgets::segments(ui, ui.available_width(), &KINDS, kind).filter(|&clicked| clicked != kind) {
        Some(2) => return true,
        Some(walls) => scene.simulate(walls == 1),
        None => {}
    }
    if let Some(room) = scene.room.as_ref().filter(|room| !room.polygon.is_empty()) {
        widgets::note(
            ui,
            format!("A polygon of {} walls, which is edited as text.", room.polygon.len()),
            theme::WEAK,
        );
    } else if let Some(room) = &mut scene.room {
        fields::point(ui, "Size", &mut room.size);
        let tooltip = "The share of the pressure that a wall sends back.";
        match (room.reflection.as_mut_slice(), &mut room.rt60) {
            ([all], _) => fields::number(ui, "Reflection", tooltip, all, 0.0..=1.0, ""),
            (_, Some(rt60)) => {
                fields::number(ui, "Decay time", "The reverberation time.", rt60, 0.01..=30.0, " s")
            }
            (walls, _) => {
                for (wall, name) in
                    walls.iter_mut().zip(["Back", "Front", "Right", "Left", "Floor", "Ceiling"])
                {
                    fields::number(ui, name, tooltip, wall, 0.0..=1.0, "");
                }
            }
        }
        let mut order = room.max_order.map(|order| [order]);
        fields::optional(
            ui,
            [
                "Order",
                "all",
                "The most reflections that a path may have. Without it, the whole reverberation counts.",
            ],
            &mut order,
            [4],
            0..=40,
            "",
        );
        room.max_order = order.map(|[order]| order);
    }
    let Some(measured) = &scene.measured else { return false };
    widgets::note(ui, format!("{} files of responses.", measured.responses.len()), theme::WEAK);
    ui.button("Choose other responses…").clicked()
}

pub fn placement(ui: &mut Ui, scene: &mut Scene, outcome: Option<&Outcome>) {
    widgets::section(ui, "Placement");
    let mut is_placed = scene.placement.is_some();
    let tick = ui.checkbox(&mut is_placed, "Choose among these loudspeakers");
    if tick.on_hover_text("Makes them candidates, of which Design picks the best.").changed() {
        let mut placement = Placement::default();
        placement.count = Some(scene.loudspeakers().map_or(8, |all| all.len().div_ceil(2).min(16)));
        scene.placement = is_placed.then_some(placement);
    }
    let Some(placement) = &mut scene.placement else { return };
    let ways = [
        ("This many", "Places a given number."),
        ("Fewest for an error", "Places the fewest that reach an error."),
    ];
    match widgets::segments(ui, ui.available_width(), &ways, usize::from(placement.target_error.is_some())) {
        Some(0) => {
            placement.count = placement.count.or(Some(8));
            placement.target_error = None;
            placement.tolerance = None;
        }
        Some(_) => {
            placement.count = None;
            placement.target_error = placement.target_error.or(Some(-15.0));
            placement.tolerance = None;
        }
        None => {}
    }
    if let Some(count) = &mut placement.count {
        fields::number(
            ui,
            "To place",
            "How many loudspeakers play, fixed ones included.",
            count,
            1..=256,
            "",
        );
    }
    if let Some(error) = &mut placement.target_error {
        fields::number(ui, "Error", "The expected error to reach.", error, -100.0..=0.0, " dB");
    }
    fields::span(ui, "Azimuths", "Where sources are expected.", &mut placement.azimuths, -360.0..=360.0, "°");
    fields::number(
        ui,
        "Least gap",
        "The least distance between two loudspeakers.",
        &mut placement.min_spacing,
        0.0..=100.0,
        " m",
    );
    widgets::row(ui, "Method", |ui| {
        let list = widgets::choice(ui, "Placement method", placement.method.name(), |ui| {
            for method in Method::ALL {
                ui.selectable_value(&mut placement.method, method, method.name());
            }
        });
        list.on_hover_text("The default, best, or a published method to compare it with.");
    });
    if let Some(outcome) = outcome {
        let even = outcome
            .even_error_db
            .map(|even| format!(", against {even:.1} dB at even steps"))
            .unwrap_or_default();
        let text = format!(
            "Chosen from {}: an expected error of {:.1} dB{even}.",
            outcome.candidates, outcome.error_db
        );
        widgets::note(ui, text.replace('-', "−"), theme::GREEN);
    }
}

pub fn filters(ui: &mut Ui, filters: &mut FilterBudget) {
    widgets::section(ui, "Filters");
    let words = ["Band", "automatic", "The band in which the field is controlled; the treble lies above it."];
    fields::optional(ui, words, &mut filters.band, [60.0, 2000.0], 0.0..=20_000.0, " Hz");
    let lengths = [
        (
            ["Length", "automatic", "Longer filters do better in the bass and in rooms."],
            &mut filters.taps,
            4096,
            " taps",
        ),
        (
            ["Delay", "automatic", "More delay buys accuracy with latency."],
            &mut filters.delay,
            1024,
            " samples",
        ),
    ];
    for (words, samples, start, unit) in lengths {
        let mut value = samples.map(|samples| [samples]);
        fields::optional(ui, words, &mut value, [start], 0..=1 << 18, unit);
        *samples = value.map(|[samples]| samples);
    }
    fields::number(
        ui,
        "Most gain",
        "The highest gain that any filter may have.",
        &mut filters.max_gain,
        -20.0..=60.0,
        " dB",
    );
}
