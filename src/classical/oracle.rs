//! The state of the tableau, and what can be stated in it and read from it. `solve.rs` has the
//! search.

use super::blocking::Expansion;
use super::equality::Merged;
use super::ground::Ground;
use super::node::{Learner, Reading};
use super::place::{Kind, Place, Term, edge};
use super::setup::Setup;
use super::site::{Demand, Existential, Shortfall, Slot, Task};
use super::survey::Survey;
use super::unnamed::Unnamed;
use crate::error::Result;
use crate::kb::{Atom, Id, Kb, Predicate, Target, Treatment};
use crate::normal::{Goal, OBJECT, Tbox};
use crate::sat::{Lit, Sat};
use crate::saturation::{Facts, Node, UpperBound, WORLD};
use rustc_hash::FxHashSet;

/// An element that meets an existential.
#[derive(Debug, Clone, Copy)]
pub(super) enum Witness {
    Node(Node),
    Entry(usize),
}

pub(crate) struct Oracle<'a> {
    pub(super) ground: Ground<'a>,
    pub(super) learner: Learner,
    /// Made when the first successor is needed.
    pub(super) unnamed: Option<Unnamed<'a>>,
    pub(super) existentials: Vec<Existential>,
    /// Present if every element is a ground node.
    pub(super) expansion: Option<Expansion>,
    /// The version of the ground part at which its clauses were found to say everything.
    pub(super) encoded: Option<(usize, usize)>,
    /// The lemmas that the eager encoding has stated. A second copy would have gates of its own,
    /// and give atoms a second support.
    pub(super) eager_lemmas: FxHashSet<(Node, Shortfall, Vec<Slot>)>,
    pub(super) merged: Merged,
    pub(super) survey: Survey,
    /// Whether the tableau gives successors to all nodes, even where their contexts have some.
    pub(super) is_read_whole: bool,
}

impl<'a> Oracle<'a> {
    pub fn new(kb: &'a Kb, tbox: &'a Tbox, facts: &'a Facts, setup: Setup) -> Result<Self> {
        let mut ground = Ground::new(kb, tbox, facts, &setup)?;
        let mut existentials: Vec<Existential> = tbox
            .existentials
            .iter()
            .map(|&(global, filler)| Existential {
                wanted: ground.at(WORLD, global),
                label: vec![filler],
            })
            .collect();
        if kb.individuals.len() == 0 {
            existentials.push(Existential {
                wanted: Lit::TRUE,
                label: vec![Lit::TRUE],
            });
        }
        let expansion = kb.algebra.map(|_| Expansion::growing(&ground));
        Ok(Self {
            learner: Learner::new(&ground, setup),
            survey: Survey::new(&ground),
            ground,
            unnamed: None,
            existentials,
            expansion,
            encoded: None,
            eager_lemmas: FxHashSet::default(),
            merged: Merged::default(),
            is_read_whole: !facts.is_saturated(),
        })
    }

    /// See [`Setup::collects_values`].
    pub fn missing_values(&self) -> &[(crate::data::Value, usize)] {
        &self.ground.missing
    }

    /// Wakes all nodes, so that a model can be read out whole.
    pub fn wake_all(&mut self) {
        self.ground.wake_all();
        self.is_read_whole = true;
    }

    /// Wakes the violated nodes that [`Setup::sample`] left out, and returns whether there are any.
    pub fn wake_violated(&mut self) -> bool {
        let awake = self.ground.nodes.awake().len();
        for &node in self.ground.facts.violated().keys() {
            self.ground.wake(node);
        }
        self.ground.nodes.awake().len() > awake
    }

    /// Whether a narrow oracle has left out a candidate.
    pub fn has_narrowed(&self) -> bool {
        self.learner.offers.has_narrowed()
    }

    /// The literals that a narrow oracle assumes to be false.
    pub fn selectors(&self) -> impl Iterator<Item = Lit> {
        self.learner.offers.selectors()
    }

    /// Those of them that only a witness must leave false, and not its improvements.
    pub fn tentative_selectors(&self) -> impl Iterator<Item = Lit> {
        self.learner.offers.tentative_selectors()
    }

    pub(super) fn root_selectors(&self) -> impl Iterator<Item = Lit> {
        self.unnamed
            .iter()
            .flat_map(|unnamed| unnamed.roots.selectors())
    }

    /// Whether the last failure may be due to candidates that were left out.
    pub fn blames_narrowing(&self) -> bool {
        let selectors: FxHashSet<Lit> = self.selectors().collect();
        self.solver()
            .core()
            .iter()
            .any(|&lit| selectors.contains(&!lit))
    }

    /// Confines the search to models with at most `extra` elements beyond the individuals.
    pub fn bound_domain(&mut self, extra: usize) {
        self.wake_all();
        for _ in 0..extra {
            self.ground.add_node(Kind::Anonymous);
        }
        self.expansion = Some(Expansion::bounded());
    }

