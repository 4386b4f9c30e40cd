//! An incremental SAT solver whose models are *justified*: a variable is true only because some clause needs it.
//!
//! Start with [`Sat::solve`]. Every true variable may cost the tableau a successor or put an atom into a grounding, so
//! small models matter. A forward chase from the all-false assignment builds them. Where the chase runs into a
//! conflict that rests on a choice, varisat decides, and the chase then replays varisat's choices.

mod bridge;
mod cdcl;
mod gates;
mod order;

#[cfg(test)]
pub(crate) mod tests;

pub(crate) use cdcl::Cdcl;

use crate::budget::Budget;
use crate::error::Result;
use bridge::{Bridge, Verdict};
use rustc_hash::FxHashMap;

/// A variable or its negation. Variable 0 is the constant "true".
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    #[inline]
    pub const fn positive(var: usize) -> Self {
        Self(var as u32 * 2)
    }

    #[inline]
    pub fn var(self) -> usize {
        self.0 as usize / 2
    }

    /// A dense index over both signs.
    #[inline]
    pub fn code(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    #[inline]
    pub fn is_constant(self) -> bool {
        self.var() == 0
    }

    /// The literal itself if `keep`, else its negation.
    #[inline]
    pub fn signed(self, keep: bool) -> Self {
        Self(self.0 ^ u32::from(!keep))
    }
}

impl std::ops::Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        self.signed(false)
    }
}

/// Clauses, stored back to back.
#[derive(Debug, Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Clauses {
    lits: Vec<Lit>,
    ends: Vec<u32>,
}

impl Clauses {
    pub fn push(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.lits.extend(clause);
        self.ends.push(self.lits.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Lit]> + Clone {
        (0..self.len()).map(|at| &self[at])
    }
}

impl FromIterator<Vec<Lit>> for Clauses {
    fn from_iter<I: IntoIterator<Item = Vec<Lit>>>(clauses: I) -> Self {
        let mut all = Self::default();
        for clause in clauses {
            all.push(clause);
        }
        all
    }
}

impl std::ops::Index<usize> for Clauses {
    type Output = [Lit];

