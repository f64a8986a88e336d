"""Writes the files of this folder with Gmsh 4.15, VTK 9.7 and meshio 5.3, all from PyPI."""

from pathlib import Path

import gmsh
import meshio
import numpy as np
import vtk
from vtk.util.numpy_support import numpy_to_vtk

HERE = Path(__file__).parent


def velocity(points):
    x, y, _ = np.transpose(points)
    return np.transpose([1 + x + 2 * y, 3 * x - y, 0 * x])


def add(data, name, values):
    array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
    array.SetName(name)
    data.AddArray(array)


def vtk_grid(points, cells):
    grid, own = vtk.vtkUnstructuredGrid(), vtk.vtkPoints()
    own.SetData(numpy_to_vtk(np.array(points, float), deep=True))
    grid.SetPoints(own)
    for kind, nodes in cells:
        grid.InsertNextCell(kind, len(nodes), list(nodes))
    return grid


def save(writer, data, name, **settings):
    writer.SetInputData(data)
    writer.SetFileName(str(HERE / name))
    for key, value in settings.items():
        getattr(writer, "Set" + key)(*value)
    assert writer.Write()


def with_velocity(data):
    points = [data.GetPoint(i) for i in range(data.GetNumberOfPoints())]
    add(data.GetPointData(), "pressure", np.zeros(len(points), np.float32))
    add(data.GetPointData(), "flow velocity", velocity(points))
    return data


def savings():
    """The unit square with one linear field, saved in many ways."""
    points = [[x, y, 0] for y in (0, 1) for x in (0, 0.375, 1)]
    square = with_velocity(vtk_grid(points, [(9, [0, 1, 4, 3]), (5, [1, 2, 5]), (5, [1, 5, 4])]))
    words = vtk.vtkStringArray()
    words.SetName("case")
    words.InsertNextValue("a cavity")
    square.GetFieldData().AddArray(words)
    square.GetPointData().GetArray(1).SetComponentName(1, "v")
    plain = {"CompressorTypeToNone": ()}
    for name, settings in {
        "ascii": {"DataModeToAscii": ()},
        "base64": {"DataModeToBinary": (), **plain},
        "appended-zlib": {"BlockSize": (48,)},
        "raw-big-endian": {"EncodeAppendedData": (0,), "ByteOrderToBigEndian": (), **plain},
        "raw-lz4": {"EncodeAppendedData": (0,), "CompressorTypeToLZ4": (), "HeaderType": (64,)},
        "lzma": {"DataModeToBinary": (), "CompressorTypeToLZMA": (), "IdTypeToInt32": ()},
    }.items():
        save(vtk.vtkXMLUnstructuredGridWriter(), square, f"flow-{name}.vtu", **settings)
    for version, mode in [(42, "ASCII"), (42, "Binary"), (51, "ASCII"), (51, "Binary")]:
        settings = {"FileVersion": (version,), f"FileTypeTo{mode}": ()}
        save(vtk.vtkDataSetWriter(), square, f"flow-{version}-{mode.lower()}.vtk", **settings)
    surface = vtk.vtkGeometryFilter()
    surface.SetInputData(square)
    surface.Update()
    save(vtk.vtkXMLPolyDataWriter(), surface.GetOutput(), "flow-slice.vtp")
    image = vtk.vtkImageData()
    image.SetExtent(2, 4, 0, 1, 0, 0)
    image.SetOrigin(-1, 0, 0)
    image.SetSpacing(0.5, 1, 1)
    save(vtk.vtkXMLImageDataWriter(), with_velocity(image), "flow-image.vti")
    save(vtk.vtkDataSetWriter(), image, "flow-image.vtk")
    # One layer: a prism on a pentagon as a polyhedron, and a wedge.
    outline = [(0, 0), (1, 0), (1, 0.5), (0.5, 1), (0, 1), (1, 1)]
    faces = [[4, 3, 2, 1, 0], [6, 7, 8, 9, 10]]
    faces += [[i, (i + 1) % 5, (i + 1) % 5 + 6, i + 6] for i in range(5)]
    layer = vtk_grid([[x, y, z] for z in (2, 9) for x, y in outline], [(13, [2, 5, 3, 8, 11, 9])])
    stream = vtk.vtkIdList()
    for entry in [len(faces)] + [n for face in faces for n in [len(face), *face]]:
        stream.InsertNextId(entry)
    layer.InsertNextCell(42, stream)
    save(vtk.vtkXMLUnstructuredGridWriter(), with_velocity(layer), "flow-polyhedron.vtu")
    save(vtk.vtkDataSetWriter(), layer, "flow-polyhedron.vtk", FileVersion=(42,))
    cells = [("triangle", [[0, 2, 5], [0, 5, 3]])]
    mesh = meshio.Mesh(np.array(points, float), cells, {"flow velocity": velocity(points)})
    mesh.write(HERE / "flow-meshio.vtu", compression=None)
    mesh.write(HERE / "flow-meshio.msh", file_format="gmsh22")


