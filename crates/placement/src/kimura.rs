//! Greedy selection on the expected error (Kimura, algorithm 1 and eq. 15).

use crate::cost::{Cost, Measure};
use crate::selection::Selection;
use crate::{Error, Progress, report};

/// Adds the candidate that lowers the measure most, until there are `count` or none is open.
pub fn grow(
    cost: &Cost,
    measure: Measure,
    selection: &mut Selection,
    count: usize,
    progress: Progress,
) -> Result<(), Error> {
    while selection.chosen.len() < count {
        report(progress, selection.chosen.len(), count)?;
        let changes = match selection.next_fixed() {
            Some(_) => Vec::new(),
            None => cost.additions(&selection.chosen, measure),
        };
        if selection.pick(|candidate| -changes[candidate]).is_none() {
            break;
        }
    }
    Ok(())
}
