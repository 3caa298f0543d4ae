//! A bar chart of speeds, as SVG.

use std::fmt::{self, Write};

const WIDTH: usize = 720;
const ROW_HEIGHT: usize = 22;
const BARS_START: f64 = 160.0;
const LONGEST_BAR: f64 = 505.0;

// The background is the page's, so these are mid-tones that show on both white and black.
const TEXT_COLOUR: &str = "#757d87";
const BAR_COLOURS: [&str; 2] = ["#3b82d6", "#2a9d78"];

pub struct Group<'a> {
    pub title: &'a str,
    pub bars: Vec<(&'a str, f64)>,
}

pub fn draw(groups: &[Group<'_>]) -> Result<String, fmt::Error> {
    let fastest = groups.iter().flat_map(|group| &group.bars).map(|bar| bar.1).fold(1.0, f64::max);
    let rows: usize = groups.iter().map(|group| group.bars.len() + 2).sum();
    let height = (rows + 2) * ROW_HEIGHT;
    let title = "How many times as fast as the OpenJD reference";

    let mut svg = String::new();
    write!(svg, r#"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" "#)?;
    writeln!(
        svg,
        r#"viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="13" fill="{TEXT_COLOUR}">"#
    )?;
    writeln!(svg, "<title>{title}</title>")?;
    let mut baseline = ROW_HEIGHT;
    writeln!(
        svg,
        r#"<text x="{BARS_START}" y="{baseline}" font-size="16" font-weight="bold">{title}</text>"#
    )?;
    for (Group { title, bars }, colour) in groups.iter().zip(BAR_COLOURS.iter().cycle()) {
        baseline += 2 * ROW_HEIGHT;
        writeln!(svg, r#"<text x="{BARS_START}" y="{baseline}" font-weight="bold">{title}</text>"#)?;
        for (name, speed) in bars {
            baseline += ROW_HEIGHT;
            let (top, length) = (baseline - 12, speed / fastest * LONGEST_BAR);
            let (before, after) = (BARS_START - 8.0, BARS_START + length + 6.0);
            writeln!(svg, r#"<text x="{before}" y="{baseline}" text-anchor="end">{name}</text>"#)?;
            writeln!(
                svg,
                r#"<rect x="{BARS_START}" y="{top}" width="{length:.1}" height="15" fill="{colour}"/>"#
            )?;
            writeln!(svg, r#"<text x="{after:.1}" y="{baseline}">{speed}×</text>"#)?;
        }
    }
    Ok(svg + "</svg>\n")
}
