//! Wraps the plugin's dynamic library as the bundles that hosts look for.

use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX, OS};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::Format;

const NAME: &str = "Fieldwright";

/// The folder that holds `Fieldwright.vst3` and `Fieldwright.clap`.
#[derive(Clone, Debug)]
pub struct Bundles {
    folder: PathBuf,
}

impl Bundles {
    /// Writes both bundles into `folder`.
    pub fn wrap(library: &Path, folder: &Path) -> Result<Self> {
        let bundles = Self { folder: folder.to_owned() };
        for format in Format::ALL {
            write_bundle(library, format, folder)?;
        }
        Ok(bundles)
    }

    /// Wraps the library that cargo built beside the running test, so that nothing is compiled twice.
    pub fn for_test(folder: &Path) -> Result<Self> {
        Self::wrap(&std::env::current_exe()?.with_file_name(library_name()), folder)
    }

    /// The file or folder that a user copies.
    pub fn path(&self, format: Format) -> PathBuf {
        bundle_path(format, &self.folder)
    }

    /// The dynamic library inside a bundle.
    pub fn binary(&self, format: Format) -> PathBuf {
        binary_path(format, &self.path(format))
    }
}

/// The name that cargo gives the plugin's dynamic library.
pub fn library_name() -> String {
    format!("{DLL_PREFIX}fieldwright_plugin{DLL_SUFFIX}")
}

/// Writes one bundle into `folder`, and returns its path.
pub fn write_bundle(library: &Path, format: Format, folder: &Path) -> Result<PathBuf> {
    let bundle = bundle_path(format, folder);
    replace_file(library, &binary_path(format, &bundle))
        .with_context(|| format!("cannot copy {} into {}", library.display(), bundle.display()))?;
    if OS == "macos" {
        fs::write(bundle.join("Contents/PkgInfo"), "BNDL????")?;
        fs::write(bundle.join("Contents/Info.plist"), property_list(format))?;
        sign_ad_hoc(&bundle)?;
    }
    Ok(bundle)
}

/// On macOS, signs a bundle or a program with no identity. Apple silicon loads no code that is not signed,
/// and the linker's signature does not cover a bundle's other files.
pub fn sign_ad_hoc(path: &Path) -> Result<()> {
    let signed = Command::new("codesign").args(["--force", "--sign", "-"]).arg(path).output();
    let signed = signed.context("cannot start codesign; install Xcode's command line tools")?;
    ensure!(signed.status.success(), "codesign failed: {}", String::from_utf8_lossy(&signed.stderr));
    Ok(())
}

/// A running host has the old library mapped, and crashes if it is overwritten in place.
fn replace_file(source: &Path, destination: &Path) -> Result<()> {
    let folder = destination.parent().context("the destination has no folder")?;
    fs::create_dir_all(folder)?;
    let temporary = tempfile::NamedTempFile::new_in(folder)?.into_temp_path();
    fs::copy(source, &temporary)?;
    Ok(temporary.persist(destination)?)
}

fn bundle_path(format: Format, folder: &Path) -> PathBuf {
    folder.join(NAME).with_extension(format.extension())
}

fn binary_path(format: Format, bundle: &Path) -> PathBuf {
    match (OS, format) {
        ("macos", _) => bundle.join("Contents/MacOS").join(NAME),
        (_, Format::Clap) => bundle.to_owned(),
        ("windows", Format::Vst3) => {
            let architecture = if ARCH == "aarch64" { "arm64" } else { ARCH };
            bundle.join(format!("Contents/{architecture}-win/{NAME}.vst3"))
        }
        (_, Format::Vst3) => bundle.join(format!("Contents/{ARCH}-linux/{NAME}.so")),
    }
}

fn property_list(format: Format) -> String {
    let (extension, version) = (format.extension(), env!("CARGO_PKG_VERSION"));
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<plist version="1.0">
  <dict>
    <key>CFBundleExecutable</key><string>{NAME}</string>
    <key>CFBundleIdentifier</key><string>org.fieldwright.{extension}</string>
    <key>CFBundleName</key><string>{NAME}</string>
    <key>CFBundlePackageType</key><string>BNDL</string>
    <key>CFBundleSignature</key><string>????</string>
    <key>CFBundleShortVersionString</key><string>{version}</string>
    <key>CFBundleVersion</key><string>{version}</string>
    <key>LSMinimumSystemVersion</key><string>11.0</string>
    <key>NSHighResolutionCapable</key><true/>
  </dict>
</plist>
"#
    )
}
