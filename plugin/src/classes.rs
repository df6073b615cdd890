//! The plugin classes that hosts list. Projects name them by their ids, so those never change.

use std::marker::PhantomData;
use std::sync::Arc;

use fieldwright::Session;
use fieldwright::formats::export::PluginClass;
use nice_plug::prelude::*;

use crate::Shared;

/// What sets one class apart from the others.
pub trait Class: Send + 'static {
    /// The name in a host's list.
    const NAME: &'static str;
    /// The widths that a host can choose from. It starts with the first.
    const LAYOUTS: &'static [AudioIOLayout];
    /// Whether the outputs are always headphones.
    const HEADPHONES: bool = false;
}

/// `Fieldwright` in CLAP and as a program, where a width can be chosen.
pub struct Array;

/// A VST3 class of one width. VST3 hosts stay with a class's first layout, so each width is a class.
pub struct FixedArray<const CHANNELS: u32>;

/// `Fieldwright Headphones`.
pub struct Headphones;

impl Class for Array {
    const NAME: &'static str = "Fieldwright";
    // A CLAP project stores a layout as its place in this list, so new ones go at the end.
    const LAYOUTS: &'static [AudioIOLayout] = &[
        layout(64, "64 channels"),
        layout(8, "8 channels"),
        layout(16, "16 channels"),
        layout(24, "24 channels"),
        layout(32, "32 channels"),
        layout(48, "48 channels"),
        layout(96, "96 channels"),
        layout(128, "128 channels"),
    ];
}

impl Class for FixedArray<64> {
    const NAME: &'static str = "Fieldwright";
    const LAYOUTS: &'static [AudioIOLayout] = &[layout(64, "64 channels")];
}

impl Class for FixedArray<16> {
    const NAME: &'static str = "Fieldwright 16";
    const LAYOUTS: &'static [AudioIOLayout] = &[layout(16, "16 channels")];
}

impl Class for Headphones {
    const NAME: &'static str = "Fieldwright Headphones";
    const LAYOUTS: &'static [AudioIOLayout] = &[layout(2, "Stereo")];
    const HEADPHONES: bool = true;
}

const fn layout(channels: u32, name: &'static str) -> AudioIOLayout {
    AudioIOLayout {
        main_input_channels: NonZeroU32::new(channels),
        main_output_channels: NonZeroU32::new(channels),
        names: PortNames { layout: Some(name), ..PortNames::const_default() },
        ..AudioIOLayout::const_default()
    }
}

/// An instance of a class, as the framework sees it.
pub struct Fieldwright<C> {
    shared: Arc<Shared>,
    class: PhantomData<C>,
}

impl<C: Class> Default for Fieldwright<C> {
    fn default() -> Self {
        let shared = Shared::new(Session::initial());
        shared.engine.set_headphones(C::HEADPHONES);
        Self { shared, class: PhantomData }
    }
}

/// The one task: to tell the host of an edit, on its main thread.
pub struct AnnounceEdit;

impl<C: Class> Plugin for Fieldwright<C> {
    const NAME: &'static str = C::NAME;
    const VENDOR: &'static str = "Fieldwright";
    const URL: &'static str = env!("CARGO_PKG_HOMEPAGE");
    const EMAIL: &'static str = "";
    const VERSION: &'static str = env!("CARGO_PKG_VERSION");
    const AUDIO_IO_LAYOUTS: &'static [AudioIOLayout] = C::LAYOUTS;
    // So that a bounce does not depend on the host's block size.
    const SAMPLE_ACCURATE_AUTOMATION: bool = true;

    type Editor = crate::editor::Window;
    type SysExMessage = ();
    type BackgroundTask = AnnounceEdit;

    fn params(&self) -> Arc<dyn Params> {
        self.shared.clone()
    }

    fn task_executor(&mut self) -> TaskExecutor<Self> {
        let shared = Arc::clone(&self.shared);
        Box::new(move |AnnounceEdit| shared.announce_edit())
    }

    fn editor(&mut self, executor: AsyncExecutor<Self>) -> Option<Self::Editor> {
        self.shared.main_thread.connect(move || executor.execute_gui(AnnounceEdit));
        crate::editor::create(Arc::clone(&self.shared))
    }

    /// Latency and the offline mode go through the format's adapter, which knows them better.
    fn activate(
        &mut self,
        layout: &AudioIOLayout,
        config: &BufferConfig,
        _: &mut impl ActivateContext<Self>,
    ) -> bool {
        let outputs = layout.main_output_channels.map_or(0, NonZeroU32::get);
        self.shared.engine.activate(config.sample_rate.into(), outputs as usize);
        true
    }

    fn reset(&mut self) {
        self.shared.engine.reset();
    }

    fn process(
        &mut self,
        buffer: &mut Buffer,
        _: &mut AuxiliaryBuffers,
        _: &mut impl ProcessContext<Self>,
    ) -> ProcessStatus {
        self.shared.engine.process(buffer.as_slice());
        // The test noise, ADM-OSC and the meters need blocks also while the input is silent.
        ProcessStatus::KeepAlive
    }
}

impl ClapPlugin for Fieldwright<Array> {
    const CLAP_ID: &'static str = "org.fieldwright.array";
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("Sound fields and sound zones from a loudspeaker array");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[ClapFeature::AudioEffect, ClapFeature::Surround];
}

impl ClapPlugin for Fieldwright<Headphones> {
    const CLAP_ID: &'static str = "org.fieldwright.headphones";
    const CLAP_DESCRIPTION: Option<&'static str> =
        Some("A loudspeaker array, heard from any seat on headphones");
    const CLAP_MANUAL_URL: Option<&'static str> = None;
    const CLAP_SUPPORT_URL: Option<&'static str> = None;
    const CLAP_FEATURES: &'static [ClapFeature] = &[ClapFeature::AudioEffect, ClapFeature::Stereo];
}

const SPATIAL_EFFECT: &[Vst3SubCategory] = &[Vst3SubCategory::Fx, Vst3SubCategory::Spatial];

impl Vst3Plugin for Fieldwright<FixedArray<64>> {
    const VST3_CLASS_ID: [u8; 16] = PluginClass::Array64.vst3_id();
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = SPATIAL_EFFECT;
}

impl Vst3Plugin for Fieldwright<FixedArray<16>> {
    const VST3_CLASS_ID: [u8; 16] = PluginClass::Array16.vst3_id();
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = SPATIAL_EFFECT;
}

impl Vst3Plugin for Fieldwright<Headphones> {
    const VST3_CLASS_ID: [u8; 16] = PluginClass::Headphones.vst3_id();
    const VST3_SUBCATEGORIES: &'static [Vst3SubCategory] = SPATIAL_EFFECT;
}
