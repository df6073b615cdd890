//! Layouts as tables: a spreadsheet's, with headings, and those of sfs-python, without.

use super::{Layout, LayoutSpeaker, channel_number, from_angles, names_subwoofer};
use crate::table::{Column, DEGREES, METRES, PLAIN, Row, SECONDS, Table, Units};
use crate::text::quote;
use crate::{Error, ErrorExt, Result};

const X: &[&str] = &["x", "pos x", "position x", "x position"];
const Y: &[&str] = &["y", "pos y", "position y", "y position"];
const Z: &[&str] = &["z", "pos z", "position z", "z position", "height"];
const AZIMUTH: &[&str] = &["azimuth", "az", "azi", "azim", "azimut"];
const ELEVATION: &[&str] = &["elevation", "el", "ele", "elev"];
const DISTANCE: &[&str] = &["distance", "dist", "radius", "r"];
const AIM: [&[&str]; 3] = [&["aim x", "nx"], &["aim y", "ny"], &["aim z", "nz"]];
const CHANNEL: &[&str] = &["channel", "ch", "chan", "output", "channel number", "output channel"];
const NAME: &[&str] = &["name", "label"];
const GAIN: &[&str] = &["gain", "trim"];
const DELAY: &[&str] = &["delay"];
const INVERT: &[&str] = &["invert", "inverted"];
const SUBWOOFER: &[&str] = &["subwoofer", "sub", "lfe"];
const IMAGINARY: &[&str] = &["imaginary", "isimaginary", "is imaginary"];

const SUMMARIES: &[&str] = &["total", "totals", "sum", "average", "mean"];
const DECIBELS: Units = &[("db", 1.0), ("linear", 1.0)];
const HEADINGS: &str = "head the columns `x, y, z` or `azimuth, elevation, distance`";
/// Without headings, a larger value may as well be an angle, or centimetres.
const MAX_UNLABELLED_M: f64 = 20.0;

pub(super) fn parse(text: &str) -> Result<Layout> {
    let table = Table::parse(text, &[X, Y, Z, AZIMUTH, ELEVATION, DISTANCE, CHANNEL, NAME].concat())?;
    let mut layout = Layout::default();
    let columns = if table.headings.is_empty() {
        Columns::by_place(&table)?
    } else {
        Columns::by_heading(&table, &mut layout.warnings)?
    };
    for row in &table.rows {
        if row.cells.iter().any(|cell| SUMMARIES.iter().any(|word| word.eq_ignore_ascii_case(cell))) {
            layout.warnings.push(format!("line {} sums up the others and is ignored", row.line));
        } else if !flag(row, &columns.imaginary)? {
            let speaker = columns.speaker(row, layout.speakers.len() + 1);
            speaker.and_then(|speaker| layout.push(speaker)).map_err(|error| error.at_line(row.line))?;
        }
    }
    if columns.polar {
        layout.warn_of_unit_radii();
    }
    Ok(layout)
}

#[derive(Default)]
struct Columns {
    /// Whether `position` is azimuth, elevation and distance.
    polar: bool,
    position: [Option<Column>; 3],
    aim: [Option<Column>; 3],
    channel: Option<Column>,
    name: Option<Column>,
    gain: Option<Column>,
    delay: Option<Column>,
    invert: Option<Column>,
    subwoofer: Option<Column>,
    imaginary: Option<Column>,
}

impl Columns {
    fn by_heading(table: &Table, warnings: &mut Vec<String>) -> Result<Self> {
        let polar = table.column(X)?.is_none() || table.column(Y)?.is_none();
        let mut used = Vec::new();
        let mut find =
            |names| table.column(names).inspect(|found| used.extend(found.iter().map(|c| c.index)));
        let axes = if polar { [AZIMUTH, ELEVATION, DISTANCE] } else { [X, Y, Z] };
        let columns = Self {
            polar,
            position: [find(axes[0])?, find(axes[1])?, find(axes[2])?],
            aim: [find(AIM[0])?, find(AIM[1])?, find(AIM[2])?],
            channel: find(CHANNEL)?,
            name: find(NAME)?,
            gain: find(GAIN)?,
            delay: find(DELAY)?,
            invert: find(INVERT)?,
            subwoofer: find(SUBWOOFER)?,
            imaginary: find(IMAGINARY)?,
        };
        if columns.position[0].is_none() {
            return Err(Error::new(format!("the headings give no position; {HEADINGS}")));
        }
        let unused = table
            .headings
            .iter()
            .enumerate()
            .filter(|(index, text)| !used.contains(index) && !text.is_empty());
        let unused: Vec<String> = unused.take(10).map(|(_, heading)| quote(heading)).collect();
        if !unused.is_empty() {
            warnings.push(format!("these columns are ignored: {}", unused.join(", ")));
        }
        Ok(columns)
    }

