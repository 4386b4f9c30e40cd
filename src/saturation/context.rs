//! Consequence-based reasoning about one element. Start with [`Contexts::of`].
//!
//! A *context* holds what follows for any element that satisfies its *core*: by Horn clauses, and by what its successors
//! pass back. Each successor is a context too, whose core is its filler and what is passed down, so inverse roles need no
//! further rule. Neighbours under a functional role are merged, the parent included. This is Kazakov's calculus for
//! Horn-SHIQ. It is sound for any KB; what lies outside it leaves a context *incomplete*.
//!
//! A complete context, with all other variables false, unravels into a model of the axioms that touches no individual.
//! Its label is then exactly what the core entails.

use crate::budget::Budget;
use crate::error::Result;
use crate::kb::{Id, Kb, Role, Sort, ids};
use crate::normal::{Bound, Meaning, OBJECT, Tbox, sort_and_dedup};
use crate::sat::Lit;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

ids! {
    ContextId,
}

/// A data successor is sought for at most this many values at once.
const MOST_VALUES: u32 = 1000;

#[derive(Debug, Clone, Default)]
pub(crate) struct Context {
    /// The true variables: in order at rest, and in order of derivation while the context is being closed.
    label: Vec<Lit>,
    /// How many of them have set off their rules.
    done: usize,
    /// Whether no element satisfies the core.
    pub is_dead: bool,
    pub is_complete: bool,
    /// The clauses that apply and leave a choice.
    pub choices: Vec<usize>,
    /// For the neighbours along each role, a literal that they must satisfy.
    passes: Vec<(Role, Lit)>,
    /// One for each at-least restriction that applies.
    pub links: Vec<Link>,
    /// The at-most restrictions that apply.
    pub limits: Vec<usize>,
    users: Vec<ContextId>,
    is_queued: bool,
}

/// The successors that one at-least restriction asks for.
#[derive(Debug, Clone)]
pub(crate) struct Link {
    /// That restriction, then the others that functional roles make the same successor serve.
    pub serves: SmallVec<[usize; 2]>,
    pub roles: SmallVec<[Role; 2]>,
    pub child: ContextId,
    /// Whether another link serves the same restriction.
    pub is_redundant: bool,
    /// Whether the edge itself breaks no axiom.
    is_valid: bool,
    /// The sizes of both labels when the link was last looked at.
    seen: (usize, usize),
}

impl Context {
    pub fn label(&self) -> &[Lit] {
        &self.label
    }

    /// The truth of a literal if all variables outside the label are false.
    pub fn holds(&self, lit: Lit) -> bool {
        (lit.is_constant() || self.label.binary_search(&Lit::positive(lit.var())).is_ok()) == lit.is_positive()
    }

    /// The literals, of either sign, that this element demands of a neighbour along a role.
    pub fn demands(&self, tbox: &Tbox, role: Role) -> impl Iterator<Item = Lit> {
        let own = self.passes.iter().filter(move |&&(along, _)| tbox.rbox.includes(along, role));
        tbox.index.edges[role.index()].always.iter().copied().chain(own.map(|&(_, there)| there))
    }

    /// The at-least restrictions that a neighbour along a role must serve, because it is the only one allowed.
    pub fn absorbed(&self, tbox: &Tbox, role: Role) -> impl Iterator<Item = usize> {
        let limits = self.limits.iter().map(|&id| &tbox.at_most[id]);
        limits.filter(move |limit| is_functional(limit) && tbox.rbox.includes(limit.role, role)).flat_map(
            move |limit| {
                let needs = self.links.iter().map(|link| link.serves[0]);
                needs.filter(move |&need| tbox.rbox.includes(limit.role, tbox.at_least[need].role))
            },
        )
    }
}

pub(super) fn is_functional(limit: &Bound) -> bool {
    limit.n == 1 && limit.filler == Lit::FALSE
}

/// All contexts that have been asked for. One that [`Self::of`] has returned never changes.
#[derive(Debug, Clone, Default)]
pub(crate) struct Contexts {
    all: Vec<Context>,
    by_core: FxHashMap<Box<[Lit]>, ContextId>,
    /// The contexts that wait to be closed, the next one last.
    stack: Vec<ContextId>,
    /// For each variable, whether it is in the label of the context that is being closed.
    marks: Vec<bool>,
    /// The contexts from this one on may still change.
    first_open: usize,
}

