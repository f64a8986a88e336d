//! Numberings of the unknowns.

use super::entities::Entities;

/// A global numbering of the unknowns.
pub trait DofMap {
    /// The number of unknowns, constrained ones included.
    fn num_dofs(&self) -> usize;

    /// The numbers of a cell's unknowns. For the built-in basis they are in the order of
    /// [`fosls_core::Element::layout`], with the cell's vertices sorted by their numbers. For a
    /// [host's basis](super::FunctionSpace::with_basis) they are in the order of its functions.
    fn cell_dofs(&self, cell: usize, dofs: &mut [u32]);

    /// The factor, 1 or −1, that turns each of a cell's basis functions into its global one.
    /// `signs` comes filled with ones. Asked only with a host's basis.
    fn cell_signs(&self, _cell: usize, _signs: &mut [f64]) {}
}

/// The built-in numbering: entity by entity, in the order in which the cells first reach them.
pub(crate) struct EntityDofMap {
    num_dofs: usize,
    /// `[cell][slot]`: the first unknown on each of a cell's entities that has any.
    firsts: Vec<u32>,
    slots: usize,
    /// For each local unknown, its entity's slot and its rank there.
    local: Vec<(usize, u32)>,
}

impl EntityDofMap {
    /// `entities` has, for each local unknown, the set of the sorted vertices whose entity owns it.
    pub(super) fn new(
        dim: usize,
        entities: impl Iterator<Item = u8>,
        num_vertices: usize,
        cells: &[[u32; 4]],
        facets: &Entities,
    ) -> Self {
        let (mut sets, mut counts, mut local) = (Vec::<u8>::new(), Vec::<u32>::new(), Vec::new());
        for entity in entities {
            let slot = sets
                .iter()
                .position(|&set| set == entity)
                .unwrap_or_else(|| {
                    sets.push(entity);
                    counts.push(0);
                    sets.len() - 1
                });
            local.push((slot, counts[slot]));
            counts[slot] += 1;
        }
        let edges = (dim == 3 && sets.iter().any(|set| set.count_ones() == 2))
            .then(|| Entities::new(dim, num_vertices, cells, 2));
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
