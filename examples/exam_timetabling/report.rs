//! A timetable as text and as JSON.

use serde_json::Value;
use softcp::{Outcome, Status};

use crate::common::outcome_json;
use crate::reader::Session;

/// A period's exams go on in the next line beyond this many letters.
const LIST_WIDTH: usize = 72;

pub(crate) struct Report<'a> {
    pub(crate) session: &'a Session,
    pub(crate) periods: usize,
    pub(crate) outcome: Outcome,
    /// Each exam's period, counted from 0, if a timetable was found.
    pub(crate) plan: Option<Vec<usize>>,
}

impl Report<'_> {
    /// The cost for each student, which is the figure that papers give.
    fn average(&self) -> Option<f64> {
        self.outcome.cost().map(|cost| cost.to_f64() / self.session.students as f64)
    }

    pub(crate) fn json(&self) -> Value {
        let mut json = outcome_json(&self.outcome);
        json["average"] = self.average().into();
        json["exams"] = self.session.exams.iter().map(|exam| exam.code.as_str()).collect();
        json["periods"] = self.plan.clone().into();
        json
    }

    pub(crate) fn text(&self) -> String {
        let (status, json) = (self.outcome.status(), outcome_json(&self.outcome));
        let (Some(plan), Some(average)) = (&self.plan, self.average()) else {
            let verb = if status == Status::Infeasible { "exists" } else { "was found" };
            return format!("{status}: no timetable with --periods {} {verb}", self.periods);
        };
        format!(
            "{}\n{}\n{status}: cost {}, or {average:.3} a student, bound {}",
            by_period(self.session, self.periods, plan),
            by_distance(self.session, plan),
            json["cost"],
            json["bound"],
        )
    }
}

/// Each period's students and exams. Periods are counted from 1 here.
pub(crate) fn by_period(session: &Session, periods: usize, plan: &[usize]) -> String {
    let mut text = String::from("period  students  exams\n");
    for period in 0..periods {
        let exams = session.exams.iter().zip(plan).filter(|(_, own)| **own == period);
        let (mut students, mut list, mut width) = (0, String::new(), 0);
        for (exam, _) in exams {
            let length = 1 + exam.code.chars().count();
            if width > 0 && width + length > LIST_WIDTH {
                list += &format!("\n{:17}", "");
                width = 0;
            }
            list += &format!(" {}", exam.code);
            (students, width) = (students + exam.students, width + length);
        }
        text += format!("{:6}  {students:8} {list}", period + 1).trim_end();
        text.push('\n');
    }
    text
}

/// How often a student has two exams so many periods apart.
pub(crate) fn by_distance(session: &Session, plan: &[usize]) -> String {
    let mut text = String::from("periods apart  pairs of exams    cost\n");
    for apart in 1.. {
        let Some(price @ 1..) = crate::proximity::cost(0, apart) else { break };
        let pairs =
            session.shared.iter().filter(|([a, b], _)| plan[*a].abs_diff(plan[*b]) == apart);
        let count: u64 = pairs.map(|(_, &students)| u64::from(students)).sum();
        text += &format!("{apart:13}  {count:14}  {:6}\n", count * u64::from(price));
    }
    text
}
