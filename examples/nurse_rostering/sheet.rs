//! Rosters as CSV: a header of day numbers, then a row for each nurse. An empty cell is a day off.

use csv::{ReaderBuilder, StringRecord, Trim, Writer};
use softcp::Grid;

use crate::common::Failure;
use crate::ward::{Duty, Ward};

/// A spreadsheet runs a cell that starts with one of these as a formula, unless a `'` comes first.
const FORMULA_MARKS: [char; 5] = ['=', '+', '-', '@', '\''];

pub(crate) fn write(ward: &Ward, roster: &Grid<Duty>) -> Result<String, Failure> {
    let as_text =
        |id: &str| if id.starts_with(FORMULA_MARKS) { format!("'{id}") } else { id.into() };
    // The mark tells spreadsheets that the file is UTF-8.
    let mut writer = Writer::from_writer("\u{feff}".as_bytes().to_vec());
    writer.write_field("Staff")?;
    writer.write_record((0..ward.days).map(|day| day.to_string()))?;
    for (nurse, row) in ward.staff.iter().zip(roster.rows()) {
        writer.write_field(as_text(&nurse.id))?;
        writer.write_record(row.iter().map(|duty| as_text(duty.id().unwrap_or_default())))?;
    }
    Ok(String::from_utf8(writer.into_inner()?)?)
}

/// Reads a roster back. Cells marked `?`, and nurses and days that are left out, are `None`.
pub(crate) fn read(ward: &Ward, text: &str) -> Result<Grid<Option<Duty>>, String> {
    let tables = [b',', b';', b'\t', b'|'].map(|delimiter| records(text, delimiter));
    // Titles may come before the header, which is the row with the most day numbers.
    let rows = tables.iter().flat_map(|table| (0..table.len()).map(move |start| &table[start..]));
    let day_count = |rows: &&[StringRecord]| {
        let mut days: Vec<usize> = rows[0].iter().filter_map(day_number).collect();
        days.sort_unstable();
        days.dedup();
        days.len()
    };
    let best = rows.rev().max_by_key(day_count).filter(|rows| day_count(rows) > 0);
    let Some([header, rows @ ..]) = best else {
        return Err("no row has the day numbers 0, 1, 2 and so on".into());
    };
    let columns = Columns::new(ward, header).map_err(|error| at_line(header, &error))?;
    let (mut roster, mut is_read) =
        (Grid::filled(&ward.staff, ward.days, None), vec![false; ward.staff.len()]);
    for row in rows {
        let nurse = columns.read(ward, row, &mut roster).map_err(|error| at_line(row, &error))?;
        if std::mem::replace(&mut is_read[nurse], true) {
            return Err(at_line(row, &format!("a second row for {}", ward.staff[nurse])));
        }
    }
    if rows.is_empty() { Err(at_line(header, "no nurse follows the header")) } else { Ok(roster) }
}

/// The rows that are not blank.
fn records(text: &str, delimiter: u8) -> Vec<StringRecord> {
    let mut builder = ReaderBuilder::new();
    builder.has_headers(false).flexible(true).trim(Trim::All).delimiter(delimiter);
    // A flexible reader finds no error in text.
    let rows = builder.from_reader(text.as_bytes()).into_records().flatten();
    rows.filter(|row| row.iter().any(|cell| !cell.is_empty())).collect()
}

fn at_line(row: &StringRecord, error: &str) -> String {
    format!("line {}: {error}", row.position().map_or(0, csv::Position::line))
}

fn day_number(cell: &str) -> Option<usize> {
    let (whole, decimals) = cell.split_once(['.', ',']).unwrap_or((cell, ""));
    whole.parse().ok().filter(|_| decimals.bytes().all(|digit| digit == b'0'))
}

/// Looks a cell up as it is, and then without the mark that keeps it from being a formula.
fn unmarked<T>(cell: &str, find: impl Fn(&str) -> Result<T, String>) -> Result<T, String> {
    match cell.strip_prefix('\'').map(&find) {
        Some(Ok(found)) => Ok(found),
        _ => find(cell),
    }
}

/// Where a sheet has its nurses, and the day of each column.
struct Columns {
    nurse: usize,
    days: Vec<Option<usize>>,
}

impl Columns {
    fn new(ward: &Ward, header: &StringRecord) -> Result<Self, String> {
        let days: Vec<Option<usize>> = header.iter().map(day_number).collect();
        for (column, day) in days.iter().enumerate() {
            if day.is_some_and(|day| day >= ward.days)
                || (day.is_some() && days[..column].contains(day))
            {
                return Err(format!(
                    "day {} is repeated or not in 0 to {}",
                    &header[column],
                    ward.days - 1
                ));
            }
        }
        let mut titled = (0..days.len()).filter(|&at| days[at].is_none() && !header[at].is_empty());
        let before_days =
            days.iter().position(Option::is_some).and_then(|first| first.checked_sub(1));
        match (titled.next().or(before_days), titled.next()) {
            (Some(nurse), None) => Ok(Self { nurse, days }),
            (None, _) => Err("no column is left for the employee IDs".into()),
            (_, Some(extra)) => Err(format!("the column {:?} is not a day number", &header[extra])),
        }
    }

    /// Fills in one nurse's row, and says whose it is.
    fn read(
        &self,
        ward: &Ward,
        row: &StringRecord,
        roster: &mut Grid<Option<Duty>>,
    ) -> Result<usize, String> {
        let nurse = unmarked(row.get(self.nurse).unwrap_or_default(), |id| ward.find_nurse(id))?;
        for column in (0..self.days.len().max(row.len())).filter(|&column| column != self.nurse) {
            match (self.days.get(column).copied().flatten(), row.get(column)) {
                (Some(day), Some(cell)) => {
                    roster[(nurse, day)] =
                        duty(ward, cell).map_err(|error| format!("{error} on day {day}"))?;
                }
                (Some(day), None) => return Err(format!("the row ends before day {day}")),
                (None, Some("") | None) => {}
                (None, Some(cell)) => {
                    return Err(format!("{cell:?} is in a column with no day number"));
                }
            }
        }
        Ok(nurse)
    }
}

fn duty(ward: &Ward, cell: &str) -> Result<Option<Duty>, String> {
    unmarked(cell, |id| ward.find_shift(id)).map(Some).or_else(|unknown| {
        match cell.to_lowercase().as_str() {
            "" | "-" | "." | "off" => Ok(Some(Duty::Off)),
            "?" => Ok(None),
            _ => Err(unknown),
        }
    })
}