impl std::ops::Index<ContextId> for Contexts {
    type Output = Context;

    fn index(&self, id: ContextId) -> &Context {
        &self.all[id.index()]
    }
}

impl Contexts {
    pub fn len(&self) -> usize {
        self.all.len()
    }

    /// The context of a core, whose variables are in order. Equal labels get the same context.
    pub fn of(&mut self, kb: &Kb, tbox: &Tbox, core: &[Lit], budget: &Budget) -> Result<ContextId> {
        let id = self.request(core);
        if id.index() < self.first_open {
            return Ok(id);
        }
        self.marks.resize(tbox.meanings.len(), false);
        for step in 1_usize.. {
            let Some(next) = self.stack.pop() else { break };
            self.close(tbox, next);
            if step % 256 == 0 {
                budget.check()?;
            }
        }
        self.judge(kb, tbox)?;
        let first = *self.by_core.entry(self.all[id.index()].label.as_slice().into()).or_insert(id);
        let id = if self[first].is_dead == self[id].is_dead { first } else { id };
        self.by_core.insert(core.into(), id);
        Ok(id)
    }

    /// A context with just this label, from which nothing is derived. It is not complete.
    pub(super) fn inert(&mut self, label: &[Lit]) -> ContextId {
        let id = self.request(label);
        self.stack.clear();
        self.first_open = self.all.len();
        id
    }

    fn request(&mut self, core: &[Lit]) -> ContextId {
        if let Some(&known) = self.by_core.get(core) {
            return known;
        }
        let id = ContextId::new(self.all.len());
        self.all.push(Context { label: core.to_vec(), is_queued: true, ..Context::default() });
        self.by_core.insert(core.into(), id);
        self.stack.push(id);
        id
    }

    /// Applies all rules to one context, with its successors as they are now.
    fn close(&mut self, tbox: &Tbox, id: ContextId) {
        let (depth, was_new, size) = (self.stack.len(), self[id].done == 0, self[id].label.len());
        self.set_marks(id, true);
        loop {
            self.propagate(tbox, id);
            let mut has_grown = false;
            for at in 0..self[id].links.len() {
                has_grown |= !self[id].is_dead && self.follow(tbox, id, at);
            }
            if self[id].is_dead || !has_grown && self[id].done == self[id].label.len() && !self.narrow_choices(tbox, id)
            {
                break;
            }
        }
        self.set_marks(id, false);
        // New successors are closed first, and all of them before this context is looked at again.
        let has_new_children = self.stack.len() > depth && !self[id].is_dead;
        self.all[id.index()].is_queued = has_new_children;
        if has_new_children {
            self.stack.insert(depth, id);
        }
        if was_new || self[id].is_dead || self[id].label.len() > size {
            for at in 0..self[id].users.len() {
                let user = self[id].users[at];
                if !self[user].is_dead && !std::mem::replace(&mut self.all[user.index()].is_queued, true) {
                    self.stack.insert(depth, user);
                }
            }
        }
    }

    fn set_marks(&mut self, id: ContextId, value: bool) {
        for lit in &self.all[id.index()].label {
            self.marks[lit.var()] = value;
        }
    }

    /// Makes a literal true in the context that is being closed.
    fn add(&mut self, id: ContextId, lit: Lit) {
        let context = &mut self.all[id.index()];
        if !lit.is_positive() {
            context.is_dead |= lit.is_constant() || self.marks[lit.var()];
        } else if !lit.is_constant() && !std::mem::replace(&mut self.marks[lit.var()], true) {
            context.label.push(lit);
        }
    }

