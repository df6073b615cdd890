//! The tests in which the plugin calls on the host's main thread. On macOS that must be the program's first,
//! which Rust's own harness keeps for itself.

#[path = "../common.rs"]
#[cfg_attr(target_os = "macos", expect(dead_code, reason = "no test opens a window there"))]
mod common;
mod editing;
#[cfg(not(target_os = "macos"))]
mod window;

use std::process::ExitCode;

use libtest_mimic::{Arguments, Trial};

/// The trial of a function that returns a `Result`, under its own name.
macro_rules! trial {
    ($test:path) => {
        Trial::test(stringify!($test), || $test().map_err(|error| format!("{error:#}").into()))
    };
}

fn main() -> ExitCode {
    let editing = [
        trial!(editing::loading_a_preset_changes_the_project_its_values_and_its_latency),
        trial!(editing::filling_another_slot_changes_the_project_and_leaves_the_values),
        trial!(editing::an_instance_can_be_removed_straight_after_an_edit),
    ];
    // These need Xvfb, or a Windows screen at 150% with OpenGL.
    let windows: [Trial; _] = [
        #[cfg(target_os = "linux")]
        trial!(window::a_window_that_the_host_maps_late_is_painted),
        #[cfg(windows)]
        trial!(window::one_size_at_150_percent_in_a_system_aware_host),
        #[cfg(windows)]
        trial!(window::one_size_at_150_percent_in_a_per_monitor_host),
    ];
    let trials = editing.into_iter().chain(windows.map(|trial| trial.with_ignored_flag(true)));
    // With one thread, they run on this one.
    let arguments = Arguments { test_threads: Some(1), ..Arguments::from_args() };
    libtest_mimic::run(&arguments, trials.collect()).exit_code()
}
