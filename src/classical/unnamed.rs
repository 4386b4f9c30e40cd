//! The unnamed part: a graph of cached labels, expanded until each has its successors.
//!
//! Start with [`Unnamed::probe`]. A label is *alive* while the generic solver has a model for it.
//! Expanding it asks for its successors; one that is refuted returns as a clause, and the label is
//! solved again. A label that is met twice is reused, which is the blocking. Reuse is provisional:
//! when a label dies, all that relied on it are expanded again. So what is alive when the work runs
//! out is a greatest fixpoint, and unravels into a model.

use super::cardinalities::Cardinalities;
use super::generic::{Generic, Loss, Purpose};
use super::ground::Ground;
use super::place::Term;
use super::roots::RootOffers;
use super::site::{Enumeration, Shortfall, Site, Slot, Task, View, lemma, survey};
use crate::error::{Error, Result};
use crate::kb::{ConceptId, Role};
use crate::normal::{Meaning, sort_and_dedup};
use crate::sat::Lit;
use crate::saturation::Node;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;

/// The most data values that are listed for one data range.
const MOST_VALUES: u64 = 5_000_000;
/// Among up to this many enumerations of a conflict, each is tested for whether it is needed. More
/// are tested by halves.
const MOST_SPARED: usize = 12;

/// What a successor must satisfy.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Label {
    pub lits: Vec<Lit>,
    /// The cluster in which it sees its parent, if it does.
    pub parent: Option<usize>,
}

/// So many successors of one label.
#[derive(Debug, Clone, Copy)]
pub(super) struct Child {
    pub entry: usize,
    pub count: u32,
    /// The role that leads there. In a counted cluster the label's own model has the roles.
    pub role: Option<Role>,
}

pub(super) struct Entry {
    label: Label,
    /// The true variables in order, or else assumptions that conflict.
    pub state: std::result::Result<Vec<Lit>, Vec<Lit>>,
    /// Whether it rests on something in the ground part that has changed since. Then so do its
    /// users.
    is_stale: bool,
    expanded: bool,
    queued: bool,
    /// Whether other labels use its model too.
    shared: bool,
    users: Vec<usize>,
    pub children: Vec<Child>,
}

pub(super) struct Unnamed<'a> {
    pub generic: Generic<'a>,
    pub cardinalities: Cardinalities,
    pub roots: RootOffers,
    pub entries: Vec<Entry>,
    index: FxHashMap<Label, usize>,
    /// The labels without a parent slot, by their filler. A new label is tried against their
    /// models.
    by_filler: FxHashMap<Lit, Vec<usize>>,
    /// For each root, the entries that have an edge to it, and some that had.
    by_root: FxHashMap<Node, FxHashSet<usize>>,
    work: Vec<usize>,
    /// The entry being expanded.
    current: Option<usize>,
    /// Grows whenever an answer of `probe` may have become wrong.
    revisions: usize,
}

fn satisfies(model: &[Lit], lit: Lit) -> bool {
    (lit.is_constant() || model.binary_search(&Lit::positive(lit.var())).is_ok())
        == lit.is_positive()
}

impl<'a> Unnamed<'a> {
    pub fn new(ground: &mut Ground<'a>) -> Self {
        let (index, by_filler, by_root) = Default::default();
        Self {
            generic: Generic::new(ground),
            cardinalities: Cardinalities::default(),
            roots: RootOffers::default(),
            entries: Vec::new(),
            index,
            by_filler,
            by_root,
            work: Vec::new(),
            current: None,
            revisions: 0,
        }
    }

    /// Takes note of a new model of the ground part.
    pub fn observe(&mut self, ground: &Ground, pessimistic: bool) {
        match self.generic.observe(ground, pessimistic) {
            Some(Loss::AtRoots(roots)) => {
                // What still waits to be expanded may never be asked for again.
                let mut stale = self.work.clone();
                stale.extend(
                    roots
                        .iter()
                        .filter_map(|root| self.by_root.remove(root))
                        .flatten(),
                );
                self.spoil(stale);
            }
            Some(Loss::Everywhere) => self.distrust(),
            None => {}
        }
    }

    /// Makes every entry be checked again before it is next used.
    pub fn distrust(&mut self) {
        self.spoil((0..self.entries.len()).collect());
    }

