//! An inverse FFT with one signal in each vector lane, so that it needs no shuffles.
//!
//! A spectrum is a polynomial's values at the roots of xᴺ = i (see `transform`). Those roots form a tree:
//! xⁿ = r⁴ splits into the four equations x^(n/4) = r·iᵏ. The transform climbs it in place from the leaves.
//! A whole node shares its twiddle factors, and the bins stay in the leaves' order, with no reordering pass.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};
use pulp::{Simd, bytemuck};

use crate::simd::{InstructionSet, add_product, dispatch, sub_product};

/// Subtrees of this many bytes are finished one at a time, while they are in the first-level cache.
const SUBTREE_BYTES: usize = 16 << 10;

pub(crate) struct LaneFft {
    /// For each radix-4 pass from the leaves up, and each of its nodes: r⁻¹, r⁻² and r⁻³.
    passes: Vec<Vec<[Complex32; 3]>>,
    /// r⁻¹ of a root with two children, where the size is no power of four.
    root: Option<Complex32>,
    /// For each leaf, the m of its root e^(2πi(m + ¼)/N).
    pub order: Vec<u32>,
}

impl LaneFft {
    pub fn new(size: usize) -> Self {
        let twiddle = |turns: f64| {
            let value = Complex64::cis(-TAU * turns);
            Complex32::new(value.re as f32, value.im as f32)
        };
        let root = (size.ilog2() % 2 == 1).then(|| twiddle(0.125));
        let mut turns = if root.is_some() { vec![0.125, 0.625] } else { vec![0.25] };
        let mut passes = Vec::new();
        while turns.len() < size {
            passes.push(turns.iter().map(|node| [1.0, 2.0, 3.0].map(|k| twiddle(k * node / 4.0))).collect());
            turns = turns.iter().flat_map(|node| [0.0, 1.0, 2.0, 3.0].map(|k| (node + k) / 4.0)).collect();
        }
        passes.reverse();
        Self { passes, root, order: turns.iter().map(|leaf| (leaf * size as f64) as u32).collect() }
    }

    /// Turns bins into N times the polynomial's coefficients. Each is a vector of real parts and then one of
    /// imaginary parts, and only the imaginary parts of the result are valid.
    pub fn invert(&self, set: InstructionSet, values: &mut [f32]) {
        dispatch!(set, climb(self, values));
    }
}

type Value<S> = [<S as Simd>::f32s; 2];

#[inline(always)]
fn climb<S: Simd>(simd: S, fft: &LaneFft, values: &mut [f32]) {
    let values: &mut [Value<S>] =
        &mut bytemuck::cast_slice_mut::<_, S::f32s>(values).as_chunks_mut().0[..fft.order.len()];
    let low_passes = fft.passes.len().min((SUBTREE_BYTES / size_of::<Value<S>>()).ilog2() as usize / 2);
    for (index, subtree) in values.chunks_exact_mut(1 << (2 * low_passes)).enumerate() {
        for (height, twiddles) in fft.passes[..low_passes].iter().enumerate() {
            let nodes = subtree.len() >> (2 * height + 2);
            let twiddles = &twiddles[index * nodes..];
            // With a constant the compiler drops the inner loop of the pass that has the most nodes.
            if height == 0 {
                radix_4_pass(simd, subtree, 1, twiddles);
            } else {
                radix_4_pass(simd, subtree, 1 << (2 * height), twiddles);
            }
        }
    }
    for (height, twiddles) in fft.passes.iter().enumerate().skip(low_passes) {
        radix_4_pass(simd, values, 1 << (2 * height), twiddles);
    }
    if let Some(twiddle) = fft.root {
        let twiddle = splat(simd, twiddle);
        let (low, high) = values.split_at_mut(values.len() / 2);
        for (u, v) in low.iter_mut().zip(high) {
            (u[1], v[1]) = (add(simd, *u, *v)[1], multiply(simd, sub(simd, *u, *v), twiddle)[1]);
        }
    }
}

#[inline(always)]
fn radix_4_pass<S: Simd>(simd: S, values: &mut [Value<S>], child: usize, twiddles: &[[Complex32; 3]]) {
    for (node, twiddles) in values.chunks_exact_mut(4 * child).zip(twiddles) {
        let twiddles = [splat(simd, twiddles[0]), splat(simd, twiddles[1]), splat(simd, twiddles[2])];
        let (a, rest) = node.split_at_mut(child);
        let (b, rest) = rest.split_at_mut(child);
        let (c, d) = rest.split_at_mut(child);
        for (((a, b), c), d) in a.iter_mut().zip(b).zip(c).zip(d) {
            let (even_sum, even_difference) = (add(simd, *a, *c), sub(simd, *a, *c));
            let (odd_sum, [odd_re, odd_im]) = (add(simd, *b, *d), sub(simd, *b, *d));
            let [even_re, even_im] = even_difference;
            *a = add(simd, even_sum, odd_sum);
            *b =
                multiply(simd, [simd.add_f32s(even_re, odd_im), simd.sub_f32s(even_im, odd_re)], twiddles[0]);
            *c = multiply(simd, sub(simd, even_sum, odd_sum), twiddles[1]);
            *d =
                multiply(simd, [simd.sub_f32s(even_re, odd_im), simd.add_f32s(even_im, odd_re)], twiddles[2]);
        }
    }
}

#[inline(always)]
fn splat<S: Simd>(simd: S, value: Complex32) -> Value<S> {
    [simd.splat_f32s(value.re), simd.splat_f32s(value.im)]
}

#[inline(always)]
fn add<S: Simd>(simd: S, a: Value<S>, b: Value<S>) -> Value<S> {
    [simd.add_f32s(a[0], b[0]), simd.add_f32s(a[1], b[1])]
}

#[inline(always)]
fn sub<S: Simd>(simd: S, a: Value<S>, b: Value<S>) -> Value<S> {
    [simd.sub_f32s(a[0], b[0]), simd.sub_f32s(a[1], b[1])]
}

#[inline(always)]
fn multiply<S: Simd>(simd: S, a: Value<S>, b: Value<S>) -> Value<S> {
    [
        sub_product(simd, simd.mul_f32s(a[0], b[0]), a[1], b[1]),
        add_product(simd, simd.mul_f32s(a[0], b[1]), a[1], b[0]),
    ]
}
