//! The release archive: the bundles, the command, the factory scenes, the manual and the licences.

use std::collections::{BTreeMap, BTreeSet};
use std::env::consts::{ARCH, EXE_SUFFIX, OS};
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use fieldwright_tests::bundle::{Bundles, library_name};

use crate::bundle::{Arguments, Build, workspace};

const INCLUDED: [&str; 5] = ["README.md", "LICENSE-APACHE", "LICENSE-MIT", "docs", "presets"];

pub fn run() -> Result<()> {
    let build = Build::run(&Arguments::for_release(), &["--lib", "--bin", "fieldwright"])?;
    let architecture = if OS == "macos" { "universal" } else { ARCH };
    let name = format!("fieldwright-{}-{OS}-{architecture}", env!("CARGO_PKG_VERSION"));
    let staging = tempfile::tempdir()?;
    let root = staging.path().join(&name);

    Bundles::wrap(build.file(&library_name())?, &root)?;
    let command = format!("fieldwright{EXE_SUFFIX}");
    copy(build.file(&command)?, &root.join(command))?;
    for included in INCLUDED {
        copy(&workspace().join(included), &root.join(included))?;
    }
    fs::write(root.join("LICENSES-THIRD-PARTY.txt"), third_party_licences(&build.packages)?)?;

    let folder = build.target_folder("dist")?;
    fs::create_dir_all(&folder)?;
    let archive = format!("{name}.tar.gz");
    // All three systems come with tar. The archive is named without its folder, since GNU tar would take a
    // Windows drive letter for a remote machine.
    let mut tar = Command::new("tar");
    tar.current_dir(&folder).args(["-czf", &archive, "-C"]).arg(staging.path()).arg(&name);
    ensure!(tar.status().context("cannot start tar")?.success(), "tar failed");
    println!("{}", folder.join(archive).display());
    Ok(())
}

fn copy(source: &Path, destination: &Path) -> Result<()> {
    if source.is_dir() {
        fs::create_dir_all(destination)?;
        for entry in fs::read_dir(source)? {
            let name = entry?.file_name();
            copy(&source.join(&name), &destination.join(&name))?;
        }
    } else {
        fs::copy(source, destination).with_context(|| format!("cannot copy {}", source.display()))?;
    }
    Ok(())
}

/// Each library's licence, and every distinct notice with the libraries that carry it.
fn third_party_licences(packages: &[PathBuf]) -> Result<String> {
    let mut text = String::from("Fieldwright is built with these libraries.\n\n");
    let mut notices = BTreeMap::<String, BTreeSet<String>>::new();
    for package in packages.iter().filter(|package| !package.starts_with(workspace())) {
        let name = package.file_name().unwrap_or_default().to_string_lossy();
        let manifest: toml::Table = fs::read_to_string(package.join("Cargo.toml"))?.parse()?;
        let licence = manifest["package"].get("license").and_then(toml::Value::as_str);
        writeln!(text, "{name}: {}", licence.unwrap_or("see its notice below"))?;
        for file in notice_files(package) {
            let notice = String::from_utf8_lossy(&fs::read(file)?).trim().to_owned();
            notices.entry(notice).or_default().insert(name.to_string());
        }
    }
    for (notice, names) in notices {
        write!(text, "\n{}\n{}\n\n{notice}\n", "=".repeat(80), Vec::from_iter(names).join(", "))?;
    }
    Ok(text)
}

fn notice_files(package: &Path) -> impl Iterator<Item = PathBuf> {
    let files =
        |folder: &Path| fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let is_notice = |file: &PathBuf| {
        let name = file.file_name().unwrap_or_default().to_string_lossy().to_uppercase();
        file.is_file()
            && ["LICEN", "COPYING", "COPYRIGHT", "NOTICE"].iter().any(|start| name.starts_with(start))
    };
    // egui's fonts keep their licences beside them.
    let of_fonts =
        files(&package.join("fonts")).filter(|file| file.extension().is_some_and(|it| it == "txt"));
    files(package).filter(is_notice).chain(of_fonts)
}
