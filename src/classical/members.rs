//! Reads single elements out of the last model, and seeks further ones that can stand beside it.

use super::oracle::{Oracle, Witness};
use super::place::Kind;
use super::site::Existential;
use super::supply::steadily;
use crate::error::Result;
use crate::kb::{Atom, ClassId, Id, IndId, Target};
use crate::normal::Meaning;
use crate::sat::Lit;
use crate::saturation::Node;
use rustc_hash::FxHashSet;

/// The classes of an element of a model, in order.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) struct Member {
    /// It is in no other.
    pub classes: Vec<ClassId>,
    /// Those of them that it need not really be in, since their names are split and it does not
    /// claim them.
    pub doubtful: Vec<ClassId>,
}

/// The outcome of [`Oracle::seek_member`].
pub(crate) enum Sought {
    Found(Member),
    /// No GC-model has one.
    Impossible,
    /// It would have to be a ground node, or needs another model of those.
    Unknown,
}

impl Oracle<'_> {
    fn label_of(&self, classes: &[(ClassId, bool)]) -> Vec<Lit> {
        let tbox = self.ground.tbox;
        let lit = |&(class, inside): &(ClassId, bool)| {
            if inside {
                tbox.claim(class)
            } else {
                Some(!tbox.class(class)?)
            }
        };
        let lits = classes
            .iter()
            .map(|class| lit(class).expect("the normal form is one for classifying"));
        lits.chain(classes.is_empty().then_some(Lit::TRUE))
            .collect()
    }

    /// A literal that implies that some element is in, or not in, each of these classes.
    pub fn element(&mut self, classes: &[(ClassId, bool)]) -> Lit {
        self.existential(self.label_of(classes))
    }

    /// Gives up a literal of [`Self::element`] for good.
    pub fn forget_element(&mut self, wanted: Lit) {
        self.existentials
            .retain(|existential| existential.wanted != wanted);
        self.sat().add([!wanted]);
        if let Some(unnamed) = &mut self.unnamed {
            unnamed.roots.forget(wanted);
        }
        self.encoded = None;
    }

    /// Seeks such an element among the unnamed ones that the last model could have besides. One
    /// that is found counts only if the last call of [`Self::solve`] succeeded. The ground part is
    /// not searched, so the cost does not grow with it.
    pub fn seek_member(&mut self, classes: &[(ClassId, bool)]) -> Result<Sought> {
        if self.expansion.is_some() {
            return Ok(Sought::Unknown);
        }
        self.ground.budget.work.checks.add(1);
        let existential = Existential {
            wanted: Lit::TRUE,
            label: self.label_of(classes),
        };
        let is_exact = !self.learner.offers.has_lost_atoms();
        let (unnamed, ground, _) = self.parts(false);
        Ok(
            match steadily(unnamed, ground, |unnamed, _| {
                unnamed.find_witness(&existential)
            })? {
                Ok(entry) => Sought::Found(self.member(Witness::Entry(entry))),
                Err(shortfall)
                    if is_exact
                        && shortfall.remotes.is_empty()
                        && shortfall.enumerations.is_empty() =>
                {
                    Sought::Impossible
                }
                Err(_) => Sought::Unknown,
            },
        )
    }

    /// The classes, in the last model, of an element for which [`Self::element`] gave this literal.
    pub fn classes_of_element(&mut self, wanted: Lit) -> Result<Option<Member>> {
        Ok(self.witness(wanted)?.map(|witness| self.member(witness)))
    }

    /// The classes of an individual in the last model.
    pub fn classes_of_individual(&self, individual: IndId) -> Vec<ClassId> {
        self.classes_of(Witness::Node(self.ground.node(individual)))
    }

    /// The sets of classes that ground nodes have in the last model.
    pub fn kinds_of_nodes(&self) -> FxHashSet<Member> {
        let (ground, mut labels) = (&self.ground, FxHashSet::default());
        let is_dormant =
            |&node: &Node| !ground.nodes.is_awake(node) && !ground.facts.is_value(node);
        let dormant = ground
            .facts
            .nodes()
            .filter(is_dormant)
            .filter(|&node| labels.insert(ground.facts.label(node)));
        let is_dropped = |node: &Node| {
            self.expansion
                .as_ref()
                .is_some_and(|own| own.dropped.contains(node))
        };
        let awake = self.living().into_iter().filter(|node| !is_dropped(node));
        dormant
            .chain(awake)
            .map(|node| self.member(Witness::Node(node)))
            .collect()
    }

    fn member(&self, witness: Witness) -> Member {
        let (tbox, variables) = (self.ground.tbox, self.variables_of(witness));
        let classes = self.classes_among(&variables);
        let is_fact = |variable: Lit| matches!(witness, Witness::Node(node) if self.ground.facts.context(node).holds(variable));
        let is_doubtful = |&class: &ClassId| {
            tbox.claim(class)
                .is_none_or(|claim| variables.binary_search(&claim).is_err())
                && !tbox.class(class).is_some_and(is_fact)
        };
        Member {
            doubtful: classes.iter().copied().filter(is_doubtful).collect(),
            classes,
        }
    }

    /// The true variables of an element, in order.
    fn variables_of(&self, witness: Witness) -> Vec<Lit> {
        match witness {
            Witness::Node(node) if !self.ground.nodes.is_awake(node) => {
                self.ground.facts.context(node).label().to_vec()
            }
            Witness::Node(node) => {
                let all = self.ground.nodes[node].variables.iter();
                let holding = all.filter(|(_, cell)| self.solver().value(cell.lit));
                let mut variables: Vec<Lit> = holding.map(|(&variable, _)| variable).collect();
                variables.sort_unstable();
                variables
            }
            Witness::Entry(id) => self
                .unnamed
                .iter()
                .flat_map(|unnamed| unnamed.entries[id].state.iter().flatten())
                .copied()
                .collect(),
        }
    }

    pub(super) fn classes_of(&self, witness: Witness) -> Vec<ClassId> {
        self.classes_among(&self.variables_of(witness))
    }

    fn classes_among(&self, variables: &[Lit]) -> Vec<ClassId> {
        let class = |lit: &Lit| match self.ground.tbox.meanings.get(lit.var()) {
            Some(&Meaning::Class(class)) => Some(class),
            _ => None,
        };
        let mut classes: Vec<ClassId> = variables.iter().filter_map(class).collect();
        classes.sort_unstable();
        classes
    }

    /// The atoms about individuals and the KB's literals that the last model has beyond the facts,
    /// with their literals.
    pub fn chosen_atoms(&self) -> Vec<(Atom, Lit)> {
        let (ground, facts, mut atoms) = (&self.ground, self.ground.facts, Vec::new());
        let target = |node: Node| match ground.kind(node) {
            Kind::Blank(one) => Some(Target::Individual(one))
                .filter(|_| one.index() < ground.kb.own_sizes().individuals),
            _ => ground.target(node),
        };
        for node in ground.objects() {
            let Some(Target::Individual(one)) = target(node) else {
                continue;
            };
            for (&variable, cell) in ground.nodes[node]
                .variables
                .iter()
                .filter(|(_, cell)| ground.sat.value(cell.lit))
            {
                if let Meaning::Class(class) = ground.tbox.meaning(variable)
                    && !facts.context(node).holds(variable)
                {
                    atoms.push((Atom::Class(class, one), cell.lit));
                }
            }
            for &(role, other, lit) in &ground.nodes[node].edges {
                if !role.is_inverse()
                    && ground.sat.value(lit)
                    && !facts.edges.contains(&facts.tbox.rbox, role, node, other)
                {
                    atoms.extend(target(other).map(|to| (Atom::Role(role.id(), one, to), lit)));
                }
            }
        }
        for &(a, b, lit) in ground
            .equalities
            .iter()
            .filter(|&&(.., lit)| ground.sat.value(lit))
        {
            if let [Some(Target::Individual(a)), Some(Target::Individual(b))] = [a, b].map(target) {
                atoms.push((Atom::Same(a.min(b), a.max(b)), lit));
            }
        }
        atoms
    }
}
