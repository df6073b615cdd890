//! Impulse responses from every loudspeaker to the microphones that a scene uses.

/// They are the user's own data: a preset's scene keeps them, to be designed again without its files.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Responses {
    /// In hertz.
    pub sample_rate: f64,
    /// As \[loudspeaker as listed\]\[microphone\], scaled to a peak of 1. Those of unused microphones are empty.
    pub paths: Vec<Vec<Vec<f32>>>,
    /// The channels that follow the microphones', for the loudspeakers that play.
    pub probes: Vec<Probe>,
}

/// A place in a zone whose responses were computed or estimated.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Probe {
    /// From 0.
    pub zone: usize,
    /// Its place among a loudspeaker's paths.
    pub channel: usize,
    /// Whether it only scores the design.
    pub is_check: bool,
    /// In metres.
    pub position: [f64; 3],
}

/// Sound begins where a response first passes this share of the strongest peak.
const ONSET: f32 = 0.03;

impl Responses {
    /// Without what was estimated.
    pub fn as_measured(&self) -> Self {
        let microphones = self.probes.first().map_or(usize::MAX, |probe| probe.channel);
        let paths =
            self.paths.iter().map(|paths| paths.iter().take(microphones).cloned().collect()).collect();
        Self { sample_rate: self.sample_rate, paths, probes: Vec::new() }
    }

    /// How many channels each loudspeaker has.
    pub fn microphones(&self) -> usize {
        self.paths.first().map_or(0, Vec::len)
    }

    /// In samples.
    pub fn longest(&self) -> usize {
        self.paths.iter().flatten().map(Vec::len).max().unwrap_or(0).max(1)
    }

    /// The largest magnitude of any sample.
    pub fn peak(&self) -> f32 {
        self.paths.iter().flatten().flatten().fold(0.0, |peak, sample| sample.abs().max(peak))
    }

    /// The sample at which the earliest sound begins.
    pub fn onset(&self) -> usize {
        let threshold = ONSET * self.peak();
        let onset = |response: &Vec<f32>| response.iter().position(|sample| sample.abs() > threshold);
        self.paths.iter().flatten().filter_map(onset).min().unwrap_or(0)
    }
}
