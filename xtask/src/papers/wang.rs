//! Wang and Zhang 2022, Tables 3 to 14: pressure, contrast and particle velocity control of two zones.

use super::table::Table;
use fieldwright_acoustics::free_field::Emitter;
use fieldwright_acoustics::geometry::direction;
use fieldwright_acoustics::{Complex64, Position};
use fieldwright_control::{Aim, Cost, Field, Gram, Spectra, Terms};
use std::f64::consts::TAU;
use std::sync::Arc;

const SPEED_OF_SOUND: f64 = 340.0;
/// 100, 200 and so on to 1000 Hz.
const BINS: usize = 10;
const ZONE_RADIUS_M: f64 = 0.2;
const TOLERANCE_DB: f64 = 0.01;
/// Enough to separate the two largest eigenvalues at every frequency.
const POWER_ITERATIONS: usize = 3000;
const WEIGHTS: [f64; 3] = [0.1, 0.5, 0.9];
const METHODS: [&str; 8] = ["PM", "ACC", "V 0.1", "V 0.5", "V 0.9", "PV 0.1", "PV 0.5", "PV 0.9"];
const FIGURES: [&str; 3] = ["acoustic contrast", "reproduction error", "array effort"];

/// A row for each table, and a column for each of [`METHODS`], in decibels.
const PUBLISHED: [[f64; 8]; 12] = [
    [0.3708, 16.6171, 1.3273, 3.8932, 8.1772, 1.6618, 4.7092, 9.8529],
    [-24.9249, 3.3761, -12.7643, -6.1636, -2.1211, -14.4822, -6.7061, -2.2764],
    [-1.0336, 0.0, -2.5943, -5.3600, -11.1795, -2.6802, -5.1900, -10.7222],
    [-5.6907, 60.5338, 11.1659, 17.4275, 29.1630, 13.5441, 20.0006, 31.5162],
    [-41.0681, 4.7704, -26.0711, -17.7933, -13.0315, -28.3474, -20.1580, -15.3868],
    [5.4324, 0.0, -0.3828, -1.9186, -2.2565, 0.1577, -1.7869, -1.7695],
    [0.2994, 19.4578, 1.6066, 4.7592, 9.7326, 1.9790, 5.5702, 11.4291],
    [-26.9763, 3.3539, -13.2347, -6.4501, -2.3426, -14.9982, -6.9689, -2.5227],
    [-0.9110, 0.0, -2.6142, -5.2061, -10.2084, -2.7225, -5.0080, -9.7409],
    [-5.8793, 64.7319, 11.9858, 18.1954, 29.7968, 14.5908, 20.9809, 32.4661],
    [-44.7588, 4.5444, -27.2686, -18.6784, -13.8401, -29.6759, -21.2740, -16.4592],
    [6.5094, 0.0, -0.1474, -1.5661, -1.8415, 0.2578, -1.4842, -1.4802],
];

struct Experiment {
    name: &'static str,
    speakers: Vec<Position>,
    source: Position,
    /// The bright zone's centre is this far along x, and the dark one's as far the other way.
    offset_m: f64,
    is_flat: bool,
}

fn experiments() -> [Experiment; 2] {
    let ring = |elevation: f64, azimuths: &[i32]| -> Vec<Position> {
        azimuths.iter().map(|&azimuth| 2.0 * direction(azimuth.into(), elevation)).collect()
    };
    let dome = [
        ring(90.0, &[0]),
        ring(45.0, &[0, 45, 90, 135, 180, 225, 270, 315]),
        ring(0.0, &[0, 30, 60, 90, 120, 150, 180, 225, 270, 315]),
        ring(-30.0, &[45, 90, 135]),
    ];
    [
        Experiment {
            name: "5 channels",
            speakers: ring(0.0, &[0, 45, 135, 225, 315]),
            source: 2.5 * direction(60.0, 0.0),
            offset_m: 0.25,
            is_flat: true,
        },
        Experiment {
            name: "22 channels",
            speakers: dome.concat(),
            source: 2.5 * direction(50.0, 10.0),
            offset_m: 0.6,
            is_flat: false,
        },
    ]
}

/// One quantity over one zone.
struct Observed {
    gram: Arc<Gram>,
    /// Of the target onto the loudspeakers.
    projection: Spectra,
    target_power: Vec<f64>,
}

