//! The answer, as text and as JSON.

use serde_json::{Map, Value, json};
use softcp::{Conflict, Grid, Outcome, Progress, Solution};

use crate::common::{cost_json, outcome_json};
use crate::model::Shifts;
use crate::ward::{Duty, Ward, weekday};

/// The days that one block of the printed roster shows.
const DAYS_SHOWN: usize = 28;

/// Everything that a run found.
pub(crate) struct Report<'a> {
    pub(crate) ward: &'a Ward,
    pub(crate) shifts: &'a Shifts,
    pub(crate) outcome: Outcome,
    pub(crate) history: Vec<Progress>,
    pub(crate) conflict: Option<Conflict>,
}

impl Report<'_> {
    pub(crate) fn roster(&self) -> Option<(&Solution, Grid<Duty>)> {
        self.outcome.best().map(|best| (best, best.get(self.shifts)))
    }

    pub(crate) fn text(&self) -> String {
        let mut text = String::new();
        if let Some((best, roster)) = self.roster() {
            let starts = (0..self.ward.days).step_by(DAYS_SHOWN);
            text.extend(starts.map(|start| self.block(&roster, start) + "\n"));
            text += &format!("{}\n", best.breakdown());
        }
        if let Some(conflict) = &self.conflict {
            text += &format!("These rules cannot all hold:\n{conflict}\n");
        }
        text + &self.outcome.to_string()
    }

    /// Some weeks of the roster, under the weekdays and the day numbers.
    fn block(&self, roster: &Grid<Duty>, start: usize) -> String {
        let days = start..self.ward.days.min(start + DAYS_SHOWN);
        let length = |text: &str| text.chars().count();
        let name_width = self.ward.staff.iter().map(|nurse| length(&nurse.id)).max().unwrap_or(0);
        let ids = self.ward.shifts.iter().map(|shift| length(&shift.id));
        let width = ids.fold(length(&self.ward.days.to_string()).max(2), usize::max);
        let line = |name: &str, cell: &dyn Fn(usize) -> String| {
            let gap = |day| if day % 7 == 0 { " | " } else { " " };
            let cells: String =
                days.clone().map(|day| format!("{}{:>width$}", gap(day), cell(day))).collect();
            format!("{name:name_width$}{cells}\n")
        };
        let mut text = line("", &|day| weekday(day).into()) + &line("", &|day| day.to_string());
        for (nurse, row) in self.ward.staff.iter().zip(roster.rows()) {
            text += &line(&nurse.id, &|day| row[day].id().unwrap_or(".").into());
        }
        text
    }

    pub(crate) fn json(&self) -> Value {
        let mut json = outcome_json(&self.outcome);
        (json["roster"], json["breakdown"]) = (Value::Null, Value::Null);
        if let Some((best, roster)) = self.roster() {
            let rows = self.ward.staff.iter().zip(roster.rows());
            let rows =
                rows.map(|(nurse, row)| (nurse.id.clone(), row.iter().map(Duty::id).collect()));
            json["roster"] = rows.collect::<Map<_, _>>().into();
            let breakdown = best.breakdown();
            json["breakdown"] = breakdown
                .rules()
                .iter()
                .map(|rule| (rule.name(), cost_json(rule.cost())))
                .collect();
        }
        let moment = |at: &Progress| {
            json!([
                at.statistics.elapsed.as_secs_f64(),
                at.cost.map(cost_json),
                cost_json(at.bound)
            ])
        };
        json["history"] = self.history.iter().map(moment).collect();
        if let Some(conflict) = &self.conflict {
            json["conflict"] = conflict.rules().iter().map(ToString::to_string).collect();
            json["conflict_is_minimal"] = json!(conflict.is_minimal());
        }
        json
    }
}
