//! The numerical factorisation of a run of nodes.

use super::CellSystem;
use super::columns::Columns;
use super::dense::{Front, Results, eliminate};
use super::shape::{Shape, TILE, Tile};
use super::tree::{CONSTRAINED, Node, Tree};
use crate::error::Error;
use crate::space::MAX_CELL_DOFS;
use crate::vector::vectorized;
use std::array::from_fn;
use std::iter::repeat_n;
use std::ops::Range;

/// A stack of Schur complements that wait for their parents.
pub(super) struct Updates<const TRIANGLES: usize> {
    /// Of the fronts that they come from.
    shapes: Vec<Shape>,
    /// Their unknowns' positions, ascending within each.
    unknowns: Vec<u32>,
    /// Their lower triangles, and those of their transposes.
    tiles: [Vec<Tile>; TRIANGLES],
}

struct Worker<'a, const TRIANGLES: usize> {
    system: &'a dyn CellSystem,
    tree: &'a Tree,
    parallel: bool,
    columns: Columns<TRIANGLES>,
    stack: Updates<TRIANGLES>,
    front: [Front; TRIANGLES],
    /// The positions of the front's unknowns.
    unknowns: Vec<u32>,
    /// Where the children's unknowns lie in the front.
    places: Vec<u32>,
    /// The positions in a cell or in all children, each with its place there in the low half.
    sorted: Vec<u64>,
    /// Followed by zeros for the empty rows.
    cell_matrix: Vec<f64>,
}

/// Factorises a complete subtree, and returns the Schur complement of its root too.
pub(super) fn of_subtree<const TRIANGLES: usize>(
    system: &dyn CellSystem,
    tree: &Tree,
    nodes: Range<usize>,
) -> Result<(Columns<TRIANGLES>, Updates<TRIANGLES>), Error> {
    let mut worker = Worker::new(system, tree, nodes.clone(), false)?;
    worker.factorize(nodes)?;
    Ok(worker.finish())
}

/// Factorises the nodes above the subtrees, from the Schur complements of those.
pub(super) fn of_top<const TRIANGLES: usize>(
    system: &dyn CellSystem,
    tree: &Tree,
    updates: Vec<Updates<TRIANGLES>>,
) -> Result<Columns<TRIANGLES>, Error> {
    let mut worker = Worker::new(system, tree, tree.top_nodes(), true)?;
    for (subtree, update) in updates.into_iter().enumerate() {
        worker.stack.shapes.extend(update.shapes);
        worker.stack.unknowns.extend(update.unknowns);
        for (stack, tiles) in worker.stack.tiles.iter_mut().zip(update.tiles) {
            stack.extend(tiles);
        }
        worker.factorize(tree.nodes_after(subtree))?;
    }
    Ok(worker.finish().0)
}

impl<'a, const TRIANGLES: usize> Worker<'a, TRIANGLES> {
    /// With room for exactly the columns of these nodes.
    fn new(
        system: &'a dyn CellSystem,
        tree: &'a Tree,
        nodes: impl Iterator<Item = usize>,
        parallel: bool,
    ) -> Result<Self, Error> {
        let (mut fronts, mut rows, mut count) = (0, 0, 0);
        for shape in nodes
            .map(|node| tree.nodes[node].shape)
            .filter(|shape| shape.pivots > 0)
        {
            (fronts, rows, count) = (
                fronts + 1,
                rows + shape.tiles() * TILE,
                count + shape.factor_strips(),
            );
        }
        let mut strips = from_fn(|_| Vec::new());
        for strips in &mut strips {
            let reserved = strips.try_reserve_exact(count as usize);
            reserved.map_err(|_| Error::OutOfMemory)?;
        }
        Ok(Self {
            system,
            tree,
            parallel,
            columns: Columns {
                shapes: Vec::with_capacity(fronts),
                rows: Vec::with_capacity(rows),
                strips,
                pivots: 0..0,
                outside: Vec::new(),
            },
            stack: Updates {
                shapes: Vec::new(),
                unknowns: Vec::new(),
                tiles: from_fn(|_| Vec::new()),
            },
            front: from_fn(|_| Front::default()),
            unknowns: Vec::new(),
            places: Vec::new(),
            sorted: Vec::new(),
            cell_matrix: vec![0.0; 2 * system.cell_dofs(0).len().pow(2) + 1],
        })
    }

