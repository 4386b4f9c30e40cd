//! Meets a demand for successors, or says which part of it cannot be met.

use super::generic::Purpose;
use super::ground::Ground;
use super::packing::{Row, pack};
use super::site::{Demand, Existential, Shortfall, Slot};
use super::unnamed::{Child, Label, Unnamed};
use crate::budget::Budget;
use crate::error::Result;
use crate::kb::Sort;
use crate::normal::{NAMED, OBJECT, sort_and_dedup};
use crate::sat::Lit;

pub(super) type Supply = std::result::Result<Vec<Child>, Shortfall>;

/// A restriction of the parent that a successor can help with: by serving it, or by not counting
/// towards it.
#[derive(Debug, Clone, Copy)]
struct Duty {
    lit: Lit,
    id: usize,
    at_least: bool,
    n: i64,
}

/// A kind of successor: the duties that it takes on.
type Profile = Vec<Lit>;

impl<'a> Unnamed<'a> {
    pub fn supply(&mut self, demand: &Demand, ground: &mut Ground<'a>) -> Result<Supply> {
        let supply = self.supply_whole(demand, ground)?;
        // A successor that cannot be unnamed anyway may conflict with any of a hundred literals of
        // its parent first, and each would get a lemma.
        if let Err(Shortfall { demand: blamed, .. }) = &supply
            && blamed.failing.iter().any(|&lit| lit != NAMED)
        {
            for &(need, _) in &blamed.needs {
                let bare = Demand {
                    cluster: demand.cluster,
                    // That an unnamed parent cannot have it is simpler still.
                    failing: Vec::from_iter(demand.failing.contains(&NAMED).then_some(NAMED)),
                    needs: vec![(need, 1)],
                    aliases: demand.aliases.clone(),
                    ..Demand::default()
                };
                if let Err(shortfall) = self.supply_whole(&bare, ground)?
                    && shortfall.remotes.is_empty()
                {
                    return Ok(Err(shortfall));
                }
            }
        }
        Ok(supply)
    }

    fn supply_whole(&mut self, demand: &Demand, ground: &mut Ground<'a>) -> Result<Supply> {
        let cluster = &self.generic.tbox.index.clusters[demand.cluster];
        if let Some(&violated) = demand.room.iter().find(|left| left.1 < 0) {
            let demand = Demand {
                cluster: demand.cluster,
                room: vec![violated],
                ..Demand::default()
            };
            return Ok(Err(Shortfall {
                demand,
                ..Shortfall::default()
            }));
        }
        let sort = match ground.kb.sort(cluster.roles[0]) {
            Sort::Data => self.generic.variable(Purpose::Datum(demand.cluster)),
            _ => OBJECT,
        };
        match demand.needs[..] {
            [] => Ok(Ok(Vec::new())),
            [need] if !cluster.counted => self.supply_alone(demand, need, sort),
            _ => self.supply_together(demand, sort, ground),
        }
    }

    /// Where nothing is counted, a successor needs only the filler and what its parent passes down.
    fn supply_alone(
        &mut self,
        demand: &Demand,
        (id, count): (usize, u32),
        sort: Lit,
    ) -> Result<Supply> {
        let tbox = self.generic.tbox;
        let bound = tbox.at_least[id];
        let passes = tbox.index.inherited[&bound.role].iter();
        let passed = passes
            .filter(|pass| pass.0 == Lit::FALSE || demand.failing.binary_search(&pass.0).is_ok());
        let lits = [bound.filler, sort]
            .into_iter()
            .chain(passed.clone().map(|pass| pass.1))
            .collect();
        Ok(self
            .probe(Label { lits, parent: None })?
            .map(|entry| {
                vec![Child {
                    entry,
                    count,
                    role: Some(bound.role),
                }]
            })
            .map_err(|core| {
                let mut shortfall = Shortfall::default();
                for &lit in core
                    .iter()
                    .filter(|&&lit| lit != bound.filler && lit != sort)
                {
                    // What is assumed of every unnamed element anyway needs no pass to blame.
                    let is_confining = !lit.is_positive()
                        && matches!(self.generic.purpose(lit), Some(Purpose::Enumeration(_)));
                    match passed
                        .clone()
                        .find(|pass| pass.1 == lit)
                        .filter(|_| !is_confining)
                    {
                        Some(pass) => shortfall
                            .demand
                            .failing
                            .extend(Some(pass.0).filter(|&here| here != Lit::FALSE)),
                        None => self.blame(lit, &mut shortfall),
                    }
                }
                (shortfall.demand.cluster, shortfall.demand.needs) =
                    (demand.cluster, vec![(id, 1)]);
                shortfall
            }))
    }