    /// The same for some entries, and all that rely on them.
    fn spoil(&mut self, mut stale: Vec<usize>) {
        self.revisions += 1;
        while let Some(id) = stale.pop() {
            self.entries[id].is_stale = true;
            stale.append(&mut self.entries[id].users);
        }
    }

    /// While this stays the same, the answers given so far stand.
    pub fn revision(&self) -> usize {
        self.revisions + self.generic.root_count
    }

    /// An entry that is alive for now and satisfies the label, or else assumptions that conflict.
    /// For a label without a parent slot, the first literal is the filler.
    pub fn probe(&mut self, label: Label) -> Result<std::result::Result<usize, Vec<Lit>>> {
        let fits = |entry: &Entry| {
            entry
                .state
                .as_ref()
                .is_ok_and(|model| label.lits.iter().all(|&lit| satisfies(model, lit)))
        };
        let mut found = self.index.get(&label).copied();
        if found.is_none() && label.parent.is_none() {
            let mut others = self
                .by_filler
                .get(&label.lits[0])
                .into_iter()
                .flatten()
                .rev()
                .take(32);
            found = others
                .find(|&&id| self.entries[id].expanded && fits(&self.entries[id]))
                .copied();
            self.index.extend(found.map(|id| (label.clone(), id)));
        }
        if let Some(id) = found {
            self.refresh(id)?;
        }
        let id = match found {
            Some(id) if self.entries[id].label == label => id,
            Some(id) if fits(&self.entries[id]) => {
                self.entries[id].shared = true;
                id
            }
            _ => self.insert(label)?,
        };
        let entry = &mut self.entries[id];
        if let Some(user) = self
            .current
            .filter(|user| entry.state.is_ok() && entry.users.last() != Some(user))
        {
            entry.users.push(user);
        }
        Ok(entry.state.as_ref().map(|_| id).map_err(Clone::clone))
    }

    fn insert(&mut self, label: Label) -> Result<usize> {
        // The last model for the same filler is usually close to one for this label.
        if let Some(&sibling) = label
            .lits
            .first()
            .and_then(|filler| self.by_filler.get(filler)?.last())
        {
            self.generic
                .sat
                .prefer(self.entries[sibling].state.iter().flatten().copied());
        }
        let id = self.entries.len();
        let state = self.solve(id, &label)?;
        if label.parent.is_none() && state.is_ok() {
            self.by_filler.entry(label.lits[0]).or_default().push(id);
        }
        self.index.insert(label.clone(), id);
        let (users, children) = Default::default();
        self.entries.push(Entry {
            label,
            state,
            is_stale: false,
            expanded: false,
            queued: false,
            shared: false,
            users,
            children,
        });
        self.enqueue(id);
        Ok(id)
    }

    fn enqueue(&mut self, id: usize) {
        let entry = &mut self.entries[id];
        if entry.state.is_ok() && !std::mem::replace(&mut entry.queued, true) {
            self.work.push(id);
        }
    }

    /// Checks an entry against the ground part as it is now.
    fn refresh(&mut self, id: usize) -> Result<()> {
        let generic = &self.generic;
        let still_assumed = |lit: &Lit| {
            !matches!(generic.purpose(*lit), Some(Purpose::Fails(_)))
                || generic.failing_remotes.binary_search(lit).is_ok()
        };
        let was_stale = std::mem::take(&mut self.entries[id].is_stale);
        if self.entries[id]
            .state
            .as_ref()
            .map_or_else(|core| !core.iter().all(still_assumed), |_| was_stale)
        {
            self.solve_again(id)?;
            self.enqueue(id);
        }
        Ok(())
    }

    fn solve_again(&mut self, id: usize) -> Result<()> {
        self.generic
            .sat
            .prefer(self.entries[id].state.iter().flatten().copied());
        let state = self.solve(id, &self.entries[id].label.clone())?;
        let entry = &mut self.entries[id];
        if entry.state != state {
            (entry.state, entry.expanded) = (state, false);
            if entry.shared || entry.state.is_err() {
                entry.shared = false;
                self.revisions += 1;
                std::mem::take(&mut entry.users)
                    .into_iter()
                    .for_each(|user| self.enqueue(user));
            }
        }
        Ok(())
    }