    /// Rules out the closed atoms beyond the upper bound of the facts. Different names must be
    /// different elements.
    pub fn keep_within(&mut self, upper_bound: &'a UpperBound) {
        let ground = &mut self.ground;
        debug_assert!(ground.una);
        ground.upper_bound = Some(upper_bound);
        for at in 0..ground.atoms.len() {
            let (atom, lit) = ground.atoms[at];
            if ground.is_beyond_upper_bound(ground.place_of(atom)) {
                ground.sat.add([!lit]);
            }
        }
        if let Some(unnamed) = &mut self.unnamed {
            unnamed.generic.confine_closed(ground);
        }
    }

    /// Caps a narrow oracle. If it has left out candidates, these closed predicates, which must be
    /// all those of the highest priority, gain no atom beyond those that exist. Each grounding
    /// below one that is left is left too, so what is minimal then is minimal. Fewer nodes can now
    /// serve, so the tentative offers are made anew: of this `width`, or else whole. Different
    /// names must be different elements.
    pub fn cap_narrowly(&mut self, predicates: &[Predicate], width: Option<usize>) {
        let has_narrowed = self.has_narrowed() || self.root_selectors().next().is_some();
        let ground = &mut self.ground;
        debug_assert!(ground.una);
        self.learner.offers.withdraw_tentative(ground, width);
        if has_narrowed {
            ground.frozen.extend(predicates);
            self.learner.offers.note_lost_atoms();
            if let Some(unnamed) = &mut self.unnamed {
                unnamed.roots.withdraw(ground);
                unnamed.generic.confine_closed(ground);
                unnamed.distrust();
            }
        }
    }

    /// Whether every model of the solver's clauses extends to a grounded model.
    pub fn is_propositional(&self) -> bool {
        self.encoded == Some((self.ground.version, self.existentials.len()))
    }

    pub fn is_capped(&self) -> bool {
        self.ground.capped
    }

    /// Brings the solver and the offers up to date with all that has been made or stated.
    pub(super) fn flush(&mut self) -> Result<()> {
        self.ground.flush()?;
        self.learner.offers.follow_new_edges(&mut self.ground);
        Ok(())
    }

    pub fn sat(&mut self) -> &mut Sat {
        &mut self.ground.sat
    }

    pub fn solver(&self) -> &Sat {
        &self.ground.sat
    }

    /// The atoms of closed and fixed predicates, and the equalities, that may be true and are no
    /// facts. The list only grows.
    pub fn atoms(&self) -> &[(Atom, Lit)] {
        &self.ground.atoms
    }

    /// The atoms of closed and fixed predicates that are facts, in order.
    pub fn known_atoms(&self) -> Vec<Atom> {
        let (facts, pattern, mut atoms) = (self.ground.facts, &self.ground.kb.pattern, Vec::new());
        let is_listed = |predicate| {
            pattern
                .treatment(predicate)
                .is_some_and(|given| given != Treatment::Complete)
        };
        for node in facts.nodes().filter(|_| !pattern.treatments.is_empty()) {
            facts.atoms_at(node, |atom| {
                atoms.extend(atom.predicate().is_some_and(is_listed).then_some(atom))
            });
        }
        crate::normal::sort_and_dedup(&mut atoms);
        atoms
    }

    /// The literal of an atom.
    pub fn atom(&mut self, atom: Atom) -> Lit {
        self.ground.lit((self.ground.place_of(atom), true))
    }

    /// A literal that implies the goal, which must be among those that the normal form was made
    /// for.
    pub fn goal(&mut self, goal: &Goal) -> Lit {
        let tbox = self.ground.tbox;
        match *goal {
            Goal::Member(class, member) => {
                self.ground.at(self.ground.node(member), tbox.goals[&class])
            }
            Goal::Inhabited(class) => self.existential(vec![tbox.goals[&class]]),
            Goal::Atom(Atom::Role(role, from, Target::Individual(to)), false)
                if tbox.denials.contains_key(&(role, to)) =>
            {
                self.ground
                    .at(self.ground.node(from), tbox.denials[&(role, to)])
            }
            Goal::Atom(Atom::Class(class, member), holds) => self
                .ground
                .at(self.ground.node(member), tbox.class_goals[&(class, holds)]),
            Goal::Atom(atom, holds) => self.atom(atom).signed(holds),
            Goal::Network(i, relations, j) => {
                let [i, j] = [i, j].map(|point| self.ground.target_node(Target::Point(point)));
                self.ground.relation(i, relations, j)
            }
            Goal::All(ref parts) | Goal::Any(ref parts) => {
                let lits: Vec<Lit> = parts.iter().map(|part| self.goal(part)).collect();
                if matches!(goal, Goal::All(_)) {
                    self.sat().all(lits)
                } else {
                    self.sat().any(lits)
                }
            }
        }
    }

