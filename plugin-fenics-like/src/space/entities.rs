//! Numbers the vertices, edges or faces of a mesh, without hashing.

use crate::collections::Buckets;

/// The entities of one dimension.
pub(super) struct Entities {
    /// A cell's entities, as sets of its vertices.
    pub local: Vec<u8>,
    /// `[cell][local entity]`
    pub numbers: Vec<u32>,
    /// How many cells hold each entity.
    pub valence: Vec<u32>,
}

impl Entities {
    /// The entities with `size` vertices, at most three, of cells whose vertices are sorted.
    pub fn new(dim: usize, num_vertices: usize, cells: &[[u32; 4]], size: u32) -> Self {
        let local: Vec<u8> = (1..1 << (dim + 1))
            .filter(|set: &u8| set.count_ones() == size)
            .collect();
        // Each entity's vertices, with the last repeated to make three.
        let corners: Vec<[usize; 3]> = (local.iter())
            .map(|set| {
                let members: Vec<_> = (0..4).filter(|i| set >> i & 1 == 1).collect();
                [0, 1, 2].map(|i| members[i.min(members.len() - 1)])
            })
            .collect();
        let corners = &corners;
        let occurrences = cells.iter().enumerate().flat_map(|(index, cell)| {
            corners.iter().enumerate().map(move |(entity, &[a, b, c])| {
                (
                    cell[a],
                    [cell[b], cell[c], (index * corners.len() + entity) as u32],
                )
            })
        });
        let mut by_lowest = Buckets::new(num_vertices, occurrences);
        let (mut numbers, mut valence) = (vec![0; cells.len() * local.len()], Vec::new());
        for vertex in 0..num_vertices {
            let key =
                |occurrence: &[u32; 3]| u64::from(occurrence[0]) << 32 | u64::from(occurrence[1]);
            by_lowest.get_mut(vertex).sort_unstable_by_key(key);
            for same in by_lowest.get(vertex).chunk_by(|a, b| key(a) == key(b)) {
                same.iter()
                    .for_each(|occurrence| numbers[occurrence[2] as usize] = valence.len() as u32);
                valence.push(same.len() as u32);
            }
        }
        Self {
            local,
            numbers,
            valence,
        }
    }
}
