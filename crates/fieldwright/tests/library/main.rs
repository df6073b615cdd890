//! The library, through its public interface.

mod files;
mod filters;
mod groups;
mod headphones;
mod live;
mod loudspeakers;
mod measured;
mod placing;
mod planar;
mod presets;
mod rig;
mod room;
mod signal;
mod slots;
