//! A thread's LP: the model's permanent rows, the cuts that are of use just now, and bases to come back to.

use std::sync::Arc;

use lotcut_lp::{Basis, BasisStatus, Col, Limits, NewRow, Row, Simplex, Status};
use rustc_hash::FxHashSet;

use super::local_rows::LocalRows;
use super::pool::{Cut, Scope};
use crate::tree::model::{Constraint, Domain, Model, Presence};
use crate::tree::plugin::LpRow;

/// A basis that survives changes of the LP's cuts, in two bits for each column and permanent row.
#[derive(Clone, Debug, Default)]
pub(crate) struct SavedBasis {
    packed: Vec<u8>,
    /// With its own steepest-edge weights, a node from the queue takes fewer pivots and fewer solves for each.
    weights: Vec<f32>,
    binding: Vec<Arc<Cut>>,
}

impl SavedBasis {
    pub(crate) fn bytes(&self) -> usize {
        96 + self.packed.len() + 4 * self.weights.len() + 8 * self.binding.len()
    }

    /// One holder's share of the cuts that it keeps alive.
    pub(crate) fn cut_bytes(self: &Arc<Self>) -> usize {
        self.binding.iter().map(Cut::share_of_bytes).sum::<usize>() / Arc::strong_count(self)
    }
}

const STATUSES: [BasisStatus; 3] = [BasisStatus::Basic, BasisStatus::AtLower, BasisStatus::AtUpper];

#[derive(Clone, Debug)]
pub(crate) struct Relaxation {
    pub(crate) lp: Simplex,
    /// The model's rows that are always in the LP. They come first.
    pub(crate) permanent_rows: Vec<usize>,
    /// The other rows, each with the number of solves since it was last binding.
    cuts: Vec<(Arc<Cut>, u32)>,
    /// The ids of those cuts.
    pub(crate) in_lp: FxHashSet<u64>,
    /// How many of them are not global.
    local_rows: usize,
    /// The last solution, and the reduced costs that go with the last proven bound.
    pub(crate) values: Vec<f64>,
    pub(crate) reduced_costs: Vec<f64>,
    /// For a continuous column, its bounds in the model. It keeps them in the LP until it is fixed: the bounds that
    /// propagation derives are implied by the rows, and would only make the LP more degenerate.
    model_bounds: Vec<Option<(f64, f64)>>,
}

impl Relaxation {
    pub(crate) fn new(model: &Model, cuts: Vec<Arc<Cut>>) -> Self {
        let permanent_rows: Vec<_> =
            (0..model.rows.len()).filter(|&at| model.rows[at].presence == Presence::Always).collect();
        let lp = Simplex::new(&model.relaxation(permanent_rows.iter().map(|&at| &model.rows[at].constraint)));
        let mut relaxation = Self {
            lp,
            permanent_rows,
            cuts: Vec::new(),
            in_lp: FxHashSet::default(),
            local_rows: 0,
            values: Vec::new(),
            reduced_costs: Vec::new(),
            model_bounds: model.columns.iter().map(|c| (!c.is_whole()).then_some((c.lower, c.upper))).collect(),
        };
        relaxation.add(cuts);
        relaxation
    }

    pub(crate) fn cuts(&self) -> impl Iterator<Item = (Row, &Arc<Cut>)> {
        self.cuts.iter().enumerate().map(|(at, cut)| (Row::new(self.permanent_rows.len() + at), &cut.0))
    }

    pub(crate) fn binding_cuts(&self) -> impl Iterator<Item = &Arc<Cut>> {
        self.cuts().filter(|cut| self.lp.row_status(cut.0) != BasisStatus::Basic).map(|cut| cut.1)
    }

    pub(crate) fn row<'a>(&'a self, model: &'a Model, row: Row) -> LpRow<'a> {
        match row.index().checked_sub(self.permanent_rows.len()) {
            Some(at) => LpRow { terms: &self.cuts[at].0.terms, lower: f64::NEG_INFINITY, upper: self.cuts[at].0.limit },
            None => {
                let Constraint { terms, lower, upper } = &model.rows[self.permanent_rows[row]].constraint;
                LpRow { terms, lower: *lower, upper: *upper }
            }
        }
    }

    /// Passes the domain's changed bounds on to the LP.
    pub(crate) fn follow(&mut self, domain: &mut Domain) {
        domain.drain_changed(|col, lower, upper| {
            let (lower, upper) = self.model_bounds[col].filter(|_| lower < upper).unwrap_or((lower, upper));
            self.lp.set_bounds(col, lower, upper);
        });
    }

    pub(crate) fn solve(&mut self, domain: &mut Domain, limits: &Limits) -> Status {
        self.follow(domain);
        let status = self.lp.solve(limits);
        #[cfg(test)]
        let status = super::tests::tamper(status);
        status
    }

    /// Copies the LP's solution into `values`, with each integer moved within its bounds.
    pub(crate) fn read_values(&mut self, domain: &Domain) {
        let bounded = self.lp.values().zip(domain.lower.iter().zip(&domain.upper)).zip(&self.model_bounds);
        self.values.clear();
        self.values.extend(bounded.map(|((value, (&lower, &upper)), model_bounds)| match model_bounds {
            None if value < lower => lower,
            None if value > upper => upper,
            _ => value,
        }));
    }

    pub(crate) fn prove_bound(&mut self) -> f64 {
        self.lp.proven_bound(&mut self.reduced_costs)
    }

