//! A newcomer's first commands.

use super::Desk;
use fieldwright::Scene;

#[test]
fn the_starter_scene_designs_and_is_never_written_over_a_file() {
    let desk = Desk::empty();
    desk.run("new");
    desk.run("design scene.toml -o scene.fwp");
    desk.refused("new scene", "scene.toml: this file exists already");
}

#[test]
fn the_starter_scenes_options_are_valid() {
    let desk = Desk::empty();
    desk.run("new");
    let starter = String::from_utf8(desk.read("scene.toml")).unwrap();
    let shapes = ["line =", "circle =", "rectangle =", "positions =", "file ="];
    for shape in &shapes[..3] {
        let is_option = |line: &&str| line.starts_with('[') || line.split(' ').nth(1) == Some("=");
        let lines = starter.lines().map(|line| line.strip_prefix("# ").filter(is_option).unwrap_or(line));
        let kept = lines.filter(|line| shapes.iter().all(|other| other == shape || !line.starts_with(other)));
        let scene = Scene::parse(&kept.collect::<Vec<_>>().join("\n")).unwrap();
        assert_eq!(scene.filters.taps, Some(4096));
    }
}

#[test]
fn completions_name_the_commands_and_their_options() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let script = Desk::empty().run(&format!("completions {shell}"));
        assert!(script.contains("export") && script.contains("sample-rate"), "{shell}");
    }
}
