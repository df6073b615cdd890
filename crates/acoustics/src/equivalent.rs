//! Sparse equivalent sources (Tsunokuni et al. 2019).
