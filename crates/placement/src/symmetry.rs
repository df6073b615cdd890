//! Placements of mirror pairs and of loudspeakers on the axis. The fixed loudspeakers stand apart from that rule.

use crate::Sites;
use crate::selection::Selection;

/// A symmetric placement of `count` that takes candidates in the order given, as far as they fit.
pub fn paired(sites: &Sites, mirrors: &[Option<usize>], order: &[usize], count: usize) -> Option<Vec<usize>> {
    let mut selection = Selection::new(sites).with_fixed();
    let on_axis = |selection: &Selection| {
        order.iter().copied().find(|&one| mirrors[one] == Some(one) && selection.is_open(one))
    };
    if count.checked_sub(selection.chosen.len())? % 2 == 1 {
        selection.add(on_axis(&selection)?);
    }
    for &one in order {
        let Some(other) = mirrors[one] else { continue };
        if selection.chosen.len() == count || !selection.is_open(one) {
            continue;
        }
        selection.add(one);
        // Those on the axis come in twos as well, which keeps the rest even.
        match if other == one { on_axis(&selection) } else { Some(other) } {
            Some(second) if selection.is_open(second) => selection.add(second),
            _ => selection.remove(selection.chosen.len() - 1),
        }
    }
    (selection.chosen.len() == count).then_some(selection.chosen)
}

/// Two slots, or the two candidates that fill them. One alone stands twice.
pub type Couple = [usize; 2];

/// The free slots that can be exchanged together without breaking the symmetry.
pub fn slots(mirrors: &[Option<usize>], chosen: &[usize], first_free: usize) -> Vec<Couple> {
    let is_on_axis = |slot: usize| mirrors[chosen[slot]] == Some(chosen[slot]);
    let belong = |&[one, two]: &Couple| {
        mirrors[chosen[one]] == Some(chosen[two]) || (is_on_axis(one) && is_on_axis(two))
    };
    let all = (first_free..chosen.len()).flat_map(|one| (one..chosen.len()).map(move |two| [one, two]));
    all.filter(belong).collect()
}

/// What may fill a couple of slots. `on_axis` lists the candidates there, the most promising first.
pub fn fillings(mirrors: &[Option<usize>], [first, second]: Couple, on_axis: &[usize]) -> Vec<Couple> {
    const MOST_COMBINED: usize = 12;
    if first == second {
        return on_axis.iter().map(|&one| [one, one]).collect();
    }
    let promising = &on_axis[..on_axis.len().min(MOST_COMBINED)];
    let twos = promising.iter().flat_map(|&one| promising.iter().map(move |&two| [one, two]));
    let pairs = mirrors.iter().enumerate().filter_map(|(one, &other)| Some([one, other?]));
    pairs.chain(twos).filter(|[one, two]| one != two).collect()
}
