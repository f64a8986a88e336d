"""What a velocity file costs: bench/fields.py FOSLS_COMMAND.

Each file is a compressed VTU of the unit square, with a linear flow at its points. It is used once
on the 16 cells of the built-in square, which is nearly all reading, and once in an adaptive solve.
The first row has the same flow as expressions.
"""

import base64
import math
import struct
import sys
import tempfile
import zlib
from array import array
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from adaptive import execute
from common import print_table, processor

CELLS = (100_000, 1_000_000)
BLOCK = 1 << 15
PROBLEM = """
mesh.builtin = "unit-square"
equation = {{ epsilon = 1e-4, beta = {beta} }}
boundary = [{{ on = "all", neumann = 0 }}, {{ on = ["left", "bottom"], dirichlet = "y > 0.3" }}]
output.probes = [[0.5, 0.6]]
"""


def data_array(name: str, values: "array[float] | array[int]", components: int = 1) -> str:
    plain = values.tobytes()
    blocks = [zlib.compress(plain[i : i + BLOCK], 1) for i in range(0, len(plain), BLOCK)]
    sizes = [len(blocks), BLOCK, len(plain) % BLOCK, *map(len, blocks)]
    parts = struct.pack(f"<{len(sizes)}I", *sizes), b"".join(blocks)
    kind = {"d": "Float64", "q": "Int64", "B": "UInt8"}[values.typecode]
    head = f'type="{kind}" Name="{name}" NumberOfComponents="{components}" format="binary"'
    return f"<DataArray {head}>{b''.join(map(base64.b64encode, parts)).decode()}</DataArray>"


def write_flow(path: Path, cells: int) -> None:
    n = round(math.sqrt(cells / 2))
    points, flow, corners = array("d"), array("d"), array("q")
    for point in range((n + 1) ** 2):
        j, i = divmod(point, n + 1)
        points.extend((i / n, j / n, 0))
        flow.extend((1 + j / n, 1 - i / n / 2, 0))
        if max(i, j) < n:
            corners.extend(point + step for step in (0, 1, n + 2, 0, n + 2, n + 1))
    path.write_text(
        '<VTKFile type="UnstructuredGrid" compressor="vtkZLibDataCompressor"><UnstructuredGrid>'
        f'<Piece NumberOfPoints="{(n + 1) ** 2}" NumberOfCells="{2 * n * n}">'
        f"<Points>{data_array('Points', points, 3)}</Points>"
        f"<Cells>{data_array('connectivity', corners)}"
        f"{data_array('offsets', array('q', range(3, len(corners) + 1, 3)))}"
        f"{data_array('types', array('B', [5] * (2 * n * n)))}</Cells>"
        f"<PointData>{data_array('flow', flow, 3)}</PointData>"
        "</Piece></UnstructuredGrid></VTKFile>"
    )


def measure(command: str, folder: Path, beta: str) -> list[str]:
    problem, row = folder / "problem.toml", []
    for goal in ("", "adapt.accuracy = 1e-3"):
        problem.write_text(PROBLEM.format(beta=beta) + goal)
        runs = [execute([command, "solve", str(problem), "--json"], False) for _ in range(2)]
        best = min(runs, key=lambda run: run.seconds)
        row += [f"{best.seconds:.2f}", f"{best.megabytes:.0f}"]
    return [*row, f"{best.answer['dofs']:,}", f"{best.answer['probes'][0]:.5f}"]


def main(command: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        table = [["none", *measure(command, folder, '["1 + y", "1 - x/2"]')]]
        for cells in CELLS:
            # In a process of its own, as a child's peak memory starts from that of its parent.
            with ProcessPoolExecutor(1) as writer:
                writer.submit(write_flow, folder / "flow.vtu", cells).result()
            beta = '{ file = "flow.vtu", field = "flow" }'
            table.append([f"{cells:,}", *measure(command, folder, beta)])
    header = ["cells of the file", "reading: s", "MB", "adaptive: s", "MB", "DoF", "probe"]
    print_table(processor(), header, table)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    main(sys.argv[1])
