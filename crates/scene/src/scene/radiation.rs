//! How a group's loudspeakers radiate, and which way its files face.

use super::{Scene, Speaker, SpeakerGroup};
use fieldwright_acoustics::Position;
use fieldwright_acoustics::geometry::direction;
use fieldwright_acoustics::radiation::{Balloon, Radiation};
use fieldwright_files::{Result, radiation};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// The axis of a file that points forward.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Front {
    /// As in a scene.
    #[serde(rename = "x", alias = "+x")]
    X,
    /// With x to the right.
    #[serde(rename = "y", alias = "+y")]
    Y,
    /// With y to the right.
    #[serde(rename = "-x")]
    MinusX,
    /// With x to the left.
    #[serde(rename = "-y")]
    MinusY,
}

/// A `radiation` file, and the degrees by which it is turned.
pub(super) type RadiationFile = (String, f64);

/// What a design needs to know of a [`Scene`]'s `diameter` and `radiation`.
pub trait RadiationExt {
    /// Reads the groups' files, once their layouts are imported, and returns warnings. A scene taken from a preset
    /// falls back on the preset's balloons when its files are gone.
    fn read_balloons(&mut self) -> Result<Vec<String>>;
    /// Those that were read, in the order in which the groups first use them.
    fn balloons(&self) -> Vec<&Balloon>;
    /// Takes back what [`balloons`](Self::balloons) gave, and tells whether there is one for each file.
    fn restore_balloons(&mut self, balloons: Vec<Balloon>) -> bool;
    /// That of a loudspeaker's group, once its file is read.
    fn radiation_of(&self, speaker: &Speaker) -> Option<Radiation>;
}

impl SpeakerGroup {
    /// What `front` and `rotate` come to, counter-clockwise.
    pub(super) fn turn_degrees(&self) -> f64 {
        let front_degrees = match self.front {
            None | Some(Front::X) => 0.0,
            Some(Front::Y) => 90.0,
            Some(Front::MinusX) => 180.0,
            Some(Front::MinusY) => -90.0,
        };
        self.rotate.unwrap_or(0.0) - front_degrees
    }

    fn radiation_file(&self) -> Option<RadiationFile> {
        Some((self.radiation.clone()?, self.turn_degrees()))
    }
}

impl Scene {
    pub(super) fn check_radiation(&self, index: usize) -> Result<()> {
        let (group, key) = (&self.speakers[index], |name: &str| format!("speakers.{index}.{name}"));
        self.within(&key("diameter"), group.diameter.unwrap_or(0.1), 0.005..=1.0)?;
        self.within(&key("rotate"), group.rotate.unwrap_or(0.0), -360.0..=360.0)?;
        self.within(&key("max_level"), group.max_level.unwrap_or(0.0), -60.0..=0.0)?;
        let patterns = [("diameter", group.diameter.is_some()), ("radiation", group.radiation.is_some())];
        for (name, _) in patterns.into_iter().filter(|&(_, is_given)| is_given) {
            let is_alone = !(group.diameter.is_some() && group.radiation.is_some())
                && group.directivity.unwrap_or(0.0) == 0.0;
            let rivals = "is not the only pattern; keep one of `directivity`, `diameter` and `radiation`";
            self.require(is_alone, &key(name), rivals)?;
            let measured = "has no effect, since measured responses hold the directivity already; remove it";
            self.require(self.measured.is_none(), &key(name), measured)?;
            let planar = "needs three dimensions; remove it, or give the line sources a `directivity`";
            self.require(!self.is_planar(), &key(name), planar)?;
        }
        let has_file = group.file.is_some() || group.radiation.is_some();
        for (name, is_given) in [("front", group.front.is_some()), ("rotate", group.rotate.is_some())] {
            let complaint =
                "turns a layout `file` or a `radiation` file, and the group has neither; remove it";
            self.require(has_file || !is_given, &key(name), complaint)?;
        }
        Ok(())
    }

    fn radiation_files(&self) -> Vec<RadiationFile> {
        let mut files = Vec::new();
        for file in self.speakers.iter().filter_map(SpeakerGroup::radiation_file) {
            if !files.contains(&file) {
                files.push(file);
            }
        }
        files
    }

    fn balloon(&self, file: &RadiationFile) -> Option<&Arc<Balloon>> {
        self.origin.balloons.iter().find(|(kept, _)| kept == file).map(|(_, balloon)| balloon)
    }
}

impl RadiationExt for Scene {
    fn read_balloons(&mut self) -> Result<Vec<String>> {
        let (mut balloons, mut warnings) = (Vec::new(), Vec::new());
        for file in self.radiation_files() {
            let (name, turn_degrees) = &file;
            let path = self.origin.path_to(name);
            let balloon = match self.balloon(&file).filter(|_| !path.exists()) {
                Some(kept) => Arc::clone(kept),
                None => Arc::new(radiation::read(&path, *turn_degrees)?),
            };
            if let Some(azimuth) = louder_side(&balloon) {
                warnings.push(format!(
                    "{name} is far louder at {azimuth}° than on its axis; if it faces that way, turn it with \
                     `front` or `rotate` in a group that has no layout `file`"
                ));
            }
            balloons.push((file, balloon));
        }
        self.origin.balloons = balloons;
        Ok(warnings)
    }

    fn balloons(&self) -> Vec<&Balloon> {
        self.origin.balloons.iter().map(|(_, balloon)| &**balloon).collect()
    }

    fn restore_balloons(&mut self, balloons: Vec<Balloon>) -> bool {
        let files = self.radiation_files();
        let fits = files.len() == balloons.len();
        self.origin.balloons = files.into_iter().zip(balloons.into_iter().map(Arc::new)).collect();
        fits
    }

    fn radiation_of(&self, speaker: &Speaker) -> Option<Radiation> {
        let group = self.speakers.get(speaker.group)?;
        let measured = || Some(Radiation::Measured(Arc::clone(self.balloon(&group.radiation_file()?)?)));
        group.diameter.map(|diameter_m| Radiation::Piston { diameter_m }).or_else(measured)
    }
}

/// The azimuth of the side or the back, if on average over its frequencies that is 3 dB louder than the axis.
fn louder_side(balloon: &Balloon) -> Option<f64> {
    let frequencies_hz = balloon.frequencies_hz();
    let mean_db = |way: Position| {
        frequencies_hz.iter().map(|&hz| 20.0 * balloon.gain(way, hz).log10()).sum::<f64>()
            / frequencies_hz.len() as f64
    };
    let sides = [90.0, -90.0, 180.0].map(|azimuth| (azimuth, mean_db(direction(azimuth, 0.0))));
    let (azimuth, gain_db) = sides.into_iter().max_by(|one, other| one.1.total_cmp(&other.1))?;
    (gain_db > 3.0).then_some(azimuth)
}
