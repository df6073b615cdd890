//! Rectangular rooms, by the image source method (Allen and Berkley 1979).

use crate::Position;
use crate::free_field::Emitter;

/// A rectangular room with one corner at the origin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Room {
    /// The opposite corner.
    pub size: Position,
    /// The pressure factor of the walls at x = 0, x = size, y = 0, y = size, z = 0 and z = size.
    pub reflection: [f64; 6],
    /// The most reflections that a path may have.
    pub max_order: u32,
}

impl Room {
    /// The pressure factor that gives every wall of such a room this reverberation time, by
    /// Eyring's formula.
    pub fn reflection_for_rt60(size: Position, rt60_s: f64, speed_of_sound: f64) -> f64 {
        1e-3_f64.powf(mean_free_path_m(size) / (speed_of_sound * rt60_s))
    }

    /// The emitter and its audible mirror images.
    pub fn images(&self, emitter: &Emitter) -> Vec<Emitter> {
        let top = self.max_order as i32;
        let mut images = Vec::new();
        for x in -top..=top {
            let after_x = top - x.abs();
            for y in -after_x..=after_x {
                let after_y = after_x - y.abs();
                images.extend((-after_y..=after_y).map(|z| self.image(emitter, [x, y, z])));
            }
        }
        images.retain(|image| image.gain != 0.0);
        images
    }

    fn image(&self, emitter: &Emitter, cell: [i32; 3]) -> Emitter {
        let mut image = Emitter { cell: cell.map(|n| n as i16), ..*emitter };
        for (axis, n) in cell.into_iter().enumerate() {
            if n % 2 != 0 {
                image.position[axis] = self.size[axis] - image.position[axis];
                image.aim[axis] = -image.aim[axis];
            }
            image.position[axis] += f64::from(n) * self.size[axis];
            let far_wall_hits = (n + 1).div_euclid(2).abs();
            image.gain *= self.reflection[2 * axis].powi(n.abs() - far_wall_hits)
                * self.reflection[2 * axis + 1].powi(far_wall_hits);
        }
        image
    }
}

/// How far sound travels between two walls of a box, on average.
pub fn mean_free_path_m(size: Position) -> f64 {
    2.0 * size.product() / (size.x * size.y + size.y * size.z + size.z * size.x)
}

/// Where an image goes when the walls at 0 move by `near_m`, and the opposite ones by `far_m`.
#[inline]
pub fn moved(image: &Emitter, near_m: Position, far_m: Position) -> Emitter {
    let shift = Position::from_fn(|axis, _| {
        let (n, growth) = (f64::from(image.cell[axis]), far_m[axis] - near_m[axis]);
        if image.cell[axis] % 2 == 0 { n * growth } else { 2.0 * near_m[axis] + (n + 1.0) * growth }
    });
    Emitter { position: image.position + shift, ..*image }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: Position = Position::new(4.0, 5.0, 3.0);

    #[test]
    fn moved_images_are_those_of_the_moved_walls() {
        let (near_m, far_m) = (Position::new(0.02, -0.03, 0.01), Position::new(-0.04, 0.05, 0.02));
        let drawn = Room { size: SIZE, reflection: [0.6; 6], max_order: 3 };
        let built = Room { size: SIZE + far_m - near_m, ..drawn };
        let place = Position::new(1.0, 0.7, 1.2);
        let in_built = built.images(&Emitter::monopole(place - near_m));
        for (image, expected) in drawn.images(&Emitter::monopole(place)).iter().zip(in_built) {
            assert!((moved(image, near_m, far_m).position - near_m - expected.position).norm() < 1e-12);
        }
    }

    #[test]
    fn images_alternate_between_two_facing_walls() {
        let room = Room { size: SIZE, reflection: [0.5, 0.9, 0.0, 0.0, 0.0, 0.0], max_order: 3 };
        let images = room.images(&Emitter::monopole(Position::new(1.0, 2.0, 1.5)));
        let expected = [
            (-9.0, 0.5 * 0.9 * 0.5, -1.0),
            (-7.0, 0.5 * 0.9, 1.0),
            (-1.0, 0.5, -1.0),
            (1.0, 1.0, 1.0),
            (7.0, 0.9, -1.0),
            (9.0, 0.5 * 0.9, 1.0),
            (15.0, 0.9 * 0.5 * 0.9, -1.0),
        ];
        assert_eq!(images.len(), expected.len());
        for (image, (x, gain, aim)) in images.iter().zip(expected) {
            assert_eq!((image.position, image.aim.x), (Position::new(x, 2.0, 1.5), aim));
            assert!((image.gain - gain).abs() < 1e-15);
        }
    }

    #[test]
    fn the_images_of_order_four_are_the_octahedral_number() {
        let room = Room { size: SIZE, reflection: [0.6; 6], max_order: 4 };
        assert_eq!(room.images(&Emitter::monopole(SIZE / 3.0)).len(), 129);
    }

    #[test]
    fn reverberation_time_follows_eyring() {
        let absorption = 1.0 - Room::reflection_for_rt60(SIZE, 0.5, 343.0).powi(2);
        let rt60_s = 0.161 * 60.0 / (-94.0 * (1.0 - absorption).ln());
        assert!((rt60_s - 0.5).abs() < 1e-3);
    }
}
