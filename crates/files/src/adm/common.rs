//! The common definitions of ITU-R BS.2094-1, which a file may refer to without holding them.

use super::block::{Block, Ignored};
use super::channel::{Blocks, Channel, Kind, Normalization};
use super::place::Place;

/// The azimuth and elevation of `AC_00010001` and on.
#[rustfmt::skip]
const LOUDSPEAKERS: [(f64, f64); 40] = [
    (30., 0.), (-30., 0.), (0., 0.), (0., -30.), (110., 0.), (-110., 0.), (22.5, 0.), (-22.5, 0.),
    (180., 0.), (90., 0.), (-90., 0.), (0., 90.), (30., 30.), (0., 30.), (-30., 30.), (110., 30.),
    (180., 30.), (-110., 30.), (90., 30.), (-90., 30.), (0., -30.), (45., -30.), (-45., -30.), (60., 0.),
    (-60., 0.), (135., 0.), (-135., 0.), (135., 0.), (-135., 0.), (135., 30.), (-135., 30.), (45., -30.),
    (-45., -30.), (45., 30.), (-45., 30.), (25., 0.), (-25., 0.), (45., 0.), (-45., 0.), (180., 45.),
];
const LFE_NUMBERS: [usize; 3] = [0x04, 0x20, 0x21];
/// Numbers from here on are a file's own.
const FIRST_CUSTOM: usize = 0x1000;

/// The type and number in an id such as `AP_00010002`, if it is in the common range.
pub(super) fn numbers(id: &str) -> Option<(usize, usize)> {
    let hex = |digits| usize::from_str_radix(id.get(digits)?, 16).ok();
    Some((hex(3..7)?, hex(7..11)?)).filter(|&(_, number)| number < FIRST_CUSTOM)
}

/// The channel with this id, which its common stream and track formats share.
pub(super) fn channel(id: &str) -> Option<Channel> {
    let fixed = |kind, normalization, place| Channel {
        kind,
        normalization,
        blocks: Blocks::Fixed(Block::fixed(place)),
        ignored: Ignored::new(),
    };
    let harmonic = |acn, normalization| fixed(Some(Kind::Harmonic(acn)), Some(normalization), Place::FRONT);
    let unplayed = |name| Channel { ignored: Ignored::from([name]), ..fixed(None, None, Place::FRONT) };
    Some(match numbers(id)? {
        (1, number @ 1..) => {
            let &(azimuth, elevation) = LOUDSPEAKERS.get(number - 1)?;
            let kind = if LFE_NUMBERS.contains(&number) { Kind::Lfe } else { Kind::Placed };
            fixed(Some(kind), None, Place::toward(azimuth, elevation))
        }
        (2, _) => unplayed("Matrix channels"),
        (4, number @ 0x001..=0x079) => harmonic(number - 0x001, Normalization::Sn3d),
        (4, number @ 0x101..=0x179) => harmonic(number - 0x101, Normalization::N3d),
        (4, number @ 0x201..=0x210) => harmonic(number - 0x201, Normalization::FuMa),
        (5, 1 | 2) => unplayed("Binaural channels"),
        _ => return None,
    })
}
