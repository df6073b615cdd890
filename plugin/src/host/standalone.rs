//! The plugin as a JACK client, for installations that have no DAW.

mod client;
mod project;
mod window;

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use ::clap::Parser;
use anyhow::{Result, anyhow, bail};
use fieldwright::{Preset, Status};

use self::client::Client;
use self::project::ProjectFile;
use super::Hosted;
use crate::instance::{Instance, Outputs};
use crate::remote::{AdmOscSettings, AdmOscStatus};

const WATCH_INTERVAL: Duration = Duration::from_millis(200);

#[derive(Parser)]
#[command(name = "fieldwright-jack", version, about = "Plays a Fieldwright preset as a JACK client")]
struct JackArguments {
    /// The preset for the first slot, unless the project exists already [default: the built-in one]
    preset: Option<PathBuf>,
    /// Keeps the slots, parameters and settings in this file: read at the start, written as they change
    #[arg(long, value_name = "FILE")]
    project: Option<PathBuf>,
    /// Sets a parameter, such as gain=-20
    #[arg(long, value_name = "ID=VALUE")]
    set: Vec<String>,
    /// How many inputs and outputs to offer
    #[arg(long, default_value_t = 64, value_parser = ::clap::value_parser!(u8).range(2..=128))]
    channels: u8,
    /// Connects the inputs and outputs, in order, to the sound card's
    #[arg(long)]
    connect: bool,
    /// The client's name in JACK
    #[arg(long, default_value = "Fieldwright")]
    name: String,
    /// Receives ADM-OSC on this UDP port, from this computer only
    #[arg(long, value_name = "PORT")]
    osc: Option<u16>,
    /// Receives ADM-OSC from other computers too
    #[arg(long, requires = "osc")]
    osc_from_network: bool,
    /// Plays without the editor, until it is stopped
    #[arg(long)]
    no_window: bool,
}

/// Runs `fieldwright-jack` with the program's arguments.
pub fn run_standalone() -> Result<()> {
    let arguments = JackArguments::parse();
    let hosted =
        Hosted::new(Outputs::Array { widen: |channels| format!("start with --channels {channels}") });
    let instance = &hosted.instance;
    let mut project =
        arguments.project.as_deref().map(|path| ProjectFile::open(path, instance)).transpose()?;
    match &arguments.preset {
        // An installation restarts with the same command line, which must not undo what was tuned since.
        Some(path) if project.as_ref().is_some_and(|project| project.was_restored) => eprintln!(
            "note: the project plays, and not {}; to start from that preset, name a new project file",
            path.display()
        ),
        Some(path) => instance.load_preset(0, Preset::load(path)?.into()),
        None => {}
    }
    apply(&arguments, &hosted)?;
    if let Some(project) = &mut project {
        project.save(instance)?;
    }
    let client = Client::start(instance, &arguments.name, arguments.channels.into(), arguments.connect)?;

    let closed = AtomicBool::new(false);
    if arguments.no_window {
        return watch(instance, &client, project, || client.has_ended());
    }
    thread::scope(|scope| {
        let watcher = scope.spawn(|| watch(instance, &client, project, || closed.load(Relaxed)));
        let shown = window::show(&hosted);
        closed.store(true, Relaxed);
        shown.and(watcher.join().map_err(|_| anyhow!("the project could not be saved"))?)
    })
}

fn apply(arguments: &JackArguments, hosted: &Hosted) -> Result<()> {
    let Hosted { instance, remote, .. } = hosted;
    let mut values = instance.parameters().snapshot();
    arguments.set.iter().try_for_each(|assignment| values.assign(assignment))?;
    instance.parameters().restore(&values);
    if let Some(port) = arguments.osc {
        let from_network = arguments.osc_from_network;
        remote.set_settings(AdmOscSettings { enabled: true, port, from_network, ..remote.settings() });
    }
    match remote.status() {
        AdmOscStatus::Failed(reason) if arguments.no_window => bail!(reason),
        _ => Ok(()),
    }
}

/// Prints why the array is silent and keeps the project saved, until `has_ended`.
fn watch(
    instance: &Instance,
    client: &Client,
    mut project: Option<ProjectFile>,
    has_ended: impl Fn() -> bool,
) -> Result<()> {
    let mut printed = None;
    loop {
        let ending = has_ended();
        if let Some(project) = project.as_mut().filter(|project| ending || project.is_due())
            && let Err(error) = project.save(instance)
        {
            // A full disk must not stop the show.
            eprintln!("warning: {error:#}");
        }
        if ending && client.has_ended() {
            bail!("the JACK server has stopped");
        } else if ending {
            return Ok(());
        }
        let reason = if let Status::Silent(reason) = instance.status() { Some(reason) } else { None };
        if let Some(reason) = reason.as_ref().filter(|_| reason != printed) {
            eprintln!("silent: {reason}");
        }
        printed = reason;
        thread::sleep(WATCH_INTERVAL);
    }
}
