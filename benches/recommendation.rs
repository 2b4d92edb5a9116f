//! Measures how often the recommended value is the one that was bought, by ten-fold validation.
//!
//! ```sh
//! cargo bench --features formats --bench recommendation -- NETWORK SALES [THRESHOLD]
//! ```
//!
//! SALES is CSV, plain or in xz: the number sold, and then a column for each of some variables.

use std::error::Error;
use std::fs::File;
use std::io::{BufReader, Read};

use fastrand::Rng;
use softcp::Var;
use softcp::compile::{Diagram, Label};
use softcp::formats::Reader;

const FOLDS: usize = 10;

/// About this many sessions are simulated, so a small history is gone through several times.
const SESSIONS: usize = 10_000;

/// One product sold.
type Sale = Vec<(Var<Label>, Label)>;

fn read_sales(path: &str, diagram: &Diagram) -> Result<Vec<Sale>, Box<dyn Error>> {
    let file = BufReader::new(File::open(path)?);
    let text: Box<dyn Read> = if path.ends_with(".xz") {
        Box::new(lzma_rust2::XzReader::new(file, true))
    } else {
        Box::new(file)
    };
    let (mut rows, directory) =
        (csv::ReaderBuilder::new().trim(csv::Trim::All).from_reader(text), diagram.directory());
    let columns = rows
        .headers()?
        .iter()
        .skip(1)
        .map(|name| directory.get(name).ok_or(format!("unknown variable {name:?}")));
    let (columns, mut sales) = (columns.collect::<Result<Vec<_>, _>>()?, Vec::new());
    for row in rows.records() {
        let row = row?;
        let sale: Sale = columns.iter().copied().zip(row.iter().skip(1).map(Label::from)).collect();
        sales.extend(std::iter::repeat_n(sale, row[0].parse()?));
    }
    Ok(sales)
}

/// Each product's variables come in a random order. One with a single value left does not count,
/// and a value that the constraints refuse is a miss.
fn validate(
    diagram: &Diagram,
    sales: &[Sale],
    threshold: Option<u64>,
) -> Result<String, Box<dyn Error>> {
    let (start, mut rng) = (diagram.configurator(), Rng::with_seed(1));
    let (mut right, mut asked, rounds) = (0_u32, 0_u32, SESSIONS.div_ceil(sales.len().max(1)));
    for fold in 0..FOLDS {
        let mut history = threshold
            .into_iter()
            .fold(diagram.history(), |history, sales| history.threshold(sales));
        for (_, sale) in sales.iter().enumerate().filter(|(rank, _)| rank % FOLDS != fold) {
            let known = sale.iter().filter(|(var, value)| start.values(*var).contains(value));
            history.record(
                known.fold(diagram.assignment(), |sold, (var, value)| sold.with(*var, value)),
                1,
            )?;
        }
        for sale in (0..rounds).flat_map(|_| sales.iter().skip(fold).step_by(FOLDS)) {
            let (mut choices, mut configurator) = (sale.clone(), start.clone());
            rng.shuffle(&mut choices);
            for (var, value) in &choices {
                if configurator.values(*var).len() > 1 {
                    let advice = configurator.recommend(*var, &history);
                    (right, asked) = (right + u32::from(advice[0].0 == *value), asked + 1);
                    if advice.iter().any(|offered| offered.0 == *value) {
                        configurator.assign(*var, value)?;
                    }
                }
            }
        }
    }
    let (share, each) =
        (f64::from(right) / f64::from(asked), f64::from(asked) / (rounds * sales.len()) as f64);
    Ok(format!(
        "{} sales, {each:.1} recommendations each, {:.2}% right of {asked}",
        sales.len(),
        100.0 * share
    ))
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    let [network, sales, threshold @ ..] = &arguments[..] else {
        println!("skipped: give a network file and a sales file, and optionally a threshold");
        return Ok(());
    };
    let threshold = threshold.first().map(|sales| sales.parse()).transpose()?;
    let diagram = Reader::new().read_path(network)?.compiler().compile()?;
    let (mut sales, start) = (read_sales(sales, &diagram)?, diagram.configurator());
    Rng::with_seed(0).shuffle(&mut sales);
    let is_allowed = |sale: &&Sale| {
        let mut configurator = start.clone();
        sale.iter().all(|(var, value)| configurator.assign(*var, value).is_ok())
    };
    let allowed: Vec<Sale> = sales.iter().filter(is_allowed).cloned().collect();
    println!("allowed by the constraints: {}", validate(&diagram, &allowed, threshold)?);
    println!("all: {}", validate(&diagram, &sales, threshold)?);
    Ok(())
}
