//! The few pieces of HTML and the number formats that the report is made of.

use std::fmt::{self, Display, Write};

/// A user's text, which stays text in HTML, SVG and their attributes.
pub(super) struct Text<'a>(pub &'a str);

impl Display for Text<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|character| match character {
            '&' | '<' | '>' | '"' | '\'' => write!(out, "&#{};", u32::from(character)),
            _ if character.is_control() => out.write_char(' '),
            _ => out.write_char(character),
        })
    }
}

pub(super) fn tag(name: &str, inner: impl Display) -> String {
    format!("<{name}>{inner}</{name}>")
}

pub(super) fn section(title: &str, note: &str, content: &str) -> String {
    format!("<section><h2>{title}</h2><p class=\"note\">{note}</p>\n{content}</section>")
}

/// Each row's first cell is its heading.
pub(super) fn table(
    heads: impl IntoIterator<Item = impl Display>,
    rows: impl IntoIterator<Item = Vec<String>>,
) -> String {
    let heads: String = heads.into_iter().map(|head| tag("th", head)).collect();
    let cell = |(column, cell): (usize, &String)| tag(if column == 0 { "th" } else { "td" }, cell);
    let row = |cells: Vec<String>| tag("tr", cells.iter().enumerate().map(cell).collect::<String>()) + "\n";
    let rows: String = rows.into_iter().map(row).collect();
    format!("<div class=\"scroll\"><table><thead><tr>{heads}</tr></thead><tbody>{rows}</tbody></table></div>")
}

/// With a true minus sign, and none before a zero.
pub(super) fn number(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    let is_zero = digits.chars().all(|digit| matches!(digit, '0' | '.'));
    if value < 0.0 && !is_zero { format!("−{digits}") } else { digits }
}

/// With as few decimals as it needs, up to three.
pub(super) fn short(value: f64) -> String {
    number(value, 3).trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub(super) fn hertz(hz: f64) -> String {
    if hz < 999.5 { format!("{hz:.0} Hz") } else { format!("{} kHz", short((hz / 10.0).round() / 100.0)) }
}

pub(super) fn decibels(value: Option<f64>) -> String {
    value.map_or("–".into(), |value| number(value, 1) + "&nbsp;dB")
}
