//! What an edit of the session costs the worker. It counts every thread's memory, so it has a program of its own.

use fieldwright_design::design;
use fieldwright_files::Progress;
use fieldwright_play::{Console, Renderer, Session, Wiring};
use fieldwright_scene::Scene;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};
use std::alloc::System;

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

#[test]
fn a_setting_that_does_not_change_the_sound_builds_no_images() {
    // The 6,000 images of these loudspeakers take 390 kB.
    let scene = Scene::parse(
        "room = { size = [4, 4, 3], max_order = 10 }
        speakers.circle = { center = [2, 2, 1], radius = 1.5, count = 4 }
        zone.center = [2, 2, 1]
        control.regularization = -20",
    );
    let preset = design(&scene.unwrap(), &Progress::default()).unwrap().preset;
    let parameters = preset.parameters();
    let console = Console::new(Session::new(preset.into()));
    let mut renderer = Renderer::new(&console, 48_000, Wiring::Array(4), &parameters);
    let mut buffers = [[0.0; 2048]; 4];
    let mut channels = buffers.each_mut().map(|buffer| &mut buffer[..]);
    renderer.process(&mut channels, &parameters, true);

    let region = Region::new(ALLOCATOR);
    console.edit(|session| session.set_setting("size", Some("900x600".into())));
    renderer.process(&mut channels, &parameters, true);
    assert!(region.change().bytes_allocated < 20_000, "{:?}", region.change());
}
