//! Job shops in the OR-Library format.
//!
//! After any title, one line gives the numbers of jobs and machines. Each job then has a line with
//! a machine, counted from 0, and a duration for each step. `#` starts a comment.

use crate::schedule::{Line, lines};

/// The most machines, and the most steps in all.
const MAX_SIZE: usize = 1_000_000;

#[derive(Debug, PartialEq)]
pub(crate) struct Shop {
    pub(crate) machines: usize,
    pub(crate) jobs: Vec<Vec<Step>>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Step {
    pub(crate) machine: usize,
    pub(crate) duration: i64,
}

pub(crate) fn read(text: &str) -> Result<Shop, String> {
    let uncommented = lines(text).map(|mut line| {
        line.text = line.text.split('#').next().unwrap_or_default();
        line
    });
    let is_rule = |line: &Line| line.text.chars().all(|letter| letter == '+');
    let is_title =
        |line: &Line| !line.starts_with_number() || line.text.contains(char::is_alphabetic);
    let mut lines = uncommented.filter(|line| !is_rule(line)).skip_while(is_title);
    let header = lines.next().ok_or("no line gives the numbers of jobs and machines")?;
    let [count, machines] = header.numbers()?[..] else {
        return Err(header.error("expected the numbers of jobs and machines"));
    };
    if count.max(1).saturating_mul(machines) > MAX_SIZE as i64 {
        return Err(header.error(format!("a shop has at most {MAX_SIZE} steps")));
    }
    let (mut shop, mut last) = (Shop { machines: machines as usize, jobs: Vec::new() }, header);
    for line in lines {
        if shop.jobs.len() as i64 == count {
            return Err(line.error(format!("expected the end of the file after {count} jobs")));
        }
        shop.jobs.push(job(line, shop.machines)?);
        last = line;
    }
    match shop.jobs.len() {
        found if found as i64 == count => Ok(shop),
        found => Err(last.error(format!("the file ends after {found} of {count} jobs"))),
    }
}

fn job(line: Line, machines: usize) -> Result<Vec<Step>, String> {
    let numbers = line.numbers()?;
    if numbers.len() != 2 * machines {
        let found = numbers.len();
        let message =
            format!("expected {machines} pairs of machine and duration, found {found} numbers");
        return Err(line.error(message));
    }
    let step = |pair: &[i64]| match pair[0] as usize {
        machine if machine < machines => Ok(Step { machine, duration: pair[1] }),
        machine => Err(line.error(format!("machine {machine} is not from 0 to {}", machines - 1))),
    };
    numbers.chunks(2).map(step).collect()
}
