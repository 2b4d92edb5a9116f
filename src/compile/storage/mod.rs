//! Saving and loading diagrams.

mod container;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use cp_core::Value as Position;
use cp_core::compile::{Sldd, Weight};

use self::container::{Contents, damaged, names};
use super::Diagram;
use super::label::labelled;
use super::scale::Scale;
use crate::inference::{CompiledNetwork, GraphicalModel};
use crate::{Cost, Error, Model};

/// The number of assignments on which a model's rules are tried for their fingerprint.
const PROBES: usize = 256;

/// Why a diagram cannot be saved or loaded.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct StorageError {
    path: PathBuf,
    problem: Problem,
}

#[derive(Debug, thiserror::Error)]
enum Problem {
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("it is not a saved diagram")]
    NotADiagram,
    #[error("it has format version {0}, which needs a later release, or it is damaged")]
    Version(u32),
    #[error("the file is damaged: {0}")]
    Damaged(String),
    #[error("it was compiled from another model: {0}; compile the model again")]
    Stale(String),
    #[error(transparent)]
    Model(#[from] Error),
}

impl StorageError {
    /// The file at fault.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// What the system reported, if the file cannot be read or written.
    pub fn io_error(&self) -> Option<&std::io::Error> {
        if let Problem::Io(error) = &self.problem { Some(error) } else { None }
    }

    /// Whether the file is of another kind than a saved diagram.
    pub fn is_other_format(&self) -> bool {
        matches!(self.problem, Problem::NotADiagram)
    }

    /// Whether the file is sound, but was compiled from other variables or rules.
    pub fn is_stale(&self) -> bool {
        matches!(self.problem, Problem::Stale(_))
    }
}

fn at<T>(
    path: impl AsRef<Path>,
    task: impl FnOnce(&Path) -> Result<T, Problem>,
) -> Result<T, StorageError> {
    task(path.as_ref()).map_err(|problem| StorageError { path: path.as_ref().to_owned(), problem })
}

/// Fixed pseudo-random assignments. They are part of the file format.
fn probes(sizes: &[usize]) -> impl Iterator<Item = Vec<Position>> {
    let mut state = 0_u64;
    let mut draw = move |&size: &usize| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((state >> 32) * size as u64) >> 32) as usize
    };
    (0..PROBES).map(move |_| sizes.iter().map(&mut draw).collect())
}

/// A checksum of each probe's cost and broken rules. It does not depend on how the rules are
/// lowered or described, so it stays the same from one release to the next.
fn fingerprint_rules(model: &Model, sizes: &[usize]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for positions in probes(sizes) {
        let broken = model.entries().iter().filter(|entry| entry.is_hard()).filter(|entry| {
            let mut is_broken = false;
            entry.measure(&positions, |_, _| is_broken = true);
            is_broken
        });
        hasher.update(&(broken.count() as u64).to_le_bytes());
        let cost = model.solution(&positions).map_or(Cost::ZERO, |solution| solution.cost());
        hasher.update([cost.numerator(), cost.denominator()].map(i128::to_le_bytes).as_flattened());
    }
    hasher.finalize()
}

fn save<W: Weight>(
    path: &Path,
    fingerprint: u32,
    scale: Scale,
    model: &Model,
    sldd: &Sldd<W>,
) -> Result<(), Problem> {
    Ok(container::write_atomically(path, &container::encode(fingerprint, scale, model, sldd))?)
}

impl<W: Weight> Contents<W> {
    fn check_variables(&self, model: &Model) -> Result<(), Problem> {
        model.check()?;
        let (found, expected) = (self.variables.len(), model.variable_count());
        if found != expected {
            return Err(Problem::Stale(format!("it has {found} variables, not {expected}")));
        }
        let catalog = model.catalog();
        // Sizes come first, because the names of a huge range must not be listed.
        let resized = (0..found).find(|&id| catalog.size(id) != self.sldd.sizes()[id]);
        match resized
            .or_else(|| names(model).zip(&self.variables).position(|(own, saved)| own != *saved))
        {
            Some(id) => Err(Problem::Stale(format!("variable `{}` differs", catalog.name(id)))),
            None => Ok(()),
        }
    }
}

impl Diagram {
    /// Writes the diagram to a file. A reader sees either the old file or the whole new one.
    ///
    /// # Errors
    /// If the file cannot be written. An old one is then left as it was.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), StorageError> {
        let fingerprint = fingerprint_rules(&self.model, self.sldd.sizes());
        at(path, |path| save(path, fingerprint, self.scale, &self.model, &self.sldd))
    }

    /// Reads a diagram that was compiled from `model`, in this run or another.
    ///
    /// The variables and their values must have the same names. The rules must do the same on a
    /// fixed sample of assignments, which catches most changes but proves nothing: compile again
    /// whenever the rules or their data change.
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or is found to be of another model.
    pub fn load(path: impl AsRef<Path>, model: &Model) -> Result<Self, StorageError> {
        at(path, |path| {
            let contents = container::read(path)?;
            contents.check_variables(model)?;
            if contents.fingerprint != fingerprint_rules(model, contents.sldd.sizes()) {
                return Err(Problem::Stale("the rules differ".into()));
            }
            Self::new(model.clone(), Arc::new(contents.sldd), contents.scale).map_err(damaged)
        })
    }

    /// Reads a diagram without its model. Its variables are in its [directory](Self::directory).
    ///
    /// # Errors
    /// If the file cannot be read, or is damaged.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, StorageError> {
        at(path, |path| {
            let Contents { variables, sldd, scale, .. } = container::read(path)?;
            Self::standalone(&labelled(variables), Arc::new(sldd), scale).map_err(damaged)
        })
    }
}

impl CompiledNetwork {
    /// As [`Diagram::save`].
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), StorageError> {
        let plain = Scale { offset: Cost::ZERO, unit: Cost::whole(1) };
        at(path, |path| save(path, 0, plain, &self.model, &self.sldd))
    }

    /// Reads a diagram that was compiled from `network`. It is checked as in [`Diagram::load`].
    ///
    /// # Errors
    /// If the file cannot be read, is damaged, or is found to be of another network.
    pub fn load<const DIRECTED: bool>(
        path: impl AsRef<Path>,
        network: &GraphicalModel<DIRECTED>,
    ) -> Result<Self, StorageError> {
        at(path, |path| {
            let ((model, factors), contents) = (network.checked()?, container::read(path)?);
            contents.check_variables(model)?;
            let agrees = |positions: &[Position]| {
                let saved = contents.sldd.evaluate(positions);
                let saved =
                    saved.map_or(f64::NEG_INFINITY, cp_core::compile::Energy::log10_probability);
                let own = factors.evaluate(positions).log10_probability();
                saved == own || (saved - own).abs() < 1e-6
            };
            let likeliest = contents.sldd.optimum(super::End::Lowest).map(|found| found.0);
            if !probes(factors.sizes()).chain(likeliest).all(|positions| agrees(&positions)) {
                return Err(Problem::Stale("the probabilities differ".into()));
            }
            Ok(Self::new(model.clone(), contents.sldd))
        })
    }
}
