//! Two short pieces that are easy to tell apart.

use std::f32::consts::TAU;

/// How a note sounds.
struct Voice {
    /// The frequency of each partial as a multiple of the note's, and its amplitude.
    partials: &'static [(f32, f32)],
    attack_s: f32,
    /// How long the fundamental takes to fall by a factor of e. Higher partials fall faster.
    decay_s: f32,
    vibrato_semitones: f32,
}

const PLUCKED: Voice = Voice {
    partials: &[(1.0, 1.0), (2.0, 0.6), (3.0, 0.4), (4.0, 0.2), (5.0, 0.12), (6.0, 0.06), (8.0, 0.02)],
    attack_s: 0.004,
    decay_s: 0.5,
    vibrato_semitones: 0.0,
};

const REED: Voice = Voice {
    partials: &[(1.0, 1.0), (2.0, 0.1), (3.0, 0.5), (5.0, 0.12), (7.0, 0.03)],
    attack_s: 0.05,
    decay_s: 6.0,
    vibrato_semitones: 0.15,
};

const RELEASE_S: f32 = 0.06;
const LEVEL_RMS: f32 = 0.04;
/// The last note ends here.
const LENGTH_S: f32 = 9.0;

/// Broken chords on a plucked string.
pub fn arpeggios(sample_rate: u32) -> Vec<f32> {
    let chords = [[57, 64, 69, 72], [53, 60, 65, 69], [55, 60, 64, 67], [55, 62, 67, 71]];
    let pitches = chords.into_iter().flat_map(|chord| [0, 1, 2, 3, 2, 1, 2, 1].map(|string| chord[string]));
    play(&PLUCKED, pitches.enumerate().map(|(step, pitch)| (0.25 * step as f32, 1.2, pitch)), sample_rate)
}

/// A slow tune on a reed, in another key and tempo.
pub fn tune(sample_rate: u32) -> Vec<f32> {
    let beats = [
        (63, 2),
        (66, 1),
        (68, 1),
        (70, 3),
        (68, 1),
        (66, 2),
        (63, 1),
        (61, 1),
        (63, 2),
        (58, 2),
        (61, 1),
        (63, 3),
    ];
    let notes = beats.into_iter().scan(0.0, |start_s, (pitch, beats)| {
        let length_s = 0.43 * beats as f32;
        *start_s += length_s;
        Some((*start_s - length_s, length_s, pitch))
    });
    play(&REED, notes, sample_rate)
}

/// Notes are a start and a length in seconds, and a MIDI pitch.
fn play(voice: &Voice, notes: impl Iterator<Item = (f32, f32, i32)>, sample_rate: u32) -> Vec<f32> {
    let rate = sample_rate as f32;
    let mut signal = vec![0.0; (LENGTH_S * rate) as usize];
    for (start_s, length_s, pitch) in notes {
        let mut cycles = 0.0_f32;
        for (index, sample) in
            signal[(start_s * rate) as usize..].iter_mut().take((length_s * rate) as usize).enumerate()
        {
            let time_s = index as f32 / rate;
            let semitones = (pitch - 69) as f32 + voice.vibrato_semitones * (TAU * 5.0 * time_s).sin();
            cycles = (cycles + 440.0 * (semitones / 12.0).exp2() / rate).fract();
            let gate = (time_s / voice.attack_s).min((length_s - time_s) / RELEASE_S).min(1.0);
            let partial = |&(multiple, amplitude): &(f32, f32)| {
                amplitude
                    * (-time_s * multiple.sqrt() / voice.decay_s).exp()
                    * (TAU * multiple * cycles).sin()
            };
            *sample += gate * voice.partials.iter().map(partial).sum::<f32>();
        }
    }
    let rms = (signal.iter().map(|sample| sample * sample).sum::<f32>() / signal.len() as f32).sqrt();
    signal.iter().map(|sample| sample * LEVEL_RMS / rms).collect()
}
