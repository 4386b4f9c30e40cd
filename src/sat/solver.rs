//! An incremental SAT solver whose models are *justified*: a variable is true only because some
//! clause needs it.
//!
//! Start with [`Sat::solve`]. Every true variable may cost the tableau a successor or put an atom
//! into a grounding, so small models matter. A forward chase from the all-false assignment builds
//! them. Where its conflicts take more than a little backtracking, varisat decides, and the chase
//! then replays varisat's choices.

use super::bridge::{Bridge, Verdict};
use super::lit::{Clauses, Lit};
use crate::budget::Budget;
use crate::error::Result;
use rustc_hash::{FxHashMap, FxHashSet};

/// The steps that the chase may spend on conflicts for each variable. A call of varisat costs at
/// least as much.
const PATIENCE: usize = 4;

/// Why a variable is true.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Reason {
    Assumed,
    /// It is the choice at this position.
    Chosen(u32),
    Clause(u32),
}

/// Why a variable may not become true.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Ban {
    Assumed,
    /// By the denial at this position.
    Denied(u32),
}

pub(super) enum Outcome {
    Model,
    /// Assumptions that cannot hold together.
    Core(Vec<Lit>),
    /// The conflicts took more work than was allowed. These assumptions and choices were behind the
    /// last one.
    TooHard(Vec<Lit>),
}

#[derive(Debug, Clone, Default)]
pub(super) struct Variable {
    /// The clauses that wait for this variable. A clause fires once all its negated variables are
    /// true.
    pub(super) watches: smallvec::SmallVec<[u32; 4]>,
    /// `None` while the variable is false.
    pub(super) reason: Option<Reason>,
    pub(super) unit: Option<bool>,
    pub(super) ban: Option<Ban>,
    /// The value that the chase picks if it can.
    pub(super) preferred: bool,
    /// The chase picks it last.
    pub(super) costly: bool,
}

pub(crate) struct Sat {
    pub(super) clauses: Clauses,
    /// The clauses without a negative literal.
    pub(super) roots: Vec<u32>,
    pub(super) variables: Vec<Variable>,
    /// For each long clause, where its watch was last found.
    pub(super) bookmarks: FxHashMap<u32, usize>,
    /// The true variables of the last model.
    pub(super) trail: Vec<Lit>,
    pub(super) preferred: Vec<Lit>,
    pub(super) core: Vec<Lit>,
    pub(super) gates: FxHashMap<(usize, Vec<Lit>), Lit>,
    /// Switches with their local variables.
    pub(super) locals: Vec<(Lit, Lit)>,
    pub(super) retired: Vec<Lit>,
    pub(super) spare: Vec<Lit>,
    pub(super) bridge: Bridge,
    pub(super) patience: usize,
    pub(super) calls: usize,
}

impl Sat {
    pub fn new(budget: &Budget) -> Self {
        Self {
            clauses: Clauses::default(),
            roots: Vec::new(),
            variables: vec![Variable {
                reason: Some(Reason::Assumed),
                unit: Some(true),
                ..Variable::default()
            }],
            bookmarks: FxHashMap::default(),
            trail: Vec::new(),
            preferred: Vec::new(),
            core: Vec::new(),
            gates: FxHashMap::default(),
            locals: Vec::new(),
            retired: Vec::new(),
            spare: Vec::new(),
            bridge: Bridge::new(budget),
            patience: PATIENCE,
            calls: 0,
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

    /// While this stays the same, so do the model and the constants.
    pub fn state(&self) -> (usize, usize) {
        (self.calls, self.clauses.len())
    }

    /// Asks for models in which this variable is false where another one would do.
    pub fn avoid(&mut self, lit: Lit) {
        self.variables[lit.var()].costly = true;
    }

    /// The constant that a unit clause has made of `lit`, or else `lit`.
    pub fn simplify(&self, lit: Lit) -> Lit {
        self.variables[lit.var()]
            .unit
            .map_or(lit, |value| Lit::TRUE.signed(value == lit.is_positive()))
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

    /// Switches off for good the clauses that contain `!switch`. From time to time their memory is
    /// freed, and the switches become spare.
    pub fn retire(&mut self, switch: Lit) {
        self.add([!switch]);
        self.retired.push(switch);
        if self.retired.len() > 1024 && self.bridge.is_stale(self.clauses.len()) {
            let retired: FxHashSet<Lit> = self.retired.iter().map(|&switch| !switch).collect();
            let old = std::mem::take(&mut self.clauses);
            self.roots.clear();
            self.bookmarks.clear();
            self.variables
                .iter_mut()
                .for_each(|variable| variable.watches.clear());
            old.iter()
                .filter(|clause| !clause.iter().any(|lit| retired.contains(lit)))
                .for_each(|clause| self.store(clause));
            self.retired
                .iter()
                .for_each(|switch| self.variables[switch.var()].unit = None);
            self.spare.append(&mut self.retired);
            self.spare.extend(
                self.locals
                    .extract_if(.., |local| retired.contains(&!local.0))
                    .map(|local| local.1),
            );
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
        self.preferred
            .drain(..)
            .for_each(|lit| self.variables[lit.var()].preferred = false);
        self.preferred.extend(model);
        self.preferred
            .iter()
            .for_each(|lit| self.variables[lit.var()].preferred = true);
    }

    fn patience(&self) -> usize {
        self.patience * self.variables.len()
    }

    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        self.core = match self.chase(assumptions, false, self.patience()) {
            Outcome::Model => return Ok(true),
            Outcome::Core(core) => core,
            Outcome::TooHard(_) => {
                match self
                    .bridge
                    .solve(self.variables.len(), &self.clauses, assumptions)?
                {
                    Verdict::Core(core) => core,
                    Verdict::Model(model) => {
                        self.prefer(model);
                        let outcome = self.chase(assumptions, true, 0);
                        assert!(
                            matches!(outcome, Outcome::Model),
                            "within a model, the chase meets no conflict"
                        );
                        return Ok(true);
                    }
                }
            }
        };
        Ok(false)
    }

    /// Solves with as many of the soft assumptions besides as will go without a hard search, and
    /// keeps only those. A core has none in it.
    pub fn solve_softly(&mut self, assumptions: &[Lit], soft: &mut Vec<Lit>) -> Result<bool> {
        soft.retain(|&assume_softly| self.simplify(assume_softly) != Lit::FALSE);
        let mut is_sifted = false;
        while !soft.is_empty() {
            self.bridge.check_budget()?;
            let (blamed, is_core) =
                match self.chase(&[assumptions, soft].concat(), false, self.patience()) {
                    Outcome::Model => return Ok(true),
                    Outcome::Core(core) => (core, true),
                    Outcome::TooHard(causes) => (causes, false),
                };
            let is_blamed: FxHashSet<&Lit> = blamed.iter().collect();
            match soft.iter().any(|lit| is_blamed.contains(lit)) {
                // Where one has failed many may, and each would cost a chase.
                true if !std::mem::replace(&mut is_sifted, true) => self.sift(assumptions, soft),
                true => soft.retain(|lit| !is_blamed.contains(lit)),
                false if is_core => {
                    self.core = blamed;
                    return Ok(false);
                }
                false if self.solve(assumptions)? => soft.truncate(soft.len() / 2),
                false => return Ok(false),
            }
        }
        self.solve(assumptions)
    }
}
