//! A signal's recent past.

use crate::simd::Aligned;

/// A ring that holds every sample twice, so that any stretch of it is one slice.
pub(crate) struct History {
    samples: Aligned,
    end: usize,
    silent_for: usize,
}

impl History {
    /// Keeps at least `length` samples that arrive `block` at a time.
    pub fn new(length: usize, block: usize) -> Self {
        Self { samples: Aligned::zeros(2 * length.next_multiple_of(block)), end: 0, silent_for: usize::MAX }
    }

    fn capacity(&self) -> usize {
        self.samples.len() / 2
    }

    pub fn push(&mut self, block: &[f32]) {
        let is_silent =
            block.chunks(32).all(|part| part.iter().fold(true, |all, &sample| all & (sample == 0.0)));
        let capacity = self.capacity();
        if !(is_silent && self.is_silent(capacity)) {
            self.samples[self.end..][..block.len()].copy_from_slice(block);
            self.samples[capacity + self.end..][..block.len()].copy_from_slice(block);
            self.end = (self.end + block.len()) % capacity;
        }
        self.silent_for = if is_silent { self.silent_for.saturating_add(block.len()) } else { 0 };
    }

    /// The `length` samples that end `ago` samples before the present.
    pub fn window(&self, ago: usize, length: usize) -> &[f32] {
        let end = self.capacity() + self.end - ago;
        &self.samples[end - length..end]
    }

    /// Whether the last `length` samples are known to be zero.
    pub fn is_silent(&self, length: usize) -> bool {
        self.silent_for >= length
    }

    pub fn clear(&mut self) {
        if !self.is_silent(self.capacity()) {
            self.samples.fill(0.0);
        }
        (self.end, self.silent_for) = (0, usize::MAX);
    }
}
