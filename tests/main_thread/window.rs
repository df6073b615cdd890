//! The editor's window in our own hosts.

use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use fieldwright_tests::desktop::{self, Parent};
use fieldwright_tests::{Class, Format, Track};

use crate::common::BUNDLES;

const CHILD_VARIABLE: &str = "FIELDWRIGHT_TEST_CHILD";

/// A process has one display and one way to deal with its scale, so each test gets its own. In that one, this
/// gives `None`.
fn own_process(test: &str) -> Result<Option<Command>> {
    if std::env::var_os(CHILD_VARIABLE).is_some() {
        return Ok(None);
    }
    let mut command = Command::new(std::env::current_exe()?);
    command.args(["--ignored", test]).env(CHILD_VARIABLE, "1");
    Ok(Some(command))
}

fn serve(track: &mut Track, time: Duration) -> Result<()> {
    let start = Instant::now();
    while start.elapsed() < time {
        track.idle()?;
        std::thread::sleep(Duration::from_millis(10));
    }
    Ok(())
}

#[cfg(target_os = "linux")]
pub fn a_window_that_the_host_maps_late_is_painted() -> Result<()> {
    if let Some(mut child) = own_process("maps_late")? {
        let screen = desktop::Screen::start()?;
        ensure!(child.env("DISPLAY", &screen.display).status()?.success(), "its process failed");
        return Ok(());
    }
    for format in Format::ALL {
        let mut track = Track::new(&BUNDLES, format, Class::Headphones, None)?;
        for delay_ms in [1000, 0] {
            let parent = Parent::new()?;
            // SAFETY: the window is closed before its parent is dropped.
            unsafe { track.plugin.open_window(parent.handle(), 1.0) }?;
            serve(&mut track, Duration::from_millis(delay_ms))?;
            parent.map_child()?;
            let deadline = Instant::now() + Duration::from_secs(60);
            while !parent.picture()?.shows_the_field() && Instant::now() < deadline {
                serve(&mut track, Duration::from_millis(200))?;
            }
            let is_painted = parent.picture()?.shows_the_field();
            track.plugin.close_window();
            ensure!(is_painted, "{format:?} stays blank when it is mapped after {delay_ms} ms");
        }
    }
    Ok(())
}

/// The default of 1240 by 760 points.
#[cfg(windows)]
const SCALED: [u32; 2] = [1860, 1140];

#[cfg(windows)]
pub fn one_size_at_150_percent_in_a_system_aware_host() -> Result<()> {
    check_sizes("a_system_aware_host", desktop::Awareness::System, &[SCALED])
}

/// Under Wine 8, and on Windows 10 before 1803, baseview takes such a host for one that knows no scale, and draws
/// at 100%.
#[cfg(windows)]
pub fn one_size_at_150_percent_in_a_per_monitor_host() -> Result<()> {
    check_sizes("a_per_monitor_host", desktop::Awareness::PerMonitor, &[SCALED, [1240, 760]])
}

#[cfg(windows)]
fn check_sizes(test: &str, awareness: desktop::Awareness, sizes: &[[u32; 2]]) -> Result<()> {
    if let Some(mut child) = own_process(test)? {
        ensure!(child.status()?.success(), "its process failed");
        return Ok(());
    }
    awareness.declare()?;
    for format in Format::ALL {
        // With no preset there is no map to compute.
        let mut track = Track::new(&BUNDLES, format, Class::Headphones, Some("missing.fwp".as_ref()))?;
        let mut first = None;
        for opening in 1..=2 {
            let parent = Parent::new()?;
            ensure!(parent.scale() == 1.5, "the screen is at {}%", 100.0 * parent.scale());
            // SAFETY: the window is closed before its parent is dropped.
            unsafe { track.plugin.open_window(parent.handle(), parent.scale()) }?;
            // Long enough for the editor to save its size.
            serve(&mut track, Duration::from_secs(3))?;
            let (frame, editor) = (track.plugin.frame_size(), parent.child_size()?);
            track.plugin.close_window();
            println!("{awareness:?}, {format:?}, opening {opening}: frame {frame:?}, editor {editor:?}");
            ensure!(editor == frame && sizes.contains(&frame), "the sizes are not 1240 by 760 points");
            ensure!(*first.get_or_insert(frame) == frame, "the size changed between openings");
        }
    }
    Ok(())
}