    /// Sets off the rules of the variables that are new in the label.
    fn propagate(&mut self, tbox: &Tbox, id: ContextId) {
        while let Some(&variable) = self[id].label.get(self[id].done) {
            let (triggers, context) = (&tbox.index.triggers[variable.var()], &mut self.all[id.index()]);
            context.done += 1;
            context.passes.extend(&triggers.passes);
            context.limits.extend(&triggers.at_most);
            context.links.extend(triggers.at_least.iter().map(|&need| Link {
                serves: SmallVec::from_elem(need, 1),
                roles: SmallVec::from_elem(tbox.at_least[need].role, 1),
                child: id,
                is_redundant: false,
                is_valid: false,
                seen: (0, 0),
            }));
            for &clause in &triggers.clauses {
                let lits = &tbox.clauses[clause];
                if lits.iter().all(|lit| self.marks[lit.var()] != lit.is_positive()) {
                    let mut options = lits.iter().copied().filter(|lit| lit.is_positive());
                    match (options.next().unwrap_or(Lit::FALSE), options.next()) {
                        (only, None) => self.add(id, only),
                        _ => self.all[id.index()].choices.push(clause),
                    }
                }
            }
        }
    }

    /// Decides the choices in which all options but one conflict with the label at once. Returns whether it did any.
    fn narrow_choices(&mut self, tbox: &Tbox, id: ContextId) -> bool {
        let mut choices = std::mem::take(&mut self.all[id.index()].choices);
        sort_and_dedup(&mut choices);
        choices.retain(|&clause| !tbox.clauses[clause].iter().any(|lit| lit.is_positive() && self.marks[lit.var()]));
        let size = self[id].label.len();
        for &clause in &choices {
            let conflicts = |option: Lit| {
                let mut clauses = tbox.index.triggers[option.var()].clauses.iter().map(|&other| &tbox.clauses[other]);
                clauses
                    .any(|lits| lits.iter().all(|&lit| lit == !option || !lit.is_positive() && self.marks[lit.var()]))
            };
            let mut options = tbox.clauses[clause].iter().copied().filter(|&lit| lit.is_positive() && !conflicts(lit));
            if let (only, None) = (options.next().unwrap_or(Lit::FALSE), options.next()) {
                self.add(id, only);
            }
        }
        self.all[id.index()].choices = choices;
        self[id].label.len() > size
    }

    /// Brings a link up to date with both its ends. Returns whether it must be looked at again.
    fn follow(&mut self, tbox: &Tbox, id: ContextId, at: usize) -> bool {
        let Link { mut serves, mut roles, child: old_child, seen, .. } = self[id].links[at].clone();
        if seen == (self[id].label.len(), self[old_child].done) && !self[old_child].is_dead {
            return false;
        }
        let (size, mut core, mut next) = (self[id].done, Vec::new(), 0);
        while let Some(&role) = roles.get(next) {
            next += 1;
            core.extend(self[id].demands(tbox, role));
            for need in self[id].absorbed(tbox, role) {
                push_new(&mut serves, need);
                push_new(&mut roles, tbox.at_least[need].role);
            }
        }
        core.extend(serves.iter().map(|&need| tbox.at_least[need].filler));
        core.extend(tbox.leads_to_objects(roles[0]).then_some(OBJECT));
        let forbidden: SmallVec<[Lit; 2]> = core.iter().copied().filter(|lit| !lit.is_positive()).collect();
        core.retain(|lit| lit.is_positive() && !lit.is_constant());
        sort_and_dedup(&mut core);
        let child = self.request(&core);
        if child.index() >= self.first_open && (child != old_child || seen == (0, 0)) {
            self.all[child.index()].users.push(id);
        }
        let (mut returned, known_roles, below) = (Vec::new(), roles.len(), &self[child]);
        for role in roles.clone().into_iter().map(Role::inverse) {
            returned.extend(below.demands(tbox, role));
            for need in below.absorbed(tbox, role).map(|need| tbox.at_least[need]) {
                returned.push(need.filler);
                push_new(&mut roles, need.role.inverse());
            }
        }
        let is_dead = below.is_dead || forbidden.iter().any(|&lit| lit == Lit::FALSE || below.label.contains(&!lit));
        let has_grown = roles.len() > known_roles;
        let seen = if has_grown { (0, 1) } else { (size, below.done) };
        self.all[id.index()].links[at] = Link { serves, roles, child, is_redundant: false, is_valid: false, seen };
        self.all[id.index()].is_dead |= is_dead;
        for lit in returned {
            self.add(id, lit);
        }
        has_grown
    }

