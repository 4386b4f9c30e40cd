//! What the tests inside the crate share, and the property tests that span several layers.

mod alike;
mod analogies;
mod answers;
pub(crate) mod brute;
mod choices;
mod constraints;
mod explanations;
mod formats;
mod gaps;
mod graphs;
mod order;
mod planted;
mod readiness;
mod reasoning;
mod stages;

use crate::kb::Kb;
use proptest::test_runner::{Config, RngSeed, TestRunner};

/// A seeded run of so many cases. `GCIRC_SEED` chooses another seed, and `GCIRC_SCALE` multiplies
/// the number.
pub(crate) fn cases(count: u32) -> Config {
    let setting = |name: &str| {
        std::env::var(name)
            .ok()
            .and_then(|text| text.parse::<u32>().ok())
            .unwrap_or(1)
    };
    let rng_seed = RngSeed::Fixed(setting("GCIRC_SEED").into());
    Config {
        cases: count * setting("GCIRC_SCALE"),
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Config::default()
    }
}

/// Runs a property for so many seeds, and adds up what it counts.
pub(crate) fn total(count: u32, property: impl Fn(u64) -> u64) -> u64 {
    let sum = std::cell::Cell::new(0);
    let run = TestRunner::new(cases(count)).run(&proptest::num::u64::ANY, |seed| {
        sum.set(sum.get() + property(seed));
        Ok(())
    });
    run.unwrap_or_else(|error| panic!("{error}"));
    sum.get()
}

pub(crate) fn kb(text: &str) -> Kb {
    Kb::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}
