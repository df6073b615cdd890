//! The pictures of the README and the manual.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::Result;
use egui::Vec2;
use fieldwright::{Parameter, Preset, Progress, report};
use fieldwright_plugin::{Editor, Tab};

use crate::bundle::workspace;
use crate::screen::Screen;
use crate::stage::{designed, factory, hall};

#[derive(clap::Args)]
pub struct Arguments {
    /// Write the editor with 4, 16 and 64 loudspeakers, at its smallest and default size, into this folder instead
    #[arg(long, value_name = "FOLDER")]
    survey: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let folder = arguments.survey.clone().unwrap_or(workspace().join("docs/images"));
    fs::create_dir_all(&folder)?;
    let soundbar = designed(&factory("soundbar-two-seats")?)?;
    if arguments.survey.is_some() {
        let presets = [designed(&hall(4, 2)?)?, soundbar, designed(&hall(64, 8)?)?];
        for (preset, tabs) in presets.iter().zip([
            [Tab::Listen, Tab::Sources],
            [Tab::Scene, Tab::Listen],
            [Tab::Outputs, Tab::Scene],
        ]) {
            for ((name, size), tab) in
                [("smallest", Editor::SMALLEST_SIZE), ("default", Editor::DEFAULT_SIZE)].into_iter().zip(tabs)
            {
                screenshot(&folder.join(format!("{}-{name}.png", preset.outputs())), preset, size, tab)?;
            }
        }
        return Ok(());
    }
    let studio = designed(&factory("studio-placement")?)?;
    for (name, preset) in [("two-seats.svg", &soundbar), ("placement.svg", &studio)] {
        fs::write(folder.join(name), report::picture(preset, &Progress::default())?)?;
        println!("Wrote {}", folder.join(name).display());
    }
    screenshot(&folder.join("editor.png"), &soundbar, Editor::DEFAULT_SIZE, Tab::Sources)?;
    screenshot(&folder.join("editor-scene.png"), &studio, Editor::DEFAULT_SIZE, Tab::Scene)?;
    screenshot(
        &folder.join("editor-listen.png"),
        &Preset::built_in().into(),
        Editor::SMALLEST_SIZE,
        Tab::Listen,
    )?;
    screenshot(
        &folder.join("editor-outputs.png"),
        &designed(&factory("dome-7.1.4")?)?,
        Editor::SMALLEST_SIZE,
        Tab::Outputs,
    )
}

fn screenshot(path: &Path, preset: &Arc<Preset>, size: Vec2, tab: Tab) -> Result<()> {
    let mut screen = Screen::new(preset, size, 1.0);
    screen.editor.show_tab(tab);
    screen.instance.parameters().set(Parameter::Monitor, u8::from(tab == Tab::Listen).into());
    screen.settle();
    let picture = screen.picture();
    let mut encoder = png::Encoder::new(File::create(path)?, picture.width() as u32, picture.height() as u32);
    encoder.set_color(png::ColorType::Rgba);
    encoder
        .write_header()?
        .write_image_data(&picture.pixels.iter().flat_map(|pixel| pixel.to_array()).collect::<Vec<_>>())?;
    println!("Wrote {}", path.display());
    Ok(())
}
