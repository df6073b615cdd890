//! What this core would need for a convolver's arithmetic alone, and for reading its filters alone.

use std::hint::black_box;

use pulp::{Arch, Simd, WithSimd};

use super::convolver::{SAMPLE_RATE, Size};
use super::measure::{least_of, thread_seconds};

/// Enough independent sums to hide the latency of each.
const SUMS: usize = 12;

/// The share of a core at its peak rate of multiply-adds. `partitions` are lengths and counts.
pub fn arithmetic(size: Size, partitions: &[(usize, usize)]) -> f64 {
    let per_frame = partitions.iter().map(|&(length, count)| {
        let transforms = 5.0 * f64::from(length.ilog2()) * (size.inputs + size.outputs) as f64;
        transforms + (8 * size.inputs * size.outputs * count) as f64
    });
    let seconds_per_operation = least_of(5, || {
        let mut operations = 0;
        thread_seconds(|| operations = Arch::new().dispatch(MultiplyAdds)) / operations as f64
    });
    per_frame.sum::<f64>() * SAMPLE_RATE * seconds_per_operation
}

/// The share of a core that it takes to read each level's spectra once in its period.
pub fn memory(size: Size, partitions: &[(usize, usize)]) -> f64 {
    let per_bin = |count: usize| 2 * size.inputs * size.outputs * count;
    let levels: Vec<Vec<f32>> =
        partitions.iter().map(|&(length, count)| vec![1.0; length * per_bin(count)]).collect();
    let frames = 1 << 15;
    let read = || {
        for frame in (0..frames).step_by(size.block) {
            for (level, &(length, count)) in levels.iter().zip(partitions) {
                let due = &level[frame % length * per_bin(count)..][..size.block * per_bin(count)];
                Arch::new().dispatch(Read(due));
            }
        }
    };
    least_of(5, || thread_seconds(read)) * SAMPLE_RATE / frames as f64
}

struct MultiplyAdds;

impl WithSimd for MultiplyAdds {
    /// How many operations were done.
    type Output = usize;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> usize {
        const ROUNDS: usize = 1 << 20;
        let half = black_box(simd.splat_f32s(0.5));
        let mut sums = black_box([half; SUMS]);
        for _ in 0..ROUNDS {
            for sum in &mut sums {
                *sum = simd.mul_add_e_f32s(*sum, half, half);
            }
        }
        black_box(sums);
        2 * ROUNDS * SUMS * S::F32_LANES
    }
}

struct Read<'a>(&'a [f32]);

impl WithSimd for Read<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (_, vectors, _) = pulp::bytemuck::pod_align_to::<f32, S::f32s>(self.0);
        let mut sums = [simd.splat_f32s(0.0); SUMS];
        for run in vectors.as_chunks::<SUMS>().0 {
            for (sum, &vector) in sums.iter_mut().zip(run) {
                *sum = simd.add_f32s(*sum, vector);
            }
        }
        black_box(sums);
    }
}
