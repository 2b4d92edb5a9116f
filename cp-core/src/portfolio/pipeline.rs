//! From a network to its portfolios: presolve, then components, then the methods that are offered.
//!
//! Each stage gives its network an incumbent of its own, whose news it carries back to the stage
//! before. In the other direction, each turn begins with what that stage has learnt meanwhile.

use super::components::Components;
use super::derived::{Derived, OwningOffer};
use super::lists::{Offering, offerings, on_whole};
use super::turns::Portfolio;
use crate::control::{Meter, Stopped};
use crate::methods::{
    Claim, Context, Gain, Incumbent, Interruption, Ledger, Measures, Method, MethodKind, News,
    Offer, rows,
};
use crate::network::Body;
use crate::options::{Options, Strategy};
use crate::presolve::{Presolved, Steps, recast, reformulate, split};
use crate::thresholds::LONGEST_TURN;

/// A network to solve, and how.
#[derive(Clone)]
pub(crate) struct Job<'a> {
    pub(crate) incumbent: Incumbent<'a>,
    pub(crate) options: &'a Options,
    pub(crate) ledger: &'a Ledger,
    /// The bytes that its caches, open nodes and derived tables may take.
    pub(crate) memory: usize,
    /// Whether methods may take parts of it.
    pub(super) has_parts: bool,
    pub(super) is_recast: bool,
    pub(super) is_reformulated: bool,
    pub(super) is_connected: bool,
}

impl<'a> Job<'a> {
    pub(crate) fn new(
        incumbent: Incumbent<'a>,
        options: &'a Options,
        ledger: &'a Ledger,
        memory: usize,
    ) -> Self {
        Self {
            incumbent,
            options,
            ledger,
            memory,
            has_parts: true,
            is_recast: false,
            is_reformulated: false,
            is_connected: false,
        }
    }
}

/// The offer that solves a job.
pub(crate) fn assemble<'a>(
    job: Job<'a>,
    meter: &mut Meter,
) -> Result<Box<dyn Offer + 'a>, Stopped> {
    let (network, strategy) = (job.incumbent.network(), job.options.strategy);
    if network.variable_count() == 0 {
        let presolve = job.incumbent.signed(Some(MethodKind::Presolve));
        presolve.offer(&[]);
        presolve.close();
    }
    let may_recast = job.options.reformulate
        && matches!(strategy, Strategy::Auto | Strategy::Rows)
        && !(job.is_recast || job.incumbent.is_closed());
    let job = Job { is_recast: true, ..job };
    if may_recast && let Some(recast) = recast(network, meter)? {
        return Ok(Box::new(Stage::offer_for(Box::new(recast), job, meter)?));
    }
    let may_reformulate = job.options.reformulate
        && !matches!(strategy, Strategy::Rows | Strategy::Learning)
        && !(job.is_reformulated || job.incumbent.is_closed());
    // Components may call for different treatments, unless all are made of tables. Those are split
    // once, after their reformulation.
    let is_tables = || network.functions().iter().all(|it| !matches!(it.body(), Body::Global(_)));
    if !(job.is_connected || (may_reformulate && !network.has_intervals() && is_tables())) {
        let components = split(network, meter)?;
        if !components.is_empty() {
            log::debug!("{} independent components", components.len());
            return Ok(Box::new(OwningOffer::of(
                Box::new(Components::new(components, job)),
                meter,
            )?));
        }
    }
    let measures = if matches!(strategy, Strategy::Auto | Strategy::Rows) && !job.is_reformulated {
        rows::measure(network, strategy, meter)?
    } else {
        Measures::without_rows(network, meter)?
    };
    // Reformulation turns small rules into tables, which hides the sums and the sequences that the
    // row path and the learning search work with.
    let keeps_rules =
        strategy == Strategy::Auto && (measures.has_intervals || !measures.rows.is_empty());
    if may_reformulate
        && !keeps_rules
        && let Some(reformulated) = reformulate(network, Steps::DEFAULT, meter)?
    {
        let job = Job { is_reformulated: true, ..job };
        return Ok(Box::new(Stage::offer_for(Box::new(reformulated), job, meter)?));
    }
    let context = Context::new(job.incumbent, job.options, job.ledger, measures, job.memory);
    let methods: Vec<Offering> =
        if job.has_parts { offerings(strategy).collect() } else { on_whole(strategy).to_vec() };
    let entries = methods.into_iter().flat_map(|offer| offer(&context)).collect();
    Ok(Box::new(Portfolio::new(context, entries)))
}

/// A presolved network, and the job that it came from.
pub(super) struct Stage<'a> {
    presolved: Box<dyn Presolved + 'a>,
    job: Job<'a>,
}

impl Derived for Stage<'_> {
    fn offer(&self, meter: &mut Meter) -> Result<Box<dyn Offer + '_>, Stopped> {
        let Self { presolved, job } = self;
        let network = presolved.network();
        log::debug!(
            "presolved to {} variables and {} functions",
            network.variable_count(),
            network.functions().len()
        );
        let inner = Incumbent::heard_by(network, |news, author| {
            let outer = job.incumbent.signed(author);
            match news {
                News::Solution(solution, _) => _ = outer.offer(&presolved.reconstruct(solution)),
                _ if !presolved.is_exact() => {}
                News::Bound(bound) => outer.raise(bound),
                News::Suspects(suspects) => outer.suspect(presolved.originals(suspects)),
            }
        });
        if presolved.is_exact() {
            job.incumbent.signed(Some(MethodKind::Presolve)).raise(inner.lower());
        }
        self.pass_down(&inner);
        let inner_job = Job { incumbent: inner.clone(), is_connected: false, ..job.clone() };
        Ok(Box::new(PresolvedOffer { stage: self, offer: assemble(inner_job, meter)?, inner }))
    }
}

impl<'a> Stage<'a> {
    pub(super) fn offer_for(
        presolved: Box<dyn Presolved + 'a>,
        job: Job<'a>,
        meter: &mut Meter,
    ) -> Result<OwningOffer<'a>, Stopped> {
        OwningOffer::of(Box::new(Self { presolved, job }), meter)
    }

    fn pass_down(&self, inner: &Incumbent) {
        let (upper, guide) = (self.job.incumbent.upper(), self.job.incumbent.guide());
        if !guide.is_empty() {
            inner.start_from(self.presolved.carry_over(&guide));
        }
        inner.stay_below(upper);
    }
}

struct PresolvedOffer<'s> {
    stage: &'s Stage<'s>,
    inner: Incumbent<'s>,
    offer: Box<dyn Offer + 's>,
}

impl Offer for PresolvedOffer<'_> {
    fn start(&self, worker: usize) -> Box<dyn Method + '_> {
        Box::new(PresolvedMethod { offer: self, method: self.offer.start(worker) })
    }

    fn flush(&self) {
        self.offer.flush();
    }
}

struct PresolvedMethod<'s> {
    offer: &'s PresolvedOffer<'s>,
    method: Box<dyn Method + 's>,
}

impl Method for PresolvedMethod<'_> {
    fn claim(&self) -> Option<Claim> {
        self.method.claim()
    }

    fn run(&mut self, until: u64, meter: &mut Meter) -> Result<Gain, Interruption> {
        let PresolvedOffer { stage, inner, .. } = self.offer;
        if stage.job.incumbent.upper() < inner.upper() {
            stage.pass_down(inner);
        }
        // In a repeatable solve, the other threads' solutions come from outside and between turns.
        let longest = if stage.job.options.repeatable { LONGEST_TURN } else { u64::MAX };
        self.method.run(until.min(meter.spent().saturating_add(longest)), meter)
    }
}
