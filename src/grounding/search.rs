//! The search for minimal models that meet goals. Start with [`search`].
//!
//! It is counter-example guided abstraction refinement, as Janota and Marques-Silva use it for
//! circumscription. *Find* a model with an open goal, the candidate. Try to *improve* it. If that
//! fails, the candidate is minimal and the goal is possible. Otherwise *generalise* the
//! improvement, and *exclude* all that it beats. Whether the models come from the tableau or from
//! an eager encoding is hidden behind [`Solvers`].

use super::Rank;
use crate::error::Result;
use crate::sat::Lit;

/// Where generalising excludes the candidate anyway, its improvement is searched for goals once in
/// so many rejections.
const VISIT_PERIOD: usize = 32;

/// A grounding by rank, the fixed atoms first: each atom that is not derived, or its negation.
pub(super) type Layers = Vec<(Rank, Vec<Lit>)>;

/// For each of the goals that a model was sought for, whether the model meets it.
pub(super) type Met = Vec<bool>;

/// What answers "is there a model?" for the search. Each call with goals gets some, and no goal
/// that an earlier one lacked.
pub(super) trait Solvers {
    type Grounding;

    /// A minimal grounding, if one is at hand before any search.
    fn first(&mut self) -> Option<Self::Grounding>;
    /// Finds the next candidate: a model that meets one of the goals, and is not excluded.
    fn find(&mut self, goals: &[Lit]) -> Result<Option<Met>>;
    /// Whether that found none only because it ran out of patience.
    fn has_given_up(&self) -> bool {
        false
    }
    /// Whether some model is preferred to the candidate.
    fn improve(&mut self) -> Result<bool>;
    /// Learns from that improvement. Returns whether this excludes every model with the candidate's
    /// grounding.
    fn generalise(&mut self) -> bool;
    /// A minimal grounding that is at least as good as the candidate's; `None` if nothing is
    /// minimised.
    fn minimum(&mut self) -> Result<Option<Self::Grounding>>;
    /// Finds a model with this grounding that meets one of the goals.
    fn find_at(&mut self, grounding: &Self::Grounding, goals: &[Lit]) -> Result<Option<Met>>;
    /// Adds the [`exclusion`] of a grounding to what candidates must satisfy.
    fn exclude(&mut self, grounding: &Self::Grounding);
}

/// The goals that hold in some minimal model, and those that may. The others hold in none.
#[derive(Default)]
pub(super) struct Findings {
    pub possible: Vec<Lit>,
    pub undecided: Vec<Lit>,
}

impl Findings {
    fn meet(&mut self, met: Met) {
        debug_assert!(
            met.len() == self.undecided.len() && met.contains(&true),
            "each model brings progress"
        );
        let mut met = met.into_iter();
        self.possible
            .extend(self.undecided.extract_if(.., |_| met.next() == Some(true)));
    }

    /// Meets all goals that can hold under a minimal grounding. No goal that is left needs it, or
    /// any that it beats.
    fn visit<S: Solvers>(&mut self, solvers: &mut S, grounding: &S::Grounding) -> Result<()> {
        while !self.undecided.is_empty()
            && let Some(met) = solvers.find_at(grounding, &self.undecided)?
        {
            self.meet(met);
        }
        solvers.exclude(grounding);
        Ok(())
    }
}

/// Decides the goals. It gives up on the rest once it has rejected `patience` candidates and met no
/// goal meanwhile, or when the solvers give up.
pub(super) fn search(
    solvers: &mut impl Solvers,
    goals: Vec<Lit>,
    patience: Option<usize>,
) -> Result<Findings> {
    let mut findings = Findings {
        possible: Vec::new(),
        undecided: goals,
    };
    if let Some(grounding) = solvers.first() {
        findings.visit(solvers, &grounding)?;
    }
    let mut rejections = 0;
    while !findings.undecided.is_empty() {
        let Some(met) = solvers.find(&findings.undecided)? else {
            if !solvers.has_given_up() {
                // Only models that are beaten or visited were excluded, so no minimal one has a
                // goal that is left.
                findings.undecided.clear();
            }
            break;
        };
        if patience == Some(rejections) {
            break;
        }
        let open = findings.undecided.len();
        let visits = if solvers.improve()? {
            // A visit excludes the candidate if generalising does not, and may meet other goals on
            // the way.
            !solvers.generalise() || open > 1 && rejections % VISIT_PERIOD == 0
        } else {
            findings.meet(met);
            true
        };
        if visits && let Some(grounding) = solvers.minimum()? {
            findings.visit(solvers, &grounding)?;
        }
        rejections = if findings.undecided.len() == open {
            rejections + 1
        } else {
            0
        };
    }
    Ok(findings)
}

/// Clauses that exclude a grounding and all that it is preferred to. A model avoids them by
/// differing in a fixed atom, or by dropping an atom of a level while it agrees on the levels
/// before.
pub(super) fn exclusion(
    layers: &[(Rank, Vec<Lit>)],
    mut fresh: impl FnMut() -> Lit,
) -> Vec<Vec<Lit>> {
    let is_way_out = |rank: Rank, lit: &Lit| rank == Rank::Fixed || lit.is_positive();
    let last = layers
        .iter()
        .rposition(|(rank, lits)| lits.iter().any(|lit| is_way_out(*rank, lit)));
    let (mut clauses, mut clause) = (Vec::new(), Vec::new());
    for (position, (rank, lits)) in layers
        .iter()
        .enumerate()
        .take(last.map_or(0, |last| last + 1))
    {
        clause.extend(
            lits.iter()
                .filter(|lit| is_way_out(*rank, lit))
                .map(|&lit| !lit),
        );
        if *rank != Rank::Fixed && Some(position) != last {
            // Unless this level drops an atom, it must add none, and then a later level decides.
            let tied = fresh();
            clause.push(tied);
            clauses.push(std::mem::replace(&mut clause, vec![!tied]));
            clauses.extend(
                lits.iter()
                    .filter(|lit| !lit.is_positive())
                    .map(|&absent| vec![!tied, absent]),
            );
        }
    }
    clauses.push(clause);
    clauses
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::sat::Cdcl;

    #[test]
    fn a_lower_level_counts_only_where_the_higher_one_is_tied() {
        let mut solver = Cdcl::new(0, &Budget::default());
        let [fixed, high, low] = [(); 3].map(|()| solver.fresh(None));
        let layers = [
            (Rank::Fixed, vec![fixed]),
            (Rank::Level(0), vec![!high]),
            (Rank::Level(1), vec![low]),
        ];
        for clause in exclusion(&layers, || solver.fresh(None)) {
            solver.add(clause);
        }
        assert!(
            solver.solve(&[fixed, !high, !low]).unwrap()
                && solver.solve(&[!fixed, high, low]).unwrap()
        );
        assert!(
            !solver.solve(&[fixed, !high, low]).unwrap()
                && !solver.solve(&[fixed, high, !low]).unwrap()
        );
    }
}
