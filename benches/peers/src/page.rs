//! Keeps docs/performance.md and its chart up to date.

use std::fs;
use std::ops::Range;

use crate::chart::{self, Group};
use crate::table::{AGAINST_THE_REFERENCE, Table, column};
use crate::{Result, root};

/// The tables that the chart shows, and their titles there.
const CHARTED: [(&str, &str); 2] =
    [("templates", "Expanding a template, one thread"), ("expressions", "Running one expression")];

pub fn update(name: &str, table: &Table) -> Result<()> {
    let path = root().join("docs/performance.md");
    let mut page = fs::read_to_string(&path)?;
    page.replace_range(place_of(name, &page)?, &format!("\n\n{table}\n"));
    fs::write(&path, &page)?;

    // Drawn from the page, so that the two agree even when only some tables are measured.
    let mut groups = Vec::new();
    for (name, title) in CHARTED {
        let mut bars = column(&page[place_of(name, &page)?], AGAINST_THE_REFERENCE);
        bars.retain(|&(row, _)| row != "Lowest");
        groups.push(Group { title, bars });
    }
    Ok(fs::write(path.with_extension("svg"), chart::draw(&groups)?)?)
}

/// The text between `<!-- name -->` and `<!-- /name -->`.
fn place_of(name: &str, page: &str) -> Result<Range<usize>> {
    let (open, close) = (format!("<!-- {name} -->"), format!("<!-- /{name} -->"));
    let missing = |marker| format!("docs/performance.md has no {marker}");
    let start = page.find(&open).ok_or_else(|| missing(&open))? + open.len();
    Ok(start..start + page[start..].find(&close).ok_or_else(|| missing(&close))?)
}
