//! Projects in the formats of PSPLIB and MMLIB, with one mode for each job or several.

use crate::schedule::{Line, lines};

const MAX_JOBS: usize = 1_000_000;

#[derive(Debug, PartialEq)]
pub(crate) struct Project {
    pub(crate) jobs: Vec<Job>,
    /// The limits of the renewable resources, which hold at each moment.
    pub(crate) capacities: Vec<i64>,
    /// The limits of the others, which hold for the whole project.
    pub(crate) budgets: Vec<i64>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Job {
    pub(crate) modes: Vec<Mode>,
    /// Indices, from 0.
    pub(crate) successors: Vec<usize>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Mode {
    pub(crate) duration: i64,
    /// One for each capacity, and then one for each budget.
    pub(crate) demands: Vec<i64>,
}

pub(crate) fn read(text: &str) -> Result<Project, String> {
    if let Some((line, 1..)) = stated(text, "doubly constrained")? {
        return Err(line.error("doubly constrained resources are not supported"));
    }
    let (links, requests) =
        (table(text, "PRECEDENCE RELATIONS")?, table(text, "REQUESTS/DURATIONS")?);
    let available = table(text, "RESOURCEAVAILABILITIES")?;
    let mut capacities = available.expect_rows(1)?[0].numbers()?;
    let columns = capacities.len();
    let budgets = stated(text, "nonrenewable")?.map_or(available.budget_heads(), |it| it.1);
    let renewable = stated(text, "renewable")?.map_or(columns.saturating_sub(budgets), |it| it.1);
    if renewable.saturating_add(budgets) != columns {
        return Err(available.rows[0]
            .error(format!("expected {renewable} capacities and {budgets} budgets")));
    }
    let count = stated(text, "jobs")?.map_or(links.rows.len(), |(_, count)| count);
    if count > MAX_JOBS {
        return Err(links.title.error(format!("a project has at most {MAX_JOBS} jobs")));
    }
    let links =
        links.expect_rows(count)?.iter().enumerate().map(|(at, line)| link(line, at, count));
    let links = links.collect::<Result<Vec<_>, _>>()?;
    let mode_count = links.iter().map(|link| link.modes).sum();
    let mut rows = requests.expect_rows(mode_count)?.iter();
    let jobs = links.into_iter().enumerate().map(|(job, Link { modes, successors })| {
        let modes =
            rows.by_ref().take(modes).enumerate().map(|(at, line)| mode(line, job, at, columns));
        Ok(Job { modes: modes.collect::<Result<_, String>>()?, successors })
    });
    let jobs = jobs.collect::<Result<_, String>>()?;
    Ok(Project { jobs, budgets: capacities.split_off(renewable), capacities })
}

/// Reads one mode of a job, both counted from 0. Only the first needs the job's number.
fn mode(line: &Line, job: usize, index: usize, columns: usize) -> Result<Mode, String> {
    let (numbers, expected) = (line.numbers()?, [job as i64 + 1, index as i64 + 1]);
    let expected =
        if index == 0 || numbers.len() > columns + 2 { &expected[..] } else { &expected[1..] };
    match numbers.strip_prefix(expected) {
        Some([duration, demands @ ..]) if demands.len() == columns => {
            Ok(Mode { duration: *duration, demands: demands.to_vec() })
        }
        Some(_) => Err(line.error(format!("expected a duration and {columns} demands"))),
        None => Err(line.error(format!("expected mode {} of job {}", index + 1, job + 1))),
    }
}

/// A row of the precedence relations.
struct Link {
    modes: usize,
    successors: Vec<usize>,
}

fn link(line: &Line, index: usize, jobs: usize) -> Result<Link, String> {
    let checked = |&job: &i64| match job as usize {
        job if (1..=jobs).contains(&job) => Ok(job - 1),
        job => Err(format!("successor {job} is not from 1 to {jobs}")),
    };
    match line.numbers()?[..] {
        [job, ..] if job != index as i64 + 1 => Err(format!("expected job {}", index + 1)),
        [_, 0, ..] => Err("a job needs at least one mode".into()),
        [_, _, count, ref listed @ ..] if count != listed.len() as i64 => {
            Err(format!("expected {count} successors, found {}", listed.len()))
        }
        [_, modes, _, ref listed @ ..] => (listed.iter().map(checked).collect::<Result<_, _>>())
            .map(|successors| Link { modes: modes as usize, successors }),
        _ => Err("expected at least three numbers".into()),
    }
    .map_err(|message| line.error(message))
}

/// Whether the line's letters begin with those of `words`, in any case.
fn begins(line: &Line, words: &str) -> bool {
    let mut own = line.text.chars().filter(char::is_ascii_alphanumeric);
    let mut wanted = words.chars().filter(char::is_ascii_alphanumeric);
    wanted.all(|letter| own.next().is_some_and(|own| own.eq_ignore_ascii_case(&letter)))
}

/// The number in a line of the form `name : number`.
fn stated<'a>(text: &'a str, name: &str) -> Result<Option<(Line<'a>, usize)>, String> {
    let mut named = lines(text).filter(|line| begins(line, name));
    let Some((line, (_, value))) = named.find_map(|it| Some((it, it.text.split_once(':')?))) else {
        return Ok(None);
    };
    let number = value.split_whitespace().next().and_then(|word| word.parse().ok());
    Ok(Some((line, number.ok_or_else(|| line.error("expected a number after the colon"))?)))
}

struct Table<'a> {
    title: Line<'a>,
    heads: Vec<Line<'a>>,
    rows: Vec<Line<'a>>,
}

/// The rows under a title and its column heads, up to a line of stars.
fn table<'a>(text: &'a str, title: &str) -> Result<Table<'a>, String> {
    let mut rest = lines(text).skip_while(|line| !begins(line, title));
    let Some(title) = rest.next() else {
        let message = format!("the file ends with no section {title}");
        return Err(lines(text)
            .last()
            .map_or("the file is empty".into(), |line| line.error(message)));
    };
    let mut heads: Vec<Line> = rest.take_while(|line| !line.text.starts_with('*')).collect();
    let rows = heads.split_off(heads.iter().take_while(|line| !line.starts_with_number()).count());
    Ok(Table { title, heads, rows })
}

impl<'a> Table<'a> {
    /// How many columns have a head such as `N 1`, which stands for a budget.
    fn budget_heads(&self) -> usize {
        let is_budget =
            |word: &&str| word.trim_end_matches(char::is_numeric).eq_ignore_ascii_case("n");
        self.heads.iter().flat_map(|line| line.text.split_whitespace()).filter(is_budget).count()
    }

    fn expect_rows(&self, count: usize) -> Result<&[Line<'a>], String> {
        match self.rows.len() {
            found if found == count => Ok(&self.rows),
            found => Err(self.title.error(format!("this section has {found} rows, not {count}"))),
        }
    }
}
