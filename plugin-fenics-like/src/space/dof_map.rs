//! The built-in numbering: entity by entity, in the order in which the cells first reach them.

use super::entities::Entities;
use crate::traits::DofMap;
use fosls_core::Element;

pub(super) struct EntityDofMap {
    num_dofs: usize,
    /// `[cell][slot]`: the first unknown on each of a cell's entities that has any.
    firsts: Vec<u32>,
    slots: usize,
    /// For each local unknown, its entity's slot and its rank there.
    local: Vec<(usize, u32)>,
}

impl EntityDofMap {
    pub fn new(
        element: Element,
        num_vertices: usize,
        cells: &[[u32; 4]],
        facets: &Entities,
    ) -> Self {
        let dim = element.dim();
        let (mut sets, mut counts, mut local) = (Vec::<u8>::new(), Vec::<u32>::new(), Vec::new());
        for dof in element.layout() {
            let slot = sets
                .iter()
                .position(|&set| set == dof.entity)
                .unwrap_or_else(|| {
                    sets.push(dof.entity);
                    counts.push(0);
                    sets.len() - 1
                });
            local.push((slot, counts[slot]));
            counts[slot] += 1;
        }
        let edges =
            (dim == 3 && element.degree() > 0).then(|| Entities::new(dim, num_vertices, cells, 2));
        // By the entities' numbers of vertices: their tables, and their first unknowns so far.
        let table = |size: usize| {
            if size == dim {
                Some(facets)
            } else {
                edges.as_ref().filter(|_| size == 2)
            }
        };
        let mut assigned: Vec<Vec<u32>> = (0..=dim + 1)
            .map(|size| match (size, table(size)) {
                (1, _) => num_vertices,
                (_, Some(entities)) => entities.valence.len(),
                _ => cells.len() * usize::from(size > dim),
            })
            .map(|count| vec![u32::MAX; count])
            .collect();
        let places: Vec<_> = (sets.iter())
            .map(|&set| {
                let size = set.count_ones() as usize;
                let position = table(size)
                    .and_then(|entities| entities.local.iter().position(|&other| other == set));
                (
                    size,
                    table(size),
                    position.unwrap_or(set.trailing_zeros() as usize),
                )
            })
            .collect();

        let (mut firsts, mut next) = (Vec::with_capacity(cells.len() * sets.len()), 0);
        for (index, cell) in cells.iter().enumerate() {
            for (&(size, entities, position), count) in places.iter().zip(&counts) {
                let entity = match entities {
                    Some(entities) => {
                        entities.numbers[index * entities.local.len() + position] as usize
                    }
                    None if size == 1 => cell[position] as usize,
                    None => index,
                };
                let first = &mut assigned[size][entity];
                if *first == u32::MAX {
                    (*first, next) = (next, next + count);
                }
                firsts.push(*first);
            }
        }
        Self {
            num_dofs: next as usize,
            firsts,
            slots: sets.len(),
            local,
        }
    }
}

impl DofMap for EntityDofMap {
    fn num_dofs(&self) -> usize {
        self.num_dofs
    }

    fn cell_dofs(&self, cell: usize, dofs: &mut [u32]) {
        let firsts = &self.firsts[cell * self.slots..][..self.slots];
        for (dof, &(slot, rank)) in dofs.iter_mut().zip(&self.local) {
            *dof = firsts[slot] + rank;
        }
    }
}
