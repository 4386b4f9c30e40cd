//! Finds the open variables that can be true of every element at once, such as those that only
//! recognise a defined name.

use super::meaning::Meaning;
use super::tbox::Tbox;
use crate::kb::{Kb, Predicate};
use crate::sat::Lit;

impl Tbox {
    /// For each variable, whether it is *harmless*: a model stays one, with the same grounding, if
    /// all such variables are made true of all elements.
    pub fn harmless(&self, kb: &Kb) -> Vec<bool> {
        let is_open = |meaning: &Meaning| match *meaning {
            Meaning::Class(class) => kb.pattern.treatment(Predicate::Class(class)).is_none(),
            other => other == Meaning::Auxiliary,
        };
        let mut is_harmless: Vec<bool> = self.meanings.iter().map(is_open).collect();
        is_harmless[Lit::TRUE.var()] = false;
        for &(_, filler) in self
            .existentials
            .iter()
            .filter(|(_, filler)| !filler.is_positive())
        {
            is_harmless[filler.var()] = false;
        }
        // The greatest set whose members set off only what another member satisfies.
        let mut has_shrunk = true;
        while std::mem::take(&mut has_shrunk) {
            for (var, triggers) in self.index.triggers.iter().enumerate().rev() {
                let holds = |lit: &Lit| lit.is_positive() && is_harmless[lit.var()];
                let stays = || {
                    triggers.at_least.is_empty()
                        && triggers.at_most.is_empty()
                        && triggers.fillers.is_empty()
                        && triggers.rules.is_empty()
                        && triggers.passes.iter().all(|(_, there)| holds(there))
                        && triggers
                            .clauses
                            .iter()
                            .all(|&id| self.clauses[id].iter().any(holds))
                };
                if is_harmless[var] && !stays() {
                    is_harmless[var] = false;
                    has_shrunk = true;
                }
            }
        }
        is_harmless
    }
}

#[cfg(test)]
mod tests {
    use super::super::Recipe;
    use super::*;

    #[test]
    fn a_variable_is_harmless_unless_it_leads_to_a_demand() {
        let kb = crate::testing::kb(
            "closed X\nr some A SubClassOf B\nB SubClassOf A\nC SubClassOf X\nD SubClassOf C
             E SubClassOf r some A\nF DisjointWith G\nH SubClassOf X or A",
        );
        let tbox = Tbox::new(&kb, &Recipe::default());
        let is_harmless = tbox.harmless(&kb);
        let names = ["A", "B", "C", "D", "E", "F", "G", "H", "X"]
            .into_iter()
            .filter(|name| is_harmless[tbox.class(kb.classes.find(name).unwrap()).unwrap().var()]);
        assert_eq!(names.collect::<String>(), "ABH");
    }
}
