//! Checks an incremental evaluator against the definition of its function.

use fastrand::Rng;

use crate::cost::TOP;
use crate::function::{Change, CostFunction, Layout, evaluator_of};
use crate::variable::Value;

/// Makes random moves on the function's evaluator, and takes half of them back. After each, the score
/// must agree with `cost`, and with that of an evaluator that starts afresh.
///
/// # Panics
/// If they disagree.
pub fn check_evaluator(function: &dyn CostFunction, sizes: &[usize], rng: &mut Rng) {
    let layout = Layout::new(sizes.iter().copied());
    let [mut evaluator, mut fresh] = [(); 2].map(|()| evaluator_of(function, &layout));
    let mut tuple: Vec<Value> = sizes.iter().map(|&size| rng.usize(..size)).collect();
    let mut score = evaluator.reset(&tuple);
    for _ in 0..60 {
        let mut moved = tuple.clone();
        for _ in 0..[1, 1, 2, 5][rng.usize(..4)].min(sizes.len()) {
            let position = rng.usize(..sizes.len());
            moved[position] = rng.usize(..sizes[position]);
        }
        let mut positions: Vec<_> = (0..sizes.len()).filter(|&at| moved[at] != tuple[at]).collect();
        rng.shuffle(&mut positions);
        let from = |old: &[Value]| -> Vec<Change> {
            positions.iter().map(|&at| Change::new(at, old[at])).collect()
        };
        let new = evaluator.update(&moved, &from(&tuple));
        let context = || format!("{function:?} from {tuple:?} to {moved:?} gives {new:?}");
        assert_eq!(new, fresh.reset(&moved), "{}", context());
        assert!(new.violation >= 0 && new.cost < TOP, "{}", context());
        let cost = if new.violation == 0 { new.cost } else { TOP };
        assert_eq!(cost, function.cost(&moved).min(TOP), "{}", context());
        if new.violation > 0 {
            let culprit = evaluator.culprit(&moved, rng.usize(..));
            assert!(culprit.is_none_or(|position| position < sizes.len()), "{}", context());
        }
        // Leaning towards allowed tuples lets the walk reach them under tight rules too.
        if rng.u8(..4) < if new.violation > score.violation { 3 } else { 1 } {
            evaluator.revert(&tuple, &from(&moved));
        } else {
            (tuple, score) = (moved, new);
        }
    }
}
