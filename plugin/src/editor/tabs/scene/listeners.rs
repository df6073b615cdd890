//! The form's zones, and the sources that they hear.

use egui::{TextEdit, Ui};
use fieldwright::scene::{Shape, Source, Zone};
use fieldwright::{MAX_SOURCES, MAX_ZONES, Scene};

use super::fields;
use crate::editor::widgets;

/// Between the edges of a new zone and the last one.
const SEAT_GAP_M: f64 = 0.5;

pub fn zones(ui: &mut Ui, scene: &mut Scene) {
    widgets::section(ui, "Zones");
    let (is_measured, can_remove) = (scene.measured.is_some(), scene.zones.len() > 1);
    let mut removed = None;
    for index in 0..scene.zones.len() {
        let mut zone = scene.zones[index].clone();
        if fields::item(ui, "zone", index, &format!("{}  {}", index + 1, zone.name), can_remove, |ui| {
            edit_zone(ui, &mut zone, is_measured)
        }) {
            removed = Some(index);
        }
        scene.replace_zone(index, Some(zone));
    }
    removed.inspect(|&index| scene.replace_zone(index, None));
    if scene.zones.len() < MAX_ZONES
        && ui.button("Add a zone").on_hover_text("Adds a seat with a source of its own.").clicked()
    {
        let mut zone = scene.zones.last().cloned().unwrap_or_default();
        let mut names = (scene.zones.len() + 1..).map(|number| format!("zone {number}"));
        zone.name = names.find(|name| scene.zones.iter().all(|zone| zone.name != *name)).unwrap_or_default();
        zone.center = zone.center.map(|[x, y, z]| [x, y - 2.0 * zone.radius - SEAT_GAP_M, z]);
        zone.microphones.clear();
        zone.check.clear();
        add_source(scene, &zone.name);
        scene.zones.push(zone);
    }
}

fn edit_zone(ui: &mut Ui, zone: &mut Zone, is_measured: bool) {
    widgets::field(
        ui,
        "Zone name",
        "What sources and seats call it.",
        TextEdit::singleline(&mut zone.name).desired_width(f32::INFINITY),
    );
    if is_measured {
        fields::list(
            ui,
            "Microphones",
            "The channels of the response files that the design uses.",
            &mut zone.microphones,
        );
        fields::list(ui, "Check", "Channels that only score the design.", &mut zone.check);
    }
    if let Some(center) = &mut zone.center {
        fields::point(ui, "Centre", center);
        fields::number(
            ui,
            "Radius",
            "How far the zone reaches from its centre.",
            &mut zone.radius,
            0.01..=50.0,
            " m",
        );
        let shapes = [("Ball", "Round in three dimensions."), ("Disc", "Flat, at the height of its centre.")];
        widgets::row(ui, "Shape", |ui| {
            let clicked = widgets::segments(ui, 120.0, &shapes, usize::from(zone.shape == Shape::Disc));
            zone.shape = clicked.map_or(zone.shape, |shape| [Shape::Ball, Shape::Disc][shape]);
        });
    }
    fields::number(
        ui,
        "Weight",
        "Its share of the silence that is asked for the other zones' sources.",
        &mut zone.weight,
        0.0..=1000.0,
        "",
    );
}

pub fn sources(ui: &mut Ui, scene: &mut Scene) {
    widgets::section(ui, "Sources");
    let (zones, is_measured, can_remove) = (&scene.zones, scene.measured.is_some(), scene.sources.len() > 1);
    let mut number = 0;
    scene.sources.retain_mut(|source| {
        number += 1;
        let title = format!("{number}  in {}", source.zones.join(", "));
        !fields::item(ui, "source", number, &title, can_remove, |ui| {
            edit_source(ui, source, number, zones, is_measured)
        })
    });
    if scene.sources.len() < MAX_SOURCES
        && ui.button("Add a source").on_hover_text("Adds one on the next free input.").clicked()
    {
        let zone = scene.zones.first().map(|zone| zone.name.clone()).unwrap_or_default();
        add_source(scene, &zone);
    }
}

fn edit_source(ui: &mut Ui, source: &mut Source, number: usize, zones: &[Zone], is_measured: bool) {
    let mut input = source.input.unwrap_or(number);
    fields::number(ui, "Input", "The channel of the track that it plays.", &mut input, 1..=64, "");
    source.input = Some(input).filter(|&input| input != number || source.input.is_some());
    if is_measured {
        let mut speaker = source.speaker.map(|speaker| [speaker]);
        fields::optional(
            ui,
            ["Sounds like", "the loudest", "The loudspeaker whose own sound is wanted."],
            &mut speaker,
            [1],
            1..=256,
            "",
        );
        source.speaker = speaker.map(|[speaker]| speaker);
    }
    ui.horizontal_wrapped(|ui| {
        for zone in zones {
            let mut hears = source.zones.iter().any(|name| zone.is_called(name));
            if ui
                .checkbox(&mut hears, &zone.name)
                .on_hover_text("Whether this zone hears the source.")
                .changed()
            {
                source.zones.retain(|name| !zone.is_called(name));
                source.zones.extend(hears.then(|| zone.name.clone()));
            }
        }
    });
    ui.checkbox(&mut source.lfe, "Bass only (LFE)")
        .on_hover_text("Plays through the subwoofers, where there are any.");
}

fn add_source(scene: &mut Scene, zone: &str) {
    let mut source = Source::default();
    source.zones = vec![zone.into()];
    source.input = (1..).find(|&input| scene.sources.iter().all(|source| source.input != Some(input)));
    source.distance = scene.sources.last().and_then(|source| source.distance);
    if scene.sources.len() < MAX_SOURCES {
        scene.sources.push(source);
    }
}