    /// The state of the entry `id`, which has this label.
    fn solve(
        &mut self,
        id: usize,
        label: &Label,
    ) -> Result<std::result::Result<Vec<Lit>, Vec<Lit>>> {
        let generic = &mut self.generic;
        let other_parents = generic
            .parents
            .iter()
            .filter(|(cluster, _)| Some(*cluster) != label.parent)
            .map(|(_, used)| !*used);
        let given = label
            .lits
            .iter()
            .chain(&generic.failing_remotes)
            .chain(&generic.confinement);
        let assumptions: Vec<Lit> = other_parents.chain(given.copied()).collect();
        if generic.sat.solve(&assumptions)? {
            let own = generic
                .sat
                .model()
                .iter()
                .filter(|lit| generic.failing_remotes.binary_search(lit).is_err());
            let mut model: Vec<Lit> = own.copied().collect();
            model.sort_unstable();
            for &lit in model
                .iter()
                .filter(|lit| lit.var() >= generic.tbox.meanings.len())
            {
                if let Some(&Purpose::Used(Slot::Node(root), _)) = generic.purpose(lit) {
                    self.by_root.entry(root).or_default().insert(id);
                }
            }
            return Ok(Ok(model));
        }
        // Assumed in the opposite order, the conflict often turns out shorter, and so does the
        // lemma made of it.
        let mut core = generic.sat.core().to_vec();
        if core.len() > 2 {
            let blamed: FxHashSet<Lit> = core.iter().copied().collect();
            let reversed: Vec<Lit> = assumptions
                .iter()
                .rev()
                .filter(|lit| blamed.contains(lit))
                .copied()
                .collect();
            if !generic.sat.solve(&reversed)? {
                core = generic.sat.core().to_vec();
            }
        }
        self.spare_enumerations(label, assumptions, core).map(Err)
    }

    /// An enumeration costs edges to ground nodes, so this seeks a conflict without wide ones,
    /// without any, or with fewer.
    fn spare_enumerations(
        &mut self,
        label: &Label,
        mut assumptions: Vec<Lit>,
        mut core: Vec<Lit>,
    ) -> Result<Vec<Lit>> {
        let (generic, given) = (&self.generic, label.lits.iter().collect::<FxHashSet<_>>());
        if !core
            .iter()
            .any(|&lit| matches!(generic.purpose(lit), Some(Purpose::Enumeration(_))))
        {
            return Ok(core);
        }
        let enumerations = |is_wanted: &dyn Fn(&Enumeration) -> bool| -> Vec<Lit> {
            let fits = |lit: &Lit| matches!(generic.purpose(*lit), Some(Purpose::Enumeration(enumeration)) if is_wanted(enumeration));
            let mut lits: Vec<Lit> = generic
                .confinement
                .iter()
                .copied()
                .filter(|lit| fits(lit) && !given.contains(lit))
                .collect();
            lits.sort_unstable();
            lits
        };
        let (wide, all) = (
            enumerations(&|enumeration| !matches!(enumeration, Enumeration::Nodes(_))),
            enumerations(&|_| true),
        );
        let mut try_without = |spared: &[Lit], core: &mut Vec<Lit>| -> Result<()> {
            if core.iter().any(|lit| spared.binary_search(lit).is_ok()) {
                let fewer: Vec<Lit> = assumptions
                    .iter()
                    .copied()
                    .filter(|lit| spared.binary_search(lit).is_err())
                    .collect();
                if !self.generic.sat.solve(&fewer)? {
                    (*core, assumptions) = (self.generic.sat.core().to_vec(), fewer);
                }
            }
            Ok(())
        };
        try_without(&wide, &mut core)?;
        try_without(&all, &mut core)?;
        let enumerations_in = |core: &[Lit]| {
            let mut lits: Vec<Lit> = core
                .iter()
                .copied()
                .filter(|lit| all.binary_search(lit).is_ok())
                .collect();
            sort_and_dedup(&mut lits);
            lits
        };
        let mut blamed = enumerations_in(&core);
        while blamed.len() > MOST_SPARED {
            for half in blamed.chunks(blamed.len().div_ceil(2)) {
                try_without(half, &mut core)?;
            }
            let left = enumerations_in(&core);
            if left.len() >= blamed.len() {
                return Ok(core);
            }
            blamed = left;
        }
        for &lit in blamed.iter().filter(|_| blamed.len() > 1) {
            try_without(&[lit], &mut core)?;
        }
        Ok(core)
    }