    /// An unnamed element that meets the existential, or why there is none.
    pub fn find_witness(
        &mut self,
        existential: &Existential,
    ) -> Result<std::result::Result<usize, Shortfall>> {
        let label = Label {
            lits: [&existential.label[..], &[OBJECT]].concat(),
            parent: None,
        };
        Ok(self.probe(label)?.map_err(|core| {
            let mut shortfall = Shortfall::default();
            core.iter()
                .filter(|lit| !existential.label.contains(lit))
                .for_each(|&lit| self.blame(lit, &mut shortfall));
            shortfall
        }))
    }

    /// Records what an assumption in a conflict stands for.
    pub fn blame(&self, lit: Lit, shortfall: &mut Shortfall) {
        match self.generic.purpose(lit) {
            Some(&Purpose::ParentFails(failing)) => shortfall.demand.failing.push(failing),
            Some(&Purpose::Fails(term)) => shortfall.remotes.push(term),
            Some(&Purpose::Used(Slot::Node(node), _)) => shortfall.demand.aliases.push(node),
            Some(Purpose::Enumeration(enumeration)) if !lit.is_positive() => {
                shortfall.enumerations.push(enumeration.clone())
            }
            _ => {}
        }
    }

    /// Plans the successors of a counted cluster. The plan starts from one kind that takes on every
    /// duty, and each conflict found by probing splits the kinds, until the numbers work out or
    /// cannot.
    fn supply_together(
        &mut self,
        demand: &Demand,
        sort: Lit,
        ground: &mut Ground<'a>,
    ) -> Result<Supply> {
        let tbox = self.generic.tbox;
        let inverse = tbox.index.clusters[demand.cluster].inverse;
        let total: i64 = demand.needs.iter().map(|need| i64::from(need.1)).sum();
        let needs = demand.needs.iter().map(|&(id, n)| (id, true, i64::from(n)));
        let tight = demand
            .room
            .iter()
            .filter(|left| left.1 < total)
            .map(|&(id, n)| (id, false, n));
        let mut site = self.generic.site(ground);
        let mut duties: Vec<Duty> = needs
            .chain(tight)
            .map(|(id, at_least, n)| Duty {
                lit: site.duty(at_least, id),
                id,
                at_least,
                n,
            })
            .collect();
        let mut base = vec![sort];
        base.extend(
            demand
                .failing
                .iter()
                .map(|&lit| self.generic.variable(Purpose::ParentFails(lit))),
        );
        base.extend(
            demand
                .aliases
                .iter()
                .filter_map(|&node| self.generic.find(&Purpose::Used(Slot::Node(node), inverse)))
                .map(|used| !used),
        );
        let label = |profile: &[Lit]| Label {
            lits: [profile, &base].concat(),
            parent: Some(inverse),
        };
        let (mut children, mut cores) = (Vec::new(), Vec::new());
        for need in duties.clone().into_iter().filter(|duty| duty.at_least) {
            let harmless: Profile = duties
                .iter()
                .filter(|duty| !duty.at_least)
                .chain([&need])
                .map(|duty| duty.lit)
                .collect();
            match self.probe(label(&harmless))? {
                Ok(entry) => {
                    children.push(Child {
                        entry,
                        count: need.n as u32,
                        role: None,
                    });
                    duties.retain(|duty| duty.lit != need.lit);
                }
                Err(core) => cores.push(core),
            }
        }
        let all: Vec<Lit> = duties.iter().map(|duty| duty.lit).collect();
        while let Some(plan) = plan(&duties, &all, &cores, &ground.budget)? {
            let (known, mut planned) = (cores.len(), Vec::new());
            for (profile, count) in plan {
                match self.probe(label(&profile))? {
                    Ok(entry) => planned.push(Child {
                        entry,
                        count,
                        role: None,
                    }),
                    Err(core) => cores.push(core),
                }
            }
            if cores.len() == known {
                return Ok(Ok([children, planned].concat()));
            }
        }
        self.explain(demand.cluster, duties, cores, &ground.budget)
            .map(Err)
    }

