//! Measuring responses with exponential sweeps.
