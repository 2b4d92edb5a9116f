//! The application's own data.

use std::fmt;
use std::sync::Arc;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Ward {
    /// Day 0 is a Monday.
    pub(crate) days: usize,
    pub(crate) shifts: Vec<Arc<Shift>>,
    pub(crate) staff: Vec<Nurse>,
    pub(crate) on_requests: Vec<Request>,
    pub(crate) off_requests: Vec<Request>,
    pub(crate) cover: Vec<Cover>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Shift {
    /// Its place in the ward's list.
    pub(crate) index: usize,
    pub(crate) id: String,
    pub(crate) minutes: u32,
    /// The places of the shifts that cannot be worked on the next day.
    pub(crate) not_before: Vec<usize>,
}

/// What one nurse does on one day. The shifts are known only at run time.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Duty {
    Off,
    On(Arc<Shift>),
}

#[derive(Debug, PartialEq)]
pub(crate) struct Nurse {
    pub(crate) id: String,
    pub(crate) max_shifts: Vec<(Duty, u32)>,
    pub(crate) max_minutes: u32,
    pub(crate) min_minutes: u32,
    /// The most and the fewest days worked in a row.
    pub(crate) max_stint: u32,
    pub(crate) min_stint: u32,
    /// The fewest days off in a row.
    pub(crate) min_rest: u32,
    pub(crate) max_weekends: u32,
    pub(crate) days_off: Vec<usize>,
}

/// A wish to work a shift, or not to.
#[derive(Debug, PartialEq)]
pub(crate) struct Request {
    pub(crate) nurse: usize,
    pub(crate) day: usize,
    pub(crate) duty: Duty,
    pub(crate) weight: u32,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Cover {
    pub(crate) day: usize,
    pub(crate) duty: Duty,
    pub(crate) needed: u32,
    pub(crate) under_weight: u32,
    pub(crate) over_weight: u32,
}

impl Ward {
    /// A day off, then each shift.
    pub(crate) fn duties(&self) -> Vec<Duty> {
        std::iter::once(Duty::Off).chain(self.shifts.iter().cloned().map(Duty::On)).collect()
    }

    pub(crate) fn find_nurse(&self, id: &str) -> Result<usize, String> {
        find(self.staff.iter().map(|nurse| nurse.id.as_str()), id, "employee")
    }

    pub(crate) fn find_shift(&self, id: &str) -> Result<Duty, String> {
        let index = find(self.shifts.iter().map(|shift| shift.id.as_str()), id, "shift")?;
        Ok(Duty::On(self.shifts[index].clone()))
    }
}

/// The place of `id` among `ids`. Letter case is ignored where that leaves no doubt.
pub(crate) fn find<'a>(
    ids: impl Iterator<Item = &'a str> + Clone,
    id: &str,
    kind: &str,
) -> Result<usize, String> {
    let loosely = || {
        let mut alike =
            ids.clone().enumerate().filter(|(_, known)| known.to_lowercase() == id.to_lowercase());
        alike.next().filter(|_| alike.next().is_none()).map(|(index, _)| index)
    };
    let exactly = ids.clone().position(|known| known == id);
    exactly.or_else(loosely).ok_or_else(|| format!("unknown {kind} {id:?}"))
}

impl Duty {
    pub(crate) fn shift(&self) -> Option<&Shift> {
        match self {
            Self::Off => None,
            Self::On(shift) => Some(shift),
        }
    }

    pub(crate) fn id(&self) -> Option<&str> {
        self.shift().map(|shift| shift.id.as_str())
    }

    pub(crate) fn minutes(&self) -> u32 {
        self.shift().map_or(0, |shift| shift.minutes)
    }

    /// Whether `next` may be worked on the following day.
    pub(crate) fn allows_next(&self, next: &Self) -> bool {
        self.shift()
            .zip(next.shift())
            .is_none_or(|(today, next)| !today.not_before.contains(&next.index))
    }
}

/// Explanations print values with `Debug`, so it is kept short.
impl fmt::Debug for Duty {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.id().unwrap_or("off"))
    }
}

impl fmt::Display for Nurse {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.id)
    }
}

pub(crate) fn weekday(day: usize) -> &'static str {
    ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"][day % 7]
}
