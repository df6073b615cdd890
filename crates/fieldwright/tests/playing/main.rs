//! The renderer, through its public interface.

mod files;
mod headphones;
mod live;
mod loudspeakers;
mod rig;
mod signal;
mod slots;
