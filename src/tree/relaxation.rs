//! A thread's LP: the model's standing rows, the cuts that are of use just now, and bases to come back to.

use std::sync::Arc;

use lotcut_lp::{Basis, Col, Limits, NewRow, Row, Simplex, Standing, Status};
use rustc_hash::FxHashSet;

use super::domain::Domain;
use super::linear::Constraint;
use super::model::{Model, Presence};
use super::pool::Cut;

/// A basis that survives changes of the LP's cuts, in two bits for each column and standing row.
#[derive(Clone, Debug, Default)]
pub(crate) struct SavedBasis {
    packed: Vec<u8>,
    binding: Vec<Arc<Cut>>,
}

impl SavedBasis {
    pub(crate) fn bytes(&self) -> usize {
        64 + self.packed.len() + 8 * self.binding.len()
    }

    /// One holder's share of the cuts that it keeps alive.
    pub(crate) fn cut_bytes(self: &Arc<Self>) -> usize {
        self.binding.iter().map(Cut::share_of_bytes).sum::<usize>() / Arc::strong_count(self)
    }
}

const STANDINGS: [Standing; 3] = [Standing::Basic, Standing::AtLower, Standing::AtUpper];

#[derive(Clone, Debug)]
pub(crate) struct Relaxation {
    pub(crate) lp: Simplex,
    /// The model's rows that are always in the LP. They come first.
    pub(crate) standing_rows: Vec<usize>,
    /// The other rows, each with the number of solves since it was last binding.
    cuts: Vec<(Arc<Cut>, u32)>,
    pub(crate) held: FxHashSet<u64>,
    /// The last solution, and the reduced costs that go with the last proven bound.
    pub(crate) values: Vec<f64>,
    pub(crate) reduced_costs: Vec<f64>,
    /// The bounds that continuous columns have in the LP unless they are fixed: tighter ones would only add vertices.
    loose: Vec<Option<(f64, f64)>>,
}

impl Relaxation {
    pub(crate) fn new(model: &Model, cuts: Vec<Arc<Cut>>) -> Self {
        let standing_rows: Vec<_> =
            (0..model.rows.len()).filter(|&at| model.rows[at].presence == Presence::Always).collect();
        let lp = Simplex::new(&model.relaxation(standing_rows.iter().map(|&at| &model.rows[at].constraint)));
        let mut relaxation = Self {
            lp,
            standing_rows,
            cuts: Vec::new(),
            held: FxHashSet::default(),
            values: Vec::new(),
            reduced_costs: Vec::new(),
            loose: model.columns.iter().map(|c| (!c.is_whole()).then_some((c.lower, c.upper))).collect(),
        };
        relaxation.add(cuts);
        relaxation
    }

    pub(crate) fn cuts(&self) -> impl Iterator<Item = (Row, &Arc<Cut>)> {
        self.cuts.iter().enumerate().map(|(at, cut)| (Row::new(self.standing_rows.len() + at), &cut.0))
    }

    pub(crate) fn binding_cuts(&self) -> impl Iterator<Item = &Arc<Cut>> {
        self.cuts().filter(|cut| self.lp.row_standing(cut.0) != Standing::Basic).map(|cut| cut.1)
    }

    /// A row of the LP as its terms, its lower and its upper bound.
    pub(crate) fn row<'a>(&'a self, model: &'a Model, row: Row) -> (&'a [(Col, f64)], f64, f64) {
        match row.index().checked_sub(self.standing_rows.len()) {
            Some(at) => (&self.cuts[at].0.terms, f64::NEG_INFINITY, self.cuts[at].0.limit),
            None => {
                let Constraint { terms, lower, upper } = &model.rows[self.standing_rows[row]].constraint;
                (terms, *lower, *upper)
            }
        }
    }

    pub(crate) fn follow(&mut self, domain: &mut Domain) {
        domain.drain_changed(|col, lower, upper| {
            let (lower, upper) = self.loose[col].filter(|_| lower < upper).unwrap_or((lower, upper));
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

    pub(crate) fn read_values(&mut self, domain: &Domain) {
        let bounded = self.lp.values().zip(domain.lower.iter().zip(&domain.upper)).zip(&self.loose);
        self.values.clear();
        self.values.extend(bounded.map(|((value, (&lower, &upper)), loose)| match loose {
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
        self.cuts.extend(cuts.into_iter().filter(|cut| self.held.insert(cut.id)).map(|cut| (cut, 0)));
        if self.cuts.len() > first {
            let new = self.cuts[first..].iter().map(|(cut, _)| cut);
            self.lp.add_rows(new.map(|cut| NewRow { lower: f64::NEG_INFINITY, upper: cut.limit, terms: &cut.terms }));
        }
    }

    pub(crate) fn age(&mut self) {
        for (at, (_, age)) in self.cuts.iter_mut().enumerate() {
            let slack = self.lp.row_standing(Row::new(self.standing_rows.len() + at)) == Standing::Basic;
            *age = if slack { *age + 1 } else { 0 };
        }
    }

    /// Removes the cuts that have been slack for `oldest` solves, if they are enough to pay for the change.
    pub(crate) fn purge(&mut self, oldest: u32, mut removed: impl FnMut(&Arc<Cut>)) {
        if self.cuts.iter().filter(|cut| cut.1 >= oldest).count() * 25 <= self.lp.rows() {
            return;
        }
        let standing = self.standing_rows.len();
        self.lp.retain_rows(|row| row.index().checked_sub(standing).is_none_or(|at| self.cuts[at].1 < oldest));
        for (cut, _) in self.cuts.extract_if(.., |cut| cut.1 >= oldest) {
            self.held.remove(&cut.id);
            removed(&cut);
        }
    }

    pub(crate) fn save_basis(&self) -> SavedBasis {
        let columns = Col::all(self.lp.columns()).map(|col| self.lp.standing(col));
        let rows = Row::all(self.standing_rows.len()).map(|row| self.lp.row_standing(row));
        let mut packed = vec![0; (self.lp.columns() + self.standing_rows.len()).div_ceil(4)];
        columns.chain(rows).enumerate().for_each(|(at, standing)| packed[at / 4] |= (standing as u8) << (at % 4 * 2));
        SavedBasis { packed, binding: self.binding_cuts().cloned().collect() }
    }

    pub(crate) fn restore_basis(&mut self, saved: &SavedBasis, oldest: u32, removed: impl FnMut(&Arc<Cut>)) {
        let binding: FxHashSet<u64> = saved.binding.iter().map(|cut| cut.id).collect();
        self.cuts.iter_mut().filter(|cut| binding.contains(&cut.0.id)).for_each(|cut| cut.1 = 0);
        self.purge(oldest, removed);
        self.add(saved.binding.iter().cloned());
        let unpack = |at: usize| STANDINGS[usize::from(saved.packed[at / 4] >> (at % 4 * 2) & 3)];
        let columns = self.lp.columns();
        let of_cut =
            |cut: &(Arc<Cut>, u32)| if binding.contains(&cut.0.id) { Standing::AtUpper } else { Standing::Basic };
        let rows = (columns..columns + self.standing_rows.len()).map(unpack).chain(self.cuts.iter().map(of_cut));
        self.lp.set_basis(&Basis { columns: (0..columns).map(unpack).collect(), rows: rows.collect() });
    }
}
