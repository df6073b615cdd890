//! Flushing of denormal numbers, which are many times slower than others on some processors.

use std::marker::PhantomData;

/// Treats denormal numbers as zero on this thread until it is dropped.
#[must_use = "denormals are flushed only while the guard lives"]
pub struct FlushDenormals {
    saved: register::Value,
    /// The register belongs to the thread, so the guard must stay on it.
    thread: PhantomData<*const ()>,
}

impl FlushDenormals {
    /// Switches flushing on. Guards may be nested.
    pub fn new() -> Self {
        let saved = register::read();
        register::write(saved | register::FLUSH);
        Self { saved, thread: PhantomData }
    }
}

impl Default for FlushDenormals {
    fn default() -> Self {
        Self::new()
    }
}

impl Drop for FlushDenormals {
    fn drop(&mut self) {
        register::write(self.saved);
    }
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod register {
    use std::arch::asm;

    pub type Value = u32;
    /// MXCSR's flush-to-zero and denormals-are-zero bits.
    pub const FLUSH: Value = 1 << 15 | 1 << 6;

    pub fn read() -> Value {
        let mut value = 0;
        // SAFETY: stores four bytes to a local of that size.
        unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut value, options(nostack, preserves_flags)) };
        value
    }

    pub fn write(value: Value) {
        // SAFETY: the value came from the register, with at most the two flush bits added.
        unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const value, options(nostack)) };
    }
}

#[cfg(target_arch = "aarch64")]
mod register {
    use std::arch::asm;

    pub type Value = u64;
    /// FPCR's flush-to-zero bit.
    pub const FLUSH: Value = 1 << 24;

    pub fn read() -> Value {
        let value;
        // SAFETY: reads a register that user code may read.
        unsafe { asm!("mrs {}, fpcr", out(reg) value, options(nostack, preserves_flags)) };
        value
    }

    pub fn write(value: Value) {
        // SAFETY: the value came from the register, with at most the flush bit added.
        unsafe { asm!("msr fpcr, {}", in(reg) value, options(nostack, preserves_flags)) };
    }
}

#[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
mod register {
    pub type Value = u32;
    pub const FLUSH: Value = 0;

    pub fn read() -> Value {
        0
    }

    pub fn write(_: Value) {}
}

#[cfg(all(test, any(target_arch = "x86_64", target_arch = "aarch64")))]
mod tests {
    use std::hint::black_box;

    use super::*;

    fn half_of_the_smallest_normal() -> u32 {
        black_box(black_box(f32::MIN_POSITIVE) * black_box(0.5)).to_bits()
    }

    #[test]
    fn flushes_while_any_guard_lives() {
        let outer = FlushDenormals::new();
        drop(FlushDenormals::new());
        assert_eq!(half_of_the_smallest_normal(), 0);
        drop(outer);
        assert_ne!(half_of_the_smallest_normal(), 0);
    }
}