def row_of_cells(references):
    """Cell i is its reference cell, moved 2 i along x, with (1 + x + 2 y - z) ** order."""
    points, cells, values = [], [], []
    for i, (nodes, order) in enumerate(references):
        cells.append(range(len(points), len(points) + len(nodes)))
        points.extend(nodes + [2 * i, 0, 0])
        values.extend((1 + nodes @ [1, 2, -1]) ** order)
    return points, cells, np.array(values), np.array([float(order) for _, order in references])


def vtk_cells(name, kinds):
    references = []
    for kind, order, count in kinds:
        cell = vtk.vtkGenericCell()
        cell.SetCellType(kind)
        cell = cell.GetRepresentativeCell()
        cell.GetPointIds().SetNumberOfIds(count)
        cell.GetPoints().SetNumberOfPoints(count)
        if kind in (70, 72, 73):
            cell.SetUniformOrderFromNumPoints(count)
        cell.Initialize()
        nodes = np.array(cell.GetParametricCoords()[: 3 * count]).reshape(-1, 3)
        references.append((nodes, order))
    points, cells, values, orders = row_of_cells(references)
    grid = vtk_grid(points, zip([kind for kind, _, _ in kinds], cells, strict=True))
    add(grid.GetPointData(), "power", values)
    add(grid.GetCellData(), "order", orders)
    save(vtk.vtkXMLUnstructuredGridWriter(), grid, name)


def save_view(name, tag, data_type, tags, values, path, append=False):
    gmsh.view.addHomogeneousModelData(gmsh.view.add(name, tag), 0, "", data_type, tags, values)
    gmsh.option.setNumber("PostProcessing.SaveMesh", not append)
    gmsh.option.setNumber("PostProcessing.SaveInterpolationMatrices", 0)
    gmsh.view.write(tag, str(HERE / path), append)
    gmsh.view.remove(tag)


def gmsh_cells(name, dim, kinds):
    gmsh.clear()
    references = []
    for kind in kinds:
        _, _, order, _, nodes, corners = gmsh.model.mesh.getElementProperties(kind)
        nodes = np.pad(nodes.reshape(-1, dim), [(0, 0), (0, 3 - dim)])
        low, high = nodes[:corners].min(0), np.maximum(nodes[:corners].max(0), 1)
        references.append(((nodes - low) / (high - low), order))
    points, cells, values, orders = row_of_cells(references)
    gmsh.model.addDiscreteEntity(dim, 1)
    gmsh.model.mesh.addNodes(dim, 1, 1 + np.arange(len(points)), np.ravel(points))
    for i, (kind, nodes) in enumerate(zip(kinds, cells, strict=True)):
        gmsh.model.mesh.addElementsByType(1, kind, [i + 1], 1 + np.array(nodes))
    gmsh.option.setNumber("Mesh.Binary", 1)
    save_view("power", 1, "NodeData", 1 + np.arange(len(points)), values, name)
    save_view("order", 2, "ElementData", 1 + np.arange(len(kinds)), orders, name, append=True)