    /// Expands entries until all that are alive have their successors.
    pub fn drain(&mut self, ground: &mut Ground<'a>) -> Result<()> {
        while let Some(id) = self.work.pop() {
            ground.budget.check()?;
            self.entries[id].queued = false;
            if !self.entries[id].is_stale
                && let Ok(model) = self.entries[id].state.clone()
            {
                self.current = Some(id);
                let complete = self.expand(id, &model, ground);
                self.current = None;
                if complete? {
                    self.entries[id].expanded = true;
                } else {
                    ground.budget.work.lemmas.add(1);
                    self.solve_again(id)?;
                    self.enqueue(id);
                }
            }
        }
        Ok(())
    }

    /// Finds the successors of a model, or learns why it has none and returns `false`.
    fn expand(&mut self, id: usize, model: &[Lit], ground: &mut Ground<'a>) -> Result<bool> {
        let tbox = self.generic.tbox;
        let datum =
            self.entries[id]
                .label
                .lits
                .iter()
                .find_map(|&lit| match self.generic.purpose(lit) {
                    Some(&Purpose::Datum(cluster)) => Some(cluster),
                    _ => None,
                });
        if let Some(cluster) = datum {
            return self.check_values(model, cluster, ground);
        } else if !self.generic.site(ground).check_equal_roots(model) {
            return Ok(false);
        }
        let (mut children, mut complete) = (Vec::new(), true);
        for task in self.tasks(model, ground) {
            match self.supply(&task.demand, ground)? {
                Ok(found) => children.extend(found),
                Err(mut shortfall) => {
                    self.generic
                        .site(ground)
                        .state_consequences(&mut self.cardinalities, &shortfall)?;
                    let slots = self.slots(&mut shortfall, &task, ground);
                    let clause = lemma(tbox, &mut self.generic.site(ground), &shortfall, &slots);
                    self.generic.sat.add(clause);
                    complete = false;
                }
            }
        }
        self.entries[id].children = children;
        Ok(complete)
    }

    /// The tasks of a model. What they count on at its roots is watched from now on.
    fn tasks(&mut self, model: &[Lit], ground: &mut Ground<'a>) -> Vec<Task> {
        let view = ModelView {
            generic: &self.generic,
            ground,
            model,
            relied_on: RefCell::default(),
        };
        let tasks = survey(self.generic.tbox, &view);
        for term in view.relied_on.into_inner() {
            self.generic.site(ground).remote(term);
        }
        tasks
    }

    /// The neighbours that a lemma must offer: the enumerations, and the slots in which one of them
    /// may hide.
    fn slots(&mut self, shortfall: &mut Shortfall, task: &Task, ground: &mut Ground) -> Vec<Slot> {
        let mut slots = task.neighbours.slots(shortfall);
        let cluster = &self.generic.tbox.index.clusters[shortfall.demand.cluster];
        let mut enumerations = ground.narrow_candidates(shortfall);
        if shortfall.enumerations.contains(&Enumeration::Named) {
            enumerations.extend(self.roots.named(ground, shortfall));
        }
        slots.extend(enumerations.into_iter().map(Slot::Node));
        slots.extend(
            cluster
                .has_parent
                .then_some(Slot::Parent)
                .into_iter()
                .chain(cluster.has_loop.then_some(Slot::Own)),
        );
        sort_and_dedup(&mut slots);
        slots
    }

    /// The data ranges that a model puts a value into, or keeps it out of.
    pub fn ranges(&self, model: &[Lit]) -> Vec<(Lit, (ConceptId, bool))> {
        let range = |&lit: &Lit| match self.generic.tbox.meanings.get(lit.var()) {
            Some(&Meaning::Range(range, inside)) => Some((lit, (range, inside))),
            _ => None,
        };
        model.iter().filter_map(range).collect()
    }