    /// Finds out which of the new contexts are complete: the greatest set of those that are sound in themselves and
    /// have only such successors.
    fn judge(&mut self, kb: &Kb, tbox: &Tbox) -> Result<()> {
        let new = (self.first_open..self.all.len()).map(ContextId::new);
        self.first_open = self.all.len();
        for id in new.clone() {
            let context = &mut self.all[id.index()];
            context.label.sort_unstable();
            context.is_complete = true;
            for at in 0..context.links.len() {
                let need = context.links[at].serves[0];
                let covers = |(other, link): (usize, &Link)| {
                    other != at
                        && link.serves.contains(&need)
                        && (other < at || !context.links[at].serves.contains(&link.serves[0]))
                };
                context.links[at].is_redundant = context.links[at].serves.len() + context.limits.len() > 1
                    && context.links.iter().enumerate().any(covers);
            }
        }
        for id in new.clone().filter(|&id| !self[id].is_dead).collect::<Vec<_>>() {
            for at in 0..self[id].links.len() {
                self.all[id.index()].links[at].is_valid = self.is_valid(kb, tbox, &self[id], &self[id].links[at])?;
            }
        }
        let mut open: Vec<ContextId> = new.clone().collect();
        while let Some(id) = open.pop() {
            if self[id].is_complete && !self.is_sound(tbox, &self[id]) {
                self.all[id.index()].is_complete = false;
                open.extend(&self[id].users);
            }
        }
        for id in new {
            self.all[id.index()].users = Vec::new();
        }
        Ok(())
    }

    /// Whether an unnamed element can have just this label and these successors, if those are complete.
    fn is_sound(&self, tbox: &Tbox, context: &Context) -> bool {
        let is_local =
            |&lit: &Lit| !matches!(tbox.meaning(lit), Meaning::Named | Meaning::Nominal(_) | Meaning::Global);
        let fits = |limit: &Bound| self.count(tbox, context, limit) <= u64::from(limit.n);
        !context.is_dead
            && context.choices.is_empty()
            && context.label.iter().all(is_local)
            && context.links.iter().all(|link| link.is_redundant || self.is_usable(link))
            && context.limits.iter().all(|&id| fits(&tbox.at_most[id]))
    }

    /// Whether unnamed successors can meet a link with no further choice.
    pub fn is_usable(&self, link: &Link) -> bool {
        link.is_valid && self[link.child].is_complete
    }

    /// How many of a link's successors count towards an at-most restriction.
    pub fn weight(&self, tbox: &Tbox, link: &Link, limit: &Bound) -> u64 {
        let counts = link.roles.iter().any(|&role| tbox.rbox.includes(limit.role, role))
            && !self[link.child].holds(limit.filler);
        link.serves.iter().filter(|_| counts).map(|&need| u64::from(tbox.at_least[need].n)).max().unwrap_or(0)
    }

    /// How many neighbours other than its parent an unnamed element has under an at-most restriction.
    fn count(&self, tbox: &Tbox, context: &Context, limit: &Bound) -> u64 {
        let is_counted_loop = |&lit: &Lit| match tbox.meaning(lit) {
            Meaning::Loop(role) => role == limit.role.id(),
            _ => false,
        };
        let successors =
            context.links.iter().filter(|link| !link.is_redundant).map(|link| self.weight(tbox, link, limit));
        successors.sum::<u64>() + u64::from(context.label.iter().any(is_counted_loop))
    }

