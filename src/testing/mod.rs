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
mod reasoning;
mod stages;

use crate::kb::Kb;
use proptest::test_runner::{Config, RngSeed};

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

pub(crate) fn kb(text: &str) -> Kb {
    Kb::parse(text).unwrap_or_else(|error| panic!("{error}\n{text}"))
}
