//! What a host can ask of a plugin, whatever its format.

use std::thread::JoinHandle;

use anyhow::Result;

/// A plugin format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// Hosted through clack.
    Clap,
    /// Hosted through the bare COM interfaces.
    Vst3,
}

impl Format {
    /// Both formats.
    pub const ALL: [Self; 2] = [Self::Clap, Self::Vst3];

    /// The bundle's file extension.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Clap => "clap",
            Self::Vst3 => "vst3",
        }
    }
}

/// A plugin class. Projects name classes by the ids below, so they stand here a second time to pin them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Class {
    /// `Fieldwright`, as a host first sees it.
    Array,
    /// `Fieldwright 16` in VST3, and the 16-channel layout in CLAP.
    Array16,
    /// `Fieldwright Headphones`.
    Headphones,
}

impl Class {
    pub(crate) fn clap_id(self) -> &'static std::ffi::CStr {
        match self {
            Self::Array | Self::Array16 => c"org.fieldwright.array",
            Self::Headphones => c"org.fieldwright.headphones",
        }
    }

    pub(crate) fn vst3_id(self) -> [u8; 16] {
        match self {
            Self::Array => *b"FieldwrightArr64",
            Self::Array16 => *b"FieldwrightArr16",
            Self::Headphones => *b"FieldwrightPhone",
        }
    }
}

/// The number under which hosts store a parameter's automation.
pub fn host_id(id: &str) -> u32 {
    id.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into())) & !(1 << 31)
}

/// A point of automation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    /// When it applies.
    pub frame: usize,
    /// The parameter's [`host_id`].
    pub id: u32,
    /// From 0 to 1.
    pub normalized: f64,
}

/// A parameter as a host lists it.
#[derive(Clone, Debug, PartialEq)]
pub struct ParameterInfo {
    /// The parameter's [`host_id`].
    pub id: u32,
    /// The name that a user sees.
    pub name: String,
    /// The group that it is listed in.
    pub group: String,
    /// One less than the number of choices, or 0 where it is continuous.
    pub steps: u32,
    /// Whether a host may automate it.
    pub automatable: bool,
    /// Whether the host's bypass button drives it.
    pub bypass: bool,
}

/// What the plugin has told the host.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Notices {
    /// The project has unsaved changes.
    pub dirty: bool,
    /// The parameter values should be read again.
    pub values_changed: bool,
    /// The latency that the host compensates: read on activation, and when the plugin announces a change.
    pub latency: usize,
    /// The plugin wants to be deactivated and activated again.
    pub wants_restart: bool,
}

/// The main thread's side of an instance.
pub trait Plugin {
    /// The channel counts that a host can choose from, the default first. Inputs and outputs are equal.
    fn widths(&mut self) -> Vec<usize>;
    /// Chooses one of the widths, while inactive.
    fn select_width(&mut self, channels: usize) -> Result<()>;
    /// Lists the parameters.
    fn parameters(&mut self) -> Vec<ParameterInfo>;
    /// A parameter's normalised value.
    fn value(&mut self, id: u32) -> f64;
    /// A normalised value as a user reads it, with its unit.
    fn text(&mut self, id: u32, normalized: f64) -> String;
    /// The normalised value of what a user typed.
    fn parse(&mut self, id: u32, text: &str) -> Option<f64>;
    /// The state that goes into a project.
    fn save(&mut self) -> Result<Vec<u8>>;
    /// Restores a saved state.
    fn load(&mut self, state: &[u8]) -> Result<()>;
    /// Starts to restore a state beside the main thread, in a format whose hosts do that.
    fn load_on_another_thread(&self, _state: Vec<u8>) -> Option<JoinHandle<Result<()>>> {
        None
    }
    /// Starts or ends a bounce, without a new activation.
    fn set_offline(&mut self, offline: bool);
    /// Activates the plugin, and returns the audio thread's side.
    fn activate(&mut self, sample_rate: f64, max_block: usize) -> Result<Box<dyn Processor>>;
    /// Deactivates the plugin, after its processor was dropped.
    fn deactivate(&mut self);
    /// Serves the plugin's requests for the main thread, and returns what it has said so far.
    fn idle(&mut self) -> Notices;
}

/// The audio thread's side of an active instance.
pub trait Processor: Send {
    /// Clears the signal's history, as after a jump in the timeline.
    fn reset(&mut self);
    /// Processes a block, and returns the number of heap calls that the plugin made.
    fn process(&mut self, block: Block) -> Result<u64>;
}

/// One call's audio and automation.
pub struct Block<'a> {
    pub frames: usize,
    pub inputs: &'a mut [Vec<f32>],
    pub outputs: &'a mut [Vec<f32>],
    /// In order of time, counted from the start of the block.
    pub changes: &'a [Change],
    /// Receives the changes that the plugin itself made.
    pub reported: &'a mut Vec<Change>,
}
