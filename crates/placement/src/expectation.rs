//! What turns the products of some paths into their mean over all that may be built.

use crate::Complex64;
use std::sync::{Arc, OnceLock};

/// Changes a goal's K = GᴴWG. By default it changes nothing.
#[derive(Debug, Clone)]
pub struct Expectation {
    /// What is left of the product of two different loudspeakers' sounds, from 0 to 1.
    pub coherence: f64,
    /// A sound that every row hears besides G.
    pub diffuse: Option<Arc<Diffuse>>,
}

impl Default for Expectation {
    fn default() -> Self {
        Self { coherence: 1.0, diffuse: None }
    }
}

/// R such that qᴴRq is a diffuse field's mean square pressure. A search visits few of its columns, so each is
/// computed when it is first needed.
pub struct Diffuse {
    diagonal: Vec<f64>,
    columns: Vec<OnceLock<Vec<Complex64>>>,
    compute: Box<dyn Fn(usize) -> Vec<Complex64> + Send + Sync>,
}

impl Diffuse {
    /// `column` gives that of a candidate, and must not use the thread pool.
    pub fn new(diagonal: Vec<f64>, column: impl Fn(usize) -> Vec<Complex64> + Send + Sync + 'static) -> Self {
        Self { columns: vec![OnceLock::new(); diagonal.len()], diagonal, compute: Box::new(column) }
    }

    pub(crate) fn power(&self, candidate: usize) -> f64 {
        self.diagonal[candidate]
    }

    pub(crate) fn column(&self, candidate: usize) -> &[Complex64] {
        self.columns[candidate].get_or_init(|| (self.compute)(candidate))
    }
}

impl std::fmt::Debug for Diffuse {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.debug_struct("Diffuse").field("diagonal", &self.diagonal).finish_non_exhaustive()
    }
}
