//! The same function in the other languages of valued diagrams.

use super::Diagram;
use crate::{Assignment, Cost, Count, Error};

/// A [`Diagram`] as an algebraic decision diagram, in which each cost is a leaf.
#[derive(Clone, Debug)]
#[must_use]
pub struct AlgebraicDiagram {
    add: cp_core::compile::Add,
    frame: Diagram,
}

/// A [`Diagram`] as an affine algebraic decision diagram, whose arcs add and scale.
#[derive(Clone, Debug)]
#[must_use]
pub struct AffineDiagram {
    aadd: cp_core::compile::Aadd,
    frame: Diagram,
}

impl Diagram {
    /// The same function as an algebraic decision diagram, which can be exponentially larger.
    ///
    /// # Errors
    /// If the result is too large.
    pub fn to_add(&self) -> Result<AlgebraicDiagram, Error> {
        Ok(AlgebraicDiagram { add: self.sldd.to_add(&self.control())?, frame: self.frame() })
    }

    /// The same function as an affine diagram, which is no larger.
    ///
    /// # Errors
    /// If the costs range over more than 2³⁶ times their unit.
    pub fn to_aadd(&self) -> Result<AffineDiagram, Error> {
        Ok(AffineDiagram { aadd: self.sldd.to_aadd()?, frame: self.frame() })
    }

    /// The variables, the scale and the limits, without the nodes.
    fn frame(&self) -> Self {
        self.part(self.sldd.restricted(|_, _| false))
    }
}

impl AlgebraicDiagram {
    /// The number of nodes, the leaves included.
    pub fn node_count(&self) -> usize {
        self.add.node_count()
    }

    /// As [`Diagram::cost`].
    ///
    /// # Errors
    /// If a value is missing or outside its domain.
    pub fn cost(&self, assignment: impl Into<Assignment>) -> Result<Option<Cost>, Error> {
        self.frame.cost_by(assignment, |positions| self.add.evaluate(positions))
    }

    /// Each cost that a solution has, in increasing order, with the number of such solutions.
    pub fn histogram(&self) -> Vec<(Cost, Count)> {
        let bars = self.add.histogram().into_iter();
        bars.map(|(units, count)| (self.frame.scale.cost(units), Count(count))).collect()
    }

    /// The solutions whose cost `keep` accepts. The result is no larger.
    pub fn cut(&self, mut keep: impl FnMut(Cost) -> bool) -> Self {
        let add = self.add.map(|units| keep(self.frame.scale.cost(units)).then_some(units));
        Self { add, frame: self.frame.clone() }
    }

    /// The same function as an additive diagram.
    ///
    /// # Errors
    /// If the costs overflow.
    pub fn to_diagram(&self) -> Result<Diagram, Error> {
        Ok(self.frame.part(self.add.to_sldd()?))
    }
}

impl AffineDiagram {
    /// The number of nodes, the sink included.
    pub fn node_count(&self) -> usize {
        self.aadd.node_count()
    }

    /// As [`Diagram::cost`].
    ///
    /// # Errors
    /// If a value is missing or outside its domain.
    pub fn cost(&self, assignment: impl Into<Assignment>) -> Result<Option<Cost>, Error> {
        self.frame.cost_by(assignment, |positions| self.aadd.evaluate(positions))
    }

    /// The same function as an additive diagram.
    ///
    /// # Errors
    /// If a limit of the diagram that it came from is reached.
    pub fn to_diagram(&self) -> Result<Diagram, Error> {
        Ok(self.frame.part(self.aadd.to_sldd(&self.frame.control())?))
    }
}
