//! The plan against the agency's rules, written as plain loops.

use std::ops::Range;

use clap::Parser;
use softcp::MethodKind;

use crate::agency::{Agency, DAY, HOUR, Person, Shift};
use crate::{Arguments, model, plan};

/// Checks one person's hard rules, and returns what their soft ones cost.
fn judge(agency: &Agency, person: &Person, own: &[&Shift]) -> f64 {
    assert!(own.iter().all(|shift| person.can_take(shift)));
    let planned = || own.iter().map(|shift| &shift.times);
    let mut all: Vec<&Range<i64>> = person.past.iter().chain(planned()).collect();
    all.sort_by_key(|times| times.start);
    let day = |times: &Range<i64>| times.start.div_euclid(DAY);
    for pair in all.windows(2) {
        let needed = if day(pair[0]) == day(pair[1]) { HOUR } else { 11 * HOUR };
        assert!(pair[1].start - pair[0].end >= needed, "{pair:?}");
    }
    let minutes_on =
        |on: i64| all.iter().filter(move |it| day(it) == on).map(|it| it.end - it.start);
    let works = |on: i64| minutes_on(on).next().is_some();
    let days = agency.days as i64;
    for first in -7..days {
        assert!(minutes_on(first).sum::<i64>() <= 12 * HOUR);
        assert!(!(first..first + 7).all(works));
        let inside = all.iter().map(|it| it.end.min((first + 7) * DAY) - it.start.max(first * DAY));
        assert!(inside.filter(|&minutes| minutes > 0).sum::<i64>() <= 48 * HOUR);
    }
    assert!((0..days).filter(|&on| works(on)).count() as i64 <= days - days / 5);

    let weekends = (5..days).step_by(7).filter(|&on| works(on) || works(on + 1)).count();
    let trips = own.iter().filter(|shift| shift.site != person.sites[0]).count();
    let minutes: i64 = planned().map(|times| times.end - times.start).sum();
    let unfair = ((minutes - agency.fair_share(person)).abs() - 2 * HOUR).max(0);
    let whole = 10 * weekends.saturating_sub(agency.days.div_ceil(10)) + 3 * trips;
    whole as f64 + 2.0 * unfair as f64 / HOUR as f64
}

#[test]
fn two_sites_are_staffed_on_the_row_path_within_the_rules() {
    let agency = Agency::draw(24, 220, 14, 0);
    let (model, duty) = model::build(&agency);
    let outcome = model.solver().threads(1).work_limit(300_000_000).solve().unwrap();
    let staff = outcome.best().expect("leaving every shift open is a plan").get(&duty);

    assert!(staff.iter().all(|people| people.len() <= 1));
    let open = staff.iter().filter(|people| people.is_empty()).count();
    let personal = agency.people.iter().enumerate().map(|(index, person)| {
        let own = agency.shifts.iter().zip(&staff).filter(|(_, people)| people.contains(&index));
        judge(&agency, person, &own.map(|(shift, _)| shift).collect::<Vec<_>>())
    });
    let cost = 200.0 * open as f64 + personal.sum::<f64>();
    assert!((outcome.cost().unwrap().to_f64() - cost).abs() < 1e-6, "{outcome}, not {cost}");

    let diagnostics = outcome.diagnostics();
    assert!(20 * open <= staff.len(), "{open} shifts are open\n{diagnostics}");
    assert_eq!(diagnostics.checked_rules(), []);
    assert!(diagnostics.methods().any(|(method, _)| method == MethodKind::Rows));
}

#[test]
fn the_json_lists_every_shift() {
    let flags = "shift_assignment --people 3 --shifts 4 --weeks 1 --threads 1 --json";
    let text = plan(&Arguments::parse_from(flags.split(' '))).unwrap();
    let json: serde_json::Value = serde_json::from_str(&text).unwrap();
    assert_eq!(json["status"], "optimal");
    let shifts = json["shifts"].as_array().unwrap();
    assert!(shifts.len() == 4 && shifts.iter().all(|shift| shift["person"].is_u64()), "{text}");
}
