//! Small sets of vertices that cut a graph in two.
//!
//! This is the multilevel scheme of Karypis and Kumar (1998): merge neighbours until the graph is
//! small, cut that, and improve the cut on each finer graph by moving single vertices.

use std::collections::BinaryHeap;

/// A graph this small is cut directly.
const COARSEST: usize = 40;
/// The cuts that are grown on the coarsest graph, from different vertices.
const SEEDS: usize = 4;
/// The moves that may make a cut worse in search of a better one. Fewer leave it ragged, and more
/// only take time.
const PATIENCE: usize = 150;
/// The largest share of the vertices on one side.
const LARGEST_SIDE: f64 = 0.7;

/// Primes above any count of vertices. As strides, they visit each once, in no spatial order.
const STRIDES: [u64; 3] = [2_654_435_761, 2_246_822_519, 3_266_489_917];

/// The label of the separator. The sides are 0 and 1.
pub(super) const SEPARATOR: u8 = 2;
const NONE: u32 = u32::MAX;

/// Each vertex and edge has the weight of those that were merged into it.
#[derive(Default)]
pub(super) struct WeightedGraph {
    weights: Vec<i32>,
    /// Where each vertex's edges end.
    ends: Vec<u32>,
    /// The neighbour and the weight.
    edges: Vec<(u32, u32)>,
}

#[derive(Clone)]
pub(super) struct Cut {
    pub labels: Vec<u8>,
    /// The weight under each label.
    sizes: [i32; 3],
}

impl Cut {
    /// The separator's size, raised as the sides get unequal. Infinite if one is empty.
    pub fn cost(&self) -> f64 {
        let [first, second, separator] = self.sizes.map(f64::from);
        (separator + 0.5) * (first + second + 1.0).powi(2) / (first * second)
    }

    pub fn better(self, other: Self) -> Self {
        if other.cost() < self.cost() {
            other
        } else {
            self
        }
    }

    fn relabel(&mut self, graph: &WeightedGraph, vertex: usize, label: u8) {
        self.sizes[usize::from(self.labels[vertex])] -= graph.weights[vertex];
        self.sizes[usize::from(label)] += graph.weights[vertex];
        self.labels[vertex] = label;
    }
}

impl WeightedGraph {
    /// Adds a vertex with these neighbours, all of weight 1.
    pub fn push(&mut self, neighbours: impl Iterator<Item = u32>) {
        self.edges.extend(neighbours.map(|other| (other, 1)));
        self.ends.push(self.edges.len() as u32);
        self.weights.push(1);
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }

    fn edges(&self, vertex: usize) -> &[(u32, u32)] {
        let start = vertex.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.edges[start as usize..self.ends[vertex] as usize]
    }

    pub fn around(&self, vertex: usize) -> impl Iterator<Item = usize> {
        self.edges(vertex).iter().map(|edge| edge.0 as usize)
    }

    /// The `trial` varies the order in which vertices are merged.
    pub fn multilevel_cut(&self, trial: usize) -> Cut {
        if let Some((coarse, parents)) = self.coarsen(trial) {
            let Cut { labels, sizes } = coarse.multilevel_cut(trial);
            let labels = parents
                .iter()
                .map(|&parent| labels[parent as usize])
                .collect();
            return self.improve(Cut { labels, sizes });
        }
        let seeds = SEEDS.min(self.len() / 8);
        let grown = |seed: usize| self.cut_around(self.half_from(seed * self.len() / seeds.max(1)));
        (1..seeds).map(grown).fold(grown(0), Cut::better)
    }

    /// Pairs each vertex with the free neighbour to which it is most strongly tied. Returns the
    /// graph of the pairs and each vertex's pair, unless that gains little.
    fn coarsen(&self, trial: usize) -> Option<(Self, Vec<u32>)> {
        let count = self.len();
        if count <= COARSEST {
            return None;
        }
        let heaviest = 2 * self.weights.iter().sum::<i32>() / COARSEST as i32;
        let mut mates = vec![NONE; count];
        let scattered =
            |i: usize| (i + trial) as u64 * STRIDES[trial % STRIDES.len()] % count as u64;
        for vertex in (0..count).map(|i| scattered(i) as usize) {
            if mates[vertex] == NONE {
                let is_free = |&&(other, _): &&(u32, u32)| {
                    mates[other as usize] == NONE
                        && self.weights[vertex] + self.weights[other as usize] <= heaviest
                };
                let strongest = self
                    .edges(vertex)
                    .iter()
                    .filter(is_free)
                    .max_by_key(|edge| edge.1);
                let mate = strongest.map_or(vertex, |edge| edge.0 as usize);
                (mates[vertex], mates[mate]) = (mate as u32, vertex as u32);
            }
        }
        let firsts: Vec<_> = (0..count)
            .filter(|&vertex| mates[vertex] as usize >= vertex)
            .collect();
        if 10 * firsts.len() > 9 * count {
            return None;
        }
        let mut parents = vec![0; count];
        for (pair, &first) in (0..).zip(&firsts) {
            (parents[first], parents[mates[first] as usize]) = (pair, pair);
        }
        // Where the last edge to each pair is.
        let (mut coarse, mut slots) = (Self::default(), vec![NONE; firsts.len()]);
        for (pair, &first) in (0..).zip(&firsts) {
            let (start, members) = (coarse.edges.len(), [first, mates[first] as usize]);
            let members = &members[..1 + usize::from(members[1] != first)];
            for &(other, weight) in members.iter().flat_map(|&member| self.edges(member)) {
                let other = parents[other as usize];
                let slot = &mut slots[other as usize];
                if (start..coarse.edges.len()).contains(&(*slot as usize)) {
                    coarse.edges[*slot as usize].1 += weight;
                } else if other != pair {
                    *slot = coarse.edges.len() as u32;
                    coarse.edges.push((other, weight));
                }
            }
            coarse.ends.push(coarse.edges.len() as u32);
            coarse
                .weights
                .push(members.iter().map(|&member| self.weights[member]).sum());
        }
        Some((coarse, parents))
    }

