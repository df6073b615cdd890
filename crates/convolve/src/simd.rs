//! The choice of instruction set, and what the generic kernels need beyond `pulp`.

use std::fmt;
use std::ops::{Deref, DerefMut};

use pulp::{Simd, bytemuck};

/// The most lanes that any instruction set has.
pub(crate) const MAX_LANES: usize = 16;

/// An instruction set that this processor runs.
#[derive(Clone, Copy, Debug)]
pub struct InstructionSet(pub(crate) Token);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Token {
    /// Four lanes in whatever every processor of the target has.
    Baseline(pulp::Scalar128b),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    /// Tests the layouts of AVX-512 on any processor.
    #[cfg(test)]
    SixteenLanes(pulp::Scalar512b),
}

impl InstructionSet {
    /// All that this processor runs, the fastest first.
    pub fn available() -> Vec<Self> {
        let tokens = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(Token::Avx512),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Token::Avx2),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(Token::Neon),
            Some(Token::Baseline(pulp::Scalar128b)),
        ];
        tokens.into_iter().flatten().map(Self).collect()
    }

    pub(crate) fn lanes(self) -> usize {
        fn lanes<S: Simd>(_: S) -> usize {
            S::F32_LANES
        }
        dispatch!(self, lanes())
    }
}

impl fmt::Display for InstructionSet {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self.0 {
            Token::Baseline(_) if cfg!(target_arch = "x86_64") => "SSE2",
            Token::Baseline(_) => "portable",
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => "AVX2+FMA",
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => "AVX-512",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "NEON",
            #[cfg(test)]
            Token::SixteenLanes(_) => "16 emulated lanes",
        })
    }
}

/// Calls a kernel that is generic over [`Simd`], with the token as its first argument. The kernel and all
/// that it calls must be `#[inline(always)]`, or they are compiled without the wider instructions.
macro_rules! dispatch {
    ($set:expr, $kernel:ident($($argument:expr),* $(,)?)) => {
        match $set.0 {
            $crate::simd::Token::Baseline(simd) => $kernel(simd, $($argument),*),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Token::Avx2(simd) => simd.vectorize(#[inline(always)] || $kernel(simd, $($argument),*)),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Token::Avx512(simd) => simd.vectorize(#[inline(always)] || $kernel(simd, $($argument),*)),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Token::Neon(simd) => simd.vectorize(#[inline(always)] || $kernel(simd, $($argument),*)),
            #[cfg(test)]
            $crate::simd::Token::SixteenLanes(simd) => $kernel(simd, $($argument),*),
        }
    };
}
pub(crate) use dispatch;

/// Without the instruction, `pulp` emulates a fused multiply-add exactly and slowly.
const fn fuses<S: Simd>() -> bool {
    S::F32_LANES > 4 || cfg!(target_arch = "aarch64")
}

/// `sum + a·b`
#[inline(always)]
pub(crate) fn add_product<S: Simd>(simd: S, sum: S::f32s, a: S::f32s, b: S::f32s) -> S::f32s {
    if fuses::<S>() { simd.mul_add_f32s(a, b, sum) } else { simd.add_f32s(sum, simd.mul_f32s(a, b)) }
}

/// `sum - a·b`
#[inline(always)]
pub(crate) fn sub_product<S: Simd>(simd: S, sum: S::f32s, a: S::f32s, b: S::f32s) -> S::f32s {
    if fuses::<S>() { simd.negate_mul_add_f32s(a, b, sum) } else { simd.sub_f32s(sum, simd.mul_f32s(a, b)) }
}

/// The vector at the start of `samples`, however they are aligned.
#[inline(always)]
pub(crate) fn load<S: Simd>(samples: &[f32]) -> S::f32s {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&samples[..S::F32_LANES]))
}

#[inline(always)]
pub(crate) fn store<S: Simd>(samples: &mut [f32], vector: S::f32s) {
    samples[..S::F32_LANES].copy_from_slice(bytemuck::cast_slice(&[vector]));
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch(address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}

/// Swaps the rows and columns of a square.
#[inline(always)]
pub(crate) fn transpose(rows: [[f32; 4]; 4]) -> [[f32; 4]; 4] {
    #[cfg(target_arch = "x86_64")]
    {
        let [mut a, mut b, mut c, mut d] = bytemuck::cast(rows);
        // SAFETY: every x86-64 processor has SSE.
        unsafe { std::arch::x86_64::_MM_TRANSPOSE4_PS(&mut a, &mut b, &mut c, &mut d) };
        bytemuck::cast([a, b, c, d])
    }
    #[cfg(not(target_arch = "x86_64"))]
    std::array::from_fn(|column| rows.map(|row| row[column]))
}

/// Samples that start on a cache line.
pub(crate) struct Aligned {
    storage: Vec<f32>,
    start: usize,
}

impl Aligned {
    /// Writes every page, so that the audio thread is not the first to touch one.
    pub fn zeros(length: usize) -> Self {
        let mut storage = Vec::<f32>::with_capacity(length + MAX_LANES);
        let start = storage.as_ptr().addr().wrapping_neg() / size_of::<f32>() % MAX_LANES;
        storage.resize(start + length, std::hint::black_box(0.0));
        Self { storage, start }
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.storage[self.start..]
    }
}

impl DerefMut for Aligned {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.storage[self.start..]
    }
}