    /// Whether the edge of a link meets the rules that derive nothing.
    fn is_valid(&self, kb: &Kb, tbox: &Tbox, parent: &Context, link: &Link) -> Result<bool> {
        let child = &self[link.child];
        let has_role = |wanted: Role| link.roles.iter().any(|&role| tbox.rbox.includes(wanted, role));
        let triggers = || link.roles.iter().map(|role| &tbox.index.edges[role.index()]);
        let undecided =
            triggers().flat_map(|own| &own.either).filter(|&&(here, there)| !parent.holds(here) && !child.holds(there));
        let mut undecided = undecided.map(|&(_, there)| there);
        if kb.sort(link.roles[0]) != Sort::Object {
            let wanted = link.serves.iter().map(|&need| tbox.at_least[need].n).max().unwrap_or(1);
            let mut ranges = Vec::new();
            for lit in child.label.iter().copied().chain(undecided) {
                let Meaning::Range(range, inside) = tbox.meaning(lit) else { return Ok(false) };
                ranges.push((range, inside));
            }
            let is_plain =
                wanted <= MOST_VALUES && triggers().all(|own| own.constraints.is_empty() && own.rules.is_empty());
            return Ok(is_plain && crate::data::sample(kb, &ranges, wanted as usize)?.len() == wanted as usize);
        }
        let mut constraints = triggers().flat_map(|own| &own.constraints).map(|&id| &tbox.role_clauses[id]);
        let has_room = |limit: &Bound| {
            let counts_parent = has_role(limit.role.inverse()) && !parent.holds(limit.filler);
            // Under a functional role the parent has taken the place of the successors.
            let others =
                if is_functional(limit) { self.unabsorbed(tbox, child, limit) } else { self.count(tbox, child, limit) };
            !counts_parent || others < u64::from(limit.n)
        };
        Ok(undecided.next().is_none()
            && constraints.all(|clause| clause.iter().any(|&(role, sign)| has_role(role) == sign))
            && child.limits.iter().all(|&id| has_room(&tbox.at_most[id])))
    }

    /// The neighbours under a functional role that a parent cannot stand for: the element itself, and a successor that
    /// gained the role from below.
    fn unabsorbed(&self, tbox: &Tbox, context: &Context, limit: &Bound) -> u64 {
        let is_absorbed = |link: &&Link| {
            link.serves.iter().all(|&need| {
                let need = &tbox.at_least[need];
                need.n == 1 && tbox.rbox.includes(limit.role, need.role)
            })
        };
        let absorbed = context.links.iter().filter(|link| !link.is_redundant).filter(is_absorbed);
        self.count(tbox, context, limit) - absorbed.map(|link| self.weight(tbox, link, limit)).sum::<u64>()
    }
}

fn push_new<T: PartialEq + Copy>(items: &mut SmallVec<[T; 2]>, item: T) {
    if !items.contains(&item) {
        items.push(item);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::normal::Recipe;

    /// The classes that `A` implies, and whether its context is complete; `None` if it is dead.
    fn consequences(text: &str) -> Option<(Vec<String>, bool)> {
        let kb = crate::testing::kb(text);
        let (tbox, mut contexts) = (Tbox::new(&kb, &Recipe::default()), Contexts::default());
        let core = [OBJECT, tbox.class(kb.classes.find("A").unwrap()).unwrap()];
        let id = contexts.of(&kb, &tbox, &core, &Budget::default()).unwrap();
        let classes = kb.classes.ids().filter(|&class| contexts[id].holds(tbox.class(class).unwrap()));
        (!contexts[id].is_dead)
            .then(|| (classes.map(|class| kb.classes.name(class).into()).collect(), contexts[id].is_complete))
    }

    #[test]
    fn successors_pass_back_what_they_learn() {
        let text =
            "A SubClassOf r some B\nA SubClassOf r only C\nB and C SubClassOf inverse r only D\nB SubClassOf r some A";
        assert_eq!(consequences(text), Some((vec!["A".into(), "D".into()], true)));
    }

    #[test]
    fn a_functional_role_merges_siblings_and_the_parent() {
        assert_eq!(consequences("Functional r\nA SubClassOf (r some B) and (r some (not B))"), None);
        let text = "Functional s\nA SubClassOf inverse s some B\nB SubClassOf s some C";
        assert_eq!(consequences(text), Some((vec!["A".into(), "C".into()], true)));
    }

    #[test]
    fn a_choice_or_a_nominal_leaves_a_context_incomplete() {
        assert_eq!(consequences("A SubClassOf r some (B or C)"), Some((vec!["A".into()], false)));
        assert_eq!(consequences("A SubClassOf r some {o}"), Some((vec!["A".into()], false)));
        assert_eq!(consequences("A SubClassOf B or C\nA DisjointWith B"), Some((vec!["A".into(), "C".into()], true)));
    }
}
