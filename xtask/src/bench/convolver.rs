//! The convolver alone, on random filters.

use std::fmt;
use std::sync::Arc;

use anyhow::ensure;
use fieldwright_convolve::{
    ArrayConvolver, ArrayPlan, BandSplit, Beam, Burst, FEED_TAPS, Feed, Filters, InstructionSet, Prepared,
};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::figures::{Figures, three_digits};
use super::limits;
use super::measure::{least_of, mean, measure, quantile, thread_seconds};
use super::peer::Peer;

pub const SAMPLE_RATE: f64 = 48000.0;
pub const LARGE_ARRAY: Size = Size::new(8, 64, 4096, 128);
/// Trials last a multiple of this many frames, so that every size of partition has its fair share.
const PERIOD: usize = 16384;
const FADE_SAMPLES: usize = 960;

#[derive(Clone, Copy)]
pub struct Size {
    pub inputs: usize,
    pub outputs: usize,
    pub taps: usize,
    pub block: usize,
}

impl Size {
    const fn new(inputs: usize, outputs: usize, taps: usize, block: usize) -> Self {
        Self { inputs, outputs, taps, block }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}×{}/{}/{}", self.inputs, self.outputs, self.taps, self.block)
    }
}

pub fn noise(random: &mut Random, length: usize) -> Vec<f32> {
    (0..length).map(|_| random.random_range(-1.0..1.0)).collect()
}

/// What plays above a band at a low rate.
#[derive(Clone, Copy)]
enum Treble {
    /// One that feeds every output.
    Beam,
    /// Of 256 taps for every output, spread over 4 m of flight.
    Bursts,
}

/// A convolver with its filters and signals.
struct Rig {
    size: Size,
    plan: ArrayPlan,
    convolver: ArrayConvolver,
    /// Filters to fade to, whenever an input is free.
    spare: Vec<Arc<Prepared>>,
    signals: Vec<f32>,
    outputs: Vec<f32>,
    blocks: usize,
}

impl Rig {
    fn dense(size: Size) -> Self {
        Self::new(size, 1, None, InstructionSet::available()[0])
    }

    fn new(size: Size, decimation: usize, treble: Option<Treble>, set: InstructionSet) -> Self {
        let Size { inputs, outputs, taps, block } = size;
        let plan =
            ArrayPlan::with_instruction_set(inputs, outputs, taps, BandSplit::new(decimation), block, set);
        let random = &mut Random::seed_from_u64(1);
        let mut convolver = ArrayConvolver::new(&plan);
        (0..inputs)
            .for_each(|input| convolver.set(input, plan.prepare(&filters(random, size, decimation, treble))));
        let (signals, outputs) = (noise(random, 4 * inputs * block), vec![0.0; outputs * block]);
        let mut rig = Self { size, plan, convolver, spare: Vec::new(), signals, outputs, blocks: 0 };
        rig.play(taps + PERIOD);
        rig
    }

    fn callback(&mut self) {
        // One request in each callback, so that the fades are out of step, which is the costly case.
        let input = self.blocks % self.size.inputs;
        if !self.convolver.is_fading(input)
            && let Some(filters) = self.spare.pop()
        {
            self.convolver.fade_to(input, filters, FADE_SAMPLES);
        }
        let start = self.blocks % 4 * self.size.inputs * self.size.block;
        self.convolver.process(&self.signals[start..], &mut self.outputs);
        self.spare.extend(self.convolver.take_retired());
        self.blocks += 1;
    }

    fn play(&mut self, frames: usize) {
        (0..frames.div_ceil(self.size.block)).for_each(|_| self.callback());
    }

    /// CPU seconds per audio second.
    fn load(&mut self) -> f64 {
        let frames = (2 * PERIOD).max(self.size.block);
        measure(|| self.play(frames)).1.cpu_seconds * SAMPLE_RATE / frames as f64
    }

    fn best_load(&mut self) -> f64 {
        least_of(10, || self.load())
    }

    fn callback_seconds(&mut self) -> Vec<f64> {
        (0..2048).map(|_| thread_seconds(|| self.callback())).collect()
    }

    /// The 99.9th percentile of a callback's CPU time, over the mean.
    fn peak(&mut self) -> f64 {
        least_of(3, || {
            let seconds = self.callback_seconds();
            quantile(&seconds, 0.999) / mean(&seconds)
        })
    }
}

fn filters(random: &mut Random, size: Size, decimation: usize, treble: Option<Treble>) -> Filters {
    let band_taps = BandSplit::new(decimation).band_taps(size.taps);
    let band = (0..size.outputs).map(|_| noise(random, band_taps)).collect();
    let mut filters = Filters { band, ..Filters::default() };
    match treble {
        Some(Treble::Beam) => {
            let shaping = noise(random, 32 * decimation + 1);
            let feed = |output| Feed { output, delay: random.random_range(300..700), taps: [0.1; FEED_TAPS] };
            filters.beams.push(Beam { shaping, feeds: (0..size.outputs).map(feed).collect() });
        }
        Some(Treble::Bursts) => {
            let burst = |_| Burst { delay: random.random_range(620..1180), taps: noise(random, 256) };
            filters.treble = (0..size.outputs).map(burst).collect();
        }
        None => {}
    }
    filters
}

