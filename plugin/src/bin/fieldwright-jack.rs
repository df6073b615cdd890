//! Fieldwright as a JACK client.

use std::process::ExitCode;

fn main() -> ExitCode {
    match fieldwright_plugin::run_standalone() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
