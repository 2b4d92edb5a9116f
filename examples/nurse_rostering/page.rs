//! The answer as one self-contained web page.

use std::collections::HashMap;

use html_escape::encode_safe as escape;
use softcp::{AnyVar, Grid, Solution, Violation};

use crate::chart;
use crate::report::Report;
use crate::ward::{Cover, Duty, Ward, weekday};

const STYLE: &str = include_str!("page.css");
/// The list of violations shows this many of the dearest.
const VIOLATIONS_LISTED: usize = 200;

pub(crate) fn render(report: &Report) -> String {
    let Report { ward, outcome, .. } = report;
    let mut body = format!(
        "<h1>Roster for {} staff over {} days</h1>\n<p class=\"outcome\">{outcome}</p>\n",
        ward.staff.len(),
        ward.days,
    );
    if let Some((best, roster)) = report.roster() {
        let mut violations = best.violations();
        violations.sort_by_key(|violation| std::cmp::Reverse(violation.cost()));
        body += &format!(
            "<div class=\"scroll\"><table class=\"roster\">\n{}{}{}</table></div>\n{}\
             <div class=\"panels\"><section><h2>Cost by rule</h2>{}</section>\
             <section><h2>Cost and bound over time</h2>{}</section></div>\n\
             <h2>Violations</h2>\n{}",
            header(ward),
            staff_rows(ward, &roster, &notes(report, &violations)),
            cover_rows(ward, &roster),
            LEGEND,
            breakdown(best),
            chart::render(&report.history, outcome),
            list(&violations, VIOLATIONS_LISTED),
        );
    }
    if let Some(conflict) = &report.conflict {
        body += &format!(
            "<h2>These rules cannot all hold</h2>\n{}",
            list(conflict.rules(), usize::MAX)
        );
    }
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n<title>Roster</title>\n\
         <style>\n{STYLE}</style>\n{body}</html>\n"
    )
}

const LEGEND: &str = "<p class=\"legend\"><span class=\"marked\"></span> a request not met, or a change \
    <span class=\"leave\"></span> booked day off <span class=\"under\"></span> too few staff \
    <span class=\"over\"></span> too many staff</p>\n";

/// For each cell, the violations that lie within its row. Those of a whole day show in the cover.
fn notes(report: &Report, violations: &[Violation]) -> Grid<String> {
    let days = report.ward.days;
    let cells = report.shifts.iter().enumerate();
    let places: HashMap<AnyVar, _> =
        cells.map(|(at, &var)| (var.into(), (at / days, at % days))).collect();
    let mut notes = report.shifts.map(|_| String::new());
    for violation in violations {
        let cells: Vec<(usize, usize)> =
            violation.variables().iter().map(|var| places[var]).collect();
        if cells.iter().all(|cell| cell.0 == cells[0].0) {
            cells.into_iter().for_each(|cell| notes[cell] += &format!("{violation}\n"));
        }
    }
    notes
}

fn header(ward: &Ward) -> String {
    let cell = |day| {
        let class = if day % 7 >= 5 { " class=\"weekend\"" } else { "" };
        format!("<th{class}>{}<br>{day}</th>", weekday(day))
    };
    format!("<tr><th></th>{}</tr>\n", (0..ward.days).map(cell).collect::<String>())
}

/// Hues a golden angle apart, so that any number of shifts can be told from their neighbours.
fn colour(duty: &Duty) -> String {
    let style = |index| format!(" style=\"background:hsl({} 65% 82%)\"", (48 + 137 * index) % 360);
    duty.shift().map(|shift| style(shift.index)).unwrap_or_default()
}

fn staff_rows(ward: &Ward, roster: &Grid<Duty>, notes: &Grid<String>) -> String {
    let rows = ward.staff.iter().enumerate().map(|(row, nurse)| {
        let cells = roster.row(row).iter().enumerate().map(|(day, duty)| {
            let mark = match notes[(row, day)].trim_end() {
                "" if nurse.days_off.contains(&day) => " class=\"leave\"".into(),
                "" => String::new(),
                note => format!(" class=\"marked\" title=\"{}\"", escape(note)),
            };
            format!("<td{mark}{}>{}</td>", colour(duty), escape(duty.id().unwrap_or_default()))
        });
        format!("<tr><th>{}</th>{}</tr>\n", escape(&nurse.id), cells.collect::<String>())
    });
    rows.collect()
}

fn cover_rows(ward: &Ward, roster: &Grid<Duty>) -> String {
    let mut cells = Grid::filled(ward.shifts.len(), ward.days, "<td></td>".to_string());
    for Cover { day, duty, needed, under_weight, over_weight } in &ward.cover {
        let present = roster.column(*day).iter().filter(|&taken| taken == duty).count();
        let class = match present.cmp(&(*needed as usize)) {
            std::cmp::Ordering::Less if *under_weight > 0 => " class=\"under\"",
            std::cmp::Ordering::Greater if *over_weight > 0 => " class=\"over\"",
            _ => "",
        };
        if let Some(shift) = duty.shift() {
            cells[(shift.index, *day)] =
                format!("<td{class}>{present}<small>/{needed}</small></td>");
        }
    }
    let rows = ward.duties().into_iter().skip(1).zip(cells.rows()).map(|(duty, row)| {
        let (id, cells) = (escape(duty.id().unwrap_or_default()), row.to_vec().concat());
        format!("<tr class=\"cover\"><th{}>{id}</th>{cells}</tr>\n", colour(&duty))
    });
    let title = format!(
        "<tr><td class=\"title\" colspan=\"{}\">Cover: present/needed</td></tr>\n",
        ward.days + 1
    );
    title + &rows.collect::<String>()
}

fn breakdown(best: &Solution) -> String {
    let breakdown = best.breakdown();
    let rows = breakdown.rules().iter().map(|rule| {
        format!(
            "<tr><th>{}</th><td>{}</td><td>{}</td></tr>\n",
            escape(rule.name()),
            rule.violation_count(),
            rule.cost()
        )
    });
    format!(
        "<table class=\"costs\">\n<tr><th>rule</th><td>violations</td><td>cost</td></tr>\n{}\
         <tr><th>total</th><td></td><td>{}</td></tr>\n</table>",
        rows.collect::<String>(),
        best.cost(),
    )
}

fn list(items: &[impl ToString], most: usize) -> String {
    let shown =
        items.iter().take(most).map(|item| format!("<li>{}</li>\n", escape(&item.to_string())));
    let rest = match items.len() {
        0 => "<li>none</li>\n".into(),
        count if count > most => format!("<li>and {} more that cost no more</li>\n", count - most),
        _ => String::new(),
    };
    format!("<ul>\n{}{rest}</ul>\n", shown.collect::<String>())
}
