//! Host abuse for as long as one likes.

use anyhow::Result;

use crate::bundle;

#[derive(clap::Args)]
pub struct Arguments {
    /// How much audio to play
    #[arg(long, default_value_t = 10.0)]
    minutes: f64,
    /// The seed of the first round. A fault names the seed that repeats it.
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (bundles, _) = bundle::build(&bundle::Arguments::default())?;
    let counts = fieldwright_tests::abuse::run(&bundles, arguments.seed, 60.0 * arguments.minutes)?;
    println!("{counts}No fault.");
    Ok(())
}
