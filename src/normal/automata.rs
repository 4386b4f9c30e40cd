//! Universal restrictions. For a non-simple role they follow the role's automaton, whose states become variables.

use super::normalise::Normaliser;
use super::tbox::Meaning;
use crate::kb::{Id, Role, RoleId};
use crate::sat::Lit;

impl Normaliser<'_> {
    /// States `off ⊔ ∀role.filler`. `detect` gives the sign of any new states.
    pub(super) fn forall(&mut self, off: Lit, role: Role, filler: Lit, detect: bool) {
        if self.tbox.rbox.is_simple(role) {
            self.pass(off, role, filler);
        } else {
            let start = self.automaton(role, filler, detect);
            self.tbox.add([off, start]);
        }
    }

    fn pass(&mut self, here: Lit, role: Role, there: Lit) {
        if here != Lit::TRUE && there != Lit::TRUE {
            self.tbox.passes[role.index()].push((here, there));
            self.tbox.passes[role.inverse().index()].push((there, here));
        }
    }

    /// A literal that implies `∀role.filler`. The recursion ends because the role inclusions are regular.
    pub(super) fn automaton(&mut self, role: Role, filler: Lit, detect: bool) -> Lit {
        if let Some(&start) = self.automata.get(&(role, filler, detect)) {
            return start;
        }
        let start = self.tbox.fresh(Meaning::Auxiliary).signed(!detect);
        self.automata.insert((role, filler, detect), start);
        if role.id() == RoleId::TOP {
            let everywhere = self.tbox.fresh(Meaning::Global);
            self.tbox.add([!start, everywhere]);
            self.tbox.add([!everywhere, filler]);
            return start;
        }
        let rbox = &self.tbox.rbox;
        if rbox.is_simple(role) {
            self.pass(!start, role, filler);
            return start;
        }
        let composite_subs = (0..self.tbox.passes.len()).map(Role::new).filter(|&sub| !rbox.is_simple(sub));
        let subs = composite_subs.filter(|&sub| rbox.includes(role, sub) && !rbox.includes(sub, role));
        // Each move leads from the start or the end state, along a word of lower roles, to the start or the end state.
        let mut moves: Vec<(bool, Vec<Role>, bool)> = subs.map(|sub| (false, vec![sub], true)).collect();
        for (chain, _) in rbox.chains.iter().filter(|(_, sup)| rbox.equivalent(*sup, role)) {
            let word = rbox.below(chain, role).to_vec();
            moves.push(match chain.len() - word.len() {
                0 => (false, word, true),
                1 if rbox.equivalent(chain[0], role) => (true, word, true),
                1 => (false, word, false),
                _ => (true, word, false),
            });
        }
        let end = self.tbox.fresh(Meaning::Auxiliary).signed(!detect);
        self.pass(!start, role, end);
        self.tbox.add([!end, filler]);
        let state = |is_end: bool| if is_end { end } else { start };
        for (from, word, to) in moves {
            let rest = word.iter().rev().fold(state(to), |rest, &step| self.automaton(step, rest, detect));
            self.tbox.add([!state(from), rest]);
        }
        start
    }
}
