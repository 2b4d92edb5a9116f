//! Projects in the single-mode format of PSPLIB, with renewable resources.

use crate::schedule::{Line, lines};

const MAX_JOBS: usize = 1_000_000;

#[derive(Debug, PartialEq)]
pub(crate) struct Project {
    pub(crate) jobs: Vec<Job>,
    pub(crate) capacities: Vec<i64>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Job {
    pub(crate) duration: i64,
    /// One for each resource.
    pub(crate) demands: Vec<i64>,
    /// Indices, from 0.
    pub(crate) successors: Vec<usize>,
}

pub(crate) fn read(text: &str) -> Result<Project, String> {
    for kind in ["nonrenewable", "doubly constrained"] {
        if let Some((line, 1..)) = stated(text, kind)? {
            return Err(line.error(format!("{kind} resources are not supported")));
        }
    }
    let (links, requests) =
        (table(text, "PRECEDENCE RELATIONS")?, table(text, "REQUESTS/DURATIONS")?);
    let available = table(text, "RESOURCEAVAILABILITIES")?;
    let capacities = available.expect_rows(1)?[0].numbers()?;
    if let Some((_, count)) = stated(text, "renewable")?.filter(|it| it.1 != capacities.len()) {
        return Err(available.rows[0].error(format!("expected {count} capacities")));
    }
    let count = stated(text, "jobs")?.map_or(links.rows.len(), |(_, count)| count);
    if count > MAX_JOBS {
        return Err(links.title.error(format!("a project has at most {MAX_JOBS} jobs")));
    }
    let rows = links.expect_rows(count)?.iter().zip(requests.expect_rows(count)?).enumerate();
    let jobs = rows.map(|(index, (links, request))| {
        let (duration, demands) = fields(request, index)?;
        if demands.len() != capacities.len() {
            return Err(request.error(format!("expected {} demands", capacities.len())));
        }
        Ok(Job { duration, demands, successors: successors(links, index, count)? })
    });
    Ok(Project { jobs: jobs.collect::<Result<_, String>>()?, capacities })
}

/// The third number of a job's row and those after it, once its number and mode are checked.
fn fields(line: &Line, index: usize) -> Result<(i64, Vec<i64>), String> {
    match line.numbers()?[..] {
        [job, ..] if job != index as i64 + 1 => {
            Err(line.error(format!("expected job {}", index + 1)))
        }
        [_, 1, third, ref rest @ ..] => Ok((third, rest.to_vec())),
        [_, _, _, ..] => Err(line.error("only jobs with a single mode are supported")),
        _ => Err(line.error("expected at least three numbers")),
    }
}

fn successors(line: &Line, index: usize, jobs: usize) -> Result<Vec<usize>, String> {
    let (count, listed) = fields(line, index)?;
    if count != listed.len() as i64 {
        return Err(line.error(format!("expected {count} successors, found {}", listed.len())));
    }
    let checked = |job: i64| match job as usize {
        job if (1..=jobs).contains(&job) => Ok(job - 1),
        job => Err(line.error(format!("successor {job} is not from 1 to {jobs}"))),
    };
    listed.into_iter().map(checked).collect()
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
    let section = rest.take_while(|line| !line.text.starts_with('*'));
    Ok(Table { title, rows: section.skip_while(|line| !line.starts_with_number()).collect() })
}

impl<'a> Table<'a> {
    fn expect_rows(&self, count: usize) -> Result<&[Line<'a>], String> {
        match self.rows.len() {
            found if found == count => Ok(&self.rows),
            found => Err(self.title.error(format!("this section has {found} rows, not {count}"))),
        }
    }
}
