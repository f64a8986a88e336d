"""Runs an example of DOLFINx, and prints the centroids of the cells that it marks on each level."""

import runpy
import sys

import numpy as np

import fosls.dolfinx

mark = fosls.dolfinx.mark_doerfler


def recording(comm, *arguments):
    marked, geometry = mark(comm, *arguments), sys._getframe(1).f_globals["domain"].geometry
    sums = geometry.x[geometry.dofmaps[0][marked]].sum(axis=1)
    every = np.concatenate(comm.allgather(sums)).round(10)
    if comm.rank == 0:
        print("marked", sorted(every.tolist()))
    return marked


fosls.dolfinx.mark_doerfler = recording
runpy.run_path(sys.argv[1])
