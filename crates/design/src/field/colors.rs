//! The colour scales of maps. Lightness carries the value, so they survive colour blindness and grey print.

use super::Quantity;

/// Troughs, silence and crests.
const WAVE_STOPS: [[f32; 3]; 5] = [
    [170.0, 220.0, 255.0],
    [40.0, 112.0, 176.0],
    [16.0, 18.0, 26.0],
    [190.0, 104.0, 30.0],
    [255.0, 226.0, 160.0],
];

impl Quantity {
    /// The red, green and blue of a value. Beyond the scale it is the colour of that end.
    pub fn color(self, value: f32) -> [u8; 3] {
        let share = self.share(value);
        match self {
            Self::Level(_) => colorous::MAGMA.eval_continuous(share.into()).as_array(),
            Self::Error(_) => colorous::VIRIDIS.eval_continuous((1.0 - share).into()).as_array(),
            Self::Wavefronts(_) => {
                let place = share * (WAVE_STOPS.len() - 1) as f32;
                let stop = (place as usize).min(WAVE_STOPS.len() - 2);
                let (from, to, along) = (WAVE_STOPS[stop], WAVE_STOPS[stop + 1], place - stop as f32);
                std::array::from_fn(|part| (from[part] + along * (to[part] - from[part])).round() as u8)
            }
        }
    }

    /// Where a value lies along the scale, from 0 to 1.
    pub fn share(self, value: f32) -> f32 {
        let (low, high) = self.scale().into_inner();
        if value.is_nan() { 0.0 } else { ((value - low) / (high - low)).clamp(0.0, 1.0) }
    }

    /// The value that lies this far along the scale.
    pub fn value_at(self, share: f32) -> f32 {
        let (low, high) = self.scale().into_inner();
        low + share * (high - low)
    }
}