pub fn run_one(size: Size) -> anyhow::Result<()> {
    const MAX_COEFFICIENTS: f64 = 5e8;
    ensure!(
        size.block.is_power_of_two() && (ArrayPlan::MIN_BLOCK..=PERIOD).contains(&size.block),
        "BLOCK must be a power of two from {} to {PERIOD}",
        ArrayPlan::MIN_BLOCK
    );
    ensure!(
        (1..=256).contains(&size.inputs)
            && (1..=256).contains(&size.outputs)
            && (1..=1 << 22).contains(&size.taps),
        "INPUTS and OUTPUTS must be from 1 to 256, and TAPS from 1 to {}",
        1 << 22
    );
    ensure!(
        (size.inputs * size.outputs) as f64 * size.taps.max(size.block) as f64 <= MAX_COEFFICIENTS,
        "these filters need more than 4 GB: choose fewer channels or taps"
    );
    let mut rig = Rig::dense(size);
    println!("{size}: {}\nCPU seconds per audio second:", rig.plan);
    println!("{:.6}", rig.best_load());
    Ok(())
}

/// Dense filters against the peer.
pub fn run(figures: &mut Figures) -> anyhow::Result<()> {
    let peer = Peer::build()?;
    figures.heading("Dense filters (inputs×outputs/taps/block)");
    for (size, target) in [
        (Size::new(1, 32, 4096, 128), 3.0),
        (Size::new(2, 16, 4096, 256), 3.0),
        (Size::new(2, 64, 4096, 64), 3.0),
        (LARGE_ARRAY, 3.0),
        (Size::new(18, 20, 44100, 256), 1.3),
    ] {
        let mut rig = Rig::dense(size);
        let name = format!("{size} ({}), share of a core", rig.plan);
        if let Some(peer) = &peer {
            let (ours, theirs) = peer.race(size, || least_of(2, || rig.load()))?;
            figures.show(&name, 100.0 * ours, "%");
            let name = format!("{size}, speed over the peer's ({}% of a core)", three_digits(100.0 * theirs));
            figures.at_least(&name, theirs / ours, target, "×");
        } else {
            figures.show(&name, 100.0 * rig.best_load(), "%");
            figures.skip(&format!("{size}, speed over the peer's"), "no peer");
        }
        let partitions: Vec<_> = rig.plan.partitions().collect();
        figures.show(
            &format!("{size}, its arithmetic alone"),
            100.0 * limits::arithmetic(size, &partitions),
            "%",
        );
        figures.show(
            &format!("{size}, reading its filters alone"),
            100.0 * limits::memory(size, &partitions),
            "%",
        );
        figures.at_most(
            &format!("{size}, 99.9th percentile of a callback over the mean"),
            rig.peak(),
            3.0,
            "×",
        );
    }
    Ok(())
}

/// Bands with a beam or bursts, fades, silence, narrow matrices and the older instruction sets.
pub fn run_cases(figures: &mut Figures) -> anyhow::Result<()> {
    let sets = InstructionSet::available();
    figures.heading("The convolver's share of a core");
    for (decimation, treble) in
        [(1, None), (4, Some(Treble::Beam)), (8, Some(Treble::Beam)), (4, Some(Treble::Bursts))]
    {
        let name = match treble {
            None => format!("{LARGE_ARRAY} dense"),
            Some(Treble::Beam) => format!("{LARGE_ARRAY} band at 1/{decimation} rate and beam"),
            Some(Treble::Bursts) => format!("{LARGE_ARRAY} band at 1/{decimation} rate and bursts"),
        };
        for &set in sets.iter().rev() {
            let load = Rig::new(LARGE_ARRAY, decimation, treble, set).best_load();
            figures.show(&format!("{name}, {set}"), 100.0 * load, "%");
        }
        let mut rig = Rig::new(LARGE_ARRAY, decimation, treble, sets[0]);
        let filters = filters(&mut Random::seed_from_u64(2), LARGE_ARRAY, decimation, treble);
        let prepare =
            least_of(LARGE_ARRAY.inputs, || thread_seconds(|| rig.spare.push(rig.plan.prepare(&filters))));
        figures.show(&format!("{name}, all inputs always fading"), 100.0 * rig.best_load(), "%");
        figures.at_most(&format!("{name}, fading: 99.9th percentile over the mean"), rig.peak(), 5.0, "×");
        figures.show(&format!("{name}, preparing one input's filters"), 1e3 * prepare, "ms");
    }
    for (name, level) in [("denormal", 1e-39), ("silent", 0.0)] {
        let mut rig = Rig::dense(LARGE_ARRAY);
        rig.signals.iter_mut().for_each(|sample| *sample *= level);
        figures.show(&format!("{LARGE_ARRAY} dense, {name} inputs"), 100.0 * rig.best_load(), "%");
    }
    for size in [Size::new(16, 2, 512, 128), Size::new(64, 2, 4096, 128)] {
        figures.show(&format!("{size} dense"), 100.0 * Rig::dense(size).best_load(), "%");
    }
    let [short, long] = [4096, 40960].map(|taps| Rig::dense(Size::new(2, 16, taps, 128)).best_load());
    figures.at_most("2×16 dense, cost of 40960 taps over 4096", long / short, 10.0, "×");
    Ok(())
}
