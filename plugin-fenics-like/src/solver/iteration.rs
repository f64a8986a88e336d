//! Preconditioned conjugate gradients on the least-squares residual.

use super::{Factorization, Minimum};
use crate::error::Error;
use crate::form::Form;
use crate::function::Function;
use crate::vector::{axpy, dot};

/// An iteration ends when the functional can drop by less than this share.
const TOLERANCE: f64 = 1e-8;
/// A direct solver's factor usually needs one step. If this many do not do, no number will.
const POLISHING_STEPS: usize = 60;
/// The steps without progress after which round-off is to blame.
const PATIENCE: usize = 8;
/// A step makes progress if it leaves less than this share of the squared residual.
const PROGRESS: f64 = 0.9;
/// No test of the functional is believed before the squared residual has fallen to this share, since
/// under a weak preconditioner it can creep down for long stretches.
const LEAST_REDUCTION: f64 = 1e-12;
/// At this share the residual is round-off.
const FULL_REDUCTION: f64 = 1e-24;

pub(super) struct Iteration<'a> {
    form: &'a Form,
    factor: &'a dyn Factorization,
    x: Vec<f64>,
    residual: Vec<f64>,
    /// The preconditioned residual.
    correction: Vec<f64>,
    /// The last direction p, with A p and pᵀA p.
    previous: Option<(Vec<f64>, Vec<f64>, f64)>,
}

impl<'a> Iteration<'a> {
    pub fn new(form: &'a Form, factor: &'a dyn Factorization) -> Self {
        Self {
            form,
            factor,
            x: form.boundary_values().to_vec(),
            residual: Vec::new(),
            correction: Vec::new(),
            previous: None,
        }
    }

    fn move_to(&mut self, guess: &Function) {
        let free = (0..self.x.len()).filter(|&dof| !self.form.constrained()[dof]);
        free.for_each(|dof| self.x[dof] = guess.values()[dof]);
    }

    /// Renews the residual, and returns its squared norm under the preconditioner. For an exact
    /// factor, that is what the functional can still drop by.
    fn measure(&mut self) -> Result<f64, Error> {
        self.residual = self.form.residual(&self.x)?;
        self.correction.clone_from(&self.residual);
        self.factor.solve(&mut self.correction)?;
        let gain = dot(&self.residual, &self.correction);
        gain.is_finite().then_some(gain).ok_or(Error::Factorization)
    }

    /// Takes a step, and returns the drop of the functional. `None` if round-off leaves no way down.
    fn descend(&mut self) -> Result<Option<f64>, Error> {
        let mut direction = self.correction.clone();
        if let Some((last, image, energy)) = &self.previous {
            let conjugation = dot(&direction, image) / energy;
            axpy(&mut direction, -conjugation, last);
        }
        let image = self.form.action(&direction)?;
        let (energy, slope) = (dot(&direction, &image), dot(&self.residual, &direction));
        if energy <= 0.0 {
            return Ok(None);
        }
        axpy(&mut self.x, slope / energy, &direction);
        self.previous = Some((direction, image, energy));
        Ok(Some(slope / energy * slope))
    }

    fn finish(self, indicators: Vec<f64>, excess: f64) -> Result<Minimum, Error> {
        Ok(Minimum {
            solution: self.form.function(self.x)?,
            indicators,
            excess,
        })
    }

    /// The matrix squares the condition of the first-order system, but the residual does not. So a few
    /// steps with a direct solver's factor recover what round-off took.
    pub fn polish(mut self, guess: Option<&Function>) -> Result<Minimum, Error> {
        if let Some(guess) = guess {
            self.move_to(guess);
        }
        self.measure()?;
        axpy(&mut self.x, 1.0, &self.correction);
        let mut indicators = self.form.indicators(&self.x)?;
        let (mut excess, mut stalled) = (f64::MAX, 0);
        for _ in 0..POLISHING_STEPS {
            let gain = self.measure()?;
            let makes_progress = gain < PROGRESS * excess;
            stalled = if makes_progress { 0 } else { stalled + 1 };
            excess = excess.min(gain.abs());
            if gain <= TOLERANCE * indicators.iter().sum::<f64>() {
                axpy(&mut self.x, 1.0, &self.correction);
                break;
            }
            if stalled == PATIENCE || self.descend()?.is_none() {
                break;
            }
            indicators = self.form.indicators(&self.x)?;
        }
        self.finish(indicators, excess)
    }

    /// With a preconditioner of unknown quality and scale. The drops of the functional over the last
    /// steps estimate what is left, as in Hestenes and Stiefel's error estimate.
    pub fn converge(mut self, guess: Option<&Function>, limit: usize) -> Result<Minimum, Error> {
        // Reductions refer to the residual of zero, since that of a good guess cannot fall much.
        let first = self.measure()?.abs();
        let (mut gain, mut drops) = (first, Vec::new());
        if let Some(guess) = guess.filter(|_| first > 0.0) {
            self.move_to(guess);
            gain = self.measure()?.abs();
        }
        loop {
            let is_round_off = gain <= FULL_REDUCTION * first;
            if is_round_off || gain <= LEAST_REDUCTION * first && !drops.is_empty() {
                let indicators = self.form.indicators(&self.x)?;
                let recent = drops.iter().rev().take(PATIENCE).sum();
                let negligible = TOLERANCE * indicators.iter().sum::<f64>();
                if is_round_off
                    || recent <= negligible.max(FULL_REDUCTION * drops.iter().sum::<f64>())
                {
                    return self.finish(indicators, if is_round_off { 0.0 } else { recent });
                }
            }
            if drops.len() == limit {
                return Err(Error::NotConverged {
                    iterations: limit,
                    reduction: (gain / first).sqrt(),
                });
            }
            drops.push(self.descend()?.unwrap_or(0.0));
            gain = self.measure()?.abs();
        }
    }
}
