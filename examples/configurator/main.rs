//! Configures a bicycle in the terminal. The model is compiled once, and no step runs a search.
//!
//! ```sh
//! cargo run --release --features compile --example configurator
//! ```

mod bicycle;
mod shop;

use std::io::{self, BufRead, Write};

use shop::{Failure, HELP, Shop};

fn main() -> Result<(), Failure> {
    let mut shop = Shop::open()?;
    match converse(&mut shop, io::stdin().lock(), io::stdout().lock()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

fn converse(shop: &mut Shop, input: impl BufRead, mut output: impl Write) -> io::Result<()> {
    write!(output, "{HELP}\n\n{}\n> ", shop.overview())?;
    output.flush()?;
    for line in input.split(b'\n') {
        let line = String::from_utf8_lossy(&line?).to_lowercase();
        let words: Vec<&str> = line.trim_start_matches('\u{FEFF}').split_whitespace().collect();
        if let ["quit" | "exit"] = words[..] {
            return Ok(());
        }
        write!(output, "{}\n> ", shop.obey(&words).unwrap_or_else(|refusal| refusal.to_string()))?;
        output.flush()?;
    }
    writeln!(output)
}

#[test]
fn choices_narrow_the_offer_and_are_undone_in_any_order() {
    let mut shop = Shop::open().unwrap();
    let start = shop.overview();
    assert!(start.contains("from 615 to 4889"), "{start}");
    let commands = "frame carbon\nrack yes\nnot motor none\nundo frame\ncheapest\nundo motor\n";
    let mut output = Vec::new();
    converse(&mut shop, commands.as_bytes(), &mut output).unwrap();
    let output = String::from_utf8(output).unwrap();
    assert!(output.contains("the choice `rack = Yes` leaves no solution"), "{output}");
    assert!(output.contains("price: 1430"), "{output}");
    assert_eq!(shop.overview(), start);
}
