//! The design that one method's placement leads to.

use super::{Advice, Design, with_speakers};
use crate::placement::Trial;
use crate::resolve::complete;
use fieldwright_files::{Progress, Result};
use fieldwright_scene::Scene;

impl Trial {
    /// Designs the scene that was compared, with this choice of loudspeakers. It is quicker than
    /// [`design`](super::design), as it looks for no faults and tries no remedies.
    pub fn design(&self, scene: &Scene, progress: &Progress) -> Result<Design> {
        let mut completed = complete(scene)?;
        if let Some(table) = completed.scene.placement.clone() {
            completed.settle_for_placement(&table)?;
        }
        completed.speakers.clone_from(&self.speakers);
        with_speakers(completed, Some(self.outcome.clone()), Advice::Skipped, progress)
    }
}
