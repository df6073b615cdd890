//! The library, through its public interface.

mod advice;
mod built;
mod figures;
mod defaults;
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
mod reverberation;
mod rig;
mod room;
mod safe_drive;
mod signal;
mod slots;
mod treble;
