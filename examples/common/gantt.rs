//! Gantt charts, as text and as SVG.

use std::fmt::Write;

use html_escape::encode_text;

/// The most columns of a text chart.
const COLUMNS: i64 = 72;
const COLOURS: [&str; 8] =
    ["#8ecae6", "#ffb703", "#90be6d", "#f4978e", "#cdb4db", "#e9c46a", "#80ded9", "#bcb8b1"];

/// One task on a chart.
pub(crate) struct Bar {
    pub(crate) start: i64,
    pub(crate) end: i64,
    /// Picks the letter and the colour.
    pub(crate) group: usize,
    pub(crate) title: String,
}

impl Bar {
    fn letter(&self) -> char {
        let letters = ('A'..='Z').chain('a'..='z');
        letters.cycle().nth(self.group % 52).unwrap_or('#')
    }
}

/// Rows of bars, each with a label.
pub(crate) struct Gantt(pub(crate) Vec<(String, Vec<Bar>)>);

impl Gantt {
    fn end(&self) -> i64 {
        self.0.iter().flat_map(|row| &row.1).map(|bar| bar.end).fold(1, i64::max)
    }

    /// Each column shows the bar that runs at its middle.
    pub(crate) fn text(&self) -> String {
        let (end, columns) = (self.end(), self.end().min(COLUMNS));
        let width = self.0.iter().map(|row| row.0.chars().count()).max().unwrap_or(0);
        let mut text = String::new();
        for (label, bars) in &self.0 {
            let cell = |column| {
                let time = (2 * column + 1) * end / (2 * columns);
                bars.iter()
                    .find(|bar| (bar.start..bar.end).contains(&time))
                    .map_or('.', Bar::letter)
            };
            let _ =
                writeln!(text, "{label:width$} |{}|", (0..columns).map(cell).collect::<String>());
        }
        let (margin, columns) = (" ".repeat(width), columns as usize);
        text + &format!("{margin} 0{end:>columns$}\n", columns = columns + 1)
    }

    pub(crate) fn svg(&self) -> String {
        const LEFT: f64 = 100.0;
        const ROW: usize = 26;
        let (end, bottom) = (self.end(), ROW * self.0.len() + 10);
        let x = |time: i64| LEFT + 860.0 * time as f64 / end as f64;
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
            for bar in bars {
                let (left, width) = (x(bar.start), (x(bar.end) - x(bar.start)).max(1.0));
                let (colour, title) = (COLOURS[bar.group % COLOURS.len()], encode_text(&bar.title));
                let _ = writeln!(
                    svg,
                    "<rect x='{left:.1}' y='{top}' width='{width:.1}' height='21' fill='{colour}' \
                     stroke='#333'><title>{title}: {} to {}</title></rect>",
                    bar.start, bar.end
                );
                if width >= 12.0 {
                    let (x, letter) = (left + width / 2.0, bar.letter());
                    let _ = writeln!(
                        svg,
                        "<text x='{x:.1}' y='{baseline}' text-anchor='middle'>{letter}</text>"
                    );
                }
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
