//! Moves vertices to where their cells are better.

use super::draft::{Draft, Freedom, NONE};
use super::sweeps::Remesher;
use super::tensor::{graded_length, square};
use crate::simplex_mesh::Point;
use fosls_core::point::{difference, dot, facet_coordinates, facet_normal, moved, norm};

/// A vertex whose triangles or tetrahedra are all better than this stays.
const GOOD: [f32; 2] = [0.9, 0.8];
/// Below this quality a step for the shape of the cells is tried as well.
const POOR: f32 = 0.6;
/// The share of the step to the centre that is taken. All of it overshoots, as neighbours move too.
const RELAXATION: f64 = 0.8;
/// The share of a refused step for the shape that is tried next.
const CAUTION: f64 = 0.4;
/// A shorter step is not worth the work that it causes around it, unless the cells are poor.
const LEAST_STEP: f64 = 0.05;
/// For a gain overall, the worst cell may fall to this share of its quality, but not below `FAIR`.
const KEPT_QUALITY: f32 = 0.9;
const FAIR: f32 = 0.5;
/// The least fall of Σ 1/quality that counts as a gain.
const LEAST_GAIN: f32 = 1e-3;

/// A step as shares of the edges to two neighbours.
type Slide = [(u32, f64); 2];

impl<const D: usize> Remesher<'_, D> {
    /// Tries each vertex whose cells changed since a time.
    pub fn smooth_all(&mut self, since: u32) {
        for vertex in 0..self.draft.points.len() as u32 {
            let draft = &self.draft;
            let own = draft.vertex(vertex);
            if own.changed < since || draft.star(vertex).is_empty() {
                continue;
            }
            self.draft.catch_up(vertex, &mut self.cells);
            let worst = self.draft.worst(self.draft.star(vertex));
            if worst > GOOD[D - 2] || self.draft.vertex(vertex).freedom == Freedom::Fixed {
                continue;
            }
            let step = self.step_to_centre(vertex);
            if !self.try_step(vertex, step, worst) && worst < POOR {
                let step = self.draft.step_to_apexes(vertex);
                if !self.try_step(vertex, step, worst) {
                    self.try_step(vertex, step.map(|x| CAUTION * x), worst);
                }
            }
        }
    }

    /// Towards the place where the edges are equally long.
    fn step_to_centre(&mut self, vertex: u32) -> Point {
        let draft = &self.draft;
        let (mut sum, mut total) = ([0.0; 3], 0.0);
        for &other in self.neighbours.of(draft, vertex) {
            let [here, there] = draft.end_lengths([vertex, other]);
            let length = graded_length(here, there);
            let weight = length / here * length;
            sum = moved(
                sum,
                weight,
                difference(draft.point(other), draft.point(vertex)),
            );
            total += weight;
        }
        sum.map(|x| RELAXATION * x / total)
    }

    /// Moves a vertex by what its walls allow of a step, if that improves its cells.
    fn try_step(&mut self, vertex: u32, step: Point, worst: f32) -> bool {
        let draft = &mut self.draft;
        let (index, old, start) = (vertex as usize, *draft.vertex(vertex), draft.point(vertex));
        let mut anchor = None;
        let point = match old.freedom {
            Freedom::Interior => moved(start, 1.0, step),
            _ => {
                let Some(slide) = draft.slide(vertex, step, &mut self.cells) else {
                    return false;
                };
                let shifted = |places: &[Point]| {
                    slide.iter().fold(places[index], |sum, &(other, share)| {
                        moved(
                            sum,
                            share,
                            difference(places[other as usize], places[index]),
                        )
                    })
                };
                anchor = (old.patch != NONE).then(|| shifted(&draft.anchors));
                anchor.map_or(shifted(&draft.points), |anchor| {
                    draft.on_patch(old.patch, anchor)
                })
            }
        };
        if old.gauge.length(difference(point, start))
            < LEAST_STEP * f64::from(worst / FAIR).min(1.0)
        {
            return false;
        }
        let Some((gauge, home)) = self.field.gauge_at(point, old.home) else {
            return false;
        };
        draft.points[index] = point;
        (draft.vertices[index].gauge, draft.vertices[index].home) = (gauge, home);

        let floor = worst.min((KEPT_QUALITY * worst).max(FAIR));
        let mut gain = 0.0;
        self.qualities.clear();
        for cell in draft.cells_around(vertex) {
            let quality = draft.quality(&cell.vertices);
            if quality < floor || quality <= 0.0 {
                break;
            }
            gain += 1.0 / cell.quality - 1.0 / quality;
            self.qualities.push(quality);
        }
        let accepted = self.qualities.len() == draft.star(vertex).len()
            && gain > LEAST_GAIN
            && draft
                .cells_around(vertex)
                .all(|cell| draft.is_valid(&cell.vertices))
            && anchor.is_none_or(|anchor| draft.move_anchor(vertex, anchor));
        if !accepted {
            (draft.points[index], draft.vertices[index]) = (start, old);
            return false;
        }
        for (i, &quality) in self.qualities.iter().enumerate() {
            let cell = &mut draft.cells[draft.stars[index][i] as usize];
            cell.quality = quality;
            let vertices = cell.vertices;
            draft.touch(&vertices[..=D]);
        }
        true
    }
}