    /// Either x, y, z, or sfs-python's position, normal and integration weight, which is no gain.
    fn by_place(table: &Table) -> Result<Self> {
        let width = table.rows.first().map_or(3, |row| row.cells.len());
        let three_from = |first: usize| [0, 1, 2].map(|axis| Some(Column::at(first + axis)));
        let aim = if width == 7 { three_from(3) } else { Default::default() };
        for row in &table.rows {
            let value = |index| row.number(&Column::at(index), METRES);
            let doubt = if row.cells.len() != width {
                format!("this row has {} cells and the first has {width}", row.cells.len())
            } else if width != 3 && width != 7 {
                format!("it is unclear what {width} columns without headings mean")
            } else if width == 3 && value(0)?.abs().max(value(1)?.abs()) > MAX_UNLABELLED_M {
                "it is unclear whether this row holds metres or degrees".into()
            } else if width == 7 && value(3)?.hypot(value(4)?).hypot(value(5)?) > 1.5 {
                "columns 4 to 6 are not the unit normal that sfs-python has there".into()
            } else {
                continue;
            };
            return Err(row.error(format!("{doubt}; {HEADINGS}, and use semicolons between decimal commas")));
        }
        Ok(Self { position: three_from(0), aim, ..Default::default() })
    }

    fn speaker(&self, row: &Row, next_channel: usize) -> Result<LayoutSpeaker> {
        let name = self.name.as_ref().map(|column| row.text(column)).filter(|name| !name.is_empty());
        let speaker = LayoutSpeaker {
            channel: match &self.channel {
                Some(column) => channel_number(row.number(column, PLAIN)?, 1)?,
                None => next_channel,
            },
            position: self.position(row)?,
            aim: self.aim(row)?,
            name: name.map(str::to_owned),
            gain_db: 0.0,
            delay_s: optional(row, &self.delay, SECONDS)?.unwrap_or(0.0),
            invert: flag(row, &self.invert)?,
            subwoofer: match &self.subwoofer {
                Some(_) => flag(row, &self.subwoofer)?,
                None => name.is_some_and(names_subwoofer),
            },
        };
        let is_linear = self.gain.as_ref().is_some_and(|column| column.unit == "linear");
        Ok(match optional(row, &self.gain, DECIBELS)? {
            Some(gain) if is_linear => speaker.with_linear_gain(gain),
            gain_db => LayoutSpeaker { gain_db: gain_db.unwrap_or(0.0), ..speaker },
        })
    }

    fn position(&self, row: &Row) -> Result<Option<[f64; 3]>> {
        if self.position.iter().flatten().all(|column| row.text(column).is_empty()) {
            return Ok(None);
        }
        let value = |axis: usize, units: Units, default: f64| {
            self.position[axis].as_ref().map_or(Ok(default), |column| row.number(column, units))
        };
        Ok(Some(if self.polar {
            from_angles(value(0, DEGREES, 0.0)?, value(1, DEGREES, 0.0)?, value(2, METRES, 1.0)?)?
        } else {
            [value(0, METRES, 0.0)?, value(1, METRES, 0.0)?, value(2, METRES, 0.0)?]
        }))
    }

    fn aim(&self, row: &Row) -> Result<Option<[f64; 3]>> {
        let value = |axis: usize| optional(row, &self.aim[axis], PLAIN).map(Option::unwrap_or_default);
        let aim = [value(0)?, value(1)?, value(2)?];
        let length = aim[0].hypot(aim[1]).hypot(aim[2]);
        Ok(length.is_normal().then(|| aim.map(|value| value / length)))
    }
}

fn optional(row: &Row, column: &Option<Column>, units: Units) -> Result<Option<f64>> {
    column.as_ref().map_or(Ok(None), |column| row.optional_number(column, units))
}

fn flag(row: &Row, column: &Option<Column>) -> Result<bool> {
    let cell = column.as_ref().map_or("", |column| row.text(column));
    match cell.to_lowercase().as_str() {
        "1" | "true" | "yes" | "y" | "x" | "on" => Ok(true),
        "" | "0" | "false" | "no" | "n" | "off" => Ok(false),
        _ => Err(row.error(format!("{} is neither yes nor no; write one of those", quote(cell)))),
    }
}
