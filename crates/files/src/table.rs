//! Tables as spreadsheets save them: any usual separator, decimal commas, titles and blank rows.

use crate::text::quote;
use crate::{Error, ErrorExt, Result};

/// In order of preference. A space stands for any run of white space.
const SEPARATORS: [u8; 5] = *b"\t;|, ";
const FORMULA_MARKS: [char; 4] = ['=', '+', '-', '@'];
/// How many rows are looked at to find the separator and the headings.
const SAMPLE_ROWS: usize = 100;
/// How many cells of a row may be headings.
const MAX_COLUMNS: usize = 64;
/// A limit on cells and rows together, which bounds the memory that a table takes.
const MAX_CELLS: usize = 8_000_000;

/// The spellings of a quantity's units in lower case, each with its size. The first is the default.
pub type Units = &'static [(&'static str, f64)];

pub const METRES: Units = &[
    ("m", 1.0),
    ("metres", 1.0),
    ("meters", 1.0),
    ("cm", 0.01),
    ("mm", 0.001),
    ("ft", 0.3048),
    ("in", 0.0254),
];
pub const DEGREES: Units = &[
    ("°", 1.0),
    ("deg", 1.0),
    ("degrees", 1.0),
    ("rad", 180.0 / std::f64::consts::PI),
    ("radians", 180.0 / std::f64::consts::PI),
];
pub const SECONDS: Units = &[("s", 1.0), ("sec", 1.0), ("seconds", 1.0), ("ms", 0.001)];
pub const PLAIN: Units = &[];

/// The rows of data in a file, and their headings if it has any.
pub struct Table {
    /// As written. Empty if the file has none.
    pub headings: Vec<String>,
    /// From 1.
    pub headings_line: usize,
    pub rows: Vec<Row>,
}

/// One row, with trimmed cells and no empty ones at its end.
pub struct Row {
    /// From 1.
    pub line: usize,
    pub cells: Vec<String>,
}

/// Where a quantity stands in each row.
pub struct Column {
    pub index: usize,
    /// For messages.
    name: String,
    /// From the heading, in lower case. Empty if it names none.
    pub unit: String,
}

impl Table {
    /// Reads a table. Its headings are the first row with two of the `known` names, which are in lower case.
    pub fn parse(text: &str, known: &[&str]) -> Result<Self> {
        Self::parse_by(text, &|row| row.known_headings(known))
    }

    /// The same, where the headings are the first row in which `known` counts two.
    pub(crate) fn parse_by(text: &str, known: &dyn Fn(&Row) -> usize) -> Result<Self> {
        let separator = separator(text, known);
        let mut rows = split(text, separator, usize::MAX)?;
        let header = rows.iter().take(SAMPLE_ROWS).position(|row| known(row) > 1);
        let headings_line = header.map_or(1, |header| rows[header].line);
        let headings = match header {
            Some(header) => {
                let mut headings = rows.drain(..=header).next_back().map(|row| row.cells).unwrap_or_default();
                // NumPy writes its headings as a comment.
                if separator == b' '
                    && headings[0] == "#"
                    && rows.iter().all(|row| row.cells.len() < headings.len())
                {
                    headings.remove(0);
                }
                headings
            }
            None => {
                drop_titles(&mut rows)?;
                Vec::new()
            }
        };
        rows.retain(|row| !row.is_comment() && row.cells != headings);
        let table = Self { headings, headings_line, rows };
        table.check_widths(separator)?;
        table.check_decimal_marks(separator)?;
        Ok(table)
    }

    /// The column headed by one of `names`, in any letter case and perhaps followed by a unit.
    pub fn column(&self, names: &[&str]) -> Result<Option<Column>> {
        let mut found = self.headings.iter().enumerate().filter_map(|(index, heading)| {
            let unit = names.iter().find_map(|name| unit_after(heading, name))?;
            Some(Column { index, name: quote(heading), unit })
        });
        match (found.next(), found.next()) {
            (Some(first), Some(second)) => Err(Error::new(format!(
                "the columns {} and {} could both be the {}; remove or rename one",
                first.name, second.name, names[0]
            ))),
            (first, _) => Ok(first),
        }
    }