    fn index(&self, at: usize) -> &[Lit] {
        &self.lits[at.checked_sub(1).map_or(0, |before| self.ends[before] as usize)..self.ends[at] as usize]
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Reason {
    Assumed,
    Chosen,
    Clause(u32),
}

#[derive(Debug, Clone, Default)]
struct Variable {
    /// The clauses that wait for this variable. A clause fires once all its negated variables are true.
    watches: smallvec::SmallVec<[u32; 4]>,
    /// `None` while the variable is false.
    reason: Option<Reason>,
    unit: Option<bool>,
    assumed_false: bool,
    /// The value that the chase picks if it can.
    preferred: bool,
    /// The chase picks it last.
    costly: bool,
}

pub(crate) struct Sat {
    clauses: Clauses,
    /// The clauses without a negative literal.
    roots: Vec<u32>,
    variables: Vec<Variable>,
    /// For each long clause, where its watch was last found.
    bookmarks: FxHashMap<u32, usize>,
    /// The true variables of the last model.
    trail: Vec<Lit>,
    preferred: Vec<Lit>,
    core: Vec<Lit>,
    gates: FxHashMap<(usize, Vec<Lit>), Lit>,
    /// Switches with their local variables.
    locals: Vec<(Lit, Lit)>,
    retired: Vec<Lit>,
    spare: Vec<Lit>,
    bridge: Bridge,
}

impl Sat {
    pub fn new(budget: &Budget) -> Self {
        Self {
            clauses: Clauses::default(),
            roots: Vec::new(),
            variables: vec![Variable { reason: Some(Reason::Assumed), unit: Some(true), ..Variable::default() }],
            bookmarks: FxHashMap::default(),
            trail: Vec::new(),
            preferred: Vec::new(),
            core: Vec::new(),
            gates: FxHashMap::default(),
            locals: Vec::new(),
            retired: Vec::new(),
            spare: Vec::new(),
            bridge: Bridge::new(budget),
        }
    }

    pub fn fresh(&mut self) -> Lit {
        self.variables.push(Variable::default());
        Lit::positive(self.variables.len() - 1)
    }

    pub fn variable_count(&self) -> usize {
        self.variables.len()
    }

    pub fn clauses(&self) -> &Clauses {
        &self.clauses
    }

    /// Asks for models in which this variable is false where another one would do.
    pub fn avoid(&mut self, lit: Lit) {
        self.variables[lit.var()].costly = true;
    }

    /// The constant that a unit clause has made of `lit`, or else `lit`.
    pub fn simplify(&self, lit: Lit) -> Lit {
        self.variables[lit.var()].unit.map_or(lit, |value| Lit::TRUE.signed(value == lit.is_positive()))
    }

    /// Adds a clause. Where it leaves a choice, earlier literals are tried first.
    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        let mut open: smallvec::SmallVec<[Lit; 8]> = smallvec::SmallVec::new();
        for lit in clause {
            match self.simplify(lit) {
                Lit::TRUE => return,
                Lit::FALSE => {}
                _ if open.len() < 8 && open.contains(&lit) => {}
                _ => open.push(lit),
            }
        }
        if let [unit] = open[..] {
            self.variables[unit.var()].unit = Some(unit.is_positive());
        }
        self.store(&open);
    }

    fn store(&mut self, clause: &[Lit]) {
        let id = self.clauses.len() as u32;
        match clause.iter().find(|lit| !lit.is_positive()) {
            Some(lit) => self.variables[lit.var()].watches.push(id),
            None => self.roots.push(id),
        }
        self.clauses.push(clause.iter().copied());
    }

    /// A variable for clauses that apply only while it is assumed. It must never occur positively.
    pub fn switch(&mut self) -> Lit {
        self.spare.pop().unwrap_or_else(|| self.fresh())
    }

    /// A variable that occurs only in clauses with `!switch`, and is freed with them.
    pub fn local(&mut self, switch: Lit) -> Lit {
        let local = self.switch();
        self.locals.push((switch, local));
        local
    }

    /// Switches off for good the clauses that contain `!switch`. From time to time their memory is freed, and the
    /// switches become spare.
    pub fn retire(&mut self, switch: Lit) {
        self.add([!switch]);
        self.retired.push(switch);
        if self.retired.len() > 1024 && self.bridge.is_stale(self.clauses.len()) {
            let retired: rustc_hash::FxHashSet<Lit> = self.retired.iter().map(|&switch| !switch).collect();
            let old = std::mem::take(&mut self.clauses);
            self.roots.clear();
            self.bookmarks.clear();
            self.variables.iter_mut().for_each(|variable| variable.watches.clear());
            old.iter()
                .filter(|clause| !clause.iter().any(|lit| retired.contains(lit)))
                .for_each(|clause| self.store(clause));
            self.retired.iter().for_each(|switch| self.variables[switch.var()].unit = None);
            self.spare.append(&mut self.retired);
            self.spare.extend(self.locals.extract_if(.., |local| retired.contains(&!local.0)).map(|local| local.1));
            self.bridge.restart(self.clauses.len());
        }
    }

    /// The truth of `lit` in the last model. Variables made since are false.
    pub fn value(&self, lit: Lit) -> bool {
        self.variables[lit.var()].reason.is_some() == lit.is_positive()
    }

    /// The true variables of the last model.
    pub fn model(&self) -> &[Lit] {
        &self.trail
    }

    /// After a failure: assumptions that cannot hold together.
    pub fn core(&self) -> &[Lit] {
        &self.core
    }

    /// Makes the next models follow this one where they can.
    pub fn prefer(&mut self, model: impl IntoIterator<Item = Lit>) {
        self.preferred.drain(..).for_each(|lit| self.variables[lit.var()].preferred = false);
        self.preferred.extend(model);
        self.preferred.iter().for_each(|lit| self.variables[lit.var()].preferred = true);
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        if let Some(&lit) = assumptions.iter().find(|&&lit| self.simplify(lit) == Lit::FALSE) {
            self.core = vec![lit];
            return Ok(false);
        }
        let denied = || assumptions.iter().filter(|lit| !lit.is_positive());
        denied().for_each(|lit| self.variables[lit.var()].assumed_false = true);
        let verdict = self.decide(assumptions);
        denied().for_each(|lit| self.variables[lit.var()].assumed_false = false);
        debug_assert!(!matches!(verdict, Ok(true)) || self.is_model(assumptions), "the model violates a clause");
        verdict
    }

    fn is_model(&self, assumptions: &[Lit]) -> bool {
        assumptions.iter().all(|&lit| self.value(lit))
            && self.clauses.iter().all(|clause| clause.iter().any(|&lit| self.value(lit)))
    }

    fn decide(&mut self, assumptions: &[Lit]) -> Result<bool> {
        if let Some(&lit) = assumptions.iter().find(|lit| lit.is_positive() && self.variables[lit.var()].assumed_false)
        {
            self.core = vec![lit, !lit];
            return Ok(false);
        }
        match self.chase(assumptions, false) {
            Ok(()) => return Ok(true),
            Err(conflict) if self.trace(conflict) => return Ok(false),
            Err(_) => {}
        }
        match self.bridge.solve(self.variables.len(), &self.clauses, assumptions)? {
            Verdict::Model(model) => {
                self.prefer(model);
                self.chase(assumptions, true).expect("within a model, the chase meets no conflict");
                Ok(true)
            }
            Verdict::Core(core) => {
                self.core = core;
                Ok(false)
            }
        }
    }

    fn raise(&mut self, lit: Lit, reason: Reason) {
        if !self.value(lit) {
            self.variables[lit.var()].reason = Some(reason);
            self.trail.push(lit);
        }
    }

    /// Makes variables true until no clause is violated, or returns a clause that cannot be mended. If `strict`, only
    /// preferred variables become true.
    fn chase(&mut self, assumptions: &[Lit], strict: bool) -> std::result::Result<(), u32> {
        self.trail.drain(..).for_each(|lit| self.variables[lit.var()].reason = None);
        assumptions.iter().filter(|lit| lit.is_positive()).for_each(|&lit| self.raise(lit, Reason::Assumed));
        let (mut choices, mut chosen, mut head) = (Vec::new(), 0, 0);
        (0..self.roots.len()).try_for_each(|at| self.fire(self.roots[at], strict, Some(&mut choices)))?;
        loop {
            while let Some(&lit) = self.trail.get(head) {
                head += 1;
                let mut at = 0;
                while let Some(&id) = self.variables[lit.var()].watches.get(at) {
                    match self.next_watch(id) {
                        Some(other) => {
                            self.variables[other.var()].watches.push(id);
                            self.variables[lit.var()].watches.swap_remove(at);
                        }
                        None => {
                            self.fire(id, strict, Some(&mut choices))?;
                            at += 1;
                        }
                    }
                }
            }
            let Some(&id) = choices.get(chosen) else { return Ok(()) };
            chosen += 1;
            self.fire(id, strict, None)?;
        }
    }

    /// A negative literal of the clause that still holds. A long clause is read on from the last one found, so that a
    /// chase reads it once and not once for each of its variables.
    fn next_watch(&mut self, id: u32) -> Option<Lit> {
        let clause = &self.clauses[id as usize];
        let holds = |lit: Lit| !lit.is_positive() && self.variables[lit.var()].reason.is_none();
        if clause.len() < 64 {
            return clause.iter().copied().find(|&lit| holds(lit));
        }
        let start = self.bookmarks.entry(id).or_default();
        *start = (*start..clause.len()).chain(0..*start).find(|&at| holds(clause[at]))?;
        Some(clause[*start])
    }

    /// Mends a clause whose negative literals are all false. A choice is put off if there is a list to put it on.
    fn fire(&mut self, id: u32, strict: bool, later: Option<&mut Vec<u32>>) -> std::result::Result<(), u32> {
        let (mut options, mut best) = (0, None);
        for &lit in self.clauses[id as usize].iter().filter(|lit| lit.is_positive()) {
            let variable = &self.variables[lit.var()];
            if variable.reason.is_some() {
                return Ok(());
            }
            if !variable.assumed_false && variable.unit != Some(false) && (variable.preferred || !strict) {
                let cost = (!variable.preferred, variable.costly);
                options += 1;
                best = best.filter(|&(least, _)| least <= cost).or(Some((cost, lit)));
            }
        }
        match (best, later) {
            (None, _) => return Err(id),
            (Some((_, lit)), _) if options == 1 => self.raise(lit, Reason::Clause(id)),
            (_, Some(later)) => later.push(id),
            (Some((_, lit)), None) => self.raise(lit, Reason::Chosen),
        }
        Ok(())
    }

    /// Collects the assumptions behind a conflict of the chase. Fails if a choice is behind it too.
    fn trace(&mut self, conflict: u32) -> bool {
        self.core.clear();
        let (mut open, mut seen) = (vec![conflict], rustc_hash::FxHashSet::default());
        while let Some(id) = open.pop() {
            for &lit in self.clauses[id as usize].iter().filter(|&&lit| seen.insert(lit)) {
                let variable = &self.variables[lit.var()];
                match (lit.is_positive(), variable.reason) {
                    _ if variable.unit.is_some_and(|value| value != lit.is_positive()) => {}
                    (true, None) | (false, Some(Reason::Assumed)) => self.core.push(!lit),
                    (false, Some(Reason::Clause(reason))) => open.push(reason),
                    (false, _) => return false,
                    (true, Some(_)) => {}
                }
            }
        }
        true
    }
}
