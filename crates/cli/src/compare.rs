//! `fieldwright compare`.

use crate::progress;
use fieldwright::Scene;
use fieldwright::placement::{Comparison, Trial, compare};
use serde_json::{Value, json};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Arguments {
    /// A scene that asks for a placement
    #[arg(value_name = "SCENE.toml")]
    scene: PathBuf,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> anyhow::Result<()> {
    let scene = Scene::load(&arguments.scene)?;
    let mut rows = progress::shown(|progress| compare(&scene, progress))?;
    let rank = |row: &Comparison| {
        row.trial
            .as_ref()
            .map_or((usize::MAX, 0), |trial| (trial.speakers.len(), (1e6 * trial.outcome.error_db) as i64))
    };
    rows.sort_by_key(rank);
    let mut out = std::io::stdout().lock();
    if arguments.json {
        let methods: Value = rows.iter().map(as_json).collect();
        return Ok(writeln!(out, "{:#}", json!({ "name": scene.name, "methods": methods }))?);
    }
    writeln!(
        out,
        "{}\n\n{:20}{:>13}{:>11}{:>12}{:>10}",
        scene.name, "Method", "Loudspeakers", "Error, dB", "Effort, dB", "Time, s"
    )?;
    for Comparison { name, trial, seconds, .. } in &rows {
        match trial {
            Ok(Trial { speakers, outcome, .. }) => {
                let (count, error_db, effort_db) = (speakers.len(), outcome.error_db, outcome.effort_db);
                writeln!(out, "{name:20}{count:13}{error_db:11.1}{effort_db:12.1}{seconds:10.3}")
            }
            Err(error) => writeln!(out, "{name:20}{error}"),
        }?;
    }
    writeln!(out, "\n`regular` is even spacing, and `regular-facing` the same on the sources' side.")?;
    Ok(writeln!(out, "Every row is scored over the whole of the zones.")?)
}

fn as_json(row: &Comparison) -> Value {
    let Trial { speakers, outcome, .. } = match &row.trial {
        Ok(trial) => trial,
        Err(error) => return json!({ "method": row.name, "failure": error.to_string() }),
    };
    let speakers = speakers
        .iter()
        .map(|speaker| json!({ "channel": speaker.channel, "number": speaker.number(), "position": speaker.position }));
    json!({
        "method": row.name,
        "count": speakers.len(),
        "error_db": outcome.error_db,
        "effort_db": outcome.effort_db,
        "seconds": row.seconds,
        "speakers": speakers.collect::<Value>(),
        "control_points": outcome.control_points,
        "control_microphones": outcome.control_microphones,
    })
}
