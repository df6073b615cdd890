//! What two ears hear.