    /// Checks that the ranges leave as many values, beyond the ground nodes, as could ever be
    /// needed. If they do not, their values become ground nodes, where they are counted exactly.
    fn check_values(
        &mut self,
        model: &[Lit],
        cluster: usize,
        ground: &mut Ground<'a>,
    ) -> Result<bool> {
        let (kb, tbox) = (ground.kb, self.generic.tbox);
        let cluster = &tbox.index.clusters[cluster];
        let keyed = tbox.keyed.iter().any(|role| cluster.roles.contains(role));
        let each: u64 = cluster
            .at_least
            .iter()
            .map(|&id| u64::from(tbox.at_least[id].n))
            .sum();
        let needed = each.saturating_mul(if keyed {
            kb.individuals.len().max(1) as u64
        } else {
            1
        });
        let scarce = |ranges: &[(Lit, (ConceptId, bool))]| {
            let ranges: Vec<_> = ranges.iter().map(|range| range.1).collect();
            let mut limit = needed;
            loop {
                let values = crate::sample::sample(kb, &ranges, limit.min(MOST_VALUES) as usize)?;
                if values
                    .iter()
                    .filter(|&value| ground.find_value(value).is_none())
                    .count() as u64
                    >= needed
                {
                    return Ok(None);
                } else if (values.len() as u64) < limit.min(MOST_VALUES) {
                    return Ok(Some(values));
                } else if limit >= MOST_VALUES {
                    return Err(Error::Limit(format!(
                        "the number restrictions on data ask for over {MOST_VALUES} values"
                    )));
                }
                limit *= 4;
            }
        };
        let ranges = self.ranges(model);
        let Some(values) = scarce(&ranges)? else {
            return Ok(true);
        };
        let ranges = crate::minimal::subset(ranges, |fewer| {
            Ok(scarce(fewer)?.is_some_and(|more| more.len() == values.len()))
        })?;
        let known = ground.value_count();
        let nodes: Vec<_> = values
            .iter()
            .map(|value| ground.value_node(value))
            .collect();
        if ground.value_count() > known {
            self.distrust();
        }
        let enumeration = self.generic.enumeration(Enumeration::Nodes(nodes));
        self.generic
            .sat
            .add(ranges.iter().map(|range| !range.0).chain([enumeration]));
        Ok(false)
    }
}

struct ModelView<'a, 'b> {
    generic: &'b Generic<'a>,
    ground: &'b Ground<'a>,
    model: &'b [Lit],
    /// The terms of the ground part that were asked for and hold.
    relied_on: RefCell<Vec<Term>>,
}

impl View for ModelView<'_, '_> {
    fn holds(&self, lit: Lit) -> bool {
        satisfies(self.model, lit)
    }

    fn holds_at(&self, slot: Slot, lit: Lit) -> bool {
        match slot {
            Slot::Parent if !lit.is_constant() => self
                .generic
                .find(&Purpose::ParentFails(lit))
                .is_none_or(|fails| !self.holds(fails)),
            Slot::Node(node) => {
                let term = self.ground.term(node, lit);
                let holds = self.generic.remote_holds(self.ground, term);
                self.relied_on.borrow_mut().extend(holds.then_some(term));
                holds
            }
            _ => self.holds(lit),
        }
    }

    fn wanted(&self) -> Vec<usize> {
        let triggers = self
            .model
            .iter()
            .filter_map(|lit| self.generic.tbox.index.triggers.get(lit.var()));
        triggers
            .flat_map(|triggers| &triggers.at_least)
            .copied()
            .collect()
    }

    fn links(&self) -> impl Iterator<Item = (Role, Slot, bool)> {
        let links = self
            .model
            .iter()
            .filter_map(|&lit| match self.generic.purpose(lit) {
                Some(&Purpose::Link(Slot::Node(root), role))
                    if self
                        .generic
                        .equal_roots(root, role)
                        .any(|other| other < root) =>
                {
                    None
                }
                Some(&Purpose::Link(slot, role)) => Some((role, slot, true)),
                _ => None,
            });
        links
            .flat_map(|link| {
                [
                    Some(link),
                    (link.1 == Slot::Own).then_some((link.0.inverse(), link.1, true)),
                ]
            })
            .flatten()
    }
}
