//! A growing choice of loudspeakers that keeps the fixed ones and the spacing.

use crate::linalg::argmax;
use crate::problem::squared_distance;
use crate::{Error, Sites};

/// Candidates nearer than this are one place, whatever the spacing.
const SAME_PLACE_M: f64 = 1e-6;

#[derive(Clone)]
pub struct Selection<'a> {
    pub sites: &'a Sites,
    /// The fixed loudspeakers come first.
    pub chosen: Vec<usize>,
    /// For each candidate, how many things are in its way.
    obstacles: Vec<u32>,
}

impl<'a> Selection<'a> {
    /// Nothing chosen yet; the first picks will be the fixed loudspeakers.
    pub fn new(sites: &'a Sites) -> Self {
        Self { sites, chosen: Vec::new(), obstacles: vec![0; sites.positions.len()] }
    }

    /// The fixed loudspeakers and these.
    pub fn of(sites: &'a Sites, speakers: &[usize]) -> Self {
        let mut selection = Self::new(sites).with_fixed();
        speakers
            .iter()
            .filter(|speaker| !sites.fixed.contains(speaker))
            .for_each(|&speaker| selection.add(speaker));
        selection
    }

    pub fn with_fixed(mut self) -> Self {
        while let Some(speaker) = self.next_fixed() {
            self.add(speaker);
        }
        self
    }

    pub fn next_fixed(&self) -> Option<usize> {
        self.sites.fixed.get(self.chosen.len()).copied()
    }

    pub fn is_open(&self, candidate: usize) -> bool {
        self.obstacles[candidate] == 0
    }

    /// The candidates that may be added.
    pub fn open(&self) -> impl Iterator<Item = usize> {
        (0..self.obstacles.len()).filter(|&candidate| self.is_open(candidate))
    }

    /// The next fixed loudspeaker, or else the open candidate with the highest score.
    pub fn favourite(&self, score: impl Fn(usize) -> f64) -> Option<usize> {
        self.next_fixed().or_else(|| argmax(self.open(), score))
    }

    /// Adds the [favourite](Self::favourite).
    pub fn pick(&mut self, score: impl Fn(usize) -> f64) -> Option<usize> {
        self.favourite(score).inspect(|&candidate| self.add(candidate))
    }

    pub fn add(&mut self, candidate: usize) {
        self.chosen.push(candidate);
        self.obstruct(candidate, 1);
    }

    pub fn remove(&mut self, slot: usize) {
        let leaving = self.chosen.remove(slot);
        self.obstruct(leaving, -1);
    }

    fn obstruct(&mut self, speaker: usize, change: i32) {
        for candidate in 0..self.obstacles.len() {
            if self.sites.crowd(speaker, candidate) {
                self.obstacles[candidate] = self.obstacles[candidate].saturating_add_signed(change);
            }
        }
    }
}

impl Sites {
    /// Whether two candidates are too near to play both.
    pub(crate) fn crowd(&self, a: usize, b: usize) -> bool {
        let least_m = (self.min_spacing_m - 1e-9).max(SAME_PLACE_M);
        squared_distance(self.positions[a], self.positions[b]) < least_m * least_m
    }
}

/// As many loudspeakers as could be fitted, up to `enough`: first fit in the listed order from several
/// starts, and along each axis. That is the most there can be on a line, and near it elsewhere.
pub fn densest(sites: &Sites, enough: usize) -> Vec<usize> {
    const STARTS: usize = 32;
    let total = sites.positions.len();
    let listed = (0..STARTS.min(total)).map(|first| (first..total).chain(0..first).collect::<Vec<_>>());
    let swept = (0..3).map(|axis| {
        let mut order: Vec<usize> = (0..total).collect();
        order.sort_by(|&a, &b| sites.positions[a][axis].total_cmp(&sites.positions[b][axis]));
        order
    });
    let mut densest = Vec::new();
    for order in listed.chain(swept) {
        let mut selection = Selection::new(sites).with_fixed();
        for candidate in order {
            if selection.is_open(candidate) {
                selection.add(candidate);
            }
        }
        if selection.chosen.len() > densest.len() {
            densest = selection.chosen;
        }
        if densest.len() >= enough {
            break;
        }
    }
    densest
}

/// Runs a method that picks up to `count` loudspeakers. If its early picks leave no room for the
/// rest, it runs again among candidates that all keep their distance.
pub fn with_room<T>(
    sites: &Sites,
    count: usize,
    method: impl Fn(&mut Selection) -> Result<T, Error>,
) -> Result<(Vec<usize>, T), Error> {
    let (candidates, least) = (sites.positions.len(), sites.fixed.len().max(1));
    if count > candidates {
        return Err(Error::TooFewCandidates { count, candidates });
    }
    if count < least {
        return Err(Error::TooFewLoudspeakers { count, least });
    }
    let mut selection = Selection::new(sites);
    let mut outcome = method(&mut selection)?;
    if selection.chosen.len() < count {
        let spaced = densest(sites, count);
        if spaced.len() < count {
            let most = spaced.len().max(selection.chosen.len());
            return Err(Error::Spacing { count, min_spacing_m: sites.min_spacing_m, most });
        }
        selection = Selection { sites, chosen: Vec::new(), obstacles: vec![1; candidates] };
        spaced.iter().for_each(|&candidate| selection.obstacles[candidate] = 0);
        outcome = method(&mut selection)?;
    }
    Ok((selection.chosen, outcome))
}