    fn check_widths(&self, separator: u8) -> Result<()> {
        let width = self.headings.len();
        let Some(row) = self.rows.iter().find(|row| width > 0 && row.cells.len() > width) else {
            return Ok(());
        };
        let remedy = match separator {
            b',' => "if its numbers have decimal commas, separate the cells with semicolons",
            _ => "give every column a heading",
        };
        Err(Error::new(format!("this row has {} cells under {width} headings; {remedy}", row.cells.len()))
            .at_line(row.line))
    }

    /// A mark before exactly three digits may group thousands, unless the rest of the file rules that out.
    fn check_decimal_marks(&self, separator: u8) -> Result<()> {
        let marked = |mark: char| {
            let cells =
                self.rows.iter().flat_map(|row| row.cells.iter().map(|cell| (row.line, cell.as_str())));
            cells.filter(move |(_, cell)| cell.contains(mark) && split_number(cell).is_some())
        };
        let may_group = |cell: &str, mark: char| {
            cell.trim_start_matches(['-', '+', '−']).split_once(mark).is_some_and(|(before, after)| {
                (1..=3).contains(&before.len())
                    && !before.starts_with('0')
                    && after.bytes().take_while(u8::is_ascii_digit).count() == 3
            })
        };
        let doubtful = |mark: char| marked(mark).find(|(_, cell)| may_group(cell, mark));
        let has_decimal_comma = marked(',').any(|(_, cell)| !may_group(cell, ','));
        let unclear = match (has_decimal_comma, marked('.').next()) {
            (true, Some(_)) => doubtful('.').or_else(|| doubtful(',')),
            (false, point) if point.is_some() || separator == b',' => doubtful(','),
            _ => None,
        };
        unclear.map_or(Ok(()), |(line, cell)| {
            Err(Error::new(format!(
                "{} is ambiguous, since its mark may group thousands; write every number with a decimal \
                 point and no grouping",
                quote(cell)
            ))
            .at_line(line))
        })
    }
}

impl Column {
    /// A column whose heading names no unit of its cells.
    pub(crate) fn headed(index: usize, heading: &str) -> Self {
        Self { index, name: quote(heading), unit: String::new() }
    }

    /// A column of a table without headings.
    pub fn at(index: usize) -> Self {
        Self { index, name: format!("column {}", index + 1), unit: String::new() }
    }
}

impl Row {
    pub fn text(&self, column: &Column) -> &str {
        self.cells.get(column.index).map_or("", String::as_str)
    }

    /// The cell's value in the first of `units`, or `None` if it is empty. The cell or its heading may name a unit.
    pub fn optional_number(&self, column: &Column, units: Units) -> Result<Option<f64>> {
        let cell = self.text(column);
        if cell.is_empty() {
            return Ok(None);
        }
        let invalid = |cause: String| self.error(format!("{} under {} {cause}", quote(cell), column.name));
        let (value, own_unit) =
            split_number(cell).ok_or_else(|| invalid("is not a number; write one such as -1.25".into()))?;
        let unit = if own_unit.is_empty() { &column.unit } else { &own_unit };
        match units.iter().find(|(name, _)| name == unit) {
            Some((_, size)) => Ok(Some(value * size)),
            None if unit.is_empty() => Ok(Some(value)),
            None => {
                let names: Vec<&str> = units.iter().map(|(name, _)| *name).collect();
                let remedy = if units.is_empty() {
                    "leave it out".into()
                } else {
                    format!("use one of {}", names.join(", "))
                };
                Err(invalid(format!("has the unknown unit {}; {remedy}", quote(unit))))
            }
        }
    }

    pub fn number(&self, column: &Column, units: Units) -> Result<f64> {
        self.optional_number(column, units)?.ok_or_else(|| {
            self.error(format!("this row has nothing under {}; fill it in or remove the row", column.name))
        })
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::new(message).at_line(self.line)
    }

