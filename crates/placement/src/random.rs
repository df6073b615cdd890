//! Seeded uniform draws: the baseline that any method should beat.

use crate::selection::Selection;
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

fn lots(mut random: Xoshiro256PlusPlus, total: usize) -> Vec<f64> {
    (0..total).map(|_| random.random()).collect()
}

pub fn speakers(selection: &mut Selection, count: usize, seed: u64) {
    let lots = lots(Xoshiro256PlusPlus::seed_from_u64(seed), selection.sites.positions.len());
    while selection.chosen.len() < count && selection.pick(|candidate| lots[candidate]).is_some() {}
}

pub fn control_points(total: usize, count: usize, seed: u64) -> Vec<usize> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    random.jump();
    let lots = lots(random, total);
    let mut points: Vec<usize> = (0..total).collect();
    points.sort_by(|&a, &b| lots[a].total_cmp(&lots[b]));
    points.truncate(count);
    points
}
