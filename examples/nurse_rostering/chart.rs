//! The cost and the bound over time, as SVG.

use softcp::{Cost, Outcome, Progress};

const LEFT: f64 = 56.0;
const TOP: f64 = 12.0;
const WIDTH: f64 = 390.0;
const HEIGHT: f64 = 130.0;

pub(crate) fn render(history: &[Progress], outcome: &Outcome) -> String {
    let end = outcome.statistics().elapsed.as_secs_f64().max(1e-3);
    let series = |read: fn(&Progress) -> Option<Cost>, last: Option<Cost>| -> Vec<(f64, f64)> {
        let points = history.iter().map(|at| (at.statistics.elapsed.as_secs_f64(), read(at)));
        points
            .chain([(end, last)])
            .filter_map(|(time, cost)| Some((time, cost?.to_f64())))
            .collect()
    };
    let costs = series(|at| at.cost, outcome.cost());
    let bounds = series(|at| Some(at.bound), outcome.bound());
    // The first rosters can cost many times the last, and would flatten the part that matters.
    let best = costs.last().map_or(0.0, |last| last.1);
    let ceiling = costs.first().map_or(0.0, |first| first.1).min(3.0 * best).max(best).max(1.0);
    let y = |cost: f64| TOP + HEIGHT * (1.0 - (cost / ceiling).clamp(0.0, 1.0));
    let x = |time: f64| LEFT + WIDTH * (time / end).min(1.0);

    let (right, bottom) = (LEFT + WIDTH, TOP + HEIGHT);
    let mut svg = format!(
        "<svg role=\"img\" aria-label=\"Cost and bound over time\" width=\"{0}\" viewBox=\"0 0 {0} {1}\">\n",
        right + 96.0,
        bottom + 22.0,
    );
    for share in [0.0, 0.5, 1.0] {
        let (cost, time) = ((share * ceiling).round(), share * end);
        let more =
            if share == 1.0 && costs.iter().any(|point| point.1 > ceiling) { "+" } else { "" };
        svg += &format!(
            "<path d=\"M{LEFT} {0:.1}H{right}\" stroke=\"#e4e7eb\"/>\
             <text x=\"{1}\" y=\"{0:.1}\" dy=\"4\" text-anchor=\"end\" fill=\"#616e7c\">{cost}{more}</text>\
             <text x=\"{2:.1}\" y=\"{bottom}\" dy=\"18\" text-anchor=\"middle\" fill=\"#616e7c\">{time:.3} s</text>\n",
            y(cost),
            LEFT - 8.0,
            x(time),
        );
    }
    for (points, label, colour, shift) in
        [(costs, "cost", "#1c5fc4", -3), (bounds, "bound", "#b44d12", 11)]
    {
        let (Some(first), Some(last)) = (points.first(), points.last()) else { continue };
        let steps: String =
            points.iter().map(|&(time, cost)| format!("H{:.1}V{:.1}", x(time), y(cost))).collect();
        svg += &format!(
            "<path d=\"M{:.1} {:.1}{steps}\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\"/>\
             <text x=\"{right}\" dx=\"8\" y=\"{:.1}\" dy=\"{shift}\" fill=\"{colour}\">{label} {}</text>\n",
            x(first.0),
            y(first.1),
            y(last.1),
            last.1,
        );
    }
    svg + "</svg>"
}
