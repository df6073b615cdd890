//! Chooses the partitions for a size of matrix, and shares each level's work among the callbacks.
//!
//! Costs are rough processor cycles. They come from a model rather than from timing, so that the same sizes
//! always give the same partitions and hence the same samples.

use crate::products::Group;

const MAX_LEVELS: usize = 5;
/// Larger transforms leave the second-level cache, and gain nothing.
const MAX_SIZE: usize = 16384;
/// A task multiplies at most this many partitions, which takes about as long as an inverse transform.
const MAX_BATCH: usize = 8;
/// The costliest callback may take this many times the mean.
const MAX_PEAK: f64 = 1.75;

/// What is to be partitioned. Lengths count samples of the low rate.
pub(crate) struct Problem<'a> {
    pub inputs: usize,
    pub groups: &'a [Group],
    pub lanes: usize,
    pub taps: usize,
    pub block: usize,
    /// The latest tap at which a level may start: a cross-fade must wait that long.
    pub max_offset: usize,
    /// What each callback costs besides the partitions.
    pub steady_cost: f64,
}

/// A run of equal partitions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Partitions {
    pub size: usize,
    pub count: usize,
    /// The first tap.
    pub offset: usize,
    /// How many callbacks share the work for one stretch of `size` samples.
    pub steps: usize,
}

impl Partitions {
    /// How many tasks share the partitions of one input and group.
    pub fn batches(&self) -> usize {
        self.count.div_ceil(MAX_BATCH)
    }

    pub fn batch_length(&self) -> usize {
        self.count.div_ceil(self.batches())
    }
}

