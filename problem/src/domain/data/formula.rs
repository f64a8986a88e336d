//! A scalar datum in one region: an expression, plus multiples of fields that can only be sampled.
//!
//! Every datum is of this form, also one that is derived from an exact solution.

use std::sync::Arc;

use fosls_plugin::traits::{Coefficient, Enclosure, FacetPoints, Point, Site};

use crate::expression::{Expression, Program};
use crate::samples::Evaluated;

#[derive(Clone)]
pub struct Formula {
    known: Expression,
    terms: Vec<Term>,
}

/// `weight` times a component of a field.
#[derive(Clone)]
struct Term {
    field: Arc<dyn Coefficient>,
    component: usize,
    weight: Expression,
}

impl From<Expression> for Formula {
    fn from(known: Expression) -> Self {
        Self {
            known,
            terms: Vec::new(),
        }
    }
}

impl Formula {
    pub fn zero() -> Self {
        Expression::number(0.0).into()
    }

    pub fn components_of(field: &Arc<dyn Coefficient>) -> Vec<Self> {
        let one = |component| Self {
            terms: vec![Term {
                field: field.clone(),
                component,
                weight: Expression::number(1.0),
            }],
            ..Self::zero()
        };
        (0..field.components()).map(one).collect()
    }

    /// The expression, if there is nothing else.
    pub fn expression(&self) -> Option<&Expression> {
        self.terms.is_empty().then_some(&self.known)
    }

    /// This plus `weight` times `other`.
    pub fn plus(mut self, weight: &Expression, other: &Self) -> Self {
        self.known = &self.known + &(weight * &other.known);
        let terms = other.terms.iter().map(|term| Term {
            weight: weight * &term.weight,
            ..term.clone()
        });
        self.terms.extend(terms);
        self
    }
}

/// The coefficient with these components.
pub fn compile(components: &[Formula]) -> Arc<dyn Coefficient> {
    let terms = components.iter().enumerate();
    let terms: Vec<_> = terms
        .flat_map(|(output, formula)| formula.terms.iter().map(move |term| (output, term)))
        .collect();
    let known = Program::new(components.iter().map(|formula| &formula.known));
    let Some((_, first)) = terms.first() else {
        return Arc::new(known);
    };
    let is_unchanged = |(index, (output, term)): (usize, &(usize, &Term))| {
        Arc::ptr_eq(&term.field, &first.field)
            && [*output, term.component] == [index; 2]
            && term.weight.constant() == Some(1.0)
    };
    if [terms.len(), first.field.components()] == [components.len(); 2]
        && terms.iter().enumerate().all(is_unchanged)
        && known
            .constant()
            .is_some_and(|values| values.iter().all(|&value| value == 0.0))
    {
        return first.field.clone();
    }

    let mut fields: Vec<(Arc<dyn Coefficient>, Vec<Use>)> = Vec::new();
    for (weight, &(output, term)) in terms.iter().enumerate() {
        let entry = Use {
            component: term.component,
            weight,
            output,
        };
        match fields
            .iter_mut()
            .find(|(field, _)| Arc::ptr_eq(field, &term.field))
        {
            Some((_, uses)) => uses.push(entry),
            None => fields.push((term.field.clone(), vec![entry])),
        }
    }
    let weights = Program::new(terms.iter().map(|(_, term)| &term.weight));
    Arc::new(Sum {
        known,
        weights,
        fields,
    })
}

/// A field's `component`, times an output of the weights, goes into an `output`.
struct Use {
    component: usize,
    weight: usize,
    output: usize,
}

/// Formulas that are neither all expressions nor just one field.
struct Sum {
    known: Program,
    weights: Program,
    fields: Vec<(Arc<dyn Coefficient>, Vec<Use>)>,
}

impl Sum {
    /// At `batches` of points with one normal each. `sample` evaluates a field at all of them.
    fn add_up<'a>(
        &self,
        batches: impl Iterator<Item = (&'a [Point], Point)>,
        values: &mut [f64],
        sample: impl Fn(&dyn Coefficient, &mut [f64]) -> Evaluated,
    ) -> Evaluated {
        let (components, terms) = (self.components(), self.weights.outputs());
        let (mut count, mut weights) = (0, Vec::new());
        for (points, normal) in batches {
            let first = count;
            count += points.len();
            weights.resize(count * terms, 0.0);
            self.known.eval(
                points,
                normal,
                &mut values[first * components..count * components],
            );
            self.weights
                .eval(points, normal, &mut weights[first * terms..]);
        }
        for (field, uses) in &self.fields {
            let mut samples = vec![0.0; count * field.components()];
            sample(&**field, &mut samples)?;
            let inputs = samples
                .chunks(field.components())
                .zip(weights.chunks(terms));
            for (values, (samples, weights)) in values.chunks_mut(components).zip(inputs) {
                for one in uses {
                    values[one.output] += weights[one.weight] * samples[one.component];
                }
            }
        }
        Ok(())
    }
}

impl Coefficient for Sum {
    fn components(&self) -> usize {
        self.known.outputs()
    }

    /// Fields need a site.
    fn eval(&self, _: &[Point], _: Point, values: &mut [f64]) {
        values.fill(f64::NAN);
    }

    fn eval_at(&self, site: &Site<'_>, points: &[Point], values: &mut [f64]) -> Evaluated {
        let batches = [(points, site.normal)].into_iter();
        self.add_up(batches, values, |field, samples| {
            field.eval_at(site, points, samples)
        })
    }

    fn eval_on_facets(&self, facets: &[FacetPoints<'_>], values: &mut [f64]) -> Evaluated {
        let batches = facets.iter().map(|facet| (facet.points, facet.site.normal));
        self.add_up(batches, values, |field, samples| {
            field.eval_on_facets(facets, samples)
        })
    }

    /// Under weights that vary, the spread would need the fields' sizes, which are unknown.
    fn enclose(&self, site: &Site<'_>, corners: &[Point]) -> Option<Enclosure> {
        let (weights, mut all) = (self.weights.constant()?, self.known.enclose(site, corners)?);
        for (field, uses) in &self.fields {
            let part = field.enclose(site, corners)?;
            let weight: f64 = uses.iter().map(|one| weights[one.weight].abs()).sum();
            if weight > 0.0 {
                all = Enclosure::new(all.spread + weight * part.spread, all.smooth && part.smooth);
            }
        }
        Some(all)
    }
}
