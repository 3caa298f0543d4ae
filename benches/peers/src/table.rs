//! Results as Markdown.

use std::fmt;

/// The heading of the columns that the chart shows.
pub const AGAINST_THE_REFERENCE: &str = "Speed against the reference";

pub struct Table {
    heading: &'static [&'static str],
    rows: Vec<String>,
}

impl Table {
    pub fn new(heading: &'static [&'static str]) -> Self {
        Self { heading, rows: Vec::new() }
    }

    pub fn push(&mut self, name: &str, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().fold(name.to_owned(), |row, cell| format!("{row} | {cell}")));
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "| {} |", self.heading.join(" | "))?;
        writeln!(f, "|---|{}", "--:|".repeat(self.heading.len() - 1))?;
        self.rows.iter().try_for_each(|row| writeln!(f, "| {row} |"))
    }
}

/// The name of each row of a printed table, with its number under `heading`.
pub fn column<'t>(markdown: &'t str, heading: &str) -> Vec<(&'t str, f64)> {
    let mut rows =
        markdown.trim().lines().map(|row| row.split('|').skip(1).map(str::trim).collect::<Vec<_>>());
    let position = rows.next().and_then(|headings| headings.iter().position(|&cell| cell == heading));
    rows.filter_map(|row| Some((*row.first()?, row.get(position?)?.parse().ok()?))).collect()
}

/// A number with three significant digits, or more if they are before the point.
pub fn figure(number: f64) -> String {
    format!("{number:.*}", if number < 10.0 { 2 } else { usize::from(number < 100.0) })
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
