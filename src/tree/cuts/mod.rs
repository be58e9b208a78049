//! Cuts that need no knowledge of the problem. All are derived from global bounds, so they hold in the whole tree.

mod aggregation;
mod implications;
mod knapsack;
mod rounding;

use std::time::Instant;

use super::board::Clock;
use super::domain::Domain;
use super::kit::Family;
use super::linear::Constraint;
use super::model::Model;
use super::plugin::Candidate;
use super::relaxation::Relaxation;
use knapsack::Space;

pub(super) const GENERAL_FAMILIES: [Family; 6] =
    [Family::GOMORY, Family::MIR, Family::MIXING, Family::COVER, Family::CLIQUE, Family::IMPLIED_BOUND];

/// A solved LP, and the global bounds.
pub(super) struct View<'v> {
    pub(super) model: &'v Model,
    pub(super) relaxation: &'v mut Relaxation,
    pub(super) domain: &'v mut Domain,
    pub(super) candidates: &'v [Candidate],
    pub(super) clock: &'v Clock,
}

type Found = Vec<(Family, Constraint)>;

#[derive(Clone, Debug, Default)]
pub(super) struct GeneralCuts {
    pub(super) work: u64,
}

impl GeneralCuts {
    /// Runs those of [`GENERAL_FAMILIES`] that are `due`. Families that share a search count it for the first.
    pub(super) fn separate(
        &mut self,
        view: &mut View,
        due: [bool; 6],
        mut count: impl FnMut(Family, Instant, u64),
    ) -> Found {
        let [gomory, mir, mixing, cover, clique, implied] = due;
        let (mut found, mut space) = (Found::new(), Space::new(view));
        let first = |family, is_due, other| if is_due { family } else { other };
        let searches = [
            (Family::GOMORY, gomory),
            (first(Family::MIR, mir, Family::MIXING), mir || mixing),
            (Family::COVER, cover),
            (first(Family::CLIQUE, clique, Family::IMPLIED_BOUND), clique || implied),
        ];
        for (family, _) in searches.into_iter().filter(|search| search.1) {
            let (began, work) = (Instant::now(), space.work + view.domain.work + view.relaxation.lp.work());
            match family {
                Family::GOMORY => aggregation::tableau_rows(view, &mut space, &mut found),
                Family::MIR | Family::MIXING => aggregation::paths(view, &mut space, mir, mixing, &mut found),
                Family::COVER => aggregation::single_rows(view, &mut space, &mut found),
                _ => implications::separate(view, clique, implied, &mut found),
            }
            count(family, began, space.work + view.domain.work + view.relaxation.lp.work() - work);
        }
        self.work += space.work;
        found
    }
}