    /// `#1` may be a name and `#N/A` a failed formula, so a comment has a space after its mark or no numbers.
    fn is_comment(&self) -> bool {
        let first = &self.cells[0];
        first == "#" || first.starts_with("# ") || (first.starts_with('#') && self.numbers() == 0)
    }

    pub(crate) fn known_headings(&self, known: &[&str]) -> usize {
        let is_known = |cell: &&String| known.iter().any(|name| unit_after(cell, name).is_some());
        self.cells.iter().take(MAX_COLUMNS).filter(is_known).count()
    }

    fn numbers(&self) -> usize {
        self.cells.iter().filter(|cell| split_number(cell).is_some()).count()
    }
}

/// A cell that a spreadsheet shows as `text`, and never runs as a formula.
pub fn as_text_cell(text: &str) -> String {
    let text = text.replace(char::is_control, " ");
    let guard = if text.trim_start().starts_with(FORMULA_MARKS) { "'" } else { "" };
    let quote = if text.contains([',', ';', '|', '"']) { "\"" } else { "" };
    format!("{quote}{guard}{}{quote}", text.replace('"', "\"\""))
}

/// Takes off quotes that a space before them hid from the CSV reader, and the guard of [`as_text_cell`].
fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    let cell = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell).trim();
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(FORMULA_MARKS)).unwrap_or(cell)
}

/// A finite number with a decimal point or comma, and the unit after it in lower case.
pub fn split_number(cell: &str) -> Option<(f64, String)> {
    let digits = cell.trim_end_matches(|c: char| c.is_alphabetic() || c == '°');
    let value: f64 = digits.trim().replace(',', ".").replace(['−', '–'], "-").parse().ok()?;
    value.is_finite().then(|| (value, cell[digits.len()..].to_lowercase().replace('º', "°")))
}

/// If `heading` is `name`, the unit that follows as in `X (mm)`, `x [mm]` or `x_mm`, or an empty one.
fn unit_after(heading: &str, name: &str) -> Option<String> {
    let heading = heading.to_lowercase().replace(['_', '-', '\u{A0}'], " ").replace('º', "°");
    let heading = heading.replace('（', "(").replace('）', ")");
    let rest = heading.trim_start_matches('#').trim().strip_prefix(name)?;
    let unit = rest.trim_matches([' ', '(', ')', '[', ']', '/', '.', ':']);
    let is_unit = [METRES, DEGREES, SECONDS].concat().iter().any(|(known, _)| *known == unit)
        || ["db", "linear", "samples"].contains(&unit);
    let is_set_off = !rest.starts_with(char::is_alphanumeric);
    (unit.is_empty() || rest.trim_start().starts_with(['(', '[']) || (is_set_off && is_unit))
        .then(|| unit.into())
}

/// The separator that yields the most numbers and `known` headings.
fn separator(text: &str, known: &dyn Fn(&Row) -> usize) -> u8 {
    let numbers = |separator: &u8| -> usize {
        let rows = split(text, *separator, SAMPLE_ROWS).unwrap_or_default();
        let headings = rows.iter().map(known).find(|&count| count > 1).unwrap_or(0);
        headings
            + rows
                .iter()
                .filter(|row| row.cells.len() > 1 && !row.is_comment())
                .map(Row::numbers)
                .sum::<usize>()
    };
    // Words of a title or of names may be numbers too, so white space counts only where nothing else does well.
    let score = |separator: &u8| numbers(separator) * if *separator == b' ' { 2 } else { 3 };
    SEPARATORS.into_iter().rev().max_by_key(score).unwrap_or(b',')
}

