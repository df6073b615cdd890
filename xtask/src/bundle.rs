//! Builds the plugin and the command, and puts the bundles where hosts look for them.

use std::env::consts::OS;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use fieldwright_tests::Format;
use fieldwright_tests::bundle::{Bundles, library_name, sign_ad_hoc, write_bundle};
use serde_json::Value;

const MACOS_TARGETS: [&str; 2] = ["aarch64-apple-darwin", "x86_64-apple-darwin"];

#[derive(clap::Args, Default)]
pub struct Arguments {
    /// Build without optimisation, which is too slow to play live
    #[arg(long)]
    debug: bool,
    /// On macOS, build for Apple silicon and Intel both, which needs both of Rust's targets
    #[arg(long)]
    universal: bool,
}

impl Arguments {
    /// What a release is built with.
    pub fn for_release() -> Self {
        Self { debug: false, universal: OS == "macos" }
    }
}

/// What a run of `cargo build` has made or found fresh.
pub struct Build {
    files: Vec<PathBuf>,
    is_universal: bool,
    /// The folder of each package that went into it.
    pub packages: Vec<PathBuf>,
}

impl Build {
    /// Builds some of the workspace's targets.
    pub fn run(arguments: &Arguments, targets: &[&str]) -> Result<Self> {
        ensure!(
            !arguments.universal || OS == "macos",
            "only macOS has universal bundles; leave out --universal"
        );
        let systems = if arguments.universal { MACOS_TARGETS.as_slice() } else { &[] };
        let output = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()))
            .current_dir(workspace())
            .args(["build", "--workspace", "--message-format=json-render-diagnostics"])
            .args((!arguments.debug).then_some("--release"))
            .args(systems.iter().map(|system| format!("--target={system}")))
            .args(targets)
            .stderr(Stdio::inherit())
            .output()
            .context("cannot start cargo")?;
        ensure!(output.status.success(), "the build failed");
        let mut build = Self { files: Vec::new(), is_universal: arguments.universal, packages: Vec::new() };
        for message in serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>() {
            let message = message?;
            let Some(files) = message["filenames"].as_array() else { continue };
            build.files.extend(files.iter().filter_map(Value::as_str).map(PathBuf::from));
            let manifest = message["manifest_path"].as_str().map(Path::new);
            build.packages.extend(manifest.and_then(Path::parent).map(Path::to_owned));
        }
        if build.is_universal {
            build.join_architectures()?;
        }
        build.packages.sort();
        build.packages.dedup();
        Ok(build)
    }

    /// Makes one file of the two builds of the plugin, and of the command, and puts it first.
    fn join_architectures(&mut self) -> Result<()> {
        let folder = self.target_folder("universal")?;
        std::fs::create_dir_all(&folder)?;
        for name in [library_name().as_str(), "fieldwright"] {
            let builds: Vec<_> = self.files.iter().filter(|file| file.ends_with(name)).collect();
            if builds.is_empty() {
                continue;
            }
            let joined = folder.join(name);
            let lipo = Command::new("lipo").arg("-create").args(builds).arg("-output").arg(&joined).status();
            ensure!(lipo.context("cannot start lipo")?.success(), "lipo failed on {name}");
            sign_ad_hoc(&joined)?;
            self.files.insert(0, joined);
        }
        Ok(())
    }

    /// Where cargo has put the file of this name.
    pub fn file(&self, name: &str) -> Result<&Path> {
        let file = self.files.iter().find(|file| file.ends_with(name));
        file.map(PathBuf::as_path).with_context(|| format!("cargo built no {name}"))
    }

    /// A folder of cargo's target directory, wherever that is configured to be.
    pub fn target_folder(&self, name: &str) -> Result<PathBuf> {
        let built = self
            .files
            .iter()
            .rfind(|file| file.ends_with(library_name()))
            .context("cargo built no plugin")?;
        // A build for a named target lies one folder deeper.
        let depth = if self.is_universal { 3 } else { 2 };
        Ok(built.ancestors().nth(depth).context("no target directory")?.join(name))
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
