//! Inverse filters that reproduce a recording (Peng et al. 2014).
