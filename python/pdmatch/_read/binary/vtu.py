"""TTK's diagrams in VTK's .vtu files, which VTK decodes. Needs the extra `vtk`."""

import re
from typing import Any

from pdmatch._extras import require
from pdmatch._table.layout import Given, assemble
from pdmatch._table.table import Table, rows_of
from pdmatch._table.ttk import own_columns

#: VTK's reader can crash on a file of another type.
SIGNATURE = re.compile(
    rb'\s*(<\?xml[^>]*>\s*)?(<!--.*?-->\s*)?<VTKFile[^>]* type="UnstructuredGrid"'
)


def vtu_table(data: bytes, name: str, given: Given) -> Table:
    reader = require("vtkmodules.vtkIOXML", "vtk").vtkXMLUnstructuredGridReader()
    as_array = require("vtkmodules.util.numpy_support", "vtk").vtk_to_numpy
    errors: list[object] = []
    reader.AddObserver("ErrorEvent", lambda *event: errors.append(event))
    reader.ReadFromInputStringOn()
    reader.SetInputString(data)
    reader.Update()
    grid = reader.GetOutput()

    def arrays(of: Any) -> dict[str, Any]:
        found = filter(None, map(of.GetArray, range(of.GetNumberOfArrays())))
        return {str(x.GetName()): as_array(x) for x in found if x.GetNumberOfComponents() == 1}

    cells, nodes = arrays(grid.GetCellData()), arrays(grid.GetPointData())
    if errors or "pairtype" not in own_columns(list(cells)):
        cause = "is damaged" if errors else "lacks the cell arrays PairType and Persistence of TTK"
        raise ValueError(f"{name}: this .vtu file {cause}, so it gives no persistence diagram")
    if "Birth" not in cells:  # Old versions have the values in the points only.
        x, y, _ = as_array(grid.GetPoints().GetData()).T
        x, y = nodes.get("Birth", x), nodes.get("Death", y)
        ends = as_array(grid.GetCells().GetConnectivityArray())
        are_lines = (
            len(ends) == 2 * grid.GetNumberOfCells() and ((ends >= 0) & (ends < len(x))).all()
        )
        if not are_lines or (x[ends[::2]] != y[ends[::2]]).any():
            raise ValueError(f"{name}: the pairs have no Birth, and do not start on the diagonal")
        cells |= {"Birth": x[ends[1::2]], "Death": y[ends[1::2]]}
    return assemble(list(cells.values()), list(cells), given, name, rows_of(name))
