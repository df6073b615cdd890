//! The scenes that come with Fieldwright.

use crate::Scene;

const SCENES: [&str; 9] = [
    include_str!("../../../presets/stereo-ring.toml"),
    include_str!("../../../presets/soundbar-two-seats.toml"),
    include_str!("../../../presets/three-seats.toml"),
    include_str!("../../../presets/ring24.toml"),
    include_str!("../../../presets/surround-5.1.toml"),
    include_str!("../../../presets/dome-7.1.4.toml"),
    include_str!("../../../presets/studio-placement.toml"),
    include_str!("../../../presets/car.toml"),
    include_str!("../../../presets/ceiling.toml"),
];

impl Scene {
    /// The factory scenes. The first is that of `Preset::built_in`.
    pub fn factory() -> Vec<Self> {
        SCENES.iter().map(|text| Self::parse(text).expect("a test designs every factory scene")).collect()
    }
}