fn split(text: &str, separator: u8, most_rows: usize) -> Result<Vec<Row>> {
    let mut reader = csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(if separator == b' ' { 0 } else { separator })
        .from_reader(text.as_bytes());
    let (mut rows, mut size) = (Vec::new(), 0);
    let mut record = csv::StringRecord::new();
    let unreadable = |cause: csv::Error| Error::new(format!("{cause}; save the table as CSV again"));
    while rows.len() < most_rows && reader.read_record(&mut record).map_err(unreadable)? {
        // A record's position lies before the empty lines that precede it.
        let line = record.position().map_or(1, |start| {
            start.line() as usize
                + text.bytes().skip(start.byte() as usize).take_while(|&b| b == b'\n').count()
        });
        let pieces =
            record.iter().flat_map(|cell| cell.split(|c: char| separator == b' ' && c.is_whitespace()));
        let mut cells: Vec<String> = pieces
            .filter(|cell| separator != b' ' || !cell.is_empty())
            .take(MAX_CELLS)
            .map(|cell| unquoted(cell).to_owned())
            .collect();
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        if !cells.is_empty() {
            size += cells.len() + 1;
            rows.push(Row { line, cells });
        }
        if size > MAX_CELLS {
            return Err(Error::new(format!("this table is over the limit of {MAX_CELLS} cells; shorten it")));
        }
    }
    Ok(rows)
}

/// Drops what stands above the data. Headings that we do not know are no title: they may change its meaning.
fn drop_titles(rows: &mut Vec<Row>) -> Result<()> {
    let is_data =
        |row: &Row| row.numbers() > 1 || (row.cells.len() > 2 && split_number(&row.cells[0]).is_some());
    let first = rows.iter().position(|row| !row.is_comment() && is_data(row)).unwrap_or(0);
    if let Some(above) = rows[..first].last()
        && !above.is_comment()
        && above.cells.len() == rows[first].cells.len()
    {
        let cells = quote(&above.cells.join(", "));
        return Err(above.error(format!("{cells} is neither data nor known headings; correct it")));
    }
    rows.drain(..first);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points(text: &str) -> Result<Vec<[f64; 2]>> {
        let table = Table::parse(text, &["x", "y"])?;
        let x = table.column(&["x"])?.unwrap_or(Column::at(0));
        let y = table.column(&["y"])?.unwrap_or(Column::at(1));
        table.rows.iter().map(|row| Ok([row.number(&x, METRES)?, row.number(&y, METRES)?])).collect()
    }

    #[test]
    fn every_dialect_gives_the_same_numbers() {
        for text in [
            "x,y\n1.5,-2\n0.25,3\n",
            "1.5,-2\n0.25,3",
            "sep=;\nHall 2, 2024;;\n;;\nX;Y;\n1,5;-2;\n\n0,25;3;\n;;\n",
            "Our hall\n1,5\t−2\n0,25\t3\n",
            "\"x\", \"y\"\n\"1,5\", -2\n\"0,25\", 3\n",
            "# x y\n 1.5   -2\n# moved\n0.25 3e0\n",
            "name,Y [cm],x_mm\n\"a;b\",-200,1500\n#2,3 m,250\n",
        ] {
            assert_eq!(points(text).unwrap(), [[1.5, -2.0], [0.25, 3.0]], "{text}");
        }
    }

    #[test]
    fn doubts_are_errors_with_their_line() {
        for (text, expected) in [
            ("x,y\n\n\n1,5,2,5\n", "line 4: this row has 4 cells under 2 headings"),
            ("x;y\n1,5;2\n1.500;2\n", "line 3: `1.500` is ambiguous"),
            ("x,y\n\"1,500\",2\n", "line 2: `1,500` is ambiguous"),
            ("x;y\n1,5;0.25\n1.500;2\n", "line 3: `1.500` is ambiguous"),
            ("x,y\n1,NaN\n", "line 2: `NaN` under `y` is not a number"),
            ("x,y\n1,2\n3\n", "line 3: this row has nothing under `y`"),
            ("x (yd),y\n1,2\n", "unknown unit `yd`"),
            ("x,y,X\n1,2,3\n", "`x` and `X` could both"),
            ("north,east\n1,2\n", "line 1: `north, east` is neither"),
        ] {
            let message = points(text).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
