//! The picture in the README.

use anyhow::Result;
use fieldwright::{Progress, Scene, design, report};

use crate::bundle::workspace;

pub fn run() -> Result<()> {
    let (scene, progress) = (Scene::load(workspace().join("presets/soundbar-two-seats.toml"))?, Progress::default());
    let path = workspace().join("docs/images/two-seats.svg");
    std::fs::write(&path, report::picture(&design(&scene, &progress)?.preset, &progress)?)?;
    println!("Wrote {}", path.display());
    Ok(())
}
