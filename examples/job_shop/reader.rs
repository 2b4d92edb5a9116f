//! Job shops in the OR-Library format, and flexible ones in Brandimarte's.
//!
//! After any title, one line gives the numbers of jobs and machines. `#` starts a comment. Each job
//! then has a line:
//!
//! - In a plain shop it holds a machine, counted from 0, and a duration for each step.
//! - In a flexible shop it holds the number of steps. Each step is the number of its machines, and
//!   then a machine, counted from 1, and a duration for each. The first line may have a third
//!   number, the mean choice, which is not needed.

use crate::schedule::{Line, lines};

/// The most machines, and the most steps in all.
const MAX_SIZE: usize = 1_000_000;

#[derive(Debug, PartialEq)]
pub(crate) struct Shop {
    /// The numbers that the file gives to its machines.
    pub(crate) machines: std::ops::Range<usize>,
    pub(crate) jobs: Vec<Vec<Step>>,
}

/// The machines that can do a step, each with its duration there.
pub(crate) type Step = Vec<(usize, i64)>;

#[derive(Clone, Copy)]
enum Format {
    Plain,
    Flexible,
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
    let mut header = lines.next().ok_or("no line gives the numbers of jobs and machines")?;
    let is_mean = |word: &&str| word.replacen(',', ".", 1).parse::<f64>().is_ok();
    let mean = header.text.split_whitespace().nth(2).filter(is_mean);
    let rest = mean.and_then(|mean| header.text.trim_end().strip_suffix(mean));
    header.text = rest.unwrap_or(header.text);
    let [count, machines] = header.numbers()?[..] else {
        return Err(header.error("expected the numbers of jobs and machines"));
    };
    if count.max(1).saturating_mul(machines) > MAX_SIZE as i64 {
        return Err(header.error(format!("a shop has at most {MAX_SIZE} steps")));
    }
    let (lines, machines): (Vec<Line>, _) = (lines.collect(), machines as usize);
    let read_as = |format: Format| format.shop(header, count as usize, machines, &lines);
    if mean.is_some() {
        return read_as(Format::Flexible);
    }
    // With no mean to tell them apart, the mistake is reported in the format that more lines have.
    let fitting =
        |format: Format| lines.iter().filter(|&&it| format.job(it, machines).is_ok()).count();
    read_as(Format::Plain).or_else(|error| {
        match fitting(Format::Flexible) > fitting(Format::Plain) {
            true => read_as(Format::Flexible),
            false => Err(error),
        }
    })
}

impl Format {
    fn numbering(self, machines: usize) -> std::ops::Range<usize> {
        match self {
            Self::Plain => 0..machines,
            Self::Flexible => 1..machines + 1,
        }
    }

    fn shop(
        self,
        header: Line,
        count: usize,
        machines: usize,
        lines: &[Line],
    ) -> Result<Shop, String> {
        let jobs = lines.iter().take(count).map(|&line| self.job(line, machines));
        let jobs = jobs.collect::<Result<Vec<_>, _>>()?;
        if let Some(extra) = lines.get(count) {
            Err(extra.error(format!("expected the end of the file after {count} jobs")))
        } else if jobs.len() < count {
            let message = format!("the file ends after {} of {count} jobs", jobs.len());
            Err(lines.last().unwrap_or(&header).error(message))
        } else {
            Ok(Shop { machines: self.numbering(machines), jobs })
        }
    }

    fn job(self, line: Line, machines: usize) -> Result<Vec<Step>, String> {
        let (numbers, known) = (line.numbers()?, self.numbering(machines));
        let steps = match self {
            Self::Plain if numbers.len() == 2 * machines => Ok(numbers.chunks(2).collect()),
            Self::Plain => Err(format!(
                "expected {machines} pairs of machine and duration, found {} numbers",
                numbers.len()
            )),
            Self::Flexible => flexible_steps(&numbers),
        };
        let step = |pairs: &[i64]| {
            let step: Step = pairs.chunks(2).map(|pair| (pair[0] as usize, pair[1])).collect();
            for (index, &(machine, _)) in step.iter().enumerate() {
                if !known.contains(&machine) {
                    return Err(format!(
                        "machine {machine} is not from {} to {}",
                        known.start,
                        known.end - 1
                    ));
                } else if step[..index].iter().any(|earlier| earlier.0 == machine) {
                    return Err(format!("a step lists machine {machine} twice"));
                }
            }
            Ok(step)
        };
        steps.and_then(|steps| steps.into_iter().map(step).collect()).map_err(|it| line.error(it))
    }
}

/// The pairs of machine and duration of each step.
fn flexible_steps(numbers: &[i64]) -> Result<Vec<&[i64]>, String> {
    let (&count, mut rest) = numbers.split_first().ok_or("expected the number of steps")?;
    let mut steps = Vec::new();
    for step in 1..=count {
        let split =
            rest.split_first().and_then(|(&pairs, it)| it.split_at_checked(2 * pairs as usize));
        let (pairs, later) = split.ok_or(format!("the line ends inside step {step} of {count}"))?;
        if pairs.is_empty() {
            return Err(format!("step {step} has no machine"));
        }
        steps.push(pairs);
        rest = later;
    }
    if rest.is_empty() {
        Ok(steps)
    } else {
        Err(format!("expected the line to end after {count} steps"))
    }
}