    /// Labels 0 what a breadth-first search reaches before it has 2/5 of the weight, and 1 the rest.
    /// The separator and the moves that follow add to the first.
    fn half_from(&self, seed: usize) -> Vec<u8> {
        let (mut labels, mut reached) = (vec![1; self.len()], Vec::new());
        let mut room = 2 * self.weights.iter().sum::<i32>() / 5;
        let (mut next, mut starts) = (0, (seed..self.len()).chain(0..seed));
        let mut reach = |vertex: usize, reached: &mut Vec<usize>| {
            if room > 0 && std::mem::replace(&mut labels[vertex], 0) == 1 {
                room -= self.weights[vertex];
                reached.push(vertex);
            }
        };
        loop {
            if let Some(&vertex) = reached.get(next) {
                self.around(vertex)
                    .for_each(|other| reach(other, &mut reached));
                next += 1;
            } else if let Some(start) = starts.next() {
                reach(start, &mut reached);
            } else {
                return labels;
            }
        }
    }

    /// Starts from the vertices labelled 1 that have a neighbour labelled 0.
    pub fn cut_around(&self, mut labels: Vec<u8>) -> Cut {
        let mut sizes = [0; 3];
        for vertex in 0..self.len() {
            if labels[vertex] == 1 && self.around(vertex).any(|other| labels[other] == 0) {
                labels[vertex] = SEPARATOR;
            }
            sizes[usize::from(labels[vertex])] += self.weights[vertex];
        }
        self.improve(Cut { labels, sizes })
    }

    /// Pushes the separator to each side in turn, until neither helps.
    fn improve(&self, mut cut: Cut) -> Cut {
        let (mut gains, mut failures) = (vec![0; self.len()], 0);
        let mut side = u8::from(cut.sizes[1] < cut.sizes[0]);
        while failures < 2 {
            failures = if self.grow(&mut cut, side, &mut gains) {
                0
            } else {
                failures + 1
            };
            side = 1 - side;
        }
        cut
    }

    /// Moves vertices from the separator to `side`, which draws their neighbours on the other side
    /// into it. The move that shrinks it most goes first, and the best cut on the way is kept.
    fn grow(&self, cut: &mut Cut, side: u8, gains: &mut [i32]) -> bool {
        let far = 1 - side;
        let gain = |labels: &[u8], vertex: usize| {
            let drawn = self.around(vertex).filter(|&other| labels[other] == far);
            self.weights[vertex] - drawn.map(|other| self.weights[other]).sum::<i32>()
        };
        let mut queue = BinaryHeap::new();
        for vertex in (0..self.len()).filter(|&vertex| cut.labels[vertex] == SEPARATOR) {
            gains[vertex] = gain(&cut.labels, vertex);
            queue.push((gains[vertex], vertex as u32));
        }
        let patience = PATIENCE.min(2 * queue.len());
        let largest = (LARGEST_SIDE * f64::from(cut.sizes.iter().sum::<i32>())) as i32;
        // The changes since the best cut, each with the label before it.
        let (mut changes, mut moves, mut least, mut has_gained) =
            (Vec::new(), 0, cut.cost(), false);
        while let Some((queued, vertex)) = queue.pop()
            && moves < patience
            && cut.sizes[usize::from(side)] < largest
        {
            let vertex = vertex as usize;
            if cut.labels[vertex] != SEPARATOR || gains[vertex] != queued {
                continue;
            }
            changes.push((vertex, SEPARATOR));
            cut.relabel(self, vertex, side);
            for drawn in self.around(vertex) {
                if cut.labels[drawn] != far {
                    continue;
                }
                changes.push((drawn, far));
                cut.relabel(self, drawn, SEPARATOR);
                for other in self
                    .around(drawn)
                    .filter(|&other| cut.labels[other] == SEPARATOR)
                {
                    gains[other] += self.weights[drawn];
                    queue.push((gains[other], other as u32));
                }
                gains[drawn] = gain(&cut.labels, drawn);
                queue.push((gains[drawn], drawn as u32));
            }
            moves += 1;
            if cut.cost() < least {
                (least, moves, has_gained) = (cut.cost(), 0, true);
                changes.clear();
            }
        }
        for (vertex, label) in changes.into_iter().rev() {
            cut.relabel(self, vertex, label);
        }
        has_gained
    }
}
