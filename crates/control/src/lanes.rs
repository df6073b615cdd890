//! Eight neighbouring frequency bins at a time, so that every solver step fills the vector units.
//!
//! Products and sums stay unfused, which gives the same bits on every instruction set.

use num_complex::Complex64;
use std::ops::{Add, Sub};

pub(crate) const LANES: usize = 8;
pub(crate) type Real = [f64; LANES];

/// Runs `work` compiled for the widest instruction set that this processor has. What it calls must be inlined.
///
/// A closure that is handed straight to `pulp` is called through a shim, which may stay behind with the oldest set.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

#[inline(always)]
pub(crate) fn each(mut value: impl FnMut(usize) -> f64) -> Real {
    let mut lanes = [0.0; LANES];
    for (lane, slot) in lanes.iter_mut().enumerate() {
        *slot = value(lane);
    }
    lanes
}

/// One block of a value for each bin, with zeros past the end.
pub(crate) fn block_of(values: &[f64], block: usize) -> Real {
    each(|lane| values.get(block * LANES + lane).copied().unwrap_or(0.0))
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[repr(align(64))]
pub(crate) struct Lanes {
    pub re: Real,
    pub im: Real,
}

impl Lanes {
    pub fn gather(values: &[Complex64], block: usize) -> Self {
        let mut lanes = Self::default();
        for (lane, value) in values.iter().skip(block * LANES).take(LANES).enumerate() {
            (lanes.re[lane], lanes.im[lane]) = (value.re, value.im);
        }
        lanes
    }

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Complex64 {
        Complex64::new(self.re[lane], self.im[lane])
    }

    #[inline(always)]
    pub fn times(&self, other: &Self) -> Self {
        Self {
            re: each(|lane| self.re[lane] * other.re[lane] - self.im[lane] * other.im[lane]),
            im: each(|lane| self.re[lane] * other.im[lane] + self.im[lane] * other.re[lane]),
        }
    }

    /// The conjugate of this times `other`.
    #[inline(always)]
    pub fn conj_times(&self, other: &Self) -> Self {
        Self {
            re: each(|lane| self.re[lane] * other.re[lane] + self.im[lane] * other.im[lane]),
            im: each(|lane| self.re[lane] * other.im[lane] - self.im[lane] * other.re[lane]),
        }
    }

    #[inline(always)]
    pub fn scaled(&self, factor: &Real) -> Self {
        Self { re: each(|lane| self.re[lane] * factor[lane]), im: each(|lane| self.im[lane] * factor[lane]) }
    }

    #[inline(always)]
    pub fn power(&self) -> Real {
        each(|lane| self.re[lane] * self.re[lane] + self.im[lane] * self.im[lane])
    }
}

/// [`Lanes`] in single precision, for matrices that are read so often that memory sets the pace.
#[derive(Debug, Clone, Copy)]
#[repr(align(64))]
pub(crate) struct Narrow([[f32; LANES]; 2]);

impl Narrow {
    #[inline(always)]
    pub fn nearest(lanes: &Lanes) -> Self {
        Self([lanes.re.map(|re| re as f32), lanes.im.map(|im| im as f32)])
    }
}

/// How the entries of a matrix are stored. Products and sums are in double precision either way.
pub(crate) trait Entry {
    fn wide(&self) -> Lanes;
}

impl Entry for Lanes {
    #[inline(always)]
    fn wide(&self) -> Lanes {
        *self
    }
}

impl<T: Copy + Into<f64>> Entry for [[T; LANES]; 2] {
    #[inline(always)]
    fn wide(&self) -> Lanes {
        Lanes { re: each(|lane| self[0][lane].into()), im: each(|lane| self[1][lane].into()) }
    }
}

impl Entry for Narrow {
    #[inline(always)]
    fn wide(&self) -> Lanes {
        self.0.wide()
    }
}

impl Add for Lanes {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self {
            re: each(|lane| self.re[lane] + other.re[lane]),
            im: each(|lane| self.im[lane] + other.im[lane]),
        }
    }
}

impl Sub for Lanes {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self {
            re: each(|lane| self.re[lane] - other.re[lane]),
            im: each(|lane| self.im[lane] - other.im[lane]),
        }
    }
}

/// Ends a turn of a loop over [`Lanes`]. With AVX-512 the compiler would otherwise put eight turns across the
/// vector lanes, by gathers and scatters that take several times as long.
#[inline(always)]
pub(crate) fn keep_lanes() {
    std::hint::black_box(());
}

/// Σ a·b, over the shorter of the two.
#[inline(always)]
pub(crate) fn dot(a: &[impl Entry], b: &[Lanes]) -> Lanes {
    let mut sum = Lanes::default();
    for (a, b) in a.iter().zip(b) {
        sum = sum + a.wide().times(b);
    }
    sum
}

/// aᴴb, over the shorter of the two.
#[inline(always)]
pub(crate) fn inner(a: &[impl Entry], b: &[Lanes]) -> Lanes {
    let mut sum = Lanes::default();
    for (a, b) in a.iter().zip(b) {
        sum = sum + a.wide().conj_times(b);
    }
    sum
}

/// sum += conj(row)·factor.
#[inline(always)]
pub(crate) fn add_conjugate(sum: &mut [Lanes], row: &[impl Entry], factor: &Lanes) {
    for (sum, entry) in sum.iter_mut().zip(row) {
        *sum = *sum + entry.wide().conj_times(factor);
        keep_lanes();
    }
}

/// Where a row of a packed lower triangle starts.
#[inline(always)]
pub(crate) fn row_start(row: usize) -> usize {
    row * (row + 1) / 2
}
