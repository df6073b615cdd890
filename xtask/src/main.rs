//! Tasks for developers: `cargo xtask --help`.

mod abuse;
mod bench;
mod bundle;
mod demo;
mod dist;
mod fuzz;
mod papers;
mod pictures;
mod screen;
mod stage;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Tasks for Fieldwright's developers")]
enum Task {
    /// Play two programmes to two seats through the built plugin
    Demo,
    /// Build the VST3 and CLAP bundles into target/bundled
    Bundle(bundle::Arguments),
    /// Build the bundles and copy them into your plugin folders
    Install(bundle::Arguments),
    /// Make the release archive in target/dist
    Dist,
    /// Treat the built plugin as the worst hosts do
    Abuse(abuse::Arguments),
    /// Feed damaged files to every reader
    Fuzz(fuzz::Arguments),
    /// Store the preset, projects and sound of each new scene in tests/fixtures
    Fixtures,
    /// Measure speed and memory
    Bench(bench::Arguments),
    /// Remake the pictures in docs/images
    Pictures(pictures::Arguments),
    /// Compute a paper's tables and compare them with the published ones
    Papers {
        #[arg(value_enum)]
        name: papers::Paper,
    },
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Demo => demo::run(),
        Task::Bundle(arguments) => bundle::run(&arguments),
        Task::Install(arguments) => bundle::install(&arguments),
        Task::Dist => dist::run(),
        Task::Abuse(arguments) => abuse::run(&arguments),
        Task::Fuzz(arguments) => fuzz::run(&arguments),
        Task::Fixtures => {
            let added =
                fieldwright_tests::fixtures::add_missing(&bundle::build(&bundle::Arguments::default())?.0)?;
            added.iter().for_each(|scene| println!("Stored the files of {}", scene.display()));
            Ok(())
        }
        Task::Bench(arguments) => bench::run(&arguments),
        Task::Pictures(arguments) => pictures::run(&arguments),
        Task::Papers { name } => papers::run(name),
    }
}
