//! Tasks in time, and the machines and resources that they share.
//!
//! Times are whole numbers in a unit of your choice. They are never listed, so a horizon of
//! billions costs no more than one of hundreds.
//!
//! ```
//! use softcp::prelude::*;
//!
//! let mut model = Model::new();
//! let mut task = |name, minutes| model.declare_as(name, Task::starting(0..=480).lasting(minutes));
//! let (mix, bake, roast) = (task("mix", 20), task("bake", 45), task("roast", 60));
//! model.require("recipe", mix.before(&bake));
//! model.require("one oven", no_overlap([&bake, &roast]));
//! model.minimize("finish", makespan([&bake, &roast]));
//!
//! let best = model.solve()?.into_best().unwrap();
//! assert_eq!(best.cost(), 105);
//! assert_eq!(best.get(&bake).start, 60);
//! # Ok::<(), softcp::Error>(())
//! ```

mod activities;
mod calendar;
mod closures;
mod cumulative;
mod modes;
mod no_overlap;
mod pauses;
mod profile;
mod resource;
mod sequence;
mod shape;
mod stock;
mod task;
mod timing;
mod var;

pub use calendar::Calendar;
pub use cumulative::{Cumulative, Usage, cumulative, cumulative_of};
pub use modes::budget;
pub use no_overlap::{NoOverlap, no_overlap};
pub(crate) use sequence::SequenceNumber;
pub use sequence::{Sequence, sequence};
pub use shape::TaskShape;
pub use stock::{Stock, StockLimits, stock};
pub use task::Task;
pub use timing::makespan;
pub use var::TaskVar;
