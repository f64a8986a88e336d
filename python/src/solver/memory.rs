//! The values of a callable at small sets of points that it has been asked for.
//!
//! The solver samples the facets of a curved wall, and facets and cells with rough data, one at a
//! time, and again on every level that leaves them unrefined. For so few points, a call of NumPy code
//! costs far more than its arithmetic.

use std::collections::HashMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Larger sets are whole chunks of cells, which seldom recur and repay a call.
const MOST_NUMBERS_IN_A_KEY: usize = 768;
/// 64 MB of them, after which all are forgotten. One level of a million unknowns needs far fewer.
const MOST_NUMBERS: usize = 8 << 20;

#[derive(Default)]
pub struct Memory(Mutex<Entries>);

#[derive(Default)]
struct Entries {
    values: HashMap<Box<[u64]>, Box<[f64]>>,
    numbers: usize,
}

impl Memory {
    /// Writes the `values` for these arguments, by `compute` unless they are known.
    pub fn recall<E>(
        &self,
        arguments: [&[f64]; 2],
        values: &mut [f64],
        compute: impl FnOnce(&mut [f64]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(key) = key(arguments) else {
            return compute(values);
        };
        if let Some(known) = self.entries().values.get(&key) {
            values.copy_from_slice(known);
            return Ok(());
        }
        compute(values)?;
        let mut entries = self.entries();
        if entries.numbers > MOST_NUMBERS {
            *entries = Entries::default();
        }
        entries.numbers += key.len() + values.len();
        entries.values.insert(key, Box::from(&*values));
        Ok(())
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// `None` for a set that is too large to keep.
fn key(arguments: [&[f64]; 2]) -> Option<Box<[u64]>> {
    let numbers = arguments.into_iter().flatten();
    (arguments[0].len() + arguments[1].len() <= MOST_NUMBERS_IN_A_KEY)
        .then(|| numbers.map(|number| number.to_bits()).collect())
}
