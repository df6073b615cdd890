//! Two-dimensional acoustics.