impl<const D: usize> Draft<'_, D> {
    /// Towards the apexes that would make each cell regular, the poor cells counting most.
    fn step_to_apexes(&self, vertex: u32) -> Point {
        let (origin, gauge) = (self.point(vertex), self.vertex(vertex).gauge);
        let (mut sum, mut total) = ([0.0; 3], 0.0);
        for cell in self.cells_around(vertex) {
            let local = cell.vertices.iter().take_while(|&&v| v != vertex).count();
            let base = cell.facet::<D>(local);
            let base = base.map(|v| gauge.apply(difference(self.point(v), origin)));
            let centre = base
                .iter()
                .fold([0.0; 3], |sum, &x| moved(sum, 1.0 / D as f64, x));
            let spread: f64 = base
                .iter()
                .map(|&x| square::<D>(difference(x, centre)))
                .sum();
            let height = (spread * (D + 1) as f64 / (D * (D - 1)) as f64).sqrt();
            let normal = facet_normal(&base);
            let weight = f64::from(cell.quality).powi(-2);
            sum = moved(sum, weight, moved(centre, -height / norm(normal), normal));
            total += weight;
        }
        let sizes = gauge.inverse().unwrap_or_default();
        sizes.apply(sum.map(|x| x / total))
    }

    /// The part of a step that stays in a vertex's wall or ridge. Its shares are positive, so
    /// round-off does not carry the vertex away from an oblique wall.
    fn slide(&self, vertex: u32, step: Point, shell: &mut Vec<u32>) -> Option<Slide> {
        let own = self.vertex(vertex);
        let seen = |v: u32| {
            own.gauge
                .apply(difference(self.point(v), self.point(vertex)))
        };
        let step = own.gauge.apply(step);
        let mut others = self.facets_at(vertex).filter_map(|(_, facet)| {
            let place = facet.iter().position(|&v| v == vertex)?;
            Some([facet[(place + 1) % D], facet[(place + D - 1) % D]])
        });
        if D == 3 && own.freedom == Freedom::Wall {
            return others.find_map(|[a, b]| {
                let [rest, s, t] = facet_coordinates(&[[0.0; 3], seen(a), seen(b)], step);
                (rest > 0.0 && s >= 0.0 && t >= 0.0).then_some([(a, s), (b, t)])
            });
        }
        others.flatten().find_map(|other| {
            let share = dot(step, seen(other)) / square::<D>(seen(other));
            let mut is_along = || {
                self.shell([vertex, other], shell);
                self.carrier([vertex, other], shell) == own.freedom
            };
            (share > 0.0 && share < 1.0 && is_along()).then_some([(other, share), (other, 0.0)])
        })
    }

    /// Moves a vertex's anchor, unless that folds a curved facet.
    fn move_anchor(&mut self, vertex: u32, anchor: Point) -> bool {
        let facets = self.facets_at(vertex);
        let curved = facets.filter(|&(wall, _)| self.curved_label(wall).is_some());
        let sides: Vec<_> = curved.map(|(_, f)| (f, self.anchor_normal(f))).collect();
        let before = std::mem::replace(&mut self.anchors[vertex as usize], anchor);
        let unfolded = sides.iter().all(|&(facet, side)| self.faces(facet, side));
        if !unfolded {
            self.anchors[vertex as usize] = before;
        }
        unfolded
    }
}