impl Experiment {
    /// Pressure, and the radial velocity of eq. 17 and 20, on a grid of `steps` values along each axis.
    fn observe(&self, center_x: f64, steps: usize) -> [Observed; 2] {
        let axis = || (0..steps).map(|step| ZONE_RADIUS_M * (2.0 * step as f64 / (steps - 1) as f64 - 1.0));
        let heights: Vec<f64> = if self.is_flat { vec![0.0] } else { axis().collect() };
        let offsets: Vec<Position> = heights
            .into_iter()
            .flat_map(|z| axis().flat_map(move |y| axis().map(move |x| Position::new(x, y, z))))
            .filter(|offset| offset.norm() <= ZONE_RADIUS_M)
            .collect();
        [false, true].map(|is_velocity| {
            let field = |&position: &Position| {
                let mut field = Field::<f64>::new(BINS, offsets.len());
                for offset in &offsets {
                    let arrival = Emitter::monopole(position).arrival(center_x * Position::x() + offset);
                    field.push_row((1..=BINS).map(|bin| {
                        let k = TAU * 100.0 * bin as f64 / SPEED_OF_SOUND;
                        let velocity = Complex64::I * k * arrival.admittance(k, -offset.normalize());
                        arrival.pressure(k) * if is_velocity { velocity } else { Complex64::ONE }
                    }));
                }
                field
            };
            let (columns, target): (Vec<_>, _) =
                (self.speakers.iter().map(field).collect(), field(&self.source));
            Observed {
                gram: Arc::new(Gram::of(&columns)),
                projection: target.project_onto(&columns),
                target_power: target.power(),
            }
        })
    }

    /// The three [`FIGURES`] of each method.
    fn figures(&self, steps: usize) -> Vec<[f64; 3]> {
        let (bright, dark) = (self.observe(self.offset_m, steps), self.observe(-self.offset_m, steps));
        let solve = |terms: Terms, aim: Aim, projection: &Spectra| {
            let ridge = vec![vec![0.0; BINS]; self.speakers.len()];
            Cost { terms, share: vec![1.0; BINS], ridge }.factorise().solve(&aim, projection)
        };
        let whole = |zone: &Observed| vec![(1.0, zone.gram.clone())];
        let weighted = |quantities: &[usize], weight: f64| {
            let terms = quantities
                .iter()
                .flat_map(|&at| [(1.0 - weight, bright[at].gram.clone()), (weight, dark[at].gram.clone())]);
            let parts: Vec<_> =
                quantities.iter().map(|&at| (1.0 - weight, bright[at].projection.clone())).collect();
            solve(terms.collect(), Aim::Match, &Spectra::mix(&parts))
        };
        let contrast = Aim::Contrast(whole(&bright[0]), POWER_ITERATIONS);
        let mut drives = vec![
            solve(whole(&bright[0]), Aim::Match, &bright[0].projection),
            largest_entry_real(&solve(whole(&dark[0]), contrast, &bright[0].projection)),
        ];
        drives.extend(WEIGHTS.map(|weight| weighted(&[1], weight)));
        drives.extend(WEIGHTS.map(|weight| weighted(&[0, 1], weight)));
        drives.iter().map(|drive| score(drive, &bright[0], &dark[0])).collect()
    }
}

/// The paper's phase for an eigenvector, which its reproduction error depends on.
fn largest_entry_real(drive: &Spectra) -> Spectra {
    let turn = |bin| {
        let largest = drive.bin(bin).max_by(|one, two| one.norm().total_cmp(&two.norm())).unwrap_or_default();
        Complex64::cis(-largest.arg())
    };
    let channel =
        |channel| drive.channel(channel).enumerate().map(|(bin, value)| value * turn(bin)).collect();
    Spectra::from_channels(&(0..drive.bin(0).count()).map(channel).collect::<Vec<_>>(), BINS)
}

/// Eq. 34 to 36, as the mean of the decibels.
fn score(drive: &Spectra, bright: &Observed, dark: &Observed) -> [f64; 3] {
    let (heard, leaked) = (bright.gram.power(drive), dark.gram.power(drive));
    let mean = |ratio: &dyn Fn(usize) -> f64| {
        (0..BINS).map(|bin| 10.0 * ratio(bin).log10()).sum::<f64>() / BINS as f64
    };
    let agreement = |bin| -> f64 {
        drive.bin(bin).zip(bright.projection.bin(bin)).map(|(drive, wanted)| (drive.conj() * wanted).re).sum()
    };
    [
        mean(&|bin| heard[bin] / leaked[bin]),
        mean(&|bin| (heard[bin] - 2.0 * agreement(bin)) / bright.target_power[bin] + 1.0),
        mean(&|bin| drive.bin(bin).map(|value| value.norm_sqr()).sum()),
    ]
}

pub fn compute(table: &mut Table) -> anyhow::Result<()> {
    let mut tables = (3..).zip(PUBLISHED);
    for (grid, steps) in [("dense", 12), ("sparse", 6)] {
        for experiment in experiments() {
            let ours = experiment.figures(steps);
            for ((figure, name), (number, published)) in FIGURES.into_iter().enumerate().zip(&mut tables) {
                table.heading(&format!("Table {number}: {name} in dB, {}, {grid} points", experiment.name));
                table.agree_within(TOLERANCE_DB);
                for ((method, published), ours) in METHODS.into_iter().zip(published).zip(&ours) {
                    table.check(
                        method,
                        Some(published),
                        ours[figure],
                        published - TOLERANCE_DB..=published + TOLERANCE_DB,
                    );
                }
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn all_96_cells_reproduce() {
        let mut table = Table::default();
        compute(&mut table).unwrap();
        table.verdict().unwrap();
    }
}