    /// Cuts a failed plan down to the duties, conflicts and numbers that it fails by.
    fn explain(
        &self,
        cluster: usize,
        duties: Vec<Duty>,
        cores: Vec<Vec<Lit>>,
        budget: &Budget,
    ) -> Result<Shortfall> {
        let all: Vec<Lit> = duties.iter().map(|duty| duty.lit).collect();
        let fails =
            |duties: &[Duty], cores: &[Vec<Lit>]| Ok(plan(duties, &all, cores, budget)?.is_none());
        let mut duties = crate::minimal::subset(duties, |fewer| fails(fewer, &cores))?;
        let cores = crate::minimal::subset(cores, |fewer| fails(&duties, fewer))?;
        let mut shortfall = Shortfall::default();
        for at in 0..duties.len() {
            let Duty {
                id, at_least, n, ..
            } = duties[at];
            // Halve the distance between a number that fails and one that is out of range or does
            // not.
            let (mut failing, mut passing) = (
                n,
                if at_least {
                    0
                } else {
                    i64::from(self.generic.tbox.at_most[id].n) + 1
                },
            );
            while failing.abs_diff(passing) > 1 {
                duties[at].n = (failing + passing) / 2;
                *(if fails(&duties, &cores)? {
                    &mut failing
                } else {
                    &mut passing
                }) = duties[at].n;
            }
            duties[at].n = failing;
            if at_least {
                shortfall.demand.needs.push((id, failing as u32));
            } else {
                shortfall.demand.room.push((id, failing));
            }
        }
        let mut blamed = cores.concat();
        sort_and_dedup(&mut blamed);
        blamed
            .into_iter()
            .for_each(|lit| self.blame(lit, &mut shortfall));
        shortfall.demand.cluster = cluster;
        Ok(shortfall)
    }
}

/// Asks until the answer survives the expansion of all that it relies on.
pub(super) fn steadily<'a, T>(
    unnamed: &mut Unnamed<'a>,
    ground: &mut Ground<'a>,
    mut ask: impl FnMut(&mut Unnamed<'a>, &mut Ground<'a>) -> Result<std::result::Result<T, Shortfall>>,
) -> Result<std::result::Result<T, Shortfall>> {
    loop {
        let (revision, answer) = (unnamed.revision(), ask(unnamed, ground)?);
        if answer.is_ok() {
            unnamed.drain(ground)?;
        }
        if answer.is_err() || unnamed.revision() == revision {
            return Ok(answer);
        }
    }
}

/// Kinds and counts that meet the duties and avoid the known conflicts. `all` lists the literals
/// that are duties.
fn plan(
    duties: &[Duty],
    all: &[Lit],
    cores: &[Vec<Lit>],
    budget: &Budget,
) -> Result<Option<Vec<(Profile, u32)>>> {
    let mut profiles: Vec<Profile> = vec![duties.iter().map(|duty| duty.lit).collect()];
    // A profile is of use only if it serves a need and spares every restriction that has no room
    // left.
    let useful = |profile: &Profile| {
        duties
            .iter()
            .any(|duty| duty.at_least && profile.contains(&duty.lit))
            && duties
                .iter()
                .all(|duty| duty.n > 0 || profile.contains(&duty.lit))
    };
    for core in cores {
        budget.check()?;
        let conflict: Vec<Lit> = core
            .iter()
            .copied()
            .filter(|lit| all.contains(lit))
            .collect();
        let (split, kept): (Vec<_>, Vec<_>) = profiles
            .into_iter()
            .partition(|profile| conflict.iter().all(|lit| profile.contains(lit)));
        profiles = kept;
        for (profile, dropped) in split
            .iter()
            .flat_map(|profile| conflict.iter().map(move |lit| (profile, lit)))
        {
            let smaller: Profile = profile
                .iter()
                .copied()
                .filter(|lit| lit != dropped)
                .collect();
            if useful(&smaller)
                && !profiles
                    .iter()
                    .any(|other| smaller.iter().all(|lit| other.contains(lit)))
            {
                profiles.push(smaller);
            }
        }
    }
    let row = |duty: &Duty| Row {
        kinds: profiles
            .iter()
            .map(|profile| profile.contains(&duty.lit) == duty.at_least)
            .collect(),
        at_least: duty.at_least,
        n: duty.n,
    };
    let counts = pack(
        profiles.len(),
        &duties.iter().map(row).collect::<Vec<_>>(),
        budget,
    )?;
    Ok(counts.map(|counts| {
        profiles
            .into_iter()
            .zip(counts)
            .filter(|kind| kind.1 > 0)
            .map(|(profile, count)| (profile, count as u32))
            .collect()
    }))
}
