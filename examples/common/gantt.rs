//! Gantt charts, as text and as SVG.

#![allow(dead_code, reason = "each example uses some of the marks")]

use std::fmt::Write;
use std::ops::Range;

use html_escape::encode_text;

/// The most columns of a text chart.
const COLUMNS: i64 = 72;
const COLOURS: [&str; 8] =
    ["#8ecae6", "#ffb703", "#90be6d", "#f4978e", "#cdb4db", "#e9c46a", "#80ded9", "#bcb8b1"];

/// The height of a bar, and the distance between two rows.
const BAR: usize = 21;
const ROW: usize = 26;

/// What a bar stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    /// A task. The number picks its letter and its colour.
    Task(usize),
    /// A task that spans others, in the colour of this number.
    Span(usize),
    Setup,
    /// A setup between two tasks that must be neighbours.
    Link,
    Closed,
    /// A break inside a task.
    Pause,
    /// A capacity, a demand or a stock.
    Level(i64),
}

/// One stretch of time in a row. Of two that overlap, the later in the row is drawn on top.
pub(crate) struct Bar {
    times: Range<i64>,
    mark: Mark,
    title: String,
    /// A few characters after a task's letter, such as its mode or its position.
    badge: String,
}

fn letter(group: usize) -> char {
    ('A'..='Z').chain('a'..='z').cycle().nth(group % 52).unwrap_or('?')
}

impl Bar {
    pub(crate) fn new(times: Range<i64>, mark: Mark, title: impl Into<String>) -> Self {
        Self { times, mark, title: title.into(), badge: String::new() }
    }

    pub(crate) fn with_badge(self, badge: impl ToString) -> Self {
        Self { badge: badge.to_string(), ..self }
    }

    /// The character of a column that is `offset` columns into the bar.
    fn symbol(&self, offset: usize) -> char {
        match self.mark {
            Mark::Task(group) => {
                let badge = offset.checked_sub(1).and_then(|at| self.badge.chars().nth(at));
                badge.unwrap_or(letter(group))
            }
            Mark::Span(group) if offset == 0 => letter(group),
            Mark::Span(_) => '-',
            Mark::Setup => '+',
            Mark::Link => '>',
            Mark::Closed => '#',
            Mark::Pause => '~',
            Mark::Level(level) => {
                u32::try_from(level).ok().and_then(|it| char::from_digit(it, 10)).unwrap_or('*')
            }
        }
    }

    /// Draws the bar between two positions, in a row at `top` whose highest level is `peak`.
    fn draw(&self, [left, right]: [f64; 2], top: usize, peak: i64, svg: &mut String) {
        let (colour, width) = (|group| COLOURS[group % COLOURS.len()], (right - left).max(1.0));
        let (fill, share, label) = match self.mark {
            Mark::Task(group) => (colour(group), 1.0, format!("{}{}", letter(group), self.badge)),
            Mark::Span(group) => (colour(group), 0.25, letter(group).to_string()),
            Mark::Setup | Mark::Link => ("white", 1.0, self.symbol(0).to_string()),
            Mark::Closed => ("#555", 1.0, String::new()),
            Mark::Pause => ("#ddd", 1.0, self.symbol(0).to_string()),
            Mark::Level(level) => ("#cfe0f0", level.max(0) as f64 / peak as f64, level.to_string()),
        };
        let (height, title) = (share * BAR as f64, encode_text(&self.title));
        let (y, Range { start, end }) = ((top + BAR) as f64 - height, &self.times);
        let _ = writeln!(
            svg,
            "<rect x='{left:.1}' y='{y:.1}' width='{width:.1}' height='{height:.1}' fill='{fill}' \
             stroke='#333'><title>{title}: {start} to {end}</title></rect>"
        );
        if !label.is_empty() && width >= 4.0 + 8.0 * label.chars().count() as f64 {
            let (x, y, label) = (left + width / 2.0, top + 15, encode_text(&label));
            let _ = writeln!(svg, "<text x='{x:.1}' y='{y}' text-anchor='middle'>{label}</text>");
        }
    }
}

/// Rows of bars, each with a label.
pub(crate) struct Gantt(pub(crate) Vec<(String, Vec<Bar>)>);

impl Gantt {
    /// The axis ends with the last task, however far the horizon and the calendars reach.
    fn end(&self) -> i64 {
        let bars = self.0.iter().flat_map(|row| &row.1);
        let tasks = bars.filter(|bar| matches!(bar.mark, Mark::Task(_)));
        tasks.map(|bar| bar.times.end).fold(1, i64::max)
    }

    /// Each column shows the bar that runs at its middle.
    pub(crate) fn text(&self) -> String {
        let (end, columns) = (self.end(), self.end().min(COLUMNS));
        let width = self.0.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
        let middle = |column| {
            (i128::from(2 * column + 1) * i128::from(end) / i128::from(2 * columns)) as i64
        };
        let mut text = String::new();
        for (label, bars) in &self.0 {
            let cell = |column| {
                let bar = bars.iter().rfind(|bar| bar.times.contains(&middle(column)));
                let offset =
                    |bar: &Bar| (0..column).filter(|&it| middle(it) >= bar.times.start).count();
                bar.map_or('.', |bar| bar.symbol(offset(bar)))
            };
            let _ =
                writeln!(text, "{label:width$} |{}|", (0..columns).map(cell).collect::<String>());
        }
        let (margin, columns) = (" ".repeat(width), columns as usize);
        text + &format!("{margin} 0{end:>columns$}\n", columns = columns + 1)
    }

    pub(crate) fn svg(&self) -> String {
        const LEFT: f64 = 100.0;
        let (end, bottom) = (self.end(), ROW * self.0.len() + 10);
        let x = |time: i64| LEFT + 860.0 * time.clamp(0, end) as f64 / end as f64;
        let mut svg = format!(
            "<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 1020 {}' font-family='sans-serif' \
             font-size='12'>\n<title>Schedule</title>\n<rect width='100%' height='100%' fill='white'/>\n",
            bottom + 26
        );
        for time in (0..=end).step_by(tick(end) as usize) {
            let (x, y) = (x(time), bottom + 16);
            let _ = writeln!(svg, "<path d='M{x:.1} 6V{bottom}' stroke='#ddd'/>");
            let _ = writeln!(svg, "<text x='{x:.1}' y='{y}' text-anchor='middle'>{time}</text>");
        }
        for (row, (label, bars)) in self.0.iter().enumerate() {
            let (top, baseline) = (ROW * row + 10, ROW * row + 25);
            let _ = writeln!(svg, "<text x='6' y='{baseline}'>{}</text>", encode_text(label));
            let level = |bar: &Bar| if let Mark::Level(level) = bar.mark { level } else { 0 };
            let peak = bars.iter().map(level).fold(1, i64::max);
            for bar in bars.iter().filter(|bar| bar.times.start <= end) {
                bar.draw([bar.times.start, bar.times.end].map(x), top, peak, &mut svg);
            }
        }
        svg + "</svg>\n"
    }
}

/// A round step that cuts the axis into at most ten parts.
fn tick(end: i64) -> i64 {
    let steps = (0..18).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_i64.pow(power)));
    steps.into_iter().find(|step| end <= 10 * step).unwrap_or(end)
}
