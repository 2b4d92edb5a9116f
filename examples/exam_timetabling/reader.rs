//! Exam sessions in the format of Carter, Laporte and Lee.
//!
//! A `.crs` file has a line for each exam, with its code and its number of students. A `.stu` file has
//! a line for each student, with the codes of that student's exams. Letter case and leading zeros make
//! no difference in a code, and `#` starts a comment.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use crate::common::{Failure, read_text};

/// The most exams of one student. A longer line is more likely a file that has lost its line ends.
const MAX_SITTINGS: usize = 500;

/// A file's text, and what messages call it.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(crate) name: &'a str,
    pub(crate) text: &'a str,
}

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Session {
    pub(crate) exams: Vec<Exam>,
    pub(crate) students: usize,
    /// For two exams, the earlier in the list first, how many students sit both.
    pub(crate) shared: BTreeMap<[usize; 2], u32>,
    /// What is odd about the files, but does not stop them from being read.
    pub(crate) notes: Vec<String>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Exam {
    pub(crate) code: String,
    pub(crate) students: usize,
}

/// A line that has some words.
struct Line<'a> {
    file: &'a str,
    number: usize,
    words: Vec<&'a str>,
}

impl Line<'_> {
    fn error(&self, message: impl std::fmt::Display) -> String {
        format!("{}, line {}: {message}", self.file, self.number)
    }
}

fn lines(source: Source<'_>) -> impl Iterator<Item = Line<'_>> {
    let lines = source.text.lines().zip(1..).map(move |(text, number)| {
        let text = text.split('#').next().unwrap_or_default();
        let words = text.split(|letter: char| letter.is_whitespace() || ",;".contains(letter));
        Line { file: source.name, number, words: words.filter(|word| !word.is_empty()).collect() }
    });
    lines.filter(|line| !line.words.is_empty())
}

/// The form in which two spellings of a code are equal.
fn key(code: &str) -> String {
    code.trim_start_matches('0').to_lowercase()
}

/// Reads the pair of files that `path` is one of.
pub(crate) fn open(path: &Path) -> Result<Session, Failure> {
    let has = |wanted| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(wanted));
    if !has("crs") && !has("stu") {
        return Err(format!("{} is not a .crs or a .stu file", path.display()).into());
    }
    let sibling = |extension: &str| {
        let [lower, upper] =
            [extension, &extension.to_uppercase()].map(|it| path.with_extension(it));
        if upper.exists() && !lower.exists() { upper } else { lower }
    };
    let [exams, students]: [PathBuf; 2] = ["crs", "stu"]
        .map(|extension| if has(extension) { path.into() } else { sibling(extension) });
    Ok(read(
        Source { name: &exams.to_string_lossy(), text: &read_text(&exams)? },
        Source { name: &students.to_string_lossy(), text: &read_text(&students)? },
    )?)
}

pub(crate) fn read(exams: Source, students: Source) -> Result<Session, String> {
    let (mut session, mut indices, mut enrolments) =
        (Session::default(), HashMap::new(), Vec::new());
    for line in lines(exams) {
        let [code, count] = line.words[..] else {
            return Err(line.error("expected an exam's code and its number of students"));
        };
        let count: usize = count.parse().map_err(|_| {
            line.error(format!("expected a number of students, found {count:.40?}"))
        })?;
        if indices.insert(key(code), session.exams.len()).is_some() {
            return Err(line.error(format!("exam {code:.40?} is listed twice")));
        }
        session.exams.push(Exam { code: code.into(), students: 0 });
        enrolments.push((count, line));
    }
    if session.exams.is_empty() {
        return Err(format!("{} lists no exam", exams.name));
    }
    for line in lines(students) {
        session.enrol(&line, &indices, exams.name)?;
    }
    if session.students == 0 {
        return Err(format!("{} lists no student", students.name));
    }
    let mut differing =
        session.exams.iter().zip(&enrolments).filter(|(exam, it)| exam.students != it.0);
    if let Some((Exam { code, students: found }, (count, line))) = differing.next() {
        let (name, others) = (students.name, differing.count());
        session.notes.push(line.error(format!(
            "exam {code:.40?} has {count} students, but {name} lists {found}, which is what counts \
             ({others} more exams differ)"
        )));
    }
    Ok(session)
}

impl Session {
    /// Adds the student of one line.
    fn enrol(
        &mut self,
        line: &Line,
        indices: &HashMap<String, usize>,
        exam_file: &str,
    ) -> Result<(), String> {
        if line.words.len() > MAX_SITTINGS {
            return Err(line.error(format!("a student sits {MAX_SITTINGS} exams at most")));
        }
        let mut sits: Vec<usize> = Vec::new();
        for code in &line.words {
            let unknown = || line.error(format!("exam {code:.40?} is not in {exam_file}"));
            let exam = *indices.get(&key(code)).ok_or_else(unknown)?;
            if sits.contains(&exam) {
                return Err(line.error(format!("the student sits exam {code:.40?} twice")));
            }
            for &other in &sits {
                *self.shared.entry([exam.min(other), exam.max(other)]).or_default() += 1;
            }
            self.exams[exam].students += 1;
            sits.push(exam);
        }
        self.students += 1;
        Ok(())
    }
}
