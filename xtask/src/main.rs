//! Tasks for developers: `cargo xtask --help`.

mod bench;
mod papers;

use clap::Parser;

#[derive(Parser)]
#[command(bin_name = "cargo xtask", about = "Tasks for Fieldwright's developers")]
enum Task {
    /// Measure speed and memory
    Bench(bench::Arguments),
    /// Compute a paper's tables and compare them with the published ones
    Papers {
        #[arg(value_enum)]
        name: papers::Paper,
    },
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Bench(arguments) => bench::run(&arguments),
        Task::Papers { name } => papers::run(name),
    }
}
