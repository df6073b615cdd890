//! Which loudspeakers and control points to use.