    fn factorize(&mut self, nodes: Range<usize>) -> Result<(), Error> {
        vectorized(
            #[inline(always)]
            || {
                for &node in &self.tree.nodes[nodes] {
                    for front in &mut self.front {
                        front.start(node.shape, self.parallel)?;
                    }
                    match node.children {
                        0 => self.load_cell(node)?,
                        _ => self.merge_children(node),
                    }
                    self.eliminate(node.shape)?;
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn load_cell(&mut self, Node { cell, shape, .. }: Node) -> Result<(), Error> {
        let dofs = self.system.cell_dofs(cell as usize);
        let n = dofs.len();

        sort(
            dofs.iter().map(|&dof| self.tree.position[dof as usize]),
            &mut self.sorted,
        );
        self.system
            .cell_matrix(cell as usize, &mut self.cell_matrix[..n * n])?;
        // Constrained unknowns come last, so one more that is free means that some occur twice.
        let distinct = (shape.pivots + shape.border) as usize;
        if (self.sorted.get(distinct)).is_some_and(|&key| (key >> 32) as u32 != CONSTRAINED) {
            sum_repeats(&mut self.sorted, &mut self.cell_matrix[..n * n]);
        }
        let free = &self.sorted[..distinct];
        self.unknowns.clear();
        self.unknowns
            .extend(free.iter().map(|&key| (key >> 32) as u32));
        let mut offsets = [[(n * n) as u32; MAX_CELL_DOFS + 2 * TILE]; 2];
        for (place, &key) in (shape.lead()..).zip(free) {
            (offsets[0][place], offsets[1][place]) = (key as u32, key as u32 * n as u32);
        }
        let offsets = |of: usize| &offsets[of].as_chunks().0[..shape.tiles()];
        // The last triangle is that of the transpose, whose columns are the matrix's rows.
        for (turn, front) in self.front.iter_mut().rev().enumerate() {
            front.load(&self.cell_matrix, offsets(turn), offsets(1 - turn));
        }
        Ok(())
    }

    #[inline(always)]
    fn merge_children(
        &mut self,
        Node {
            children, shape, ..
        }: Node,
    ) {
        let Updates {
            shapes,
            unknowns,
            tiles,
        } = &mut self.stack;
        let children = shapes.len() - children as usize;
        let count: usize = shapes[children..]
            .iter()
            .map(|child| child.border as usize)
            .sum();
        sort(unknowns.drain(unknowns.len() - count..), &mut self.sorted);
        self.unknowns
            .resize((shape.pivots + shape.border) as usize, 0);
        self.places.resize(count, 0);
        let (mut distinct, mut last) = (0, CONSTRAINED);
        for &key in &self.sorted {
            let position = (key >> 32) as u32;
            distinct += usize::from(std::mem::replace(&mut last, position) != position);
            self.unknowns[distinct - 1] = position;
            self.places[key as u32 as usize] = (shape.lead() + distinct - 1) as u32;
        }
        for child in shapes.drain(children..).rev() {
            // Empty rows add their zeros to the last one.
            let first = self.places.len() - child.border as usize;
            let last = self.places.last().copied().unwrap_or(0);
            self.places.extend([last; TILE - 1]);
            for (front, tiles) in self.front.iter_mut().zip(&mut *tiles) {
                let start = tiles.len() - child.update_tiles() as usize;
                front.add(self.places[first..].as_chunks().0, &tiles[start..]);
                tiles.truncate(start);
            }
            self.places.truncate(first);
        }
    }

    #[inline(always)]
    fn eliminate(&mut self, shape: Shape) -> Result<(), Error> {
        let Columns {
            shapes,
            rows,
            strips,
            ..
        } = &mut self.columns;
        if shape.pivots > 0 {
            let (end, filler) = (rows.len() + shape.tiles() * TILE, self.unknowns[0]);
            shapes.push(shape);
            rows.extend(repeat_n(filler, shape.lead()));
            rows.extend(&self.unknowns);
            rows.resize(end, filler);
        }
        self.stack.shapes.push(shape);
        self.stack
            .unknowns
            .extend(&self.unknowns[shape.pivots as usize..]);
        let results = Results {
            factor: strips,
            update: &mut self.stack.tiles,
        };
        eliminate(&mut self.front, results, self.parallel)
    }

    /// Renumbers the rows for the local vector.
    fn finish(self) -> (Columns<TRIANGLES>, Updates<TRIANGLES>) {
        let Self {
            mut columns,
            mut stack,
            ..
        } = self;
        let first = columns.rows.first().copied().unwrap_or(0);
        let pivots: u32 = columns.shapes.iter().map(|shape| shape.pivots).sum();
        for row in &mut columns.rows {
            *row = match *row - first {
                own if own < pivots => own,
                _ => pivots + stack.unknowns.partition_point(|other| other < row) as u32,
            };
        }
        columns.pivots = first as usize..(first + pivots) as usize;
        columns.outside = stack.unknowns.clone();
        stack.tiles.iter_mut().for_each(Vec::shrink_to_fit);
        (columns, stack)
    }
}

/// Sorts positions, each with its place among them in the low half.
#[inline(always)]
fn sort(positions: impl Iterator<Item = u32>, sorted: &mut Vec<u64>) {
    sorted.clear();
    sorted.extend(
        positions
            .enumerate()
            .map(|(place, position)| u64::from(position) << 32 | place as u64),
    );
    sorted.sort_unstable();
}

/// Adds the row and column of an unknown that a cell has twice, as a periodic numbering may, to those of
/// its first place, and drops the second from the cell's `sorted` positions.
#[cold]
fn sum_repeats(sorted: &mut Vec<u64>, matrix: &mut [f64]) {
    let n = sorted.len();
    sorted.dedup_by(|repeat, first| {
        let is_same = *repeat >> 32 == *first >> 32;
        if is_same {
            let (from, to) = (*repeat as u32 as usize, *first as u32 as usize);
            (0..n).for_each(|i| matrix[to * n + i] += matrix[from * n + i]);
            (0..n).for_each(|i| matrix[i * n + to] += matrix[i * n + from]);
        }
        is_same
    });
}
