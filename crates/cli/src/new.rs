//! `fieldwright new`.

use anyhow::{Result, ensure};
use clap::Args;
use fieldwright::formats::atomic;
use std::path::PathBuf;

const STARTER: &str = include_str!("starter.toml");

#[derive(Args)]
pub struct New {
    /// The scene file to write, which must not exist yet
    #[arg(default_value = "scene.toml")]
    scene: PathBuf,
}

impl New {
    pub fn run(&self) -> Result<()> {
        let path = if self.scene.extension().is_some() {
            self.scene.clone()
        } else {
            self.scene.with_extension("toml")
        };
        let name = path.display();
        ensure!(!path.exists(), "{name}: this file exists already; choose another name");
        atomic::write(&path, STARTER.as_bytes())?;
        println!("Wrote {name}. Edit it, then run:");
        println!("    fieldwright design \"{name}\" -o \"{}\"", path.with_extension("fwp").display());
        Ok(())
    }
}
