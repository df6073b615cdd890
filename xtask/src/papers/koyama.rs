//! Koyama, Chardon and Daudet 2020: source and sensor placement in a two-dimensional room.
//!
//! Without regularisation the signal-to-distortion ratio mostly measures the mesh's error, amplified,
//! so only means over all directions are pinned. The published means are read off figure 4.

mod reference;
pub mod room;

use super::table::Table;
use fieldwright_placement::Method::{self, *};
use fieldwright_placement::{Cost, Placement, Size, exchange};
use room::{Listener, Room};

pub fn compute(table: &mut Table) -> anyhow::Result<()> {
    table.heading("Finite elements at 800 Hz: distance from a converged field, %");
    table.check("10 cells a wavelength", None, reference::error_percent(10.0)?, ..=2.0);
    table.check("20 cells a wavelength", None, reference::error_percent(20.0)?, ..=0.2);
    let band = Room::new((1..=50).map(|step| 20.0 * f64::from(step)).collect())?;
    at_800_hz(table, &band.at(800.0))?;
    forbidden_frequency(table, &band.at(660.0))?;
    counts(table, &band)?;
    sweep(table, &band)?;
    broadband(table, &band)
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn at_800_hz(table: &mut Table, room: &Room) -> anyhow::Result<()> {
    let listener = room.listener(0);
    let place = |method, seed| room.place(method, Size::Count(29), seed);
    let sdr = |method| anyhow::Ok(listener.mean_sdr_db(&place(method, 0)?));
    table.heading("800 Hz, 29 loudspeakers and control points: mean SDR, dB");
    let (eim, regular, gram_schmidt) = (sdr(Eim)?, sdr(Regular)?, sdr(GramSchmidt)?);
    table.check("eim", Some(50.0), eim, 48.0..=56.0);
    table.check("regular", Some(31.0), regular, 33.0..=46.0);
    table.check("gram-schmidt", Some(35.0), gram_schmidt, 37.0..);
    let mut highest = eim.max(regular).max(gram_schmidt);
    for (method, published, least) in [
        (Determinant, Some(44.0), Some(45.0)),
        (MutualInformation, Some(42.0), Some(45.0)),
        (RegularEim, None, Some(45.0)),
        (RegularEimi, None, Some(41.0)),
        (RegularChief, None, None),
        (FrameSense, Some(38.5), None),
        (Equiangular, None, None),
    ] {
        let ours = sdr(method)?;
        highest = highest.max(ours);
        match least {
            Some(least) => table.check(method.name(), published, ours, least..),
            None => table.show(method.name(), published, ours),
        }
    }
    let draws = (0..100).map(|seed| Ok(listener.mean_sdr_db(&place(Random, seed)?)));
    let mut draws = draws.collect::<anyhow::Result<Vec<f64>>>()?;
    draws.sort_by(f64::total_cmp);
    table.check(
        "random, median of 100 (published: one draw)",
        Some(18.0),
        mean(&draws[49..=50]),
        ..=regular - 15.0,
    );
    table.check("eim over regular", Some(19.0), eim - regular, 8.0..);
    table.check("eim over gram-schmidt", Some(15.0), eim - gram_schmidt, 4.0..);
    table.check("eim below the highest of these", Some(0.0), highest - eim, ..=3.0);
    table.check("count at tolerance 0.01", Some(29.0), room.count()? as f64, 26.0..=30.0);

    table.heading("The same at 219 degrees, which depends on the mesh");
    let methods = [Regular, Random, GramSchmidt, Determinant, MutualInformation, FrameSense, Eim];
    for (method, published) in methods.into_iter().zip([21.8, 10.0, 43.9, 40.4, 35.4, 38.1, 53.2]) {
        table.show(method.name(), Some(published), listener.sdr_db(&place(method, 0)?)[219]);
    }

    table.heading("Exchanges on the expected error, 800 Hz, all 546 control points: mean SDR, dB");
    let cost = Cost::new(&room.transfer, &room.goals);
    let greedy = place(Kimura, 0)?.speakers;
    let exchanged = exchange(&cost, &room.sites, &greedy);
    let rise = cost.score(&exchanged).regularized / cost.score(&greedy).regularized;
    let of_eim = with_all_points(&listener, place(Eim, 0)?.speakers);
    table.show("eim's loudspeakers", None, of_eim);
    table.show("greedy", None, with_all_points(&listener, greedy));
    table.check("greedy, then exchanges", None, with_all_points(&listener, exchanged), of_eim..);
    table.check("best", None, sdr(Best)?, of_eim..);
    table.check("change in the cost by the exchanges", None, 10.0 * rise.log10(), ..=0.0);
    Ok(())
}

fn with_all_points(listener: &Listener, speakers: Vec<usize>) -> f64 {
    listener.mean_sdr_db(&Placement { speakers, control_points: Vec::new() })
}

fn forbidden_frequency(table: &mut Table, room: &Room) -> anyhow::Result<()> {
    let listener = room.listener(0);
    let sdr = |method| anyhow::Ok(listener.mean_sdr_db(&room.place(method, Size::Count(24), 0)?));
    table.heading("660 Hz, where the control region resonates; 24 loudspeakers: mean SDR, dB");
    table.check("regular", Some(9.0), sdr(Regular)?, ..=20.0);
    table.check("eim", Some(49.0), sdr(Eim)?, 44.0..);
    Ok(())
}

fn counts(table: &mut Table, band: &Room) -> anyhow::Result<()> {
    table.heading("Loudspeakers that eim asks for at tolerance 0.01 (figure 3)");
    let figure = [
        (100.0, 10.0),
        (200.0, 12.0),
        (400.0, 17.0),
        (600.0, 23.0),
        (1000.0, 33.0),
        (1200.0, 38.0),
        (1600.0, 49.0),
    ];
    for (hz, published) in figure {
        let room = if band.hz.contains(&hz) { band.at(hz) } else { Room::new(vec![hz])? };
        table.check(
            &format!("{hz} Hz"),
            Some(published),
            room.count()? as f64,
            published - 3.0..=published + 3.0,
        );
    }
    Ok(())
}

fn sweep(table: &mut Table, band: &Room) -> anyhow::Result<()> {
    let methods: [Method; 9] = [
        Eim,
        FrameSense,
        MutualInformation,
        Determinant,
        RegularEim,
        RegularEimi,
        Regular,
        GramSchmidt,
        RegularChief,
    ];
    let mut levels = methods.map(|_| Vec::new());
    let (mut exchanged, mut best, mut gains_with_all) = (Vec::new(), Vec::new(), Vec::new());
    for hz in (400..=1000).step_by(40) {
        let room = band.at(f64::from(hz));
        let (listener, size) = (room.listener(0), Size::Count(room.count()?));
        for (method, levels) in methods.into_iter().zip(&mut levels) {
            levels.push(listener.mean_sdr_db(&room.place(method, size, 0)?));
        }
        let cost = Cost::new(&room.transfer, &room.goals);
        let speakers = exchange(&cost, &room.sites, &room.place(Kimura, size, 0)?.speakers);
        exchanged.push(listener.mean_sdr_db(&room.with_points(speakers.clone())?));
        best.push(listener.mean_sdr_db(&room.with_points(room.place(Best, size, 0)?.speakers)?));
        let of_eim = with_all_points(&listener, room.place(Eim, size, 0)?.speakers);
        gains_with_all.push(with_all_points(&listener, speakers) - of_eim);
    }
    table.heading("400 to 1000 Hz in steps of 40, placed at each with eim's count: mean SDR, dB");
    let eim = mean(&levels[0]);
    table.check("eim", None, eim, 47.0..=53.0);
    table.check("framesense", None, mean(&levels[1]), 28.0..);
    methods
        .iter()
        .zip(&levels)
        .skip(2)
        .for_each(|(method, levels)| table.show(method.name(), None, mean(levels)));
    table.check("greedy and exchanges, over eim", None, mean(&exchanged) - eim, 0.5..);
    table.show("best, over eim", None, mean(&best) - eim);
    table.check("greedy and exchanges, over eim, with all points", None, mean(&gains_with_all), 0.0..);
    Ok(())
}

fn broadband(table: &mut Table, band: &Room) -> anyhow::Result<()> {
    let rows = [
        (Eim, 52.3, Some(40.0)),
        (MutualInformation, 49.3, Some(40.0)),
        (Determinant, -6.1, Some(40.0)),
        (RegularEimi, 41.2, Some(40.0)),
        (GramSchmidt, 41.7, Some(38.0)),
        (FrameSense, 54.4, Some(30.0)),
        (Random, 28.3, None),
    ];
    let placements =
        rows.iter().map(|row| band.place(row.0, Size::Count(35), 0)).collect::<Result<Vec<_>, _>>()?;
    let (mut levels, mut at_219_degrees) = (rows.map(|_| Vec::new()), Vec::new());
    for bin in (0..band.hz.len()).filter(|&bin| band.hz[bin] >= 500.0) {
        let listener = band.listener(bin);
        for (placement, levels) in placements.iter().zip(&mut levels) {
            let sdr = listener.sdr_db(placement);
            levels.push(mean(&sdr));
            at_219_degrees.extend((band.hz[bin] == 800.0).then_some(sdr[219]));
        }
    }
    table.heading("35 loudspeakers placed for 20 to 1000 Hz: mean SDR over 500 to 1000 Hz, dB");
    for ((method, _, least), ours) in rows.iter().zip(&levels) {
        match least {
            Some(least) => table.check(method.name(), None, mean(ours), *least..),
            None => table.check(method.name(), None, mean(ours), ..=mean(&levels[0]) - 20.0),
        }
    }
    table.check(
        "eim at its worst frequency",
        None,
        levels[0].iter().copied().fold(f64::INFINITY, f64::min),
        25.0..,
    );
    table.show("count at tolerance 0.01", Some(35.0), band.count()? as f64);
    table.heading("The same at 800 Hz and 219 degrees, which depends on the mesh");
    rows.iter().zip(at_219_degrees).for_each(|(row, ours)| table.show(row.0.name(), Some(row.1), ours));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finite_elements_are_within_2_percent_at_10_cells_a_wavelength() {
        assert!(reference::error_percent(10.0).unwrap() <= 2.0);
    }

    #[test]
    fn interpolation_survives_the_frequency_that_defeats_points_on_the_border() {
        let mut table = Table::default();
        forbidden_frequency(&mut table, &Room::new(vec![660.0]).unwrap()).unwrap();
        table.verdict().unwrap();
    }
}
