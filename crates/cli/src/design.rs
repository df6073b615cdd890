//! `fieldwright design`.

use crate::{info, progress};
use fieldwright::formats::atomic::refuse_overwrite;
use fieldwright::{Design, Evaluation, Scene};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// The scene file
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
    /// Where to write the preset
    #[arg(short, long, value_name = "PRESET.fwp")]
    output: PathBuf,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let scene = Scene::load(&arguments.scene)?;
    refuse_overwrite(&arguments.output, scene.files())?;
    let Design { preset, evaluations, notes, .. } =
        progress::shown(|progress| fieldwright::design(&scene, progress))?;
    preset.save(&arguments.output)?;

    let mut out = std::io::stdout().lock();
    info::overview(&mut out, &preset)?;
    for (number, (source, evaluation)) in (1..).zip(preset.scene().sources.iter().zip(&evaluations)) {
        writeln!(out, "Source {number} in {}: {}", source.zones.join(" and "), figures(evaluation))?;
    }
    if preset.scene().measured.is_some()
        && let Some(evaluation) = evaluations.first()
    {
        let basis = match evaluation.is_held_out {
            true => "at the `check` microphones, which the design never saw",
            false => {
                "at microphones that the design used, and flatter it; give every zone `check` microphones"
            }
        };
        writeln!(out, "These figures are {basis}.")?;
    }
    notes.iter().try_for_each(|note| writeln!(out, "{note}."))?;
    preset.warnings().iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(writeln!(out, "Wrote {}", arguments.output.display())?)
}

fn figures(evaluation: &Evaluation) -> String {
    let Evaluation { error_db, flatness_db, effort_db, peak_gain_db, .. } = evaluation;
    let contrast = match (
        evaluation.contrast_db,
        evaluation.disturbed_contrast_db,
        evaluation.one_speaker_contrast_db,
    ) {
        (Some(contrast), Some(disturbed), Some(alone)) => {
            format!(
                "contrast {contrast:.1} dB ({disturbed:.1} disturbed, {alone:.1} from one loudspeaker alone), "
            )
        }
        _ => String::new(),
    };
    format!(
        "{contrast}error {error_db:.1} dB, flatness {flatness_db:.1} dB, effort {effort_db:.1} dB, peak gain {peak_gain_db:.1} dB"
    )
}
