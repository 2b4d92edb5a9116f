//! The text format of the shift scheduling benchmarks of Curtois and Qu.

use std::sync::Arc;

use crate::ward::{Cover, Duty, Nurse, Request, Shift, Ward, find};

const SECTIONS: [&str; 7] =
    ["HORIZON", "SHIFTS", "STAFF", "DAYS_OFF", "SHIFT_ON_REQUESTS", "SHIFT_OFF_REQUESTS", "COVER"];
const MAX_DAYS: usize = 3660;
const MAX_SHIFTS: usize = 1000;
/// The most nurses times days times duties.
const MAX_CHOICES: usize = 100_000_000;

/// A line's number, and its fields without the empty ones at the end.
struct Row<'a> {
    line: usize,
    fields: Vec<&'a str>,
}

pub(crate) fn read(text: &str) -> Result<Ward, String> {
    let [horizon, shifts, staff, days_off, on_requests, off_requests, cover] = sections(text)?;
    let mut ward =
        Ward { days: read_horizon(&horizon)?, shifts: read_shifts(&shifts)?, ..Ward::default() };
    each(&staff, |row| {
        let nurse = read_nurse(row, &ward)?;
        ward.staff.push(nurse);
        Ok(())
    })?;
    each(&days_off, |row| {
        let nurse = ward.find_nurse(row.fields[0])?;
        let days =
            row.fields[1..].iter().map(|text| day(text, &ward)).collect::<Result<Vec<_>, _>>()?;
        ward.staff[nurse].days_off.extend(days);
        Ok(())
    })?;
    ward.on_requests = each(&on_requests, |row| read_request(row, &ward))?;
    ward.off_requests = each(&off_requests, |row| read_request(row, &ward))?;
    ward.cover = each(&cover, |row| read_cover(row, &ward))?;
    check_cover_is_whole(&ward, text.lines().count())?;
    Ok(ward)
}

fn sections(text: &str) -> Result<[Vec<Row<'_>>; 7], String> {
    let (mut sections, mut current) = ([const { None }; 7], None);
    for (line, content) in (1..).zip(text.lines()) {
        let row = Row { line, fields: split(content) };
        let Some(first) = row.fields.first().filter(|first| !first.starts_with('#')) else {
            continue;
        };
        if let Some(name) = first.to_uppercase().strip_prefix("SECTION_") {
            current = SECTIONS.iter().position(|known| *known == name);
            let index = current.ok_or(format!("line {line}: unknown section {first:?}"))?;
            if row.fields.len() > 1 || sections[index].replace(Vec::new()).is_some() {
                return Err(format!("line {line}: {first} must appear once, alone on its line"));
            }
        } else {
            let rows = current.and_then(|index: usize| sections[index].as_mut());
            rows.ok_or(format!("line {line}: expected SECTION_HORIZON"))?.push(row);
        }
    }
    match sections.iter().position(Option::is_none) {
        Some(index) => {
            let (line, name) = (text.lines().count(), SECTIONS[index]);
            Err(format!("line {line}: the file ends, and SECTION_{name} is missing"))
        }
        None => Ok(sections.map(Option::unwrap_or_default)),
    }
}

/// Fields are parted by commas, or by the semicolons or tabs that a spreadsheet saves.
fn split(line: &str) -> Vec<&str> {
    let separator = [',', ';'].into_iter().find(|&mark| line.contains(mark)).unwrap_or('\t');
    let mut fields: Vec<&str> =
        line.trim().split(separator).map(|field| field.trim().trim_matches('"')).collect();
    while fields.pop_if(|last| last.is_empty()).is_some() {}
    fields
}

/// Reads each row, and adds its line to any error.
fn each<T>(
    rows: &[Row],
    mut read: impl FnMut(&Row) -> Result<T, String>,
) -> Result<Vec<T>, String> {
    rows.iter()
        .map(|row| read(row).map_err(|error| format!("line {}: {error}", row.line)))
        .collect()
}

impl<'a> Row<'a> {
    fn exactly<const N: usize>(&self, layout: &str) -> Result<[&'a str; N], String> {
        let found = self.fields.len();
        self.fields
            .as_slice()
            .try_into()
            .map_err(|_| format!("expected {layout}, but found {found} fields"))
    }
}

fn number(text: &str) -> Result<u32, String> {
    // One published file has "-0", which only a signed type reads.
    let number = text.parse::<i64>().ok().and_then(|number| number.try_into().ok());
    number.ok_or_else(|| {
        format!("expected a whole number from 0 to {}, but found {text:?}", u32::MAX)
    })
}

fn day(text: &str, ward: &Ward) -> Result<usize, String> {
    let day = number(text)? as usize;
    if day < ward.days {
        Ok(day)
    } else {
        Err(format!("day {day} is not in 0 to {}", ward.days - 1))
    }
}

