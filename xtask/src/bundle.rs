//! Builds the plugin and the command, and puts the bundles where hosts look for them.

use std::env::consts::OS;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use fieldwright_tests::Format;
use fieldwright_tests::bundle::{Bundles, library_name, write_bundle};
use serde_json::Value;

#[derive(clap::Args, Default)]
pub struct Arguments {
    /// Build without optimisation, which is too slow to play live
    #[arg(long)]
    debug: bool,
}

/// What a run of `cargo build` has made or found fresh.
pub struct Build {
    files: Vec<PathBuf>,
    /// The folder of each package that went into it.
    pub packages: Vec<PathBuf>,
}

impl Build {
    /// Builds some of the workspace's targets.
    pub fn run(arguments: &Arguments, targets: &[&str]) -> Result<Self> {
        let output = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
            .current_dir(workspace())
            .args(["build", "--workspace", "--message-format=json-render-diagnostics"])
            .args((!arguments.debug).then_some("--release"))
            .args(targets)
            .stderr(Stdio::inherit())
            .output()
            .context("cannot start cargo")?;
        ensure!(output.status.success(), "the build failed");
        let mut build = Self { files: Vec::new(), packages: Vec::new() };
        for message in serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>() {
            let message = message?;
            let Some(files) = message["filenames"].as_array() else { continue };
            build.files.extend(files.iter().filter_map(Value::as_str).map(PathBuf::from));
            let manifest = message["manifest_path"].as_str().map(Path::new);
            build.packages.extend(manifest.and_then(Path::parent).map(Path::to_owned));
        }
        build.packages.sort();
        build.packages.dedup();
        Ok(build)
    }

    /// Where cargo has put the file of this name.
    pub fn file(&self, name: &str) -> Result<&Path> {
        let file = self.files.iter().find(|file| file.ends_with(name));
        file.map(PathBuf::as_path).with_context(|| format!("cargo built no {name}"))
    }

    /// A folder of cargo's target directory, wherever that is configured to be.
    pub fn target_folder(&self, name: &str) -> Result<PathBuf> {
        let target = self.file(&library_name())?.ancestors().nth(2).context("no target directory")?;
        Ok(target.join(name))
    }
}

/// The root of the checkout.
pub fn workspace() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

/// Builds the plugin into `target/bundled`.
pub fn build(arguments: &Arguments) -> Result<(Bundles, Build)> {
    let build = Build::run(arguments, &["--lib"])?;
    Ok((Bundles::wrap(build.file(&library_name())?, &build.target_folder("bundled")?)?, build))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (bundles, _) = build(arguments)?;
    Format::ALL.iter().for_each(|&format| println!("{}", bundles.path(format).display()));
    Ok(())
}

pub fn install(arguments: &Arguments) -> Result<()> {
    let (bundles, _) = build(arguments)?;
    for format in Format::ALL {
        let installed = write_bundle(&bundles.binary(format), format, &user_folder(format)?)?;
        println!("Installed {}", installed.display());
    }
    println!("Rescan the plugins in your DAW to see them.");
    Ok(())
}

/// The plugin folder that each format's specification gives a user, and that needs no administrator.
fn user_folder(format: Format) -> Result<PathBuf> {
    let (variable, folder) = match OS {
        "windows" => ("LOCALAPPDATA", format!("Programs/Common/{}", format.extension().to_uppercase())),
        "macos" => ("HOME", format!("Library/Audio/Plug-Ins/{}", format.extension().to_uppercase())),
        _ => ("HOME", format!(".{}", format.extension())),
    };
    let base = std::env::var_os(variable).with_context(|| format!("{variable} is not set"))?;
    Ok(Path::new(&base).join(folder))
}