    pub(super) fn existential(&mut self, label: Vec<Lit>) -> Lit {
        let wanted = self.sat().fresh();
        self.existentials.push(Existential { wanted, label });
        wanted
    }

    /// The elements of the solver's model, each once.
    pub(super) fn living(&self) -> Vec<Node> {
        let alive = |node: &Node| {
            self.ground.holds((Place::At(*node, OBJECT), true)) && !self.merged.contains_key(node)
        };
        self.ground.objects().filter(alive).collect()
    }

    /// The unnamed part, up to date with the ground part; the ground part; and what states its
    /// lemmas.
    pub(super) fn parts(
        &mut self,
        pessimistic: bool,
    ) -> (&mut Unnamed<'a>, &mut Ground<'a>, &mut Learner) {
        let unnamed = self
            .unnamed
            .get_or_insert_with(|| Unnamed::new(&mut self.ground));
        unnamed.observe(&self.ground, pessimistic);
        (unnamed, &mut self.ground, &mut self.learner)
    }

    /// The tasks of the elements in the solver's model, but for those that the saturation has met.
    pub(super) fn tasks(&self) -> Vec<(Node, Task)> {
        let of = |node: Node| {
            self.ground
                .tasks(node, Reading::Model(&self.merged))
                .into_iter()
                .map(move |task| (node, task))
        };
        self.restless().into_iter().flat_map(of).collect()
    }

    /// The elements of the solver's model whose contexts may not give them their successors.
    pub(super) fn restless(&self) -> Vec<Node> {
        let mut nodes = self.living();
        if !self.is_read_whole {
            let is_disturbed = self.ground.disturbed();
            nodes.retain(|node| is_disturbed[node.index()]);
        }
        nodes
    }

    /// The roots that are the node which makes a demand.
    pub(super) fn aliases(
        unnamed: &Unnamed,
        merged: &Merged,
        node: Node,
        demand: &Demand,
    ) -> Vec<Node> {
        let cluster = &unnamed.generic.tbox.index.clusters[demand.cluster];
        let first = |node: Node| merged.get(&node).copied().unwrap_or(node);
        let roots = unnamed
            .generic
            .roots
            .get(&cluster.inverse)
            .filter(|_| cluster.counted)
            .into_iter()
            .flatten();
        roots.copied().filter(|&root| first(root) == node).collect()
    }

    pub(super) fn ground_witness(
        &self,
        existential: &Existential,
        holds: impl Fn(Term) -> bool,
    ) -> Option<Node> {
        self.ground.objects().find(|&node| {
            existential
                .label
                .iter()
                .chain([&OBJECT])
                .all(|&lit| holds(self.ground.term(node, lit)))
        })
    }

    /// The existentials of the solver's model that no ground node meets.
    pub(super) fn open_existentials(&self) -> Vec<Existential> {
        let open = |existential: &&Existential| {
            self.solver().value(existential.wanted)
                && self
                    .ground_witness(existential, |term| self.ground.holds(term))
                    .is_none()
        };
        self.existentials.iter().filter(open).cloned().collect()
    }

    /// An element of the last model that meets the existential behind `wanted`.
    pub(super) fn witness(&mut self, wanted: Lit) -> Result<Option<Witness>> {
        let Some(existential) = self
            .existentials
            .iter()
            .rfind(|existential| existential.wanted == wanted)
            .cloned()
        else {
            return Ok(None);
        };
        Ok(
            match self.ground_witness(&existential, |term| self.ground.holds(term)) {
                Some(node) => Some(Witness::Node(node)),
                None => self
                    .unnamed
                    .as_mut()
                    .map(|unnamed| unnamed.find_witness(&existential))
                    .transpose()?
                    .and_then(|entry| entry.ok())
                    .map(Witness::Entry),
            },
        )
    }

    /// The class atoms and the edges between named individuals in the last model, in order, at the
    /// nodes that are awake.
    pub fn facts(&self) -> Vec<Atom> {
        let ground = &self.ground;
        let mut facts = Vec::new();
        for node in ground
            .objects()
            .filter(|&node| matches!(ground.kind(node), Kind::Named(_)))
        {
            let variables = ground.nodes[node]
                .variables
                .iter()
                .map(|entry| (Place::At(node, *entry.0), entry.1.lit));
            let edges = ground.nodes[node]
                .edges
                .iter()
                .filter(|one| !one.0.is_inverse())
                .map(|one| (edge(one.0, node, one.1), one.2));
            facts.extend(
                variables
                    .chain(edges)
                    .filter(|one| ground.sat.value(one.1))
                    .filter_map(|one| ground.atom(one.0)),
            );
        }
        facts.sort_unstable();
        facts
    }
}