def gmsh_meshes():
    """Groups: 1 is the whole boundary, and 2 all cells."""

    def start(dim, size, order=1):
        gmsh.model.occ.synchronize()
        cells = gmsh.model.getEntities(dim)
        boundary = gmsh.model.getBoundary(cells, oriented=False)
        gmsh.model.addPhysicalGroup(dim - 1, [tag for _, tag in boundary], 1)
        gmsh.model.addPhysicalGroup(dim, [tag for _, tag in cells], 2)
        gmsh.option.setNumber("Mesh.MinimumCirclePoints", 6)
        gmsh.model.mesh.setSize(gmsh.model.getEntities(0), size)
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        gmsh.model.mesh.generate(dim)
        gmsh.model.mesh.setOrder(order)

    def write(name, version=4.1, binary=1):
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", binary)
        gmsh.write(str(HERE / name))

    gmsh.clear()
    gmsh.model.occ.addRectangle(0, 0, 0, 1, 1)
    start(2, 1)
    write("square-1.msh", 1, 0)
    write("square-4.0.msh", 4.0, 0)
    write("square-gmsh.vtk", binary=0)
    write("square-4.1.msh")
    converted = meshio.read(HERE / "square-4.1.msh")
    converted.cell_sets = {}
    converted.write(HERE / "square-meshio.vtu")
    gmsh.model.mesh.partition(2)
    gmsh.option.setNumber("Mesh.PartitionSplitMeshFiles", 1)
    write("part-4.1.msh", binary=0)
    write("part-2.2.msh", 2.2, 0)
    gmsh.option.setNumber("Mesh.PartitionSplitMeshFiles", 0)
    for path in HERE.glob("part-*_2.msh"):
        path.unlink()

    # A 3 x 1 x 1 box: prisms, hexahedra, and tetrahedra with pyramids between.
    gmsh.clear()
    occ = gmsh.model.occ
    occ.fragment([(2, occ.addRectangle(0, 0, 0, 1, 1))], [(2, occ.addRectangle(1, 0, 0, 1, 1))])
    occ.extrude([(2, 1), (2, 2)], 0, 0, 1, [2], recombine=True)
    occ.synchronize()
    occ.extrude(gmsh.model.getEntitiesInBoundingBox(1.9, -1, -1, 2.1, 2, 2, 2), 1, 0, 0)
    occ.synchronize()
    gmsh.model.mesh.setRecombine(2, 2)
    start(3, 0.7)
    assert {4, 5, 6, 7} <= set(gmsh.model.mesh.getElementTypes())
    write("mixed.msh")

    gmsh.clear()
    occ.addDisk(0, 0, 0, 1, 1)
    start(2, 1.1, order=3)
    write("disc.msh")
    gmsh.clear()
    occ.extrude([(2, occ.addDisk(0, 0, 0, 1, 1))], 0, 0, 1, [1], recombine=True)
    start(3, 0.8, order=2)
    write("cylinder.msh")


gmsh.initialize()
gmsh.option.setNumber("General.Terminal", 0)
savings()
vtk_cells(
    "cells-2d.vtu",
    [(8, 1, 4), (9, 1, 4), (22, 2, 6), (23, 2, 8), (28, 2, 9), (69, 6, 28), (70, 4, 25)],
)
vtk_cells(
    "cells-3d.vtu",
    [(10, 1, 4), (11, 1, 8), (12, 1, 8), (13, 1, 6), (24, 2, 10), (25, 2, 20), (26, 2, 15)]
    + [(29, 2, 27), (32, 2, 18), (71, 5, 56), (72, 3, 64), (73, 4, 75)],
)
gmsh_cells("cells-2d.msh", 2, [2, 3, 9, 10, 16, 37, 39, 42])
gmsh_cells("cells-3d.msh", 3, [4, 5, 6, 7, 11, 12, 13, 14, 17, 18, 19, 31, 92, 119])
gmsh_meshes()
