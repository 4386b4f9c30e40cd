//! Literals that stand for formulas. Each implies its formula and is not implied by it, so it is
//! false until needed.

use super::{Lit, Sat};

impl Sat {
    pub fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let lits: Vec<Lit> = lits.into_iter().collect();
        self.at_least(lits.len() as i64, lits)
    }

    pub fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        self.at_least(1, lits.into_iter().collect())
    }

    /// A literal that implies that `least` or more of `lits` are true.
    pub fn at_least(&mut self, mut least: i64, mut lits: Vec<Lit>) -> Lit {
        lits.retain(|&lit| {
            least -= i64::from(self.simplify(lit) == Lit::TRUE);
            !self.simplify(lit).is_constant()
        });
        if least <= 0 || least > lits.len() as i64 {
            return Lit::TRUE.signed(least <= 0);
        }
        if let [only] = lits[..] {
            return only;
        }
        let key = (least as usize, lits);
        if let Some(&gate) = self.gates.get(&key) {
            return gate;
        }
        let gate = self.build(key.0, &key.1);
        self.gates.insert(key, gate);
        gate
    }

    fn build(&mut self, least: usize, lits: &[Lit]) -> Lit {
        if least == 1 || least == lits.len() {
            let gate = self.fresh();
            let is_costly = |lit: &&Lit| lit.is_positive() && self.variables[lit.var()].costly;
            if lits.iter().filter(is_costly).count() + least > lits.len() {
                self.avoid(gate);
            }
            let width = if least == 1 { lits.len() } else { 1 };
            lits.chunks(width)
                .for_each(|clause| self.add(std::iter::once(!gate).chain(clause.iter().copied())));
            return gate;
        }
        // A sequential counter: `row[k]` implies that k of the literals seen so far are true. Only
        // the band of counts that can still reach `least` is built.
        let mut row = vec![Lit::FALSE; least + 1];
        row[0] = Lit::TRUE;
        for (seen, &lit) in lits.iter().rev().enumerate() {
            let lowest = least.saturating_sub(lits.len() - seen - 1).max(1);
            for k in (lowest..=least.min(seen + 1)).rev() {
                let gate = self.fresh();
                self.add([!gate, row[k - 1]]);
                self.add([!gate, lit, row[k]]);
                row[k] = gate;
            }
        }
        row[least]
    }
}
