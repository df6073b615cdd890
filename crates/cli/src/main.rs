//! The `fieldwright` command.

mod design;
mod info;
mod progress;
mod render;

use clap::Parser;
use std::process::ExitCode;

/// Places loudspeakers, designs their sound field filters, and plays them
#[derive(Parser)]
#[command(name = "fieldwright", version)]
enum Command {
    /// Turn a scene into a preset
    Design(design::Arguments),
    /// Describe a preset
    Info(info::Arguments),
    /// Play an audio file through a preset, and write the loudspeaker feeds
    Render(render::Render),
    /// Play an audio file through a preset, and write what a seat hears on headphones
    Audition(render::Audition),
}

fn run(command: Command) -> anyhow::Result<()> {
    match command {
        Command::Design(arguments) => design::run(&arguments),
        Command::Info(arguments) => info::run(&arguments),
        Command::Render(arguments) => arguments.run(),
        Command::Audition(arguments) => arguments.run(),
    }
}

fn main() -> ExitCode {
    match run(Command::parse()) {
        // Whoever reads the output, such as `head`, has seen enough.
        Err(error)
            if error
                .downcast_ref()
                .is_some_and(|error: &std::io::Error| error.kind() == std::io::ErrorKind::BrokenPipe) =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
        Ok(()) => ExitCode::SUCCESS,
    }
}
