//! Presets for other programs: convolvers, VST3 hosts and spreadsheets.

mod brutefir;
mod camilladsp;
mod jconvolver;
mod matrix;
mod positions;
mod vstpreset;

pub use vstpreset::PluginClass;

use crate::{Error, Parameters, Preset, Result};
use fieldwright_files::ErrorExt;
use fieldwright_files::atomic::{PendingFile, refuse_overwrite};
use matrix::Matrix;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};
use std::sync::Arc;

const BLOCKS: RangeInclusive<usize> = 64..=8192;

/// What an [`Export`] writes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// The packed matrix of SPARTA and mcfx: a channel an output, with the inputs' filters end to end.
    Wav,
    /// A configuration for jconvolver, fconvolver and mcfx, and its filters.
    Jconvolver,
    /// A configuration for BruteFIR, and its filters.
    Brutefir,
    /// A configuration for CamillaDSP 4, and its filters.
    Camilladsp,
    /// The plugin's state for a VST3 host's preset browser.
    Vstpreset,
    /// A table of the loudspeakers, which a scene can read as a layout.
    Positions,
}

/// How a preset is exported. Filters include the gain parameters, the trims and the channel numbers.
#[derive(Clone)]
#[non_exhaustive]
pub struct Export {
    /// The preset's own at first.
    pub parameters: Parameters,
    /// Of the filters, in hertz. The preset's own at first.
    pub sample_rate: u32,
    /// The convolver's partition in samples, a power of two.
    pub block: usize,
    /// Has BruteFIR and CamillaDSP pass raw 32-bit floats from standard input to standard output,
    /// in place of a sound card.
    pub pipe: bool,
    /// The class that a `.vstpreset` file belongs to.
    pub class: PluginClass,
    /// Files that must not be overwritten, such as the preset's.
    pub inputs: Vec<PathBuf>,
    preset: Arc<Preset>,
}

/// What an [`Export`] wrote.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Exported {
    /// The file that was asked for comes last.
    pub files: Vec<PathBuf>,
    /// What the user needs to know to play them.
    pub notes: Vec<String>,
}

impl Export {
    /// At the preset's own parameters and sample rate.
    pub fn new(preset: Arc<Preset>) -> Self {
        Self {
            parameters: preset.parameters(),
            sample_rate: preset.sample_rate(),
            block: 1024,
            pipe: false,
            class: PluginClass::Array64,
            inputs: Vec::new(),
            preset,
        }
    }

    /// Writes `output`, and beside it any filters that it refers to. No file is replaced until all are complete.
    pub fn write(&self, target: Target, output: &Path) -> Result<Exported> {
        if !self.block.is_power_of_two() || !BLOCKS.contains(&self.block) {
            let (block, least, most) = (self.block, BLOCKS.start(), BLOCKS.end());
            return Err(Error::new(format!(
                "the block cannot be {block}; give a power of two from {least} to {most}"
            )));
        }
        refuse_overwrite(output, &self.inputs)?;
        let mut files = Files { output, inputs: &self.inputs, pending: Vec::new(), notes: Vec::new() };
        match target {
            Target::Wav => self.matrix(&mut files)?.write_packed(output, &mut files),
            Target::Jconvolver => jconvolver::write(self, &self.matrix(&mut files)?, &mut files),
            Target::Brutefir => brutefir::write(self, &self.matrix(&mut files)?, &mut files),
            Target::Camilladsp => camilladsp::write(self, &self.matrix(&mut files)?, &mut files),
            Target::Vstpreset => files.add_output(&vstpreset::bytes(self)?),
            Target::Positions => files.add_output(&positions::table(&self.preset)),
        }?;
        let (paths, pending): (_, Vec<_>) = files.pending.into_iter().unzip();
        pending.into_iter().try_for_each(PendingFile::commit)?;
        Ok(Exported { files: paths, notes: files.notes })
    }

    fn matrix(&self, files: &mut Files) -> Result<Matrix> {
        let matrix = Matrix::record(&self.preset, self.sample_rate, &self.parameters)?;
        files.notes.push(matrix.describe());
        files.notes.push(format!(
            "The limiter is not exported. Keep inputs below {:.1} dBFS, and no tone can clip.",
            -matrix.peak_gain_db().max(0.0)
        ));
        Ok(matrix)
    }

    /// The lines that open a configuration, in which `#` starts a comment.
    fn heading(&self, matrix: &Matrix) -> String {
        // mcfx finds its commands anywhere in a line, comments included.
        let name = self
            .preset
            .scene()
            .name
            .replace(|c: char| c.is_control() || "/\u{2028}\u{2029}".contains(c), " ");
        let name: String = name.chars().take(100).collect();
        format!("# Exported by Fieldwright: {name}\n# {}\n\n", matrix.describe())
    }
}

/// The files of one export, complete but not yet under their names.
struct Files<'a> {
    output: &'a Path,
    inputs: &'a [PathBuf],
    pending: Vec<(PathBuf, PendingFile)>,
    notes: Vec<String>,
}

impl Files<'_> {
    /// The name and path of a file beside the output. The name needs no quoting in any configuration.
    fn beside(&self, ending: &str) -> Result<(String, PathBuf)> {
        let plain = |c: char| match c {
            ' ' => "_".to_owned(),
            _ if c.is_ascii_alphanumeric() || "-_.".contains(c) => c.to_string(),
            _ => format!("{:x}", u32::from(c)),
        };
        let stem: String =
            self.output.file_name().unwrap_or_default().to_string_lossy().chars().map(plain).collect();
        let name = format!("{stem}.{ending}");
        let path = self.output.with_file_name(&name);
        refuse_overwrite(&path, self.inputs)?;
        Ok((name, path))
    }

    fn add(&mut self, path: &Path, file: PendingFile) {
        self.pending.push((path.to_owned(), file));
    }

    fn add_output(&mut self, bytes: &[u8]) -> Result<()> {
        self.add(self.output, PendingFile::with_contents(self.output, bytes)?);
        Ok(())
    }
}