fn list(text: &str) -> impl Iterator<Item = &str> {
    text.split('|').map(str::trim).filter(|item| !item.is_empty())
}

fn read_horizon(rows: &[Row]) -> Result<usize, String> {
    let lengths =
        each(rows, |row| match number(row.exactly::<1>("the number of days")?[0])? as usize {
            _ if row.line != rows[0].line => Err("the horizon is given twice".into()),
            days @ 1..=MAX_DAYS => Ok(days),
            _ => Err(format!("the horizon must be from 1 to {MAX_DAYS} days")),
        })?;
    lengths.first().copied().ok_or("SECTION_HORIZON gives no number of days".into())
}

fn read_shifts(rows: &[Row]) -> Result<Vec<Arc<Shift>>, String> {
    let (ids, mut index) = (rows.iter().map(|row| row.fields[0]), 0);
    each(rows, |row| {
        let (id, minutes, later) = match *row.fields {
            [id, minutes] => (id, minutes, ""),
            _ => row.exactly::<3>("an ID, minutes and the shifts that cannot follow")?.into(),
        };
        if id.is_empty() || find(ids.clone(), id, "shift")? != index {
            return Err(format!("the shift ID {id:?} is empty or used twice"));
        } else if index == MAX_SHIFTS {
            return Err(format!("there are more than {MAX_SHIFTS} shifts"));
        }
        let not_before =
            list(later).map(|id| find(ids.clone(), id, "shift")).collect::<Result<_, _>>()?;
        let shift = Shift { index, id: id.into(), minutes: number(minutes)?, not_before };
        index += 1;
        Ok(Arc::new(shift))
    })
}

fn read_nurse(row: &Row, ward: &Ward) -> Result<Nurse, String> {
    let [id, shifts, max_minutes, min_minutes, max_stint, min_stint, min_rest, max_weekends] =
        row.exactly("an ID, limits on shifts and six numbers")?;
    if id.is_empty() || ward.staff.iter().any(|nurse| nurse.id == id) {
        return Err(format!("the employee ID {id:?} is empty or used twice"));
    } else if (ward.staff.len() + 1) * ward.days * (ward.shifts.len() + 1) > MAX_CHOICES {
        return Err(format!("staff times days times shifts come to more than {MAX_CHOICES}"));
    }
    let limit = |item: &str| -> Result<(Duty, u32), String> {
        let (shift, most) =
            item.split_once('=').ok_or(format!("expected SHIFT=LIMIT, but found {item:?}"))?;
        Ok((ward.find_shift(shift.trim())?, number(most.trim())?))
    };
    Ok(Nurse {
        id: id.into(),
        max_shifts: list(shifts).map(limit).collect::<Result<_, _>>()?,
        max_minutes: number(max_minutes)?,
        min_minutes: number(min_minutes)?,
        max_stint: number(max_stint)?,
        min_stint: number(min_stint)?,
        min_rest: number(min_rest)?,
        max_weekends: number(max_weekends)?,
        days_off: Vec::new(),
    })
}

fn read_request(row: &Row, ward: &Ward) -> Result<Request, String> {
    let [nurse, on_day, shift, weight] = row.exactly("an employee, a day, a shift and a weight")?;
    Ok(Request {
        nurse: ward.find_nurse(nurse)?,
        day: day(on_day, ward)?,
        duty: ward.find_shift(shift)?,
        weight: number(weight)?,
    })
}

fn read_cover(row: &Row, ward: &Ward) -> Result<Cover, String> {
    let [on_day, shift, needed, under, over] =
        row.exactly("a day, a shift, a requirement and two weights")?;
    Ok(Cover {
        day: day(on_day, ward)?,
        duty: ward.find_shift(shift)?,
        needed: number(needed)?,
        under_weight: number(under)?,
        over_weight: number(over)?,
    })
}

/// The format has no end mark, so a gap in the cover is the only sign of a file that is cut off.
fn check_cover_is_whole(ward: &Ward, last_line: usize) -> Result<(), String> {
    let mut is_given = vec![false; ward.days * ward.shifts.len()];
    for cover in &ward.cover {
        cover
            .duty
            .shift()
            .iter()
            .for_each(|shift| is_given[cover.day * ward.shifts.len() + shift.index] = true);
    }
    let Some(gap) = is_given.iter().position(|given| !given) else { return Ok(()) };
    let (day, shift) = (gap / ward.shifts.len(), &ward.shifts[gap % ward.shifts.len()].id);
    Err(format!(
        "line {last_line}: the file ends with no cover for shift {shift:?} on day {day}; if it is \
         not cut off and any number will do, add the line {day},{shift},0,0,0"
    ))
}
