//! The thresholds at which the search changes its method, and the switches of the techniques within
//! it. No answer depends on them, which the property tests check by drawing them at random.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tuning {
    /// Whether the lemmas of the tableau are stated beforehand where they are few.
    pub eager_encoding: bool,
    /// Whether elements are counted where a search would try every matching.
    pub cardinalities: bool,
    /// Whether a candidate's atoms must have support.
    pub support: bool,
    /// Whether improvements in the tableau become conditions on all GC-models.
    pub conditions: bool,
    /// Whether the upper bound is tried for each node before it is for each label.
    pub bound_by_node: bool,
    /// Whether the upper bound leads missing open links to one name where that costs nothing.
    pub default_witnesses: bool,
    /// Whether a lemma leaves out the witnesses for which a rule would need a new closed edge.
    pub confinement: bool,
    /// How many candidates in a row the first pass over a goal's disjuncts rejects before the next
    /// disjunct gets its turn. One easy disjunct then ends the search, wherever it stands.
    pub first_pass_rejections: usize,
    /// So many counter-examples are generalised as they come. Most searches end before minimising
    /// those would pay.
    pub plain_generalisations: usize,
    /// A counter-move with more cubes than this for each atom of the better grounding is at first
    /// passed over, and that grounding is excluded instead.
    pub cubes_per_atom: usize,
    /// How many candidates the exact search rejects one by one before their improvements become
    /// axioms, which costs a new compilation.
    pub exact_rejections: usize,
    /// So many partitions of the names are decided in the time that the tableau takes to reject a
    /// candidate among all.
    pub partitions_per_rejection: usize,
    /// A label is probed if so many goals ask one class of it. Fewer are searched in the time that
    /// its context takes.
    pub probed_goals: usize,
    /// An example is searched for so many goals that look alike, or more.
    pub analogous_goals: usize,
    /// After so many turns, a second solver with support conditions joins the first. Most searches
    /// end before.
    pub unsupported_turns: usize,
    /// How many candidates the narrow search rejects before it leaves its goals to the exact one.
    pub narrow_rejections: usize,
    /// For more goals and violated nodes than this it pays to split the KB into independent parts
    /// even where nothing is minimised.
    pub many_goals: usize,
    /// How many results a cube holds before it is split, since each result adds a clause that slows
    /// the solver.
    pub cube_results: usize,
    /// Up to so many individuals, and with nothing closed, a model shows the members of every
    /// class. Otherwise costly definitions are unfolded.
    pub few_individuals: usize,
    /// From so many axioms on, an explanation is first sought among those near the query.
    pub many_axioms: usize,
    /// How many named individuals are offered at first for each successor that an unnamed element
    /// lacks, and the factor by which that grows. Offering all would make each such lemma as long
    /// as the data.
    pub offered_names: usize,
    pub offer_growth: usize,
    /// From so many alternatives in such a lemma on, the solver tries to meet them all at once, to
    /// save a round each.
    pub many_alternatives: usize,
    /// How many edges to the subjects of goals one group of missing links is offered at once. Each
    /// witness costs that much, and each further search costs a pass over the names.
    pub dealt_subjects: usize,
    /// Up to so many goals, missing links may be offered the same names, which ties their choices
    /// into one part.
    pub few_goals: usize,
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            eager_encoding: true,
            cardinalities: true,
            support: true,
            conditions: true,
            bound_by_node: true,
            default_witnesses: true,
            confinement: true,
            first_pass_rejections: 16,
            plain_generalisations: 8,
            cubes_per_atom: 32,
            exact_rejections: 12,
            partitions_per_rejection: 64,
            probed_goals: 50,
            analogous_goals: 24,
            unsupported_turns: 8,
            narrow_rejections: 50,
            many_goals: 2000,
            cube_results: 64,
            few_individuals: 5000,
            many_axioms: 200,
            offered_names: 4,
            offer_growth: 4,
            many_alternatives: 8,
            dealt_subjects: 48,
            few_goals: 192,
        }
    }
}

#[cfg(test)]
impl Tuning {
    /// The shipped values for one seed in four. Otherwise each is mostly so low that a small KB
    /// reaches it.
    pub fn drawn(seed: u64) -> Self {
        use rand::{Rng, SeedableRng};
        let (mut rng, shipped) = (
            rand_chacha::ChaCha8Rng::seed_from_u64(!seed),
            Self::default(),
        );
        if rng.random_ratio(1, 4) {
            return shipped;
        }
        let [
            eager_encoding,
            cardinalities,
            support,
            conditions,
            bound_by_node,
            default_witnesses,
            confinement,
        ] = [(); 7].map(|()| rng.random_ratio(7, 8));
        let mut draw = |least: usize, shipped: usize| {
            if rng.random_ratio(1, 5) {
                shipped
            } else {
                least
            }
        };
        Self {
            eager_encoding,
            cardinalities,
            support,
            conditions,
            bound_by_node,
            default_witnesses,
            confinement,
            first_pass_rejections: draw(1, shipped.first_pass_rejections),
            plain_generalisations: draw(1, shipped.plain_generalisations),
            cubes_per_atom: draw(1, shipped.cubes_per_atom),
            exact_rejections: draw(4, shipped.exact_rejections),
            partitions_per_rejection: draw(1, shipped.partitions_per_rejection),
            probed_goals: draw(1, shipped.probed_goals),
            analogous_goals: draw(2, shipped.analogous_goals),
            unsupported_turns: draw(0, shipped.unsupported_turns),
            narrow_rejections: draw(1, shipped.narrow_rejections),
            many_goals: draw(1, shipped.many_goals),
            cube_results: draw(4, shipped.cube_results),
            few_individuals: draw(2, shipped.few_individuals),
            many_axioms: draw(8, shipped.many_axioms),
            offered_names: draw(1, shipped.offered_names),
            offer_growth: draw(2, shipped.offer_growth),
            many_alternatives: draw(2, shipped.many_alternatives),
            few_goals: draw(1, shipped.few_goals),
            dealt_subjects: draw(1, shipped.dealt_subjects),
        }
    }
}