impl Problem<'_> {
    /// The cheapest levels whose peak is acceptable, the smallest first.
    pub fn solve(&self) -> Vec<Partitions> {
        let mut best = (f64::INFINITY, Vec::new());
        if self.taps > 0 {
            self.search(&mut vec![Partitions { size: self.block, count: 0, offset: 0, steps: 1 }], &mut best);
        }
        best.1
    }

    fn search(&self, levels: &mut Vec<Partitions>, best: &mut (f64, Vec<Partitions>)) {
        let last = levels.len() - 1;
        let Partitions { size, offset, .. } = levels[last];
        levels[last].count = 1;
        if self.mean_and_peak(levels).0 >= best.0 {
            return;
        }
        levels[last].count = (self.taps - offset).div_ceil(size);
        let (mean, peak) = self.mean_and_peak(levels);
        if mean < best.0 && peak <= MAX_PEAK * mean {
            *best = (mean, levels.clone());
        }
        if levels.len() == MAX_LEVELS {
            return;
        }
        for next_size in [4, 8, 2, 16].map(|ratio| ratio * size).into_iter().filter(|&size| size <= MAX_SIZE)
        {
            // A level that starts later has more callbacks to finish in, up to all of its period.
            // With only one, every other callback would have it all.
            let earliest = next_size.saturating_sub(offset).div_ceil(size).max(1);
            let latest = (2 * (next_size - self.block)).saturating_sub(offset).div_ceil(size).max(1);
            for count in earliest..=latest {
                let next_offset = offset + count * size;
                if next_offset >= self.taps || next_offset > self.max_offset {
                    break;
                }
                let steps =
                    ((next_offset + 2 * self.block - next_size) / self.block).min(next_size / self.block);
                levels[last].count = count;
                levels.push(Partitions { size: next_size, count: 0, offset: next_offset, steps });
                self.search(levels, best);
                levels.pop();
            }
        }
    }

    /// The costs of a callback.
    fn mean_and_peak(&self, levels: &[Partitions]) -> (f64, f64) {
        let partitions = levels.iter().map(|level| level.count).sum();
        levels.iter().fold((self.steady_cost, self.steady_cost), |(mean, peak), level| {
            let forward = forward_cost(level.size);
            let (mut total, mut largest) = (self.inputs as f64 * forward, forward);
            for run in self.groups.chunk_by(|a, b| std::mem::discriminant(a) == std::mem::discriminant(b)) {
                let (products, inverse) = self.group_costs(run[0], level, partitions);
                total += run.len() as f64 * ((self.inputs * level.batches()) as f64 * products + inverse);
                largest = largest.max(products).max(inverse);
            }
            let step = (total / level.steps as f64 + largest / 2.0).clamp(largest.min(total), total);
            (mean + total * self.block as f64 / level.size as f64, peak + step)
        })
    }

    /// The costs of a batch of products and of the inverse transform, with `partitions` in all levels.
    fn group_costs(&self, group: Group, level: &Partitions, partitions: usize) -> (f64, f64) {
        // What is read between two visits to a filter decides which cache it comes from.
        let bytes_between = 8 * level.size * partitions * self.inputs * self.outputs();
        let cycles_per_line = match bytes_between >> 10 {
            0..400 => 2.4,
            400..3000 => 3.5,
            3000..12_000 => 4.5,
            _ => 7.0,
        };
        let lines = (group.spectrum_length(level.size, self.lanes) / 16) as f64;
        let products = 60.0 + lines * (level.count as f64 / level.batches() as f64 * cycles_per_line + 1.5);
        match group {
            Group::Wide { .. } => {
                let cache_factor = match (8 * level.size * self.lanes) >> 10 {
                    0..32 => 1.0,
                    32..512 => 1.2,
                    _ => 1.6,
                };
                let per_bin = cache_factor * (4.0 + 1.2 * f64::from(level.size.ilog2()));
                (products, 100.0 + per_bin * level.size as f64)
            }
            Group::Single { .. } => (1.3 * products, 1.5 * forward_cost(level.size)),
        }
    }

    fn outputs(&self) -> usize {
        self.groups.last().map_or(0, |group| group.outputs(self.lanes).end)
    }

    /// Where each step of `levels[index]` starts in its list of tasks, and where the last ends. The list has a
    /// transform for each input, and then for each group every input's batches and the inverse transform.
    pub fn schedule(&self, levels: &[Partitions], index: usize) -> Vec<usize> {
        let (level, partitions) = (&levels[index], levels.iter().map(|level| level.count).sum());
        let mut costs = vec![forward_cost(level.size); self.inputs];
        for &group in self.groups {
            let (products, inverse) = self.group_costs(group, level, partitions);
            costs.extend(std::iter::repeat_n(products, self.inputs * level.batches()).chain([inverse]));
        }
        let share = costs.iter().sum::<f64>() / level.steps as f64;
        let middles: Vec<f64> = costs
            .iter()
            .scan(0.0, |done, cost| {
                *done += cost;
                Some(*done - cost / 2.0)
            })
            .collect();
        (0..=level.steps)
            .map(|step| middles.partition_point(|&middle| middle < step as f64 * share))
            .collect()
    }
}

fn forward_cost(size: usize) -> f64 {
    100.0 + size as f64 * (2.5 + 0.35 * f64::from(size.ilog2()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_cover_the_taps_and_finish_in_time() {
        for (inputs, outputs, taps, block) in
            [(1, 1, 1, 1), (1, 32, 4096, 128), (18, 20, 44100, 256), (16, 2, 513, 32), (64, 128, 1 << 20, 32)]
        {
            let groups = &Group::cover(outputs, 8, block);
            let problem =
                Problem { inputs, groups, lanes: 8, taps, block, max_offset: taps, steady_cost: 0.0 };
            let levels = problem.solve();
            let mut covered = 0;
            for (index, level) in levels.iter().enumerate() {
                assert_eq!(level.offset, covered);
                assert!(level.offset + 2 * block >= level.size + level.steps * block, "{level:?} is late");
                covered += level.count * level.size;
                let schedule = problem.schedule(&levels, index);
                assert_eq!(
                    (schedule[0], schedule[level.steps]),
                    (0, inputs + groups.len() * (inputs * level.batches() + 1))
                );
            }
            assert!(covered >= taps);
            assert!(levels.iter().map(|level| level.count).sum::<usize>() <= 32 + taps / 4096, "{levels:?}");
        }
    }
}