    pub(crate) fn add(&mut self, cuts: impl IntoIterator<Item = Arc<Cut>>) {
        let first = self.cuts.len();
        self.cuts.extend(cuts.into_iter().filter(|cut| self.in_lp.insert(cut.id)).map(|cut| (cut, 0)));
        if self.cuts.len() > first {
            self.local_rows += self.cuts[first..].iter().filter(|cut| cut.0.scope != Scope::Global).count();
            let new = self.cuts[first..].iter().map(|(cut, _)| cut);
            self.lp.add_rows(new.map(|cut| NewRow { lower: f64::NEG_INFINITY, upper: cut.limit, terms: &cut.terms }));
        }
        debug_assert_eq!(self.lp.rows(), self.permanent_rows.len() + self.cuts.len(), "each row is permanent or a cut");
        debug_assert_eq!(self.in_lp.len(), self.cuts.len(), "no cut is in the LP twice");
    }

    /// Counts one more solve for each cut that is slack.
    pub(crate) fn age(&mut self) {
        for (at, (cut, age)) in self.cuts.iter_mut().enumerate() {
            let slack = self.lp.row_status(Row::new(self.permanent_rows.len() + at)) == BasisStatus::Basic;
            *age = if slack && cut.scope != Scope::Branch { *age + 1 } else { 0 };
        }
    }

    /// Removes the cuts that have been slack for `oldest` solves, if they are enough to pay for the change.
    pub(crate) fn purge(&mut self, oldest: u32, removed: impl FnMut(&Arc<Cut>)) {
        if self.cuts.iter().filter(|cut| cut.1 >= oldest).count() * 25 > self.lp.rows() {
            self.remove(|_, age| age >= oldest, removed);
        }
    }

    /// Whether some row holds only in a sub-tree, as does all that is derived from the LP then.
    pub(crate) fn has_local_rows(&self) -> bool {
        self.local_rows > 0
    }

    /// Drops the local rows that are not among a node's, and adds its branches. Returns whether it dropped any.
    pub(crate) fn enter(&mut self, own: &LocalRows) -> bool {
        let before = self.cuts.len();
        if self.has_local_rows() {
            let valid: FxHashSet<u64> = own.all().iter().map(|cut| cut.id).collect();
            let is_foreign = |cut: &Cut| cut.scope != Scope::Global && !valid.contains(&cut.id);
            if self.cuts.iter().any(|cut| is_foreign(&cut.0)) {
                self.remove(|cut, _| is_foreign(cut), |_| {});
            }
        }
        let dropped = self.cuts.len() < before;
        self.add(own.all().iter().filter(|cut| cut.scope == Scope::Branch).cloned());
        dropped
    }

    /// Removes the cuts for which, with their age, `goes` is true.
    fn remove(&mut self, goes: impl Fn(&Cut, u32) -> bool, mut removed: impl FnMut(&Arc<Cut>)) {
        let goes = |(cut, age): &(Arc<Cut>, u32)| goes(cut, *age);
        let permanent = self.permanent_rows.len();
        self.lp.retain_rows(|row| row.index().checked_sub(permanent).is_none_or(|at| !goes(&self.cuts[at])));
        for (cut, _) in self.cuts.extract_if(.., |cut| goes(cut)) {
            self.local_rows -= usize::from(cut.scope != Scope::Global);
            self.in_lp.remove(&cut.id);
            removed(&cut);
        }
    }

    pub(crate) fn save_basis(&self) -> SavedBasis {
        let columns = Col::all(self.lp.columns()).map(|col| self.lp.status(col));
        let rows = Row::all(self.permanent_rows.len()).map(|row| self.lp.row_status(row));
        let mut packed = vec![0; (self.lp.columns() + self.permanent_rows.len()).div_ceil(4)];
        columns.chain(rows).enumerate().for_each(|(at, status)| packed[at / 4] |= (status as u8) << (at % 4 * 2));
        let mut weights = Vec::with_capacity(self.lp.rows());
        weights.extend(self.lp.edge_weights(self.permanent_rows.len()).map(|weight| weight as f32));
        SavedBasis { packed, weights, binding: self.binding_cuts().cloned().collect() }
    }

    pub(crate) fn restore_basis(&mut self, saved: &SavedBasis, oldest: u32, removed: impl FnMut(&Arc<Cut>)) {
        let binding: FxHashSet<u64> = saved.binding.iter().map(|cut| cut.id).collect();
        self.cuts.iter_mut().filter(|cut| binding.contains(&cut.0.id)).for_each(|cut| cut.1 = 0);
        self.purge(oldest, removed);
        self.add(saved.binding.iter().cloned());
        let unpack = |at: usize| STATUSES[usize::from(saved.packed[at / 4] >> (at % 4 * 2) & 3)];
        let columns = self.lp.columns();
        let of_cut =
            |cut: &(Arc<Cut>, u32)| if binding.contains(&cut.0.id) { BasisStatus::AtUpper } else { BasisStatus::Basic };
        let rows = (columns..columns + self.permanent_rows.len()).map(unpack).chain(self.cuts.iter().map(of_cut));
        self.lp.set_basis(&Basis { columns: (0..columns).map(unpack).collect(), rows: rows.collect() });
        self.lp.set_edge_weights(saved.weights.iter().map(|&weight| f64::from(weight)));
    }
}
