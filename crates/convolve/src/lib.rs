//! The real-time matrix convolver.
