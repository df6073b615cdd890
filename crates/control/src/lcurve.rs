//! The L-curve choice of regularisation.
