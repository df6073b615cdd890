//! How long a host waits when it removes a busy instance of 128 loudspeakers.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use fieldwright::{Preset, Status};
use fieldwright_plugin::{Hosted, clap_entry};
use fieldwright_tests::reference::noise;
use fieldwright_tests::{Class, Track};

use super::figures::Figures;
use crate::stage::{RATE, designed, hall};

const SPEAKERS: usize = 128;
const BLOCK_TIME: Duration = Duration::from_millis(10);
/// How far the work has come at each removal, as shares of its whole time.
const SHARES: [f64; 6] = [0.1, 0.2, 0.35, 0.5, 0.65, 0.8];

pub fn run(figures: &mut Figures) -> Result<()> {
    let preset = designed(&hall(SPEAKERS, 1)?)?;
    let mut timed = Playback::start(&preset)?;
    let first_solve = timed.solve("0.5", Duration::MAX)?;
    let later_solve = timed.solve("0.6", Duration::MAX)?;
    drop(timed);

    figures.heading("Removing an instance of 128 loudspeakers, the worst of six moments");
    figures.show("a draft and a final solve, undisturbed", later_solve.as_secs_f64(), "s");
    for (name, is_modelled, whole) in
        [("while it models the room and solves", false, first_solve), ("in a final solve", true, later_solve)]
    {
        let mut waits_s = Vec::new();
        for share in SHARES {
            let mut playback = Playback::start(&preset)?;
            if is_modelled {
                playback.solve("0.5", Duration::MAX)?;
            }
            playback.solve("0.6", whole.mul_f64(share))?;
            if playback.is_solving() {
                let start = Instant::now();
                playback.remove()?;
                waits_s.push(start.elapsed().as_secs_f64());
            }
        }
        match waits_s.into_iter().reduce(f64::max) {
            Some(worst_s) => figures.at_most(name, worst_s, 0.3, "s"),
            None => figures.skip(name, "every solve ended too soon"),
        }
    }
    Ok(())
}

/// A CLAP instance that plays live.
struct Playback {
    track: Track,
    hosted: Arc<Hosted>,
}

impl Playback {
    fn start(preset: &Arc<Preset>) -> Result<Self> {
        let mut track = Track::from_clap_entry(&clap_entry, Class::Array)?;
        let hosted = Hosted::newest().context("there is no instance")?;
        hosted.instance.load_preset(0, Arc::clone(preset));
        track.plugin.select_width(SPEAKERS)?;
        track.channels = SPEAKERS;
        track.activate(RATE.into())?;
        Ok(Self { track, hosted })
    }

    fn is_solving(&self) -> bool {
        self.hosted.instance.status() == Status::Solving
    }

    /// Moves `contrast`, and plays until the filters are final or `limit` has passed. Returns the time taken.
    fn solve(&mut self, contrast: &str, limit: Duration) -> Result<Duration> {
        let input = noise(1, (BLOCK_TIME.as_secs_f64() * f64::from(RATE)) as usize, 1);
        self.track.set("contrast", contrast)?;
        let start = Instant::now();
        let mut has_begun = false;
        while !has_begun || (self.is_solving() && start.elapsed() < limit) {
            ensure!(start.elapsed().as_secs() < 300, "the instance is {:?}", self.hosted.instance.status());
            self.track.play(&input, &[])?;
            std::thread::sleep(BLOCK_TIME);
            has_begun |= self.is_solving();
        }
        Ok(start.elapsed())
    }

    fn remove(self) -> Result<()> {
        let instance = Arc::downgrade(&self.hosted.instance);
        drop(self);
        ensure!(instance.strong_count() == 0, "the instance outlives its removal");
        Ok(())
    }
}
